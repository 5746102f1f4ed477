"""Run one amplifier around the spiral as its original circuit, as a netlist and as the plugin."""

import shutil
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import manyport
from manyport.ngspice import run_deck

HERE = Path(__file__).parent
FORMATS = {"netlist": "ngspice", "plugin": "ngspice-plugin"}


def run_all(folder):
    """Return each form's operating point, AC sweep and transient. The decks stay in `folder`."""
    model, _ = manyport.fit(HERE / "spiral.s2p")
    results = {}
    for form in "original", *FORMATS:
        home = Path(folder, form)
        home.mkdir(parents=True, exist_ok=True)
        deck = (HERE / "amplifier.cir").read_text()
        if form == "original":
            shutil.copy(HERE / "spiral.cir", home / "inductor.cir")
        else:
            manyport.export(model, home / "inductor.cir", format=FORMATS[form], name="spiral")
        if form == "plugin":
            shutil.copy(manyport.build_plugin(), home / "manyport.cm")
            deck = deck.replace(".op\n", ".control\npre_codemodel ./manyport.cm\n.endc\n.op\n")
        (home / "amplifier.cir").write_text(deck)
        plots = run_deck(home / "amplifier.cir").plots
        results[form] = {plot.name.split()[0].lower(): plot for plot in plots}
    return results


def differences(first, second):
    """The relative differences in the spiral's DC drop, the gain and the output waveform."""
    drops = [run["operating"]["supply"] - run["operating"]["collector"] for run in (first, second)]
    gains = [run["ac"]["out"] for run in (first, second)]
    ours, theirs = first["transient"], second["transient"]
    waves = ours["out"], np.interp(ours["time"], theirs["time"], theirs["out"])
    return [np.abs(a - b).max() / np.abs(b).max() for a, b in (drops, gains, waves)]


def draw(results, path):
    figure = Figure((9, 6), layout="constrained")
    gain, wave = figure.subplots(2)
    for (form, run), style, width in zip(results.items(), ("-", "-", "k:"), (5, 2, 2), strict=True):
        ac, transient = run["ac"], run["transient"]
        gain.plot(ac["frequency"] / 1e9, 20 * np.log10(abs(ac["out"])), style, lw=width, label=form)
        wave.plot(1e9 * transient["time"], transient["out"], style, lw=width)
    gain.set(xlabel="Frequency (GHz)", ylabel="Gain (dB)")
    wave.set(xlabel="Time (ns)", ylabel="Output (V)")
    gain.legend()
    figure.savefig(path)


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")
    results = run_all(folder)
    print(f"{'relative difference':24}{'DC drop':>10}{'gain':>10}{'waveform':>10}")
    for first, second in ("plugin", "netlist"), ("netlist", "original"), ("plugin", "original"):
        figures = differences(results[first], results[second])
        print(f"{first + ' from ' + second:24}" + "".join(f"{value:10.1e}" for value in figures))
    draw(results, folder / "amplifier.png")
    print(f"wrote {folder / 'amplifier.png'}")

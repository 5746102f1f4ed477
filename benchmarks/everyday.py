"""Everyday work beside an earlier commit: fits, a long channel, the command and the plugin.

Both are installed afresh, and take turns. Each time is the least wall time of some runs, each in
a new process. Simulations use the earlier commit's models on both sides.
"""

import argparse
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from common import print_table
from installed import Installed
from solver_cases import timed, written

import manyport
from manyport.ngspice import find_ngspice
from manyport.ngspice.rawfile import read_raw

HEADER = ["Work", "Earlier, s", "Now, s", "Times faster", "Goal", "Earlier, then now"]
PARTS = ["fits", "channels", "command", "plugin"]
_FIT = """
import json, sys, time, manyport
data, fit = manyport.read_data(sys.argv[1]), manyport.fit
start = time.perf_counter()
model, report = fit(data)
seconds = time.perf_counter() - start
model.save(sys.argv[2])
proof = "proved" if report.passivity.proved else "NOT PROVED"
print(json.dumps([seconds, f"{report.error:.1e} with {model.order:,} poles, {proof}"]))
"""
_SIMULATE = """
import json, sys, time, numpy, manyport
manyport.simulate(sys.argv[1], overrides={"transient.stop": 1e-10})
start = time.perf_counter()
waves = manyport.simulate(sys.argv[1])
print(json.dumps(time.perf_counter() - start))
numpy.save("v.npy", waves.v)
"""
_DECK = """
import json, sys, manyport
from manyport.comparison import write_deck
from manyport.transient import load_circuit
circuit = load_circuit(manyport.load_case(sys.argv[1]))
deck = write_deck(circuit, "deck", stop=15e-9, step=2.5e-12, route="plugin", land=False)
print(json.dumps(str(deck.path.absolute())))
"""
_PULSES = """
network.model = "{model}"
load = [{{ ports = "all", kind = "diode_pair" }}, {{ ports = "2-4", kind = "resistor", r = 50 }}]
transient = {{ stop = {stop}, step = {step} }}
[[source]]
port = 1
r = 50
[source.waveform]
kind = "pulse"
high = 3
rise = {edge}
fall = {edge}
width = {width}
period = {period}
"""


def pulses(path, model, step, steps):
    """Write a case in which 3 V pulses, with edges of 16 steps, meet a diode pair on each port."""
    times = {"edge": 16 * step, "width": 84 * step, "period": 200 * step, "stop": steps * step}
    path.write_text(_PULSES.format(model=model.as_posix(), step=step, **times))
    return path


def row(name, goal, seconds, note=""):
    before, after = seconds
    return [name, f"{before:.3g}", f"{after:.3g}", f"{before / after:.1f}", goal, note]


def least(repeats, works):
    return np.min([[work() for work in works] for _ in range(repeats)], axis=0)


class Table:
    def __init__(self, folder, options):
        self.folder, self.options = folder, options
        self.sides = [Installed(folder / "earlier", options.commit), Installed(folder / "now")]

    def enclosure(self, strips):
        """Return the files of its data and of its coupling."""
        return manyport.generate_enclosure(strips).write(self.folder / f"box{strips}")[:2]

    def model_of(self, data, side=0):
        return self.sides[side].folder / f"{data.parent.name}_{data.stem}.npz"

    def earlier_model(self, data):
        if not self.model_of(data).exists():
            self.sides[0].answer(_FIT, data, self.model_of(data))
        return self.model_of(data)

    def fit(self, name, data, goal, repeats):
        runs = [
            [side.answer(_FIT, data, self.model_of(data, n)) for n, side in enumerate(self.sides)]
            for _ in range(repeats)
        ]
        seconds = np.min([[each[0] for each in run] for run in runs], axis=0)
        return row(f"`fit`, {name}", goal, seconds, "; ".join(each[1] for each in runs[0]))

    def fits(self):
        for strips, goal in ((3, 3), (5, 3), (10, 1.5)):
            yield self.fit(f"{strips**2} ports", self.enclosure(strips)[0], goal, 3)
        for data in self.options.small:
            yield self.fit(f"`{data.name}`", data.resolve(), 3, 3)

    def channels(self):
        channels = [data.resolve() for data in self.options.channel]
        for data in channels:
            yield self.fit(f"`{data.name}`", data, 5, 1)
        for data in channels[:1]:
            case = pulses(self.folder / "long.toml", self.earlier_model(data), 2e-12, 1_000_000)
            seconds = least(2, [partial(side.answer, _SIMULATE, case) for side in self.sides])
            apart = np.abs(np.subtract(*(np.load(side.folder / "v.npy") for side in self.sides)))
            name = f"A million steps of `{data.name}`, with diodes"
            yield row(name, 4, seconds, f"{apart.max():.0e} V apart")

    def command(self):
        model = self.earlier_model(self.enclosure(3)[0])
        case = pulses(self.folder / "small.toml", model, 5e-11, 2000)

        def simulate(side):
            return side.timed("-m", "manyport", "simulate", case, "-o", "waves.npz")[0]

        def first(side):
            side.forget_compiled_code()
            return simulate(side)

        firsts, works = ([partial(one, side) for side in self.sides] for one in (first, simulate))
        yield row("`manyport simulate`, the first after installing", 2, least(3, firsts))
        yield row("`manyport simulate`, 9 ports and 2,000 steps", 2, least(7, works))

    def plugin(self):
        data, coupling = self.enclosure(10)
        case = written(self.folder / "box.toml", self.earlier_model(data), coupling)
        seconds, volts = [], []
        for side in self.sides:
            deck = Path(side.answer(_DECK, case))
            words = [find_ngspice().program.path, "-b", deck.name]
            run = partial(subprocess.run, words, cwd=deck.parent, check=True, capture_output=True)
            seconds.append(timed(run)[0])
            (plot,) = read_raw(deck.with_suffix(".raw"))
            t = plot["time"][-1] - np.linspace(15e-9, 0, 6001)
            volts.append([np.interp(t, plot["time"], plot[f"p{k}"]) for k in range(1, 101)])
        apart = np.sqrt(np.mean(np.subtract(*volts) ** 2, axis=1)).max()
        note = f"{apart:.0e} V apart (RMS), of {np.abs(volts).max():.2g} V"
        yield row("The plugin, 100 ports with diodes", 3, seconds, note)

    def rows(self):
        # A first simulation must come before any other, which would leave its code in the package.
        for part in sorted(self.options.only, key=lambda part: part != "command"):
            yield from getattr(self, part)()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default="1d479de", help="by default, the first release")
    parser.add_argument("--small", type=Path, nargs="*", default=[], help="files of few poles")
    parser.add_argument("--channel", type=Path, nargs="*", default=[], help="long 4-ports")
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    with tempfile.TemporaryDirectory(prefix="manyport-benchmark-") as scratch:
        print_table(HEADER, Table(Path(scratch), parser.parse_args()).rows())


if __name__ == "__main__":
    main()

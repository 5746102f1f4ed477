"""The low-frequency error and a long rectified transient, with the plain and structured SVDs."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import manyport

HERE = Path(__file__).parent
RESISTORS = {"dc_series": 0.1, "dc_shunt": 1e8}
REFERENCE = {"compression": "none", "weighting": "immittance", "order": 90}
FITS = {
    "plain SVD, DC free": {"compression": "plain", "dc": "none", "weighting": "s"},
    "plain SVD, DC held": {"compression": "plain"},
    "block-diagonal SVD": {"compression": "block"},
    "hierarchical SVD": {"compression": "hierarchical"},
}
LOW_HZ = np.geomspace(1e5, 1e8, 16)  # the fits see nothing below 5 MHz
WATCHED_PORT = 13


def impedance(s):
    identity = np.eye(s.shape[-1])
    return 50 * np.linalg.solve(identity - s, identity + s)


def regularized(z):
    identity = np.eye(z.shape[-1])
    shunted = np.linalg.inv(np.linalg.inv(z) + identity / RESISTORS["dc_shunt"])
    return shunted + RESISTORS["dc_series"] * identity


def held_voltage(model):
    waves = manyport.simulate(HERE / "rectifier.toml", model=model)
    return waves.t[::20], waves.v[::20, WATCHED_PORT - 1]


def main():
    box = manyport.generate_enclosure(5)
    box.write(HERE / "out" / "box")
    truth = regularized(impedance(manyport.generate_enclosure(5, freq_hz=LOW_HZ).data.s))
    figure = Figure((11, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    t, reference = held_voltage(manyport.fit(box.data, **RESISTORS, **REFERENCE)[0])
    right.plot(1e6 * t, reference, color="0.8", linewidth=6, label="uncompressed, 90 poles")
    print(f"The uncompressed model holds {reference[-1]:.2f} V after {1e6 * t[-1]:g} us.")
    for label, options in FITS.items():
        model, report = manyport.fit(box.data, **RESISTORS, **options)
        wrong = impedance(model.response(LOW_HZ)) - truth
        error = np.linalg.norm(wrong, 2, (1, 2)) / np.linalg.norm(truth, 2, (1, 2))
        t, volts = held_voltage(model)
        left.loglog(LOW_HZ, error, label=label)
        right.plot(1e6 * t, volts, label=label)
        print(
            f"{label}: rank {model.rank}, error in S {report.error:.1e}, "
            f"worst error in Z {error.max():.1e}, holds {volts[-1]:.2f} V"
        )
    left.set(
        xlabel="Frequency (Hz)", ylabel="Relative error in Z", title="Against the field solver"
    )
    right.set(xlabel="Time (µs)", ylabel=f"Port {WATCHED_PORT} (V)", title="After the pulse")
    for ax in (left, right):
        ax.grid(alpha=0.3)
    right.legend()
    figure.savefig(HERE / "out" / "low_frequency.png", dpi=120)


if __name__ == "__main__":
    main()

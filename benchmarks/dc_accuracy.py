"""Errors in Z and Y at low frequency, and at DC, against circuits and regularized data."""

import argparse
import sys
from pathlib import Path

import numpy as np
from common import print_table

import manyport

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import known_networks as known  # noqa: E402

SERIES, SHUNT = 0.1, 1e8


def enclosure_row(name, data):
    """The truth is the thesis' Algorithm 1, which starts by making the data symmetric."""
    model, report = manyport.fit(data, dc_series=SERIES, dc_shunt=SHUNT)
    low, identity = data.freq_hz <= 30e6, np.eye(data.ports)
    z = known.z_from_s((data.s[low] + data.s[low].transpose(0, 2, 1)) / 2)
    truth = np.linalg.inv(np.linalg.inv(z) + identity / SHUNT) + SERIES * identity
    fitted = known.z_from_s(model.response(data.freq_hz[low]))
    reflections = np.linalg.eigvalsh(model.response(0)[0].real)
    ohms = 50 * (1 + reflections) / (1 - reflections)
    shorts, opens = ohms[ohms < 50], ohms[ohms >= 50]
    return [
        name,
        f"{known.relative_error(fitted, truth).max():.1e}",
        f"{known.relative_error(np.linalg.inv(fitted), np.linalg.inv(truth)).max():.1e}",
        f"{len(shorts)}, {np.abs(shorts / SERIES - 1).max():.0e}",
        f"{len(opens)}, {np.abs(opens / SHUNT - 1).max():.0e}",
        f"{report.error:.1e}",
        "yes" if report.passivity.passive else "NO",
    ]


def lossy_rows():
    model, _ = manyport.fit(known.plane())
    freq_hz = np.r_[0, np.geomspace(1e3, 1e9, 1000)]
    errors = np.abs(known.z_from_s(model.response(freq_hz)) / known.plane_z(freq_hz) - 1)
    yield "12-port plane, 1 kHz to 1 GHz at 50 Ω", "worst entry of Z", f"{errors[1:].max():.0e}"
    yield "", "the same at DC", f"{errors[0].max():.0e}"
    s21 = manyport.fit(known.series_branch(np.linspace(1e7, 1e10, 200)))[0].response(0)[0, 1, 0]
    yield "10 mΩ, 1 nH in series", "R at DC", f"{abs((100 / s21.real - 100) / 10e-3 - 1):.0e}"
    freq_hz = np.geomspace(1e6, 8e9, 200)
    truth = 1 / known.spiral_y(freq_hz, skin=True)[:, 0, 0]
    for name, start in (("with", 0), ("without", 1e8)):
        model, _ = manyport.fit(known.spiral(np.arange(start, 2e10, 1e8), skin=True))
        z = 1 / np.linalg.inv(known.z_from_s(model.response(freq_hz)))[:, 0, 0]
        ratios = z.imag / truth.imag, (z.imag / z.real) / (truth.imag / truth.real)
        errors = ", ".join(f"{np.abs(ratio - 1).max():.0e}" for ratio in ratios)
        yield f"Spiral, {name} a 0 Hz row", "L, Q from 1 MHz to 8 GHz", errors


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*", help="more enclosures, at 50 ohms")
    boxes = {"Generator, 25 ports": manyport.generate_enclosure(5).data}
    boxes |= {path.stem: manyport.read_data(path) for path in parser.parse_args().files}
    modes = ["Inductive modes, error", "Capacitive modes, error"]
    header = ["Data", "Z to 30 MHz", "Y to 30 MHz", *modes, "Error in S", "Passive"]
    print_table(header, (enclosure_row(*box) for box in boxes.items()))
    print_table(["Circuit", "Quantity", "Relative error"], lossy_rows())


if __name__ == "__main__":
    main()

"""The enclosure generator beside nec2c: over the band, and as nec2c's mesh is refined."""

import argparse
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from netgen.data import read_coupling, read_data
from netgen.enclosure import generate_enclosure
from netgen.enclosure.geometry import APERTURE, CELLS, SIDE, enclosure_wires
from netgen.enclosure.wires import MIRRORS

NEC_FILE = Path(__file__).parents[1] / "examples" / "enclosure" / "box9_nec.s9p"


def nec_deck(strips, freq_hz, refinement):
    wires = enclosure_wires(strips, strips)
    bottoms = wires.gaps[::strips, 0]
    cards = [
        (3 * strips, [x, y, -APERTURE / 2, x, y, APERTURE / 2]) for x, y, _ in bottoms.tolist()
    ]
    box = {}
    for segment, length in zip(wires.segments, wires.lengths, strict=True):
        x, y, z = segment.mean(axis=0)
        if np.isclose(y, -SIDE / 2) and max(x, z) < APERTURE / 2 - 1e-9:
            continue
        pieces = max(1, round(refinement * length * CELLS / SIDE))
        for mirror in MIRRORS:
            image = segment * mirror
            box[tuple(image.mean(axis=0).round(9))] = (pieces, image.ravel())
    lines = ["CE"]
    for tag, (pieces, ends) in enumerate([*cards, *box.values()], 1):
        lines.append(f"GW {tag} {pieces} {' '.join(f'{end:.8f}' for end in ends)} {wires.radius}")
    lines += ["GE 0", f"PT 0 0 1 {3 * strips**2}", f"FR 0 1 0 0 {freq_hz / 1e6} 0"]
    for port in range(strips**2):
        lines += [f"EX 0 0 {3 * port + 2} 0 1 0", "XQ"]
    # A wave that arrives from -y, polarised along -z, and its scattered field at the centre.
    return "\n".join([*lines, "EX 1 1 1 0 90 270 0", "NE 0 1 1 1 0 0 0", "EN", ""])


def nec_solution(strips, freq_hz, refinement):
    """Return S, and the strength of the field at the centre with every port shorted."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "box.nec").write_text(nec_deck(strips, freq_hz, refinement))
        subprocess.run(["nec2c", "-i", "box.nec", "-o", "box.out"], cwd=folder, check=True)
        tables = Path(folder, "box.out").read_text().split("CURRENTS AND LOCATION")[1:]
    columns = []
    for table in tables[: strips**2]:
        rows = [line.split() for line in table.splitlines() if re.match(r"\s+\d+\s+\d+\s", line)]
        columns.append([complex(float(row[6]), float(row[7])) for row in rows[1::3][: strips**2]])
    identity = np.eye(strips**2)
    near = tables[-1].split("NEAR ELECTRIC FIELDS")[1].splitlines()
    size, degrees = next(line for line in near if re.match(r"\s+-?0\.0", line)).split()[-2:]
    field = abs(float(size) * np.exp(1j * np.radians(float(degrees))) - 1)
    return 2 * np.linalg.inv(identity + 50 * np.transpose(columns)) - identity, field


def compare_files(paths):
    print("| nec2c file | S, RMS of the worst entry | S, largest | H_oc, relative RMS |")
    print("|---|---|---|---|")
    for path in paths:
        nec = read_data(path)
        coupling = read_coupling(path.with_name(f"{path.stem}_hoc.csv")).values
        box = generate_enclosure(round(nec.ports**0.5), freq_hz=nec.freq_hz)
        worst = abs(box.data.s - nec.s).max(axis=(1, 2))
        relative = np.linalg.norm(box.h_oc - coupling) / np.linalg.norm(coupling)
        rms = np.sqrt(np.mean(worst**2))
        print(f"| {path.stem} | {rms:.3f} | {worst.max():.3f} | {relative:.1%} |")


def compare_meshes(strips, freq_hz, refinements):
    start = time.perf_counter()
    box = generate_enclosure(strips, freq_hz=[freq_hz], cache=False)
    our_seconds = time.perf_counter() - start
    s, identity = box.data.s[0], np.eye(box.data.ports)
    shorted = -np.linalg.solve(identity + s, (identity - s) @ box.h_oc[0]) / 50
    field = abs(box.field_open[0] + box.field_per_current[0] @ shorted)
    print(f"{box.data.ports} ports at {freq_hz / 1e6:g} MHz:\n")
    print("| nec2c segments an edge | Largest difference in S | Field / ours | Time / ours |")
    print("|---|---|---|---|")
    for refinement in refinements:
        start = time.perf_counter()
        their_s, their_field = nec_solution(strips, freq_hz, refinement)
        ratio = (time.perf_counter() - start) / our_seconds
        difference = abs(s - their_s).max()
        print(f"| {refinement} | {difference:.3f} | {their_field / field:.3f} | {ratio:.1f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*", default=[NEC_FILE], help="from nec2c")
    parser.add_argument("--strips", type=int, default=3)
    parser.add_argument("--freq", type=float, default=560e6)
    parser.add_argument("--refinements", type=int, nargs="+", default=[1, 2, 3])
    options = parser.parse_args()

    compare_files(options.files)
    print()
    if shutil.which("nec2c"):
        compare_meshes(options.strips, options.freq, options.refinements)
    else:
        print("nec2c is not installed, so its mesh was not refined.")


if __name__ == "__main__":
    main()

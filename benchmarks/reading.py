"""Time to read Touchstone files of growing size, beside scikit-rf's reader.

python benchmarks/reading.py [--megabytes 0.5 5 50]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from skrf.io import Touchstone

from netgen.data import read_data
from netgen.data.touchstone import write_samples

BYTES_PER_ENTRY = 42


def best_seconds(read, path):
    """The best of up to five readings, within about two seconds."""
    times = []
    while len(times) < 5 and sum(times) < 2:
        started = time.process_time()
        read(path)
        times.append(time.process_time() - started)
    return min(times)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, nargs="+", default=[0.5, 5, 50])
    parser.add_argument("--ports", type=int, nargs="+", default=[2, 32])
    options = parser.parse_args()
    rng = np.random.default_rng(0)
    print("| Ports | Size (MB) | Manyport (s) | MB/s | scikit-rf (s) |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for ports in options.ports:
            for megabytes in options.megabytes:
                count = max(2, round(megabytes * 1e6 / (BYTES_PER_ENTRY * ports**2)))
                s = rng.uniform(-0.1, 0.1, (count, ports, ports, 2)) @ [1, 1j]
                path = Path(folder) / f"random.s{ports}p"
                write_samples(path, 1e6 * np.arange(count), s, np.full(ports, 50.0))
                size = path.stat().st_size / 1e6
                ours, theirs = best_seconds(read_data, path), best_seconds(Touchstone, path)
                print(f"| {ports} | {size:.1f} | {ours:.3f} | {size / ours:.0f} | {theirs:.3f} |")


if __name__ == "__main__":
    main()

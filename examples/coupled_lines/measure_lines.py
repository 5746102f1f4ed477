"""Write lines.s8p, by measuring the circuit in lines.cir with ngspice."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import skrf

from manyport.ngspice import run_deck

HERE = Path(__file__).parent
PORTS = range(1, 9)


def measure(sweep="lin 161 0 8e9"):
    """Return the frequencies and S. Behind 50 ohm, a 2 V source sends a wave of 1 V."""
    columns = []
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copy(HERE / "lines.cir", scratch)
        for driven in PORTS:
            cards = ["S-parameters", ".include lines.cir", "x1 p1 p2 p3 p4 p5 p6 p7 p8 lines"]
            for port in PORTS:
                cards.append(f"v{port} s{port} 0 dc 0 ac {2 if port == driven else 0}")
                cards.append(f"r{port} s{port} p{port} 50")
            deck = Path(scratch) / "deck.cir"
            deck.write_text("\n".join([*cards, f".ac {sweep}", ".end", ""]))
            run = run_deck(deck)
            columns.append(np.column_stack([run[f"p{port}"] for port in PORTS]))
    return run["frequency"], np.stack(columns, axis=-1) - np.eye(len(PORTS))


if __name__ == "__main__":
    freq_hz, s = measure()
    network = skrf.Network(frequency=skrf.Frequency.from_f(freq_hz, unit="Hz"), s=s, z0=50)
    network.comments = " Four coupled lines: lines.cir, as measure_lines.py measures it."
    digits = {f"format_spec_{part}": "{:.9g}" for part in ("A", "B", "freq")}
    network.write_touchstone(str(HERE / "lines"), skrf_comment=False, **digits)

"""Each saved model in ngspice: .op and .ac against the model, a diode against the solver."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import print_table

import manyport
import solver
from manyport.comparison import compare
from manyport.comparison.deck import FORMAT_BY_ROUTE

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from spice_tools import measure_s  # noqa: E402

STEPS_PER_CYCLE = 50  # of the top of the band; at 25 a weakly coupled port can be 2% off
SUBSTEPS = 3  # ngspice takes so many in any case


def clamped(model):
    """A biased edge into port 1. Each port is matched, and has a diode that stores charge."""
    cycle = 1 / model.info.band_hz[1]
    edge = solver.PiecewiseLinear(time=np.array([2, 6]) * cycle, value=np.array([0.5, 3.0]))
    loads = []
    for port, z0 in enumerate(model.z0.tolist(), 1):
        devices = [solver.Diode(cjo=0.02 * cycle / z0, rs=0.2 * z0), solver.Resistor(r=z0)]
        loads += [solver.Load(ports=(port,), device=device) for device in devices[: 1 + (port > 1)]]
    source = solver.Source(port=1, r=float(model.z0[0]), waveform=edge)
    return solver.Circuit(model, tuple(loads), (source,))


def cell(circuit, steps, route, folder):
    model = circuit.model
    written = manyport.export(model, folder / "s.cir", format=FORMAT_BY_ROUTE[route])
    top = model.info.band_hz[1]
    freq_hz, s = measure_s(written, model.z0, f"lin 7 {top / 7} {top}", columns=[0], timeout=600)
    errors = np.abs(s - model.response(freq_hz)[:, :, :1])
    figures = f"{errors[0].max():.0e}, {errors[1:].max():.0e}"
    failure = "" if errors.max() < 1e-8 else "S is not the model's"
    if model.info.passive is False:  # it need have no operating point under these loads
        return f"{figures}, not run", failure
    step = 1 / (STEPS_PER_CYCLE * top)
    # Left free, the solver may choose ten times the steps, and ngspice must land on each.
    fixed = solver.Options(substeps=SUBSTEPS)
    waves = solver.run_transient(circuit, stop=steps * step, step=step, options=fixed)
    check = compare(circuit, waves, folder, route=route, backend="subprocess")
    text = f"{figures}, {check.difference:.0e}, {check.ngspice_seconds:.1f} s"
    return text, failure or check.failure


def row(path, options, failures):
    circuit = clamped(model := manyport.load(path))
    cells = [path.stem + " (active)" * (model.info.passive is False), model.ports, model.order]
    for route in options.routes:
        with tempfile.TemporaryDirectory() as folder:
            try:
                text, failure = cell(circuit, options.steps, route, Path(folder))
            except manyport.ManyportError as error:
                text, failure = "failed", str(error)
        cells.append(text)
        failures += [f"{path.stem}, {route}: {failure}"] * bool(failure)
    return cells


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=Path, nargs="+", help="model files, or folders of them")
    parser.add_argument("--routes", nargs="+", choices=FORMAT_BY_ROUTE, default=FORMAT_BY_ROUTE)
    parser.add_argument("--steps", type=int, default=300)
    options = parser.parse_args()
    paths = [file for item in options.models for file in sorted(item.glob("*.npz")) or [item]]
    print("Each cell: error of .op, error of .ac, difference of .tran over its peak, its time.\n")
    failures = []
    header = ["Model", "Ports", "Poles", *options.routes]
    print_table(header, (row(path, options, failures) for path in paths))
    return "\n".join(failures) or 0


if __name__ == "__main__":
    sys.exit(main())

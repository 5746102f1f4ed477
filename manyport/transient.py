"""Running a case in the embedded solver, and saving its waveforms."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import solver
from manyport.case import Case, load_case
from manyport.case.models import case_circuit, case_model
from netgen.arrays import RealArray, blocks
from netgen.errors import InputError
from netgen.files import PathLike, atomic_output
from netgen.model import Model
from netgen.progress import announce, listening

WAVE_SUFFIXES = (".npz", ".csv")


def simulate(
    case: Case | PathLike,
    *,
    overrides: Mapping[str, object] | None = None,
    model: Model | None = None,
    extra_loads: Iterable[solver.Load] = (),
) -> solver.TransientResult:
    """Solve a case, and return its waveforms `.t`, `.v` and `.i`.

    `overrides` are those of `load_case`, and `model` stands in for the case's network.
    `extra_loads` join the case's own, which is how a `CustomLoad` gets in. Warnings are in
    `.report.warnings`. Raises FitError if the fit misses its target, and RelaxationError, with
    the waveforms so far, if the run does not converge.
    """
    case = as_case(case, overrides)
    circuit = load_circuit(case, model=model)
    return solve(case, replace(circuit, loads=(*circuit.loads, *extra_loads)))


def load_circuit(case: Case | PathLike, *, model: Model | None = None) -> solver.Circuit:
    """Return a case's model with its loads, sources and field, as shielding analysis takes it."""
    case = as_case(case)
    return case_circuit(case, case_model(case).model if model is None else model)


def as_case(case: Case | PathLike, overrides: Mapping[str, object] | None = None) -> Case:
    if not isinstance(case, Case):
        return load_case(case, overrides)
    if overrides:
        raise InputError(f"{case.path}: this case is already read. Give overrides to load_case.")
    return case


def solve(case: Case, circuit: solver.Circuit) -> solver.TransientResult:
    """Run `circuit` as the case's `[transient]` table says."""
    transient = case.transient
    _load_kernels()
    try:
        result = solver.run_transient(
            circuit, stop=transient.stop, step=transient.step, options=transient.options
        )
    except InputError as error:
        raise InputError(f"{case.path}: {error}") from error
    report = replace(result.report, warnings=(*case.warnings, *result.report.warnings))
    return replace(result, report=report)


@cache
def _load_kernels() -> None:
    """Take one step of a trivial circuit, so that no reported run time includes compiling."""
    announce("Loading the solver (compiling it, the first time)")
    lag = Model.from_pole_residue([-1.0], [[[0.5]]], [[0.0]])
    clamp = solver.Load(ports=(1,), device=solver.DiodePair())
    with listening(lambda *_: None):
        solver.run_transient(solver.Circuit(lag, (clamp,)), stop=1.0, step=1.0)


def solve_as_far_as_possible(
    case: Case, circuit: solver.Circuit
) -> tuple[solver.TransientResult, str]:
    """Return the waveforms, and why they end early if they do."""
    try:
        return solve(case, circuit), ""
    except solver.RelaxationError as error:
        return error.result, str(error)


def save_waves(result: solver.TransientResult, path: PathLike) -> None:
    """Write waveforms as `.npz` or `.csv`, by the name's ending. See docs/command.md."""
    suffix = Path(path).suffix.lower()
    if suffix not in WAVE_SUFFIXES:
        raise InputError(f"{path}: the name must end in {' or '.join(WAVE_SUFFIXES)}.")
    fields = {f"observed_{name}": values for name, values in result.observed.items()}
    if result.incident is not None:
        fields = {"incident": result.incident, **fields}
    with atomic_output(path) as scratch:
        if suffix == ".csv":
            _write_csv(scratch, result, fields)
            return
        arrays = {"t": result.t, "v": result.v, "i": result.i, "ports": np.array(result.ports)}
        with scratch.open("wb") as stream:
            np.savez(stream, **arrays, **fields)  # type: ignore[arg-type]


def _write_csv(path: Path, result: solver.TransientResult, fields: dict[str, RealArray]) -> None:
    names = ["t", *(f"{kind}{port}" for kind in "vi" for port in result.ports), *fields]
    columns = [result.t, result.v, result.i, *fields.values()]
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write(",".join(names) + "\n")
        for rows in blocks(len(result.t), 8 * len(names), 1 << 20):
            table = np.column_stack([column[rows] for column in columns])
            stream.writelines(",".join(map(repr, row)) + "\n" for row in table.tolist())

"""Running the deck of a case in ngspice, and measuring the difference from our waveforms."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

import solver
from manyport.case import Case
from manyport.case.schema import CrossCheckOptions
from manyport.comparison.deck import Deck, write_deck
from manyport.comparison.result import CrossCheck
from manyport.comparison.routes import choose_route
from manyport.ngspice import NgspiceError, NgspiceRun, run_deck
from manyport.transient import as_case, load_circuit, solve
from netgen.arrays import RealArray
from netgen.files import PathLike, cache_dir
from netgen.model import Model
from netgen.progress import announce

_DEFAULTS = CrossCheckOptions()
_LEAST_PEAK_VOLTS = 1e-12  # a circuit at rest is rounding noise in both simulators


def crosscheck(
    case: Case | PathLike,
    *,
    folder: PathLike | None = None,
    overrides: Mapping[str, object] | None = None,
    model: Model | None = None,
    waves: solver.TransientResult | None = None,
) -> CrossCheck:
    """Run a case in the embedded solver and in ngspice, and compare the port voltages.

    The deck stays in `folder`, by default in the cache. `waves` are the solver's, if it has
    already run. A disagreement is a result: see `.agrees`. Raises NgspiceError if ngspice is
    missing, fails or runs out of time.
    """
    case = as_case(case, overrides)
    circuit = load_circuit(case, model=model)
    if folder is None:
        folder = (
            cache_dir("decks") / hashlib.sha256(os.fsencode(case.path.resolve())).hexdigest()[:16]
        )
    return compare_case(case, circuit, waves or solve(case, circuit), folder)


def compare_case(
    case: Case, circuit: solver.Circuit, waves: solver.TransientResult, folder: PathLike
) -> CrossCheck:
    """Compare as the case's `[crosscheck]` table says."""
    return compare(circuit, waves, folder, title=case.title, **case.crosscheck.given("enabled"))


def compare(
    circuit: solver.Circuit,
    waves: solver.TransientResult,
    folder: PathLike,
    *,
    route: str = _DEFAULTS.route,
    backend: str = _DEFAULTS.backend,
    tolerance: float = _DEFAULTS.tolerance,
    timeout: float = _DEFAULTS.timeout,
    title: str = "",
) -> CrossCheck:
    """Write the deck of `circuit` into `folder`, run it, and compare it with `waves`."""
    route, warnings = choose_route(circuit.model, len(waves.t), route)
    announce("Writing the ngspice deck")
    stop, step = float(waves.t[-1]), waves.report.step
    deck = write_deck(
        circuit, folder, stop=stop, step=step, route=route, ports=waves.ports, title=title
    )
    announce("Running ngspice")
    run = run_deck(deck.path, backend=backend, timeout=timeout)

    ours, theirs = waves.v[:: deck.stride], _voltages(run, deck, step)
    peak = float(np.abs(theirs).max())
    differences = np.sqrt(np.mean((ours - theirs) ** 2, axis=0)) / max(peak, _LEAST_PEAK_VOLTS)
    return CrossCheck(
        difference=float(differences.max()),
        tolerance=tolerance,
        worst_port=deck.ports[int(differences.argmax())],
        peak=peak,
        t=waves.t[:: deck.stride],
        v_solver=ours,
        v_ngspice=theirs,
        ports=deck.ports,
        solver_seconds=waves.report.seconds,
        solver_steps=waves.report.steps,
        ngspice_seconds=run.seconds,
        ngspice_steps=len(run["time"]) - 1,
        route=route,
        backend=run.backend,
        version=run.version,
        deck=Path(deck.path),
        warnings=warnings + _landing_warnings(run["time"], deck.times, step),
    )


def _voltages(run: NgspiceRun, deck: Deck, step: float) -> RealArray:
    time = run["time"]
    if time[-1] < deck.times[-1] - 1e-3 * step:
        raise NgspiceError(
            f"{deck.path}: ngspice stopped at {time[-1]:.6g} s of {deck.times[-1]:.6g} s.", run.log
        )
    return np.column_stack([np.interp(deck.times, time, run[f"p{port}"]) for port in deck.ports])


def _landing_warnings(computed: RealArray, wanted: RealArray, step: float) -> tuple[str, ...]:
    slack = 1e-3 * step
    hits = np.searchsorted(computed, wanted + slack) - np.searchsorted(computed, wanted - slack)
    missed = int(np.count_nonzero(hits == 0))
    if missed <= len(wanted) // 100:
        return ()
    return (
        f"ngspice passed over {missed} of the {len(wanted)} compared points, which were "
        "interpolated. Sharp edges may show a larger difference than they have.",
    )

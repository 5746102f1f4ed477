"""Fitting any sampled functions with stable, shared poles. Nothing here concerns passivity."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from netgen.arrays import ComplexArray
from netgen.fit_options import MAX_ORDER
from netgen.progress import announce
from netgen.rational.bands import TURNS_PER_BAND, search_bands
from netgen.rational.candidate import Candidate
from netgen.rational.functions import RationalFunctions
from netgen.rational.noise import roughness
from netgen.rational.placement import starting_poles
from netgen.rational.problem import FitProblem, SampledGroup, worst_rms
from netgen.rational.search import Search, pruned, regularized, relocated, search_order
from netgen.rational.turns import first_poles, phase_turns

_MAX_ORDER_IN_ONE_BAND = 500  # relocation costs the cube of the order
# More than a step of the search takes, since no earlier fit gives the poles.
_FIXED_ORDER_ROUNDS = 16
_LEAST_BANDS = 4  # with fewer, the overlaps and seams take much of what splitting saves
_LEAST_POLES_PER_TURN = 3  # bands need some to share out, beyond the two that a delay takes


def find_poles(
    problem: FitProblem,
    *,
    order: int | None = None,
    max_order: int | None = None,
    depth: float = 1.0,
    known: ComplexArray | None = None,
) -> Search:
    """Fit with `order` poles, or search for the order. `known` poles are among the first tried."""
    if order is not None:
        start = starting_poles(problem.omega, order)
        fit = regularized(
            problem, relocated(problem, start, problem.unfitted, rounds=_FIXED_ORDER_ROUNDS)
        )
        return Search(problem.informed_by(fit.withheld), [fit])
    # Half of the real equations stay spare, so that the fit cannot merely interpolate.
    limit = max(1, min(max_order or MAX_ORDER, len(problem.omega)))
    turns = phase_turns(problem)[-1]
    if turns > _LEAST_BANDS * TURNS_PER_BAND and limit > _LEAST_POLES_PER_TURN * turns:
        search = search_bands(problem, max_order=limit, on_step=_announce)
        if search.best.order <= limit:
            return search
    limit = min(limit, max_order or _MAX_ORDER_IN_ONE_BAND)
    known = np.zeros(0) if known is None else known[: limit // 2]
    start = np.concatenate([known, first_poles(problem, limit - len(known))])

    def on_step(fit: Candidate) -> None:
        _announce(problem, fit.order, fit.residual)

    search = search_order(problem, start, max_order=limit, depth=depth, on_step=on_step)
    return pruned(search, depth)


def _announce(problem: FitProblem, order: int, residual: ComplexArray) -> None:
    announce(f"Fitting: order {order}, error {problem.worst_error(residual):.1e}")


def fit_rational(
    freq_hz: ArrayLike,
    values: ArrayLike,
    *,
    tol: float,
    weights: ArrayLike | None = None,
    max_order: int | None = None,
) -> tuple[RationalFunctions, float]:
    """Fit `values`, shaped (frequency, function), and return the functions and their error.

    The error is the weighted RMS over frequency of the worst function. Where `tol` is out of
    reach, the best fit is returned with its error.
    """
    omega = 2 * np.pi * np.asarray(freq_hz, dtype=float)
    samples = np.asarray(values, dtype=complex).reshape(len(omega), -1)
    rows = np.ones(len(omega)) if weights is None else np.abs(np.asarray(weights, dtype=float))
    if not np.any(rows[:, None] * samples):
        count = samples.shape[1]
        return RationalFunctions(np.zeros(0), np.zeros((0, count)), np.zeros(count)), 0.0
    group = SampledGroup.plain(samples, tol / rows.max(), np.median(roughness(samples), axis=1))
    lighter = np.sqrt(np.maximum(rows / rows.max(), 1e-30) ** -2 - 1)
    problem = FitProblem(omega, [replace(group, defect=group.aim * lighter)], slice(0, len(omega)))
    fit = find_poles(problem, max_order=max_order).best
    return fit.functions, worst_rms(rows[:, None] * fit.residual)

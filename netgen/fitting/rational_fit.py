"""Fitting any sampled functions with stable, shared poles. Nothing here concerns passivity."""

import numpy as np
from numpy.typing import ArrayLike

from netgen.fitting.bands import is_long, search_bands
from netgen.fitting.order_search import Candidate, FitProblem, improving_fits
from netgen.model.least_squares import SampledGroup
from netgen.model.rational import RationalFunctions

MAX_ORDER = 3000
_STAGE = "Fitting"
_MAX_ORDER_IN_ONE_BAND = 400
_LEAST_ORDER_IN_BANDS = 160


def find_poles(problem: FitProblem, *, target: float, max_order: int | None = None) -> Candidate:
    """Search for poles in the way that suits the data's length."""
    limit = max(1, min(max_order or MAX_ORDER, len(problem.omega)))
    if limit > _LEAST_ORDER_IN_BANDS and is_long(problem, target):
        fit = search_bands(problem, target=target, max_order=limit, stage=_STAGE)
        if fit.order <= limit:
            return fit
    limit = order_limit(problem, max_order)
    return improving_fits(problem, target=target, max_order=limit, stage=_STAGE)[-1]


def order_limit(problem: FitProblem, max_order: int | None) -> int:
    """Half of the real equations stay spare, so that the fit cannot merely interpolate."""
    return max(1, min(max_order or _MAX_ORDER_IN_ONE_BAND, len(problem.omega)))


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
    rows = np.ones(len(omega)) if weights is None else np.asarray(weights, dtype=float)
    size = float(np.linalg.norm(rows[:, None] * samples) / np.sqrt(len(omega)))
    if size == 0:
        count = samples.shape[1]
        return RationalFunctions(np.zeros(0), np.zeros((0, count)), np.zeros(count)), 0.0
    # Unit-sized weights and values keep the search's thresholds free of the caller's units.
    typical = float(np.sqrt(np.mean(rows**2)))
    group = SampledGroup(samples * (typical / size), rows / typical)
    fit = find_poles(FitProblem(omega, [group], 1.0), target=tol / size, max_order=max_order)
    coefficients = fit.functions.coefficients * (size / typical)
    return RationalFunctions.from_coefficients(fit.functions.poles, coefficients), fit.error * size

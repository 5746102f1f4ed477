"""Poles for the compressed data, with the weights eased wherever they only magnify noise."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from netgen.arrays import ComplexArray, RealArray
from netgen.compression import Compressed
from netgen.fitting.bands import is_long
from netgen.fitting.order_search import (
    Candidate,
    FitProblem,
    fit_at_order,
    fit_with_poles,
    search_order,
)
from netgen.fitting.rational_fit import find_poles, order_limit
from netgen.model import RationalFunctions
from netgen.model.least_squares import stacked, upper_triangle

_WATCHED_ENTRIES = 20_000
_PEAK_SHARE = 0.3  # of the worst weighted sample, which counts beside the RMS error
_WEIGHTED = 2.0
_EASINGS = 3
_PRESSURE = 3.0  # an eased row still errs by this many aims, so that more poles can mend it


class EntryError:
    """Measures a weighted residual of the compressed functions in the entries of S."""

    def __init__(self, compressed: Compressed) -> None:
        flat = compressed.basis.reshape(len(compressed.basis), -1)
        if flat.shape[1] > _WATCHED_ENTRIES:
            reach = np.einsum("re,re->e", flat, flat)
            flat = flat[:, np.argpartition(reach, -_WATCHED_ENTRIES)[-_WATCHED_ENTRIES:]]
        self.entries = flat.astype(np.float32)

    def __call__(self, residual: ComplexArray) -> float:
        rows = stacked(residual)
        if min(len(rows), self.entries.shape[1]) > 2 * rows.shape[1]:
            rows = upper_triangle(rows)
        squares = np.sum((rows.astype(np.float32) @ self.entries) ** 2, axis=0)
        return float(np.sqrt(squares.max() / len(residual)))


@dataclass(frozen=True, eq=False)
class WeightedFit:
    """A fit that may not be passive. `compressed` holds the weights that it could meet."""

    compressed: Compressed
    functions: RationalFunctions  # the DC value included
    measure: EntryError
    ridge: float

    @property
    def rms_error(self) -> float:
        return self.measure(_residual(self.compressed, self.functions))

    @property
    def error(self) -> float:
        return self.error_of(self.functions)

    def error_of(self, functions: RationalFunctions) -> float:
        """Return the weighted error of other functions over the same basis."""
        return _pose(self.compressed, self.measure).measure(_residual(self.compressed, functions))

    def eased_for(self, functions: RationalFunctions, aim: float) -> "WeightedFit":
        """Fit again with the same poles, and with weights that `functions` can meet."""
        eased = _eased(self.compressed, functions, aim)
        problem = _pose(eased, self.measure)
        return _result(eased, self.measure, fit_with_poles(problem, self.functions.poles, aim))


def fit_weighted(
    compressed: Compressed,
    *,
    aim: float,
    order: int | None,
    max_order: int | None,
    polish_to: float | None,
) -> WeightedFit:
    """Search for poles until the weighted error is `aim`, or more of them gain nothing."""
    measure = EntryError(compressed)
    eased, problem = compressed, _pose(compressed, measure)
    if order is not None:
        fit = fit_at_order(problem, order)
    else:
        fit = find_poles(problem, target=aim, max_order=max_order, polish_to=polish_to)
    searching = order is None and not is_long(problem, aim)
    for _ in range(_EASINGS):
        if fit.error <= aim or not compressed.is_weighted:
            break
        eased = _eased(compressed, _with_offset(fit.functions, compressed), aim)
        problem = _pose(eased, measure)
        fit = start = fit_with_poles(problem, fit.functions.poles, fit.spread)
        if searching:
            limit = order_limit(problem, max_order)
            found = search_order(problem, target=aim, max_order=limit, start=start.functions.poles)
            fit = min(start, found, key=lambda candidate: candidate.spread)
        if fit.spread > 0.8 * start.spread:
            break
    return _result(eased, measure, fit)


def fit_with_given_poles(compressed: Compressed, poles: ComplexArray, *, aim: float) -> WeightedFit:
    measure = EntryError(compressed)
    return _result(compressed, measure, fit_with_poles(_pose(compressed, measure), poles, aim))


def _result(compressed: Compressed, measure: EntryError, fit: Candidate) -> WeightedFit:
    ridge = _pose(compressed, measure).ridge(fit.spread)
    return WeightedFit(compressed, _with_offset(fit.functions, compressed), measure, ridge)


def _with_offset(functions: RationalFunctions, compressed: Compressed) -> RationalFunctions:
    return replace(functions, constant=functions.constant + compressed.offset)


def _pose(compressed: Compressed, measure: EntryError) -> FitProblem:
    """Z and Y are judged at their worst frequency, so where they set the weights peaks count."""
    watched = compressed.weights > _WEIGHTED

    def with_peaks(residual: ComplexArray) -> float:
        if len(residual) < len(watched):
            return measure(residual)
        peak = np.linalg.norm(residual * watched, axis=1).max()
        return max(measure(residual), _PEAK_SHARE * float(peak))

    size = max(float(np.linalg.norm(compressed.values) / np.sqrt(len(watched))), 1e-3)
    return FitProblem(compressed.omega, compressed.groups, size, with_peaks)


def _residual(compressed: Compressed, functions: RationalFunctions) -> ComplexArray:
    fitted = functions.at(1j * compressed.omega) - compressed.offset
    return compressed.weights * (fitted - compressed.values)


def _eased(compressed: Compressed, functions: RationalFunctions, aim: float) -> Compressed:
    """Lower each weight until the error of `functions` there is a few aims, but not below 1."""
    errors, groups = _residual(compressed, functions) / compressed.weights, []
    for group in compressed.groups:
        own, errors = np.hsplit(errors, [group.values.shape[1]])
        level = _envelope(np.linalg.norm(own, axis=1), compressed.gap)
        weights = np.minimum(group.weights, np.maximum(_PRESSURE * aim / level, 1))
        groups.append(replace(group, weights=weights))
    return replace(compressed, groups=tuple(groups))


def _envelope(errors: RealArray, gap: int) -> RealArray:
    """A fit passes through some noisy samples by chance, so take the level around each."""
    level = maximum_filter1d(median_filter(errors[gap:], 3, mode="mirror"), 7, mode="nearest")
    return np.maximum(errors, np.concatenate([errors[:gap], level])) + 1e-30

"""Poles for the compressed data, with the weights eased wherever they only magnify noise."""

from dataclasses import dataclass, replace
from functools import cached_property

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
    improving_fits,
)
from netgen.fitting.rational_fit import find_poles, order_limit
from netgen.model import RationalFunctions
from netgen.model.least_squares import stacked, upper_triangle

_WATCHED_ENTRIES = 20_000
_PEAK_SHARE = 0.3  # of the worst weighted sample, which counts beside the RMS error
_WEIGHTED = 2.0
_EASINGS = 3
_LONE_SAMPLES = 5
_LONG_AIM = 3
_SPARE_POLES = 20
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
    """A fit that may not be passive, with the weights that it was made for."""

    compressed: Compressed
    measure: EntryError
    candidate: Candidate

    @cached_property
    def problem(self) -> FitProblem:
        return _pose(self.compressed, self.measure)

    @property
    def functions(self) -> RationalFunctions:
        """The fitted functions, with their DC value put back."""
        own = self.candidate.functions
        return replace(own, constant=own.constant + self.compressed.offset)

    @property
    def ridge(self) -> float:
        return self.problem.ridge(self.candidate.spread)

    @property
    def rms_error(self) -> float:
        return self.measure(self.candidate.residual)

    def error_of(self, functions: RationalFunctions) -> float:
        """Return the weighted error of other functions over the same basis."""
        return self.problem.measure(self.compressed.weights * _residual(self.compressed, functions))

    def reweighted(self, compressed: Compressed) -> "WeightedFit":
        """Fit again with the same poles, and the weights of `compressed`."""
        own = self.candidate
        refit = fit_with_poles(_pose(compressed, self.measure), own.functions.poles, own.spread)
        return WeightedFit(compressed, self.measure, refit)


def fit_plainly(
    compressed: Compressed,
    *,
    aim: float,
    order: int | None = None,
    max_order: int | None = None,
    poles: ComplexArray | None = None,
) -> WeightedFit:
    """Fit S itself, with all of the data's samples counting alike."""
    measure = EntryError(compressed)
    groups = [replace(group, weights=np.minimum(group.weights, 1)) for group in compressed.groups]
    plain = replace(compressed, groups=tuple(groups))
    if is_long(_pose(plain, measure), aim):
        # Here each pole is dear, and enforcement adds next to nothing to the error.
        plain, aim = plain.merged(), _LONG_AIM * aim
    problem = _pose(plain, measure)
    if poles is not None:
        found = fit_with_poles(problem, poles, aim)
    elif order is not None:
        found = fit_at_order(problem, order)
    else:
        found = find_poles(problem, target=aim, max_order=max_order)
    return WeightedFit(plain, measure, found)


def fit_weighted(
    plain: WeightedFit,
    compressed: Compressed,
    *,
    aim: float,
    max_order: int | None,
    flawed: bool,
    polish_to: float | None,
) -> WeightedFit:
    """Go on from `plain` with the weights of `compressed`, as far as the data bear them out.

    A `max_order` of 0 keeps the poles as they are. `flawed` data get few more, and eased weights.
    """
    order, count = plain.candidate.order, len(compressed.omega) - compressed.gap
    if is_long(plain.problem, aim):
        bearable = eased(compressed.merged(), plain.functions, aim)
        return plain.reweighted(bearable) if bearable.is_weighted else plain
    # Near one pole for each sample, a fit meets its weights by threading through the noise.
    room = max(order + min(order // 4, _SPARE_POLES), count // 2, min(count, 4 * _SPARE_POLES))
    room = order + _SPARE_POLES // 2 if flawed else room
    limit = 0 if max_order == 0 else min(room, order_limit(plain.problem, max_order))

    def searched(start: WeightedFit) -> WeightedFit:
        own = start.candidate
        if limit < own.order or own.error <= (polish_to or aim):
            return start
        found = improving_fits(
            start.problem,
            target=aim,
            max_order=limit,
            polish_to=polish_to,
            start=own.functions.poles,
            stage="Fitting",
        )[-1]
        return replace(start, candidate=found) if found.spread < own.spread else start

    fit = plain.reweighted(eased(compressed, plain.functions, aim) if flawed else compressed)
    fit = searched(fit)
    for _ in range(_EASINGS):
        if fit.candidate.error <= aim or not fit.compressed.is_weighted:
            break
        start = fit.reweighted(eased(compressed, fit.functions, aim))
        fit = searched(start)
        if fit.candidate.spread > 0.8 * start.candidate.spread:
            break
    return fit


def _pose(compressed: Compressed, measure: EntryError) -> FitProblem:
    """Z and Y are judged at their worst frequency, so where they set the weights peaks count."""
    watched = compressed.weights > _WEIGHTED

    def with_peaks(residual: ComplexArray) -> float:
        if len(residual) < len(watched):
            return measure(residual)
        peak = np.linalg.norm(residual * watched, axis=1).max()
        return max(measure(residual), _PEAK_SHARE * float(peak))

    size = max(float(np.linalg.norm(compressed.values) / np.sqrt(len(watched))), 1e-3)
    first = compressed.omega[compressed.gap :][:_LONE_SAMPLES]
    calm_below = first[-1] if first[-1] > 3 * first[0] else first[0]
    return FitProblem(
        compressed.omega, compressed.groups, size, with_peaks, calm_below * compressed.fixes_dc
    )


def _residual(compressed: Compressed, functions: RationalFunctions) -> ComplexArray:
    return functions.at(1j * compressed.omega) - compressed.offset - compressed.values


def eased(compressed: Compressed, functions: RationalFunctions, aim: float) -> Compressed:
    """Lower each weight until the error of `functions` there is a few aims, but not below 1."""
    errors, groups = _residual(compressed, functions), []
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

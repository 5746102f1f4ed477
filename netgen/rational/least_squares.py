"""Weighted least squares for the coefficients of rational functions with known poles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg
from scipy.linalg.blas import dgemm, dsyrk, dtrsm
from scipy.linalg.lapack import dgeqrt, dpotrf, dtrtri

from netgen.arrays import ComplexArray, IndexArray, RealArray
from netgen.levels import GRAM_RESOLUTION
from netgen.rational.functions import on_axis, partial_fractions

_RESOLVED = 1.5  # a damping, in steps of the grid: a half-power width of three samples
_SECOND_PASS = 1e-12  # the least eigenvalue that the first pass may leave for it
_BEND_ROLL_OFF = 6  # the power of the damping by which a resolved term's bend is taken to fall


@dataclass(frozen=True, eq=False)
class WeightedGroup:
    """Samples of functions that share their weights and the order of their zero at DC.

    An error is first multiplied by `turn`. Its real and imaginary parts then have a weight each,
    so that a loss can count for more than a phase.
    """

    values: ComplexArray  # (frequency, function)
    weights: RealArray  # (2, frequency)
    turn: ComplexArray  # (frequency,), of unit size
    zeros: int = 0
    ridge: float = 0.0  # a term that peaks at 1 costs as much as this weighted error at one sample
    smoothness: RealArray | None = None  # (frequency,): the values' size over their local bend

    def part(self, rows: slice) -> "WeightedGroup":
        """Return some of the frequencies. Only the lowest keep the zeros at DC."""
        smoothness = None if self.smoothness is None else self.smoothness[rows]
        own = self.values[rows], self.weights[:, rows], self.turn[rows]
        return WeightedGroup(*own, 0 if rows.start else self.zeros, self.ridge, smoothness)

    def ridges(self, terms: "Terms", zeros: int | None = None) -> RealArray:
        """Return the ridge of each free coefficient.

        A term may not bend much more from sample to sample than the data do. Terms that did would
        cancel at the samples and swing between them, which is how a fit follows noncausal data.
        """
        free = terms.space(self.zeros if zeros is None else zeros).free
        if self.smoothness is None:
            return np.full(len(free), self.ridge)
        rows, bends = terms.bends
        return self.ridge * np.hypot(1, bends * self.smoothness[rows])[free]

    def rows(self, columns: ComplexArray) -> RealArray:
        """Weigh `columns`, shaped (frequency, column), into two real rows for each frequency."""
        rows = np.multiply(columns.T, self.turn, order="C", dtype=complex).view(float)
        rows *= self.weights.T.ravel()
        return rows.T

    @property
    def form(self) -> tuple[RealArray, ComplexArray]:
        """The a and b for which an error z costs a |z|^2 + Re(b z^2) at each frequency."""
        along, across = self.weights**2 / 2
        return along + across, (along - across) * self.turn**2


def stacked(values: ComplexArray) -> RealArray:
    """Put the real parts above the imaginary parts."""
    return np.concatenate([values.real, values.imag])


def unstacked(rows: RealArray) -> ComplexArray:
    half = len(rows) // 2
    return rows[:half] + 1j * rows[half:]


def term_scales(poles: ComplexArray) -> RealArray:
    """Return the coefficients that give each term of `partial_fractions` a peak near 1."""
    damping = -poles.real
    return np.concatenate([damping, damping[poles.imag > 0], [1.0]])


class CoefficientSpace:
    """The coefficients whose functions have a zero of order `zeros` (0, 1 or 2) at DC.

    Each zero fixes one coefficient from the others, which are kept in units of `term_scales`.
    The zero is thereby exact, whatever later changes the free ones (thesis section 3.2.1).
    """

    def __init__(self, poles: ComplexArray, zeros: int) -> None:
        self.scales = term_scales(poles)
        paired, constant = poles.imag > 0, len(self.scales) - 1
        at_dc = np.stack([-1 / poles, -1 / poles**2])  # each term's value, and its slope
        parts = [(1 + paired) * at_dc.real, -2 * at_dc.imag[:, paired], [[1.0], [0.0]]]
        conditions = np.concatenate(parts, axis=1) * self.scales
        self.fixed = np.array([constant, np.abs(conditions[1]).argmax()][:zeros], dtype=int)
        self.free = np.flatnonzero(np.bincount(self.fixed, minlength=constant + 1) == 0)
        conditions = conditions[:zeros]
        self.dependence = -np.linalg.solve(conditions[:, self.fixed], conditions[:, self.free])

    def restrict(self, terms: np.ndarray) -> np.ndarray:
        """Turn columns that multiply all coefficients into columns for the free ones."""
        rows = np.ascontiguousarray(terms.T).view(float)
        own = rows[self.free]
        own *= self.scales[self.free, None]
        if len(self.fixed) and own.size:
            fixed = rows[self.fixed].T * self.scales[self.fixed]
            own = dgemm(1.0, fixed, self.dependence, 1.0, own.T, overwrite_c=True).T
        return own.view(terms.dtype).T

    def expand(self, free: RealArray) -> RealArray:
        """Return all coefficients, shaped (order + 1, function), from the free ones."""
        coefficients = np.empty((len(self.scales), free.shape[1]))
        coefficients[self.free], coefficients[self.fixed] = free, self.dependence @ free
        return coefficients * self.scales[:, None]


class Terms:
    """The partial fractions of `poles` at `omega`, shared by all groups with the same zeros."""

    def __init__(self, poles: ComplexArray, omega: RealArray) -> None:
        self.poles, self.omega = poles, omega
        self._spaces: dict[int, CoefficientSpace] = {}
        self._restricted: dict[int, ComplexArray] = {}

    @cached_property
    def all(self) -> ComplexArray:
        return partial_fractions(self.poles, on_axis(self.omega))

    def space(self, zeros: int) -> CoefficientSpace:
        if zeros not in self._spaces:
            self._spaces[zeros] = CoefficientSpace(self.poles, zeros)
        return self._spaces[zeros]

    def with_zeros(self, zeros: int) -> ComplexArray:
        """Return the columns that the free coefficients of that `space` multiply."""
        if zeros not in self._restricted:
            self._restricted[zeros] = self.space(zeros).restrict(self.all)
        return self._restricted[zeros]

    @cached_property
    def bends(self) -> tuple[IndexArray, RealArray]:
        """The sample beside each term's peak, and about its fourth difference there.

        That is taken to fall steeply once the grid resolves the term, since smooth terms must be
        free to cancel, as they do in a stop band.
        """
        poles = np.concatenate([self.poles, self.poles[self.poles.imag > 0]])
        rows, spacing = spacing_at(self.omega, poles.imag)
        inside = (poles.imag > self.omega[0]) & (poles.imag < self.omega[-1])
        bends = 4 * inside / (1 + (poles.real / spacing / _RESOLVED) ** _BEND_ROLL_OFF)
        return np.append(rows, 0), np.append(bends, 0.0)


def spacing_at(omega: RealArray, places: RealArray) -> tuple[IndexArray, RealArray]:
    """Return the sample above each of `places`, and its distance from the one before."""
    if len(omega) == 1:  # a lone sample has only DC before it
        return np.zeros(len(places), dtype=int), np.full(len(places), omega[0])
    after = np.searchsorted(omega, places).clip(1, len(omega) - 1)
    return after, omega[after] - omega[after - 1]


@dataclass(frozen=True, eq=False)
class Solution:
    """Free coefficients x cost |factor (x - free)|^2 more than the best ones."""

    space: CoefficientSpace
    free: RealArray
    factor: RealArray  # upper triangular

    @property
    def coefficients(self) -> RealArray:
        return self.space.expand(self.free)


def solve_group(terms: Terms, group: WeightedGroup) -> Solution:
    """Fit `group`. Its ridge stops terms from growing huge to cancel each other."""
    span, factor = factored(terms, group)
    free = solve_upper(factor, span.T @ group.rows(group.values))
    return Solution(terms.space(group.zeros), free, factor)


def factored(terms: Terms, group: WeightedGroup) -> tuple[RealArray, RealArray]:
    """Return the `ridged_qr` of the weighted terms."""
    return ridged_qr(group.rows(terms.with_zeros(group.zeros)), group.ridges(terms))


def ridged_qr(matrix: RealArray, ridges: RealArray) -> tuple[RealArray, RealArray]:
    """Return Q and R of `matrix` above a diagonal of `ridges`, less those rows of Q.

    R is the Cholesky factor of the Gram matrix, at a quarter of the cost of reflections. Where
    that cannot resolve the columns, it still makes them fit for a second pass (Fukaya and
    others' shifted Cholesky QR).
    """
    size = matrix.shape[1]
    if size == 0:
        return matrix, np.zeros((0, 0))
    gram = dsyrk(1.0, matrix, trans=1)
    squares = gram.diagonal().copy()
    floor = GRAM_RESOLUTION * squares
    resolved = float((ridges**2 / (floor + 1e-300)).min())
    gram.flat[:: size + 1] += ridges**2 if resolved > 1 else np.maximum(ridges**2, floor)
    factor, failed = dpotrf(gram, overwrite_a=True)
    if not failed and resolved > _SECOND_PASS:
        span = over_upper(matrix, factor)
        if resolved > 1:
            return span, factor
        below = ridges[:, None] * inverse_upper(factor)
        gram = dsyrk(1.0, span, 1.0, dsyrk(1.0, below, trans=1), trans=1, overwrite_c=True)
        second, failed = dpotrf(gram, overwrite_a=True)
        if not failed:
            return over_upper(span, second), second @ factor
    span, factor = scipy.linalg.qr(
        np.vstack([matrix, np.diag(ridges)]), mode="economic", check_finite=False
    )
    return np.asfortranarray(span[: len(matrix)]), factor


def with_more_ridge(
    span: RealArray, factor: RealArray, added: RealArray
) -> tuple[RealArray, RealArray]:
    """Return a `ridged_qr` whose squared ridges have grown by those `added`, of their own order."""
    if len(factor) == 0:
        return span, factor
    gram = dsyrk(1.0, added[:, None] * inverse_upper(factor), trans=1)
    gram.flat[:: len(gram) + 1] += 1
    second = dpotrf(gram, overwrite_a=True)[0]
    return over_upper(span, second), second @ factor


def inverse_upper(factor: RealArray) -> RealArray:
    return dtrtri(factor)[0] if len(factor) else factor


def over_upper(left: RealArray, factor: RealArray) -> RealArray:
    """Return `left` times the inverse of the upper triangular `factor`."""
    return dtrsm(1.0, factor, left, side=1)


def solve_upper(factor: RealArray, right: RealArray, transposed: str = "N") -> RealArray:
    if right.size == 0:
        return right
    return dtrsm(1.0, factor, right, trans_a=transposed == "T")


def upper_triangle(matrix: RealArray) -> RealArray:
    """Return R of the QR factorisation. The recursive routine is the fastest on tall matrices."""
    size = min(matrix.shape)
    packed, _, _ = dgeqrt(max(1, min(size, 16 + size // 16)), matrix)
    return np.triu(packed[:size])

"""Weighted least squares for the coefficients of rational functions with known poles."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from netgen.arrays import ComplexArray, RealArray
from netgen.model.rational import partial_fractions

_HIDDEN_RIDGE = 50


@dataclass(frozen=True, eq=False)
class SampledGroup:
    """Samples of functions that share their weights and the order of their zero at DC."""

    values: ComplexArray  # (frequency, function)
    weights: RealArray  # (frequency,)
    zeros: int = 0


def stacked(values: ComplexArray) -> RealArray:
    """Put the real parts above the imaginary parts."""
    return np.concatenate([values.real, values.imag])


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
        paired = poles.imag > 0
        slope = -1 / poles**2
        slopes = [np.where(paired, 2, 1) * slope.real, -2 * slope.imag[paired], [0.0]]
        conditions = np.array([partial_fractions(poles, 0)[0].real, np.concatenate(slopes)])
        conditions = conditions[:zeros] * self.scales
        constant, steepest = len(self.scales) - 1, np.abs(conditions[1:]).sum(axis=0).argmax()
        self.fixed = np.array([constant, steepest][:zeros], dtype=int)
        self.free = np.setdiff1d(np.arange(len(self.scales)), self.fixed)
        self.dependence = -np.linalg.solve(conditions[:, self.fixed], conditions[:, self.free])

    def restrict(self, terms: np.ndarray) -> np.ndarray:
        """Turn columns that multiply all coefficients into columns for the free ones."""
        own = terms.take(self.free, axis=1) * self.scales[self.free]
        own += (terms[:, self.fixed] * self.scales[self.fixed]) @ self.dependence
        return own

    def expand(self, free: RealArray) -> RealArray:
        """Return all coefficients, shaped (order + 1, function), from the free ones."""
        coefficients = np.empty((len(self.scales), free.shape[1]))
        coefficients[self.free], coefficients[self.fixed] = free, self.dependence @ free
        return coefficients * self.scales[:, None]


@dataclass(frozen=True, eq=False)
class Solution:
    """The mean squared error of free coefficients x is `floor` + |factor (x - free)|^2."""

    space: CoefficientSpace
    free: RealArray
    factor: RealArray  # upper triangular
    floor: float

    @property
    def coefficients(self) -> RealArray:
        return self.space.expand(self.free)


def term_ridges(poles: ComplexArray, omega: RealArray, ridge: float) -> RealArray:
    """Return a ridge for each term: far more for a peak that can hide between the samples."""
    after = np.searchsorted(omega, poles.imag).clip(1, len(omega) - 1)
    spacing = omega[after] - omega[after - 1]
    hidden = np.clip(spacing / (-2 * poles.real), 1, _HIDDEN_RIDGE**0.5) ** 2
    hidden[poles.imag == 0] = 1
    return ridge * np.concatenate([hidden, hidden[poles.imag > 0], [1.0]])


def solve_group(
    poles: ComplexArray, terms: ComplexArray, group: SampledGroup, ridges: RealArray
) -> Solution:
    """Fit `group` with the given `terms` of `poles`.

    A term that peaks at 1 costs as much as an RMS error of its ridge. That stops terms from
    growing huge to cancel each other, which would cost digits and blow up outside the band.
    """
    space = CoefficientSpace(poles, group.zeros)
    size = len(space.free)
    rows = group.weights[:, None] / np.sqrt(len(terms))
    system = stacked(rows * np.hstack([space.restrict(terms), group.values]))
    system = np.vstack([system, ridges[space.free, None] * np.eye(size, system.shape[1])])
    triangle = upper_triangle(system)
    factor = np.ascontiguousarray(triangle[:size, :size])
    free = scipy.linalg.solve_triangular(factor, triangle[:size, size:], check_finite=False)
    return Solution(space, free, factor, float(np.sum(triangle[size:, size:] ** 2)))


def upper_triangle(matrix: RealArray) -> RealArray:
    """Return R of the QR factorisation. The recursive routine is the fastest on tall matrices."""
    size = min(matrix.shape)
    packed, _, _ = scipy.linalg.lapack.dgeqrt(max(1, min(size, 64)), matrix)
    return np.triu(packed[:size])

"""The coefficients that enforcement moves, and their cheapest move towards targets for S."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dpotrf, dpotrs

from netgen.arrays import ComplexArray, RealArray, block_diagonal
from netgen.enforcement.metric import Metric
from netgen.levels import GRAM_RESOLUTION
from netgen.rational.functions import RationalFunctions, combined
from netgen.rational.least_squares import Solution, Terms, over_upper, solve_upper
from netgen.rational.normal_equations import solve_groups

_FACTORS_PER_SPECTRUM = 8  # this many Cholesky factors cost about one eigendecomposition


class AdmmCoefficients:
    """Minimises the fit's cost, plus a penalty on the gap from S to a target at each held point.

    Each group's matrices of the `basis` must be orthogonal to those of the others. S is given by
    its coordinates in the `orthonormal` basis of the same span, as `Clipper` takes them.
    """

    def __init__(self, poles: ComplexArray, metric: Metric, basis: RealArray) -> None:
        self.poles, self.offset = poles, metric.offset
        self._count = len(metric.omega) * len(self.offset)
        flat, solutions = (
            basis.reshape(len(basis), -1),
            solve_groups(poles, metric.omega, metric.groups),
        )
        self._groups = [
            _AdmmGroup(best, group.zeros, own, flat[own] @ flat[own].T)
            for best, group, own in zip(solutions, metric.groups, metric.columns, strict=True)
        ]
        self._forward = block_diagonal([group.forward for group in self._groups])
        backward = block_diagonal([group.backward for group in self._groups])
        self.orthonormal = np.tensordot(backward, basis, 1)
        self._start = np.zeros((0, len(basis)))  # the best fit, in two rows for each held point
        self.values = np.zeros((0, 2 * len(basis)))  # S at the held points

    @property
    def functions(self) -> RationalFunctions:
        coefficients = np.hstack([group.coefficients for group in self._groups])
        coefficients[-1] += self.offset
        return RationalFunctions.from_coefficients(self.poles, coefficients)

    @property
    def departure(self) -> float:
        """The weighted RMS distance from the best fit."""
        cost = sum(np.sum(group.change**2 / group.sizes) for group in self._groups)
        return float(np.sqrt(cost / self._count))

    def coordinates(self, values: ComplexArray) -> RealArray:
        """Return those of S, from values of the functions."""
        return np.hstack([values.real @ self._forward, values.imag @ self._forward])

    def hold(self, omega: RealArray) -> RealArray:
        """Add points. Return how far S gives way at each, on average, to a unit force."""
        terms = Terms(self.poles, omega)
        compliance = np.sum([group.hold(terms) for group in self._groups], axis=0)
        fits = [combined(terms.with_zeros(one.zeros), one.best.free) for one in self._groups]
        start = self.coordinates(np.hstack(fits) + self.offset)
        self._start = np.vstack([self._start, start.reshape(-1, len(self.offset))])
        self._evaluate()
        return compliance * self._count / len(self.offset) + 1e-200

    def stiffen(self, stiffness: RealArray) -> None:
        """Set the penalties: a distance d from its target costs a point `stiffness` d^2."""
        for group in self._groups:
            group.stiffen(np.repeat(np.sqrt(stiffness * self._count), 2)[:, None])

    def pull(self, targets: RealArray) -> None:
        """Move to the least cost, for these targets."""
        rows = (targets - self.values).reshape(self._start.shape)
        for group in self._groups:
            group.pull(rows[:, group.columns])
        self._evaluate()

    def _evaluate(self) -> None:
        rows = np.empty(self._start.shape)
        for group in self._groups:
            np.matmul(group.rows, group.change, out=rows[:, group.columns])
        rows += self._start
        self.values = rows.reshape(-1, 2 * len(self.offset))


class _AdmmGroup:
    """Functions that share weights and DC zeros, in axes where each is a problem of its own.

    `change` is their distance from the best fit, in units in which a column costs its square
    over that of `sizes`.
    """

    def __init__(self, best: Solution, zeros: int, columns: slice, products: RealArray) -> None:
        self.best, self.zeros, self.columns = best, zeros, columns
        self.sizes, axes = np.linalg.eigh(products)
        # From the functions to the coordinates, and back.
        self.forward, self.backward = axes * self.sizes**0.5, (axes / self.sizes**0.5).T
        self.change = np.zeros(best.free.shape)
        self.rows = np.zeros((0, len(best.free)))  # two for each point: what a change adds there
        # With fewer rows than coefficients, the unknowns are the forces on the rows.
        self._forces, self._coupling = np.zeros((0, len(products))), np.zeros((0, 0))

    @property
    def coefficients(self) -> RealArray:
        change = solve_upper(self.best.factor, self.change @ self.backward)
        return self.best.space.expand(self.best.free + change)

    @property
    def _by_forces(self) -> bool:
        return len(self.rows) < len(self.change)

    def hold(self, terms: Terms) -> RealArray:
        own = terms.with_zeros(self.zeros).T.view(float).T
        rows = over_upper(own, self.best.factor)
        self.rows = np.vstack([self.rows, rows])
        if self._by_forces:
            old, added = len(self._coupling), rows @ self.rows.T
            self._coupling = np.block([[self._coupling, added[:, :old].T], [added]])
            self._forces = np.pad(self._forces, ((0, len(rows)), (0, 0)))
        return self.sizes.sum() * np.einsum("ij,ij->i", rows, rows).reshape(-1, 2).sum(axis=1)

    def stiffen(self, roots: RealArray) -> None:
        self._roots = roots
        if self._by_forces:
            gram = (roots * self._coupling * roots.T).T
        else:
            gram = dsyrk(1.0, (roots * self.rows).T)
            self._pushes = (roots**2 * self.rows).T
        self._solve = _solver(gram, self.sizes)

    def pull(self, towards: RealArray) -> None:
        """Each step starts from what is still out of balance, so rounding does not add up."""
        if self._by_forces:
            unbalanced = self._roots * towards * self.sizes - self._forces / self._roots
            self._forces += self._roots * self._solve(unbalanced)
            self.change = self.rows.T @ self._forces
        else:
            self.change += self._solve(self._pushes @ towards * self.sizes - self.change)


def _solver(gram: RealArray, sizes: RealArray) -> Callable[[RealArray], RealArray]:
    """Return what solves (I + size gram) x = b, for each of `sizes` and its own column b."""
    gram.flat[:: len(gram) + 1] += GRAM_RESOLUTION * gram.diagonal()
    if len(sizes) > _FACTORS_PER_SPECTRUM:
        values, vectors = np.linalg.eigh(gram, "U")
        shares = 1 / (1 + np.abs(values)[:, None] * sizes)
        return lambda right: vectors @ (shares * (vectors.T @ right))
    factors = []
    for size in sizes:
        system = size * gram
        system.flat[:: len(gram) + 1] += 1
        factors.append(dpotrf(system, clean=False, overwrite_a=True)[0])
    return lambda right: np.transpose(
        [dpotrs(f, b)[0] for f, b in zip(factors, right.T, strict=True)]
    )

"""The coefficients that enforcement moves, and the metric that says what a move costs."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from netgen.arrays import ComplexArray, RealArray
from netgen.compression import Compressed
from netgen.enforcement.cuts import Cuts
from netgen.enforcement.projection import multipliers
from netgen.model.least_squares import Solution, solve_group, stacked, term_ridges, upper_triangle
from netgen.model.rational import RationalFunctions, on_axis, partial_fractions


@dataclass(eq=False)
class _Group:
    """Functions that share weights and DC zeros. `free` is where they stand now."""

    best: Solution
    restraint: RealArray  # triangular: the size of a change, over the whole axis
    columns: slice
    free: RealArray
    factor: RealArray  # of the metric: the fit's error plus the restraint


class Coefficients:
    """Projects the fit on cuts. A restraint on each step keeps it tame outside the band."""

    def __init__(
        self, poles: ComplexArray, problem: Compressed, ridge: float, whole_axis: RealArray
    ) -> None:
        self.poles, self.offset, omega = poles, problem.offset, problem.omega
        self.restraint = 0.0
        terms = partial_fractions(poles, 1j * omega)
        everywhere = partial_fractions(poles, on_axis(whole_axis)) / np.sqrt(len(whole_axis))
        # A cut is only true to first order, so no group may take a much longer step than another.
        largest = np.max([group.weights for group in problem.groups], axis=0)
        weights = np.interp(whole_axis, omega[problem.gap :], largest[problem.gap :])
        self.groups: list[_Group] = []
        for group in problem.groups:
            best = solve_group(poles, terms, group, term_ridges(poles, omega, ridge))
            restraint = upper_triangle(stacked(weights[:, None] * best.space.restrict(everywhere)))
            start = self.groups[-1].columns.stop if self.groups else 0
            columns = slice(start, start + group.values.shape[1])
            self.groups.append(_Group(best, restraint, columns, best.free, best.factor))

    @property
    def functions(self) -> RationalFunctions:
        coefficients = np.hstack([g.best.space.expand(g.free) for g in self.groups])
        coefficients[-1] += self.offset
        return RationalFunctions.from_coefficients(self.poles, coefficients)

    def move_to(self, functions: RationalFunctions) -> None:
        """Go on from `functions`, which an earlier run reached with the same poles."""
        for g in self.groups:
            space = g.best.space
            g.free = (functions.coefficients[:, g.columns] / space.scales[:, None])[space.free]

    def restrain(self, weight: float) -> None:
        """Make a step of size 1, anywhere on the axis, cost as much as an error of `weight`."""
        if weight != self.restraint:
            self.restraint = weight
            for g in self.groups:
                g.factor = upper_triangle(np.vstack([g.best.factor, weight * g.restraint]))

    def project(self, cuts: Cuts, margin: RealArray, seeking: bool) -> RealArray:
        """Step to the model that meets `cuts`, and return how tight each one is.

        While `seeking`, the step also heads for the best fit again.
        """
        terms = partial_fractions(self.poles, on_axis(cuts.omega))
        gram = np.zeros((len(cuts), len(cuts)))
        excess = (cuts.directions @ self.offset).real - (1 - margin)
        whitened = []
        for g in self.groups:
            if seeking:
                towards = g.best.factor.T @ (g.best.factor @ (g.best.free - g.free))
                g.free = g.free + _solve(g.factor, _solve(g.factor, towards, "T"))
            own, directions = g.best.space.restrict(terms), cuts.directions[:, g.columns]
            excess += np.sum((own @ g.free) * directions, axis=1).real
            real, imag = np.hsplit(_solve(g.factor, stacked(own).T, "T"), 2)
            whitened.append((real, imag))
            a, b = np.ascontiguousarray(directions.real), np.ascontiguousarray(directions.imag)
            mixed = (real.T @ imag) * (a @ b.T)
            gram += (real.T @ real) * (a @ a.T) + (imag.T @ imag) * (b @ b.T) - mixed - mixed.T
        sizes = np.sqrt(np.maximum(np.diag(gram), 1e-300))
        if excess.max(initial=0) <= 0:
            return np.zeros(len(cuts))
        gram /= np.outer(sizes, sizes)
        push, tightness = multipliers(gram, excess / sizes, 0.05 * margin / sizes)
        for g, (real, imag) in zip(self.groups, whitened, strict=True):
            forces = (push / sizes)[:, None] * cuts.directions[:, g.columns]
            g.free = g.free - _solve(g.factor, real @ forces.real - imag @ forces.imag)
        return tightness


def _solve(factor: RealArray, right: RealArray, transposed: str = "N") -> RealArray:
    return scipy.linalg.solve_triangular(factor, right, trans=transposed, check_finite=False)

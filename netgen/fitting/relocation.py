"""One pole relocation of relaxed vector fitting.

Method: Gustavsen's relaxed form, with each function's own unknowns projected out
(thesis section 3.1.1).
"""

from collections.abc import Sequence

import numpy as np
import scipy.linalg

from netgen.arrays import ComplexArray, RealArray, blocks
from netgen.model.least_squares import (
    CoefficientSpace,
    SampledGroup,
    stacked,
    term_scales,
    upper_triangle,
)
from netgen.model.rational import partial_fractions
from netgen.model.state_space import pole_realisation

_LEAST_DAMPING = 1e-8
_REACH = 1e4  # how far beyond the sampled frequencies a pole may lie


def relocate(
    poles: ComplexArray, omega: RealArray, groups: Sequence[SampledGroup], ridge: float
) -> ComplexArray:
    """Return better poles for `groups`, sampled at `omega`: the zeros of the fitted sigma.

    The `ridge` of the final fit counts here too. Without it, a delay draws the poles far from
    the axis, where they need huge residues.
    """
    terms = partial_fractions(poles, 1j * omega)
    scales = term_scales(poles)
    sigma_terms = terms * scales
    triangle = np.zeros((0, len(scales)))
    for group in groups:
        rows = group.weights[:, None]
        own = stacked(rows * CoefficientSpace(poles, group.zeros).restrict(terms))
        own = np.vstack([own, ridge * np.sqrt(len(omega)) * np.eye(own.shape[1])])
        span = scipy.linalg.qr(own, mode="economic", check_finite=False)[0]
        weighted = rows * group.values
        for columns in blocks(weighted.shape[1], sigma_terms.nbytes, 4 << 20):
            products = stacked(weighted[:, columns, None] * sigma_terms[:, None, :])
            products = products.reshape(len(products), -1)
            left = span @ (span[: len(products)].T @ products)
            left[: len(products)] -= products
            triangle = upper_triangle(np.vstack([triangle, left.reshape(-1, len(scales))]))

    sigma = _unit_mean_sigma(triangle, sigma_terms.real.mean(axis=0)) * scales
    constant = np.copysign(max(abs(sigma[-1]), 1e-10), sigma[-1])
    a, b = pole_realisation(poles)
    return _stable(np.linalg.eigvals(a - np.outer(b, sigma[:-1] / constant)), omega)


def _unit_mean_sigma(triangle: RealArray, mean: RealArray) -> RealArray:
    """Minimise |triangle x| with mean . x = 1. Where the data leave x open, sigma stays 1."""
    sizes = np.linalg.norm(triangle, axis=0)
    sizes = np.maximum(sizes, max(1e-14 * sizes.max(), 1e-100))
    row = mean / sizes
    row /= np.linalg.norm(row)
    system = np.vstack([triangle / sizes, row, 1e-13 * np.eye(len(row))])
    unit = np.zeros(len(row))
    unit[-1] = 1
    target = np.zeros(len(system))
    target[: len(triangle)] = -triangle[:, -1]
    solved = upper_triangle(np.column_stack([system, target]))
    return unit + scipy.linalg.solve_triangular(solved[:-1, :-1], solved[:-1, -1]) / sizes


def _stable(zeros: ComplexArray, omega: RealArray) -> ComplexArray:
    upper = zeros[zeros.imag >= 0].astype(complex)
    lowest = omega[omega > 0].min() / _REACH
    upper.real = -np.maximum(np.abs(upper.real), _LEAST_DAMPING * upper.imag + 1e-3 * lowest)
    size = np.abs(upper)
    upper *= np.clip(size, lowest, _REACH * omega.max()) / size
    return upper[np.argsort(np.abs(upper))]

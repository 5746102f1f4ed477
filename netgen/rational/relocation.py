"""One pole relocation of relaxed vector fitting.

Method: Gustavsen's relaxed form, with each function's own unknowns projected out
(thesis section 3.1.1).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg.blas import dgemm, dsyrk
from scipy.linalg.lapack import dposv

from netgen.arrays import ComplexArray, RealArray
from netgen.levels import GRAM_RESOLUTION
from netgen.rational.functions import pole_realisation
from netgen.rational.least_squares import (
    Terms,
    WeightedGroup,
    factored,
    inverse_upper,
    term_scales,
)

_LEAST_DAMPING = 1e-8  # a crystal's is 1e-6
_REACH = 1e4  # how far beyond the sampled frequencies a pole may lie
RELOCATION_FUNCTIONS = 16  # all functions share the poles, so about this many mixtures place them
_COARSE = 3e-8  # a difference of Gram matrices serves while each diagonal entry keeps this share
# Of sigma in relaxed vector fitting, whose zeros are found by dividing by it.
_LEAST_CONSTANT = 1e-10

_Factored = tuple[WeightedGroup, RealArray, RealArray]  # with its Q and R


def relocate(terms: Terms, groups: Sequence[WeightedGroup]) -> ComplexArray:
    """Return better poles than those of `terms`: the zeros of the fitted sigma.

    Their ridges count here too. Without them, a delay draws the poles far from the axis, where
    they need huge residues.
    """
    scales = term_scales(terms.poles)
    sigma_terms = (terms.all.T * scales[:, None]).T
    each = -(-RELOCATION_FUNCTIONS // len(groups))
    parts = [(_folded(group, each), *factored(terms, group)) for group in groups]
    rows = [(group.rows(group.values), span) for group, span, _ in parts]
    left = sum(np.sum((values - span @ (span.T @ values)) ** 2) for values, span in rows)
    mean, sigma = sigma_terms.real.mean(axis=0), None
    if left > _COARSE * sum(np.sum(values**2) for values, _ in rows):
        gram, squares = _by_difference(sigma_terms, parts)
        if np.all(gram.diagonal() > _COARSE * squares):
            sigma = _unit_mean_sigma(gram, squares, mean)
    if sigma is None:
        gram = _by_projection(terms, sigma_terms, parts)
        sigma = _unit_mean_sigma(gram, gram.diagonal(), mean)
    if sigma is None:
        return terms.poles
    sigma *= scales
    constant = np.copysign(max(abs(sigma[-1]), _LEAST_CONSTANT), sigma[-1])
    a, b = pole_realisation(terms.poles)
    return _stable(np.linalg.eigvals(a - np.outer(b, sigma[:-1] / constant)), terms.omega)


def _by_difference(
    sigma_terms: ComplexArray, parts: Sequence[_Factored]
) -> tuple[RealArray, RealArray]:
    """Return the Gram matrix of what the fit leaves of sigma's terms times the values.

    It is that of all the products, which takes one pass, less that of their projections. The
    diagonal of the first is returned too, since the rounding is in proportion to it.
    """
    a = sum(group.form[0] * np.sum(np.abs(group.values) ** 2, axis=1) for group, _, _ in parts)
    b = sum(group.form[1] * np.sum(group.values**2, axis=1) for group, _, _ in parts)
    weights = np.sqrt([a + np.abs(b), np.maximum(a - np.abs(b), 0)])
    together = WeightedGroup(sigma_terms, weights, np.exp(0.5j * np.angle(b)))
    gram = dsyrk(1.0, together.rows(sigma_terms), trans=1)
    squares, columns = gram.diagonal().copy(), sigma_terms.T.view(float).T
    for group, span, _ in parts:
        weighted = (span.T * group.weights.T.ravel()).view(complex)
        for values in (group.turn * group.values.T).conj():
            inside = (weighted * values).view(float) @ columns
            gram = dsyrk(-1.0, inside.T, 1.0, gram, overwrite_c=True)
    return gram, squares


def _by_projection(
    terms: Terms, sigma_terms: ComplexArray, parts: Sequence[_Factored]
) -> RealArray:
    """The same matrix at twice the cost, and precise however close the fit is."""
    gram = np.zeros((sigma_terms.shape[1],) * 2, order="F")
    for group, span, factor in parts:
        below = group.ridges(terms)[:, None] * inverse_upper(factor)
        for values in group.values.T:
            products = replace(group, turn=group.turn * values).rows(sigma_terms)
            inside = dgemm(1.0, span, products, trans_a=True)
            products = dgemm(-1.0, span, inside, 1.0, products, overwrite_c=True)
            for rows in (products, below @ inside):
                gram = dsyrk(1.0, rows, 1.0, gram, trans=1, overwrite_c=True)
    return gram


def _folded(group: WeightedGroup, count: int) -> WeightedGroup:
    """Keep the strongest mixtures, and fold the weak ones into a few."""
    if group.values.shape[1] <= count:
        return group
    rows = group.rows(group.values)
    if len(rows) < rows.shape[1]:
        mixing = np.linalg.qr(rows.T @ np.linalg.eigh(rows @ rows.T)[1][:, ::-1])[0]
    else:
        mixing = np.linalg.eigh(rows.T @ rows)[1][:, ::-1]
    index, strong = np.arange(mixing.shape[1]), count // 2
    places = np.minimum(index, strong + (index - strong) % (count - strong))
    return replace(group, values=group.values @ (mixing @ np.eye(count)[places]))


def _unit_mean_sigma(gram: RealArray, squares: RealArray, mean: RealArray) -> RealArray | None:
    """Minimise x' gram x with mean . x = 1. Where the data leave x open, sigma stays 1.

    The upper triangle of `gram` is known to the rounding of `squares`. None says that it was not.
    """
    floor = GRAM_RESOLUTION / 10 * np.maximum(squares, max(1e-28 * squares.max(), 1e-200))
    sizes = np.maximum(gram.diagonal(), floor)
    system = gram + np.outer(mean, mean) / np.sum(mean**2 / sizes)
    system.flat[:: len(system) + 1] += floor
    _, sigma, failed = dposv(system, -gram[:, -1])
    sigma[-1] += 1
    return None if failed else sigma


def _stable(zeros: ComplexArray, omega: RealArray) -> ComplexArray:
    upper = zeros[zeros.imag >= 0].astype(complex)
    lowest = omega[omega > 0].min() / _REACH
    upper.real = -np.maximum(np.abs(upper.real), _LEAST_DAMPING * upper.imag + 1e-3 * lowest)
    size = np.abs(upper)
    upper *= np.clip(size, lowest, _REACH * omega.max()) / size
    return upper[np.argsort(np.abs(upper))]

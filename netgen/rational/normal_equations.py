"""Least squares with very many poles, at a cost of samples times poles rather than its square.

A product of two partial fractions is a difference of the two over the distance of their poles. So
the Gram matrix of the terms follows from one weighted sum of each term: it is Cauchy-like.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.linalg.blas import dsyr2
from scipy.linalg.lapack import dtpqrt

from netgen.arrays import ComplexArray, IndexArray, RealArray, blocks
from netgen.levels import GRAM_RESOLUTION
from netgen.linalg import factor_in_place
from netgen.parallel import parallel_map
from netgen.rational.functions import cached_blocks, partial_fractions
from netgen.rational.least_squares import Solution, Terms, WeightedGroup, solve_group, solve_upper

MANY_POLES = 300  # below this order, multiplying the terms out is as quick
_CLOSE = 0.05  # of their damping: the difference loses too many digits for poles this near
_RESIDUAL_OVER_RIDGE = 30  # in squares: less takes the quick solve more often, and biases it more


def solve_groups(
    poles: ComplexArray, omega: RealArray, groups: Sequence[WeightedGroup]
) -> list[Solution]:
    """Fit each of `groups`, which are sampled at `omega`."""
    terms = Terms(poles, omega)
    if len(poles) + np.sum(poles.imag > 0) < MANY_POLES:
        return [solve_group(terms, group) for group in groups]
    forms = [group.form for group in groups]
    vectors = [
        np.vstack([a, b, a * group.values.T.conj() + b * group.values.T])
        for group, (a, b) in zip(groups, forms, strict=True)
    ]
    edges = np.cumsum([len(own) for own in vectors])[:-1]
    sums = np.split(_sums(poles, omega, np.ascontiguousarray(np.vstack(vectors))), edges)
    pairs = _close_pairs(poles)
    products = _products(poles, pairs, omega, np.array([b for _, b in forms]))

    def solve(index: int) -> Solution:
        group, own = groups[index], sums[index]
        gram = _gram_rows(poles, own[0], own[1], pairs, products[index])
        return _solved(terms, group, gram, own[2:].T) or _by_reflections(terms, group)

    return parallel_map(solve, range(len(groups)))


def _by_reflections(terms: Terms, group: WeightedGroup) -> Solution:
    """Solve by a QR factorisation of some rows at a time, where the fit is too close for less."""
    space, ridges = terms.space(group.zeros), group.ridges(terms)
    size = len(ridges)
    triangle = np.diag(np.append(ridges, np.zeros(group.values.shape[1]))).T
    for part in blocks(len(terms.omega), 16 * size, 8 << 20):
        own = space.restrict(partial_fractions(terms.poles, 1j * terms.omega[part]))
        rows = group.part(part).rows(np.hstack([own, group.values[part]]))
        triangle = dtpqrt(0, 32, triangle, rows, overwrite_a=True, overwrite_b=True)[0]
    factor = np.asfortranarray(triangle[:size, :size])
    return Solution(space, solve_upper(factor, triangle[:size, size:]), factor)


def _sums(poles: ComplexArray, omega: RealArray, vectors: ComplexArray) -> RealArray:
    """Return the real part of the sum of each term times each of `vectors`: (vector, term)."""
    sums = np.zeros((len(vectors), len(poles) + np.count_nonzero(poles.imag > 0) + 1))
    for part in cached_blocks(len(omega), len(poles)):
        terms = partial_fractions(poles, 1j * omega[part])
        sums += vectors[:, part].conj().view(float) @ terms.T.view(float).T
    return sums


def _close_pairs(poles: ComplexArray) -> tuple[IndexArray, IndexArray]:
    """Return which of the poles, then of their conjugates, are close to which poles."""
    both = np.concatenate([poles, poles.conj()])
    order, reach = np.argsort(both.imag), -_CLOSE * poles.real
    low, high = np.searchsorted(both.imag[order], [poles.imag - reach, poles.imag + reach])
    rows = order[np.concatenate([np.arange(a, b) for a, b in zip(low, high, strict=True)])]
    columns = np.repeat(np.arange(len(poles)), high - low)
    close = np.abs(both[rows] - poles[columns]) <= reach[columns]
    return rows[close], columns[close]


def _products(
    poles: ComplexArray, pairs: tuple[IndexArray, IndexArray], omega: RealArray, b: ComplexArray
) -> ComplexArray:
    """Sum each row of `b` over (s - x)(s - y), on both halves of the axis, for the close pairs."""
    x, y = np.concatenate([poles, poles.conj()])[pairs[0]], poles[pairs[1]]
    s, b = 1j * np.concatenate([omega, -omega])[:, None], np.hstack([b, b.conj()])
    sums = np.zeros((len(b), len(x)), dtype=complex)
    for part in cached_blocks(len(s), len(x)):
        sums += b[:, part] @ np.reciprocal((s[part] - x) * (s[part] - y))
    return sums


def _gram_rows(
    poles: ComplexArray,
    by_a: RealArray,
    by_b: RealArray,
    pairs: tuple[IndexArray, IndexArray],
    close: ComplexArray,
) -> Iterator[tuple[IndexArray, RealArray]]:
    """Yield rows of the terms' Gram matrix, from their sums times a and b of the group's `form`."""
    count, paired = len(poles), poles.imag > 0
    halves, second = np.where(paired, 1, 0.5), count - 1 + np.cumsum(paired)
    a, b = ((one[:count] - 1j * paired * one[second]) / halves for one in (by_a, by_b))
    with_constant = by_a + by_b
    yield np.array([len(by_a) - 1]), with_constant[None]
    x, x_a, x_b = (np.concatenate([one, one.conj()])[:, None] for one in (poles, a, b))

    def mixed(rows: slice) -> ComplexArray:
        own = (pairs[0] >= rows.start) & (pairs[0] < rows.stop)
        places = pairs[0][own] - rows.start, pairs[1][own]
        apart = x[rows] - poles
        apart[places] = 1
        found = (x_b[rows] - b) / apart
        found[places] = close[own]
        return found - (x_a[rows] + a) / (x[rows] + poles)

    for part in blocks(count, 16 * count, 1 << 18):
        plain, turned = mixed(part), mixed(slice(count + part.start, count + part.stop))
        both, apart = (turned + plain) * halves[part, None], (turned - plain)[paired[part]]
        rows = np.r_[part, second[part][paired[part]]]
        values = np.vstack([both, -1j * apart])
        parts = values.real * halves, -values.imag[:, paired], with_constant[rows, None]
        yield rows, np.hstack(parts)


def _solved(
    terms: Terms,
    group: WeightedGroup,
    gram: Iterable[tuple[IndexArray, RealArray]],
    right: RealArray,
) -> Solution | None:
    """Return None where the ridge is too small for the Gram matrix to resolve."""
    space, ridges = terms.space(group.zeros), group.ridges(terms)
    free, fixed, dependence = space.free, space.fixed, space.dependence
    # The matrix is too large to copy, so the rows of the fixed coefficients go last at once.
    places, size = np.argsort(np.concatenate([free, fixed])), len(free)
    on_free, on_fixed = np.empty((len(places), size)), np.empty((len(places), len(fixed)))
    for rows, values in gram:
        values = values * space.scales * space.scales[rows, None]
        on_free[places[rows]], on_fixed[places[rows]] = values.take(free, axis=1), values[:, fixed]
    system = on_free[:size].T
    sizes = system.diagonal() + on_fixed[size:].diagonal() @ dependence**2
    # The widest terms may need a larger ridge. It is harmless while far below the whole residual.
    floor = GRAM_RESOLUTION / 10 * sizes
    if np.any(floor > ridges**2 * len(terms.omega) / _RESIDUAL_OVER_RIDGE):
        return None
    crossed = on_free[size:] + on_fixed[size:] @ dependence / 2
    for one, other in zip(dependence, crossed, strict=True):
        system = dsyr2(1.0, one, other, a=system, overwrite_a=True)
    system[np.diag_indices(len(free))] += np.maximum(ridges**2, floor)
    if not factor_in_place(system):
        return None
    right = space.restrict(right.T).T
    return Solution(space, solve_upper(system, solve_upper(system, right, "T")), system)

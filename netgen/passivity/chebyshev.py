"""Changes of basis for polynomials on -1..1, as small matrices that act on coefficients."""

from functools import cache
from math import comb

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from netgen.arrays import RealArray


@cache
def nodes(degree: int) -> RealArray:
    """Return the extreme points of the Chebyshev polynomial, ascending."""
    return np.sin(np.pi * np.arange(-degree, degree + 1, 2) / (2 * degree))


@cache
def to_values(degree: int, node_degree: int) -> RealArray:
    """Map Chebyshev coefficients to the values at `nodes(node_degree)`."""
    return chebvander(nodes(node_degree), degree)


@cache
def from_values(degree: int) -> RealArray:
    """Map the values at `nodes(degree)` to Chebyshev coefficients."""
    return np.linalg.inv(to_values(degree, degree))


@cache
def to_halves(degree: int) -> tuple[RealArray, RealArray]:
    """Map Chebyshev coefficients to those on the left half, and on the right half."""
    left, right = (
        np.triu(from_values(degree) @ chebvander((nodes(degree) + side) / 2, degree))
        for side in (-1, 1)
    )
    return left, right


@cache
def to_bernstein(degree: int) -> RealArray:
    """Map Chebyshev coefficients to the control points of the Bernstein form."""

    def entry(point: int, order: int) -> float:
        terms = (
            (-1) ** (order - i) * comb(2 * order, 2 * i) * comb(degree - order, point - i)
            for i in range(min(point, order) + 1)
        )
        return sum(terms) / comb(degree, point)

    span = range(degree + 1)
    return np.array([[entry(point, order) for order in span] for point in span])

"""The truncated SVD of a very wide real matrix, through its small side."""

from dataclasses import dataclass

import numpy as np

from netgen.arrays import RealArray, blocks
from netgen.levels import GRAM_RESOLUTION
from netgen.rational.least_squares import upper_triangle

_PLATEAU = 1.4  # singular values that fall by less over a quarter of their range are noise
_PLATEAU_VALUES = 200  # with fewer singular values, a slow fall may still be signal
_ABOVE_PLATEAU = 1.5  # times the median: the largest singular values of noise lie above that


@dataclass(frozen=True, eq=False)
class Truncation:
    left: RealArray  # orthonormal columns
    next_value: float  # the largest singular value dropped


def left_singular_pairs(
    matrix: RealArray, weights: RealArray, allowed: float, known: RealArray
) -> tuple[RealArray, RealArray]:
    """Return the left vectors and the falling values of the weighted `matrix`, down to `allowed`.

    What the orthonormal columns `known` span is taken out first.
    """

    def beyond(columns: RealArray) -> RealArray:
        return columns - known @ (known.T @ columns)

    rows, columns = matrix.shape
    if columns <= rows:
        factor = weights[:, None] * matrix
    else:
        gram = weights[:, None] * (matrix @ matrix.T) * weights
        if allowed**2 > GRAM_RESOLUTION * np.linalg.norm(gram):
            squares, vectors = np.linalg.eigh(beyond(beyond(gram).T))
            return vectors[:, ::-1], np.sqrt(np.maximum(squares[::-1], 0))
        factor = np.zeros((rows, 0))
        for part in blocks(columns, 8 * rows):
            factor = upper_triangle(np.vstack([factor.T, matrix[:, part].T * weights])).T
    return np.linalg.svd(beyond(factor), full_matrices=False)[:2]


def truncate(
    matrix: RealArray,
    weights: RealArray,
    allowed: float,
    max_rank: int,
    beyond: Truncation | None = None,
) -> Truncation:
    """Keep the singular values above `allowed`, and above any floor of noise."""
    known = np.zeros((len(matrix), 0)) if beyond is None else beyond.left
    left, values = left_singular_pairs(matrix, weights, allowed, known)
    count = len(values)
    if count >= _PLATEAU_VALUES and values[count // 2] < _PLATEAU * values[3 * count // 4]:
        allowed = max(allowed, _ABOVE_PLATEAU * values[count // 2])
    rank = min(int(np.sum(values > allowed)), max_rank)
    kept = np.ascontiguousarray(left[:, :rank])
    return Truncation(kept, float(values[rank]) if rank < count else 0.0)

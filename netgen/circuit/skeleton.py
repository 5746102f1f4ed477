"""Writing a matrix of low rank through some of its own columns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from netgen.arrays import IndexArray

# What is left of a matrix below this share of its largest column is its own rounding.
_ROUNDING = 16 * np.finfo(float).eps


def skeleton(matrix: NDArray[Any]) -> tuple[IndexArray, NDArray[Any]]:
    """Return `columns` and `mixing`, with matrix = matrix[:, columns] @ mixing to rounding.

    `mixing[:, columns]` is the identity, so rank r costs r (2n - r) gains where two full
    factors would cost 2 r n. Column pivoting keeps the other entries of `mixing` near 1 or less.
    """
    from scipy.linalg import qr, solve_triangular

    triangle, order = qr(matrix, mode="r", pivoting=True, check_finite=False)
    sizes = np.abs(np.diagonal(triangle))
    rank = int(np.sum(sizes > _ROUNDING * sizes[0]))
    mixing = np.zeros((rank, matrix.shape[1]), dtype=matrix.dtype)
    if rank:
        mixing[np.arange(rank), order[:rank]] = 1
        mixing[:, order[rank:]] = solve_triangular(triangle[:rank, :rank], triangle[:rank, rank:])
    return order[:rank], mixing

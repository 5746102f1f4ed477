"""Dense products from SciPy's BLAS, whose threads the kernels also use.

NumPy has a BLAS of its own, and two pools of waiting threads slow each other down.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg.blas import dgemm, sgemm

from netgen.arrays import RealArray


def product(left: RealArray, right: RealArray) -> RealArray:
    """Return left @ right, in the precision of `right`."""
    if not (left.size and right.size):
        return left @ right
    return _gemm(right)(1.0, right.T, left.T).T


def sum_of_products(lefts: RealArray, rights: Sequence[RealArray]) -> RealArray:
    """Return the sum of left @ right.T. Each `right` is square, and sets its term's precision."""
    total = np.zeros(lefts.shape[1:])
    for left, right in zip(lefts, rights, strict=True):
        total += _gemm(right)(1.0, left.T, right.T, trans_a=True)
    return total


def _gemm(matrix: RealArray) -> Callable[..., RealArray]:
    return sgemm if matrix.dtype == np.float32 else dgemm

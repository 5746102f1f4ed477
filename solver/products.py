"""Dense products from SciPy's BLAS, whose threads the kernels also use.

NumPy has a BLAS of its own, and two pools of waiting threads slow each other down.
"""

import numpy as np
from scipy.linalg.blas import dgemm, sgemm

from netgen.arrays import RealArray


def product(left: RealArray, right: RealArray) -> RealArray:
    """Return left @ right, in the precision of `right`."""
    if not (left.size and right.size):
        return left @ right
    return (sgemm if right.dtype == np.float32 else dgemm)(1.0, right.T, left.T).T


def sum_of_products(lefts: RealArray, rights: RealArray) -> RealArray:
    """Return the sum of left @ right.T over two stacks, without copying either."""
    total = np.zeros((rights.shape[1], lefts.shape[1]), order="F")
    for left, right in zip(lefts, rights, strict=True):
        dgemm(1.0, right.T, left.T, 1.0, total, trans_a=True, overwrite_c=True)
    return total.T

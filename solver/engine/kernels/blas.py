"""SciPy's BLAS and LAPACK, called from the kernels with no allocation or copy.

`scratch` is an array of 8 int32 in which the arguments are passed by reference.
"""

from typing import Any

import numpy as np

from netgen.arrays import IndexArray, RealArray
from netgen.lapack import routine_address
from solver.engine.kernels.jit import external, inner, vectorised


def _routine(name: str, arguments: int) -> Any:
    return external(
        f"manyport_{name}", "void", ["uintp"] * arguments, lambda: routine_address(name)
    )


_dgemv = _routine("dgemv", 11)
_sgemv = _routine("sgemv", 11)
_dgemm = _routine("dgemm", 13)
_dgetrf = _routine("dgetrf", 6)

_PLAIN = np.frombuffer(b"N", dtype=np.uint8).copy()
_TRANSPOSED = np.frombuffer(b"T", dtype=np.uint8).copy()
_ONE, _ZERO = np.ones(1), np.zeros(1)
_SINGLE_ONE, _SINGLE_ZERO = np.ones(1, dtype=np.float32), np.zeros(1, dtype=np.float32)
_STRIDE = np.ones(1, dtype=np.int32)
_WORD = np.uintp(4)  # the bytes of one of BLAS's integers, which `scratch` holds in a row
_FEW_ENTRIES = 100  # a loop over so many takes as long as the call to BLAS alone
_LEAST_SINGLE = 1e-24  # a smaller weight is dropped: its products may be subnormal, which is slow


@vectorised
def add_scaled(row: RealArray, weight: float, out: RealArray) -> None:
    """out += weight * row[: len(out)]."""
    for index in range(len(out)):
        out[index] += weight * row[index]


@inner
def add_rows(matrix: RealArray, weights: RealArray, out: RealArray, scratch: IndexArray) -> None:
    """out += weights @ matrix."""
    if matrix.size <= _FEW_ENTRIES:
        for column in range(matrix.shape[1]):
            total = out[column]
            for row in range(matrix.shape[0]):
                total += weights[row] * matrix[row, column]
            out[column] = total
        return
    scratch[0], scratch[1] = matrix.shape[1], matrix.shape[0]
    width, one, stride = scratch.ctypes.data, _ONE.ctypes.data, _STRIDE.ctypes.data
    _dgemv(
        _PLAIN.ctypes.data, width, width + _WORD, one, matrix.ctypes.data, width,
        weights.ctypes.data, stride, one, out.ctypes.data, stride,
    )  # fmt: skip


@inner
def _add_single_rows(
    matrix: RealArray, weights: RealArray, out: RealArray, singles: RealArray, scratch: IndexArray
) -> None:
    """out += weights @ matrix, for a single-precision matrix. `singles` has two rows of room."""
    for row in range(matrix.shape[0]):
        singles[0, row] = weights[row] if abs(weights[row]) > _LEAST_SINGLE else 0.0
    scratch[0], scratch[1] = matrix.shape[1], matrix.shape[0]
    width, stride = scratch.ctypes.data, _STRIDE.ctypes.data
    _sgemv(
        _PLAIN.ctypes.data, width, width + _WORD, _SINGLE_ONE.ctypes.data, matrix.ctypes.data,
        width, singles.ctypes.data, stride, _SINGLE_ZERO.ctypes.data, singles[1].ctypes.data,
        stride,
    )  # fmt: skip
    for column in range(matrix.shape[1]):
        out[column] += singles[1, column]


@inner
def add_either_rows(
    matrix: RealArray,
    single: RealArray,
    weights: RealArray,
    out: RealArray,
    singles: RealArray,
    scratch: IndexArray,
) -> None:
    """out += weights @ matrix, with its single-precision copy `single` unless that is empty."""
    if single.size:
        _add_single_rows(single, weights, out, singles, scratch)
    else:
        add_rows(matrix, weights, out, scratch)


@inner
def mix_rows(weights: RealArray, rows: RealArray, out: RealArray, scratch: IndexArray) -> None:
    """out = weights.T @ rows[: len(weights)]."""
    scratch[0], scratch[1], scratch[2] = rows.shape[1], weights.shape[1], weights.shape[0]
    width = scratch.ctypes.data
    mixes = width + _WORD
    _dgemm(
        _PLAIN.ctypes.data, _TRANSPOSED.ctypes.data, width, mixes, mixes + _WORD,
        _ONE.ctypes.data, rows.ctypes.data, width, weights.ctypes.data, mixes,
        _ZERO.ctypes.data, out.ctypes.data, width,
    )  # fmt: skip


@inner
def factor(transposed: RealArray, pivots: IndexArray, scratch: IndexArray) -> None:
    """Replace the transpose of a square matrix by its LU factors."""
    scratch[0] = transposed.shape[0]
    size = scratch.ctypes.data
    _dgetrf(size, size, transposed.ctypes.data, size, pivots.ctypes.data, size + _WORD)


@inner
def substitute(factors: RealArray, pivots: IndexArray, vector: RealArray) -> None:
    """Solve the factored system for `vector`, in place. LAPACK's call outlasts a small solve."""
    size = len(vector)
    for row in range(size):
        other = pivots[row] - 1
        vector[row], vector[other] = vector[other], vector[row]
    for column in range(size - 1):
        add_scaled(factors[column][column + 1 :], -vector[column], vector[column + 1 :])
    for column in range(size - 1, -1, -1):
        vector[column] /= factors[column, column]
        add_scaled(factors[column], -vector[column], vector[:column])

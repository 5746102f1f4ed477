"""Hermitian kernels that release the GIL and keep single precision single.

SciPy's wrappers hold the GIL and NumPy's work in double precision, so these call LAPACK
through the pointers that SciPy publishes for Cython. LAPACK sees a C-ordered Hermitian
matrix as its conjugate. Every function reads only the upper triangle of its argument.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.lapack import routine_address

# Up to here, NumPy's loops over stacks of matrices beat threads and one LAPACK call each.
FEW_PORTS = 40

_BLOCK = 64  # workspace for each column, enough for LAPACK's blocked code
_FEW = 24  # inverse iteration beats divide and conquer below one eigenpair in this many


@cache
def _routine(name: str) -> Callable[..., None]:
    return ctypes.CFUNCTYPE(None)(routine_address(name))


_PREFIXES = {"f": "s", "d": "d", "F": "c", "D": "z"}


def _call(name: str, like: np.ndarray, *arguments: Any) -> None:
    """Call the routine for the type of `like`, passing everything by reference."""
    real = ctypes.c_float if like.dtype.char in "fF" else ctypes.c_double
    pointers: list[Any] = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            pointers.append(ctypes.c_void_p(argument.ctypes.data))
        elif isinstance(argument, int):
            pointers.append(ctypes.byref(ctypes.c_int(argument)))
        elif isinstance(argument, float):
            pointers.append(ctypes.byref(real(argument)))
        else:
            pointers.append(argument)
    _routine(_PREFIXES[like.dtype.char] + name)(*pointers)


def _status(name: str, like: np.ndarray, *arguments: Any) -> int:
    info = ctypes.c_int()
    _call(name, like, *arguments, ctypes.byref(info))
    return info.value


def _as_complex(matrix: np.ndarray, *, copy: bool) -> ComplexArray:
    dtype = np.complex64 if matrix.dtype.char in "fF" else np.complex128
    return np.array(matrix, dtype=dtype, order="C", copy=True if copy else None)


def _workable(h: np.ndarray, overwrite: bool) -> ComplexArray:
    if h.ndim != 2 or h.shape[0] != h.shape[1] or h.size == 0:
        raise ValueError(f"Expected a square matrix; got the shape {h.shape}.")
    return _as_complex(h, copy=not (overwrite and h.flags.writeable))


def gram(a: ComplexArray, *, upper_only: bool = False) -> ComplexArray:
    """Return a^H a. With `upper_only`, the part below the diagonal is left zero."""
    a = _as_complex(a, copy=False)
    rows, n = a.shape
    h = np.zeros((n, n), dtype=a.dtype)
    _call("herk", a, b"L", b"N", n, rows, 1.0, a, n, 0.0, h, n)
    if not upper_only:
        h += h.conj().T
        h.flat[:: n + 1] *= 0.5
    return h


def is_positive_definite(h: ComplexArray, *, overwrite: bool = False) -> bool:
    """Say whether the Cholesky factorisation of the Hermitian `h` exists."""
    work = _workable(h, overwrite)
    n = len(work)
    # Some LAPACK builds let a NaN pivot through; it always reaches the last one.
    return _status("potrf", work, b"L", n, work, n) == 0 and bool(np.isfinite(work[-1, -1]))


def factor_in_place(symmetric: RealArray) -> bool:
    """Turn a real matrix, in Fortran's order, into its upper Cholesky factor if that exists."""
    n = len(symmetric)
    if _status("potrf", symmetric, b"U", n, symmetric, n):
        return False
    for column in range(n):
        symmetric[column + 1 :, column] = 0
    return True


def _tridiagonalise(work: ComplexArray) -> tuple[RealArray, RealArray, ComplexArray]:
    """Return the diagonals and reflector scales; the reflectors replace `work`."""
    n = len(work)
    diagonal, beside = np.zeros((2, n), dtype=work.real.dtype)
    scales = np.zeros(n, dtype=work.dtype)
    space = np.empty(_BLOCK * n, dtype=work.dtype)
    _status("hetrd", work, b"L", n, work, n, diagonal, beside, scales, space, len(space))
    if not (np.isfinite(diagonal).all() and np.isfinite(beside).all()):
        raise np.linalg.LinAlgError("The matrix is not finite.")
    return diagonal, beside, scales


def _tridiagonal_values(diagonal: RealArray, beside: RealArray) -> RealArray:
    values = diagonal.copy()
    if _status("sterf", values, len(values), values, beside.copy()):
        raise np.linalg.LinAlgError("The eigenvalues did not converge.")
    return values


def _count_above(diagonal: RealArray, beside: RealArray, level: float) -> int:
    """Count the eigenvalues above `level`, by the signs of the pivots (Sturm)."""
    count, pivot, squares = 0, 1.0, [0.0, *(beside[:-1].astype(float) ** 2).tolist()]
    for entry, square in zip(diagonal.tolist(), squares, strict=True):
        pivot = (entry - level - square / pivot) or -1e-300
        count += pivot > 0
    return count


def _inverse_iteration(
    diagonal: RealArray, beside: RealArray, values: RealArray
) -> RealArray | None:
    """Return the eigenvectors for `values` as rows, or None if one did not converge."""
    n, count = len(diagonal), len(values)
    rows = np.empty((count, n), dtype=diagonal.dtype)
    block, split = np.ones(n, dtype=np.intc), np.full(n, n, dtype=np.intc)
    spaces = np.empty(5 * n, dtype=rows.dtype), np.empty(n, np.intc), np.empty(count, np.intc)
    failed = _status(
        "stein", rows, n, diagonal, beside, count, values, block, split, rows, n, *spaces
    )
    return None if failed or not np.isfinite(rows).all() else rows


def _divide_and_conquer(diagonal: RealArray, beside: RealArray) -> tuple[RealArray, RealArray]:
    """Return all eigenvalues, and the eigenvectors as rows."""
    n = len(diagonal)
    values, rows = diagonal.copy(), np.empty((n, n), dtype=diagonal.dtype)
    space, indices = np.empty(1 + 4 * n + n * n, dtype=rows.dtype), np.empty(3 + 5 * n, np.intc)
    spaces = space, len(space), indices, len(indices)
    if _status("stedc", rows, b"I", n, values, beside.copy(), rows, n, *spaces):
        raise np.linalg.LinAlgError("The eigenvectors did not converge.")
    return values, rows


def eigenvalues(h: ComplexArray, *, overwrite: bool = False) -> RealArray:
    """Return the eigenvalues of the Hermitian `h`, in ascending order."""
    diagonal, beside, _ = _tridiagonalise(_workable(h, overwrite))
    return _tridiagonal_values(diagonal, beside)


def largest_eigenvalue(h: ComplexArray, *, overwrite: bool = False) -> float:
    """Return the largest eigenvalue of the Hermitian `h`."""
    return float(eigenvalues(h, overwrite=overwrite)[-1])


def spectral_norms(matrices: ComplexArray) -> RealArray:
    """Return the largest singular value of each matrix in a stack. All of each is read."""
    if matrices.shape[-1] <= FEW_PORTS:
        squares = np.linalg.eigvalsh(matrices.conj().mT @ matrices)[:, -1]
    else:
        grams = (gram(one, upper_only=True) for one in matrices)
        squares = np.array([largest_eigenvalue(one, overwrite=True) for one in grams])
    return np.sqrt(np.maximum(squares, 0))


def eigh_above(
    h: ComplexArray, threshold: float, *, at_most: int | None = None, overwrite: bool = False
) -> tuple[RealArray, ComplexArray]:
    """Return the eigenvalues of `h` above `threshold`, ascending, and their vectors as columns.

    `at_most` keeps only that many of the largest. Only the vectors returned are transformed
    back, which is most of the saving over a full decomposition.
    """
    work = _workable(h, overwrite)
    n = len(work)
    # Eigenvalues that cluster at the threshold are resolved far better once it is taken off.
    shift = threshold if np.isfinite(threshold) and threshold > 0 else 0.0
    work.flat[:: n + 1] -= shift
    diagonal, beside, scales = _tridiagonalise(work)
    above = _count_above(diagonal, beside, float(threshold - shift))
    count = min(above, n if at_most is None else at_most)
    if count == 0:
        return diagonal[:0], np.empty((n, 0), dtype=work.dtype)
    rows = None
    if count * _FEW <= n:
        values = _tridiagonal_values(diagonal, beside)
        rows = _inverse_iteration(diagonal, beside, values[-count:])
    if rows is None:
        values, rows = _divide_and_conquer(diagonal, beside)
    vectors = rows[-count:].astype(work.dtype)
    space = np.empty(_BLOCK * (count + _BLOCK + 1), dtype=work.dtype)
    _status(
        "unmtr", work, b"L", b"L", b"N", n, count, work, n, scales, vectors, n, space, len(space)
    )
    return values[-count:] + values.dtype.type(shift), vectors.conj().T

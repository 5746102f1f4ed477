"""Proofs that a Hermitian matrix polynomial is positive definite on a piece of its interval."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from netgen.arrays import ComplexArray, RealArray
from netgen.linalg import FEW_PORTS, is_positive_definite
from netgen.passivity.chebyshev import from_values, to_bernstein, to_halves, to_values

_HULL_DEGREE = 8
_FRAME_DEGREE = 10


@dataclass(frozen=True, eq=False)
class Piece:
    """The part low..high of -1..1, reached by `depth` halvings."""

    low: float
    high: float
    depth: int
    expansion: RealArray  # from Chebyshev coefficients on the whole to those on the piece

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    def halves(self) -> list["Piece"]:
        left, right = to_halves(len(self.expansion) - 1)
        return [
            Piece(self.low, self.middle, self.depth + 1, left @ self.expansion),
            Piece(self.middle, self.high, self.depth + 1, right @ self.expansion),
        ]


class MatrixPolynomial:
    """H(x) = sum of series[k] T_k(x), known to within `error`. Upper triangles are read."""

    def __init__(self, series: ComplexArray, error: float) -> None:
        self._size = series.shape[1]
        self._flat = series.reshape(len(series), -1).view(float)
        self._error = error
        # Frobenius norms; one triangle holds at least half of the square.
        self._norms = np.sqrt(2 * np.einsum("ij,ij->i", self._flat, self._flat))
        self.whole = Piece(-1.0, 1.0, 0, np.eye(len(series)))

    def exceeds_at_middle(self, piece: Piece, floor: float) -> bool:
        """Say whether H - floor I is positive definite at the middle of `piece`."""
        row = np.cos(np.arange(len(self._flat)) * np.arccos(piece.middle))
        return _all_positive(self._combine(row[None], floor))

    def positive_by_hull(self, piece: Piece) -> bool:
        """Prove H > 0 on `piece`: H is a convex combination of its Bernstein control points."""
        rows, error = self._truncate(piece, _HULL_DEGREE)
        return _all_positive(self._combine(to_bernstein(len(rows) - 1) @ rows, error))

    def positive_by_congruence(self, piece: Piece) -> bool:
        """Prove H > 0 on `piece` by a polynomial T(x) that keeps T^H H T close to I.

        The hull needs tiny pieces where a nearly lossless direction turns with frequency.
        T interpolates the inverse Cholesky factor, and so turns with it.
        """
        rows, error = self._truncate(piece, len(self._flat) - 1)
        degree = len(rows) - 1

        def value(weights: RealArray) -> ComplexArray:
            upper = np.triu(self._combine((weights @ rows)[None], error)[0])
            return upper + np.triu(upper, 1).conj().T

        # Taking the lossy directions first keeps the factor smooth.
        axes = np.linalg.eigh(value(to_values(degree, 2)[1]))[1][:, ::-1]
        frames = np.empty((_FRAME_DEGREE + 1, self._size, self._size), dtype=complex)
        for index, weights in enumerate(to_values(degree, _FRAME_DEGREE)):
            try:
                factor = np.linalg.cholesky(axes.conj().T @ value(weights) @ axes)
            except np.linalg.LinAlgError:
                return False
            frames[index] = solve_triangular(factor, axes.conj().T, lower=True, check_finite=False)
        # A polynomial is at most the Lebesgue constant times its largest value at the nodes.
        total = degree + 2 * _FRAME_DEGREE
        allowed = 0.9 / (1 + 2 / np.pi * np.log(total + 1)) * np.eye(self._size)
        blends = to_values(_FRAME_DEGREE, total) @ from_values(_FRAME_DEGREE)
        for weights, blend in zip(to_values(degree, total), blends, strict=True):
            frame = np.tensordot(blend, frames, 1)
            deviation = frame @ value(weights) @ frame.conj().T - np.eye(self._size)
            if not _all_positive(np.stack([allowed + deviation, allowed - deviation])):
                return False
        return True

    def _truncate(self, piece: Piece, most: int) -> tuple[RealArray, float]:
        """Return the rows of the expansion that matter, and the error of the shorter series."""
        sizes = np.abs(piece.expansion) @ self._norms
        tails = np.append(np.cumsum(sizes[:0:-1])[::-1], 0.0)  # what each degree leaves out
        degree = min(most, int(np.argmax(tails <= self._error)))
        return piece.expansion[: degree + 1], self._error + float(tails[degree])

    def _combine(self, rows: RealArray, shift: float) -> ComplexArray:
        flat = (rows @ self._flat).view(complex)
        flat[:, :: self._size + 1] -= shift
        return flat.reshape(-1, self._size, self._size)


def _all_positive(matrices: ComplexArray) -> bool:
    """Say whether all the matrices are positive definite. They are overwritten."""
    if matrices.shape[1] > FEW_PORTS:
        # The inner control points are the likeliest to fail.
        order = np.argsort(np.abs(np.arange(len(matrices)) - (len(matrices) - 1) / 2))
        return all(is_positive_definite(matrices[index], overwrite=True) for index in order)
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrices.transpose(0, 2, 1))[:, -1, -1]).all())
    except np.linalg.LinAlgError:
        return False

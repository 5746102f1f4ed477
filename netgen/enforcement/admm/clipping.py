"""The matrices of enforcement: their gains, and what must be cut from them.

Each is clipped as a whole, so it makes no difference how many of its singular values are too high.
"""

import numpy as np

from netgen.arrays import ComplexArray, IndexArray, RealArray, blocks
from netgen.conditioning.excess import excess_above, gains_above


class Clipper:
    """Works on matrices given by their coordinates in an orthonormal `basis`.

    A row of coordinates holds the real parts, and then the imaginary parts.
    """

    def __init__(self, basis: RealArray) -> None:
        self._flat, self._shape = basis.reshape(len(basis), -1), basis.shape[1:]
        self._excess: dict[int, ComplexArray] = {}

    def gains(self, coordinates: RealArray, levels: RealArray) -> RealArray:
        """Return the gain of each matrix where it is above its level, and else 0."""
        gains = np.zeros(len(coordinates))
        for rows in self._blocks(len(coordinates)):
            gains[rows] = gains_above(self._matrices(coordinates[rows]), levels[rows])
        return gains

    def clip(
        self, points: IndexArray, coordinates: RealArray, shares: RealArray, margin: RealArray
    ) -> tuple[RealArray, RealArray, RealArray]:
        """Clip S plus `shares` of each point's last excess, and keep what is cut off in its place.

        Return the coordinates of the new excess, its squared size, and its nuclear norm.
        """
        normals, (squares, sums) = np.empty(coordinates.shape), np.empty((2, len(coordinates)))
        for rows in self._blocks(len(coordinates)):
            s, own = self._matrices(coordinates[rows]), points[rows].tolist()
            for matrix, point, share in zip(s, own, shares[rows].tolist(), strict=True):
                if share:
                    matrix += share * self._excess[point]
            excess = excess_above(s, 1 - margin[rows])[0]
            self._excess.update(zip(own, map(np.copy, excess), strict=True))
            flat, whole = excess.reshape(len(s), -1), s.reshape(len(s), -1)
            parts = np.hstack([flat.real, flat.imag]).reshape(2 * len(s), -1)
            normals[rows] = (parts @ self._flat.T).reshape(len(s), -1)
            squares[rows] = np.vecdot(flat, flat).real
            sums[rows] = (np.vecdot(flat, whole).real - squares[rows]) / (1 - margin[rows])
        return normals, squares, sums

    def _matrices(self, coordinates: RealArray) -> ComplexArray:
        parts = coordinates.reshape(-1, len(self._flat)) @ self._flat
        s = np.empty(parts[::2].shape, dtype=complex)
        s.real, s.imag = parts[::2], parts[1::2]
        return s.reshape(-1, *self._shape)

    def _blocks(self, count: int) -> list[slice]:
        return blocks(count, 16 * self._flat.shape[1], 1 << 19)

"""How many poles decay over some steps, as a matrix of low rank."""

import math
from itertools import pairwise

import numpy as np

from netgen.arrays import ComplexArray, RealArray

_ROUNDING = 1e-15  # of the largest singular value: a weaker signal holds nothing
_BAND_POLES = 300  # a narrower band has fewer signals, but all bands together have more


class DecayTable:
    """Products with `powers`, which is shaped (step, pole), in the order of the poles' frequencies.

    The poles of one band share a few signals, to rounding. A small table is its own signals.
    """

    def __init__(self, powers: ComplexArray) -> None:
        self._signals = table = powers.view(float)
        self._width = table.shape[1]
        # The columns of the table, the columns of the signals, and the matrix between them.
        self._bands: list[tuple[slice, slice, RealArray]] = []
        if self._width > len(table):
            bands = math.ceil(powers.shape[1] / _BAND_POLES)
            signals, count = [], 0
            for start, stop in pairwise(self._width * np.arange(bands + 1) // bands):
                own = _spanning(band := table[:, start:stop])
                first, count = count, count + own.shape[1]
                self._bands.append((slice(start, stop), slice(first, count), own.T @ band))
                signals.append(own)
            self._signals = np.hstack(signals)
        self._backwards = self._signals[::-1].copy()

    def decayed(self, starts: ComplexArray) -> RealArray:
        """Return (step, row): the real part of each row's decaying conjugate, summed over poles."""
        weights = starts.view(float).T
        if self._bands:
            weights = np.concatenate([shares @ weights[band] for band, _, shares in self._bands])
        return self._signals @ weights

    def gathered(self, rows: RealArray) -> ComplexArray:
        """Return (row, pole): the sums that each row of waves leaves."""
        sums = weights = rows @ self._backwards[len(self._backwards) - rows.shape[1] :]
        if self._bands:
            sums = np.empty((len(rows), self._width))
            for band, own, shares in self._bands:
                np.matmul(weights[:, own], shares, out=sums[:, band])
        return sums.view(complex)


def _spanning(table: RealArray) -> RealArray:
    """Return the fewest orthonormal signals that span the columns."""
    triangle = np.transpose(np.linalg.qr(table.T, mode="r"))
    vectors, values, _ = np.linalg.svd(triangle, full_matrices=False)
    return vectors[:, values > _ROUNDING * values[0]]

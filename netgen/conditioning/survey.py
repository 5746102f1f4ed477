"""How far the data are from a passive, reciprocal network."""

from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, RealArray, blocks
from netgen.conditioning.excess import excess_above
from netgen.data.diagnosis.gain import RECIPROCAL_ASYMMETRY
from netgen.levels import DC_LOSS
from netgen.parallel import parallel_map

_PASSIVE_GAIN = 1 + DC_LOSS / 10  # up to here it is the rounding of lossless data
_TASKS = 12  # fixed, so that the sums do not depend on the number of threads


@dataclass(frozen=True, eq=False)
class Survey:
    """Both errors are the RMS over frequency of the worst entry."""

    gains: RealArray  # for each sample; 1 where it is passive
    forced_error: float  # of the nearest passive data
    asymmetry: float  # the error of the nearest reciprocal data

    @property
    def nearly_reciprocal(self) -> bool:
        """Is the asymmetry small enough to be an error of the data?"""
        return self.asymmetry < RECIPROCAL_ASYMMETRY / 2


def survey(s: ComplexArray) -> Survey:
    """Measure the samples `s`, in blocks of frequencies."""
    gains = np.ones(len(s))

    def of_rows(rows: slice) -> RealArray:
        squares = np.zeros((2, *s.shape[1:]))
        for part in blocks(rows.stop - rows.start, s[0].nbytes, 1 << 20):
            samples = s[rows][part]
            excess, own = excess_above(samples, _PASSIVE_GAIN)
            gains[rows][part] = np.where(own > _PASSIVE_GAIN, own, 1)
            squares[0] += np.sum(np.abs(excess) ** 2, axis=0)
            squares[1] += np.sum(np.abs(samples - samples.transpose(0, 2, 1)) ** 2, axis=0) / 4
        return squares

    shares = blocks(len(s), 1, max(1, len(s) // _TASKS))
    total = sum(parallel_map(of_rows, shares, stage="Measuring the data"))
    forced, asymmetry = np.sqrt(np.max(total, axis=(1, 2)) / len(s))
    return Survey(gains, float(forced), float(asymmetry))

"""How far DC is off if a skin loss goes on falling below the first sample.

The extrapolation lets a loss level off there, as a conductor's does once the skin depth passes its
thickness. No sample tells where that is, so the other extreme is part of its error.
"""

import numpy as np

from netgen.arrays import RealArray
from netgen.conditioning.first_samples import FirstSamples
from netgen.levels import HINT
from netgen.rational.noise import WINDOW

_POWERS = np.array([0, 0.5, 1])  # of frequency: the losses at DC, of the skin and of the dielectric


def skin_doubt(first: FirstSamples, s0: RealArray) -> float:
    """Return by how much an entry of `s0` may be off for that reason, or 0 with no such loss.

    It reads the power that returns from each port's wave, which no delay changes.
    """
    if len(first.omega) < WINDOW:
        return 0.0
    nepers = -np.log(np.sum(np.abs(first.s) ** 2, axis=1) + 1e-30) / 2
    terms = (first.omega[:, None] / first.omega[0]) ** _POWERS
    inverse = np.linalg.pinv(terms)
    fitted = inverse @ nepers
    scatter = np.sqrt(np.sum((terms @ fitted - nepers) ** 2, axis=0) / (len(terms) - len(_POWERS)))
    has_skin = fitted[1] > HINT * scatter * np.linalg.norm(inverse[1])
    doubts = np.exp(-fitted[0].clip(0)) - np.linalg.norm(s0, axis=0)
    return float(doubts.max(where=has_skin, initial=0))

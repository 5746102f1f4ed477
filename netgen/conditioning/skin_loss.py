"""How far DC is off if a skin loss goes on falling below the first sample.

The extrapolation lets a loss level off there, as a conductor's does once the skin depth passes its
thickness. No sample tells where that is, so the other extreme is part of its error.
"""

import numpy as np

from netgen.arrays import RealArray
from netgen.conditioning.first_samples import FirstSamples
from netgen.levels import HINT, SURE
from netgen.rational.noise import WINDOW

_POWERS = np.array([0, 0.5, 1])  # of frequency: the losses at DC, of the skin and of the dielectric
_PASSES = 5  # of weighing by the last denominator (Sanathanan and Koerner)


def skin_doubt(first: FirstSamples, s0: RealArray) -> float:
    """Return by how much an entry of `s0` may be off for that reason, or 0 with no such loss.

    It reads the power that returns from each port's wave, which no delay changes.
    """
    if len(first.omega) < WINDOW:
        return 0.0
    power = np.sum(np.abs(first.s) ** 2, axis=1) + 1e-30
    nepers = -np.log(power) / 2
    terms = (first.omega[:, None] / first.omega[0]) ** _POWERS
    inverse = np.linalg.pinv(terms)
    fitted = inverse @ nepers
    misfit = terms @ fitted - nepers
    scatter = np.sqrt(np.sum(misfit**2, axis=0) / (len(terms) - len(_POWERS)))
    has_skin = fitted[1] > HINT * scatter * np.linalg.norm(inverse[1])
    has_skin &= ~_has_one_corner(first.omega, power, np.linalg.norm(power**0.5 * misfit, axis=0))
    doubts = np.exp(-fitted[0].clip(0)) - np.linalg.norm(s0, axis=0)
    return float(doubts.max(where=has_skin, initial=0))


def _has_one_corner(omega: RealArray, power: RealArray, left_by_skin: RealArray) -> np.ndarray:
    """Which columns does an RC or RL follow to their noise, and far better than a skin loss?

    Its corner bends the loss in the same way. Two corners would pass for some true skin losses.
    """
    # Its power is a ratio of straight lines in omega squared. Noise is even in the power's root.
    terms, sizes = np.vander(omega**2 / (omega[0] * omega[-1]), 2), power.T[..., None] ** 0.5
    rows = np.concatenate([terms / sizes, -terms * sizes], axis=2) / 2
    denominators = terms.sum(axis=1, keepdims=True)
    for _ in range(_PASSES):
        best = np.linalg.svd(rows / denominators, full_matrices=False)[2][:, -1, :, None]
        denominators = np.abs(terms @ best[:, 2:]) + 1e-30
    left = (rows @ best / denominators)[..., 0]
    is_noise = left.std(axis=1) < HINT / 2 * np.median(np.abs(np.diff(left)), axis=1)
    return is_noise & (SURE * np.linalg.norm(left, axis=1) < left_by_skin)

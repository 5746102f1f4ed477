"""How much each block of S counts at each frequency: by its effect on Z and Y."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import grey_opening, maximum_filter1d

from netgen.arrays import RealArray, blocks
from netgen.compression.blocks import Block
from netgen.conditioning import Conditioned
from netgen.conditioning.conditioned import QUASI_STATIC
from netgen.conditioning.immittance import judged_rows, sensitivities
from netgen.parallel import parallel_map

# Z and Y may be this many times less accurate, relatively, than S is absolutely.
IMMITTANCE_SLACK = 4.0

_MOST_WEIGHT = 1e7
_LEAST_GAP_WEIGHT = 1e-2


def block_weights(
    samples: Conditioned, parts: Sequence[Block], *, immittance: bool, aim: float
) -> RealArray:
    """Return weights shaped (block, frequency). On the data's own rows they are at least 1."""
    weights = np.ones((len(parts), len(samples.omega)))
    if immittance:
        sensitivity, defects = _measured(samples)
        gains = _smoothed(samples, sensitivity / IMMITTANCE_SLACK)
        gains = np.minimum(gains, aim / defects[:, None, None]).clip(1, _MOST_WEIGHT)
        # Passivity ties the block between two classes to the geometric mean of their own.
        gains[:, 0, 1] = np.maximum(gains[:, 0, 1], np.sqrt(gains[:, 0, 0] * gains[:, 1, 1]))
        weights = np.stack([gains[:, *block.classes] for block in parts])
    if samples.dc is not None and samples.gap:
        doubt = samples.modes.to_modal(samples.dc.gap_doubt)
        for weight, block in zip(weights, parts, strict=True):
            trust = aim / (np.linalg.norm(block.pack(doubt), axis=1) + 1e-30)
            weight[: samples.gap] = np.minimum(weight[: samples.gap], trust).clip(_LEAST_GAP_WEIGHT)
    return weights


def _measured(samples: Conditioned) -> tuple[RealArray, RealArray]:
    """Return the sensitivities and the data's defects, from as many rows as is cheap."""
    omega, ports = samples.omega, samples.data.ports
    rows = judged_rows(omega, ports)

    def of_part(part: slice) -> RealArray:
        found = sensitivities(samples.modal_samples(rows[part]), samples.modes.classes)
        return np.column_stack([found.reshape(-1, 4), samples.defects(rows[part])])

    known = np.concatenate(parallel_map(of_part, blocks(len(rows), 16 * ports**2, 1 << 20)))
    known[:, -1] = maximum_filter1d(known[:, -1], 3)
    wanted = np.log(np.maximum(omega, omega[rows[0]]))
    logs = np.log(known + [1e-3, 1e-3, 1e-3, 1e-3, 1e-16]).T
    filled = np.exp([np.interp(wanted, np.log(omega[rows]), column) for column in logs])
    return filled[:4].T.reshape(-1, 2, 2), filled[4]


def _smoothed(samples: Conditioned, gains: RealArray) -> RealArray:
    """Cut the spikes at sharp resonances, where no relative accuracy can be had."""
    if samples.dc is None or not all(samples.dc.lossless):
        opened = grey_opening(gains, size=(3, 1, 1), mode="nearest")
        return np.minimum(gains, 3 * opened)
    fading = np.minimum(1, QUASI_STATIC * samples.omega[-1] / samples.omega) ** 4
    return np.minimum.accumulate(gains) * fading[:, None, None]

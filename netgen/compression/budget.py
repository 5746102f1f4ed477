"""How much a fit may spend. It changes smoothly with the size of the data, so there is no cliff."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netgen.data import NetworkData
from netgen.levels import NEGLIGIBLE_ERROR
from netgen.rational.relocation import RELOCATION_FUNCTIONS
from netgen.rational.turns import turns_of

_PLAIN_PORTS = 100  # from here on a fit works to its aim and no further: each round takes seconds
_GROUP_WORK = 1.5e11  # groups times samples times poles squared: a solve then takes seconds
_BASIS_BYTES = 256 << 20  # a basis may always be this large, or else a third of the data
_POLES_PER_TURN = 4  # of phase: a guess at the order, which serves only to estimate the work
_FINEST_ERROR = 1e-14  # rounding allows no closer fit
_LEAST_RANK = 8  # of a group, whatever memory it takes


@dataclass(frozen=True)
class Budget:
    aim: float  # the error that compression and the fit each work to
    finest: float  # they go on to this one where that is cheap
    groups: int  # sets of entries with weights of their own
    rank: int  # of each
    compresses: bool  # whether there are more entries than an SVD is likely to keep

    @classmethod
    def of(cls, data: NetworkData, aim: float, forced: float = 0.0) -> Budget:
        # The work of making a model passive grows as the cube of the ports.
        finest = max(aim, NEGLIGIBLE_ERROR) * (data.ports / _PLAIN_PORTS) ** 3
        # And the more entries there are, the more the weak ones must help to remove a gain.
        finest = min(aim, max(finest, forced * (4 * data.ports / _PLAIN_PORTS) ** 3))
        order = _POLES_PER_TURN * turns_of(data.s[:, :, 0], aim)[-1] + 1
        affordable = min(
            _GROUP_WORK / (len(data.s) * order**2), (_PLAIN_PORTS / data.ports) ** 2 / 2
        )
        groups = int(np.clip(affordable, 1, RELOCATION_FUNCTIONS))
        rank = max(_BASIS_BYTES, data.s.nbytes // 3) // (8 * data.ports**2 * groups)
        return cls(
            aim,
            max(finest, _FINEST_ERROR),
            groups,
            max(_LEAST_RANK, rank),
            data.ports > RELOCATION_FUNCTIONS,
        )

"""The network as its loads see it within one instant, with every resistor folded in.

Each loaded port gets a reference resistance at which it does not reflect. Ports then interact
only weakly within an instant, and a port can be solved almost on its own.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from netgen.arrays import IndexArray, RealArray
from solver.products import product

_LEAK = 5e-11  # times 1 / z0, inside the network: SPICE's gmin at 50 ohms
_REFERENCE_RANGE = (1e-7, 1e4)  # times z0
_MATCHED = 0.03


@dataclass(frozen=True, eq=False)
class Instant:
    """v = injected currents @ impedance + leaving waves @ from_waves, on row vectors."""

    impedance: RealArray
    from_waves: RealArray
    resistance: RealArray  # the reference of each loaded port, which `impedance` includes
    conductance: RealArray  # on each port, not counting the references
    coupling: RealArray  # (loaded, loaded): from the waves that loads send to those they receive

    @property
    def gain(self) -> float:
        """An estimate of the coupling's largest power-wave gain."""
        root = np.sqrt(self.resistance)
        scaled = self.coupling * (root[:, None] / root)
        vector, length = np.cos(np.arange(len(root)) ** 2.0), 0.0
        for _ in range(12):
            vector = np.einsum("ij,j->i", scaled, np.einsum("ij,i->j", scaled, vector))
            length = float(np.linalg.norm(vector))
            if length == 0:
                break
            vector /= length
        return length**0.5

    def nodal(self) -> RealArray:
        """The coupling from the loads' voltages instead of their waves. It needs a gain below 1."""
        identity = np.eye(len(self.coupling))
        inverse = _inverse(identity + self.coupling)
        return np.zeros((0, 0)) if inverse is None else 2 * (identity - inverse)


def reduce_network(
    direct: RealArray, z0: RealArray, conductance: RealArray, loaded: IndexArray
) -> Instant:
    """Terminate the instantaneous scattering matrix, for which leaving = entering @ direct."""
    identity, root = np.eye(len(z0)), np.sqrt(z0)
    through, across = identity + direct, identity - direct
    resistance = z0[loaded]
    low, high = (bound * z0[loaded] for bound in _REFERENCE_RANGE)
    leak = 0.0
    for attempt in range(5):
        shunt = conductance.copy()
        shunt[loaded] += 1 / resistance
        found = _inverse(across + (shunt * z0 + leak)[:, None] * through)
        if found is None:  # a floating part has no voltage of its own
            leak = _LEAK
            found = np.linalg.pinv(across + (shunt * z0 + _LEAK)[:, None] * through, rcond=1e-30)
        inverse = found
        own = np.einsum("pk,kp->p", through[loaded], inverse[:, loaded]) * z0[loaded]
        reflection = np.clip(2 * own / resistance - 1, -1 + 1e-9, 1 - 1e-9)
        matched = np.clip(resistance * (1 + reflection) / (1 - reflection), low, high)
        if attempt == 4 or np.allclose(matched, resistance, rtol=2 * _MATCHED, atol=0):
            break
        resistance = matched
    impedance = root[:, None] * product(through, inverse) * root
    coupling = 2 * impedance[np.ix_(loaded, loaded)] / resistance[:, None] - np.eye(len(loaded))
    return Instant(impedance, 2 * inverse * root, resistance, conductance, coupling)


def _inverse(matrix: RealArray) -> RealArray | None:
    """Return the inverse, or None if rounding decides it. Shorted ports have huge rows."""
    scale = 1 / np.maximum(np.abs(matrix).max(axis=1), 1.0)
    factors, pivots, singular = lapack.dgetrf(matrix * scale[:, None])
    if singular:
        return None
    inverse, _ = lapack.dgetri(factors, pivots, lwork=64 * len(matrix))
    return np.ascontiguousarray(inverse * scale) if np.abs(inverse).max() < 1e13 else None

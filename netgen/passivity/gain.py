"""The gain of a model along the frequency axis, and how far rounding can move it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from netgen.arrays import RealArray, blocks
from netgen.linalg import spectral_norms
from netgen.model.model import Model, combine
from netgen.model.rational import on_axis
from netgen.parallel import parallel_map

_EPSILON = float(np.finfo(float).eps)
_LEAST_TOLERANCE = 1e-12
_MOST_FROM_SUM = 1e-9
_MOST_FROM_POLES = 1e-10


@dataclass(frozen=True, eq=False)
class Scan:
    """Gains in order of frequency. Each band that was found lies between two passive samples."""

    omega: RealArray
    gain: RealArray
    complete: bool  # no band can have been missed

    @classmethod
    def of(cls, omega: ArrayLike, gain: ArrayLike, *, complete: bool) -> "Scan":
        """Sort the samples, and keep the first of any that share a frequency."""
        ordered, first = np.unique(np.asarray(omega, dtype=float), return_index=True)
        return cls(ordered, np.asarray(gain, dtype=float)[first], complete)

    def joined(self, other: "Scan") -> "Scan":
        """Add the samples of `other`."""
        omega, gain = np.r_[self.omega, other.omega], np.r_[self.gain, other.gain]
        return Scan.of(omega, gain, complete=self.complete)


def gains(model: Model, omega: ArrayLike) -> RealArray:
    """Return the largest singular value of S at each angular frequency."""
    s = on_axis(omega)

    def of_block(part: slice) -> RealArray:
        return spectral_norms(combine(model.functions.at(s[part]), model.basis))

    item_bytes = 16 * (model.ports**2 + 4 * model.order)
    parts = blocks(len(s), item_bytes, max(4 << 20, 4 * item_bytes))
    return np.concatenate([np.empty(0), *parallel_map(of_block, parts)])


def between(low: float, high: float, fraction: float) -> float:
    """Map 0..1 onto low..high: linearly, or linearly in 1 / omega where `high` is infinite."""
    if fraction >= 1:
        return high
    if np.isfinite(high):
        return low + fraction * (high - low)
    return (low or fraction) / (1 - fraction)


def term_norms(model: Model) -> tuple[RealArray, float]:
    """Return upper bounds on the 2-norm of each residue of `model.poles`, and of the constant."""
    flat = model.basis.reshape(model.rank, -1)
    products = flat @ flat.T
    functions = model.functions
    rows = np.vstack([functions.residues, functions.residues[functions.paired], functions.constant])
    squares = np.sum((rows @ products) * rows.conj(), axis=1).real
    # A basis that is far from orthogonal cancels in the sum above.
    lost = model.rank * _EPSILON * (np.abs(rows) @ np.sqrt(np.diag(products))) ** 2
    norms = np.sqrt(np.maximum(squares, 0) + lost)
    return norms[:-1], float(norms[-1])


def rounding_tolerance(model: Model) -> float:
    """Return the gain above 1 that rounding explains.

    It grows where large terms of S cancel, and where the last digit of a sharp pole moves S.
    """
    residues, constant = term_norms(model)
    poles = model.poles
    s = on_axis(np.r_[0.0, model.functions.poles.imag])
    terms = slopes = 0.0
    for part in blocks(len(s), 32 * len(poles)):
        nearness = 1 / np.abs(s[part, None] - poles)
        terms = max(terms, (nearness @ residues).max())
        slopes = max(slopes, (nearness**2 @ (residues * np.abs(poles.imag))).max())
    from_sum = min(4 * _EPSILON * (constant + terms), _MOST_FROM_SUM)
    from_poles = min(32 * _EPSILON * slopes, _MOST_FROM_POLES)
    return float(max(_LEAST_TOLERANCE, from_sum, from_poles))

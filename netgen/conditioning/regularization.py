"""Resistors that give a lossless structure a DC point: at every port, or in its singular modes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from netgen.arrays import ComplexArray, RealArray

# A reflection this small needs only single precision, and is lost in rounding the second time.
_ONE_BOUNCE = 1e-7


@dataclass(frozen=True)
class Regularization:
    """The two resistors, in ohms. The defaults change nothing."""

    series: float = 0.0
    shunt: float = np.inf

    @property
    def active(self) -> bool:
        return self.series > 0 or self.shunt < np.inf

    def apply(self, s: ComplexArray, z0: RealArray) -> ComplexArray:
        """Put a shunt R and then a series r at every port (thesis Algorithm 1)."""
        return with_resistors(s, self.series / z0, z0 / self.shunt) if self.active else s

    def __str__(self) -> str:
        parts = [f"{self.series:.3g} ohm in series"] if self.series else []
        return " and ".join(parts + [f"{self.shunt:.3g} ohm in shunt"] * (self.shunt < np.inf))


def with_resistors(s: ComplexArray, r: RealArray, g: RealArray) -> ComplexArray:
    """Cascade `s`, shaped (..., port, port), with a normalised shunt g and series r at each port.

    Done in waves, it needs neither Z nor Y, which are both singular near DC.
    """
    total = 2 + r + g + r * g
    outer, inner, through = (r - g + r * g) / total, (r - g - r * g) / total, 2 / total
    if np.abs(inner).max() * np.abs(s).max(initial=0) * len(r) < _ONE_BOUNCE:
        single = s.astype(np.complex64 if np.iscomplexobj(s) else np.float32)
        loaded = s + (single * inner.astype(np.float32)) @ single
    else:
        loaded = np.linalg.solve(np.eye(len(r)) - s * inner, s)
    return through[:, None] * loaded * through + np.diag(outer)


def in_series(s: ComplexArray, vectors: RealArray, admittance: ArrayLike) -> ComplexArray:
    """Add vectors vectors^T / `admittance` to the normalised Z of each matrix of `s`.

    An admittance of zero, which is a capacitor's at DC, opens those modes exactly.
    """
    passing = (np.eye(s.shape[-1]) - s) / 2
    left, right = passing @ vectors, vectors.T @ passing
    loop = np.reshape(admittance, (-1, 1, 1)) * np.eye(vectors.shape[1]) + vectors.T @ left
    return s + 2 * left @ np.linalg.solve(loop, right)

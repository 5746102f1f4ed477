"""A shunt R and then a series r at every port (thesis Algorithm 1)."""

from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, RealArray


@dataclass(frozen=True)
class Regularization:
    """The two resistors, in ohms. The defaults change nothing."""

    series: float = 0.0
    shunt: float = np.inf

    @property
    def active(self) -> bool:
        return self.series > 0 or self.shunt < np.inf

    def apply(self, s: ComplexArray, z0: RealArray) -> ComplexArray:
        """Cascade the resistors with `s`, shaped (..., port, port).

        Done in waves, it needs neither Z nor Y, which are both singular near DC.
        """
        if not self.active:
            return s
        r, g = self.series / z0, z0 / self.shunt
        total = 2 + r + g + r * g
        outer, inner, through = (r - g + r * g) / total, (r - g - r * g) / total, 2 / total
        loaded = np.linalg.solve(np.eye(len(z0)) - s * inner, s)
        return through[:, None] * loaded * through + np.diag(outer)

    def __str__(self) -> str:
        parts = [f"{self.series:.3g} ohm in series"] if self.series else []
        return " and ".join(parts + [f"{self.shunt:.3g} ohm in shunt"] * (self.shunt < np.inf))

"""The choices that a user may make for a fit, checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from netgen.compression import METHODS
from netgen.conditioning import Regularization
from netgen.data import NetworkData
from netgen.errors import InputError
from netgen.fitting.rational_fit import MAX_ORDER

DEFAULT_TARGET = 1e-3
CHOICES = {
    "dc": ("auto", "none", "extrapolated", "modal"),
    "compression": METHODS,
    "weighting": ("auto", "s", "immittance"),
}


@dataclass(frozen=True, kw_only=True)
class FitOptions:
    """The keywords of `fit`, which documents them."""

    tol: float | None = None
    dc_series: float | None = None
    dc_shunt: float | None = None
    dc: str = "auto"
    inductive_groups: Sequence[Sequence[int]] | None = None
    compression: str = "auto"
    weighting: str = "auto"
    order: int | None = None
    max_order: int | None = None
    passive: bool = True

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) not in allowed:
                self._refuse(name, f"one of {', '.join(allowed)}")
        if not _within(self.tol, Real, 1e-15, 1):
            self._refuse("tol", "an RMS error between 1e-15 and 1, such as 1e-3")
        if not _within(self.dc_series, Real, 0, 1e12):
            self._refuse("dc_series", "a resistance of 0 or more, such as 0.1")
        if not _within(self.dc_shunt, Real, 1e-12, np.inf):
            self._refuse("dc_shunt", "a resistance above 0, such as 1e8")
        for name in ("order", "max_order"):
            if not _within(getattr(self, name), Integral, 1, MAX_ORDER):
                self._refuse(name, f"a whole number of poles from 1 to {MAX_ORDER}")
        if self.inductive_groups is not None and self.dc == "none":
            raise InputError("inductive_groups shape the DC point, which dc='none' leaves out.")

    @property
    def target(self) -> float:
        return DEFAULT_TARGET if self.tol is None else self.tol

    @property
    def regularization(self) -> Regularization:
        return Regularization(self.dc_series or 0.0, self.dc_shunt or np.inf)

    def check_against(self, data: NetworkData) -> None:
        """Refuse the choices that these data cannot meet."""
        count = len(data.freq_hz)
        if self.order is not None and self.order > 2 * count - 2:
            raise InputError(
                f"{data.source}: {count} frequencies cannot determine {self.order} poles. "
                f"Ask for at most {2 * count - 2}, or let the fit choose."
            )
        groups = self.inductive_groups or ()
        ports = [port for group in groups for port in group]
        known = all(_within(port, Integral, 1, data.ports) for port in ports)
        if not known or len(set(ports)) < len(ports) or not all(map(len, groups)):
            self._refuse(
                "inductive_groups", f"lists of ports from 1 to {data.ports}, each port in one list"
            )

    def _refuse(self, name: str, wanted: str) -> None:
        raise InputError(f"{name} is {getattr(self, name)!r}. It must be {wanted}.")


def _within(value: float | None, kind: type, low: float, high: float) -> bool:
    return value is None or (isinstance(value, kind) and low <= value <= high)

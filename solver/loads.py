"""Loads between a port and the reference. Load current flows from the port into the load."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netgen.arrays import RealArray, read_only
from netgen.errors import InputError
from solver.checks import require_not_negative, require_positive


@dataclass(frozen=True, kw_only=True)
class Resistor:
    """A resistor. Zero is a short."""

    r: float

    def __post_init__(self) -> None:
        require_not_negative("resistor", r=self.r)


@dataclass(frozen=True, kw_only=True)
class Capacitor:
    """A capacitor, with an optional series resistance."""

    c: float
    r: float = 0.0

    def __post_init__(self) -> None:
        require_not_negative("capacitor", c=self.c, r=self.r)


@dataclass(frozen=True, kw_only=True)
class Inductor:
    """An inductor, with an optional series resistance."""

    l: float  # noqa: E741
    r: float = 0.0

    def __post_init__(self) -> None:
        require_positive("inductor", l=self.l)
        require_not_negative("inductor", r=self.r)


@dataclass(frozen=True, kw_only=True)
class DiodePair:
    """Two ideal diodes in anti-parallel: i = is (exp(v / vt) - exp(-v / vt))."""

    is_: float = 1e-9
    vt: float = 0.025

    def __post_init__(self) -> None:
        require_positive("diode_pair", is_=self.is_, vt=self.vt)


@dataclass(frozen=True, kw_only=True)
class Diode:
    """SPICE's diode at 27 C, with its parameter names and defaults. The anode is on the port."""

    is_: float = 1e-14
    n: float = 1.0
    rs: float = 0.0
    cjo: float = 0.0
    vj: float = 1.0
    m: float = 0.5
    fc: float = 0.5
    tt: float = 0.0
    bv: float | None = None  # None: it never breaks down
    ibv: float = 1e-3
    nbv: float | None = None  # emission coefficient in breakdown; None: the same as n
    ikf: float | None = None  # knee of high injection; None: no knee
    isr: float = 0.0  # recombination current
    nr: float = 2.0

    def __post_init__(self) -> None:
        require_positive("diode", is_=self.is_, n=self.n, vj=self.vj, bv=self.bv, ibv=self.ibv)
        require_positive("diode", nbv=self.nbv, ikf=self.ikf, nr=self.nr)
        require_not_negative("diode", rs=self.rs, cjo=self.cjo, m=self.m, fc=self.fc)
        require_not_negative("diode", tt=self.tt, isr=self.isr)
        if self.fc >= 1:
            raise InputError(f"diode: fc must be below 1, not {self.fc:g}.")


@dataclass(frozen=True)
class Reversed:
    """A diode with its cathode on the port."""

    diode: Diode


@dataclass(frozen=True)
class AntiParallel:
    """Two equal diodes side by side, one each way."""

    diode: Diode


@dataclass(frozen=True)
class AntiSeries:
    """Two equal diodes in series: one anode on the port, one on the reference, cathodes joined."""

    diode: Diode


@dataclass(frozen=True, kw_only=True, eq=False)
class IVTable:
    """Straight lines between (v, i) points. The end segments continue beyond the table."""

    v: RealArray
    i: RealArray

    def __post_init__(self) -> None:
        v, i = read_only(self.v, float), read_only(self.i, float)
        if v.ndim != 1 or v.shape != i.shape or len(v) < 2:
            raise InputError(
                f"I-V table: v has {v.size} entries and i has {i.size}. "
                "Give two lists of the same length, with at least two points."
            )
        if not (np.isfinite(v).all() and np.isfinite(i).all()):
            raise InputError("I-V table: every v and i must be a finite number.")
        if np.all(np.diff(v) < 0):
            v, i = read_only(v[::-1], float), read_only(i[::-1], float)
        stalled = np.flatnonzero(np.diff(v) <= 0)
        if len(stalled):
            raise InputError(
                f"I-V table: v must increase, but point {stalled[0] + 2} is at "
                f"{v[stalled[0] + 1]:g} V after {v[stalled[0]]:g} V. "
                "Sort the table, and give each voltage one current."
            )
        object.__setattr__(self, "v", v)
        object.__setattr__(self, "i", i)


@dataclass(frozen=True)
class CustomLoad:
    """Any other load, as Python functions of floats: i = current(v, t) + d charge(v) / dt.

    They are called many times for each time point, in no set order, so they must keep no state.
    """

    current: Callable[[float, float], float]
    charge: Callable[[float], float] | None = None

    def __post_init__(self) -> None:
        if not callable(self.current) or not (self.charge is None or callable(self.charge)):
            raise InputError("A custom load takes functions: current(v, t), and maybe charge(v).")


Device = (
    Resistor
    | Capacitor
    | Inductor
    | DiodePair
    | Diode
    | Reversed
    | AntiParallel
    | AntiSeries
    | IVTable
    | CustomLoad
)

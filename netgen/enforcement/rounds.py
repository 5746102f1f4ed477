"""What the two methods of enforcement have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from netgen.arrays import RealArray
from netgen.enforcement.grid import Margin, PoleGrid
from netgen.model import Model, RationalFunctions
from netgen.passivity import PassivityReport, check_passivity

GOLDEN = 0.6180339887  # shifts by this share never repeat, so no peak stays between the points
FAR = 1e-2  # an excess of gain that is no error of the data, but a swing where there are none
_WAITING = 1e-2  # of a far excess: a smaller one waits, since the model has yet to move past it
STAGE = "Enforcing passivity"
# From either on, enforcement gives up the most accuracy that it ever does for speed.
_COSTLY_PORTS, _COSTLY_ORDER = 100, 1000

Check = Callable[[Model], PassivityReport]
State = dict[str, np.ndarray]


def quick_check(model: Model) -> PassivityReport:
    return check_passivity(model, method="intervals", polish=False)


def round_cost(model: Model) -> float:
    """From 0 to 1: the more a round costs, the fewer are spent on the last digits."""
    return min(1.0, max(model.ports / _COSTLY_PORTS, model.order / _COSTLY_ORDER))


def waiting_gain(gains: RealArray) -> float:
    """Return the gain up to which no point needs attention yet, beside these."""
    excess = float(gains.max(initial=0)) - 1
    return 1 + _WAITING * excess if excess > FAR else 0.0


@dataclass(eq=False)
class Rounds(ABC):
    """One run of enforcement on a fixed set of poles."""

    basis: RealArray
    grid: PoleGrid
    margin: Margin
    check: Check

    def __post_init__(self) -> None:
        self.count = 0  # of the rounds done
        self.proof: PassivityReport | None = None

    @property
    @abstractmethod
    def functions(self) -> RationalFunctions:
        """Where the run stands."""

    @property
    @abstractmethod
    def state(self) -> State:
        """What `resume` needs."""

    @abstractmethod
    def resume(self, state: State) -> None:
        """Go on from an earlier run with the same poles."""

    @abstractmethod
    def run(self) -> Iterator[int]:
        """Yield the `count` after each round, until there is a `proof` or the rounds run out."""

    def missed_peaks(self) -> RealArray:
        """Have the check look. It gives the `proof`, or else where the gain peaks, in rad/s."""
        report = self.check(Model(self.functions, self.basis, np.ones(1)))
        self.proof = report if report.passive else None
        peaks = [hz for band in report.violations for hz in (band.peak_hz, *band.local_peaks_hz)]
        return 2 * np.pi * np.unique(peaks)

"""Cut, project and look again, until the check proves the model passive."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netgen.arrays import RealArray
from netgen.enforcement.coefficients import Coefficients
from netgen.enforcement.cuts import CutFinder, Cuts
from netgen.enforcement.grid import Margin, PoleGrid
from netgen.model import Model, RationalFunctions
from netgen.model.rational import on_axis
from netgen.passivity import PassivityReport, check_passivity
from netgen.passivity.gain import gains
from netgen.progress import announce

_GOLDEN = 0.6180339887  # shifts by this share never repeat, so no peak stays between the points
_PEAK_HUNT_PORTS = 16
_TRIGGER = 0.3  # a cut is made where less than this share of the margin is left
_IDLE = 1e-2  # the tightness below which an old cut is dropped
_SEEKING_RESTRAINT, _MOST_RESTRAINT = 0.3, 10.0


@dataclass(frozen=True)
class Schedule:
    """The restraint on each step starts low, for accuracy, and grows, for convergence."""

    first: float
    growth: float
    kept_cuts: int

    def restraint(self, index: int) -> float:
        return min(_MOST_RESTRAINT, self.first * self.growth**index)

    @property
    def seeking_rounds(self) -> int:
        """After these, steps no longer seek the best fit, only a passive model."""
        return int(np.log(_SEEKING_RESTRAINT / self.first) / np.log(self.growth)) + 6

    @property
    def rounds(self) -> int:
        return self.seeking_rounds + 80


@dataclass(frozen=True, eq=False)
class Rounds:
    """One run of enforcement on a fixed set of poles."""

    coefficients: Coefficients
    finder: CutFinder
    grid: PoleGrid
    margin: Margin
    schedule: Schedule

    def run(
        self, first: int = 0, save: Callable[[int, RationalFunctions], None] | None = None
    ) -> PassivityReport | None:
        """Move the coefficients, and return the proof once there is one."""
        cuts, fresh = None, 0
        for index in range(first, self.schedule.rounds):
            announce("Enforcing passivity", index)
            found = self._look(index)
            if isinstance(found, PassivityReport):
                return found
            cuts = found if cuts is None else Cuts.joined([cuts, found])
            self.coefficients.restrain(self.schedule.restraint(index))
            seeking = index < self.schedule.seeking_rounds
            tightness = self.coefficients.project(cuts, self.margin(cuts.omega), seeking)
            recent = np.arange(len(cuts)) >= len(cuts) - len(found) - fresh
            kept = np.sort(np.argsort(-tightness)[: self.schedule.kept_cuts])
            kept = kept[(tightness[kept] > _IDLE) | recent[kept]]
            cuts, fresh = cuts[kept], int(np.sum(kept >= len(cuts) - len(found)))
            if save is not None:
                save(index + 1, self.coefficients.functions)
        return None

    def _look(self, index: int) -> Cuts | PassivityReport:
        """Search ever more closely, and return the first cuts that a gain above 1 is among."""
        model = Model(self.coefficients.functions, self.finder.basis, np.ones(1))
        shift = (index * _GOLDEN) % 1
        omega = self.grid.points(1.0, shift)
        if model.ports <= _PEAK_HUNT_PORTS:
            cuts = self._cuts(model, omega, self._peaks(model, self.grid.points(0.12, shift)))
        else:
            cuts = self._cuts(model, omega)
            if not cuts.violated:
                cuts = Cuts.joined([cuts, self._cuts(model, self.grid.points(0.3, 1 - shift))])
        if cuts.violated:
            return cuts
        report = check_passivity(model, method="intervals", polish=False)
        if report.passive:
            return report
        peaks = [hz for band in report.violations for hz in (band.peak_hz, *band.local_peaks_hz)]
        return Cuts.joined([cuts, self._cuts(model, 2 * np.pi * np.unique(peaks))])

    def _peaks(self, model: Model, omega: RealArray) -> RealArray:
        over = (gains(model, omega) - 1) / self.margin(omega)
        beside = np.pad(over, 1, constant_values=-np.inf)
        return omega[(over >= beside[:-2]) & (over >= beside[2:]) & (over > -_TRIGGER)]

    def _cuts(self, model: Model, *places: RealArray) -> Cuts:
        omega = np.unique(np.concatenate(places))
        values = model.functions.at(on_axis(omega))
        cuts = self.finder.find(omega, values, self.margin(omega), trigger=_TRIGGER)
        # The projection's cost grows with the cube of their number. Later rounds fill the gaps.
        room = self.schedule.kept_cuts // 2
        ranked = np.lexsort([(np.arange(len(cuts)) * _GOLDEN) % 1, cuts.gains <= 1])
        return cuts[np.sort(ranked[:room])]

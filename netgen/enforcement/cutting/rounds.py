"""Cut, project and look again, until the check proves the model passive."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from netgen.arrays import RealArray
from netgen.enforcement.cutting.coefficients import CutCoefficients
from netgen.enforcement.cutting.cuts import CutFinder, Cuts
from netgen.enforcement.cutting.projection import GAP
from netgen.enforcement.rounds import GOLDEN, STAGE, Rounds, State, round_cost, waiting_gain
from netgen.model import Model, RationalFunctions
from netgen.progress import announce
from netgen.rational.functions import on_axis

_TRIGGER = 0.3  # a cut is made where less than this share of the margin is left
_PERIOD = 3  # in rounds, of the looks at the whole axis
_GROWTH = 1.18  # of the restraint in each round: any faster, and the cuts cannot keep up
# Past the first, seeking the best fit gains nothing. Past the second, steps get no shorter.
_SEEKING_RESTRAINT, _MOST_RESTRAINT = 0.3, 10.0
_RESTRAINT_PER_ERROR = 3  # at first: the closer the fit, the more freely it must move to stay so
# Bounds on the first restraint. Each decade lower adds 14 rounds of growth.
_LEAST_FIRST, _MOST_FIRST = 1e-7, 3e-3
_LEAST_KEPT_CUTS = 400  # more save rounds, but a projection costs the cube of their number
_ORDER_PER_HELD_ROUND = 500  # less saves factorisations, and makes the restraint grow in jumps
_MORE_SEEKING_ROUNDS = 6  # after the restraint has got there: they trade time for accuracy
_CLOSING_ROUNDS = 80  # after which the blend takes over, which is sure but costs accuracy
_FINE_STEP = 0.3  # in distances to the nearest pole, of a closer look before the costlier check
# The last look: a peak may hide beside the cuts of so many rounds, as near as this.
_RECENT_ROUNDS, _HIDING_REACH, _HIDING_STEP = 12, 0.4, 0.06


@dataclass(frozen=True)
class Schedule:
    """The restraint on each step starts low, for accuracy, and grows, for convergence."""

    first: float
    kept_cuts: int
    held: int  # rounds for which a restraint stays, since each change costs the cube of the order

    @classmethod
    def of(cls, model: Model, error: float) -> "Schedule":
        first = float(
            np.clip(
                _RESTRAINT_PER_ERROR * error,
                max(_LEAST_FIRST, _MOST_FIRST * round_cost(model) ** 3),
                _MOST_FIRST,
            )
        )
        return cls(
            first, max(_LEAST_KEPT_CUTS, model.order // 2), 1 + model.order // _ORDER_PER_HELD_ROUND
        )

    def restraint(self, index: int) -> float:
        return min(_MOST_RESTRAINT, self.first * _GROWTH ** (index - index % self.held))

    @property
    def seeking_rounds(self) -> int:
        """After these, steps no longer seek the best fit, only a passive model."""
        return int(np.log(_SEEKING_RESTRAINT / self.first) / np.log(_GROWTH)) + _MORE_SEEKING_ROUNDS

    @property
    def rounds(self) -> int:
        return self.seeking_rounds + _CLOSING_ROUNDS


@dataclass(eq=False)
class CutRounds(Rounds):
    coefficients: CutCoefficients
    finder: CutFinder
    schedule: Schedule

    @property
    def functions(self) -> RationalFunctions:
        return self.coefficients.functions

    @property
    def state(self) -> State:
        return {"coefficients": self.functions.coefficients}

    def resume(self, state: State) -> None:
        self.coefficients.move_to(state["coefficients"])

    def run(self) -> Iterator[int]:
        cuts: Cuts | None = None
        recent: list[Cuts] = []
        fresh, level = 0, self.margin.level
        for index in range(self.count, self.schedule.rounds):
            announce(STAGE, index)
            # The margin stays a small share of the error, to which the rounds themselves add.
            self.margin = replace(self.margin, level=max(level, self.coefficients.departure))
            found = self._look(index, recent)
            recent = [*recent, found][-_RECENT_ROUNDS:]
            if self.proof is not None:
                return
            cuts = found if cuts is None else Cuts.joined([cuts, found])
            self.coefficients.restrain(self.schedule.restraint(index))
            seeking = index < self.schedule.seeking_rounds
            tightness = self.coefficients.project(cuts, self.margin(cuts.omega), seeking)
            new = np.arange(len(cuts)) >= len(cuts) - len(found) - fresh
            kept = np.sort(np.argsort(-tightness)[: self.schedule.kept_cuts])
            kept = kept[(tightness[kept] > GAP) | new[kept]]
            cuts, fresh = cuts[kept], int(np.sum(kept >= len(cuts) - len(found)))
            self.count = index + 1
            yield self.count

    def _look(self, index: int, recent: list[Cuts]) -> Cuts:
        """Search ever more closely, and return the first cuts that a gain above 1 is among.

        In most rounds the search starts with the points near the last of the `recent` cuts.
        """
        shift = (index * GOLDEN) % 1
        omega, finest = self.grid.points(1.0, shift), self.grid.points(_HIDING_STEP, shift)
        near = self._near(omega, recent[-1:] if index % _PERIOD else [], 1.0)
        searches = (
            lambda: omega[near],
            lambda: omega[~near],
            lambda: self.grid.points(_FINE_STEP, 1 - shift),
            lambda: finest[self._near(finest, recent, _HIDING_REACH)],
            self.missed_peaks,
        )
        parts, waiting = [], waiting_gain(recent[-1].gains) if recent else 0.0
        for search in searches:
            if len(places := search()):
                parts.append(self._cuts(places, waiting))
                if parts[-1].violated:
                    break
        return Cuts.joined(parts)

    def _near(self, omega: RealArray, recent: list[Cuts], reach: float) -> np.ndarray:
        """Say which of `omega` lie within `reach` of a place where the gain was above 1."""
        violated = np.concatenate([[], *(cuts.omega[cuts.gains > 1] for cuts in recent)])
        apart = self.grid.place(omega)[:, None] - self.grid.place(np.unique(violated))
        return np.any(np.abs(apart) < reach, axis=1)

    def _cuts(self, omega: RealArray, waiting: float) -> Cuts:
        values, margin = self.functions.at(on_axis(omega)), self.margin(omega)
        cuts = self.finder.find(omega, values, margin, np.maximum(1 - _TRIGGER * margin, waiting))
        cuts = cuts[np.flatnonzero(cuts.gains > waiting_gain(cuts.gains))]
        # The projection's cost grows with the cube of their number. Later rounds fill the gaps.
        room = self.schedule.kept_cuts // 2
        ranked = np.lexsort([(np.arange(len(cuts)) * GOLDEN) % 1, cuts.gains <= 1])
        return cuts[np.sort(ranked[:room])]

"""Hold the points where the gain is too high and draw them in, until the check gives its proof."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from netgen.arrays import RealArray
from netgen.enforcement.admm.penalties import TRIGGER, Held, Penalties
from netgen.enforcement.rounds import GOLDEN, STAGE, Rounds, State, round_cost, waiting_gain
from netgen.model import Model, RationalFunctions
from netgen.progress import announce
from netgen.rational.functions import on_axis

# In distances to the nearest pole: where a peak may hide beside a held point, and what is near one.
_HIDING, _NEAR = np.array([-0.3, -0.12, -0.04, 0.04, 0.12, 0.3]), 0.7
_FIRST_COST = 3e-2  # of a penalty, as a share of the squared error that the model has already
_ROUNDS = 120  # four times what a hard case takes
_STUCK_ROUNDS = 20  # with a far gain under the stiffest penalty, after which there is no hope
_LATE_MARGIN = 3  # times the first margin, once patience has run out: a wider one ends sooner
_MOST_SPARE = 0.3  # however late it is, overshoot stays a small part of the cost of enforcement
_STUBBORN = 2  # a stiffness: a point that has needed more may have a peak hiding beside it
_STRETCH = 0.6  # plus a step of the grid. A shorter one holds more points, each clipped every round


@dataclass(frozen=True)
class Effort:
    """The more a round costs, the fewer are spent on the last digits.

    Costs are shares of the squared error that the model has already.
    """

    step: float  # of the grid on which peaks are looked for, in distances to the nearest pole
    period: int  # in rounds, of those looks
    idle_cost: float  # the cost below which targets stay as they are
    clips: int  # steps in each round
    stiffening: float  # in raising the penalties
    spare: float  # what overshoot may add to the cost of enforcement itself
    patience: float  # after this many rounds, accuracy gives way to ending them

    @classmethod
    def of(cls, model: Model) -> "Effort":
        # Each line runs from a small model's setting, for accuracy, to a large one's, for speed.
        wide, cost = model.ports / 100, round_cost(model)
        return cls(
            step=0.12 + 0.3 * cost,
            period=1 + round(3 * cost),
            idle_cost=1e-2 * 100**wide,
            clips=max(2, round(4.5 - 10 * wide)),
            stiffening=2 + 8 * wide,
            spare=wide / 5,
            patience=21 / wide**0.2,
        )


@dataclass(eq=False)
class AdmmRounds(Rounds):
    penalties: Penalties
    effort: Effort

    @property
    def functions(self) -> RationalFunctions:
        return self.penalties.coefficients.functions

    @property
    def state(self) -> State:
        return vars(self.penalties.held)

    def resume(self, state: State) -> None:
        self.penalties.resume(Held(**state), self.margin)

    def run(self) -> Iterator[int]:
        penalties, effort, first = self.penalties, self.effort, self.margin.level
        stuck = 0
        for index in range(self.count, _ROUNDS):
            announce(STAGE, index)
            # The margin stays a small share of the error, to which the rounds themselves add.
            departure = penalties.coefficients.departure
            level = max(first, departure)
            late = (index / effort.patience) ** 3
            self.margin = replace(self.margin, level=max(level, _LATE_MARGIN * late * first))
            thorough = index % effort.period == 0
            gains = penalties.gains(self.margin, everywhere=thorough)
            if not thorough and gains.max(initial=0) <= 1:
                gains, thorough = penalties.gains(self.margin, everywhere=True), True
            omega, peaks = self._look(gains, index) if thorough else np.zeros((2, 0))
            stuck = stuck + 1 if penalties.are_too_soft(gains) else 0
            if self.proof is not None or stuck > _STUCK_ROUNDS:
                return
            penalties.adjust(
                gains,
                stiffening=effort.stiffening,
                spare=min(effort.spare + late / 5, _MOST_SPARE) * departure**2,
                idle_cost=effort.idle_cost * level**2,
            )
            like = (
                self._beside(omega, x) for x in (penalties.held.stiffness, penalties.held.overshoot)
            )
            penalties.hold(peaks - 1, Held(omega, *like), _FIRST_COST * level**2)
            penalties.draw_in(self.margin, effort.clips)
            self.count = index + 1
            yield self.count

    def _look(self, held_gains: RealArray, index: int) -> tuple[RealArray, RealArray]:
        """Search ever more closely until a gain above 1 shows. Return new points and gains."""
        penalties, shift = self.penalties, (index * GOLDEN) % 1
        functions, omega, gains = self.functions, np.zeros(0), np.zeros(0)

        def shows_gain(places: RealArray) -> bool:
            nonlocal omega, gains
            # What the held points will soon take away needs no more of them.
            margin, held = self.margin(places), self._beside(places, held_gains - 1)
            levels = 1 + np.where(held > 0, 2 * held, -TRIGGER * margin)
            levels = np.maximum(levels, waiting_gain(held_gains))
            s = penalties.coefficients.coordinates(functions.at(on_axis(places)))
            found = penalties.clipper.gains(s, levels)
            omega, gains = np.append(omega, places[found > 0]), np.append(gains, found[found > 0])
            return bool(max(gains.max(initial=0), held_gains.max(initial=0)) > 1)

        stubborn = penalties.held.omega[penalties.held.stiffness > _STUBBORN]
        if not shows_gain(self.grid.points(self.effort.step, shift)) and not shows_gain(
            self.grid.around(stubborn, _HIDING * (0.7 + 0.6 * shift))
        ):
            shows_gain(self.missed_peaks())
        urgent = gains > waiting_gain(gains)
        omega, gains = omega[urgent], gains[urgent]
        # The worst of each stretch stands for it.
        worst = np.argsort((1 - gains) / self.margin(omega))
        stretches = np.floor(self.grid.place(omega[worst]) / (_STRETCH + self.effort.step))
        chosen = worst[np.unique(stretches, return_index=True)[1]]
        return omega[chosen], gains[chosen]

    def _beside(self, omega: RealArray, sizes: RealArray) -> RealArray:
        """Return the largest of `sizes` among the held points near each of `omega`, or else 0."""
        places, own = self.grid.place(omega), self.grid.place(self.penalties.held.omega)
        order = np.argsort(own)
        ends = np.searchsorted(own[order], places[:, None] + [-_NEAR, _NEAR])
        largest = np.maximum.reduceat(np.append(sizes[order], 0), ends.ravel())[::2]
        return np.where(ends[:, 0] < ends[:, 1], largest, 0)

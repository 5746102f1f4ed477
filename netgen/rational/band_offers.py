"""The search for one band's poles, and what each of its orders offers the whole."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.rational.candidate import Candidate
from netgen.rational.problem import FitProblem, Misfit
from netgen.rational.search import AT_NOISE, GROWTH, search_steps
from netgen.rational.turns import first_poles

_OVERLAP = 0.25  # of a band, on each side: a fit's poles are distorted near its edges
_UNSOLD = 2  # steps in a row that find no buyer, after which a band stops; one less at the noise
# Bounds how far outside a band a pole is kept, since its neighbour has it too.
_WIDTH_OVER_REACH = 20


@dataclass(frozen=True, eq=False)
class Offer:
    """One band's own poles at some order, and what they leave on its own samples."""

    poles: ComplexArray
    withheld: ComplexArray
    local_cost: float  # against the tolerances of weak entries, of Z and Y, and of losses
    squares: RealArray  # (group, frequency): against the aim, which only the whole band can judge

    @property
    def order(self) -> int:
        return len(self.poles) + int(np.sum(self.poles.imag > 0))


@dataclass(frozen=True, eq=False)
class BandStep:
    """Where a band's search stands."""

    offers: list[Offer]
    noise: RealArray  # (group, frequency), on its own samples
    score: float  # of the last offer, by that noise


class Band:
    """One band of `problem`, whose `steps` may be taken elsewhere."""

    def __init__(self, problem: FitProblem, start: int, stop: int) -> None:
        omega, extra = problem.omega, int(_OVERLAP * (stop - start))
        first = max(0, start - extra)
        self._problem = problem.part(slice(first, stop + extra))
        self._low = omega[start] if start else -np.inf
        self._high = omega[stop] if stop < len(omega) else np.inf
        self._rows, self._own = slice(start, stop), slice(start - first, stop - first)
        self.step = BandStep([], self._problem.of_groups("noise")[:, self._own], np.inf)
        self.costs = np.zeros(0)  # of each offer
        self._tried: list[int] = []  # for each offer, the steps taken before it
        self._taken, self._ended = 0, False

    def steps(self) -> Iterator[BandStep]:
        most = len(self._problem.omega)
        for search in search_steps(self._problem, first_poles(self._problem, most), most):
            # Each step tells more of the noise, and so changes what the earlier fits cost.
            informed = search.problem
            yield BandStep(
                [self._offer(informed, fit) for fit in search.fits],
                informed.of_groups("noise")[:, self._own],
                informed.score(search.best.misfit),
            )

    def _offer(self, problem: FitProblem, fit: Candidate) -> Offer:
        """Keep the poles inside the band, and those that reach into it from just outside."""
        reach = np.minimum(-fit.poles.real / 2, np.ptp(problem.omega) / _WIDTH_OVER_REACH)
        inside = (fit.poles.imag >= self._low - reach) & (fit.poles.imag < self._high + reach)
        misfit, own = Misfit(problem, fit.withheld), self._own
        return Offer(
            fit.poles[inside],
            fit.withheld[own],
            misfit.local_costs[own].sum(),
            misfit.sound[:, own],
        )

    def take(self, step: BandStep | None) -> None:
        """Record the next of `steps`, or their end."""
        if step is None:
            self._ended = True
            return
        if len(step.offers) > len(self.step.offers):
            self._tried.append(self._taken)
        self.step = step
        self._taken += 1

    def judge(self, weights: RealArray) -> None:
        """Set the `costs`, given the `weights` of the squared errors over all the bands."""
        own, offers = weights[:, self._rows], self.step.offers
        self.costs = np.array([one.local_cost + np.vdot(own, one.squares) for one in offers])

    def may_pay(self, chosen: Offer, price: float) -> bool:
        """Could another step be bought at `price`, and did one of the last ones find a buyer?"""
        index = self.step.offers.index(chosen)
        unsold = self._taken - 1 - self._tried[index]
        patient = unsold < _UNSOLD - (self.step.score < AT_NOISE)
        added = (1 + GROWTH) * self.step.offers[-1].order - chosen.order
        # While the error falls steeply, the noise is overrated, and the costs with it underrated.
        before, last = [self.costs[0], *self.costs][-2:]
        steep = self._tried[-1] == self._taken - 1 and len(chosen.withheld) < last < before / 2
        return not self._ended and (steep or (patient and self.costs[index] > price * added))

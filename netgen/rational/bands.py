"""Placing many hundreds of poles band by band, for responses with long delays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from netgen.arrays import ComplexArray, IndexArray, RealArray
from netgen.rational.candidate import Candidate, judged
from netgen.rational.functions import RationalFunctions
from netgen.rational.least_squares import Terms, WeightedGroup, factored
from netgen.rational.normal_equations import solve_groups
from netgen.rational.placement import peaks, starting_poles
from netgen.rational.problem import FitProblem, Misfit
from netgen.rational.search import GROWTH, Search, search_steps

TURNS_PER_BAND = 12  # about 60 poles: the work for each pole is least near there
_SAMPLES_PER_BAND = 400  # so that a stretch where the response has died out is still split
_OVERLAP = 0.25  # of a band, on each side: a fit's poles are distorted near its edges
_UNSOLD = 2  # steps in a row that find no buyer, after which a band stops
_MENDS = 3  # rounds of new poles for the seams
_STAND_INS = 8  # more poles from beyond a band change its leverages by under 1%
_SEAMS_GOOD = 1.1  # times the score of the bands alone: the seams then need no more poles
_SEAMS_STALLED = 0.95  # of the last score: new poles that gain less are not kept
_ORDER_OVER_RESERVE = 30  # bounds the poles kept for the seams, which the bands must do without
_NEIGHBOURS = 9  # poles whose median damping a new one takes, so that no stray one decides it
# The prices tried for a pole lie 10% apart. Finer steps would use more of the order allowed.
_LEAST_PRICE, _MOST_PRICE, _PRICES = 1e-3, 1e5, 200
# Bounds how far outside a band a pole is kept, since its neighbour has it too.
_WIDTH_OVER_REACH = 20


def turns_of(values: ComplexArray, floor: float | RealArray) -> RealArray:
    """Count the turns of the fastest column up to each sample, where it moves by over `floor`."""
    if len(values) < 3:
        return np.zeros(len(values))
    slopes = np.diff(values, axis=0)
    strong = np.minimum(np.abs(slopes[1:]), np.abs(slopes[:-1])) > floor
    # By its sine, a step of noise counts as often forwards as backwards.
    steps = np.where(strong, -np.sin(np.angle(slopes[1:] * slopes[:-1].conj())), 0)
    turns = np.cumsum(steps, axis=0) / (2 * np.pi)
    return np.concatenate([[0, 0], np.maximum.accumulate(turns[:, turns[-1].argmax()]).clip(0)])


def phase_turns(problem: FitProblem) -> RealArray:
    counts = [turns_of(group.values, group.tolerance[2:, None]) for group in problem.groups]
    return max(counts, key=lambda turns: turns[-1])


def first_poles(problem: FitProblem, max_order: int) -> ComplexArray:
    """Start a search with a pair of poles for each turn of phase, the least that a delay needs."""
    order = 2 * max(1, int(phase_turns(problem)[-1]))
    return starting_poles(problem.omega, min(order, max_order))


@dataclass(frozen=True, eq=False)
class _Offer:
    """One band's own poles at some order, and what they leave on its own samples."""

    poles: ComplexArray
    withheld: ComplexArray
    local_cost: float  # against the tolerances of weak entries, of Z and Y, and of losses
    squares: RealArray  # (group, frequency): against the aim, which only the whole band can judge

    @property
    def order(self) -> int:
        return len(self.poles) + int(np.sum(self.poles.imag > 0))


class _Band:
    """The search for one band's poles, a step at a time."""

    def __init__(self, problem: FitProblem, start: int, stop: int) -> None:
        omega, extra = problem.omega, int(_OVERLAP * (stop - start))
        first = max(0, start - extra)
        band = problem.part(slice(first, stop + extra))
        low = omega[start] if start else -np.inf
        high = omega[stop] if stop < len(omega) else np.inf
        self._extent = low, high, np.ptp(band.omega)
        self._rows, self._own = slice(start, stop), slice(start - first, stop - first)
        self._steps = search_steps(band, first_poles(band, len(band.omega)), len(band.omega))
        self.offers: list[_Offer] = []
        self.costs, self.noise = np.zeros(0), band.of_groups("noise")[:, self._own]
        self._tried: list[int] = []  # for each offer, the steps taken before it
        self._taken, self._ended = 0, False

    def advance(self) -> None:
        search = next(self._steps, None)
        if search is None:
            self._ended = True
            return
        if len(search.fits) > len(self.offers):
            self._tried.append(self._taken)
        self._taken += 1
        # Each step tells more of the noise, and so changes what the earlier fits cost.
        self.noise = search.problem.of_groups("noise")[:, self._own]
        self.offers = [self._offer(search.problem, fit) for fit in search.fits]

    def _offer(self, problem: FitProblem, fit: Candidate) -> _Offer:
        misfit, own = Misfit(problem, fit.withheld), self._own
        poles = _own_poles(fit.poles, *self._extent)
        return _Offer(poles, fit.withheld[own], misfit.local_costs[own].sum(), misfit.sound[:, own])

    def judge(self, weights: RealArray) -> None:
        """Set the cost of each offer, given the `weights` of the whole band's squared errors."""
        own = weights[:, self._rows]
        self.costs = np.array([one.local_cost + np.vdot(own, one.squares) for one in self.offers])

    def may_pay(self, chosen: _Offer, price: float) -> bool:
        """Could another step be bought at `price`, and did one of the last ones find a buyer?"""
        index = self.offers.index(chosen)
        unsold = self._taken - 1 - self._tried[index]
        added = (1 + GROWTH) * self.offers[-1].order - chosen.order
        # While the error falls steeply, the noise is overrated, and the costs with it underrated.
        before, last = [self.costs[0], *self.costs][-2:]
        steep = self._tried[-1] == self._taken - 1 and len(chosen.withheld) < last < before / 2
        return not self._ended and (
            steep or (unsold < _UNSOLD and self.costs[index] > price * added)
        )


def search_bands(
    problem: FitProblem, *, max_order: int, on_step: Callable[[FitProblem, int, ComplexArray], None]
) -> Search:
    """Fit overlapping bands alone, give the poles to those that gain most, and mend the seams.

    The order and the residual so far go to `on_step` after each step.
    """
    edges = _band_edges(problem)
    growing = bands = [_Band(problem, *band) for band in pairwise(edges)]
    patch = 2 * len(edges)
    limit = max_order - min(_MENDS * patch, max_order // _ORDER_OVER_RESERVE)
    # The price only rises as offers come in, so no band need go on to those that it cannot sell.
    while growing:
        # Threads would only slow this down: its many small steps each hand over the GIL.
        for band in growing:
            band.advance()
        # A band's own median would pass its hardest features off as noise, and excuse their error.
        variances = problem.aim_variances(np.hstack([band.noise for band in bands]))
        for band in bands:
            band.judge(problem.shares[:, None] / variances)
        chosen, price = _share_out(bands, limit)
        growing = [one for one, own in zip(bands, chosen, strict=True) if one.may_pay(own, price)]
        on_step(
            problem, sum(own.order for own in chosen), np.vstack([own.withheld for own in chosen])
        )
    expected = np.vstack([offer.withheld for offer in chosen])
    problem = problem.informed_by(expected)
    groups = Misfit(problem, expected).weighted
    fit = _joined(problem, np.concatenate([offer.poles for offer in chosen]), groups, edges)
    for _ in range(_MENDS):
        added, score = min(patch, max_order - fit.order), problem.score(fit.withheld)
        if score <= _SEAMS_GOOD * problem.score(expected) or added < 2:
            break
        poles = np.concatenate([fit.poles, _patches(problem, fit, added)])
        mended = _joined(problem, poles, groups, edges)
        if problem.score(mended.withheld) > _SEAMS_STALLED * score:
            break
        fit = mended
    return Search(problem, [fit])


def _joined(
    problem: FitProblem, poles: ComplexArray, groups: Sequence[WeightedGroup], edges: IndexArray
) -> Candidate:
    """Fit all the samples with the poles of all the bands."""
    solutions = solve_groups(poles, problem.omega, groups)
    coefficients = np.hstack([solution.coefficients for solution in solutions])
    functions = RationalFunctions.from_coefficients(poles, coefficients)
    leverages = [_leverages(problem.omega, poles, groups, *band) for band in pairwise(edges)]
    return judged(
        problem, functions, groups, functions.at(1j * problem.omega), np.hstack(leverages)
    )


def _leverages(
    omega: RealArray, poles: ComplexArray, groups: Sequence[WeightedGroup], start: int, stop: int
) -> RealArray:
    """Return those of one band's rows, from the samples and the poles around it.

    Leaving out the far samples can only raise a leverage. The far poles are smooth here, and those
    just beyond the samples stand in for them.
    """
    extra = (stop - start) // 2
    rows = slice(max(0, start - extra), stop + extra)
    low, high = omega[rows][[0, -1]]
    beyond = np.maximum(low - poles.imag, poles.imag - high)
    near = np.argsort(beyond)[: np.sum(beyond <= 0) + _STAND_INS]
    terms = Terms(poles[near], omega[rows])
    own = slice(2 * (start - rows.start), 2 * (stop - rows.start))
    return np.array(
        [np.sum(factored(terms, one.part(rows))[0][own] ** 2, axis=1) for one in groups]
    )


def _patches(problem: FitProblem, fit: Candidate, order: int) -> ComplexArray:
    """Return new poles at the worst places, damped like the poles that are there already."""
    centres, _ = peaks(problem, fit, fit.order // 8 + order)
    costs = np.interp(centres, problem.omega, Misfit(problem, fit.residual).costs)
    centres = centres[np.argsort(-costs)[: order // 2]]
    nearest = np.argsort(np.abs(centres[:, None] - fit.poles.imag), axis=1)[:, :_NEIGHBOURS]
    return np.median(fit.poles.real[nearest], axis=1) + 1j * centres


def _share_out(bands: list[_Band], max_order: int) -> tuple[list[_Offer], float]:
    """Raise one price for a pole in all bands, until they take no more than `max_order`."""
    prices, choices, total = np.geomspace(_LEAST_PRICE, _MOST_PRICE, _PRICES), [], np.zeros(_PRICES)
    for band in bands:
        orders = np.array([offer.order for offer in band.offers])
        choices.append(np.argmin(band.costs + prices[:, None] * orders, axis=1))
        total += orders[choices[-1]]
    index = min(int(np.sum(total > max_order)), len(prices) - 1)
    chosen = [band.offers[own[index]] for band, own in zip(bands, choices, strict=True)]
    return chosen, prices[index]


def _band_edges(problem: FitProblem) -> IndexArray:
    turns = phase_turns(problem)
    count = len(turns)
    effort = turns / TURNS_PER_BAND + np.arange(count) / _SAMPLES_PER_BAND
    inner = np.searchsorted(effort, np.linspace(0, effort[-1], max(2, int(effort[-1])) + 1)[1:-1])
    return np.unique([0, *inner, count])


def _own_poles(poles: ComplexArray, low: float, high: float, width: float) -> ComplexArray:
    """Keep the poles inside the band, and those that reach into it from just outside."""
    reach = np.minimum(-poles.real / 2, width / _WIDTH_OVER_REACH)
    inside = (poles.imag >= low - reach) & (poles.imag < high + reach)
    return poles[inside]

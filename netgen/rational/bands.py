"""Placing many hundreds of poles band by band, for responses with long delays."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from netgen.arrays import ComplexArray, IndexArray, RealArray
from netgen.parallel import free_cores
from netgen.rational.band_offers import Band, Offer
from netgen.rational.candidate import Candidate, judged
from netgen.rational.functions import RationalFunctions
from netgen.rational.least_squares import Terms, WeightedGroup, factored
from netgen.rational.normal_equations import solve_groups
from netgen.rational.placement import peaks
from netgen.rational.problem import FitProblem, Misfit
from netgen.rational.search import Search
from netgen.rational.turns import phase_turns
from netgen.side_by_side import side_by_side

TURNS_PER_BAND = 12  # about 60 poles: the work for each pole is least near there
_SAMPLES_PER_BAND = 400  # so that a stretch where the response has died out is still split
_BANDS_PER_PROCESS = 6  # with fewer, its start takes longer than it saves
_MENDS = 3  # rounds of new poles for the seams
_STAND_INS = 8  # more poles from beyond a band change its leverages by under 1%
_SEAMS_GOOD = 1.1  # times the score of the bands alone: the seams then need no more poles
_SEAMS_STALLED = 0.95  # of the last score: new poles that gain less are not kept
_ORDER_OVER_RESERVE = 30  # bounds the poles kept for the seams, which the bands must do without
_NEIGHBOURS = 9  # poles whose median damping a new one takes, so that no stray one decides it
# The prices tried for a pole lie 10% apart. Finer steps would use more of the order allowed.
_LEAST_PRICE, _MOST_PRICE, _PRICES = 1e-3, 1e5, 200


OnStep = Callable[[FitProblem, int, ComplexArray], None]


def search_bands(problem: FitProblem, *, max_order: int, on_step: OnStep) -> Search:
    """Fit overlapping bands alone, give the poles to those that gain most, and mend the seams.

    The order and the residual so far go to `on_step` after each step.
    """
    edges = _band_edges(problem)
    patch = 2 * len(edges)
    limit = max_order - min(_MENDS * patch, max_order // _ORDER_OVER_RESERVE)
    chosen = _bought(problem, [Band(problem, *band) for band in pairwise(edges)], limit, on_step)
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


def _bought(problem: FitProblem, bands: list[Band], max_order: int, on_step: OnStep) -> list[Offer]:
    """Grow the bands, and return the offer that each one sells."""
    growing = list(range(len(bands)))
    processes = min(free_cores(), len(bands) // _BANDS_PER_PROCESS)
    with side_by_side(Band.steps, bands, processes) as advance:
        # No band need go on to offers that it cannot sell at the present price.
        while growing:
            for index, step in zip(growing, advance(growing), strict=True):
                bands[index].take(step)
            # By its own median, a band would pass its hardest features off as noise.
            variances = problem.aim_variances(np.hstack([band.step.noise for band in bands]))
            weights = problem.shares[:, None] / variances
            for band in bands:
                band.judge(weights)
            chosen, price = _share_out(bands, max_order)
            growing = [k for k, band in enumerate(bands) if band.may_pay(chosen[k], price)]
            withheld = np.vstack([offer.withheld for offer in chosen])
            on_step(problem, sum(offer.order for offer in chosen), withheld)
    return chosen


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


def _share_out(bands: list[Band], max_order: int) -> tuple[list[Offer], float]:
    """Raise one price for a pole in all bands, until they take no more than `max_order`."""
    prices, choices, total = np.geomspace(_LEAST_PRICE, _MOST_PRICE, _PRICES), [], np.zeros(_PRICES)
    for band in bands:
        orders = np.array([offer.order for offer in band.step.offers])
        choices.append(np.argmin(band.costs + prices[:, None] * orders, axis=1))
        total += orders[choices[-1]]
    index = min(int(np.sum(total > max_order)), len(prices) - 1)
    chosen = [band.step.offers[own[index]] for band, own in zip(bands, choices, strict=True)]
    return chosen, prices[index]


def _band_edges(problem: FitProblem) -> IndexArray:
    turns = phase_turns(problem)
    count = len(turns)
    effort = turns / TURNS_PER_BAND + np.arange(count) / _SAMPLES_PER_BAND
    inner = np.searchsorted(effort, np.linspace(0, effort[-1], max(2, int(effort[-1])) + 1)[1:-1])
    return np.unique([0, *inner, count])

"""Choosing the order: add poles where the error is, while they pay at withheld samples."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from netgen.arrays import ComplexArray
from netgen.levels import HINT
from netgen.rational.candidate import Candidate, fit_with_terms
from netgen.rational.least_squares import (
    Terms,
    WeightedGroup,
    factored,
    spacing_at,
    with_more_ridge,
)
from netgen.rational.placement import new_poles, without_weakest
from netgen.rational.problem import FitProblem, Misfit
from netgen.rational.relocation import relocate

GROWTH = 0.2  # of the order, in one step: the search then costs three times its last step
_PATIENCE = 3  # steps without a gain; a resonance or a delay can need several before it shows
# The error must fall as this power of the order, since each pole costs time in every simulation:
# while a tolerance is missed, and once all are met.
_PRICE, _POLISH_PRICE = 0.25, 3.0
_FIXED_COST = 10  # poles' worth of work that a simulation has anyway
_RIDGE_FACTORS = (5.0, 1.0, 0.2)  # the error changes little with the ridge, so three are enough
_STALLED = 0.9  # of the last score: nearer to 1 relocates for longer, for less gain
_ROUNDS, _FEW_ROUNDS = 4, 2  # of relocation: while a tolerance is missed, and once all are met
_CHEAP_ORDER = 40  # up to here a round takes next to no time, and none is spared
AT_NOISE = 1.5  # a score: so little is left above the noise that less patience will do
_AS_GOOD = 1.02  # times the best score; a larger ridge within this is the safer between samples


@dataclass(frozen=True, eq=False)
class Search:
    """Fits of rising order, each a real gain, and the problem as they have informed it."""

    problem: FitProblem
    fits: list[Candidate]

    @property
    def best(self) -> Candidate:
        return self.fits[-1]


def search_order(
    problem: FitProblem,
    start: ComplexArray,
    *,
    max_order: int,
    depth: float = 1.0,
    on_step: Callable[[Candidate], None] = lambda _: None,
) -> Search:
    """Add poles to `start` until the tolerances are met, or more no longer pay.

    Past that, go on to `depth` times the tolerances for as long as the error falls steeply:
    lumped and smooth data are then matched almost exactly, for a few more poles. The best fit so
    far goes to `on_step` after each step.
    """
    for search in search_steps(problem, start, max_order, depth):
        on_step(search.best)
    return search


def search_steps(
    problem: FitProblem, start: ComplexArray, max_order: int, depth: float = 1.0
) -> Iterator[Search]:
    """Yield what `search_order` has found after each step."""
    free = relocated(problem, start, problem.unfitted)
    current = regularized(problem, free)
    fits, idle, exhausted = [current], 0, False
    shortfall = problem.shortfall(current.residual)
    yield Search(problem, fits)
    while shortfall > depth and current.order < max_order and not exhausted:
        added = min(max(2, 2 * round(GROWTH * current.order / 2)), max_order - current.order)
        # The search goes on from the free fit, so that no pole is spent on undoing the ridge.
        poles = np.concatenate([free.poles, new_poles(problem, free, added)])
        polishing = shortfall < 1 and current.order > _CHEAP_ORDER
        free = relocated(problem, poles, free.misfit, _FEW_ROUNDS if polishing else _ROUNDS)
        current = regularized(problem, free)
        problem = problem.informed_by(current.withheld)
        reached = problem.shortfall(current.residual)
        scores = problem.score(fits[-1].misfit), problem.score(current.misfit)
        if is_worthwhile((fits[-1].order, current.order), scores, _price(shortfall, reached)):
            fits = [*fits, current]
            shortfall, idle = reached, 0
        else:
            idle += 1
        ample = current.order - fits[-1].order >= 2 * _FIXED_COST
        patience = _PATIENCE - (ample and scores[0] < AT_NOISE)
        exhausted = idle >= patience and (shortfall <= 1 or ample)
        yield Search(problem, fits)


def pruned(search: Search, depth: float) -> Search:
    """Take out the poles that the steps of the search added in passing, and that do not pay."""
    problem, best = search.problem, search.best
    while best.order > 1:
        poles = without_weakest(problem, best, max(1, round(GROWTH / 2 * best.order)))
        fewer = regularized(problem, relocated(problem, poles, best.misfit, _FEW_ROUNDS))
        shortfalls = [problem.shortfall(fit.residual) for fit in (fewer, best)]
        scores = problem.score(fewer.misfit), problem.score(best.misfit)
        if shortfalls[0] > depth / 2 and is_worthwhile(
            (fewer.order, best.order), scores, _price(*shortfalls)
        ):
            break
        best = fewer
    return Search(problem, [best])


def _price(before: float, after: float) -> float:
    """Return the price of the poles that change the shortfall so. Meeting the aims is worth any."""
    return _POLISH_PRICE if before <= 1 else _PRICE * (after > 1)


def is_worthwhile(orders: tuple[int, int], scores: tuple[float, float], price: float) -> bool:
    """Does the second, larger order lower the score enough? A small score raises the `price`."""
    price = max(price, min(_POLISH_PRICE, _PRICE / (scores[0] ** 2 + 1e-300)))
    growth = (orders[1] + _FIXED_COST) / (orders[0] + _FIXED_COST)
    return bool(scores[1] < scores[0] * growth**-price)


def relocated(
    problem: FitProblem, poles: ComplexArray, misfit: ComplexArray, rounds: int = _ROUNDS
) -> Candidate:
    """Relocate `poles` and weigh the samples anew, in turn. `misfit` gives the first weights."""
    tried: list[Candidate] = []
    scores, terms, last = [], Terms(poles, problem.omega), Misfit(problem, misfit)
    for _ in range(rounds):
        terms = Terms(relocate(terms, last.weighted), problem.omega)
        tried.append(fit_with_terms(problem, terms, last.weighted))
        last = Misfit(problem, tried[-1].misfit)
        scores.append(last.score)
        if len(tried) >= max(_FEW_ROUNDS, rounds // 2) and scores[-1] > _STALLED * scores[-2]:
            break
    return tried[int(np.argmin(scores))]


def regularized(problem: FitProblem, fit: Candidate) -> Candidate:
    """Return `fit` with no pole sharper, and no term larger, than the samples support."""
    return _with_best_ridge(problem, _supported(problem, fit), Misfit(problem, fit.misfit).weighted)


def _supported(problem: FitProblem, fit: Candidate) -> ComplexArray:
    """Widen each pole that is sharper than the grid, as far as the samples beside it cannot tell.

    A damping d changes them by about the pole's skirt times d over their spacing. Without this,
    a pole that follows noise at one or two samples rises to a spike between them.
    """
    omega, poles = problem.omega, fit.poles
    after, spacing = spacing_at(omega, poles.imag)
    squares = problem.squares(fit.misfit).sum(axis=0) * problem.counts[:, None]
    level = np.maximum(problem.level(squares) ** 0.5, problem.of_groups("defect")) + 1e-300
    sizes = [np.linalg.norm(own, axis=1) for _, own in problem.by_group(fit.functions.residues)]
    skirts = np.array(sizes) / (2 * spacing)
    support = np.max(skirts / np.maximum(level[:, after], level[:, after - 1]), axis=0)
    least = spacing / 2 / np.maximum(1, support / HINT)
    inside = (poles.imag > omega[0]) & (poles.imag < omega[-1])
    return np.minimum(poles.real, -least * inside) + 1j * poles.imag


def _with_best_ridge(
    problem: FitProblem, poles: ComplexArray, groups: Sequence[WeightedGroup]
) -> Candidate:
    """Let the withheld samples choose the ridge. Of two that do about as well, take the larger."""
    terms, least = Terms(poles, problem.omega), min(_RIDGE_FACTORS)
    first = [factored(terms, replace(group, ridge=least * group.ridge)) for group in groups]
    ridges = [group.ridges(terms) for group in groups]

    def fit_with(factor: float) -> Candidate:
        more = (factor**2 - least**2) ** 0.5
        grown = (with_more_ridge(*qr, more * own) for qr, own in zip(first, ridges, strict=True))
        scaled = [replace(group, ridge=factor * group.ridge) for group in groups]
        return fit_with_terms(problem, terms, scaled, grown if more else first)

    fits = [fit_with(factor) for factor in _RIDGE_FACTORS]
    scores = np.array([problem.score(fit.withheld) for fit in fits])
    return fits[int(np.argmax(scores <= _AS_GOOD * scores.min()))]

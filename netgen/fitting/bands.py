"""Placing many hundreds of poles band by band, for responses with long delays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.arrays import ComplexArray, IndexArray
from netgen.fitting.order_search import (
    Candidate,
    FitProblem,
    fit_with_poles,
    improving_fits,
    new_poles,
)
from netgen.progress import announce

_TURNS_PER_BAND = 12
_LONG_TURNS = 45  # past this, one search over the whole band is slower than many small ones
_OVERLAP = 0.25
_SEAM_ROUNDS = 4
_FIRST_SHARE = 0.95  # of the poles allowed; the rest are for the seams


def phase_turns(problem: FitProblem, floor: float) -> np.ndarray:
    """Count the turns of the fastest function up to each sample, where it is above `floor`."""
    slopes = np.diff(np.hstack([group.values for group in problem.groups]), axis=0)
    strong = np.minimum(np.abs(slopes[1:]), np.abs(slopes[:-1])) > floor
    steps = np.where(strong, -np.angle(slopes[1:] * slopes[:-1].conj()), 0)
    turns = np.cumsum(steps, axis=0) / (2 * np.pi)
    if len(turns) == 0:
        return np.zeros(len(problem.omega))
    fastest = np.maximum.accumulate(turns[:, turns[-1].argmax()])
    return np.concatenate([[0, 0], fastest])


def is_long(problem: FitProblem, target: float) -> bool:
    """Does the response turn so often that its poles are best placed band by band?"""
    return len(problem.omega) >= 500 and phase_turns(problem, target)[-1] > _LONG_TURNS


def search_bands(problem: FitProblem, *, target: float, max_order: int, stage: str) -> Candidate:
    """Fit overlapping bands alone, give the poles to those that gain most, and mend the seams."""
    edges = _band_edges(problem, target)
    offers = []
    for index, (start, stop) in enumerate(zip(edges[:-1], edges[1:], strict=True)):
        announce(stage, index, len(edges) - 1)
        offers.append(_offers(problem, start, stop, target))
    poles, expected = _share_out(problem, offers, target, int(_FIRST_SHARE * max_order))
    fit = fit_with_poles(problem, poles, expected)
    for _ in range(_SEAM_ROUNDS):
        added = min(2 * len(edges), max_order - fit.order)
        if fit.error <= max(target, 1.1 * expected) or added < 2:
            break
        poles = np.concatenate([fit.functions.poles, _patches(problem, fit, added)])
        mended = fit_with_poles(problem, poles, min(fit.spread, 3 * expected))
        if mended.spread > 0.93 * fit.spread:
            break
        fit = mended
    return fit


def _patches(problem: FitProblem, fit: Candidate, order: int) -> ComplexArray:
    """Return new poles at the worst places, damped like the poles that are there already."""
    own, added = fit.functions.poles, new_poles(problem.omega, fit, order - order % 2)
    nearest = np.argsort(np.abs(added.imag[:, None] - own.imag), axis=1)[:, :9]
    return np.median(own.real[nearest], axis=1) + 1j * added.imag


@dataclass(frozen=True, eq=False)
class _Offer:
    """One band's own poles at some order, and what they leave on its own samples."""

    poles: ComplexArray
    residual: ComplexArray

    @cached_property
    def order(self) -> int:
        return len(self.poles) + int(np.sum(self.poles.imag > 0))

    @cached_property
    def energy(self) -> float:
        return float(np.vdot(self.residual, self.residual).real)


def _offers(problem: FitProblem, start: int, stop: int, target: float) -> list[_Offer]:
    omega, extra = problem.omega, int(_OVERLAP * (stop - start))
    first = max(0, start - extra)
    band = problem.part(slice(first, stop + extra))
    low = omega[start] if start else -np.inf
    high = omega[stop] if stop < len(omega) else np.inf
    return [
        _Offer(
            _own_poles(fit.functions.poles, low, high, np.ptp(band.omega)),
            fit.residual[start - first : stop - first],
        )
        for fit in improving_fits(band, target=0.6 * target, max_order=len(band.omega))
    ]


def _share_out(
    problem: FitProblem, offers: list[list[_Offer]], target: float, max_order: int
) -> tuple[ComplexArray, float]:
    """Set one price for a pole in all bands, and return the poles and the error to expect."""
    plans = []
    for price in np.geomspace(1e-3 * target**2, 1e2 * problem.size**2, 120):
        chosen = [min(band, key=lambda o: o.energy + price * o.order) for band in offers]
        order = sum(offer.order for offer in chosen)
        error = problem.measure(np.vstack([offer.residual for offer in chosen]))
        # Near a floor of noise, 1% more poles must gain half a percent of the error.
        cost = max(error, 0.9 * target) ** 2 * (order + len(problem.omega) / 20)
        plans.append((cost if order <= max_order else np.inf, order, error, chosen))
    _, _, error, chosen = min(plans, key=lambda plan: plan[:2])
    return np.concatenate([offer.poles for offer in chosen]), error


def _band_edges(problem: FitProblem, target: float) -> IndexArray:
    turns = phase_turns(problem, target)
    count = len(turns)
    # Samples count too, so that a stretch where the response has died out is still split.
    effort = turns / _TURNS_PER_BAND + np.arange(count) / 400
    bands = int(np.clip(effort[-1], 2, count // 60))
    inner = np.searchsorted(effort, np.linspace(0, effort[-1], bands + 1)[1:-1])
    return np.unique([0, *inner, count])


def _own_poles(poles: ComplexArray, low: float, high: float, width: float) -> ComplexArray:
    """Keep the poles inside the band, and those that reach into it from just outside."""
    reach = np.minimum(-0.5 * poles.real, 0.05 * width)
    inside = (poles.imag >= low - reach) & (poles.imag < high + reach)
    return poles[inside]

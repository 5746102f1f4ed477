"""Placing many hundreds of poles band by band, for responses with long delays."""

import numpy as np

from netgen.arrays import ComplexArray, IndexArray
from netgen.fitting.order_search import (
    Candidate,
    FitProblem,
    fit_with_poles,
    new_poles,
    search_order,
)
from netgen.progress import announce

_TURNS_PER_BAND = 12
_LONG_TURNS = 45  # past this, one search over the whole band is slower than many small ones
_OVERLAP = 0.25
_SEAM_ROUNDS = 6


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
    """Fit overlapping bands alone, keep each one's own poles, and mend the seams."""
    edges = _band_edges(problem, target)
    omega, kept = problem.omega, []
    for index, (start, stop) in enumerate(zip(edges[:-1], edges[1:], strict=True)):
        announce(stage, index, len(edges) - 1)
        extra = int(_OVERLAP * (stop - start))
        band = problem.part(slice(max(0, start - extra), stop + extra))
        share = int(max_order * len(band.omega) / len(omega))
        found = search_order(band, target=target, max_order=max(2, min(share, len(band.omega))))
        low = omega[start] if start else -np.inf
        high = omega[stop] if stop < len(omega) else np.inf
        kept.append(_own_poles(found.functions.poles, low, high, np.ptp(band.omega)))
    fit = fit_with_poles(problem, np.concatenate(kept), target)
    for _ in range(_SEAM_ROUNDS):
        added = min(2 * len(edges), max_order - fit.order)
        if fit.error <= target or added < 2:
            break
        poles = np.concatenate([fit.functions.poles, new_poles(omega, fit, added)])
        mended = fit_with_poles(problem, poles, fit.spread)
        if mended.spread > 0.93 * fit.spread:
            break
        fit = mended
    return fit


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

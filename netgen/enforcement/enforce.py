"""From a model to the passive one nearest to it in a metric.

It perturbs the compressed coefficients and keeps their zeros at DC (thesis section 3.4), by
one of two methods that docs/methods-fitting.md describes.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.enforcement.admm.coefficients import AdmmCoefficients
from netgen.enforcement.admm.penalties import Penalties
from netgen.enforcement.admm.rounds import AdmmRounds, Effort
from netgen.enforcement.blend import blend_until_passive
from netgen.enforcement.cutting.coefficients import CutCoefficients
from netgen.enforcement.cutting.cuts import CutFinder
from netgen.enforcement.cutting.rounds import CutRounds, Schedule
from netgen.enforcement.grid import Margin, PoleGrid
from netgen.enforcement.metric import Metric
from netgen.enforcement.rounds import Check, Rounds, State, quick_check, round_cost
from netgen.linalg import FEW_PORTS
from netgen.model import Model, RationalFunctions
from netgen.passivity import PassivityReport

_GUARDS = (1.15, 1.4, 1.9, 3.0)  # in bandwidths; each peak, damped by a fifth, overlaps the next
_GUARD_DAMPING = 0.2  # of a guard's distance from the band's start: less leaves dips between them
_REAL_GUARD = 10  # times the band's top: a real pole that takes over beyond the last pair
_WIDEST_GUARDED = 20  # top over bottom of a band; a wider one leaves little room below it
# Of the error, and what costly rounds add. A wider margin ends the rounds sooner, and costs
# accuracy.
_MARGIN_SHARE, _COSTLY_MARGIN_SHARE = 0.1, 0.2


@dataclass(frozen=True, eq=False)
class Enforced:
    functions: RationalFunctions
    report: PassivityReport
    rounds: int = 0
    stalled: bool = False  # clipping did not end, and another method took over


def guard_poles(omega: RealArray, *, below: bool) -> ComplexArray:
    """Return damped poles outside the band. They let the gain fall there at no cost inside it."""
    low, high = omega[0], omega[-1]
    above = (high - low or high) * np.array(_GUARDS)  # a lone sample's band starts at DC
    poles = [*(1j * low + above * (1j - _GUARD_DAMPING)), -_REAL_GUARD * high]
    if below and low > high / _WIDEST_GUARDED:
        poles += [low * (-0.15 + 0.8j), low * (-0.3 + 0.4j), -0.3 * low]
    return np.array(poles)


def enforce(
    model: Model,
    metric: Metric,
    *,
    check: Check = quick_check,
    resume: Callable[[ComplexArray], tuple[int, State] | None] = lambda _: None,
    save: Callable[[ComplexArray, int, State], None] | None = None,
) -> Enforced:
    """Return the passive functions over the basis of `model` that cost least in `metric`.

    They have its poles and a few more outside the band, and `check` gives the proof. After each
    round `save` is given the poles and the state, which `resume` may return for the same poles.
    """
    guards = guard_poles(metric.omega, below=not metric.fixes_dc)
    poles = np.concatenate([model.functions.poles, guards])
    rounds = _rounds(model, metric, poles, check)
    if reached := resume(poles):
        rounds.count = reached[0]
        rounds.resume(reached[1])
    for count in rounds.run():
        if save is not None:
            save(poles, count, rounds.state)
    stalled = rounds.proof is None and isinstance(rounds, AdmmRounds)
    if stalled:
        # Where the fit is far closer than a passive model can be, no penalty is stiff enough.
        rounds = _rounds(model, metric, poles, check, clipping=False)
        deque(rounds.run(), maxlen=0)
    model, report = replace(model, functions=rounds.functions), rounds.proof
    if report is None:
        model = blend_until_passive(model, metric.offset)[0]
        report = check(model)
    return Enforced(model.functions, report, rounds.count, stalled)


def enforce_unguarded(
    model: Model,
    metric: Metric,
    should_stop: Callable[[int, RationalFunctions], bool],
    check: Check,
) -> Enforced | None:
    """Like `enforce`, but with the poles of `model` alone, for which there may be no answer.

    After each round, `should_stop` is given their count and the functions, and may call it off.
    """
    rounds = _rounds(model, metric, model.functions.poles, check)
    if any(should_stop(count, rounds.functions) for count in rounds.run()):
        return None
    if rounds.proof is None:
        return None
    return Enforced(rounds.functions, rounds.proof, rounds.count)


def _rounds(
    model: Model, metric: Metric, poles: ComplexArray, check: Check, *, clipping: bool = True
) -> Rounds:
    """Clipping takes more eigenvalues than cutting does, and next to nothing else."""
    basis, grid = model.basis, PoleGrid(poles)
    shared = (
        basis,
        grid,
        _margin(model, metric, poles, _MARGIN_SHARE + _COSTLY_MARGIN_SHARE * round_cost(model)),
        check,
    )
    if clipping and model.ports <= FEW_PORTS:
        penalties = Penalties(AdmmCoefficients(poles, metric, basis))
        return AdmmRounds(*shared, penalties, Effort.of(model))
    coefficients = CutCoefficients(poles, metric, grid.points(1.0))
    schedule = Schedule.of(model, metric.aim * metric.level)
    return CutRounds(*shared, coefficients, CutFinder(basis), schedule)


def _margin(model: Model, metric: Metric, poles: ComplexArray, share: float) -> Margin:
    """The margin costs `share` of the error that is there already, wherever it lies."""
    omega = metric.omega
    in_band = share / np.maximum(metric.stiffness(), 1 / metric.aim)
    corner = min(np.abs(poles).min(), omega[-1])
    if not metric.fixes_dc:
        return Margin(omega, in_band, metric.level, None, corner)
    lowest = np.searchsorted(omega, 3 * corner) + 1
    in_band[:lowest] = np.minimum.accumulate(in_band[:lowest][::-1])[::-1]
    at_dc = 1 - np.linalg.norm(np.tensordot(metric.offset, model.basis, 1), 2)
    return Margin(omega, in_band, metric.level, float(at_dc), corner)

"""From a fit to the passive model nearest to it.

It perturbs the compressed coefficients and keeps their zeros at DC (thesis section 3.4), by
a proximal cutting-plane method that docs/methods-fitting.md describes.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.compression import Compressed
from netgen.enforcement.blend import blend_until_passive
from netgen.enforcement.coefficients import Coefficients
from netgen.enforcement.cuts import CutFinder
from netgen.enforcement.grid import Margin, PoleGrid
from netgen.enforcement.rounds import Rounds, Schedule
from netgen.model import Model, RationalFunctions
from netgen.passivity import PassivityReport

_GUARDS = (1.15, 1.4, 1.9, 3.0)  # in bandwidths
_GUARD_DAMPING = 0.2
_PATIENT_PORTS = 48  # up to here rounds are cheap, so more of them buy accuracy
_PATIENT_ORDER = 500
_MOST_MARGIN = 3e-4


@dataclass(frozen=True, eq=False)
class Enforced:
    functions: RationalFunctions
    report: PassivityReport


def guard_poles(omega: RealArray, *, below: bool) -> ComplexArray:
    """Return damped poles outside the band. They let the gain fall there at no cost inside it."""
    low, high = omega[0], omega[-1]
    above = (high - low) * np.array(_GUARDS)
    poles = [*(1j * low + above * (1j - _GUARD_DAMPING)), -10 * high]
    if below and low > 0.05 * high:
        poles += [low * (-0.15 + 0.8j), low * (-0.3 + 0.4j), -0.3 * low]
    return np.array(poles)


def enforce(
    problem: Compressed,
    poles: ComplexArray,
    *,
    error: float,
    ridge: float,
    resume: tuple[int, RationalFunctions] | None = None,
    save: Callable[[int, RationalFunctions], None] | None = None,
) -> Enforced:
    """Fit `problem` with `poles`, as closely as passivity allows.

    `error` is the weighted error that is to be expected. It sets the margin and the first steps.
    """
    grid = PoleGrid(poles)
    coefficients = Coefficients(poles, problem, ridge, grid.points(1.0))
    if resume is not None:
        coefficients.move_to(resume[1])
    order, ports = coefficients.functions.order, problem.basis.shape[-1]
    first = float(np.clip(3 * error, 1e-7, 3e-3))
    if ports <= _PATIENT_PORTS and order <= _PATIENT_ORDER:
        schedule = Schedule(first, growth=1.2, kept_cuts=450)
        size = min(0.1 * error, _MOST_MARGIN)
    else:
        schedule = Schedule(3e-3, growth=1.17, kept_cuts=max(400, order // 2))
        size = min(0.3 * error, _MOST_MARGIN)
    margin = _margin(problem, poles, size)
    rounds = Rounds(coefficients, CutFinder(problem.basis), grid, margin, schedule)
    report = rounds.run(resume[0] if resume else 0, save)
    if report is not None:
        return Enforced(coefficients.functions, report)
    stuck = Model(coefficients.functions, problem.basis, np.ones(1))
    model, report = blend_until_passive(stuck, problem.offset)
    return Enforced(model.functions, report)


def _margin(problem: Compressed, poles: ComplexArray, size: float) -> Margin:
    """Where a weight says that a small change matters, the margin is small to match."""
    omega = problem.omega
    in_band = size / np.max([group.weights for group in problem.groups], axis=0).clip(1)
    corner = min(np.abs(poles).min(), omega[-1])
    if not problem.fixes_dc:
        return Margin(omega, in_band, None, corner)
    lowest = np.searchsorted(omega, max(3 * corner, omega[problem.gap])) + 1
    in_band[:lowest] = np.minimum.accumulate(in_band[:lowest][::-1])[::-1]
    at_dc = 1 - np.linalg.norm(np.tensordot(problem.offset, problem.basis, 1), 2)
    return Margin(omega, in_band, float(at_dc), corner)

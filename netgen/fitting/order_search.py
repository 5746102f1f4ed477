"""Choosing the order: add poles where the error is, until on target or at the noise floor."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.fitting.relocation import relocate
from netgen.model.least_squares import SampledGroup, solve_group, stacked, term_ridges
from netgen.model.rational import RationalFunctions, partial_fractions
from netgen.progress import announce

_GROWTH = 0.2  # the share by which the order grows in one step
_PATIENCE = 3  # steps without a real gain before the search ends
_LEAST_TRIAL = 24  # poles tried in vain, likewise
_CALM_DAMPING = 0.4  # of the spacing of the samples
_RIDGE = 3e-3  # of the relative error reached so far
_SHORT_SWEEP = 100
_STEERING_FUNCTIONS = 14  # about this many mixtures of the functions place the poles


def worst_column(residual: ComplexArray) -> float:
    """Return the RMS over frequency of the worst function."""
    return float(np.sqrt(np.mean(np.abs(residual) ** 2, axis=0).max()))


@dataclass(frozen=True, eq=False)
class FitProblem:
    """Groups of functions that are to share their poles."""

    omega: RealArray  # increasing, rad/s
    groups: Sequence[SampledGroup]
    size: float  # the norm over all functions that counts as a full-scale response
    measure: Callable[[ComplexArray], float] = worst_column  # weighted residual -> error
    calm_below: float = 0.0  # rad/s; the samples under it are too sparse to show a resonance

    def part(self, rows: slice) -> FitProblem:
        """Return the problem on some of its frequencies. Only the lowest keep their DC zeros."""
        groups = [
            SampledGroup(group.values[rows], group.weights[rows], 0 if rows.start else group.zeros)
            for group in self.groups
        ]
        return replace(self, omega=self.omega[rows], groups=groups)

    def ridge(self, spread: float) -> float:
        """Return the ridge that suits a fit whose residual has the RMS norm `spread`."""
        # In a long sweep, each term shapes only a small share of the samples.
        share = min(1.0, _SHORT_SWEEP / len(self.omega))
        return max(_RIDGE * np.sqrt(share) * spread / self.size, 1e-14)


@dataclass(frozen=True, eq=False)
class Candidate:
    """The best fit with one set of poles."""

    functions: RationalFunctions
    residual: ComplexArray  # weighted, (frequency, function)
    error: float
    spread: float  # the RMS over frequency of the residual's norm

    @property
    def order(self) -> int:
        return self.functions.order


def fit_with_poles(problem: FitProblem, poles: ComplexArray, spread: float) -> Candidate:
    """Solve for the residues. `spread` is the residual expected, and sets the ridge."""
    terms = partial_fractions(poles, 1j * problem.omega)
    ridge = problem.ridge(spread)
    ridges = term_ridges(poles, problem.omega, ridge)
    parts = [solve_group(poles, terms, group, ridges).coefficients for group in problem.groups]
    residual = np.hstack(
        [
            group.weights[:, None] * (terms @ part - group.values)
            for group, part in zip(problem.groups, parts, strict=True)
        ]
    )
    functions = RationalFunctions.from_coefficients(poles, np.hstack(parts))
    reached = float(np.linalg.norm(residual) / np.sqrt(len(residual)))
    if reached < 0.1 * spread and ridge > problem.ridge(0):
        return fit_with_poles(problem, poles, 0.1 * reached)
    return Candidate(functions, residual, problem.measure(residual), reached)


def improving_fits(
    problem: FitProblem,
    *,
    target: float,
    max_order: int,
    polish_to: float | None = None,
    start: ComplexArray | None = None,
    stage: str | None = None,
) -> list[Candidate]:
    """Return fits of rising order, each a real gain. The last meets `target` if any can.

    With `polish_to`, poles are added past the target for as long as each step cuts the error
    steeply: lumped and smooth data are then matched almost exactly, for a few more poles.
    """
    steering = _steering(problem)
    poles = starting_poles(problem.omega, min(2, max_order)) if start is None else start
    best = current = _relocated(problem, steering, poles, 0.0)
    idle, trail = 0, [best]
    while best.error > (polish_to or target) and current.order < max_order:
        if stage:
            announce(stage, current.order)
        added = min(max(2, 2 * round(_GROWTH * current.order / 2)), max_order - current.order)
        poles = np.concatenate([current.functions.poles, new_poles(problem.omega, current, added)])
        current = _relocated(problem, steering, poles, current.spread)
        if best.error <= target:
            gained = current.error < best.error * ((best.order + 10) / (current.order + 10)) ** 3
        else:
            in_reach = current.error <= target and current.order <= 1.5 * best.order + 8
            gained = in_reach or _beats_noise(problem, current, best, target)
        if gained:
            best, idle = current, 0
            trail.append(best)
        elif not _is_unresolved(problem, current):
            idle += 1
        if best.error <= target and idle >= 2:
            break
        if idle >= _PATIENCE and current.order >= best.order + _LEAST_TRIAL:
            break
    return trail


def fit_at_order(problem: FitProblem, order: int) -> Candidate:
    """Return the best fit found with exactly `order` poles."""
    steering = _steering(problem)
    return _relocated(problem, steering, starting_poles(problem.omega, order), 0.0, rounds=15)


def starting_poles(omega: RealArray, order: int) -> ComplexArray:
    """Spread poles over quantiles of the samples, which serves linear and logarithmic grids."""
    positive = omega[omega > 0]
    pairs = order // 2
    centres = np.quantile(positive, (np.arange(pairs) + 0.5) / max(pairs, 1))
    return np.concatenate([centres * (-0.01 + 1j), -np.full(order % 2, np.median(positive))])


def new_poles(omega: RealArray, fit: Candidate, order: int) -> ComplexArray:
    """Return `order` more poles, at the separate peaks of the residual."""
    energy = np.sum(np.abs(fit.residual) ** 2, axis=1)
    energy[omega == 0] = -1
    reach = max(1, len(omega) // (2 * fit.order + 2 * order))
    poles = []
    for _ in range(order // 2):
        peak = int(energy.argmax())
        low, high = max(0, peak - reach), min(len(omega) - 1, peak + reach)
        width = min(0.25 * (omega[high] - omega[low]), 0.5 * omega[peak])
        poles.append(complex(-width, omega[peak]))
        energy[low : high + 1] *= 1e-6
    return np.array(poles + [-0.7 * omega.max()] * (order % 2), dtype=complex)


def _relocated(
    problem: FitProblem,
    steering: Sequence[SampledGroup],
    poles: ComplexArray,
    spread: float,
    rounds: int = 4,
) -> Candidate:
    tried: list[Candidate] = []
    for _ in range(rounds):
        spread = tried[-1].spread if tried else spread
        poles = _calmed(relocate(poles, problem.omega, steering, problem.ridge(spread)), problem)
        tried.append(fit_with_poles(problem, poles, spread))
        if len(tried) >= rounds // 2 and tried[-1].spread > 0.9 * tried[-2].spread:
            break
    return min(tried, key=lambda fit: fit.spread)


def _calmed(poles: ComplexArray, problem: FitProblem) -> ComplexArray:
    """A sharp pole beside a lone sample would match that sample, and ruin the gaps around it."""
    after = np.searchsorted(problem.omega, poles.imag).clip(1, len(problem.omega) - 1)
    spacing = np.minimum(poles.imag, problem.omega[after] - problem.omega[after - 1])
    least = _CALM_DAMPING * spacing * (poles.imag < problem.calm_below)
    return np.minimum(poles.real, -least) + 1j * poles.imag


def _steering(problem: FitProblem) -> list[SampledGroup]:
    each = max(3, _STEERING_FUNCTIONS // len(problem.groups))
    return [_folded(group, each) for group in problem.groups]


def _folded(group: SampledGroup, count: int) -> SampledGroup:
    """Keep the strongest mixtures, and fold the weak ones into a few: they share the poles."""
    if group.values.shape[1] <= count:
        return group
    weighted = stacked(group.weights[:, None] * group.values)
    mixing = np.linalg.svd(weighted, full_matrices=False)[2]
    folded = np.zeros((group.values.shape[1], count))
    strong = count // 2
    for index, row in enumerate(mixing):
        folded[:, index if index < strong else strong + (index - strong) % (count - strong)] += row
    return replace(group, values=group.values @ folded)


def _beats_noise(problem: FitProblem, current: Candidate, best: Candidate, target: float) -> bool:
    """Did the added poles gain more than fitting noise would, and enough to pay for them?"""
    equations = 2 * len(current.residual)
    unknowns = (current.order - best.order) * (1 + 1 / current.residual.shape[1])
    by_chance = np.exp(-1.5 * unknowns / max(1, equations - current.order))
    if max(group.weights.max() for group in problem.groups) > 2 and abs(_turn(best.residual)) < 0.4:
        # Noise that weights heap on a few samples can be threaded by a few poles.
        energy = np.sum(np.abs(best.residual) ** 2, axis=1)
        heaped = np.sum(energy) ** 2 / np.sum(energy**2)
        by_chance = min(by_chance, max(0.3, np.exp(-0.75 * unknowns / heaped)))
    # The nearer the target, the more a pole must gain to be worth its cost in every simulation.
    steepness = np.interp(best.error / target, [1.5, 3, 10], [1.5, 0.6, 0.25])
    worthwhile = (best.order / current.order) ** steepness
    return bool(current.spread < best.spread * min(by_chance, worthwhile))


def _is_unresolved(problem: FitProblem, fit: Candidate) -> bool:
    """A large residual that turns smoothly is a delay still short of poles, not noise."""
    turn = _turn(fit.residual)
    # What no causal model can follow turns the other way.
    alike = abs(turn) > 0.6 and turn.imag < -0.02
    weight = max(float(np.median(group.weights)) for group in problem.groups)
    return bool(alike and fit.spread > 3e-3 * problem.size * weight)


def _turn(residual: ComplexArray) -> complex:
    """Return the correlation of each sample with the next: near 0 for noise."""
    return complex(np.vdot(residual[:-1], residual[1:]) / (np.vdot(residual, residual) + 1e-300))

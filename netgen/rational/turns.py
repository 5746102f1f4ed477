"""Turns of phase: how much delay a response holds, and so how many poles it needs at least."""

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.rational.placement import starting_poles
from netgen.rational.problem import FitProblem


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

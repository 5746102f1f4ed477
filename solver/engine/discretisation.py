"""Recursive convolution that is exact for piecewise-linear input (thesis section 4.2.2).

A pole p has the state x, for which dx/dt = p x + input. Over one step, x becomes
decay x + `earlier` times the input before + `present` times the input now.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.model import RationalFunctions

_SERIES_RADIUS = 0.1  # below it the closed forms cancel, and 12 terms are exact to rounding
_DECAYED = -70  # an exponent: 4e-31 is cut to zero, before products of it become subnormal


@dataclass(frozen=True, eq=False)
class Discretised:
    """Rational functions at one time step.

    At equal steps, the sum z <- decay z + input is all that a pole needs. The output is `direct`
    times the present input, plus the real part of `weights` times the sums before it.
    """

    exponent: ComplexArray  # pole * step
    earlier: ComplexArray
    present: ComplexArray
    per_sum: ComplexArray  # x = present * input + per_sum * the sum before it
    weights: ComplexArray  # (pole, function), doubled for a pair
    direct: RealArray  # (function,)

    def powers(self, count: int, every: int = 1) -> ComplexArray:
        """Return the first `count` powers of decay ** every, from 0, shaped (power, pole)."""
        exponents = every * np.arange(count)[:, None] * self.exponent
        return np.where(exponents.real < _DECAYED, 0, np.exp(exponents))

    @cached_property
    def decay(self) -> ComplexArray:
        return self.powers(2)[1]

    def sums(self, states: ComplexArray, wave: RealArray) -> ComplexArray:
        """Return the sums that go on from `states`, shaped (pole, port), which any step left."""
        return ((self.decay * states.T + self.earlier * wave[:, None]) / self.per_sum).T

    def states(self, sums: ComplexArray, wave: RealArray) -> ComplexArray:
        """Return the states after one more wave."""
        return (self.per_sum * sums.T + self.present * wave[:, None]).T


def _doubled(functions: RationalFunctions) -> ComplexArray:
    return np.where(functions.paired, 2.0, 1.0)[:, None] * functions.residues


def step_means(z: ComplexArray) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """Return the means of exp(z (1 - t)) over one step, times 1, t and 1 - t."""
    small = np.abs(z) < _SERIES_RADIUS
    near, far = np.where(small, z, 0), np.where(small, 1, z)
    series = np.ones_like(z)
    for term in range(12, 2, -1):
        series = 1 + series * near / term
    flat = np.where(small, 1 + near * series / 2, np.expm1(far) / far)
    rising = np.where(small, series / 2, (flat - 1) / far)
    falling = np.where(small, flat - rising, (np.exp(far) - flat) / far)
    return flat, rising, falling


def discretise(functions: RationalFunctions, step: float) -> Discretised:
    z = functions.poles * step
    flat, rising, falling = step_means(z)
    residues, per_sum = _doubled(functions), step * flat**2
    direct = functions.constant + step * (rising @ residues).real
    return Discretised(
        z, step * falling, step * rising, per_sum, per_sum[:, None] * residues, direct
    )


class Filter:
    """Rational functions applied to samples. The caller keeps the state, and gives the step."""

    def __init__(self, functions: RationalFunctions) -> None:
        self._functions = functions
        self.rest = np.zeros((2, len(functions.poles)), dtype=complex)
        # Rows in the order of a complex array seen as floats: real, imaginary, real, ...
        self._mix = np.ascontiguousarray(_doubled(functions).T, dtype=complex).view(float).T.copy()
        self._unmix = self._mix * np.tile([1.0, -1.0], len(functions.poles))[:, None]
        self._weights: dict[float, ComplexArray] = {}

    def _recurse(self, state: ComplexArray, inputs: ComplexArray, step: float) -> ComplexArray:
        from solver.engine.kernels.recursion import recurse

        if step not in self._weights:
            terms = discretise(self._functions, step)
            weights = [terms.decay, terms.earlier, terms.present]
            self._weights[step] = np.array(weights, dtype=complex)
        state = state.copy()
        recurse(self._weights[step], state, inputs)
        state[np.abs(state) < 1e-200] = 0
        return state

    def spread(
        self, state: ComplexArray, signal: RealArray, step: float
    ) -> tuple[RealArray, ComplexArray]:
        """Drive every function with one signal. Return (step, function), and the last state."""
        values = np.repeat(signal.astype(complex)[:, None], state.shape[1], axis=1)
        state = self._recurse(state, values, step)
        return values.view(float) @ self._unmix + signal[:, None] * self._functions.constant, state

    def gather(
        self, state: ComplexArray, signals: RealArray, step: float
    ) -> tuple[RealArray, ComplexArray]:
        """Drive each function with its column of `signals`. Return the sum, and the last state."""
        values = (signals @ self._mix.T).view(complex)
        state = self._recurse(state, values, step)
        return values.real.sum(axis=1) + signals @ self._functions.constant, state

"""Recursive convolution that is exact for piecewise-linear input (thesis section 4.2.2).

Each pole keeps the state z <- decay z + input. The output is `direct` times the present input,
plus the real part of `weights` times the states before it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import get_blas_funcs

from netgen.arrays import ComplexArray, RealArray
from netgen.model import Model, RationalFunctions

_SERIES_RADIUS = 0.1
_DENSE_RESIDUE_BYTES = 64 << 20
_SINGLE_FROM_PORTS = 160


@dataclass(frozen=True, eq=False)
class Discretised:
    """Rational functions at one time step."""

    exponent: ComplexArray  # pole * step
    weights: ComplexArray  # (pole, function), doubled for a pair
    direct: RealArray  # (function,)

    def powers(self, count: int) -> ComplexArray:
        """Return decay ** 0 to decay ** (count - 1), shaped (power, pole)."""
        exponents = np.arange(count)[:, None] * self.exponent
        return np.where(exponents.real < -70, 0, np.exp(exponents))


def discretise(functions: RationalFunctions, step: float) -> Discretised:
    z = functions.poles * step
    small = np.abs(z) < _SERIES_RADIUS
    near, far = np.where(small, z, 0), np.where(small, 1, z)
    series = np.ones_like(z)
    for term in range(12, 2, -1):
        series = 1 + series * near / term
    # The means of exp(z (1 - t)) over one step, times 1 and times t.
    flat = np.where(small, 1 + near * series / 2, np.expm1(far) / far)
    ramp = np.where(small, series / 2, (flat - 1) / far)
    residues = step * np.where(functions.paired, 2.0, 1.0)[:, None] * functions.residues
    return Discretised(
        z, (flat**2)[:, None] * residues, functions.constant + (ramp @ residues).real
    )


def product(left: RealArray, right: RealArray) -> RealArray:
    """Return left @ right from SciPy's BLAS, whose threads the kernels also use.

    NumPy has a BLAS of its own, and two pools of waiting threads slow each other down.
    """
    if not (left.size and right.size):
        return left @ right
    gemm = get_blas_funcs("gemm", (left, right))
    return gemm(1.0, right.T, left.T).T


class Filter:
    """Rational functions applied to a stream of samples that starts from rest."""

    def __init__(self, functions: RationalFunctions, step: float) -> None:
        self._terms = discretise(functions, step)
        self._decay = self._terms.powers(2)[1]
        self._state = np.zeros(len(self._decay), dtype=complex)
        # Rows in the order of a complex array seen as floats: real, imaginary, real, ...
        self._mix = np.ascontiguousarray(self._terms.weights.T).view(float).T.copy()
        self._unmix = self._mix * np.tile([1.0, -1.0], len(self._decay))[:, None]

    def _states(self, inputs: ComplexArray) -> ComplexArray:
        from solver.kernels.recursion import recurse

        recurse(self._decay, self._state, inputs)
        self._state[np.abs(self._state) < 1e-200] = 0
        return inputs

    def spread(self, signal: RealArray) -> RealArray:
        """Drive every function with one signal. Return (step, function)."""
        states = self._states(np.repeat(signal.astype(complex)[:, None], len(self._decay), axis=1))
        return product(states.view(float), self._unmix) + signal[:, None] * self._terms.direct

    def gather(self, signals: RealArray) -> RealArray:
        """Drive each function with its own column of `signals`. Return the sum."""
        states = self._states(product(signals, self._mix.T).view(complex))
        return states.real.sum(axis=1) + product(signals, self._terms.direct[:, None])[:, 0]


class Convolution:
    """A model's response to waves, in blocks of steps. Matrices act on row vectors.

    Earlier blocks act through the pole states, once for each block. Within a block the impulse
    response is smooth, so a few `recent` matrices, mixed by `lags`, span all of it.
    """

    def __init__(self, model: Model, step: float, duration: float) -> None:
        self.model = model
        self.ports = model.ports
        self._terms = terms = discretise(model.functions, step)
        self._basis = model.basis.reshape(model.rank, -1)
        margin = _margin(model, step, duration)
        self.single = self.ports >= _SINGLE_FROM_PORTS and margin > 1e-4
        self._accuracy = 1e-14 if self.ports <= 16 else max(1e-14, 1e-6 * min(margin, 1e-2))
        self._sizes = np.sqrt(np.einsum("ij,ij->i", self._basis, self._basis) / self.ports)
        self.block = 64
        self._powers = terms.powers(self.block + 1)
        self._inflow = np.ascontiguousarray(self._powers[-2::-1].T)

        response = (self._powers[: self.block - 1] @ terms.weights).real
        self.lags = self._time_basis(response * self._sizes)  # (lag - 1, mix)
        matrices = product(np.vstack([terms.direct, self.lags.T @ response]), self._basis)
        matrices = matrices.reshape(-1, self.ports, self.ports).transpose(0, 2, 1)
        self.direct = np.ascontiguousarray(matrices[0])
        self.recent = np.ascontiguousarray(matrices[1:]).reshape(-1, self.ports)

        dense = 16 * len(terms.exponent) * self.ports**2 <= _DENSE_RESIDUE_BYTES
        self._remembered = self._by_pole() if dense else self._by_basis(duration / step)

    def _time_basis(self, columns: RealArray) -> RealArray:
        """Return the fewest orthonormal signals that span `columns` to the accuracy needed."""
        vectors, values, _ = np.linalg.svd(columns, full_matrices=False)
        return np.ascontiguousarray(vectors[:, values > self._accuracy / np.sqrt(self.block)])

    def _by_pole(self) -> Callable[[ComplexArray], RealArray]:
        """One product with each residue matrix serves a whole block, as its output only decays."""
        weights, ports = self._terms.weights, self.ports
        residues = product(weights.real, self._basis) + 1j * product(weights.imag, self._basis)
        residues = residues.reshape(-1, ports, ports)
        powers = np.ascontiguousarray(self._powers[:-1])
        return lambda state: (powers @ np.matmul(residues, state[:, :, None])[:, :, 0]).real

    def _by_basis(self, steps: float) -> Callable[[ComplexArray], RealArray]:
        """The compressed form: a few smooth signals span a block, and each basis matrix is read
        once for all of them."""
        terms, ports, rank = self._terms, self.ports, self.model.rank
        largest_state = 1 / np.maximum(-np.expm1(terms.exponent.real), 1 / steps)
        modes = self._powers[:-1] * (largest_state * (np.abs(terms.weights) @ self._sizes))
        signals = self._time_basis(np.hstack([modes.real, modes.imag]))
        mix = np.einsum("sn,nr->rsn", signals.T @ self._powers[:-1], terms.weights)
        mix = np.concatenate([mix.real, -mix.imag], axis=2).reshape(-1, 2 * len(terms.exponent))
        basis = self.model.basis

        def remembered(state: ComplexArray) -> RealArray:
            inputs = product(mix, np.vstack([state.real, state.imag])).reshape(rank, -1, ports)
            gemm = get_blas_funcs("gemm", (basis,))
            total = np.zeros((ports, signals.shape[1]), order="F")
            for matrix, part in zip(basis, inputs if total.size else (), strict=False):
                gemm(1.0, matrix.T, part.T, 1.0, total, trans_a=True, overwrite_c=True)
            return product(signals, total.T)

        return remembered

    def rest(self) -> ComplexArray:
        """The pole states, shaped (pole, port), before any wave has arrived."""
        return np.zeros((len(self._terms.exponent), self.ports), dtype=complex)

    def remembered(self, state: ComplexArray, count: int) -> RealArray:
        """The waves that `state` alone sends out over the next `count` steps of a block."""
        return self._remembered(state)[:count]

    def advanced(self, state: ComplexArray, waves: RealArray) -> ComplexArray:
        """The states after `waves`, which span at most one block."""
        inflow = self._inflow[:, self.block - len(waves) :]
        result = self._powers[len(waves)][:, None] * state
        result.real += product(np.ascontiguousarray(inflow.real), waves)
        result.imag += product(np.ascontiguousarray(inflow.imag), waves)
        return result

    @cached_property
    def _toeplitz(self) -> RealArray:
        """(step, mix, earlier step): the weight of an earlier wave in each mix."""
        lag = np.arange(self.block)[:, None] - np.arange(self.block)
        padded = np.vstack([np.zeros((1, self.lags.shape[1])), self.lags])
        return np.ascontiguousarray(padded[np.maximum(lag, 0)].transpose(0, 2, 1))

    def apply(self, state: ComplexArray, waves: RealArray) -> tuple[RealArray, ComplexArray]:
        """Return the waves that leave for any number of `waves` that enter, and the last state."""
        leaving = product(waves, self.direct)
        for start in range(0, len(waves), self.block):
            part = waves[start : start + self.block]
            count = len(part)
            mixes = product(self._toeplitz[:count, :, :count].reshape(-1, count), part)
            leaving[start : start + count] += product(mixes.reshape(count, -1), self.recent)
            if state.any():
                leaving[start : start + count] += self.remembered(state, count)
            state = self.advanced(state, part)
        return leaving, state


def _margin(model: Model, step: float, duration: float) -> float:
    """Return how near a port's reflection comes to a short or an open, at this run's time scales.

    Its voltage or its current is then a small difference of waves, which magnifies any rounding.
    """
    rates = np.geomspace(1 / max(duration, step), 1 / step, 6)
    reflections = model.functions.at(rates).real @ np.einsum("rpp->rp", model.basis)
    return float(np.abs(1 - np.abs(reflections)).min())

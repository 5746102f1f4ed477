"""One network's poles over a block of equal steps."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.model import Model
from netgen.parallel import parallel_map
from solver.engine.blocks import BLOCK
from solver.engine.discretisation import discretise

_DENSE_RESIDUE_BYTES = 32 << 20  # a model whose residues take more stays in its compressed form
_LIGHT_SHARE = 0.1  # of the heaviest basis matrix: a lighter one may be in single precision


class BlockRecursion:
    """Sums are those of `Discretised`, shaped (pole, real and imaginary part, port)."""

    def __init__(self, model: Model, step: float) -> None:
        self._model, self._step, self.ports = model, step, model.ports
        self.terms = terms = discretise(model.functions, step)
        self._basis = model.basis.reshape(model.rank, -1)
        self._powers = terms.powers(BLOCK + 1)
        self._inflow = np.ascontiguousarray(self._powers[-2::-1].view(float).T)
        self.sizes = np.sqrt(np.einsum("ij,ij->i", self._basis, self._basis) / model.ports)
        self.response = (self._powers[: BLOCK - 1] @ terms.weights).real  # (lag - 1, function)

    def matrices(self, lags: RealArray) -> RealArray:
        """Return the matrix of the present wave, then one for each mix of earlier waves."""
        ports = self.ports
        matrices = np.vstack([self.terms.direct, lags.T @ self.response]) @ self._basis
        return matrices.reshape(-1, ports, ports).transpose(0, 2, 1)

    def modes(self, duration: float) -> RealArray:
        """Return how each pole decays over a block, from the largest output that it can reach."""
        terms = self.terms
        largest_sum = 1 / np.maximum(-np.expm1(terms.exponent.real), self._step / duration)
        return (self._powers[:-1] * (largest_sum * (np.abs(terms.weights) @ self.sizes))).view(
            float
        )

    def remembering(self, signals: RealArray, single: bool) -> Callable[[RealArray], RealArray]:
        """Return the function from the sums to each signal's part in the waves that leave."""
        decays = signals.T @ self._powers[:-1]  # (signal, pole)
        dense = 16 * decays.shape[1] * self.ports**2 <= _DENSE_RESIDUE_BYTES
        return self._by_pole(decays) if dense or not decays.size else self._by_basis(decays, single)

    def _by_pole(self, decays: ComplexArray) -> Callable[[RealArray], RealArray]:
        """One product with each residue matrix serves a whole block, as its output only decays."""
        weights, ports = np.ascontiguousarray(self.terms.weights.T), self.ports
        residues = (weights.view(float).T @ self._basis).reshape(-1, 2 * ports, ports)
        residues = np.ascontiguousarray(residues.transpose(0, 2, 1))
        # The real part of decay * sum * residue, from the four products of their parts.
        real, imaginary = decays.real, decays.imag
        mix = np.stack([real, -imaginary, -imaginary, -real], axis=2)
        mix = mix.reshape(len(real), 4 * len(residues))
        return lambda sums: mix @ np.matmul(sums, residues).reshape(-1, ports)

    def _by_basis(self, decays: ComplexArray, single: bool) -> Callable[[RealArray], RealArray]:
        """The compressed form, which never holds a residue matrix."""
        mix = np.ascontiguousarray(np.einsum("sn,nr->rsn", decays, self.terms.weights))
        mix = mix.conj().view(float).reshape(-1, 2 * decays.shape[1])
        ports, basis, functions = self.ports, self._model.basis, self._model.functions
        # The few matrices that carry most of the response would also carry most of its rounding.
        shares = np.abs(functions.at(1j * np.abs(functions.poles))).mean(axis=0) * self.sizes
        light = single & (shares < _LIGHT_SHARE * shares.max())
        matrices = [m.astype(np.float32) if cut else m for m, cut in zip(basis, light, strict=True)]

        def remembered(sums: RealArray) -> RealArray:
            inputs = mix @ sums.reshape(-1, ports)
            inputs[np.abs(inputs) < 1e-24] = 0  # subnormal numbers are slow to multiply
            pairs = zip(matrices, inputs.reshape(len(basis), -1, ports), strict=True)
            terms = parallel_map(lambda pair: pair[0] @ pair[1].T.astype(pair[0].dtype), pairs)
            return np.sum(terms, axis=0, dtype=float).T

        return remembered

    def packed(self, sums: ComplexArray) -> RealArray:
        packed = np.empty((len(sums), 2, self.ports))
        packed[:, 0], packed[:, 1] = sums.real, sums.imag
        return packed

    def unpacked(self, sums: RealArray) -> ComplexArray:
        return sums[:, 0] + 1j * sums[:, 1]

    def advanced(self, sums: RealArray, waves: RealArray) -> RealArray:
        result = (self._inflow[:, BLOCK - len(waves) :] @ waves).reshape(sums.shape)
        result += self._turns[len(waves)] @ sums
        return result

    @cached_property
    def _turns(self) -> RealArray:
        """Each power of each pole's decay, as a real 2 by 2 matrix."""
        real, imaginary = self._powers.real, self._powers.imag
        return np.stack([real, -imaginary, imaginary, real], axis=2).reshape(*real.shape, 2, 2)

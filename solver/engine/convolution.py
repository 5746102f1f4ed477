"""The networks' recursive convolution, in blocks of steps that suit BLAS.

Earlier blocks act through the poles' sums, once for each block. Over one block the impulse
response is smooth, so a few signals span it, and each dense matrix is read once for all of them.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from netgen.arrays import RealArray
from netgen.model import Model
from solver.engine.blocks import BLOCK, BlockConvolution, Sums
from solver.engine.poles import BlockRecursion

# Single precision halves the memory traffic, which is what a step of many ports waits for.
_SINGLE_FROM_PORTS = 128
_SINGLE_TOLERANCE = 1e-6  # the least that its rounding, about 1e-7, stays clear of
_SINGLE_MARGIN = 1e-3  # see `_margin`: nearer to a short or an open, that rounding would show
EXACT_UP_TO_PORTS = 16  # a small circuit gains too little from a short cut to pay in accuracy
_BEST_ACCURACY = 1e-14  # of the impulse response: what is smaller is rounding
_MOST_MARGIN = 0.1  # so a short cut never takes more than a tenth of the tolerance
_MARGIN_RATES = 6  # from the run's length to its step. A response is smooth along the real axis


class Convolution(BlockConvolution[BlockRecursion]):
    def __init__(
        self, models: Sequence[Model], step: float, duration: float, tolerance: float
    ) -> None:
        networks = [BlockRecursion(model, step) for model in models]
        super().__init__(networks, BLOCK)
        # How far the impulse response may be changed for the sake of speed.
        exact = self.ports <= EXACT_UP_TO_PORTS
        margin = 0.0 if exact else min(_margin(model, step, duration) for model in models)
        self._accuracy = max(_BEST_ACCURACY, tolerance * margin)
        self.single = (
            self.ports >= _SINGLE_FROM_PORTS
            and tolerance >= _SINGLE_TOLERANCE
            and margin > _SINGLE_MARGIN
        )

        # Within a block: the `recent` matrices, mixed by `lags`, which is shaped (lag - 1, mix).
        self.lags = self._time_basis([each.response * each.sizes for each in networks])
        matrices = np.zeros((1 + self.lags.shape[1], self.ports, self.ports))
        for each, span in zip(networks, self._spans, strict=True):
            matrices[:, span, span] = each.matrices(self.lags)
        self.direct, self.recent = matrices[0], matrices[1:].reshape(-1, self.ports)

        # From earlier blocks: the waves signals @ remembered(sums).
        self.signals = self._time_basis([each.modes(duration) for each in networks])
        self._remembered = [each.remembering(self.signals, self.single) for each in networks]

    def _time_basis(self, columns: list[RealArray]) -> RealArray:
        """Return the fewest orthonormal signals that span `columns` to the accuracy needed."""
        vectors, values, _ = np.linalg.svd(np.hstack(columns), full_matrices=False)
        return np.ascontiguousarray(vectors[:, values > self._accuracy])

    def remembered(self, sums: Sums) -> RealArray:
        if len(sums) == 1:
            return self._remembered[0](sums[0])
        return np.hstack([each(own) for each, own in zip(self._remembered, sums, strict=True)])

    def within_block(self, from_waves: RealArray) -> dict[str, RealArray]:
        name, kind = ("single_recent", np.float32) if self.single else ("recent", np.float64)
        return {
            "lags": self.lags[::-1].copy(),
            name: np.matmul(self.recent, from_waves, dtype=kind),
        }

    def recall(self, sums: Sums, free: RealArray, from_waves: RealArray) -> RealArray:
        free += self.signals[: len(free)] @ (self.remembered(sums) @ from_waves)
        return np.zeros(0)

    @cached_property
    def _toeplitz(self) -> RealArray:
        """(step, mix, earlier step): the weight of an earlier wave in each mix."""
        lag = np.arange(BLOCK)[:, None] - np.arange(BLOCK)
        padded = np.vstack([np.zeros((1, self.lags.shape[1])), self.lags])
        return np.ascontiguousarray(padded[np.maximum(lag, 0)].transpose(0, 2, 1))

    def apply(self, waves: RealArray, sums: Sums | None = None) -> RealArray:
        """Return the waves that leave for any number that enter. No `sums` means from rest."""
        leaving = waves @ self.direct
        for start in range(0, len(waves), BLOCK):
            part = waves[start : start + BLOCK]
            count = len(part)
            mixes = self._toeplitz[:count, :, :count].reshape(-1, count) @ part
            leaving[start : start + count] += mixes.reshape(count, -1) @ self.recent
            if sums is not None:
                leaving[start : start + count] += self.signals[:count] @ self.remembered(sums)
            if start + count < len(waves):
                sums = self.advanced(sums or self.sums(None, part[0]), part)
        return leaving


def _margin(model: Model, step: float, duration: float) -> float:
    """Return how near a port's reflection comes to a short or an open, at this run's time scales.

    Its voltage or its current is then a small difference of waves, which magnifies any rounding.
    """
    rates = np.geomspace(1 / max(duration, step), 1 / step, _MARGIN_RATES)
    reflections = model.functions.at(rates).real @ np.einsum("rpp->rp", model.basis)
    return min(_MOST_MARGIN, float(np.abs(1 - np.abs(reflections)).min()))

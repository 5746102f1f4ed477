"""The convolution of networks with few ports, whose cost hardly grows with their order.

Within a block of steps, each wave is sent on through the taps of the impulse response. Earlier
blocks act through the poles' sums, which are touched once for each block.
"""

from collections.abc import Sequence

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.model import Model
from solver.engine.blocks import BLOCK, BlockConvolution, Sums
from solver.engine.decay_table import DecayTable
from solver.engine.discretisation import discretise

_MOST_PORTS = 48  # the taps then leave the processor's cache
_USUAL_SIGNALS = 12  # that span a block in `Convolution`
_LONGEST_BLOCK = 512  # steps; the taps' cost in a step grows with them
_LONG_PARTS_FROM = 300  # steps in a block. A longer part is cheaper to use, and dearer to set up
# In the time of one multiplication by a tap, as measured: the calls that serve one block, and a
# complex product with an entry of a residue.
_BLOCK_COST, _RESIDUE_COST = 5e5, 20.0


def taps_are_cheaper(ports: int, unknowns: int) -> bool:
    """Compare the products in one step with those of `Convolution`."""
    return ports <= _MOST_PORTS and ports * BLOCK / 2 <= _USUAL_SIGNALS * (BLOCK / 2 + unknowns)


class Taps(BlockConvolution["_PoleSums"]):
    def __init__(self, models: Sequence[Model], step: float) -> None:
        # A longer block spreads its own cost over more steps, and has more taps.
        entries = sum(len(model.functions.poles) * model.ports**2 for model in models)
        ports = sum(model.ports for model in models)
        best = (2 * (_BLOCK_COST + _RESIDUE_COST * entries)) ** 0.5 / ports
        part = 2 * BLOCK if best > _LONG_PARTS_FROM else BLOCK
        parts = max(1, round(min(best, _LONGEST_BLOCK) / part))
        super().__init__([_PoleSums(model, step, part, parts) for model in models], parts * part)

        response = np.zeros((ports, self.block, ports))
        for each, span in zip(self._networks, self._spans, strict=True):
            response[span, :, span] = each.impulse_response()
        self.direct = response[:, 0].copy()
        # A row for each entering wave, over the later steps and their leaving waves.
        self._taps = response[:, 1:].reshape(ports, -1).copy()

    def within_block(self, from_waves: RealArray) -> dict[str, RealArray]:
        return {"taps": self._taps, "from_waves": from_waves}

    def recall(self, sums: Sums, free: RealArray, from_waves: RealArray) -> RealArray:
        waves = np.empty((len(free), self.ports))
        for each, own, span in zip(self._networks, sums, self._spans, strict=True):
            waves[:, span] = each.leaving(own, len(free))
        return waves.ravel()


class _PoleSums:
    """One network, whose sums are shaped (port, pole).

    A block has `parts` of `part` steps each, which share one table of the poles' decay.
    """

    def __init__(self, model: Model, step: float, part: int, parts: int) -> None:
        self.terms = terms = discretise(model.functions, step)
        self.ports, self._part = model.ports, part
        self._order = order = np.argsort(terms.exponent.imag)
        self._powers = terms.powers(part).take(order, axis=1)
        self._turns = terms.powers(parts + 1, every=part).take(order, axis=1)[:, None]
        self._conjugate_turns = self._turns.conj()
        self._table = DecayTable(self._powers)
        self._direct = np.tensordot(terms.direct, model.basis, 1).T
        # Shaped (entering port, leaving port, pole).
        self._residues = np.ascontiguousarray(np.tensordot(terms.weights[order], model.basis, 1).T)

    def packed(self, sums: ComplexArray) -> ComplexArray:
        return sums.T.take(self._order, axis=1)

    def unpacked(self, sums: ComplexArray) -> ComplexArray:
        plain = np.empty_like(sums)
        plain[:, self._order] = sums
        return plain.T

    def impulse_response(self) -> RealArray:
        """Shaped (entering port, lag, leaving port)."""
        steps = self._part * (len(self._turns) - 1) - 1
        later = np.array([self._decayed(each, steps) for each in self._residues])
        return np.concatenate([self._direct[:, None], later], axis=1)

    def _decayed(self, first: ComplexArray, steps: int) -> RealArray:
        """Return the real parts, summed over the poles, of `first` as it decays step by step."""
        parts, (ports, poles) = -(-steps // self._part), first.shape
        starts = (self._conjugate_turns[:parts] * first.conj()).reshape(parts * ports, poles)
        waves = self._table.decayed(starts)
        return waves.reshape(-1, parts, ports).transpose(1, 0, 2).reshape(-1, ports)[:steps]

    def leaving(self, sums: ComplexArray, steps: int) -> RealArray:
        return self._decayed((self._residues * sums[:, None]).sum(axis=0), steps)

    def advanced(self, sums: ComplexArray, waves: RealArray) -> ComplexArray:
        whole, rest = divmod(len(waves), self._part)
        if rest:
            sums = sums * self._powers[rest] + self._table.gathered(waves[:rest].T)
        if whole:
            parts = waves[rest:].reshape(whole, self._part, self.ports).transpose(0, 2, 1)
            added = self._table.gathered(parts.reshape(-1, self._part)).reshape(whole, *sums.shape)
            added[:-1] *= self._turns[whole - 1 : 0 : -1]
            sums = sums * self._turns[whole] + added.sum(axis=0)
        return sums

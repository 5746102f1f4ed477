"""What the two convolutions share: earlier blocks of steps act through the poles' sums."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from solver.engine.discretisation import Discretised

BLOCK = 64  # steps. A longer block reads the model's matrices less often, and needs more signals

Sums = list[Any]  # those of `Discretised` for each network, in its own layout


class NetworkPoles(Protocol):
    terms: Discretised
    ports: int

    def packed(self, sums: ComplexArray) -> Any:
        """Put sums that are shaped (pole, port) into this network's layout."""

    def unpacked(self, sums: Any) -> ComplexArray: ...

    def advanced(self, sums: Any, waves: RealArray) -> Any: ...


Poles = TypeVar("Poles", bound=NetworkPoles)


class BlockConvolution(ABC, Generic[Poles]):
    """Matrices act on row vectors, over the ports of all the models."""

    direct: RealArray  # from the waves that enter to those that leave at once
    single = False  # whether the products within a step may be in single precision

    def __init__(self, networks: Sequence[Poles], block: int) -> None:
        ends = list(accumulate((each.ports for each in networks), initial=0))
        self._networks, self._spans = networks, [slice(*pair) for pair in pairwise(ends)]
        self.ports, self.block = ends[-1], block

    @abstractmethod
    def within_block(self, from_waves: RealArray) -> dict[str, RealArray]:
        """Return the fields of `Workspace` through which a block's steps act on each other."""

    @abstractmethod
    def recall(self, sums: Sums, free: RealArray, from_waves: RealArray) -> RealArray:
        """Let earlier blocks act on this one's `free` unknowns, or return the waves that do."""

    def sums(self, states: Sequence[ComplexArray] | None, waves: RealArray) -> Sums:
        """Return the sums for the poles' states, which are None at rest, and the last waves."""
        if states is None:
            shapes = [(len(each.terms.exponent), each.ports) for each in self._networks]
            sums = [np.zeros(shape, dtype=complex) for shape in shapes]
        else:
            together = zip(self._networks, states, self._spans, strict=True)
            sums = [each.terms.sums(own, waves[span]) for each, own, span in together]
        return [each.packed(own) for each, own in zip(self._networks, sums, strict=True)]

    def advanced(self, sums: Sums, waves: RealArray) -> Sums:
        """The sums after `waves`, which span at most one block."""
        together = zip(self._networks, sums, self._spans, strict=True)
        return [each.advanced(own, waves[:, span]) for each, own, span in together]

    def states(self, sums: Sums, waves: RealArray) -> tuple[ComplexArray, ...]:
        """The poles' states, shaped (pole, port), after any number of `waves`."""
        for start in range(0, len(waves) - 1, self.block):
            sums = self.advanced(sums, waves[:-1][start : start + self.block])
        together = zip(self._networks, sums, self._spans, strict=True)
        return tuple(
            each.terms.states(each.unpacked(own), waves[-1, span]) for each, own, span in together
        )

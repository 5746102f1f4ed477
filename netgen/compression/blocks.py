"""The modal matrix cut into blocks whose entries behave alike near DC (thesis section 2.2.2)."""

from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, IndexArray, RealArray, blocks
from netgen.conditioning import Conditioned
from netgen.parallel import parallel_map


@dataclass(frozen=True, eq=False)
class Block:
    """The symmetric or the antisymmetric part of the entries between two classes of modes.

    Packing keeps the Frobenius norm, so orthonormal vectors unpack to orthonormal matrices.
    """

    classes: tuple[int, int]
    parity: int
    zeros: int  # the order of the zero of S - S(0) at DC
    entries: IndexArray  # flat, on or above the diagonal
    mirrors: IndexArray

    @property
    def size(self) -> int:
        return len(self.entries)

    @property
    def _scale(self) -> RealArray:
        return np.where(self.entries == self.mirrors, 0.5, np.sqrt(0.5))

    def pack(self, matrices: np.ndarray) -> np.ndarray:
        """Return the block of each matrix as a row."""
        flat = matrices.reshape(len(matrices), matrices.shape[-1] ** 2)
        upper, lower = flat.take(self.entries, axis=1), flat.take(self.mirrors, axis=1)
        return (upper + lower if self.parity > 0 else upper - lower) * self._scale

    def unpack_into(self, matrix: RealArray, row: RealArray) -> None:
        flat, values = matrix.reshape(-1), row * self._scale
        flat[self.entries] += values
        flat[self.mirrors] += self.parity * values


@dataclass(frozen=True, eq=False)
class PackedSamples:
    """S - S(0) with the blocks side by side, and the real parts above the imaginary parts."""

    blocks: tuple[Block, ...]
    values: RealArray  # (2 * frequency, entry)

    @property
    def columns(self) -> list[slice]:
        """Where each block lies."""
        edges = np.cumsum([0, *(block.size for block in self.blocks)])
        return [slice(int(a), int(b)) for a, b in zip(edges[:-1], edges[1:], strict=True)]


def split_blocks(samples: Conditioned) -> tuple[Block, ...]:
    """Return the blocks, those with a double zero at DC last.

    Between lossless modes, passivity allows no term in s that mixes an open mode with a shorted
    one reciprocally, or two modes of one class non-reciprocally.
    """
    ports = samples.data.ports
    rows, columns = np.triu_indices(ports)
    shorted = (np.arange(ports) >= samples.modes.opens).astype(int)
    found = []
    for parity in (1,) if samples.symmetric else (1, -1):
        for a, b in ((0, 0), (1, 1), (0, 1)):
            own = (shorted[rows] == a) & (shorted[columns] == b) & (parity > 0 or rows < columns)
            zeros = 0
            if samples.dc is not None:
                lossless = samples.dc.lossless[a] and samples.dc.lossless[b]
                zeros = 2 if lossless and (a != b) == (parity > 0) else 1
            i, j = rows[own], columns[own]
            found.append(Block((a, b), parity, zeros, i * ports + j, j * ports + i))
    return tuple(sorted((block for block in found if block.size), key=lambda block: block.zeros))


def pack_samples(samples: Conditioned) -> PackedSamples:
    parts, count = split_blocks(samples), len(samples.omega)
    packed = PackedSamples(parts, np.empty((2 * count, sum(block.size for block in parts))))
    s0 = samples.modal_s0

    def fill(part: slice) -> None:
        rows = np.arange(part.start, part.stop)
        change: ComplexArray = samples.modal_samples(rows) - s0
        for block, columns in zip(parts, packed.columns, strict=True):
            values = block.pack(change)
            packed.values[rows, columns] = values.real
            packed.values[rows + count, columns] = values.imag

    parallel_map(fill, blocks(count, 2 * s0.nbytes, 2 << 20), stage="Conditioning")
    return packed

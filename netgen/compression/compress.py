"""Many responses as few functions times constant matrices.

Method: the truncated SVD of thesis section 2.2.1, and the block-diagonal and
hierarchical forms of section 2.2.2, which keep each block's zero at DC.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from netgen.arrays import ComplexArray, RealArray
from netgen.compression.blocks import Block, PackedSamples
from netgen.compression.truncation import small_side, truncate
from netgen.conditioning import Conditioned
from netgen.model.least_squares import SampledGroup
from netgen.parallel import parallel_map

METHODS = ("auto", "none", "plain", "block", "hierarchical")

_UNCOMPRESSED_PORTS = 16
_BLOCK_PORTS = 64  # above this, the hierarchical form's lower rank is worth its shared weights
_BASIS_BYTES = 256 << 20  # a basis may always be this large, or else a third of the data


@dataclass(frozen=True, eq=False)
class Compressed:
    """S = sum over r of (offset[r] + the r-th function of the groups) basis[r]."""

    omega: RealArray
    gap: int  # the number of extrapolated rows, which come first
    groups: tuple[SampledGroup, ...]
    basis: RealArray  # (rank, port, port), orthonormal
    offset: RealArray  # S at DC, where that is fixed
    method: str
    bound: float  # no entry's RMS error is above this

    @property
    def values(self) -> ComplexArray:
        """The samples of all functions, shaped (frequency, function)."""
        return np.hstack([group.values for group in self.groups])

    @property
    def weights(self) -> RealArray:
        """The weight of each of `values`."""
        return np.hstack([np.broadcast_to(g.weights[:, None], g.values.shape) for g in self.groups])

    @property
    def fixes_dc(self) -> bool:
        return self.groups[0].zeros > 0

    @property
    def is_weighted(self) -> bool:
        """Do Z and Y make any of the data's own samples count for much more?"""
        return any(group.weights[self.gap :].max() > 2 for group in self.groups)

    def merged(self) -> "Compressed":
        """Return the functions as one group, so that one factorisation serves them all."""
        weights = _shared(np.stack([group.weights for group in self.groups]), self.gap)
        return replace(self, groups=(SampledGroup(self.values, weights, self.groups[0].zeros),))


@dataclass(frozen=True, eq=False)
class _Part:
    """A group, with its basis as rows over the packed entries of `blocks`."""

    group: SampledGroup
    rows: RealArray
    blocks: Sequence[Block]
    dropped: float = 0.0


def choose_method(samples: Conditioned) -> str:
    if samples.data.ports <= _UNCOMPRESSED_PORTS:
        return "none"
    if samples.dc is None:
        return "plain"
    shared = samples.data.ports > _BLOCK_PORTS and all(samples.dc.lossless)
    return "hierarchical" if shared else "block"


def compress(
    samples: Conditioned, packed: PackedSamples, weights: RealArray, method: str, tolerance: float
) -> Compressed:
    """Compress to a weighted RMS error of `tolerance`. `weights` is (block, frequency)."""
    method = choose_method(samples) if method == "auto" else method
    count, ports = len(samples.omega), samples.data.ports
    root = np.sqrt(count - samples.gap)
    budget = max(_BASIS_BYTES, samples.data.s.nbytes // 3)
    svd = _Svd(samples, tolerance * root, max(8, budget // (8 * ports**2)))
    pieces = zip(packed.blocks, packed.columns, weights, strict=True)
    shared = _shared(weights, samples.gap)
    if method == "none":
        parts = [_whole(block, packed.values[:, own], weight) for block, own, weight in pieces]
    elif method == "block":
        parts = [svd.plain([block], packed.values[:, own], weight) for block, own, weight in pieces]
    elif method == "plain" or packed.blocks[0].zeros == packed.blocks[-1].zeros:
        parts = [svd.plain(packed.blocks, packed.values, shared)]
    else:
        parts = svd.hierarchical(packed.blocks, packed.values, shared)
    parts = [part for part in parts if len(part.rows)]
    s0 = samples.modal_s0[None]
    offset = np.concatenate([part.rows @ _packed(part.blocks, s0)[0] for part in parts])
    bound = float(np.linalg.norm([part.dropped for part in parts]) / root)
    groups = tuple(part.group for part in parts)
    basis = _port_basis(samples, parts)
    return Compressed(samples.omega, samples.gap, groups, basis, offset, method, bound)


@dataclass(frozen=True, eq=False)
class _Svd:
    samples: Conditioned
    allowed: float
    max_rank: int

    def plain(self, blocks: Sequence[Block], values: RealArray, weight: RealArray) -> _Part:
        both = np.tile(weight, 2)
        kept = truncate(small_side(values, both, self.allowed), self.allowed, self.max_rank)
        rows = _orthonormal(self._fixed(blocks), (kept.left.T * both) @ values)
        zeros = min(block.zeros for block in blocks)
        group = SampledGroup(_complex(values @ rows.T), weight, zeros)
        return _Part(group, rows, blocks, kept.next_value)

    def hierarchical(
        self, blocks: Sequence[Block], values: RealArray, weight: RealArray
    ) -> list[_Part]:
        """Let the functions with a double zero serve the other blocks too."""
        singles = [block for block in blocks if block.zeros < 2]
        split, both = sum(block.size for block in singles), np.tile(weight, 2)
        single, double = values[:, :split], values[:, split:]
        deep = truncate(small_side(double, both, self.allowed), self.allowed, self.max_rank // 2)
        factor = small_side(single, both, self.allowed)
        factor -= deep.left @ (deep.left.T @ factor)
        rest = truncate(factor, self.allowed, self.max_rank - deep.left.shape[1])
        first = _orthonormal(self._fixed(singles), (rest.left.T * both) @ single)
        carried = (deep.left.T * both) @ values
        beyond = carried.copy()
        for _ in range(2):
            beyond[:, :split] -= (beyond[:, :split] @ first.T) @ first
        second = _orthonormal(beyond)
        functions = (deep.left / both[:, None]) @ (carried @ second.T)
        shallow = SampledGroup(_complex(single @ first.T), weight, 1)
        return [
            _Part(shallow, first, singles, rest.next_value),
            _Part(SampledGroup(_complex(functions), weight, 2), second, blocks, deep.next_value),
        ]

    def _fixed(self, blocks: Sequence[Block]) -> RealArray:
        """S at DC and the projectors on each class: enforcement needs them to add loss."""
        signs = np.diag(self.samples.modes.signs[:, 0])
        identity = np.eye(len(signs))
        rows = _packed(
            blocks, np.stack([identity + signs, identity - signs, self.samples.modal_s0])
        )
        kept: list[RealArray] = []
        for row in rows:
            for unit in 2 * kept:
                row = row - (row @ unit) * unit
            if np.linalg.norm(row) > 2e-14 * np.sqrt(len(signs)):
                kept.append(row / np.linalg.norm(row))
        return np.reshape(kept, (len(kept), rows.shape[1]))


def _shared(weights: RealArray, gap: int) -> RealArray:
    """Take the largest weight, but trust an extrapolated row only as far as every block does."""
    return np.concatenate([weights[:, :gap].min(axis=0), weights[:, gap:].max(axis=0)])


def _whole(block: Block, values: RealArray, weight: RealArray) -> _Part:
    return _Part(SampledGroup(_complex(values), weight, block.zeros), np.eye(block.size), [block])


def _complex(stacked: RealArray) -> ComplexArray:
    half = len(stacked) // 2
    return stacked[:half] + 1j * stacked[half:]


def _packed(blocks: Sequence[Block], matrices: RealArray) -> RealArray:
    return np.hstack([block.pack(matrices) for block in blocks])


def _orthonormal(*rows: RealArray) -> RealArray:
    columns = np.vstack(rows).T
    if columns.shape[1] == 0:
        return columns.T
    return scipy.linalg.qr(columns, mode="economic", overwrite_a=True, check_finite=False)[0].T


def _port_basis(samples: Conditioned, parts: Sequence[_Part]) -> RealArray:
    rows = [(part.blocks, row) for part in parts for row in part.rows]
    basis = np.zeros((len(rows), samples.data.ports, samples.data.ports))

    def fill(index: int) -> None:
        blocks, row = rows[index]
        matrix = basis[index]
        for block in blocks:
            block.unpack_into(matrix, row[: block.size])
            row = row[block.size :]
        if samples.dc is not None:
            matrix[:] = samples.modes.to_ports(matrix)
        if samples.symmetric:
            matrix[:] = (matrix + matrix.T) / 2

    parallel_map(fill, range(len(rows)))
    return basis

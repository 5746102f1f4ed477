"""Many responses as few functions times constant matrices.

Method: the truncated SVD of thesis section 2.2.1, and the block-diagonal and
hierarchical forms of section 2.2.2, which keep each block's zero at DC.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from netgen.arrays import ComplexArray, RealArray
from netgen.compression.budget import Budget
from netgen.compression.grouping import Demands, block_weights, split_alike
from netgen.compression.packing import Columns, Packing, pack_samples
from netgen.compression.truncation import truncate
from netgen.conditioning import Conditioned
from netgen.data.network import PROBED_ENTRIES
from netgen.parallel import parallel_map
from netgen.progress import announce
from netgen.rational.least_squares import unstacked
from netgen.rational.problem import FitProblem

METHODS = ("auto", "none", "plain", "block", "hierarchical")


@dataclass(frozen=True, eq=False)
class Compressed:
    """S = sum over r of (offset[r] + the r-th function of the problem) basis[r]."""

    problem: FitProblem
    basis: RealArray  # (rank, port, port)
    offset: RealArray  # S at DC, where that is fixed
    method: str
    bound: float  # no entry's RMS error is above this


@dataclass(frozen=True, eq=False)
class _Part:
    """Functions, and their basis as orthonormal rows over some scaled columns."""

    values: ComplexArray
    rows: RealArray
    columns: Columns
    zeros: int
    dropped: float = 0.0


def choose_method(samples: Conditioned, budget: Budget) -> str:
    if not budget.compresses:
        return "none"
    dc = samples.dc
    if dc is None or not dc.lossless.all() or dc.modes.opens in (0, samples.data.ports):
        return "plain"
    return "block" if budget.groups > 1 else "hierarchical"


def compress(samples: Conditioned, budget: Budget, method: str, weighting: str) -> Compressed:
    """Compress to a weighted RMS error of `budget.finest`."""
    method = choose_method(samples, budget) if method == "auto" else method
    packing = Packing.of(samples, modal=method in ("block", "hierarchical"))
    demands = Demands.of(
        samples, packing, aim=budget.aim, finest=budget.finest, weighting=weighting
    )
    packed = pack_samples(samples, packing)
    announce("Compressing")
    everything = slice(0, packing.size)
    groups: list[Columns] = [everything]
    scale = np.ones(packing.size)
    if method == "block":
        groups = [np.flatnonzero(packing.block == label) for label in np.unique(packing.block)]
    if method != "hierarchical" and weighting != "s" and budget.groups > 1:
        logs = demands.log_weights(packed)
        level, blocks = logs.mean(axis=0), [np.arange(packing.size)[own] for own in groups]
        groups = list(split_alike(logs - level, blocks, budget.groups))
        for columns in groups:
            scale[columns] = np.exp(level[columns] - level[columns].min())
        packed *= scale

    s0 = packing.pack(packing.framed(samples.s0[None]))[0] * scale
    svd = _Svd(demands, packing, packed, scale, s0, budget)
    if method == "none":
        parts = [svd.whole(columns) for columns in groups]
    elif method == "hierarchical" and packing.zeros[0] < packing.zeros[-1]:
        parts = svd.hierarchical()
    else:
        parts = [svd.plain(columns) for columns in groups]
    parts = [part for part in parts if len(part.rows)]
    count = len(samples.omega)
    sampled = []
    for part in parts:
        own = everything if method == "hierarchical" else part.columns
        group = demands.group(own, scale[own], part.values, part.zeros)
        entries = part.rows / scale[part.columns] * packing.share[part.columns]
        watched = np.argsort(-np.einsum("re,re->e", entries, entries))[:PROBED_ENTRIES]
        sampled.append(replace(group, entries=entries[:, watched]))
    return Compressed(
        FitProblem(samples.omega, sampled, slice(samples.gap, count)),
        _port_basis(packing, parts, scale, symmetric=samples.symmetric),
        np.concatenate([part.rows @ s0[part.columns] for part in parts]),
        method,
        float(np.linalg.norm([part.dropped for part in parts]) / np.sqrt(count - samples.gap)),
    )


@dataclass(frozen=True, eq=False)
class _Svd:
    demands: Demands
    packing: Packing
    packed: RealArray  # times `scale`, as is `s0`
    scale: RealArray
    s0: RealArray
    budget: Budget

    @property
    def allowed(self) -> float:
        return self.budget.finest * np.sqrt(len(self.packed) / 2 - self.demands.samples.gap)

    def whole(self, columns: Columns) -> _Part:
        values = unstacked(self.packed[:, columns])
        return _Part(values, np.eye(values.shape[1]), columns, self._zeros(columns))

    def plain(self, columns: Columns) -> _Part:
        values, both = self.packed[:, columns], self._weights(columns)
        kept = truncate(values, both, self.allowed, self.budget.rank)
        rows = _orthonormal(self._fixed(columns), (kept.left.T * both) @ values)
        functions = unstacked(values @ rows.T)
        return _Part(functions, rows, columns, self._zeros(columns), kept.next_value)

    def hierarchical(self) -> list[_Part]:
        """Let the functions with a double zero serve the other blocks too."""
        split, everything = int(np.sum(self.packing.zeros < 2)), slice(0, self.packing.size)
        both, rank = self._weights(everything), self.budget.rank
        single, double = self.packed[:, :split], self.packed[:, split:]
        deep = truncate(double, both, self.allowed, rank // 2)
        rest = truncate(single, both, self.allowed, rank - deep.left.shape[1], beyond=deep)
        first = _orthonormal(self._fixed(slice(0, split)), (rest.left.T * both) @ single)
        carried = (deep.left.T * both) @ self.packed
        beyond = carried.copy()
        for _ in range(2):
            beyond[:, :split] -= (beyond[:, :split] @ first.T) @ first
        second = _orthonormal(beyond)
        functions = (deep.left / both[:, None]) @ (carried @ second.T)
        return [
            _Part(unstacked(single @ first.T), first, slice(0, split), 1, rest.next_value),
            _Part(unstacked(functions), second, everything, 2, deep.next_value),
        ]

    def _zeros(self, columns: Columns) -> int:
        return int(self.packing.zeros[columns].min())

    def _weights(self, columns: Columns) -> RealArray:
        """Return a weight for each row of `packed`."""
        return np.tile(block_weights(self.demands, columns, self.scale[columns]), 2)

    def _fixed(self, columns: Columns) -> RealArray:
        """S at DC and the projectors on its open and shorted modes, which can add loss."""
        dc, identity = self.demands.samples.dc, np.eye(self.packing.ports)
        signs = identity if dc is None else dc.modes.to_ports(dc.modes.signs * identity)
        projectors = self.packing.framed(np.stack([identity + signs, identity - signs]))
        rows = np.vstack([self.packing.pack(projectors) * self.scale, self.s0])[:, columns]
        kept: list[RealArray] = []
        for row in rows:
            for unit in 2 * kept:
                row = row - (row @ unit) * unit
            if np.linalg.norm(row) > 2e-14 * np.sqrt(len(signs)):
                kept.append(row / np.linalg.norm(row))
        return np.reshape(kept, (len(kept), rows.shape[1]))


def _orthonormal(*rows: RealArray) -> RealArray:
    columns = np.vstack(rows).T
    if columns.shape[1] == 0:
        return columns.T
    return scipy.linalg.qr(columns, mode="economic", overwrite_a=True, check_finite=False)[0].T


def _port_basis(
    packing: Packing, parts: list[_Part], scale: RealArray, *, symmetric: bool
) -> RealArray:
    rows = [(part.columns, row) for part in parts for row in part.rows]
    basis = np.zeros((len(rows), packing.ports, packing.ports))

    def fill(index: int) -> None:
        columns, row = rows[index]
        matrix = packing.unpack(row / scale[columns], columns)
        basis[index] = (matrix + matrix.T) / 2 if symmetric else matrix

    parallel_map(fill, range(len(rows)))
    return basis

"""Thin wires that are symmetric about the planes x = 0 and z = 0, and their current bases.

Only the quarter x >= 0, z >= 0 is meshed. The whole current is the sum of its four mirror
images, so a wire that lies in a mirror plane carries half of its current in the quarter.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from netgen.arrays import IndexArray, RealArray

MIRRORS = np.array([[1, 1, 1], [-1, 1, 1], [1, 1, -1], [-1, 1, -1]])
# PARITY[c, g] is the sign that mirror g gives the charge in symmetry class c.
PARITY = np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]])
# A mirror that flips an axis also flips the current along it: class c turns into c ^ FLIP[axis].
FLIP = (1, 0, 2)

_SAME_PLACE = 1e-9  # metres
_QUADRATIC_LENGTH = 0.012  # metres; on shorter segments a linear current is enough


def gauss_rule(count: int) -> tuple[RealArray, RealArray]:
    """Return Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


NODES, WEIGHTS = gauss_rule(3)


@dataclass(frozen=True, eq=False)
class Wires:
    """Straight, perfectly conducting segments that join where their ends meet."""

    segments: RealArray  # (segment, end, axis), in the quarter
    radius: float
    gaps: RealArray  # (port, end, axis), in the whole structure; current flows from end 0 to 1

    @cached_property
    def spans(self) -> RealArray:
        return self.segments[:, 1] - self.segments[:, 0]

    @cached_property
    def lengths(self) -> RealArray:
        return np.linalg.norm(self.spans, axis=1)

    @cached_property
    def points(self) -> RealArray:
        """The quadrature points, three to a segment, shaped (point, axis)."""
        return (self.segments[:, :1] + NODES[:, None] * self.spans[:, None]).reshape(-1, 3)

    @property
    def reach(self) -> float:
        """The radius of the sphere about the origin that holds every wire."""
        return float(np.linalg.norm(self.segments, axis=2).max())


@dataclass(frozen=True, eq=False)
class CurrentBasis:
    """The basis functions of one symmetry class, weighted for quadrature at `Wires.points`."""

    symmetry: int  # the row of PARITY
    current: tuple[sparse.csr_array, ...]  # one (function, point) matrix per axis
    divergence: sparse.csr_array  # (function, point)
    port_modes: sparse.csr_array  # (port, mode): orthonormal port patterns of this class
    drive: RealArray  # (function, mode): the mean current in each pattern's gaps


def current_basis(wires: Wires, symmetry: int) -> CurrentBasis:
    """Return continuous currents, linear on short segments and quadratic on long ones."""
    shapes = _shape_coefficients(wires, symmetry)
    values = np.array([1 - NODES, NODES, 4 * NODES * (1 - NODES)]) * WEIGHTS
    slopes = np.array([-np.ones(3), np.ones(3), 4 - 8 * NODES]) * WEIGHTS

    def sampled(scale: RealArray, table: RealArray) -> sparse.csr_array:
        matrix = sparse.csr_array(shapes @ sparse.kron(sparse.diags_array(scale), table))
        matrix.eliminate_zeros()
        return matrix

    moments = shapes @ sparse.kron(sparse.eye_array(len(wires.spans)), values.sum(1)[:, None])
    in_gaps = sparse.csr_array(_gap_weights(wires, symmetry) @ moments.T)
    modes = _port_modes(wires, in_gaps)
    return CurrentBasis(
        symmetry,
        tuple(sampled(wires.spans[:, axis], values) for axis in range(3)),
        sampled(np.ones(len(wires.spans)), slopes),
        modes,
        (in_gaps.T @ modes).toarray(),
    )


def _coincident(places: RealArray) -> list[IndexArray]:
    """Group the indices of equal rows."""
    _, labels = np.unique(np.rint(places / _SAME_PLACE).astype(int), axis=0, return_inverse=True)
    labels = labels.ravel()
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels)))[:-1]


def _shape_coefficients(wires: Wires, symmetry: int) -> sparse.csr_array:
    """Each function's current at both ends of each segment, and its parabolic part there."""
    # A plane about which the charge is odd acts as a ground: it absorbs current at nodes,
    # and shorts the wires that lie in it.
    grounds = [axis for axis in (0, 2) if symmetry & FLIP[axis]]
    on_ground = np.abs(wires.segments[:, :, grounds]) < _SAME_PLACE
    live = np.flatnonzero(~np.any(on_ground.all(axis=1), axis=1))
    functions: list[dict[int, float]] = []
    for ends in _coincident(wires.segments[live].reshape(-1, 3)):
        segment, side = live[ends // 2], ends % 2
        outflows = list(zip(3 * segment + side, 1.0 - 2 * side, strict=True))
        if on_ground[segment[0], side[0]].any():
            functions += [{shape: sign} for shape, sign in outflows]
        else:
            first, first_sign = outflows[0]
            functions += [{first: -first_sign, shape: sign} for shape, sign in outflows[1:]]
    functions += [{3 * long + 2: 1.0} for long in live[wires.lengths[live] > _QUADRATIC_LENGTH]]
    matrix = sparse.dok_array((len(functions), 3 * len(wires.spans)))
    for row, function in enumerate(functions):
        for shape, sign in function.items():
            matrix[row, shape] = sign
    return matrix.tocsr()


def _gap_weights(wires: Wires, symmetry: int) -> sparse.csr_array:
    """The share of each segment's mean current in each port's, over all four images."""
    along = wires.gaps[:, 1] - wires.gaps[:, 0]
    squared = (along**2).sum(axis=1)[:, None]
    weights = np.zeros((len(along), len(wires.spans)))
    for mirror, sign in zip(MIRRORS, PARITY[symmetry], strict=True):
        offset = wires.segments.mean(axis=1) * mirror - wires.gaps[:, :1]
        position = np.einsum("psa,pa->ps", offset, along) / squared
        aside = np.linalg.norm(offset - position[..., None] * along[:, None], axis=2)
        inside = (aside < _SAME_PLACE) & (position > 0) & (position < 1)
        weights += sign * inside * (along @ (wires.spans * mirror).T) / squared
    return sparse.csr_array(weights)


def _port_modes(wires: Wires, in_gaps: sparse.csr_array) -> sparse.csr_array:
    """Ports that mirror each other carry equal currents up to sign: one pattern per such set."""
    centres = wires.gaps.mean(axis=1)
    centres[:, [0, 2]] = np.abs(centres[:, [0, 2]])
    overlap = (in_gaps @ in_gaps.T).toarray()
    modes = []
    for images in _coincident(centres):
        pattern = overlap[images, images[0]]
        if pattern[0] > 1e-12:
            modes.append(np.zeros(len(centres)))
            modes[-1][images] = np.sign(pattern) / np.sqrt(len(images))
    return sparse.csr_array(np.reshape(modes, (-1, len(centres))).T)

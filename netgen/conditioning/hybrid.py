"""The hybrid matrix: Y for capacitive modes and Z for inductive ones, so finite at DC."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.conditioning.series import fit_series


@dataclass(frozen=True, eq=False)
class Modes:
    """An orthogonal basis of port waves: first the modes open at DC, then the shorted ones."""

    vectors: RealArray  # as columns
    opens: int

    @classmethod
    def by_sign(cls, matrix: RealArray) -> "Modes":
        """Take the eigenvectors of the symmetric part; a positive eigenvalue is an open mode."""
        values, vectors = np.linalg.eigh(matrix + matrix.T)
        return cls(np.ascontiguousarray(vectors[:, ::-1]), int(np.sum(values > 0)))

    @classmethod
    def from_loops(cls, groups: Sequence[Sequence[int]], z0: RealArray) -> "Modes":
        """Take one inductive mode for each group of ports (from 1) that one current flows in."""
        loops = np.zeros((len(z0), len(groups)))
        for column, ports in enumerate(groups):
            loops[np.array(ports) - 1, column] = 1
        span = np.linalg.qr(loops * np.sqrt(z0)[:, None])[0]
        return cls.by_sign(np.eye(len(z0)) - 2 * span @ span.T)

    @property
    def classes(self) -> tuple[slice, slice]:
        return slice(0, self.opens), slice(self.opens, len(self.vectors))

    @property
    def signs(self) -> RealArray:
        """S of each mode when it is lossless, as a column."""
        return np.where(np.arange(len(self.vectors)) < self.opens, 1.0, -1.0)[:, None]

    def to_modal(self, matrices: np.ndarray) -> np.ndarray:
        return _congruence(self.vectors, matrices)

    def to_ports(self, matrices: np.ndarray) -> np.ndarray:
        return _congruence(self.vectors.T, matrices)

    def hybrid(self, s: ComplexArray) -> ComplexArray:
        """Return the modal hybrid matrices of `s`, normalised to the references."""
        return _cayley(self.signs * self.to_modal(s))

    def scattering(self, hybrid: ComplexArray) -> ComplexArray:
        return self.to_ports(self.signs * _cayley(hybrid))


def find_modes(omega: RealArray, s: ComplexArray) -> Modes:
    """Sort the modes of the lowest samples into capacitive and inductive ones.

    The split need not be exact: what it misses shows in the hybrid matrix as a transformer.
    """
    modes = Modes.by_sign(s[0].real - s[0].imag)
    hybrid = modes.hybrid(s)
    pole = fit_series(omega, hybrid)[0].pole_at_zero
    # A large capacitor looks like a short at the first sample, but its Z has a pole at DC.
    kept, moved = [], []
    for own in modes.classes:
        sizes, vectors = np.linalg.eigh((pole[own, own] + pole[own, own].T) / 2)
        first, last = (np.sum(vectors * (h[own, own] @ vectors), axis=0) for h in hybrid[[0, -1]])
        falling = (first.imag < 0) & (last.imag > first.imag)
        misplaced = falling & (sizes > 0.5 * np.abs(first)) & (sizes > _noise(sizes))
        kept.append(modes.vectors[:, own] @ vectors[:, ~misplaced])
        moved.append(modes.vectors[:, own] @ vectors[:, misplaced])
    vectors = np.hstack([kept[0], moved[1], kept[1], moved[0]])
    return Modes(vectors, kept[0].shape[1] + moved[1].shape[1])


def _noise(eigenvalues: RealArray) -> float:
    """A passive system has no negative ones, so those show the size of the noise."""
    return max(-3 * eigenvalues.min(initial=0), 1e-7)


def _cayley(matrices: np.ndarray) -> np.ndarray:
    identity = np.eye(matrices.shape[-1])
    return np.linalg.solve(identity + matrices, identity - matrices)


def _congruence(vectors: RealArray, matrices: np.ndarray) -> np.ndarray:
    if not np.iscomplexobj(matrices):
        return vectors.T @ matrices @ vectors
    result = np.empty_like(matrices, order="C")
    result.real = vectors.T @ np.ascontiguousarray(matrices.real) @ vectors
    result.imag = vectors.T @ np.ascontiguousarray(matrices.imag) @ vectors
    return result

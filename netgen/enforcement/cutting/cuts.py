"""Linear conditions that every passive model meets, and the search for those now broken.

For a matrix E of unit nuclear norm, Re <E, S> is at most the gain of S. Taking E from the
singular pairs that are too large cuts the present model off from the passive ones.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, IndexArray, RealArray, blocks
from netgen.conditioning.excess import suspects
from netgen.linalg import eigh_above
from netgen.model.model import combine
from netgen.parallel import parallel_map

_SINGLE_RESOLUTION = 1e-5  # single precision tells a gain to about this


@dataclass(frozen=True, eq=False)
class Cuts:
    """Each says: Re(direction . w(omega)) <= 1 - margin, for the model's functions w."""

    omega: RealArray
    directions: ComplexArray  # (cut, function)
    gains: RealArray  # of the model that the cut was made for

    def __len__(self) -> int:
        return len(self.omega)

    @property
    def violated(self) -> bool:
        """Was a gain above 1 among them, rather than only too thin a margin?"""
        return bool(np.any(self.gains > 1))

    def __getitem__(self, rows: IndexArray) -> "Cuts":
        return Cuts(self.omega[rows], self.directions[rows], self.gains[rows])

    @classmethod
    def joined(cls, parts: Sequence["Cuts"]) -> "Cuts":
        return cls(
            np.concatenate([part.omega for part in parts]),
            np.concatenate([part.directions for part in parts]),
            np.concatenate([part.gains for part in parts]),
        )


class CutFinder:
    """Looks at S = sum of w_r basis[r] on both cores, as cheaply as the margin allows."""

    def __init__(self, basis: RealArray) -> None:
        self.basis = basis
        self.single = basis.astype(np.float32)

    def find(
        self,
        omega: RealArray,
        values: ComplexArray,
        margin: RealArray,
        levels: RealArray,
    ) -> Cuts:
        """Cut back to the `margin`, where the gain is above its level.

        Each such place gives one cut for all its excess, and one for its largest singular pair.
        """

        def of_rows(job: tuple[RealArray, IndexArray]) -> Cuts:
            basis, rows = job
            s = combine(values[rows], basis)
            high, powers = suspects(s, levels[rows])
            normals = [
                (row, *found)
                for row, power in zip(rows[high], zip(s[high], powers, strict=True), strict=True)
                for found in _normals(*power, float(1 - margin[row]))
            ]
            flat = np.reshape([n for _, _, n in normals], (len(normals), s[0].size))
            parts = np.vstack([flat.real, -flat.imag]) @ basis.reshape(len(basis), -1).T
            directions = parts[: len(flat)] + 1j * parts[len(flat) :]
            places = [row for row, _, _ in normals]
            gains = np.array([gain for _, gain, _ in normals], dtype=float)
            return Cuts(omega[places], directions.astype(complex), gains)

        coarse = margin > _SINGLE_RESOLUTION
        size = 16 * self.basis[0].size
        jobs = [
            (basis, rows[part])
            for basis, mask in ((self.basis, ~coarse), (self.single, coarse))
            for rows in [np.flatnonzero(mask)]
            for part in blocks(len(rows), size, max(2 << 20, 8 * size))
        ]
        return Cuts.joined(parallel_map(of_rows, jobs))


def _normals(
    s: ComplexArray, power: ComplexArray, level: float
) -> Iterator[tuple[float, ComplexArray]]:
    """Yield the gain of `s`, whose S^H S is `power`, with the matrix E of each cut."""
    squares, right = eigh_above(power, level**2, overwrite=True)
    gains = np.sqrt(squares)
    left, sizes = s @ right / gains, np.maximum(gains.astype(float) - level, 1e-30)
    if len(gains):
        yield gains[-1], (left * (sizes / sizes.sum()).astype(gains.dtype)) @ right.conj().T
    if len(gains) > 1:
        yield gains[-1], np.outer(left[:, -1], right[:, -1].conj())

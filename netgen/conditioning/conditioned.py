"""The samples that the fit sees: passive, regularized, extended to DC, and less their DC value."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netgen.arrays import ComplexArray, IndexArray, RealArray
from netgen.conditioning.dc_point import DcPoint, Treatment, find_dc_point
from netgen.conditioning.excess import clipped, find_excess
from netgen.conditioning.hybrid import Modes
from netgen.conditioning.regularization import Regularization
from netgen.conditioning.survey import Survey
from netgen.data import NetworkData

QUASI_STATIC = 0.04  # the share of the band in which a lossless structure's Z and Y are held

_NOISY_ASYMMETRY = 0.02


@dataclass(frozen=True, eq=False)
class Conditioned:
    """Rows are made when asked for, since a second copy of 1,024 ports would take 5 GB.

    The rows are those of the gap, then the data's own. An exact DC point is not among them.
    """

    data: NetworkData
    dc: DcPoint | None
    regularization: Regularization
    asymmetry: RealArray  # for each sample of the data, the share of S - S^T that is kept
    to_clip: np.ndarray  # for each sample of the data, whether it is made passive
    flawed: bool  # their gain or their slight asymmetry shows errors above the fit's aim

    @property
    def symmetric(self) -> bool:
        return not self.asymmetry.any()

    @property
    def gap(self) -> int:
        """The number of extrapolated rows."""
        return 0 if self.dc is None else len(self.dc.gap_omega)

    @property
    def skipped(self) -> int:
        """1 where the data's first sample became the DC point."""
        return int(self.dc is not None and self.data.freq_hz[0] == 0)

    @cached_property
    def omega(self) -> RealArray:
        own = 2 * np.pi * self.data.freq_hz[self.skipped :]
        return own if self.dc is None else np.concatenate([self.dc.gap_omega, own])

    @cached_property
    def modes(self) -> Modes:
        return Modes(np.eye(self.data.ports), self.data.ports) if self.dc is None else self.dc.modes

    @cached_property
    def modal_s0(self) -> RealArray:
        """The DC value that is taken out of the samples, in the basis of `modes`."""
        ports = self.data.ports
        return np.zeros((ports, ports)) if self.dc is None else self.modes.to_modal(self.dc.s0)

    def modal_samples(self, rows: IndexArray) -> ComplexArray:
        """Return S at `omega[rows]`, in the basis of `modes`. The rows must increase."""
        own, s = self._own_samples(rows)
        if self.to_clip[own].any():
            s[self.to_clip[own]] = clipped(s[self.to_clip[own]])
        s = self.regularization.apply(s, self.data.z0)
        if self.dc is None:
            return s
        return self.modes.to_modal(np.concatenate([self.dc.gap_s[rows[rows < self.gap]], s]))

    def defects(self, rows: IndexArray) -> RealArray:
        """Return how wrong each of `rows` shows itself to be, by its gain or slight asymmetry."""
        own, s = self._own_samples(rows)
        sizes = np.linalg.norm(s - s.transpose(0, 2, 1), axis=(1, 2)) / 2
        sizes[sizes > _NOISY_ASYMMETRY * self.data.ports] = 0
        suspects = np.flatnonzero(self.to_clip[own])
        for excess in find_excess(s[suspects], 1.0, 1.0):
            sizes[suspects[excess.row]] += excess.gains[-1] - 1
        return np.concatenate([np.zeros(len(rows) - len(own)), sizes])

    def _own_samples(self, rows: IndexArray) -> tuple[IndexArray, ComplexArray]:
        own = rows[rows >= self.gap] - self.gap + self.skipped
        s = self.data.s[own]
        s -= (s - s.transpose(0, 2, 1)) * (0.5 - 0.5 * self.asymmetry[own, None, None])
        return own, s


def condition(data: NetworkData, found: Survey, asked: Treatment) -> Conditioned:
    """Decide how `data` are treated."""
    dc = find_dc_point(data, asked)
    one_way_dc = dc is not None and not np.array_equal(dc.s0, dc.s0.T)
    asymmetry = np.full(len(data.s), float(found.asymmetry > asked.aim / 3 or one_way_dc))
    if dc is not None and all(dc.lossless) and found.asymmetry < _NOISY_ASYMMETRY:
        # Near DC, a solver's asymmetry would swamp the small Y and Z of the lossless modes.
        rising = np.clip(data.freq_hz / (QUASI_STATIC * data.freq_hz[-1]) - 0.8, 0, 1)
        asymmetry *= np.sin(np.pi / 2 * rising) ** 2
    regularization = asked.regularization if dc is None else dc.regularization
    flawed = (
        found.forced_error > asked.aim / 3 or asked.aim / 3 < found.asymmetry < _NOISY_ASYMMETRY
    )
    to_clip = (found.gains > 1) & asked.passive
    return Conditioned(data, dc, regularization, asymmetry, to_clip, flawed and asked.passive)

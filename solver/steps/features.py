"""Where a drive has corners, and how short the steps must be for them to see it at all."""

from dataclasses import dataclass

import numpy as np

from netgen.arrays import RealArray
from solver.waveforms.base import Spans, Waveform


@dataclass(frozen=True, eq=False)
class Features:
    """From each start to its end, no step may exceed its limit. All are in seconds."""

    corners: RealArray
    starts: RealArray
    ends: RealArray
    limits: RealArray

    @classmethod
    def of(cls, waveforms: list[Waveform], stop: float) -> "Features":
        found = [waveform.spans(stop) for waveform in waveforms] or [Spans.of()]
        corners, starts, ends, limits = map(np.concatenate, zip(*found, strict=True))
        within = (ends > 0) & (starts < stop)
        corners = np.sort(corners[(corners > 0) & (corners < stop)])
        corners = corners[np.diff(corners, prepend=0) > 0]  # np.unique is slow to import
        return cls(corners, starts[within].clip(0), ends[within].clip(0, stop), limits[within])

    @property
    def least_steps(self) -> float:
        """A bound from below on the steps that they take, which overlapping spans share."""
        order = np.argsort(self.starts)
        starts, ends = self.starts[order], self.ends[order]
        covered = np.concatenate([[0.0], np.maximum.accumulate(ends)[:-1]])
        unshared = ((ends - np.maximum(starts, covered)).clip(0) / self.limits[order]).sum()
        return float(max(unshared, ((self.ends - self.starts) / self.limits).max(initial=0.0)))

"""What is to be fitted, how closely, and what a residual then costs.

A group is asked for an RMS error over all its samples, and for local errors where weak entries,
Z and Y, or losses are read. Each is relaxed by the samples' uncertainty. Each also
has a *pull*: however large a misfit is, it draws the fit no harder than one of that many
tolerances. So what no causal model can follow does not spend the accuracy of all the rest. That is
Cauchy's loss, and the weights are those that lower it by least squares.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d

from netgen.arrays import ComplexArray, IndexArray, RealArray
from netgen.levels import SURE
from netgen.rational.functions import combined
from netgen.rational.least_squares import WeightedGroup
from netgen.rational.noise import local_level

# At 10, a weak entry counts in full up to 1 dB off. Z and Y magnify defects most, and yield first.
_PULL, _IMMITTANCE_PULL = 10.0, 3.0
_BEND_WINDOW = 7  # samples, so that a fourth difference that crosses zero is not taken as smooth
_LOCAL_SLACK = 3  # the worst stretch may miss its tolerance by this factor; an RMS aim may not


@dataclass(frozen=True, eq=False)
class SampledGroup:
    """Samples of functions that share their tolerances and the order of their zero at DC."""

    values: ComplexArray  # (frequency, function)
    aim: float  # for the RMS error over frequency
    weak: RealArray  # (frequency,): the tolerance where the values are small, or else infinite
    immittance: RealArray  # (frequency,): the same where an error shows in Z or Y
    loss: RealArray  # (frequency,): the same for the real part of an error times `turn`
    turn: ComplexArray  # (frequency,), of unit size
    noise: RealArray  # (frequency,): an upper estimate, which a closer fit corrects
    defect: RealArray  # (frequency,): an error that the samples are known to have
    zeros: int = 0
    entries: RealArray | None = None  # (function, entry), if `aim` is for these mixtures of them

    @classmethod
    def plain(cls, values: ComplexArray, aim: float, noise: RealArray) -> SampledGroup:
        """Return a group that is judged by its RMS error alone."""
        ones = np.ones(len(values))
        return cls(values, aim, np.inf * ones, np.inf * ones, np.inf * ones, ones, noise, 0 * ones)

    def part(self, rows: slice) -> SampledGroup:
        """Return some of the frequencies. Only the lowest keep the zeros at DC."""
        return replace(
            self,
            values=self.values[rows],
            weak=self.weak[rows],
            immittance=self.immittance[rows],
            loss=self.loss[rows],
            turn=self.turn[rows],
            noise=self.noise[rows],
            defect=self.defect[rows],
            zeros=0 if rows.start else self.zeros,
        )

    def with_noise(self, noise: RealArray) -> SampledGroup:
        """Return the group with at most that noise."""
        group = replace(self, noise=np.minimum(self.noise, noise))
        # None of the cached properties depends on it.
        vars(group).update(vars(self) | vars(group))
        return group

    @cached_property
    def tolerance(self) -> RealArray:
        """The smallest error, in any direction, that matters at each frequency."""
        return np.minimum(np.minimum(self.weak, self.immittance), self.aim)

    @cached_property
    def size(self) -> float:
        """The RMS of the largest function."""
        return max(worst_rms(self.values), float(self.tolerance.min()))

    @cached_property
    def smoothness(self) -> RealArray:
        """The size of the values over that of their fourth differences around each sample."""
        bends = np.zeros(len(self.values))
        bends[2:-2] = np.abs(np.diff(self.values, 4, axis=0)).max(axis=1, initial=0)
        return self.size / (maximum_filter1d(bends, _BEND_WINDOW) + self.tolerance)

    def in_entries(self, residual: ComplexArray) -> ComplexArray:
        return residual if self.entries is None else combined(residual, self.entries)


@dataclass(frozen=True, eq=False)
class FitProblem:
    """Groups of functions that are to share their poles."""

    omega: RealArray  # increasing, rad/s
    groups: Sequence[SampledGroup]
    measured: slice  # the rows of real samples; the others only guide the fit beyond them
    headroom: float = 30.0  # a term may be about this many times its function, at little cost

    def part(self, rows: slice) -> FitProblem:
        first, stop, _ = rows.indices(len(self.omega))
        measured = slice(max(0, self.measured.start - first), min(stop, self.measured.stop) - first)
        groups = [group.part(rows) for group in self.groups]
        return replace(self, omega=self.omega[rows], groups=groups, measured=measured)

    @cached_property
    def values(self) -> ComplexArray:
        return np.hstack([group.values for group in self.groups])

    @cached_property
    def unfitted(self) -> ComplexArray:
        """A residual that stands for no fit at all, and so gives even weights."""
        sizes = [np.full(group.values.shape, group.size) for group in self.groups]
        return np.hstack(sizes) * np.exp(0.25j * np.pi)

    @cached_property
    def counts(self) -> IndexArray:
        """The number of functions in each group."""
        return np.array([group.values.shape[1] for group in self.groups])

    @cached_property
    def shares(self) -> RealArray:
        """Each group's share of the functions."""
        return self.counts / self.counts.sum()

    @cached_property
    def owners(self) -> IndexArray:
        """The group of each function."""
        return np.repeat(np.arange(len(self.groups)), self.counts)

    @cached_property
    def turns(self) -> ComplexArray:
        """The `turn` of each function, shaped (function, frequency)."""
        return self.of_groups("turn")[self.owners]

    def of_groups(self, name: str) -> np.ndarray:
        """Return an attribute of the groups, with a row for each."""
        if name not in self._gathered:
            rows = np.array([getattr(one, name) for one in self.groups])
            self._gathered[name] = rows.reshape(len(self.groups), -1)
        return self._gathered[name]

    @cached_property
    def _gathered(self) -> dict[str, np.ndarray]:
        return {}

    @cached_property
    def variances(self) -> tuple[RealArray, ...]:
        """What a squared error is compared with: for the aim, and for each tolerance."""
        noise, defect = self.of_groups("noise"), self.of_groups("defect")
        known = np.maximum(noise, defect) ** 2
        local = (self.of_groups(one) ** 2 + known for one in ("weak", "immittance", "loss"))
        return self.aim_variances(noise), *local

    def aim_variances(self, noise: RealArray) -> RealArray:
        """The first of the `variances`, for that noise."""
        usual = np.median(noise, axis=1)[:, None]
        return self.of_groups("aim") ** 2 + usual**2 + self.of_groups("defect") ** 2

    def by_group(self, columns: np.ndarray) -> list[tuple[SampledGroup, np.ndarray]]:
        """Pair each group with its own of `columns`."""
        edges = pairwise([0, *self.counts.cumsum().tolist()])
        return [(one, columns[:, a:b]) for one, (a, b) in zip(self.groups, edges, strict=True)]

    def turned(self, residual: ComplexArray) -> RealArray:
        """Return a row for each function, with its parts along `turn` and across it in turn."""
        return np.multiply(residual.T, self.turns, order="C", dtype=complex).view(float)

    def squares(self, residual: ComplexArray) -> RealArray:
        """Return the mean squares along `turn` and across it, shaped (2, group, frequency)."""
        shares = (self.owners == np.arange(len(self.groups))[:, None]) / self.counts[:, None]
        means = shares @ np.square(self.turned(residual))
        return np.array([means[:, ::2], means[:, 1::2]])

    def level(self, squares: RealArray) -> RealArray:
        """Return the local mean along each row, robustly. A guide is its own neighbourhood."""
        level = squares.copy()
        level[..., self.measured] = local_level(np.sqrt(squares[..., self.measured])) ** 2
        return level

    def informed_by(self, withheld: ComplexArray) -> FitProblem:
        """The noise cannot be above the error with which a fit predicts samples it has not seen."""
        levels = np.sqrt(self.level(self.squares(withheld).sum(axis=0)))
        groups = [one.with_noise(level) for one, level in zip(self.groups, levels, strict=True)]
        return replace(self, groups=groups)

    def score(self, residual: ComplexArray) -> float:
        """Return the RMS error, in aims, that would have the same cost."""
        return Misfit(self, residual).score

    def worst_error(self, residual: ComplexArray) -> float:
        """Return the RMS error of the worst entry."""
        parts = self.by_group(residual[self.measured])
        return max(worst_rms(group.in_entries(own)) for group, own in parts)

    def shortfall(self, residual: ComplexArray) -> float:
        """Return how many times the worst aim or tolerance is missed; up to 1, all are met."""
        whole = np.minimum(self.of_groups("immittance"), self.of_groups("weak"))
        allowed = np.array([np.minimum(whole, self.of_groups("loss")), whole]) ** 2
        allowed += self.of_groups("defect") ** 2
        local = self.level(np.sum(self.squares(residual) / allowed, axis=0)).max() ** 0.5
        parts = self.by_group(residual[self.measured])
        return max(
            local / _LOCAL_SLACK, *(worst_rms(one.in_entries(own)) / one.aim for one, own in parts)
        )


class Misfit:
    """What a residual costs, and the weights that lower that. Arrays are (group, frequency)."""

    def __init__(self, problem: FitProblem, residual: ComplexArray) -> None:
        self.problem = problem
        self._along, across = problem.squares(residual)
        self._across, self._squares = across, self._along + across
        self._level = problem.level(self._squares)
        # Above this a sample is bad. A resonance shows in a neighbour too.
        usual = self._level.copy()
        np.maximum(usual[:, 1:], self._squares[:, :-1], out=usual[:, 1:])
        np.maximum(usual[:, :-1], self._squares[:, 1:], out=usual[:, :-1])
        self._usual = SURE**2 * (usual + problem.of_groups("tolerance") ** 2)
        self.sound = _softened(self._squares, self._usual)  # the squares, but for bad samples
        self._in_aims = problem.shares @ (self.sound / problem.variances[0])

    @cached_property
    def costs(self) -> RealArray:
        """The cost at each frequency: the squared errors in tolerances, but softened."""
        mean = self._in_aims.mean()
        return self._in_aims * (_softened(mean, _PULL**2) / (mean + 1e-300)) + self.local_costs

    @property
    def local_costs(self) -> RealArray:
        """The part of the `costs` that is not the aim's."""
        _, weak, immittance, loss = self.problem.variances
        local = _softened(self._squares / weak, _PULL**2) + _softened(self._along / loss, _PULL**2)
        local += _softened(self._squares / immittance, _IMMITTANCE_PULL**2)
        return self.problem.shares @ local

    @property
    def score(self) -> float:
        """The RMS error, in aims, that would have the same cost."""
        return float(_PULL * np.sqrt(np.expm1(self.costs.mean() / _PULL**2)))

    @cached_property
    def weighted(self) -> list[WeightedGroup]:
        """The weights and the ridge for the next fit."""
        problem, level, size = self.problem, self._level, self.problem.of_groups("size")
        overall, weak, immittance, loss = problem.variances
        relaxation = 1 + self._in_aims[problem.measured].mean() / _PULL**2
        # Until the fit has the shape of the data, its finest details must wait.
        early = (level[:, problem.measured].mean(axis=1, keepdims=True) / size / _PULL) ** 2
        across = 1 / (overall * relaxation) + 1 / (weak + (level + early) / _PULL**2)
        across += 1 / (immittance + (level + early) / _IMMITTANCE_PULL**2)
        along = across + 1 / (loss + (problem.level(self._along) + early) / _PULL**2)
        precision = np.array([along, across]) / (1 + self._squares / self._usual)
        reached = (precision[0] * self._along + precision[1] * self._across).mean(axis=1) ** 0.5
        least = np.finfo(float).eps * precision.sum(axis=(0, 2)) ** 0.5
        ridges = np.maximum(reached / (problem.headroom * size[:, 0]), least).tolist()
        weights = np.sqrt(precision).swapaxes(0, 1)
        return [
            WeightedGroup(one.values, own, one.turn, one.zeros, ridge, one.smoothness)
            for one, own, ridge in zip(problem.groups, weights, ridges, strict=True)
        ]


def _softened(squares: RealArray, scale: RealArray | float) -> RealArray:
    """Return `squares` where they are below `scale`, and only their logarithm far above it."""
    return scale * np.log1p(squares / scale)


def worst_rms(values: ComplexArray) -> float:
    """Return the RMS over frequency of the worst column."""
    return float(np.sqrt(np.mean(np.abs(values) ** 2, axis=0).max()))

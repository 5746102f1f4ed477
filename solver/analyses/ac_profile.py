"""A node's impedance as a whole curve: its peaks, the data's own points, and its verdict."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from solver.analyses.ac_data import SampledImpedance
from solver.analyses.ac_search import SolvedPoints, peaks_of
from solver.analyses.ac_target import ImpedanceTarget
from solver.analyses.ac_verdict import Band, Evidence, TargetVerdict, inside, judge
from solver.analyses.data_bands import data_bands, fitted_parts
from solver.circuit import Circuit

_PROMINENCE = 1.03  # over the valleys on both sides: a quarter of a dB
_BESIDE = 1e-6  # relative: a point this near to an end or a corner shows the slope there


@dataclass(frozen=True, kw_only=True)
class ImpedancePeak:
    """A local maximum of |Z|.

    Attributes:
        hz: Its frequency.
        ohms: Its height.
        margin_db: The target over it, where one holds.
    """

    hz: float
    ohms: float
    margin_db: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ImpedanceProfile:
    """The impedance of one node, at the sweep's points and at those that its resonances need.

    Attributes:
        node: The node's name.
        f: The frequencies, in Hz.
        z: The complex ohms at each.
        peaks: The local maxima of |Z|, by frequency.
        complete: False where there were too many resonances to find them all.
        data: The impedance with a network's own samples in place of its model.
        target: The node's target, if it has one.
        verdict: How it stands to that.
    """

    node: str
    f: RealArray
    z: ComplexArray
    peaks: tuple[ImpedancePeak, ...]
    complete: bool = True
    data: tuple[SampledImpedance, ...] = ()
    target: ImpedanceTarget | None = None
    verdict: TargetVerdict | None = None

    @property
    def data_difference(self) -> float | None:
        """The largest of the model's impedance from the data's, as a share of the latter."""
        return max((float(each.difference.max()) for each in self.data), default=None)

    @property
    def warnings(self) -> Iterator[str]:
        """Each reason to doubt the profile or its verdict."""
        for each in self.data:
            yield from each.warnings(self.node)
        yield from self.verdict.doubts if self.verdict else ()

    def highest_peaks(self, count: int) -> list[ImpedancePeak]:
        r"""Return the `count` with the least margin, or else the most ohms, by frequency.

        Args:
            count: The most peaks to return.

        Examples:
            >>> rlc = manyport.Circuit(cards=manyport.parse_cards("l1 a 0 1n\nc1 a 0 1n\nr1 a 0 9"))
            >>> result = manyport.ac(rlc, np.geomspace(1e7, 1e9), impedance=["a"], target=10)
            >>> [round(peak.ohms, 1) for peak in result.profiles["a"].highest_peaks(3)]
            [9.0]
        """
        ranked = sorted(
            self.peaks, key=lambda p: (np.inf if p.margin_db is None else p.margin_db, -p.ohms)
        )
        return sorted(ranked[:count], key=lambda peak: peak.hz)

    def __repr__(self) -> str:
        status = f", target {self.verdict.status}" if self.verdict else ""
        return f"<ImpedanceProfile of node {self.node}: {len(self.peaks)} peaks{status}>"


def profiles_of(
    curve: SolvedPoints,
    circuit: Circuit,
    nodes: Sequence[str],
    targets: Mapping[str, tuple[ImpedanceTarget, Band]],
    sampled: Sequence[Sequence[SampledImpedance]],
) -> dict[str, ImpedanceProfile]:
    """Resolve `curve`, which has a column for each of `nodes`, and judge those with a target."""
    curve.find_resonances()
    kinks = [curve.f[[0, -1]], *(np.r_[band, own.corners_hz] for own, band in targets.values())]
    kinks_hz = np.outer(np.concatenate(kinks), [1 - _BESIDE, 1, 1 + _BESIDE]).ravel()
    curve.add(kinks_hz[(kinks_hz >= curve.f[0]) & (kinks_hz <= curve.f[-1])], always=True)

    def measures() -> list[RealArray]:
        sizes = dict(zip(nodes, np.abs(curve.z).T, strict=True))
        return [*sizes.values(), *(sizes[n] / own.at(curve.f) for n, (own, _) in targets.items())]

    curve.climb(measures)
    part_error = max((part.error for part in fitted_parts(circuit)), default=0.0)
    found = {}
    for column, node in enumerate(nodes):
        f, z, data = curve.f, curve.z[:, column], tuple(group[column] for group in sampled)
        size, margins, target, verdict = np.abs(z), {}, None, None
        tops = peaks_of(size, _PROMINENCE)
        if node in targets:
            target, band = targets[node]
            known = Evidence(
                bands=data_bands(circuit),
                part_error=part_error,
                sampled=data,
                complete=curve.complete,
            )
            verdict = judge(node, target, band, f, size, known)
            held = (at for at in tops if inside(f[at], band))
            margins = {at: float(20 * np.log10(target.at(f[at]) / size[at])) for at in held}
        peaks = tuple(
            ImpedancePeak(hz=float(f[at]), ohms=float(size[at]), margin_db=margins.get(at))
            for at in tops
        )
        found[node] = ImpedanceProfile(
            node=node,
            f=f,
            z=z,
            peaks=peaks,
            complete=curve.complete,
            data=data,
            target=target,
            verdict=verdict,
        )
    return found

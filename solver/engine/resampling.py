"""Evenly spaced waveforms from uneven points, with straight lines between those."""

import math
from dataclasses import replace

import numpy as np

from netgen.arrays import RealArray, blocks
from solver.analyses.deviation import scales_of
from solver.engine.spool import Spool
from solver.result import TransientResult

_LEAST_STEPS = 200  # for a smooth plot, however plain the waveforms
_AMPLE_VALUES, _AMPLE_STEPS = 4e6, 1 << 18  # more are spent only on the peaks
_MOST_VALUES, _MOST_STEPS = 1.25e8, 2e7  # 1 GB
# What the even points may lose, in step tolerances. Less would take more points.
_SHAPE_PER_TOLERANCE = 2.0
_PEAK_PER_TOLERANCE = 4.0
_WARN_ABOVE = 1e-2  # of a waveform's swing, lost from a peak
_ROUND_COUNT = 250  # of steps, where no unit is given: doubled, it still gives round times


def evenly(
    solved: TransientResult,
    *,
    stop: float,
    step: float | None,
    tolerance: float,
    unit: float | None = None,
    edge_step: float = 0.0,
) -> TransientResult:
    """Return a run at the multiples of `step`, up to `stop` or as far as it got.

    Without a step, the longest is taken that keeps the waveforms' shape, or at least their peaks.
    It is `unit` times a power of two, which lets it meet the corners of the drives. Where edges
    were sharper than `edge_step`, that step is preferred: a point within one would be a guess.
    """
    series = [solved.v, solved.i, *solved.nodes.values(), *solved.currents.values()]
    series += [*solved.observed.values(), *([] if solved.incident is None else [solved.incident])]
    series = [each.reshape(len(each), -1) if each.ndim == 1 else each for each in series]
    width = sum(each.shape[1] for each in series)
    if len(solved.t) < 2:
        return solved
    shown = _ShownWaveforms(solved)
    if not step and edge_step and stop / edge_step * width <= _MOST_VALUES:
        kept = shown.losses(edge_step)[1].max() <= _PEAK_PER_TOLERANCE * tolerance
        step = edge_step if kept else None
    step = step or stop / _chosen_steps(shown, stop, unit or stop / _ROUND_COUNT, tolerance, width)
    count = math.floor(min(stop, solved.t[-1]) / step + 1e-6) + 1

    spool = Spool(width, count)
    for rows in blocks(count, 8 * width, 4 << 20):
        at = _Places(solved.t, step * np.arange(rows.start, rows.stop))
        spool.append(np.hstack([at.of(each) for each in series]))
    table, ports = spool.table(), len(solved.ports)
    columns = iter(table.T[2 * ports :])
    report = replace(
        solved.report,
        step=step,
        substeps=max(1, round(step / np.diff(solved.t).min())),
        warnings=(*solved.report.warnings, *shown.lost_peaks(step)),
    )
    return replace(
        solved,
        t=step * np.arange(count),
        v=table[:, :ports],
        i=table[:, ports : 2 * ports],
        nodes={name: next(columns) for name in solved.nodes},
        currents={name: next(columns) for name in solved.currents},
        observed={name: next(columns) for name in solved.observed},
        incident=None if solved.incident is None else next(columns),
        report=report,
        solved=solved,
    )


class _Places:
    """Where some times lie among the solved ones."""

    def __init__(self, t: RealArray, times: RealArray) -> None:
        self._before = np.clip(np.searchsorted(t, times, side="right") - 1, 0, len(t) - 2)
        start, end = t[self._before], t[self._before + 1]
        self._share = np.clip((times - start) / np.maximum(end - start, 1e-300), 0, 1)[:, None]

    def of(self, values: RealArray) -> RealArray:
        first = values[self._before]
        return first + self._share * (values[self._before + 1] - first)


class _ShownWaveforms:
    """The waveforms that an even step must do justice to."""

    def __init__(self, solved: TransientResult) -> None:
        self._t, self.shortest = solved.t, float(np.diff(solved.t).min())
        groups = [solved.voltages] * bool(solved.labels)
        groups += [each[:, None] for each in (*solved.currents.values(), *solved.observed.values())]
        self._labels = [*solved.labels, *solved.currents, *solved.observed]
        self._values = np.hstack(groups) if len(groups) > 1 else groups[0]
        self._scales = np.concatenate([scales_of(each)[0] for each in groups])
        self._high, self._low = self._values.max(axis=0), self._values.min(axis=0)

    def losses(self, step: float) -> tuple[float, RealArray]:
        """Return the worst error between the even points, and what each column's peaks lose."""
        shape, high, low = 0.0, self._low, self._high
        last = math.floor(self._t[-1] / step + 1e-6)
        for rows in blocks(len(self._t), 8 * len(self._scales), 4 << 20):
            ratio = np.minimum(self._t[rows] / step, last)
            cell = np.minimum(np.floor(ratio), last - 1)
            is_new = np.diff(cell, prepend=-1) > 0  # many solved points may share a cell
            ends = [_Places(self._t, step * (cell[is_new] + k)).of(self._values) for k in (0, 1)]
            high = np.maximum(high, np.maximum(*ends).max(axis=0))
            low = np.minimum(low, np.minimum(*ends).min(axis=0))
            before, after = (each.take(is_new.cumsum() - 1, axis=0) for each in ends)
            missed = before + (ratio - cell)[:, None] * (after - before) - self._values[rows]
            shape = max(shape, float((np.abs(missed).max(axis=0) / self._scales).max()))
        return shape, np.maximum(self._high - high, low - self._low) / self._scales

    def lost_peaks(self, step: float) -> list[str]:
        lost = self.losses(step)[1]
        if lost.max() <= _WARN_ABOVE:
            return []
        return [
            f"The even points, {step:.3g} s apart, miss a peak at {self._labels[lost.argmax()]} by "
            f'{lost.max():.0%} of its swing. Set transient.spacing = "solved" to keep every point '
            "that was solved."
        ]


def _chosen_steps(
    shown: _ShownWaveforms, stop: float, unit: float, tolerance: float, width: int
) -> int:
    most = max(_LEAST_STEPS, min(_MOST_STEPS, _MOST_VALUES / width))
    ample = min(_AMPLE_STEPS, _AMPLE_VALUES / width)
    counts = [math.ceil(round(stop / unit) * 2.0**power) for power in range(-60, 30)]
    counts = [count for count in counts if _LEAST_STEPS <= count <= most] or [int(most)]
    all_points = 0.99 * stop / shown.shortest
    while len(counts) > 1:
        count = counts[0]
        shape, peaks = shown.losses(stop / count)
        kept = shape <= _SHAPE_PER_TOLERANCE * tolerance or count >= ample
        if kept and peaks.max() <= _PEAK_PER_TOLERANCE * tolerance:
            break
        # The error of a straight line falls at most four times for each halving.
        needed = count * math.sqrt(shape / (_SHAPE_PER_TOLERANCE * tolerance))
        counts = [c for c in counts[1:] if c >= min(needed, ample, all_points)] or counts[-1:]
    return counts[0]

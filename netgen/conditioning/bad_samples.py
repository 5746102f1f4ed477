"""Lone samples that nothing in their neighbours explains, such as an instrument's glitches."""

import numpy as np

from netgen.arrays import ComplexArray, IndexArray, RealArray
from netgen.data import NetworkData
from netgen.levels import GROSS_ERROR, HINT, SURE
from netgen.rational.extrapolation import fit_trends
from netgen.rational.noise import WINDOW, running_median

_OTHER_REGIME = 0.2  # a first sample this far off is no glitch, but a DC block or the like
_PATTERN = np.array([1.0, -4, 6, -4, 1])  # of one sample, in the fourth differences


def bad_samples(data: NetworkData, least: float) -> IndexArray:
    """Return the samples above 0 Hz that are off by more than `least`."""
    first = int(data.freq_hz[0] == 0)
    entries = data.probed_entries()[first:]
    if len(entries) < 2 * WINDOW:
        return np.zeros(0, dtype=int)
    off, surprise = _lone_errors(entries)
    omega = 2 * np.pi * data.freq_hz[first:]
    # An uneven step of the grid looks like an error too, of about the slope times that step.
    uneven = _lone_errors(omega[:, None])[0] * np.abs(np.gradient(entries, omega, axis=0))
    bad = np.any(surprise & (off > least + SURE * uneven), axis=1)
    # A slow response bends the start of a linear sweep just as a glitch does, so look closer.
    bad[0] = False
    if off[0].max() > least and not bad[:WINDOW].any():
        bad[0] = _is_unexplained(omega[: 2 * WINDOW], entries[: 2 * WINDOW])
    return first + np.flatnonzero(bad)


def _lone_errors(entries: ComplexArray) -> tuple[RealArray, np.ndarray]:
    """Return the error of each sample that best explains the fourth differences, and if it does.

    A true resonance that one sample hits leaves its skirts unexplained.
    """
    differences = np.diff(entries, 4, axis=0)
    usual = running_median(np.abs(differences).T, 2 * WINDOW - 1).T
    usual = np.pad(usual, ((2, 2), (0, 0)), "edge")
    windows = np.lib.stride_tricks.sliding_window_view
    around = windows(np.pad(differences, ((4, 4), (0, 0))), 5, axis=0)
    pattern = _PATTERN * windows(np.pad(np.ones(len(differences)), 4), 5)
    off = np.einsum("fek,fk->fe", around, pattern / np.sum(pattern**2, axis=1, keepdims=True))
    surprise = np.abs(off) * np.abs(pattern).max(axis=1, keepdims=True) > SURE**2 * usual
    left = around[surprise] - off[surprise][:, None] * pattern[np.nonzero(surprise)[0]]
    surprise[surprise] = np.abs(left).max(axis=1) < HINT * usual[surprise]
    # Where the grid does not resolve the response, a lone peak may well be true.
    surprise &= usual < GROSS_ERROR / HINT
    # The last sample has one difference, which a bad sample before it also enters.
    surprise[-1] &= np.abs(off[-1]) > SURE * np.abs(differences[-2])
    return np.abs(off), surprise


def _is_unexplained(omega: RealArray, entries: ComplexArray) -> bool:
    """Is the first sample's real part off? A term in 1/s, too faint to see later, is imaginary."""
    (trend,) = fit_trends(omega[1:], [entries[1:]], with_pole=True)
    pole, pole_spread = trend.pole()
    if np.abs(pole).max() < SURE * pole_spread * trend.amplitude.max():
        (trend,) = fit_trends(omega[1:], [entries[1:]], with_pole=False)
    values, spread = trend.at(omega[:1])
    off = np.abs(values[0].real - entries[0].real).max()
    expected = np.hypot(spread[0], np.sqrt(trend.prior.noise)) * trend.amplitude.max()
    reactive = np.abs(values[0].imag - entries[0].imag).max()
    return bool(SURE * expected + 2 * reactive**2 < off < _OTHER_REGIME)

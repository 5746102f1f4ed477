"""Filling the gap between 0 Hz and the first sample.

Method: the modal asymptotic extrapolation of thesis Algorithm 2, with the modes found from
the data, and with losses and higher powers of frequency added to its two terms.
"""

from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, IndexArray, RealArray
from netgen.conditioning.hybrid import Modes, find_modes
from netgen.conditioning.series import Series, fit_series

_SAMPLES_PER_DECADE = 3
_GAP_DEPTH = 30  # how far below the lowest corner frequency the new samples reach
_SIGNIFICANCE = 2  # a loss below this many times its uncertainty is taken as none


@dataclass(frozen=True, eq=False)
class Extrapolation:
    """S from 0 Hz, which is its first row, to just below the first sample."""

    omega: RealArray
    s: ComplexArray
    rival: ComplexArray  # the same from a shorter series, to show the uncertainty
    doubt: float  # of S at DC, for each entry
    lossless: bool = False


def lowest_samples(omega: RealArray, ports: int) -> IndexArray:
    """Choose the rows, above 0 Hz, that an extrapolation is fitted to."""
    rows = np.flatnonzero(omega > 0)
    count = min(len(rows), max(6, int(np.sum(omega[rows] <= 8 * omega[rows[0]]))))
    most = 24 if ports <= 64 else 10
    return rows[np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))]


def extrapolate_modes(
    omega: RealArray, s: ComplexArray, *, modes: Modes | None = None, lossless: bool = False
) -> Extrapolation:
    """Extrapolate a structure that is electrically small at its lowest samples.

    Given `modes` are taken as exact. With `lossless`, every mode ends open or shorted.
    """
    stated = modes is not None
    modes = modes or find_modes(omega, s)
    hybrid = modes.hybrid(s)
    best, rival = fit_series(omega, hybrid)
    uncertainty = best.constant - rival.constant
    loss = _significant_loss(best.constant, uncertainty, hybrid[0], modes) * (not lossless)
    constant = loss + (best.constant - best.constant.T) / 2 * (not stated)
    size = max(1.0, float(np.linalg.norm(hybrid[0].imag, 2)))
    gap = _gap(omega[0], omega[0] / size)
    fading = (1 - gap / omega[0])[:, None, None]
    filled, other = (
        modes.scattering(series.at(gap) + fading * (constant - series.constant))
        for series in (best, rival)
    )
    doubt = _largest(modes.to_ports(uncertainty), modes.to_ports(best.pole_at_zero)) / size
    return Extrapolation(gap, filled, other, doubt, lossless=not loss.any())


def extrapolate_delayed(omega: RealArray, s: ComplexArray) -> Extrapolation:
    """Extrapolate a long interconnect: each entry with its own delay taken out."""
    phase = np.unwrap(np.angle(s), axis=0)
    delay = -np.polyfit(omega / omega[0], phase.reshape(len(s), -1), 1)[0] / omega[0]
    delay = delay.reshape(s.shape[1:]) * (np.abs(s).min(axis=0) > 0.3)
    best, rival = fit_series(omega, s * np.exp(1j * omega[:, None, None] * delay))
    gap = _gap(omega[0], omega[0])

    def delayed(series: Series) -> ComplexArray:
        return series.at(gap) * np.exp(-1j * gap[:, None, None] * delay)

    doubt = _largest(best.constant - rival.constant, 0.2 * best.pole_at_zero)
    return Extrapolation(gap, delayed(best), delayed(rival), doubt)


def _significant_loss(
    constant: RealArray, uncertainty: RealArray, first: ComplexArray, modes: Modes
) -> RealArray:
    """Return the conductances and resistances that the data can tell from zero."""
    loss = np.zeros_like(constant)
    for own in modes.classes:
        values, vectors = np.linalg.eigh((constant[own, own] + constant[own, own].T) / 2)
        doubt = np.linalg.norm(uncertainty[own, own] @ vectors, axis=0)
        # A negative loss can only be noise, which the positive ones then hold too.
        doubt = np.maximum(doubt, -values.min(initial=0))
        unseen = 1e-7 * np.linalg.norm(first[own, own] @ vectors, axis=0) + 1e-13
        values[values < _SIGNIFICANCE * doubt + unseen] = 0
        loss[own, own] = (vectors * values) @ vectors.T
    return loss


def _gap(first: float, corner: float) -> RealArray:
    count = int(np.ceil(_SAMPLES_PER_DECADE * np.log10(_GAP_DEPTH * first / corner)))
    return np.concatenate([[0], first * 10.0 ** (-np.arange(count, 0, -1) / _SAMPLES_PER_DECADE)])


def _largest(*matrices: RealArray) -> float:
    return float(max(np.abs(matrix).max() for matrix in matrices))

"""Filling the gap between 0 Hz and the first sample.

Method: the modal asymptotic extrapolation of thesis Algorithm 2, with the modes found from
the data, and with losses and higher powers of frequency added to its two terms.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, IndexArray, RealArray
from netgen.conditioning.hybrid import Modes, find_modes
from netgen.conditioning.series import Series, fit_series

Response = Callable[[RealArray], ComplexArray]  # rad/s -> S

_SAMPLES_PER_DECADE = 3
_GAP_DEPTH = 30  # how far below the lowest corner frequency the new samples reach
# A loss below this many times its uncertainty is taken as none. Leaks are the rarer kind.
_SIGNIFICANCE = (8, 2)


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
    size = max(1.0, float(np.linalg.norm(hybrid[0].imag, 2)))
    gap = _gap(omega[0], omega[0] / size)
    both = np.stack([best.at(gap), rival.at(gap)])
    if stated:
        both[:, 0] = (both[:, 0] + both[:, 0].transpose(0, 2, 1)) / 2
    doubt = _largest(
        modes.to_ports(best.constant - rival.constant), modes.to_ports(best.pole_at_zero)
    )
    return _settled(modes, gap, both, omega[0], hybrid[0], doubt / size, lossless)


def extrapolate_fitted(
    first: float, s: ComplexArray, best: Response, rival: Response
) -> Extrapolation:
    """Extrapolate with two rational fits of precise data. `s` is the sample at `first`."""
    modes = Modes.by_sign(best(np.zeros(1))[0].real)
    hybrid = modes.hybrid(s)
    gap = _gap(first, first / max(1.0, float(np.linalg.norm(hybrid.imag, 2))))
    both = np.stack([best(gap), rival(gap)])
    doubt = _largest(both[0] - both[1])
    return _settled(modes, gap, modes.hybrid(both), first, hybrid, doubt, lossless=False)


def _settled(
    modes: Modes,
    gap: RealArray,
    both: ComplexArray,
    first: float,
    at_first: ComplexArray,
    doubt: float,
    lossless: bool,
) -> Extrapolation:
    """Clear the DC value of losses that are only noise. `both` holds two hybrid fillings."""
    constant, other = both[:, 0].real
    loss = _significant_loss(constant, constant - other, at_first, modes) * (not lossless)
    settled = loss + (constant - constant.T) / 2
    fading = (1 - gap / first)[:, None, None]
    filled, rival = modes.scattering(both + fading * (settled - both[:, :1]))
    return Extrapolation(gap, filled, rival, doubt, lossless=not loss.any())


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
    loss, kept = (constant + constant.T) / 2, np.zeros_like(constant)
    for own, significance in zip(modes.classes, _SIGNIFICANCE, strict=True):
        values, vectors = np.linalg.eigh(loss[own, own])
        doubt = np.linalg.norm(uncertainty[own, own] @ vectors, axis=0)
        # A negative loss can only be noise, which the positive ones then hold too.
        doubt = np.maximum(doubt, -values.min(initial=0))
        unseen = 1e-7 * np.linalg.norm(first[own, own] @ vectors, axis=0) + 1e-13
        lossy = vectors[:, values >= significance * doubt + unseen]
        kept[own, own] = lossy @ lossy.T
    return kept @ loss @ kept


def _gap(first: float, corner: float) -> RealArray:
    count = int(np.ceil(_SAMPLES_PER_DECADE * np.log10(_GAP_DEPTH * first / corner)))
    return np.concatenate([[0], first * 10.0 ** (-np.arange(count, 0, -1) / _SAMPLES_PER_DECADE)])


def _largest(*matrices: RealArray) -> float:
    return float(max(np.abs(matrix).max() for matrix in matrices))

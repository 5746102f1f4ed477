"""Carrying a sampled response down to DC, so that a fit cannot wander below its band."""

from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, RealArray

_FEWEST_SAMPLES = 5
_SPAN = 3.0  # the samples that are used reach this multiple of the lowest frequency
_FRACTIONS = np.array([0.0, 0.03, 0.1, 0.25, 0.5, 0.75])  # of the lowest frequency


@dataclass(frozen=True, eq=False)
class LowEnd:
    """Estimates of a response between DC and its first sample."""

    freq_hz: RealArray
    values: ComplexArray  # (frequency, function)
    doubt: float  # how far they may be off, in the response's units


def extrapolate_to_dc(freq_hz: RealArray, values: ComplexArray) -> LowEnd:
    """Continue the lowest samples by a short power series in j omega with real coefficients.

    That is how any response behaves well below its first resonance. Series of two lengths are
    compared, and they disagree where the samples start too high for it.
    """
    below = freq_hz[0] * _FRACTIONS
    count = max(_FEWEST_SAMPLES, int(np.searchsorted(freq_hz, _SPAN * freq_hz[0], side="right")))
    freq, samples = freq_hz[:count], values[:count]
    size = float(np.abs(samples).max())
    unknown = LowEnd(below, np.zeros((len(below), values.shape[1]), dtype=complex), size)
    if len(freq) < _FEWEST_SAMPLES:
        return unknown

    def series(terms: int) -> tuple[ComplexArray, float]:
        powers = np.vander(1j * freq / freq[-1], terms, increasing=True)
        system, known = (np.vstack([part.real, part.imag]) for part in (powers, samples))
        coefficients = np.linalg.lstsq(system, known)[0]
        misfit = float(np.abs(powers @ coefficients - samples).max())
        return np.vander(1j * below / freq[-1], terms, increasing=True) @ coefficients, misfit

    (short, _), (long, misfit) = series(4), series(6)
    doubt = float(np.abs(long - short).max()) + misfit
    return LowEnd(below, long, doubt) if doubt < 0.3 * size else unknown


def integrates(freq_hz: RealArray, values: ComplexArray) -> bool:
    """Does the response rise as 1 / frequency towards DC, like the field of a port's charge?"""
    if freq_hz[0] == 0:
        return False
    scaled = values * (1j * freq_hz / freq_hz[0])[:, None]
    plain, derivative = extrapolate_to_dc(freq_hz, values), extrapolate_to_dc(freq_hz, scaled)
    at_dc = float(np.abs(derivative.values[0]).max())
    return at_dc > 30 * derivative.doubt and derivative.doubt < 0.1 * plain.doubt

"""Power series about 0 Hz, fitted to the lowest samples, with an estimate of their error."""

from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, RealArray

_MAX_TERMS = 6
_JUDGED_ENTRIES = 4000


@dataclass(frozen=True, eq=False)
class Series:
    """A real system's series: an even real part, and an odd imaginary part."""

    omega: RealArray
    values: ComplexArray  # the samples that it is fitted to, (frequency, ...)
    terms: int  # in each part

    def at(self, omega: RealArray) -> ComplexArray:
        mix = _interpolation(self.omega, self.terms, omega)
        odd = mix * (omega[:, None] / self.omega)
        return np.tensordot(mix, self.values.real, 1) + 1j * np.tensordot(odd, self.values.imag, 1)

    @property
    def constant(self) -> RealArray:
        return self.at(np.zeros(1))[0].real

    @property
    def pole_at_zero(self) -> RealArray:
        """The size at the first sample of a 1/s term, which a true series would not have."""
        mix = _interpolation(self.omega, min(self.terms + 1, len(self.omega)), np.zeros(1))[0]
        return -np.tensordot(mix * self.omega / self.omega[0], self.values.imag, 1)


def fit_series(omega: RealArray, values: ComplexArray) -> tuple[Series, Series]:
    """Return the best series, and a rival of one term less: their gap estimates the error.

    Few samples and many terms suit exact data, and the reverse suits noise. All are tried.
    """
    flat = values.reshape(len(values), -1).real
    judged = flat[:, np.argsort(-np.abs(flat[-1] - flat[0]))[:_JUDGED_ENTRIES]]
    doubts = {}
    for count in range(min(3, len(omega)), len(omega) + 1):
        for terms in range(2, min(max(2, count - 1), _MAX_TERMS) + 1):
            own = omega[:count]
            mix, rival = (_interpolation(own, n, np.zeros(1))[0] for n in (terms, terms - 1))
            misfit = judged[:count] - _interpolation(own, terms, own) @ judged[:count]
            noise = np.linalg.norm(misfit) / np.sqrt(max(1, count - terms)) * np.linalg.norm(mix)
            doubts[count, terms] = np.linalg.norm((mix - rival) @ judged[:count]) + 2 * noise
    count, terms = min(doubts, key=lambda choice: doubts[choice])
    return (
        Series(omega[:count], values[:count], terms),
        Series(omega[:count], values[:count], terms - 1),
    )


def _interpolation(omega: RealArray, terms: int, wanted: RealArray) -> RealArray:
    """Return the matrix that takes samples to their least-squares polynomial in omega squared."""
    known, asked = (np.vander((points / omega[-1]) ** 2, terms) for points in (omega, wanted))
    return asked @ np.linalg.pinv(known, rcond=1e-13)

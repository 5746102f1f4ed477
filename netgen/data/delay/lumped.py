"""The advance at each port, read from the simplest rational function that explains the rest.

A lumped circuit behind an advance has few poles only once that very advance is undone. So the
poles and the advances are fitted together, and the lowest order that reaches the noise is taken.

Method: vector fitting (Gustavsen and Semlyen, IEEE Trans. Power Delivery 14(3), 1999), with one
more unknown for each port. Frequencies are in units of the highest, so an advance is in radians.
"""

from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.data.delay.adding import delayed

# Each order is a fit of its own, for every pair of ports, so these bound the time.
_ORDERS = (*range(15), 16, 18, 20, 24)
_MOST_SAMPLES = 150
_ROUNDS = 12
_SETTLED = 1e-3  # a round that changes the residual by a smaller share is the last
_EXACT = 1e-5  # a residual that needs no further pole: a hundredth of the fit's target
_AS_GOOD = 1.15  # further poles gain less than this from noise alone
_CLEAR = 3.0  # how many times its uncertainty a figure must be
_TO_SPARE = 1.01  # with too few poles for the circuit, the advance comes out a little short
_LONGEST_STEP = 0.5  # radians; the phase is linearized
# A matched line shows only the sum of its two advances. A weak pull shares it out evenly.
_LIKELY_SPREAD = 0.05  # radians
_FAR_POLES = (-3.0, -10.0)  # above the band, to try whether poles explain the lead instead
_SAMPLES_PER_POLE = 4  # with fewer, the poles could mimic any advance
_FIRST_DAMPING = 0.1  # of starting poles: wide enough to reach the features between them


@dataclass(frozen=True, eq=False)
class _Fit:
    poles: ComplexArray
    advances: RealArray
    residual: float  # RMS over all entries
    slopes: ComplexArray  # (value, port): what an advance changes, and other poles cannot


def lumped_advance(
    omega: RealArray, s: ComplexArray, start: RealArray
) -> tuple[RealArray, float] | None:
    """Return each port's advance, erring long, and the RMS error in S that it accounts for.

    None means that the data show no such advance. The search starts from `start`.
    """
    if _turns_of_lag(s) > max(_ORDERS):  # a long channel: each turn would take two poles
        return None
    rows = np.unique(np.linspace(0, len(s) - 1, _MOST_SAMPLES).round().astype(int))
    # Both signs of frequency keep the function real.
    omega, s = np.r_[-omega[rows], omega[rows]], np.concatenate([s[rows].conj(), s[rows]])
    fits: list[_Fit] = []
    for order in (order for order in _ORDERS if order <= len(rows) // _SAMPLES_PER_POLE):
        fits.append(_fitted(omega, s, _first_poles(omega, order), start))
        if fits[-1].residual < _EXACT:
            break
    least = max(_EXACT, _AS_GOOD * min(fit.residual for fit in fits))
    fit = next(fit for fit in fits if fit.residual <= least)
    # Poles above the band can stand in for a part of the advance, or for a delay beyond it.
    fewer = fit
    while np.abs(fewer.poles).max(initial=0) > 1:
        poles = np.delete(fewer.poles, np.abs(fewer.poles).argmax())
        fewer = _fitted(omega, s, poles, fewer.advances)
        fit = fewer if fewer.residual <= least else fit
    if np.any(fit.poles.real > 0):
        return None

    sizes = np.maximum(np.linalg.norm(fit.slopes, axis=0), np.finfo(float).tiny)
    margins = _CLEAR * fit.residual / sizes
    advances = np.where(fit.advances > margins, fit.advances, 0)
    effect = _rms(fit.slopes @ advances)
    if effect <= _CLEAR * least:
        return None
    if not _beyond_loss(s[-1], fit):
        poles = np.r_[fit.poles, _FAR_POLES]
        if _fitted(omega, s, poles, 0 * advances, free=False).residual <= _CLEAR * fit.residual:
            return None  # a pole and a zero above the band lead just as well
    return np.where(advances > 0, advances * _TO_SPARE + margins, 0), effect


def _turns_of_lag(s: ComplexArray) -> float:
    """Count the turns of phase over the band, at the mean pace of the strong entries."""
    return float(-np.angle(np.vdot(s[:-1], s[1:])) * len(s) / (2 * np.pi))


def _beyond_loss(top: ComplexArray, fit: _Fit) -> bool:
    """Say whether some mode of the sample `top` leads by more than its loss can pay for.

    A zero and a pole above the band lead by less than 1 / gain - 1, if the gain stays below 1.
    """
    left, gains, right = np.linalg.svd(top)
    leads = (np.abs(left.T) ** 2 + np.abs(right) ** 2) @ fit.advances
    return bool(np.any(gains * leads - np.abs(1 - gains) > _CLEAR * fit.residual))


def _first_poles(omega: RealArray, order: int) -> ComplexArray:
    places = np.quantile(np.abs(omega), (np.arange(order // 2) + 0.5) / max(1, order // 2))
    pairs = places * (-_FIRST_DAMPING + 1j)
    return np.r_[pairs, pairs.conj(), -np.ones(order % 2)]


def _fitted(
    omega: RealArray,
    s: ComplexArray,
    poles: ComplexArray,
    advances: RealArray,
    *,
    free: bool = True,
) -> _Fit:
    """Move the poles, and the advances if they are `free`. Return the best round."""
    ports = s.shape[1]
    own = np.eye(ports)
    touches = (own[:, None] + own).reshape(-1, ports)  # how often an entry passes each port
    rounds: list[_Fit] = []
    for _ in range(_ROUNDS):
        values = delayed(s, omega, advances).reshape(len(s), -1)
        fractions = 1 / (1j * omega[:, None] - poles)
        scales = np.linalg.norm(fractions, axis=0)
        fractions /= scales
        span = np.linalg.qr(np.c_[fractions, np.ones(len(s))])[0]
        misfit = _outside(span, values).ravel()
        turning = 1j * omega[:, None] * (values - misfit.reshape(values.shape))
        by_pole = _outside(span, values[:, :, None] * fractions[:, None]).reshape(len(misfit), -1)
        by_port = (_outside(span, turning)[:, :, None] * touches).reshape(len(misfit), -1)
        solved = np.linalg.lstsq(by_pole, np.c_[misfit, by_port], rcond=1e-12)[0]
        left = np.c_[misfit, by_port] - by_pole @ solved
        residual = _rms(misfit)
        rounds.append(_Fit(poles, advances, residual, left[:, 1:]))
        if len(rounds) > 1 and abs(residual - rounds[-2].residual) <= _SETTLED * residual:
            break

        pull = (own - 1 / ports) * residual / _LIKELY_SPREAD
        step = np.linalg.lstsq(np.r_[left[:, 1:], pull], np.r_[left[:, 0], -pull @ advances])[0]
        step = free * step.real / max(1, np.abs(step).max() / _LONGEST_STEP)
        advances = advances + step
        weights = (solved[:, 1:] @ step - solved[:, 0]) / scales
        poles = np.linalg.eigvals(np.diag(poles) - weights)
        # While an advance is left, a pole may stand in for it from the right half-plane.
        sides = np.where(free & (poles.real > 0), 1, -1)
        poles = sides * np.maximum(np.abs(poles.real), 1e-12) + 1j * poles.imag
    return min(rounds, key=lambda fit: fit.residual)


def _outside(span: ComplexArray, values: ComplexArray) -> ComplexArray:
    """Return the part of `values`, along their first axis, that is not in `span`."""
    flat = values.reshape(len(values), -1)
    return (flat - span @ (span.conj().T @ flat)).reshape(values.shape)


def _rms(values: ComplexArray) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))

"""S between 0 Hz and the first sample, from the evidence of the lowest samples.

Method: the modal asymptotic extrapolation of thesis Algorithm 2, steps 5 to 9. The modes come from
the data, and a regression that allows losses and delay takes the place of its two terms.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.conditioning.first_samples import FirstSamples
from netgen.conditioning.hybrid import Modes
from netgen.conditioning.regularization import in_series
from netgen.levels import GROSS_ERROR, HINT, NEGLIGIBLE_ERROR, SURE
from netgen.rational.extrapolation import Trend, fit_trends
from netgen.rational.least_squares import stacked
from netgen.rational.noise import WINDOW
from netgen.rational.problem import FitProblem, SampledGroup
from netgen.rational.search import relocated, search_order
from netgen.rational.turns import first_poles

BLEND_RATIO = 3.0  # up to this multiple of the first sample, the extrapolation smooths the data

_EXACT = 1e-7  # a rational fit this close has found the circuit itself
_DECADE_SAMPLES = 3  # enough to hold real poles, which bend a response over a decade
_DEPTH = 30  # below the lowest corner by this factor, a response is its DC value and a slope
_REAL_PART_WEIGHT = 0.01  # beside the reactance, so that it only sorts modes that have none
_FEWEST_SAMPLES = 4  # a subset must have about this many to show a trend of its own
_LEAST_TRANSMISSION = 0.1  # of a mode: a signature is divided by it, which magnifies noise
_ALIGNED = 0.9  # of a direction's power, for it to lie in some modes; noise takes the rest
_CIRCUIT_HEADROOM = 1e3  # above a plain fit's, since the ridge would bias an exact fit


@dataclass(frozen=True, eq=False)
class LowBand:
    """S at `omega`: 0 Hz, the gap above it, and then the lowest samples."""

    omega: RealArray
    s: ComplexArray
    uncertainty: RealArray  # the standard error of each entry of `s`
    corners: RealArray  # rad/s, of the series capacitors and shunt inductors that were found
    hint: float  # the signature of a series capacitor that is likely, but was not taken as sure

    @property
    def dc_uncertainty(self) -> float:
        return float(self.uncertainty[0].max())


def extrapolate(
    first: FirstSamples,
    *,
    passive: bool,
    modes: Modes | None = None,
    blocked: str = "unknown",
) -> LowBand:
    """Extrapolate S itself, which suits delay, or the hybrid matrix, which suits small structures.

    Given `modes` are taken as exact. `blocked` says whether a series capacitor is there: "yes",
    "likely", "unknown" or "no".
    """
    omega, s = first.omega, first.s
    frames: list[Modes | None] = [modes] if modes else [None]
    if passive and not modes:
        # A mode is sorted by its size or, as suits a large capacitor or coil, by its reactance.
        by_size, by_reactance = (
            Modes.by_sign(share * s[0].real - s[0].imag) for share in (1, _REAL_PART_WEIGHT)
        )
        frames += [by_size] + [by_reactance] * (by_reactance.opens != by_size.opens)
    forms = [s if frame is None else frame.hybrid(s) for frame in frames]
    tried = _forms(omega, forms, frames, with_pole=False)
    # A resonance among the samples spoils a smooth trend, which their lower half may escape.
    half = len(omega) // 2
    if half > _FEWEST_SAMPLES:
        tried += _forms(omega[:half], [form[:half] for form in forms], frames, with_pole=False)
    tried.sort(key=lambda form: form.at(np.zeros(1))[1].max() / len(form.trend.omega))
    best, alternative = tried[0], tried[:2][-1]
    elements: list[_Element] = []
    hint = 0.0
    if passive and not modes and blocked != "no" and len(omega) > 3:
        tried = _forms(omega, forms, frames, with_pole=True)
        other = min(tried, key=lambda form: form.signature()[1].max())
        elements, hint = _elements(other, blocked)
        best, alternative = (other, other) if elements else (best, alternative)
    found = _filled(best, alternative, elements, hint)
    if blocked != "unknown" or first.noise > NEGLIGIBLE_ERROR:
        return found
    return _by_circuit(first, found) or found


@dataclass(frozen=True, eq=False)
class _Form:
    """A trend of S, or of the hybrid matrix in `modes`."""

    trend: Trend
    modes: Modes | None

    @property
    def first(self) -> ComplexArray:
        """S at the first sample."""
        values = self.trend.values[0]
        return values if self.modes is None else self.modes.scattering(values)

    def at(self, omega: RealArray) -> tuple[ComplexArray, RealArray]:
        """Return S less any term in 1/s, and the standard error of each entry."""
        values, spread = self.trend.at(omega)
        if self.modes is None:
            return values, spread[:, None, None] * self.trend.amplitude
        s = self.modes.scattering(values)
        return s, spread[:, None, None] * _spread(self._reach(s), self.trend.amplitude)

    def signature(self) -> tuple[RealArray, RealArray]:
        """Return the term of S in 1/s at the first sample, and the standard error of each entry."""
        pole, spread = self.trend.pole()
        if self.modes is None:
            return pole, spread * self.trend.amplitude
        reach = self._reach(self.at(np.zeros(1))[0][0].real)
        uncertainty = spread * _spread(reach, self.trend.amplitude)
        return -reach @ (self.modes.signs * pole) @ reach.T, uncertainty

    def _reach(self, s: ComplexArray) -> ComplexArray:
        """A change dH of the hybrid matrix changes S by -reach (signs dH) reach^T."""
        assert self.modes is not None
        vectors = self.modes.vectors
        return (vectors + s @ (vectors * self.modes.signs.T)) / np.sqrt(2)


def _forms(
    omega: RealArray, values: list[ComplexArray], frames: list[Modes | None], *, with_pole: bool
) -> list[_Form]:
    return list(map(_Form, fit_trends(omega, values, with_pole=with_pole), frames))


def _spread(reach: ComplexArray, errors: RealArray) -> RealArray:
    """Return the errors of reach E reach^T, where the entries of E have independent `errors`."""
    power = np.abs(reach) ** 2
    return np.sqrt(power @ errors**2 @ power.mT)


@dataclass(frozen=True, eq=False)
class _Element:
    """Z (for `sign` 1) or Y (for -1) holds vectors vectors^T / s, as columns and normalised."""

    sign: int
    vectors: RealArray
    uncertainty: float  # relative


def _elements(form: _Form, blocked: str) -> tuple[list[_Element], float]:
    """Find the series capacitors and shunt inductors, and the largest hint of a capacitor left."""
    signature, uncertainty = form.signature()
    sizes, directions = np.linalg.eigh((signature + signature.T) / 2)
    errors = direction_errors(directions, uncertainty)
    if np.any(np.abs(sizes) > HINT * errors):
        # A true term in 1/s is the same in fewer samples. One that only mends a poor prior is not.
        trend, count = form.trend, len(form.trend.omega)
        for rows in (slice(max(_FEWEST_SAMPLES, count // 2)), slice(count // 8, None)):
            (fewer,) = _forms(trend.omega[rows], [trend.values[rows]], [form.modes], with_pole=True)
            other, spread = (x * fewer.trend.omega[0] / trend.omega[0] for x in fewer.signature())
            apart = np.abs(np.diag(directions.T @ other @ directions) - sizes)
            errors = np.hypot(errors, (apart - direction_errors(directions, spread)).clip(0))
    s0, first = form.at(np.zeros(1))[0][0].real, form.first
    # A large term that is most of the first sample's reactance is plain to see.
    reactance = -np.diag(directions.T @ first.imag @ directions) * np.sign(sizes)
    plain = (np.abs(sizes) > GROSS_ERROR) & (reactance > np.minimum(np.abs(sizes), 1) / 3)
    elements, hint = [], 0.0
    for sign in (-1, 1):
        # No series element shows in a mode that is open, and no shunt one in a short.
        passing, modes = np.linalg.eigh(np.eye(len(s0)) / 2 - sign * (s0 + s0.T) / 4)
        modes, passing = (
            modes[:, passing > _LEAST_TRANSMISSION],
            passing[passing > _LEAST_TRANSMISSION],
        )
        shares = (modes.T @ directions) ** 2
        # A faint shunt element is looked for only across an open mode, such as a line's common one.
        possible = (shares.sum(axis=0) > _ALIGNED) & (
            plain | (sign > 0) | (passing @ shares > _ALIGNED)
        )
        seen = sign * sizes * possible
        found = seen > np.maximum(np.where(plain, HINT, SURE) * errors, NEGLIGIBLE_ERROR)
        if sign > 0 and blocked == "unknown":
            hint = seen[~found & (seen > np.maximum((HINT + 1) * errors, NEGLIGIBLE_ERROR))].max(
                initial=0
            )
        elif sign > 0:
            found = seen > HINT * errors
        if sign > 0 and blocked == "yes" and not found.any():
            # The capacitors are too large to show, so take them as small as the data allow.
            found, directions = np.ones(len(passing), dtype=bool), modes
            seen = errors = np.full(len(passing), max(errors.max(), _EXACT))
        if found.any():
            waves = directions[:, found] * np.sqrt(seen[found] * form.trend.omega[0] / 2)
            vectors = modes @ (modes.T @ waves / passing[:, None])
            elements.append(_Element(sign, vectors, float((errors[found] / seen[found]).max())))
    return elements, float(hint)


def direction_errors(directions: RealArray, uncertainty: RealArray) -> RealArray:
    """Return how far noise of that `uncertainty` moves the eigenvalue of each of `directions`."""
    return np.sqrt(np.sum(uncertainty**2 @ directions**2, axis=0))


def _filled(form: _Form, alternative: _Form, elements: list[_Element], hint: float) -> LowBand:
    own = form.trend.omega
    corners = np.concatenate([np.zeros(0), *(np.sum(e.vectors**2, axis=0) for e in elements)])
    # A large capacitance or inductance has its corner below the first sample too.
    size = 1.0 if form.modes is None else max(1.0, np.abs(form.trend.values[0].imag).sum(1).max())
    lowest = min(own[0] / size, corners.min(initial=np.inf))
    omega = np.concatenate([[0], _below(own[0], lowest), own[own < BLEND_RATIO * own[0]]])
    s, uncertainty = form.at(omega)
    # A regression trusts its prior. Where the next best one disagrees, that trust was too great.
    other, its_uncertainty = alternative.at(omega)
    uncertainty = np.hypot(
        uncertainty,
        np.abs(other - s) * np.minimum(1, HINT * uncertainty / (its_uncertainty + 1e-300)),
    )
    for element in elements:
        sign, vectors = element.sign, element.vectors
        larger = sign * in_series(sign * s, vectors, 1j * omega / (1 + element.uncertainty))
        s = sign * in_series(sign * s, vectors, 1j * omega)
        uncertainty = np.hypot(uncertainty, np.abs(larger - s))
        if sign < 0:
            # An inductor has a resistance, which shows only in the square of its signature.
            unseen = uncertainty[-1].max() * (own[0] / np.sum(vectors**2, axis=0).min()) ** 2
            uncertainty[0] = np.hypot(uncertainty[0], min(unseen, GROSS_ERROR / 2))
    return LowBand(omega, s, uncertainty, corners, hint)


def _below(first: float, corner: float) -> RealArray:
    count = int(np.ceil(_DECADE_SAMPLES * np.log10(_DEPTH * first / corner)))
    return first * 10.0 ** (-np.arange(count, 0, -1) / _DECADE_SAMPLES)


def stepped_to(low: LowBand, s0: RealArray) -> LowBand:
    """Join `low` to another DC value, by a pole so slow that no sample shows it."""
    corner = low.omega[-1] * _EXACT
    more = _below(low.omega[1], corner)
    rows = np.concatenate([np.zeros(len(more), dtype=int), np.arange(len(low.omega))])
    omega = np.concatenate([[0], more, low.omega[1:]])
    step = (s0 - low.s[0]) * (corner / (1j * omega + corner))[:, None, None]
    return LowBand(omega, low.s[rows] + step, low.uncertainty[rows], np.array([corner]), 0.0)


def _by_circuit(first: FirstSamples, found: LowBand) -> LowBand | None:
    """Sharpen `found` by a rational fit, where the samples are those of a small lumped circuit.

    They are if it matches them all but exactly, or else to their own errors with a few poles.
    """
    omega = first.omega
    limit = len(omega) * 2 // 3
    if limit < WINDOW or found.dc_uncertainty < _EXACT**2:
        return None
    group = _as_few_functions(first.s.reshape(len(omega), -1))
    problem = FitProblem(omega, [group], slice(0, len(omega)), headroom=_CIRCUIT_HEADROOM)
    search = search_order(problem, first_poles(problem, limit), max_order=limit, depth=_EXACT)
    errors = [problem.worst_error(one.withheld) for one in search.fits]
    chosen = int(np.argmax(np.array(errors) <= 2 * min(errors)))
    fit, error = search.fits[chosen], errors[chosen]
    noise = problem.worst_error(np.diff(fit.residual, axis=0))
    # What is left of a true circuit is noise, which differs from one sample to the next.
    if error > _EXACT and (fit.order > limit // 3 or error > noise or error > NEGLIGIBLE_ERROR):
        return None
    best = group.in_entries(fit.functions.at(1j * found.omega))
    uncertainty = np.full(len(best), error)
    for rows in (slice(1, None), slice(len(omega) * 2 // 3)):
        if error > _EXACT or rows.start:
            alternative = relocated(problem.part(rows), fit.poles, fit.misfit[rows]).functions
            other = group.in_entries(alternative.at(1j * found.omega))
            uncertainty += np.abs(other - best).max(axis=1)
    s = best.reshape(found.s.shape)
    # A faint capacitor's pole is beyond any fit, since only its residue shows in the samples.
    apart = np.abs(s[0] - found.s[0]).max()
    lost = apart > 1 / 2 and len(found.corners)
    unsupported = error > _EXACT and apart > GROSS_ERROR + SURE * found.dc_uncertainty
    # An element is taken as ideal, so the regression does not know its loss, nor its own error.
    vaguer = uncertainty[0] > (
        max(found.dc_uncertainty, apart / SURE) if len(found.corners) else found.dc_uncertainty
    )
    if lost or unsupported or vaguer:
        return None
    return replace(
        found, s=s, uncertainty=np.broadcast_to(uncertainty[:, None, None], s.shape), hint=0.0
    )


def _as_few_functions(entries: ComplexArray) -> SampledGroup:
    """More entries than real samples are mixtures of fewer functions, of the same mean square."""
    group = SampledGroup.plain(entries, _EXACT, np.zeros(len(entries)))
    if entries.shape[1] <= 2 * len(entries):
        return group
    _, sizes, mixing = np.linalg.svd(stacked(entries), full_matrices=False)
    mixing = mixing[sizes >= _EXACT**2 * sizes[0]]
    scale = np.sqrt(len(mixing) / entries.shape[1])
    return replace(group, values=scale * entries @ mixing.T, entries=mixing / scale)

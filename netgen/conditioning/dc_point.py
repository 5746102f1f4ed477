"""Deciding what the model is at 0 Hz, and how the gap up to the first sample is filled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from netgen.arrays import ComplexArray, IndexArray, RealArray
from netgen.conditioning.excess import clipped
from netgen.conditioning.first_samples import FirstSamples, first_samples
from netgen.conditioning.hybrid import Modes
from netgen.conditioning.low_band import LowBand, direction_errors, extrapolate, stepped_to
from netgen.conditioning.regularization import Regularization
from netgen.conditioning.skin_loss import skin_doubt
from netgen.data import NetworkData
from netgen.levels import DC_LOSS, GROSS_ERROR, NEGLIGIBLE_ERROR, SURE
from netgen.rational.noise import WINDOW

_LEAST_BAND_RATIO = 5  # a narrower band may hide a whole resonance below it
_LEAST_VARIANCE = 1e-4  # of the largest: every entry may move, which keeps the system well posed
_CIRCUIT_FOUND = 1e-5  # only a lumped circuit is extrapolated so surely, and it has no skin loss
_CG_STEPS = 20  # of conjugate gradients, each a few products of port-sized matrices


@dataclass(frozen=True, kw_only=True)
class Treatment:
    """What the caller asks of conditioning. `fit` documents the choices."""

    dc: str = "auto"
    regularization: Regularization = Regularization()
    inductive_groups: Sequence[Sequence[int]] | None = None
    passive: bool = True
    aim: float = 0.0  # the error of S that the fit works to


@dataclass(frozen=True, eq=False)
class DcPoint:
    """S at DC and above it, before any regularization."""

    treatment: str  # "sample", "extrapolated" or "modal"
    s0: RealArray
    modes: Modes  # the eigenvectors of `s0`
    lossless: np.ndarray  # which of them are an ideal open or short
    low: LowBand | None  # it starts from `s0`
    first: FirstSamples
    contradiction: float  # by how much a 0 Hz sample is at odds with its neighbours, or 0

    @property
    def uncertainty(self) -> float:
        """The standard error of the least certain entry of `s0`."""
        return self.low.dc_uncertainty if self.low and self.treatment != "sample" else 0.0

    @cached_property
    def doubt(self) -> float:
        """The `uncertainty`, or more if a skin loss may go on falling below the first sample."""
        if self.uncertainty < _CIRCUIT_FOUND:
            return self.uncertainty
        return max(self.uncertainty, skin_doubt(self.first, self.s0))

    @property
    def row_set_aside(self) -> bool:
        return self.contradiction > 0 and self.treatment != "sample"


def find_dc_point(data: NetworkData, asked: Treatment, bad: IndexArray) -> DcPoint | None:
    """Return the DC point, or None where the data start too high to tell it."""
    row = data.s[0].real if data.freq_hz[0] == 0 else None
    stated = asked.dc not in ("auto", "sample") or asked.inductive_groups is not None
    narrow = data.freq_hz[-1] < _LEAST_BAND_RATIO * data.freq_hz[0]
    if asked.dc == "none" or (narrow and not stated):
        return None
    first = first_samples(data, np.setdiff1d(np.arange(len(data.s)), bad))
    loops = Modes.from_loops(asked.inductive_groups, data.z0) if asked.inductive_groups else None
    plausible = GROSS_ERROR * max(1.0, np.abs(first.s[0]).max())
    low, contradiction = _low_band(first, asked, loops, row, plausible)
    if low is not None and not stated and low.dc_uncertainty > plausible:
        low = None
    # Only a certain extrapolation overrules a 0 Hz sample. A few samples cannot tell its error.
    may_overrule = asked.dc == "auto" and len(first.omega) >= WINDOW
    sure = may_overrule and low is not None and low.dc_uncertainty < NEGLIGIBLE_ERROR / 2
    if low is not None and (row is None or stated or (contradiction and sure)):
        treatment, s0, uncertainty = "extrapolated", low.s[0].real, low.uncertainty[0]
    elif row is not None:
        treatment, s0, uncertainty = "sample", row, first.rounding_at_dc
    else:
        return None

    s0 = (s0 + s0.T) / 2 if first.reciprocal else s0
    if loops is not None:
        s0 = loops.to_ports(loops.to_modal(s0) * (loops.signs == loops.signs.T))
    if asked.passive and first.reciprocal:
        uncertainty = np.ones_like(s0) if asked.dc == "modal" else uncertainty
        s0, modes, lossless = _settled(s0, uncertainty, first)
    else:
        s0 = clipped(s0[None], 1 - DC_LOSS)[0].real if asked.passive else s0
        modes, lossless = Modes.by_sign(s0), np.zeros(data.ports, dtype=bool)
    treatment = "modal" if treatment == "extrapolated" and lossless.all() else treatment
    if low is not None and contradiction and treatment == "sample":
        low = stepped_to(low, s0)
    low = low and _bent(low, s0, first.omega[0])
    return DcPoint(treatment, s0, modes, lossless, low, first, contradiction)


def _low_band(
    first: FirstSamples,
    asked: Treatment,
    loops: Modes | None,
    row: RealArray | None,
    plausible: float,
) -> tuple[LowBand | None, float]:
    """Return the extrapolation, and its distance from the 0 Hz `row` if they are at odds."""
    if len(first.omega) < 2:
        return None, 0.0

    def with_evidence(evidence: str) -> tuple[LowBand, float]:
        low = extrapolate(first, passive=asked.passive, modes=loops, blocked=evidence)
        gap = 0.0 if row is None else float(np.abs(row - low.s[0].real).max())
        return low, gap * (gap > plausible + SURE * low.dc_uncertainty)

    found = with_evidence(
        {"blocked": "yes", "conducting": "no", "modal": "no"}.get(asked.dc, "unknown")
    )
    if found[1] and asked.dc in ("auto", "sample"):
        # The row may vouch for a capacitor whose signature alone would be too faint.
        vouched = with_evidence("yes" if asked.dc == "sample" else "likely")
        return found if vouched[1] else vouched
    return found


def _settled(
    s0: RealArray, uncertainty: RealArray, first: FirstSamples
) -> tuple[RealArray, Modes, np.ndarray]:
    """Make each mode whose loss the data cannot tell from zero an ideal open or short."""
    modes = Modes.by_sign(s0)
    signs = modes.signs[:, 0]
    loss = 1 - signs * np.diag(modes.to_modal(s0))
    unsure = direction_errors(modes.vectors, uncertainty)
    for own in modes.classes:
        # A negative loss can only be an error, which the positive ones then hold too.
        unsure[own] = np.maximum(unsure[own], -loss[own].min(initial=0))
    # Every conductor has resistance, and few insulators leak, so a leak needs more evidence.
    lossless = loss < np.where(signs > 0, SURE, 1.0) * unsure + DC_LOSS
    # Nor is a loss likely that the first sample does not have, unless the evidence is overwhelming.
    at_first = 2 * np.diag(modes.hybrid(first.s[0])).real
    lossless |= (at_first < loss / SURE) & (loss < SURE**2 * unsure)
    if lossless.any() and not lossless.all():
        s0 = s0 + _least_change(
            modes.vectors[:, lossless], (signs * loss)[lossless], first.errors[0]
        )
        modes = Modes.by_sign(s0)
        signs = modes.signs[:, 0]
    reflections = np.diag(modes.to_modal(s0))
    lossless = lossless | (np.abs(reflections) > 1 - DC_LOSS)
    s0 = modes.to_ports(np.diag(np.where(lossless, signs, reflections)))
    return (s0 + s0.T) / 2, modes, lossless


def _least_change(vectors: RealArray, shifts: RealArray, errors: RealArray) -> RealArray:
    """Shift the eigenvalues of `vectors` by changing the entries with the largest `errors`.

    In a series part, S21 then gives way, and the small S11 keeps the resistance.
    """
    variances = (errors + errors.T) ** 2 + 1e-300
    variances = variances / variances.max() + _LEAST_VARIANCE
    count = len(shifts)

    def change(multipliers: RealArray) -> RealArray:
        return variances * (vectors @ multipliers.reshape(count, count) @ vectors.T)

    effect = LinearOperator((count**2,) * 2, lambda x: (vectors.T @ change(x) @ vectors).ravel())
    return change(cg(effect, np.diag(shifts).ravel(), maxiter=_CG_STEPS)[0])


def _bent(low: LowBand, s0: RealArray, first: float) -> LowBand:
    """Let the extrapolation start from `s0`. The change fades out by the first sample."""
    offset = s0 - low.s[0]
    share = np.minimum(low.omega / first, 1)[:, None, None]
    bent: ComplexArray = low.s + (1 - share) * offset
    uncertainty = np.hypot(low.uncertainty, np.sqrt(share) * (1 - share) * np.abs(offset))
    return replace(low, s=bent, uncertainty=uncertainty)

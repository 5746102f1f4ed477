"""Deciding what the model is at 0 Hz, and how the gap up to the first sample is filled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.conditioning.excess import clipped
from netgen.conditioning.extrapolation import (
    Extrapolation,
    Response,
    extrapolate_delayed,
    extrapolate_fitted,
    extrapolate_modes,
    lowest_samples,
)
from netgen.conditioning.hybrid import Modes
from netgen.conditioning.regularization import Regularization
from netgen.data import NetworkData

# An ideal open or short would leave a circuit without an operating point.
DC_GAIN = 1 - 1e-9

_LEAST_BAND_RATIO = 5  # a narrower band says too little about DC
_SURE, _PLAUSIBLE = 3e-3, 0.04  # doubts of an extrapolation
_EXACT = 1e-11
_ONE_WAY = 0.1  # an asymmetry too large to be noise
_FAULTLESS_ASYMMETRY = 1e-3
_LOSSLESS = 1e-6
_UNSEEN = 1e-4  # the default resistors' share of the smallest immittance at the first sample


@dataclass(frozen=True, kw_only=True)
class Treatment:
    """What the caller asks of conditioning."""

    dc: str  # "auto", "none", "extrapolated" or "modal"
    regularization: Regularization
    inductive_groups: Sequence[Sequence[int]] | None
    passive: bool
    aim: float  # the error of S that the fit works to
    # Two rational fits of the lowest samples, or None where those are not precise enough.
    fit_lowest: Callable[[NetworkData], tuple[Response, Response] | None]


@dataclass(frozen=True, eq=False)
class DcPoint:
    """S at DC and in the gap above it, with the regularization applied."""

    treatment: str  # "sample", "extrapolated" or "modal"
    s0: RealArray
    modes: Modes  # the eigenvectors of `s0`
    lossless: tuple[bool, bool]  # before regularization: the open modes, and the shorted ones
    regularization: Regularization
    gap_omega: RealArray
    gap_s: ComplexArray
    gap_doubt: ComplexArray  # by how much `gap_s` may be wrong


def find_dc_point(data: NetworkData, asked: Treatment) -> DcPoint | None:
    """Return the DC point, or None where the data start too high to tell it."""
    method, inductive_groups = asked.dc, asked.inductive_groups
    regularization, passive = asked.regularization, asked.passive
    if method == "none":
        return None
    omega = 2 * np.pi * data.freq_hz
    rows = lowest_samples(omega, data.ports)
    low = data.s[rows]
    fits = asked.fit_lowest(data)
    reciprocal = _is_reciprocal(low[0], precise=fits is not None)
    if reciprocal:
        low = (low + low.transpose(0, 2, 1)) / 2
    stated = method != "auto" or inductive_groups is not None
    has_sample = omega[0] == 0
    filling = None
    if len(rows) >= 2 and (stated or has_sample or omega[-1] >= _LEAST_BAND_RATIO * omega[0]):
        modes = None if inductive_groups is None else Modes.from_loops(inductive_groups, data.z0)
        filling = _extrapolate(omega[rows], low, modes, method == "modal", stated, reciprocal)
        if modes is None and method != "modal" and (filling is None or filling.doubt > _EXACT):
            filling = _by_fitting(omega[rows[0]], low[0], fits, filling)

    if has_sample and not stated:
        treatment, s0 = "sample", data.s[0].real
    elif filling is None:
        return None
    else:
        treatment, s0 = "modal" if filling.lossless else "extrapolated", filling.s[0].real
    if reciprocal:
        s0 = (s0 + s0.T) / 2
    if treatment == "modal" and not regularization.active:
        regularization = _unseen_resistors(low[0], data.z0, asked.aim)

    def final(matrix: RealArray) -> RealArray:
        matrix = regularization.apply(matrix, data.z0)
        matrix = clipped(matrix[None], DC_GAIN)[0].real if passive else matrix
        return (matrix + matrix.T) / 2 if reciprocal else matrix

    bare = clipped(s0[None])[0].real if passive else s0
    s0 = final(bare)
    modes = Modes.by_sign(s0)
    losses = 1 - np.abs(np.diag(modes.to_modal(bare)))
    opens, shorts = (reciprocal and bool(np.all(losses[own] < _LOSSLESS)) for own in modes.classes)
    gap = _gap_samples(filling, s0, omega[rows[0]], regularization, data.z0)
    return DcPoint(treatment, s0, modes, (opens, shorts), regularization, *gap)


def _is_reciprocal(first: ComplexArray, *, precise: bool) -> bool:
    """A slight asymmetry is an error, unless the data are otherwise faultless."""
    asymmetry = np.abs(first - first.T).max()
    faultless = precise and np.linalg.norm(first, 2) <= 1 + 1e-9
    return bool(asymmetry < (_FAULTLESS_ASYMMETRY if faultless else _ONE_WAY))


def _extrapolate(
    omega: RealArray,
    s: ComplexArray,
    modes: Modes | None,
    lossless: bool,
    stated: bool,
    reciprocal: bool,
) -> Extrapolation | None:
    tried = []
    try:
        if reciprocal:
            tried.append(extrapolate_modes(omega, s, modes=modes, lossless=lossless))
            if tried[0].doubt <= _SURE or lossless or modes is not None:
                return tried[0]
    except np.linalg.LinAlgError:
        pass  # a sample sits exactly on a resonance, so the structure is not small
    best = min([*tried, extrapolate_delayed(omega, s)], key=lambda filling: filling.doubt)
    return best if stated or best.doubt <= _PLAUSIBLE else None


def _by_fitting(
    first: float,
    s: ComplexArray,
    fits: tuple[Response, Response] | None,
    known: Extrapolation | None,
) -> Extrapolation | None:
    """Return the filling from `fits` where it is surer than the `known` one."""
    if fits is None:
        return known
    try:
        filling = extrapolate_fitted(first, s, *fits)
    except np.linalg.LinAlgError:
        return known
    return filling if filling.doubt < (_SURE if known is None else known.doubt) else known


def _unseen_resistors(first: ComplexArray, z0: RealArray, aim: float) -> Regularization:
    """Choose resistors that define DC for lossless data, yet barely change any sample."""
    identity = np.eye(len(first))
    to_short, to_open = (
        np.linalg.svd(identity + sign * first, compute_uv=False)[-1] / 2 for sign in (1, -1)
    )
    series, leak = (np.clip(_UNSEEN * size, 1e-9, aim / 20) for size in (to_short, to_open))
    return Regularization(
        float(10 ** np.floor(np.log10(series * z0.min()))),
        float(10 ** np.ceil(np.log10(z0.max() / leak))),
    )


def _gap_samples(
    filling: Extrapolation | None,
    s0: RealArray,
    first: float,
    regularization: Regularization,
    z0: RealArray,
) -> tuple[RealArray, ComplexArray, ComplexArray]:
    """Return the filling above 0 Hz, bent to start from `s0`, and its doubt."""
    if filling is None:
        nothing = np.zeros((0, *s0.shape), dtype=complex)
        return np.zeros(0), nothing, nothing
    s, rival = (regularization.apply(values, z0) for values in (filling.s, filling.rival))
    share = (filling.omega / first)[:, None, None]
    offset = s0 - s[0]
    doubt = (s - s[0]) - (rival - rival[0]) + 1j * share * offset
    return filling.omega[1:], (s + (1 - share) * offset)[1:], doubt[1:]

"""Z and Y: how strongly an error in S shows in them, and how wrong a model's are."""

from collections.abc import Sequence

import numpy as np

from netgen.arrays import ComplexArray, IndexArray, RealArray
from netgen.linalg import spectral_norms

_EXACT_NORM_PORTS = 48
_POWER_STEPS = 12
_SINGULAR = 1e9  # a normalised Z or Y above this does not exist, within rounding
_MOST_SAMPLES = 1500
_WORK = 32 * 100**3  # past 100 ports, only 32 samples are looked at


def judged_rows(omega: RealArray, ports: int) -> IndexArray:
    """Choose rows above 0 Hz: all where that is cheap, else a linear and a logarithmic spread."""
    rows = np.flatnonzero(omega > 0)
    most = int(np.clip(_WORK // ports**3, 32 if ports <= 200 else 20, _MOST_SAMPLES))
    if len(rows) <= most:
        return rows
    spread = np.geomspace(omega[rows[0]], omega[-1], most // 2, endpoint=False)
    even = np.linspace(0, len(rows) - 1, most // 2).round().astype(int)
    return rows[np.union1d(np.searchsorted(omega[rows], spread), even)]


def sensitivities(modal_s: ComplexArray, classes: Sequence[slice]) -> RealArray:
    """Return how much the relative error of Z or Y exceeds the error of each block of S.

    The result is shaped (frequency, class, class). It follows from
    dZ = (I + Z) dS (I + Z) / 2 for normalised Z, and the same for Y with -S.
    """
    identity = np.eye(modal_s.shape[-1])
    result = np.zeros((len(modal_s), len(classes), len(classes)))
    for sign in (1, -1):
        shifted = 2 * np.linalg.inv(identity - sign * (1 - 1e-13) * modal_s)
        size = _quick_norms(shifted - identity)
        reach = np.stack([_quick_norms(shifted[:, :, own]) for own in classes], axis=1)
        gain = reach[:, :, None] * reach[:, None, :] / (2 * size + 1e-12)[:, None, None]
        exists = (size < _SINGULAR) & (size > 1 / _SINGULAR)
        result = np.maximum(result, gain * exists[:, None, None])
    return result


def relative_errors(model_s: ComplexArray, data_s: ComplexArray, z0: RealArray) -> RealArray:
    """Return the relative errors in Z and Y, in the spectral norm, shaped (frequency, 2).

    An error is NaN where the data have no such matrix.
    """
    identity = np.eye(len(z0))
    errors = []
    for sign in (1, -1):
        fitted, true = (
            2 * np.linalg.inv(identity - sign * (1 - 1e-15) * s) - identity
            for s in (model_s, data_s)
        )
        scale = np.outer(z0, z0) ** (sign / 2)
        size = _quick_norms(scale * true)
        error = _quick_norms(scale * (fitted - true)) / np.maximum(size, 1e-300)
        exists = (size < _SINGULAR * scale.max()) & (size > scale.min() / _SINGULAR)
        errors.append(np.where(exists, error, np.nan))
    return np.stack(errors, axis=1)


def _quick_norms(matrices: ComplexArray) -> RealArray:
    """Return the 2-norm of each matrix; of large ones, by a block power iteration."""
    if matrices.shape[-1] == 0:
        return np.zeros(len(matrices))
    if matrices.shape[-1] <= _EXACT_NORM_PORTS:
        return spectral_norms(matrices)
    adjoint = matrices.conj().transpose(0, 2, 1)
    probes = np.random.default_rng(0).normal(size=(matrices.shape[-1], 4)).astype(complex)
    for _ in range(_POWER_STEPS):
        probes = np.linalg.qr(adjoint @ (matrices @ probes))[0]
    return spectral_norms(matrices @ probes)

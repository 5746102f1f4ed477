"""Conversions to power-wave S at real references, which are all that later stages know.

Each function takes a block of frequencies, and returns NaN where a matrix is singular.
"""

from typing import Literal

import numpy as np

from netgen.arrays import ComplexArray, RealArray

Waves = Literal["power", "pseudo", "traveling"]


def scattering_from_immittance(matrix: ComplexArray, sign: RealArray) -> ComplexArray:
    """Convert normalised Z, Y, H or G. `sign` is 1 where the matrix gives a voltage, else -1."""
    identity = np.eye(len(sign))
    return sign[:, None] * _solve(matrix + identity, matrix - identity)


def renormalise(s: ComplexArray, old: ComplexArray, new: RealArray, waves: Waves) -> ComplexArray:
    """Move S from the references `old` to the real, constant references `new`.

    `old` is (frequency, port), or (frequency, port, port) for coupled terminals, which only
    travelling waves describe. The route is through V and I, so opens and shorts are safe.
    """
    identity = np.eye(s.shape[-1])
    if old.ndim == 3:
        values, vectors = np.linalg.eig(old)
        root = (vectors * np.sqrt(values)[:, None, :]) @ _solve(vectors, identity + 0 * old)
        voltage, current = root @ (identity + s), _solve(root, identity - s)
    else:
        z = old[:, :, None]
        # Each definition has a = (V + z I) / (2 k) and b = (V - back I) / (2 k).
        back = z.conj() if waves == "power" else z
        k = {
            "power": np.sqrt(z.real),
            "pseudo": np.abs(z) / np.sqrt(z.real),
            "traveling": np.sqrt(z),
        }[waves]
        scale = 2 * k / (z + back)
        voltage, current = scale * (back * identity + z * s), scale * (identity - s)
    root_new = np.sqrt(new)[:, None]
    incident = voltage / root_new + current * root_new
    reflected = voltage / root_new - current * root_new
    return _solve(incident.mT, reflected.mT).mT


def _solve(left: ComplexArray, right: ComplexArray) -> ComplexArray:
    try:
        return np.linalg.solve(left, right)
    except np.linalg.LinAlgError:
        if len(left) == 1:
            return np.full(right.shape, np.nan, dtype=complex)
        return np.concatenate([_solve(a[None], b[None]) for a, b in zip(left, right, strict=True)])

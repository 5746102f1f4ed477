"""Dense real state-space realisations, for models small enough to have one."""

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.errors import InputError
from netgen.model.model import Model

MAX_STATES = 20_000


def pole_realisation(poles: ComplexArray) -> tuple[RealArray, RealArray]:
    """Return A and b such that (sI - A)^-1 b holds the pole terms of `partial_fractions`."""
    first = np.flatnonzero(poles.imag > 0)
    second = len(poles) + np.arange(len(first))
    a = np.diag(np.concatenate([poles.real, poles.real[first]]))
    a[first, second], a[second, first] = poles.imag[first], -poles.imag[first]
    b = np.concatenate([np.where(poles.imag > 0, 2.0, 1.0), np.zeros(len(first))])
    return a, b


def state_space(model: Model) -> tuple[RealArray, RealArray, RealArray, RealArray]:
    """Return A, B, C, D with one state per pole and port."""
    states = model.order * model.ports
    if states > MAX_STATES:
        raise InputError(
            f"A dense state space of {states:,} states is over the limit of {MAX_STATES:,}. "
            "Use the model's poles and residues instead."
        )
    a, b = pole_realisation(model.functions.poles)
    identity = np.eye(model.ports)
    matrices = np.tensordot(model.functions.coefficients[:-1], model.basis, 1)
    c = matrices.transpose(1, 0, 2).reshape(model.ports, states)
    return np.kron(a, identity), np.kron(b[:, None], identity), c, model.constant

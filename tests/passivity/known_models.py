"""Seeded models whose peak gain is known in closed form."""

import numpy as np
from scipy.stats import ortho_group

from netgen.model import Model


def rotation(rng, ports):
    return ortho_group.rvs(ports, random_state=rng) if ports > 1 else np.ones((1, 1))


def resonators(seed, ports, peak, *, pairs=6, least_damping=1e-6, reciprocal=False):
    """Return a model with the peak gain `peak`, and the frequency of that peak in Hz.

    S = U diag(h) V with orthogonal U and V, so the singular values are the |h|. Each h is
    d + (g - d) b(s) for a band-pass b, which runs round the circle with the diameter d..g.
    Poles span five decades. The peaks that are not the highest come within 1e-5 of 1.
    """
    rng = np.random.default_rng(seed)
    pairs = min(pairs, ports)
    centres = 2 * np.pi * 10 ** rng.permutation(np.r_[5, 10, rng.uniform(5, 10, pairs)][:pairs])
    damping = 10 ** rng.uniform(np.log10(least_damping), -0.5, pairs)
    damping[rng.integers(2) % pairs] = least_damping
    left = rotation(rng, ports)
    right = left.T if reciprocal else rotation(rng, ports)
    owner = np.arange(ports) % pairs
    tops = 1 - 10 ** rng.uniform(-5, -1, ports)
    tops[0] = peak
    tops *= rng.choice([-1, 1], ports)
    direct = rng.uniform(-0.9, 0.9, ports)
    poles = centres * (-damping + 1j * np.sqrt(1 - damping**2))
    band_pass = -poles.real * poles / (1j * poles.imag)
    residues = np.array(
        [band_pass[k] * (left * ((tops - direct) * (owner == k))) @ right for k in range(pairs)]
    )
    return from_upper_poles(poles, residues, (left * direct) @ right), centres[0] / (2 * np.pi)


def from_upper_poles(poles, residues, constant):
    paired = poles.imag > 0
    return Model.from_pole_residue(
        np.r_[poles, poles[paired].conj()],
        np.concatenate([residues, residues[paired].conj()]),
        constant,
    )


def cascade(seed, ports, gain, *, sections=5, least_damping=1e-3, decades=2.0, losses=None):
    """Return `gain` times a product of lossless sections, whose singular vectors turn.

    `losses` scales the outputs, and so sets the singular values at every frequency.
    """
    rng = np.random.default_rng(seed)
    centres = 1e7 * 10 ** rng.uniform(0, decades, sections)
    damping = 10 ** rng.uniform(np.log10(least_damping), -0.5, sections)
    poles = centres * (-damping + 1j * np.sqrt(1 - damping**2))
    directions = [rotation(rng, ports)[0] for _ in poles]
    outer = gain * rotation(rng, ports) * (1 if losses is None else np.asarray(losses))

    def section(k, s):
        band_pass = -2 * poles[k].real * s / ((s - poles[k]) * (s - poles[k].conj()))
        return np.eye(ports) - 2 * band_pass * np.outer(directions[k], directions[k])

    residues = []
    for k, pole in enumerate(poles):
        own = 2 * pole.real * pole / (1j * pole.imag) * np.outer(directions[k], directions[k])
        product = outer
        for other in range(sections):
            product = product @ (own if other == k else section(other, pole))
        residues.append(product)
    return from_upper_poles(poles, np.array(residues), outer)


def scaled(model, factor):
    return Model(model.functions, model.basis * factor, model.z0)

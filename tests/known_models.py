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


def random_model(seed):
    """Return a small model of a random kind, with a peak gain somewhere near 1."""
    rng = np.random.default_rng(seed)
    ports, pairs, reals = rng.integers(1, 7), rng.integers(0, 8), rng.integers(1, 4)
    centres = 1e6 * 10 ** rng.uniform(0, rng.choice([0.3, 1, 3, 6]), pairs + reals)
    damping = np.r_[10 ** rng.uniform(rng.choice([-1, -3, -5]), -0.1, pairs), np.ones(reals)]
    poles = centres * (-damping + 1j * np.sqrt(1 - damping**2))
    terms = rng.normal(size=(pairs + reals + 1, ports, ports)).astype(complex)
    terms[:pairs] += 1j * rng.normal(size=(pairs, ports, ports))
    if rng.random() < 0.3:
        terms = terms[:, :, :1] * terms[:, :1, :]
    if rng.random() < 0.5:
        terms = terms + terms.transpose(0, 2, 1)
    constant = terms[-1].real * rng.choice([0, 0.3, 1, 4])
    model = from_upper_poles(poles, terms[:-1] * poles.real[:, None, None], constant)
    excess = rng.choice([-1, 1]) * 10 ** rng.uniform(-7, -1)
    return scaled(model, (1 + excess) / sampled_peak(model))


def dense_gains(model, per_pole=61):
    """Return frequencies in Hz that crowd round each pole, and the gains there."""
    poles = model.poles
    angles = np.tan(np.linspace(-1.55, 1.55, per_pole))
    wide = np.geomspace(np.abs(poles).min() / 100, np.abs(poles).max() * 100, 10 * per_pole)
    omega = np.r_[0, np.abs(poles.imag[:, None] + poles.real[:, None] * angles).ravel(), wide]
    hz = np.r_[np.unique(omega.astype(float)), np.inf] / (2 * np.pi)
    return hz, np.linalg.svd(model.response(hz), compute_uv=False)[:, 0]


def sampled_peak(model):
    """Return the peak gain by brute force: a dense grid, then a zoom on its best point."""
    hz, gain = dense_gains(model)
    best = gain.max()
    for _ in range(4):
        top = int(np.argmax(gain))
        around = hz[max(top - 2, 0) : top + 3]
        if np.isinf(around[-1]):
            break
        hz = np.linspace(around[0], around[-1], 41)
        gain = np.linalg.svd(model.response(hz), compute_uv=False)[:, 0]
        best = max(best, gain.max())
    return best


def channel(seed, ports, pairs, peak):
    """Return a long channel: `pairs` evenly spaced resonances, scaled to about `peak`."""
    rng = np.random.default_rng(seed)
    poles = 1e8 * (1j * (np.arange(pairs) + rng.uniform(0.8, 1.2, pairs)) - 0.6)
    residues = rng.normal(size=(pairs, ports, ports, 2)) @ [1e7, 1e7j]
    model = from_upper_poles(poles, residues, np.zeros((ports, ports)))
    hz = np.linspace(0, poles.imag.max() / (2 * np.pi), 5 * pairs)
    return scaled(model, peak / np.linalg.svd(model.response(hz), compute_uv=False).max())


def power_plane(ports, least_ohms, *, seed=0):
    """Return S at 50 ohms of milliohm R-L cells over ten decades, after `least_ohms` in series.

    Each mode has Z = r + sum of R s / (s + a), so it is passive exactly when r >= 0.
    """
    from scipy.optimize import brentq

    rng = np.random.default_rng(seed)
    poles, residues, constant = [], [], np.zeros((ports, ports))
    for index, mode in enumerate(rotation(rng, ports)):
        corners = np.geomspace(10, 1e11, 6) * rng.uniform(0.5, 2, 6)
        ohms = 1e-3 * rng.uniform(0.5, 2, 6) * 2.0 ** np.arange(6)
        series = least_ohms if index == 0 else 1e-3
        shape = np.outer(mode, mode)
        for k, corner in enumerate(corners):
            # Solve Z = -50 for the distance from the corner, which keeps the residue exact.
            def total(shift, corner=corner, corners=corners, ohms=ohms, series=series):
                return 50 + series + np.sum(ohms * (shift - corner) / (corners - corner + shift))

            shift = brentq(total, 1e-9 * corner, 0.1 * corner, xtol=1e-300, rtol=1e-15)
            slope = np.sum(ohms * corners / (corners - corner + shift) ** 2)
            poles.append(shift - corners[k])
            residues.append(-100 / slope * shape)
        constant += (1 - 100 / (50 + series + ohms.sum())) * shape
    return from_upper_poles(np.array(poles, dtype=complex), np.array(residues), constant)

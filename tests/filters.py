"""Two-port filters with exact responses, as functions of sizes that are nominally 1."""

import itertools

import numpy as np

from netgen.data import NetworkData

FREQ_HZ = np.linspace(3e7, 6e9, 120)
NAMES = ("length", "width", "feed")


def _chain(a, b, c, d):
    return np.stack(np.broadcast_arrays(a, b, c, d), axis=-1).reshape(-1, 2, 2)


def series(ohms):
    return _chain(1, ohms, 0, 1)


def shunt(siemens):
    return _chain(1, 0, siemens, 1)


def line(ohms, angle):
    return _chain(np.cosh(angle), ohms * np.sinh(angle), np.sinh(angle) / ohms, np.cosh(angle))


def cascade(*sections):
    a, b, c, d = 1, 0, 0, 1
    for (e, f), (g, h) in (section.transpose(1, 2, 0) for section in sections):
        a, b, c, d = a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h
    b, c = b / 50, c * 50
    return _chain(a + b - c - d, 2, 2, d + b - c - a) / (a + b + c + d)[:, None, None]


def ladder(freq_hz, length, width, feed=1.0):
    """An LC ladder with a resonant stub. Length scales all of it, and width its impedance."""
    s = 2j * np.pi * freq_hz
    coil, pad = series(0.3 + s * 1e-9 * length / width**0.5), shunt(s * 0.4e-12 * length * width)
    stub = s * 1e-12 * length * width
    resonator = shunt(stub / (1 + stub * (0.5 + s * 3e-9 * length * feed / width)))
    return cascade(coil, pad, coil, resonator, coil, pad, coil)


def open_stub(freq_hz, length, width):
    """A lossless stub between lines that do not change, so that no one shift suits it."""
    angle = 2j * np.pi * freq_hz / 1.6e8
    feed = line(50, 0.01 * angle)
    return cascade(feed, shunt(np.tanh(0.0133 * length * angle) * width / 50), feed)


def sharp_notch(freq_hz, length, width):
    """A resonance that moves by several bandwidths from one sample to the next."""
    s = 2j * np.pi * freq_hz
    return cascade(shunt(1 / (1 + s * 60e-9 * length + 1 / (s * 0.05e-12 * width))))


def long_line(freq_hz, length, width):
    """Three wavelengths with skin effect, which no rational function of the length follows."""
    s = 2j * np.pi * freq_hz
    return cascade(line(50 / width, (s + 0.05 * np.sqrt(s * 6e9)) * 0.08 * length / 1.6e8))


def grid(*counts):
    return np.array(list(itertools.product(*(np.linspace(0.8, 1.2, count) for count in counts))))


def between(count, axes, seed=0):
    return np.random.default_rng(seed).uniform(0.8, 1.2, (count, axes))


def scattered(count, axes):
    """The corners, and random points up to `count`."""
    return np.vstack([grid(*[2] * axes), between(count - 2**axes, axes, seed=1)])


def named(points):
    return dict(zip(NAMES, np.transpose(points), strict=False))


def solved(structure, points, freq_hz=FREQ_HZ):
    """Return the arguments of `fit_parametric` or `Family.validate`."""
    networks = [NetworkData(freq_hz, structure(freq_hz, *point), 50.0) for point in points]
    return networks, named(points)

"""Lumped and distributed networks whose response is known exactly, at any frequency."""

import numpy as np

from netgen.data import NetworkData


def s_from_z(z, z0=50.0):
    identity = np.eye(z.shape[-1])
    return np.linalg.solve(z + z0 * identity, z - z0 * identity)


def s_from_y(y, z0=50.0):
    identity = np.eye(y.shape[-1])
    return np.linalg.solve(identity + z0 * y, identity - z0 * y)


def z_from_s(s, z0=50.0):
    identity = np.eye(s.shape[-1])
    return z0 * np.linalg.solve(identity - s, identity + s)


def relative_error(matrices, truth):
    """In the spectral norm, at each frequency."""
    return np.linalg.norm(matrices - truth, 2, (1, 2)) / np.linalg.norm(truth, 2, (1, 2))


def plane_z(freq_hz, *, cells=6, ports=12, regulator=True, seed=0):
    """An RLC mesh of a few milliohms, with decoupling capacitors and a regulator on node 0."""
    rng = np.random.default_rng(seed)
    s = 2j * np.pi * np.asarray(freq_hz, dtype=float)
    count = cells * cells
    y = np.zeros((len(s), count, count), dtype=complex)
    for node in range(count):
        y[:, node, node] += s * 100e-12 / (1 + s * 100e-12 * 0.05)
        for other in [node + 1] * (node % cells < cells - 1) + [node + cells]:
            if other < count:
                branch = 1 / (1e-3 + s * 0.1e-9)
                y[:, [node, other], [node, other]] += branch[:, None]
                y[:, [node, other], [other, node]] -= branch[:, None]
    decaps = [(100e-6, 10e-3, 2e-9)] * 2 + [(1e-6, 8e-3, 0.6e-9)] * 3 + [(1e-7, 2e-2, 0.4e-9)] * 4
    for node, (c, esr, esl) in zip(rng.permutation(count), decaps, strict=False):
        y[:, node, node] += s * c / (1 + s * c * (esr + s * esl))
    if regulator:
        y[:, 0, 0] += 1 / (2e-3 + s * 10e-9)
    nodes = np.sort(rng.permutation(count)[:ports])
    return np.linalg.inv(y)[:, nodes[:, None], nodes]


def plane(freq_hz=None, **options):
    freq_hz = np.geomspace(1e3, 1e9, 241) if freq_hz is None else freq_hz
    return NetworkData(freq_hz, s_from_z(plane_z(freq_hz, **options)), 50.0)


def series_branch(freq_hz, r=10e-3, inductance=1e-9):
    z = r + 2j * np.pi * freq_hz * inductance
    s = np.array([[z, 100 + 0 * z], [100 + 0 * z, z]]) / (z + 100)
    return NetworkData(freq_hz, s.transpose(2, 0, 1), 50.0)


def spiral_y(freq_hz, *, skin=False):
    """An on-chip inductor: a winding with eddy loss, over oxide and a lossy substrate."""
    s = 2j * np.pi * np.asarray(freq_hz, dtype=float)
    if skin:
        winding = 1.5 * np.sqrt(1 + s / 1e10) + s * 2e-9
    else:
        winding = 1.5 + s * 2e-9 + s * 0.2e-9 / (1 + s * 0.2e-9 / 3)
    across = 1 / winding + s * 20e-15
    down = [s * c / (1 + s * c / (1 / 400 + s * 30e-15)) for c in (120e-15, 100e-15)]
    return np.array([[across + down[0], -across], [-across, across + down[1]]]).transpose(2, 0, 1)


def spiral(freq_hz, **options):
    return NetworkData(freq_hz, s_from_y(spiral_y(freq_hz, **options)), 50.0)


def line(freq_hz, *, delay=1e-9, impedance=42.0, resistance=0.5, corner_hz=2e8):
    """A line whose series loss has a skin effect. It is lossless with `resistance=0`."""
    s = 2j * np.pi * np.asarray(freq_hz, dtype=float)
    series = resistance * np.sqrt(1 + s / (2 * np.pi * corner_hz)) + s * delay * impedance
    shunt = s * delay / impedance
    angle = np.sqrt(series * shunt)
    stretch = np.sinc(1j * angle / np.pi)
    a, b, c = np.cosh(angle), series * stretch / 50, shunt * stretch * 50
    matrix = np.array([[b - c, 2 + 0 * a], [2 + 0 * a, b - c]]) / (2 * a + b + c)
    return NetworkData(freq_hz, matrix.transpose(2, 0, 1), 50.0)


def random_circuit(freq_hz, ports, seed):
    """A seeded RLC network of any topology, with values over decades and unequal references."""
    rng = np.random.default_rng(seed)
    s = 2j * np.pi * np.maximum(np.asarray(freq_hz, dtype=float), 1e-9)
    nodes = ports + rng.integers(1, 6)
    y = np.zeros((len(s), nodes + 1, nodes + 1), dtype=complex)

    def connect(a, b, admittance):
        y[:, [a, b], [a, b]] += admittance[:, None]
        y[:, [a, b], [b, a]] -= admittance[:, None]

    for node in range(nodes):
        c = 10 ** rng.uniform(-13, -11)
        connect(node, nodes, s * c / (1 + s * c * 10 ** rng.uniform(-2, 1)))
        for other in rng.choice(nodes + 1, rng.integers(1, 3), replace=False):
            if other != node:
                branch = 10 ** rng.uniform(-2, 2) + s * 10 ** rng.uniform(-9.5, -8)
                connect(node, other, 1 / branch)
    z0 = rng.choice([50.0, 75.0, 25.0], ports) if seed % 3 == 0 else np.full(ports, 50.0)
    loaded = y[:, :nodes, :nodes] + np.diag(np.pad(1 / z0, (0, nodes - ports)))
    root = 1 / np.sqrt(z0)
    waves = 2 * root[:, None] * np.linalg.inv(loaded)[:, :ports, :ports] * root - np.eye(ports)
    return NetworkData(freq_hz, waves, z0)

"""One network, and a writer of its many saved forms that shares no code with the reader."""

import numpy as np

FREQ_HZ = np.linspace(1e8, 3e9, 30)
UNITS = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}


def impedance(ports, freq_hz=FREQ_HZ, *, reciprocal=False):
    """Z of a lossy network of R, L and C. Its gyrators make a swap of rows and columns show."""
    rng = np.random.default_rng(ports)
    r, inductance, elastance, gyration = rng.standard_normal((4, ports, ports)) / np.sqrt(ports)
    s = 2j * np.pi * np.asarray(freq_hz)[:, None, None]
    z = 20 * r @ r.T + 5 * np.eye(ports) + s * 4e-9 * (inductance @ inductance.T)
    z = z + 1e11 * (elastance @ elastance.T) / (s + 1e9)
    return z if reciprocal else z + 15 * (gyration - gyration.T)


def scattering(z, z0=50.0):
    """S in travelling waves, which at real references are power waves too."""
    root = np.sqrt(np.broadcast_to(z0, z.shape[:2]))
    normalised = z / root[:, :, None] / root[:, None, :]
    identity = np.eye(z.shape[-1])
    return (normalised - identity) @ np.linalg.inv(normalised + identity)


def records(matrices, freq_hz=FREQ_HZ, *, form="RI", unit="GHz", layout="Full", wrap=4, swap=True):
    """The text of each frequency. `wrap` is pairs to a line; `swap` puts S21 before S12."""
    texts = []
    for freq, matrix in zip(freq_hz, matrices, strict=True):
        rows = list(matrix)
        if layout != "Full":
            rows = [row[k:] if layout == "Upper" else row[: k + 1] for k, row in enumerate(rows)]
        elif len(matrix) == 2:
            rows = [(matrix.T if swap else matrix).ravel()]
        lines = [
            " ".join(_pair(value, form) for value in row[start : start + wrap])
            for row in rows
            for start in range(0, len(row), wrap)
        ]
        texts.append(f"{freq / UNITS[unit]:.12e} " + "\n  ".join(lines) + "\n")
    return texts


def _pair(value, form):
    size = 20 * np.log10(abs(value)) if form == "DB" else abs(value)
    first, second = (value.real, value.imag) if form == "RI" else (size, np.angle(value, deg=True))
    return f"{first:.12e} {second:.12e}"


def version_1(matrices, freq_hz=FREQ_HZ, *, parameter="S", form="RI", unit="GHz", **layout):
    body = "".join(records(matrices, freq_hz, form=form, unit=unit, **layout))
    return f"! A test network\n# {unit} {parameter} {form} R 50\n{body}"


def version_2(matrices, *, parameter="S", form="RI", layout="Full", swap=True, keywords="", end=""):
    ports = matrices.shape[-1]
    order = f"[Two-Port Data Order] {'21_12' if swap else '12_21'}\n" * (ports == 2)
    return (
        f"[Version] 2.0\n# GHz {parameter} {form} R 50\n[Number of Ports] {ports}\n{order}"
        f"[Number of Frequencies] {len(matrices)}\n[Matrix Format] {layout}\n{keywords}"
        f"[Network Data]\n{''.join(records(matrices, form=form, layout=layout, swap=swap))}"
        f"{end}[End]\n"
    )


def saved(folder, name, content, encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path

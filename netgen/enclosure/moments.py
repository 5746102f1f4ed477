"""The method of moments: a Galerkin solution of the electric-field equation on thin wires."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.constants import c
from scipy.linalg.lapack import zsysv

from netgen.arrays import ComplexArray, RealArray, blocks
from netgen.enclosure.radiation import ETA, FarField, field_at, incident_voltage
from netgen.enclosure.reactance import fill_reactances
from netgen.enclosure.wires import MIRRORS, Wires, current_basis
from netgen.progress import announce

Z0 = 50.0


@dataclass(frozen=True, eq=False)
class WireSolution:
    """Port quantities in the symmetric patterns, in which S is block diagonal."""

    port_modes: RealArray  # (port, mode), orthogonal
    s_blocks: list[ComplexArray]  # (frequency, mode, mode) for each symmetry class
    h_oc: ComplexArray  # (frequency, port)
    field_open: ComplexArray  # (frequency,)
    field_per_current: ComplexArray  # (frequency, port)

    def scattering(self) -> ComplexArray:
        """Return S at 50 ohms, shaped (frequency, port, port) and exactly symmetric."""
        modes = sparse.csr_array(self.port_modes)
        s = np.empty((len(self.h_oc), *modes.shape), dtype=complex)
        modal = np.zeros(modes.shape, dtype=complex)
        edges = np.cumsum([0, *(block.shape[1] for block in self.s_blocks)])
        for index in range(len(s)):
            for block, low, high in zip(self.s_blocks, edges, edges[1:], strict=False):
                modal[low:high, low:high] = block[index]
            half = modes @ (modes @ modal).T / 2
            s[index] = half + half.T
        return s


def solve_wires(
    wires: Wires, freq_hz: RealArray, *, point: RealArray, wave_origin_y: float
) -> WireSolution:
    """Solve for the ports, for a plane wave, and for the field along z at `point`."""
    wavenumbers = 2 * np.pi * freq_hz / c
    bases = [current_basis(wires, symmetry) for symmetry in range(len(MIRRORS))]
    # Only ports and the wave drive currents, and the wave's class holds every port along z.
    bases = [basis for basis in bases if basis.drive.size]
    reactances = fill_reactances(wires, bases, wavenumbers)
    far_field = FarField(wires, wavenumbers.max())

    count, ports = len(freq_hz), len(wires.gaps)
    s_blocks = [np.empty((count, *[basis.drive.shape[1]] * 2), dtype=complex) for basis in bases]
    h_oc, field_per_current = np.zeros((2, count, ports), dtype=complex)
    field_open = np.exp(-1j * wavenumbers * (point[1] - wave_origin_y))
    # Interpolating several frequencies at once reads the large samples from memory once.
    for batch in blocks(count, sum(part.static.nbytes for part in reactances), 256 << 20):
        imaginary = [part.at(batch) for part in reactances]
        for offset, index in enumerate(range(count)[batch]):
            announce("Solving the wires", index, count)
            k = wavenumbers[index]
            real = far_field.resistances(bases, k)
            for number, basis in enumerate(bases):
                impedance = np.empty(real[number].shape, dtype=complex)
                impedance.real = real[number]
                impedance.imag = imaginary[number][offset] * (len(MIRRORS) * ETA / (4 * np.pi))
                s, voltage, field, transfer = _solve_class(
                    impedance,
                    basis.drive,
                    incident_voltage(wires, basis, k, wave_origin_y),
                    field_at(wires, basis, k, point),
                )
                s_blocks[number][index] = s
                h_oc[index] += basis.port_modes @ voltage
                field_open[index] += field
                field_per_current[index] += basis.port_modes @ transfer
    modes = sparse.hstack([basis.port_modes for basis in bases]).toarray()
    return WireSolution(modes, s_blocks, h_oc, field_open, field_per_current)


def _solve_class(
    impedance: ComplexArray, drive: RealArray, incident: ComplexArray, probe: ComplexArray
) -> tuple[ComplexArray, ComplexArray, complex, ComplexArray]:
    """Return S, the open-circuit voltages, the scattered field then, and the field per ampere."""
    # scipy.linalg.solve would add a condition estimate and a copy.
    *_, currents, failed = zsysv(
        impedance.T,
        np.column_stack([drive, incident]),
        lwork=64 * len(impedance),
        lower=True,
        overwrite_a=True,
    )
    if failed:
        raise np.linalg.LinAlgError("The moment matrix is singular.")
    in_gaps, field = sparse.csr_array(drive.T) @ currents, probe @ currents
    admittance = (in_gaps[:, :-1] + in_gaps[:, :-1].T) / 2
    voltage, transfer = np.linalg.solve(
        admittance, np.column_stack([-in_gaps[:, -1], field[:-1]])
    ).T
    identity = np.eye(len(admittance))
    s = 2 * np.linalg.inv(identity + Z0 * admittance) - identity
    return s, voltage, field[-1] + field[:-1] @ voltage, transfer

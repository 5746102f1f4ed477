"""Warnings about a drive that the fitted band or the time step cannot follow."""

import numpy as np

from solver.problem import Circuit
from solver.waveforms import Waveform

_ENERGY_LIMIT = 1e-3
_MAX_SAMPLES = 1 << 18


def energy_between(waveform: Waveform, low_hz: float, high_hz: float, stop: float) -> float:
    """Return the share of the energy of a waveform's swing, up to `stop`, within a band."""
    spacing = min(waveform.time_scale / 4, stop / 256)
    count = min(_MAX_SAMPLES, 1 << int(np.ceil(np.log2(stop / spacing))))
    samples = waveform(np.linspace(0, stop, count + 1))
    # Mirroring the record closes it without the jump that a plain transform would see.
    power = np.abs(np.fft.rfft(np.concatenate([samples, samples[-2:0:-1]]))) ** 2
    freq = np.arange(len(power)) / (2 * stop)
    swing = power[1:].sum()
    inside = power[(freq > low_hz) & (freq <= high_hz)].sum()
    return float(inside / swing) if swing > 1e-24 * power[0] else 0.0


def drive_warnings(circuit: Circuit, stop: float, step: float) -> list[str]:
    band = circuit.model.info.band_hz
    drives = [(f"The source at port {s.port}", s.waveform, [band]) for s in circuit.sources]
    if circuit.field is not None:
        drives.append(("The field", circuit.field.waveform, [band, circuit.field.coupling.band_hz]))
    found = []
    for name, waveform, bands in drives:
        top = min((each[1] for each in bands if each is not None), default=None)
        share = 0.0 if top is None else energy_between(waveform, top, np.inf, stop)
        if share > _ENERGY_LIMIT:
            found.append(
                f"{name} has {100 * share:.3g}% of its energy above the fitted band, which ends "
                f"at {top:.4g} Hz. The response there is an extrapolation: slow the waveform "
                "down, or use data that go higher."
            )
        if waveform.time_scale < 0.999 * step:
            found.append(
                f"{name} changes within {waveform.time_scale:.3g} s, which the step of "
                f"{step:.3g} s does not resolve. Use a smaller step."
            )
    return found + _coupling_warnings(circuit, stop)


def _coupling_warnings(circuit: Circuit, stop: float) -> list[str]:
    found = [text for observation in circuit.observations for text in observation.warnings]
    if circuit.field is None:
        return found
    coupling = circuit.field.coupling
    if coupling.band_hz is not None and coupling.band_hz[0] > 0:
        lowest = coupling.band_hz[0]
        share = energy_between(circuit.field.waveform, 0.0, lowest, stop)
        if share > _ENERGY_LIMIT:
            found.append(
                f"The field has {100 * share:.3g}% of its energy below {lowest:.4g} Hz, where the "
                "coupling's data start. They start too high to be continued to DC, so the slow "
                "part of the response is a guess. Add lower frequencies to the data."
            )
    return [*coupling.warnings, *found]

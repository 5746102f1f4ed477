"""Warnings about a drive that leaves the fitted band, and those of the model that bear on it."""

import numpy as np

from netgen.arrays import RealArray
from solver.analyses.data_bands import data_bands
from solver.analyses.drive_timing import FIELD, drives
from solver.circuit import Circuit
from solver.devices import Diode
from solver.waveforms import Waveform

_ENERGY_LIMIT = 1e-3  # of a drive, outside the data's band: 3% of its RMS
_BASEBAND_LIMIT = 1e-2  # a sine that is switched on has a little energy at every frequency
_LEAST_BIAS = 1e-3  # of a drive's size; the tail of a Gaussian at t = 0 is less
_MAX_SAMPLES = 1 << 18  # bounds the time of a check that precedes every run
_SAMPLES_PER_FEATURE = 4  # so that little of an edge's energy is aliased
_LEAST_SAMPLES = 256  # in a run, so that a slow drive has a spectrum too
_ROUNDING_POWER = 1e-24  # of the mean's: a swing of 1e-12 of it is a constant's rounding


def _samples(waveform: Waveform, stop: float) -> RealArray:
    spacing = min(waveform.time_scale / _SAMPLES_PER_FEATURE, stop / _LEAST_SAMPLES)
    count = min(_MAX_SAMPLES, 1 << int(np.ceil(np.log2(stop / spacing))))
    return waveform(np.linspace(0, stop, count + 1))


def _spectrum(samples: RealArray, stop: float) -> tuple[RealArray, RealArray]:
    # Mirroring the record closes it without the jump that a plain transform would see.
    power = np.abs(np.fft.rfft(np.concatenate([samples, samples[-2:0:-1]]))) ** 2
    return np.arange(len(power)) / (2 * stop), power


def energy_between(waveform: Waveform, low_hz: float, high_hz: float, stop: float) -> float:
    """Return the share of the energy of a waveform's swing, up to `stop`, within a band."""
    freq, power = _spectrum(_samples(waveform, stop), stop)
    swing = power[1:].sum()
    inside = power[(freq > low_hz) & (freq <= high_hz)].sum()
    return float(inside / swing) if swing > _ROUNDING_POWER * power[0] else 0.0


def circuit_warnings(circuit: Circuit, stop: float) -> list[str]:
    """Return what bears on a run until `stop`, whichever engine solves it."""
    found = model_warnings(circuit, stop)
    return [*found, *limit_warnings(circuit), *_drive_warnings(circuit, stop)]


def model_warnings(circuit: Circuit, stop: float | None = None) -> list[str]:
    """Return the warnings stored with the models: all, or those that bear on a run until `stop`."""
    found = []
    for network in circuit.all_networks:
        info = network.model.info
        texts, always = info.warnings_for(), info.warnings_for(below_band=False)
        if stop and texts != always and not _reaches_below(info.band_hz, circuit, stop):
            texts = always
        owner = f"Network {network.name}: " * (len(circuit.all_networks) > 1)
        found += [owner + text for text in texts]
    of_parts = (text for part in circuit.all_parts for text in part.device.warnings(stop or 0.0))
    return [*found, *dict.fromkeys(of_parts)]


def limit_warnings(circuit: Circuit) -> list[str]:
    """Say which diode parameters, taken here as written, an ngspice before 43 would limit."""
    devices = {id(part.device): part.device for part in circuit.all_parts}.values()
    diodes = (getattr(device, "diode", device) for device in devices)
    texts = (text for each in diodes if isinstance(each, Diode) for text in each.limit_warnings)
    return list(dict.fromkeys(texts))


def _reaches_below(band: tuple[float, float] | None, circuit: Circuit, stop: float) -> bool:
    """Whether a bias, a step, a slow drive or a part that rectifies works below the data."""
    rectified = any(part.device.rectifies for part in circuit.all_parts)
    if band is None or rectified or circuit.unmodelled:
        return True
    for _, waveform in drives(circuit):
        samples = _samples(waveform, stop)
        freq, power = _spectrum(samples, stop)
        biased = abs(samples[0]) > _LEAST_BIAS * np.abs(samples).max()
        if biased or power[freq < band[0]].sum() > _BASEBAND_LIMIT * power.sum():
            return True
    return False


def _drive_warnings(circuit: Circuit, stop: float) -> list[str]:
    bands = list(data_bands(circuit).values())
    found = []
    for name, waveform in drives(circuit):
        coupled = [circuit.field.coupling.band_hz] if circuit.field and name == FIELD else []
        top = min((each[1] for each in bands + coupled if each is not None), default=None)
        share = 0.0 if top is None else energy_between(waveform, top, np.inf, stop)
        if share > _ENERGY_LIMIT:
            found.append(
                f"{name} has {100 * share:.3g}% of its energy above the fitted band, which ends "
                f"at {top:.4g} Hz. The response there is an extrapolation: slow the waveform "
                "down, or use data that go higher."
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

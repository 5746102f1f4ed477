"""True where the RMS error does not look: between samples, in weak entries and in loss."""

import hard_data as hard
import numpy as np
import pytest
from hard_data import chain, decibels, laplace, network, printed, series, series_impedance
from shared_data import shared_file

from netgen.data import read_data
from netgen.fitting import fit


def fault(name):
    return read_data(shared_file(f"faults/fit/{name}.s2p"))


def dense(data, count=4001):
    return np.linspace(data.freq_hz[0], data.freq_hz[-1], count)


def rippled_pad(level, first_db, seed):
    """Its ripple has no phase, so it is not causal. The noise rises with frequency."""
    freq_hz = np.linspace(1e6, 6e9, 201)
    share = freq_hz / 6e9
    through = level * (1 + 0.02 * share * np.sin(freq_hz / (7e7 + 2e7 * seed)))
    s = np.array([[0, 1], [1, 0]]) * (through * np.exp(-laplace(freq_hz) * 1e-10))[:, None, None]
    s += 3e-3 * share[:, None, None] ** 3 * hard.noise(s.shape, seed)
    s[0] *= 10 ** (first_db / 20)
    return network(freq_hz, s)


@pytest.mark.parametrize(
    "make, level",
    [
        (lambda: fault("pad_ripple"), 0.316),
        (lambda: rippled_pad(0.316, 0.3, 1), 0.316),
        (lambda: rippled_pad(0.1, -1.0, 2), 0.1),
        (lambda: rippled_pad(0.7, 0.8, 3), 0.7),
    ],
)
def test_a_noisy_pad_is_flat_between_its_samples_and_at_dc(make, level):
    data = make()
    model, _ = fit(data)
    off = decibels(model.response(np.append(0, dense(data)))[:, 1, 0] / level)
    assert off.min() > -0.9 and off.max() < 0.4
    assert hard.step_response(model, [1e-8, 1e-6]) == pytest.approx(level / 2, rel=0.02)


@pytest.mark.parametrize("row, size", [(1, 0.05), (70, 0.3), (119, 0.1)])
def test_one_bad_sample_does_not_bend_the_model(row, size):
    def truth(freq_hz):
        return chain(hard.line(freq_hz, 3e-10, impedance=40, ohms=8))

    freq_hz = np.linspace(2e7, 4e9, 120)
    s = truth(freq_hz) + 1e-4 * hard.noise((120, 2, 2), row)
    s[row] += size * np.exp(1j * row)
    model, report = fit(network(freq_hz, s))
    everywhere = np.linspace(0, 4e9, 1000)
    assert np.abs(model.response(everywhere) - truth(everywhere)).max() < 2e-3
    assert report.error == pytest.approx(size / np.sqrt(120), rel=0.05)
    assert any("a resonance narrower than the step" in text for text in report.warnings)


def test_the_weak_resonances_of_the_shared_file():
    data = fault("weak_resonance")
    found = decibels(fit(data)[0].response(data.freq_hz)[:, 1, 0])
    assert [found[:70].max(), found[70:120].max()] == pytest.approx([-57.7, -53.6], abs=1)


@pytest.mark.parametrize("gap, ohms, seed", [(5e-15, 1.0, 0), (2e-15, 0.3, 1), (2e-14, 0.1, 2)])
def test_a_weak_resonance_keeps_its_peak_even_between_samples(gap, ohms, seed):
    def truth(freq_hz):
        coupling = series(1 / (laplace(freq_hz) * gap))
        return chain(coupling, hard.line(freq_hz, 1e-9, ohms=ohms), coupling)

    freq_hz = np.linspace(1.1e9, 3.9e9, 301)
    s = truth(freq_hz) + 4e-4 * np.eye(2) * hard.noise((301, 2, 2), seed)
    model, _ = fit(network(freq_hz, s))
    for centre in (1.5e9, 2e9, 3.5e9):
        near = np.linspace(0.98 * centre, 1.01 * centre, 5000)
        found, true = (decibels(h(near)[:, 1, 0]).max() for h in (model.response, truth))
        assert found == pytest.approx(true, abs=1.5)


def test_the_stop_band_of_the_shared_file():
    model, _ = fit(fault("stopband"))
    assert decibels(model.response(7.5e8)[0, 1, 0]) == pytest.approx(-106.7, abs=1)


@pytest.mark.parametrize("resonators, ripple", [(3, 0.03), (4, 0.01), (5, 0.02)])
def test_a_stop_band_is_kept_beside_rippled_reflections(resonators, ripple):
    freq_hz = np.linspace(6e8, 1.4e9, 321)
    truth = hard.band_pass(freq_hz, resonators=resonators)
    s = truth * (1 - np.eye(2) * ripple * (1 + np.sin(freq_hz / 3e7))[:, None, None])
    model, _ = fit(network(freq_hz, s))
    read = decibels(truth[:, 1, 0]) > -110
    assert np.abs(decibels(model.response(freq_hz) / truth)[read, 1, 0]).max() < 1


def rounded_part(freq_hz, impedance, form, digits):
    return network(freq_hz, printed(chain(series(impedance(laplace(freq_hz)))), form, digits))


@pytest.mark.parametrize(
    "ohms, henries, start", [(None, 0, 0), (0.0237, 2.2e-9, 0), (0.0051, 4.7e-10, 1e7)]
)
def test_a_resistance_survives_six_digits(ohms, henries, start):
    freq_hz = np.arange(start, 1.001e9, 1e7)
    if ohms is None:
        data, ohms = fault("rl_6_digits"), 0.01
    else:
        data = rounded_part(freq_hz, lambda s: ohms + s * henries, "RI", 6)
    model, _ = fit(data)
    resistance = series_impedance(model.response(np.linspace(0, 1e9, 1000))).real
    assert resistance == pytest.approx(ohms, rel=0.02)
    assert model.order <= 6


@pytest.mark.parametrize("farads, esr", [(None, 2e-3), (1e-5, 3.3e-3), (1e-7, 0.021), (1e-4, 1e-3)])
def test_a_capacitor_keeps_its_esr_and_blocks_dc(farads, esr):
    freq_hz = np.geomspace(100, 6e9, 401)
    if farads is None:
        data, farads = fault("capacitor_db"), 37e-6
    else:
        data = rounded_part(freq_hz, lambda s: esr + s * 6e-10 + 1 / (s * farads), "DB", 4)
    model, _ = fit(data)
    resonance = 1 / (2 * np.pi * np.sqrt(6e-10 * farads))
    near = resonance * np.geomspace(0.01, 100, 200)
    assert series_impedance(model.response(near)).real == pytest.approx(esr, rel=0.02)
    assert abs(model.response(0)[0, 1, 0]) < 1e-6


@pytest.mark.parametrize("henries", [None, 4.7e-7, 1e-5])
def test_a_choke_is_right_to_its_four_digits(henries):
    def impedance(s):
        return 1 / (1 / (0.03 + 1e-4 * np.sqrt(s) + s * henries) + 1 / 3000 + s * 1.3e-13)

    if henries is None:
        data = fault("choke_4_digits")
        truth = series_impedance(data.s)
    else:
        data = rounded_part(np.geomspace(1e5, 1e9, 200), impedance, "MA", 4)
        truth = impedance(laplace(data.freq_hz))
    model, _ = fit(data)
    assert np.abs(series_impedance(model.response(data.freq_hz)) / truth - 1).max() < 5e-3


@pytest.mark.parametrize("henries, skin", [(None, 0), (5.6e-9, 1.5e-5), (27e-9, 6e-5)])
def test_a_coil_keeps_its_q_though_its_skin_loss_is_not_causal(henries, skin):
    freq_hz = np.geomspace(1e6, 6e9, 201)
    if henries is None:
        data = fault("coil")
    else:
        s = laplace(freq_hz)
        z = 1 / (1 / (0.05 + skin * np.sqrt(freq_hz) + s * henries) + s * 2.5e-14)
        data = network(freq_hz, chain(series(z)))
    model, report = fit(data)
    read = (data.freq_hz >= 1e8) & (data.freq_hz <= 3e9)
    found, true = (series_impedance(s[read]) for s in (model.response(data.freq_hz), data.s))
    assert found.imag / found.real == pytest.approx(true.imag / true.real, rel=0.05)
    assert report.error < 3e-3

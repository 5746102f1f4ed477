"""DC follows from the evidence of the lowest samples, and the fit says where that is lacking."""

import re

import hard_data as hard
import known_networks as known
import numpy as np
import pytest
from hard_data import chain, laplace, network, printed, series
from shared_data import shared_file

from netgen.data import read_data
from netgen.fitting import fit


def fault(name):
    return read_data(shared_file(f"faults/fit/{name}.s2p"))


def channel(farads, *, delay=4e-10, skin=2.0, dc_row=False, noise=0.0, seed=0):
    freq_hz = np.arange(0 if dc_row else 1e7, 2.001e9, 1e7)
    half = hard.line(freq_hz, delay / 2, impedance=53, ohms=0.1, skin=skin / 2)
    s = chain(half, series(1 / (laplace(freq_hz) * farads)), half)
    return network(freq_hz, printed(s + noise * hard.noise(s.shape, seed), "RI", 6))


@pytest.mark.parametrize("name", ["blocked_line", "blocked_line_dc_row"])
def test_the_shared_blocked_lines(name):
    model, report = fit(fault(name))
    assert abs(model.response(0)[0, 1, 0]) < 1e-6
    assert hard.step_response(model, [1e-6, 3e-6]) == pytest.approx([0.184, 0.025], abs=2e-3)
    assert not report.warnings


@pytest.mark.parametrize(
    "farads, options",
    [
        (1e-9, {}),
        (1.6e-7, {}),
        (1e-7, {"delay": 3e-9, "skin": 8.0}),
        (1e-7, {"dc_row": True}),
        (2.2e-6, {"dc_row": True, "skin": 0.0}),
        (2.2e-8, {"noise": 1e-4}),
    ],
)
def test_a_series_capacitor_is_found_from_its_signature(farads, options):
    model, _ = fit(channel(farads, **options))
    assert abs(model.response(0)[0, 1, 0]) < 1e-6
    assert hard.step_response(model, [100 * farads])[0] == pytest.approx(0.5 / np.e, rel=0.1)


@pytest.mark.parametrize("options", [{}, {"delay": 5e-9, "skin": 20.0}, {"noise": 1e-3}])
def test_no_capacitor_is_found_where_there_is_none(options):
    model, report = fit(channel(1e9, **options))
    assert model.response(0)[0, 1, 0].real == pytest.approx(0.998, abs=0.01)
    assert not any("capacitor" in warning for warning in report.warnings)


def test_a_shunt_inductor_shorts_the_line_at_dc():
    freq_hz = np.arange(1e7, 2e9, 1e7)
    half = hard.line(freq_hz, 2e-10, impedance=47, ohms=0.1)
    s = chain(half, hard.shunt(1 / (laplace(freq_hz) * 1e-4)), half)
    model, _ = fit(network(freq_hz, printed(s, "RI", 6)))
    assert model.response(0)[0].real == pytest.approx(-np.eye(2), abs=0.01)


def test_a_faint_signature_is_said_and_either_reading_can_be_chosen():
    data = channel(1e-7, noise=3e-4)
    _, report = fit(data)
    assert any("--dc blocked" in warning for warning in report.warnings)
    for choice, through in (("blocked", 0), ("conducting", 1)):
        model, report = fit(data, dc=choice)
        assert model.response(0)[0, 1, 0].real == pytest.approx(through, abs=0.01)
        assert not any("--dc" in warning for warning in report.warnings)


def spiral_with_row(row):
    data = known.spiral(np.arange(0, 2e10, 1e8))
    return network(data.freq_hz, printed(np.concatenate([[row], data.s[1:]]), "RI", 7))


@pytest.mark.parametrize(
    "make, row",
    [
        (lambda: fault("wrong_dc_row"), 0),
        (lambda: spiral_with_row(np.eye(2)), 0),
        (lambda: spiral_with_row(np.full((2, 2), 0.5)), 0.5),
    ],
)
def test_a_dc_row_that_contradicts_its_neighbours_is_set_aside(make, row):
    model, report = fit(make())
    assert model.response(0)[0, 1, 0].real == pytest.approx(0.985, abs=1e-3)
    assert any("contradicts" in one and "--dc sample" in one for one in model.info.warnings_for())
    assert report.error < 1e-3
    assert fit(make(), dc="sample")[0].response(0)[0, 1, 0].real == pytest.approx(row, abs=1e-6)
    assert not fit(make(), dc="extrapolated")[1].warnings


@pytest.mark.parametrize("gain, seed", [(None, 0), (5, 1), (-30, 2), (14, 3)])
def test_a_noisy_amplifier_stays_flat_to_dc(gain, seed):
    if gain is None:
        data, gain = fault("amplifier"), -14
    else:
        freq_hz = np.linspace(5e7, 1e10, 120)
        s = np.array([[0.9, 0.001], [gain, 0.7]]) / (1 + 1j * freq_hz[:, None, None] / 3e9)
        data = network(freq_hz, s * (1 + 0.01 * hard.noise(s.shape, seed)))
    model, _ = fit(data, passive=False)
    below = np.linspace(0, data.freq_hz[0], 20)
    assert model.response(below)[:, 1, 0].real == pytest.approx(gain, rel=0.05)


def test_a_long_cable_from_a_high_frequency_says_that_its_dc_is_unknown():
    freq_hz = np.arange(2e8, 1.05e9, 1e7)
    model, _ = fit(network(freq_hz, chain(hard.line(freq_hz, 1.2e-8, ohms=0.3))), tol=0.05)
    right = abs(model.response(0)[0, 1, 0] - 0.997) < 0.02
    assert right or any("DC" in warning for warning in model.info.warnings_for())


@pytest.mark.parametrize("count", [3, 4])
def test_a_few_samples_do_not_overrule_a_dc_row(count):
    freq_hz = 1e8 * np.arange(count)
    s = chain(series(0.02 + 1 / (laplace(freq_hz) * 1e-7) + laplace(freq_hz) * 4e-10))
    model, report = fit(network(freq_hz, printed(s, "RI", 6)))
    assert report.dc_treatment == "sample"
    assert abs(model.response(0)[0, 1, 0]) < 1e-6


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("order", [None, 2])
@pytest.mark.parametrize("at_dc, above", [(0, 0), (1, 1), (-1, -1), (0, 0.005 - 0.1j)])
def test_a_dc_row_and_one_more_sample(at_dc, above, order):
    data = network([0, 1e8], np.reshape([at_dc, above], (2, 1, 1)))
    model, report = fit(data, order=order)
    assert report.passivity.passive
    assert model.response(data.freq_hz) == pytest.approx(data.s, abs=1e-2)


@pytest.mark.parametrize("start, ohms", [(1e7, 0.3), (3e6, 0.3), (5e6, 1.1)])
def test_a_choke_keeps_its_resistance_from_a_sweep_far_above_its_corner(start, ohms):
    freq_hz = np.linspace(start, 300 * start, 150)
    s = laplace(freq_hz)
    choke = chain(series(1 / (1 / (ohms + s * 1e-5) + 1 / 3000 + s * 1e-12)))
    model, _ = fit(network(freq_hz, np.round(choke, 6)))
    assert hard.series_impedance(model.response(0))[0].real == pytest.approx(ohms, rel=0.05)


def test_noisy_neighbours_do_not_overrule_a_true_dc_row():
    model, report = fit(channel(1e-6, dc_row=True, noise=3e-4))
    assert abs(model.response(0)[0, 1, 0]) < 1e-3
    assert any("--dc extrapolated" in warning for warning in report.warnings)


@pytest.mark.parametrize(
    "first_hz, delay, skin", [(1e7, 8e-9, 400.0), (5e7, 2e-9, 80.0), (2e7, 4e-9, 30.0)]
)
def test_the_stated_error_at_dc_covers_a_skin_loss_that_goes_on_falling(first_hz, delay, skin):
    freq_hz = first_hz + 1e7 * np.arange(60)
    s = chain(hard.line(freq_hz, delay, impedance=52, ohms=3, skin=skin))
    model, report = fit(network(freq_hz, s + 1e-4 * hard.noise(s.shape, 0)))
    off = abs(model.response(0)[0, 1, 0] - 100 / 103)
    stated = float(re.search(r"to about (\S+)\.", " ".join(report.choices))[1])
    assert off / 2 < stated < 3 * off
    assert any("DC is a guess" in text for text in report.warnings) == (off > 0.05)


def test_the_corner_of_a_termination_is_not_taken_for_a_skin_loss():
    freq_hz = 1e7 * np.arange(1, 61)
    z = 52 + 100 / (1 + 2j * np.pi * freq_hz / 1e8)
    s = ((z - 50) / (z + 50))[:, None, None]
    model, report = fit(network(freq_hz, s + 1e-4 * hard.noise(s.shape, 0)))
    assert model.response(0)[0, 0, 0] == pytest.approx(102 / 202, abs=5e-3)
    assert not report.warnings

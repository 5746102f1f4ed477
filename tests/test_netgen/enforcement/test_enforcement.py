import runpy
from dataclasses import replace

import numpy as np
import pytest
from case_tools import EXAMPLES
from filters import cascade, series, shunt
from known_models import resonators, sampled_peak, scaled
from lumped_circuits import coupled_lines
from scipy.optimize import nnls

from netgen.data import NetworkData
from netgen.enforcement.blend import blend_until_passive
from netgen.enforcement.cutting.projection import multipliers
from netgen.errors import InputError
from netgen.fitting import fit, make_passive
from netgen.model import Model, ModelInfo
from netgen.passivity import check_passivity
from netgen.progress import listening


@pytest.mark.parametrize("seed", range(5))
def test_the_projection_is_as_short_as_scipys(seed):
    rng = np.random.default_rng(seed)
    normals = rng.normal(size=(30, 40))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    gram, excess = normals @ normals.T, rng.normal(size=30)
    push, _ = multipliers(gram, excess, np.full(30, 1e-9))
    root = np.linalg.cholesky(gram).T
    exact = nnls(root, np.linalg.solve(root.T, excess))[0]
    assert np.all(gram @ push >= excess - 1e-9)
    assert push @ gram @ push <= 1.03 * (exact @ gram @ exact)


@pytest.mark.parametrize("seed", range(6))
def test_repair_changes_a_model_by_about_its_excess_gain(seed):
    model, _ = resonators(seed, 2 + seed, 1.01, least_damping=1e-3)
    repaired, report = make_passive(model)
    assert report.passive and repaired.info.passive
    assert check_passivity(repaired, method="hamiltonian").passive
    freq_hz = np.abs(model.poles) / (2 * np.pi)
    assert np.abs(repaired.response(freq_hz) - model.response(freq_hz)).max() < 0.05


def test_gain_above_the_band_is_removed_at_little_cost_inside_it():
    model = Model.from_pole_residue([-1e10], [[[-1e10]]], [[1.2]])
    repaired, _ = make_passive(replace(model, info=ModelInfo(band_hz=(0.0, 5e8))))
    freq_hz = np.linspace(0, 5e8, 50)
    assert sampled_peak(repaired) <= 1
    assert np.abs(repaired.response(freq_hz) - model.response(freq_hz)).max() < 1e-4


def test_a_passive_model_is_left_alone_and_an_unstable_one_refused():
    model = coupled_lines(2).model()
    assert make_passive(model)[0].functions is model.functions
    with pytest.raises(InputError, match="not stable"):
        make_passive(Model.from_pole_residue([1e9], [[[1e8]]], [[0.0]]))


def test_data_with_slight_gain_end_passive_near_the_forced_error():
    freq_hz = np.linspace(1e7, 3e9, 150)
    s = 1.004 * coupled_lines(2, ohms=0.0).model().response(freq_hz)
    model, report = fit(NetworkData(freq_hz, s, 50.0))
    forced = 0.004 / 1.004 * np.sqrt(np.mean(np.abs(s) ** 2, axis=0).max())
    assert report.forced_error == pytest.approx(forced, rel=1e-6)
    assert report.error < 1.2 * forced
    assert sampled_peak(model) <= 1


def test_exact_data_that_are_slightly_early_are_still_made_passive_closely():
    """They fit all but exactly, so the weights ask for far more than a passive model gives."""
    ports, freq_hz = 12, np.linspace(1e7, 3e9, 80)
    rng, s, eye = np.random.default_rng(ports), 2j * np.pi * freq_hz[:, None, None], np.eye(ports)
    y = eye * (3e-6 + s * 1e-12)
    for branch in range(6):
        turns = rng.normal(size=ports) / ports**0.5
        z = 6e-3 + s * 1e-8 + (branch > 1) / (s * 1e-12 * rng.uniform(1, 9))
        y = y + np.outer(turns, turns) / z
    early = np.linalg.solve(eye + 50 * y, eye - 50 * y) * np.exp(s * 1e-12)
    model, report = fit(NetworkData(freq_hz, early, 50.0))
    assert report.passivity.proved and report.passivity.passive
    assert np.sqrt(np.mean(np.abs(model.response(freq_hz) - early) ** 2, axis=0)).max() < 3e-3


def test_the_last_resort_keeps_dc():
    model = scaled(coupled_lines(2, ohms=5.0).model(), 0.999)
    bump = np.zeros_like(model.functions.residues)
    bump[-1] = 0.3 * model.functions.residues[-1]
    model = replace(
        model, functions=replace(model.functions, residues=model.functions.residues + bump)
    )
    shrink = 0.99 / np.linalg.norm(model.response(0)[0], 2)
    model = scaled(model, shrink)
    assert sampled_peak(model) > 1
    blended, report = blend_until_passive(model, model.functions.response(0)[0].real)
    assert report.passive and sampled_peak(blended) <= 1
    np.testing.assert_allclose(blended.response(0), model.response(0), atol=1e-12)


@pytest.mark.parametrize("sizes", [(14.4, 1.2), (13.2, 0.8)])
def test_no_rounds_are_spent_without_guard_poles_once_those_have_paid(sizes):
    """These filters' own poles admit no passive model, so that search would never end well."""
    network = runpy.run_path(str(EXAMPLES / "filter" / "notch.py"))["solve"](
        length=sizes[0], width=sizes[1]
    )
    heard = []
    with listening(lambda stage, done, _: heard.append((stage, done))):
        model, report = fit(network, tol=1e-5)
    assert report.error < 1e-7 and check_passivity(model, method="hamiltonian").passive
    rounds = [done for stage, done in heard if stage == "Enforcing passivity"]
    assert rounds.count(0) == 2 and rounds[-1] < 3


@pytest.mark.parametrize("tol", [None, 1e-9])
@pytest.mark.parametrize("first_hz", [0.0, 1e7])
def test_a_gain_of_one_but_for_rounding_is_not_enforced(first_hz, tol):
    """A ladder reflects everything at infinity, and rounding puts that on either side of 1."""
    freq_hz = np.linspace(first_hz, 3e9, 100)
    s = 2j * np.pi * freq_hz
    coil, capacitor = series(1e-3 + s * 8e-9), shunt(1e-8 + s * 3e-12)
    ladder = cascade(coil, capacitor, coil, capacitor, coil, shunt(s * 6e-12))
    model, report = fit(NetworkData(freq_hz, ladder, 50.0), tol=tol)
    assert model.order == 6 and report.error < 1e-12
    assert report.passivity.proved and sampled_peak(model) <= 1 + 1e-12

from dataclasses import replace

import numpy as np
import pytest
from known_networks import random_circuit, s_from_y
from lumped_circuits import coupled_lines

from netgen.compression import Budget, compress
from netgen.compression.truncation import left_singular_pairs
from netgen.conditioning import Treatment, condition, survey
from netgen.data import NetworkData

FREQ_HZ = np.linspace(1e7, 3e9, 90)


def compressed(data, method, tolerance):
    samples = condition(data, survey(data.s), Treatment(aim=tolerance))
    budget = replace(Budget.of(data, tolerance), finest=tolerance)
    return compress(samples, budget, method, "s")


def lossless_lines():
    return NetworkData(FREQ_HZ, coupled_lines(10, 4, ohms=0.0).model().response(FREQ_HZ), 50.0)


@pytest.mark.parametrize("method", ["none", "plain", "block", "hierarchical"])
@pytest.mark.parametrize("make", [lossless_lines, lambda: random_circuit(FREQ_HZ, 20, 5)])
def test_the_bound_holds_and_the_basis_is_orthonormal(make, method):
    data = make()
    result = compressed(data, method, 1e-2)
    rebuilt = np.tensordot(
        result.problem.values[result.problem.measured] + result.offset, result.basis, 1
    )
    error = np.sqrt(np.mean(np.abs(rebuilt - data.s) ** 2, axis=0).max())
    assert error <= result.bound + 1e-5  # lossless data are also regularized
    assert result.bound <= 2e-2
    flat = result.basis.reshape(len(result.basis), -1)
    np.testing.assert_allclose(flat @ flat.T, np.eye(len(flat)), atol=1e-9)
    assert method == "none" or len(flat) < 20 * 21 / 4


@pytest.mark.parametrize("method", ["block", "hierarchical"])
def test_structured_forms_keep_the_double_zero_between_open_and_shorted_modes(method):
    rng = np.random.default_rng(1)
    modes = np.linalg.qr(rng.normal(size=(18, 18)))[0]
    spread = rng.normal(size=(18, 18))
    s = 2j * np.pi * FREQ_HZ[:, None, None]
    y = s * 2e-14 * spread @ spread.T + modes[:, :3] @ modes[:, :3].T / (s * 1e-8)
    result = compressed(NetworkData(FREQ_HZ, s_from_y(y), 50.0), method, 1e-4)
    first, last = result.problem.groups[0], result.problem.groups[-1]
    assert (first.zeros, last.zeros) == (1, 2)
    for matrix in result.basis[: -last.values.shape[1]]:
        assert np.abs(modes[:, :3].T @ matrix @ modes[:, 3:]).max() < 1e-6


def test_singular_values_far_below_the_largest_are_resolved():
    rng = np.random.default_rng(0)
    left, right = (np.linalg.qr(rng.normal(size=(n, 12)))[0] for n in (12, 500))
    values = 10.0 ** -np.arange(12)
    found = left_singular_pairs((left * values) @ right.T, np.ones(12), 1e-11, left[:, :1])[1]
    np.testing.assert_allclose(found[:-1], values[1:], rtol=1e-3)

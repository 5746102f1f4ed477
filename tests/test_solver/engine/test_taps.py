"""The convolution by taps, against the closed form of a ramp through many poles."""

import numpy as np
import pytest

import solver
from netgen.model import Model


@pytest.mark.parametrize(
    "ports, pairs, step", [(1, 3, 2e-12), (3, 150, 5e-12), (2, 400, 1e-11), (5, 40, None)]
)
def test_a_ramp_through_many_poles_is_exact(ports, pairs, step):
    rng = np.random.default_rng(pairs)
    upper = 2e9 * np.pi * (1j * np.linspace(0.1, 20, pairs) - rng.uniform(0.02, 0.2, pairs))
    upper = rng.permutation(upper)
    shape = pairs, ports, ports
    residues = 1e7 * (rng.normal(size=shape) + 1j * rng.normal(size=shape))
    poles, residues = np.r_[upper, upper.conj()], np.r_[residues, residues.conj()]
    model = Model.from_pole_residue(poles, residues, np.zeros((ports, ports)))
    ramp = solver.PiecewiseLinear(time=[0, 1e-10], value=[0, 2])
    matched = solver.Load(ports=range(2, ports + 1), device=solver.Resistor(r=50))
    circuit = solver.Circuit(model, [matched], [solver.Source(port=1, r=50, waveform=ramp)])
    options = solver.Options(spacing="solved", estimate_error=False)
    waves = solver.run_transient(circuit, stop=2.777e-8, step=step, options=options)

    def endless_ramp(t):
        turned = np.outer(t.clip(min=0), poles)
        return (((np.expm1(turned) - turned) / poles**2) @ residues[:, :, 0]).real / 1e-10

    exact = endless_ramp(waves.t) - endless_ramp(waves.t - 1e-10)
    exact[:, 0] += ramp(waves.t) / 2
    # Chosen steps need not land on the ramp's corner.
    assert np.abs(waves.v - exact).max() < (1e-10 if step else 1e-5)

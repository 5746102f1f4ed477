"""The time axis, the choice of the step, its error, the warnings, and memory."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from lumped_circuits import capacitor, coupled_lines
from spice_tools import random_model

import solver
from netgen.errors import InputError
from netgen.model.model import ModelInfo
from solver import Circuit, Load, Options, Source, run_transient

EDGE = solver.Pulse(high=5.0, rise=1e-10, fall=1e-10, width=1e-9, delay=2e-10)
CLAMPED = Circuit(
    coupled_lines(lines=2).model(),
    [Load(ports=[3], device=solver.Diode(cjo=1e-12, tt=1e-10, bv=2.0, rs=2.0))],
    [Source(port=1, r=20.0, waveform=EDGE)],
)


def true_error(run):
    fine = Options(substeps=16 * run.report.substeps, estimate_error=False)
    exact = run_transient(CLAMPED, stop=run.t[-1], step=run.report.step, options=fine).v
    return np.sqrt(np.mean((run.v - exact) ** 2, axis=0)).max() / np.abs(exact).max()


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3, 1e-5])
def test_a_chosen_step_meets_its_tolerance(tolerance):
    run = run_transient(CLAMPED, stop=3e-9, options=Options(step_tolerance=tolerance))
    assert run.t[-1] == pytest.approx(3e-9)
    assert true_error(run) < 1.5 * tolerance
    assert 0.5 < run.report.step_error / true_error(run) < 4


@pytest.mark.parametrize("step", [2e-12, 1e-11])
def test_the_error_of_a_given_step_is_estimated(step):
    run = run_transient(CLAMPED, stop=3e-9, step=step)
    assert 0.5 < run.report.step_error / true_error(run) < 2


def test_a_step_that_misses_the_edges_gets_substeps():
    run = run_transient(CLAMPED, stop=3e-9, step=1.5e-10)
    assert run.t == pytest.approx(1.5e-10 * np.arange(21))
    assert run.report.substeps > 1
    assert true_error(run) < 3e-3


def test_a_step_that_is_kept_too_long_is_reported():
    run = run_transient(CLAMPED, stop=3e-9, step=1.5e-10, options=Options(substeps=1))
    assert any("does not resolve" in text for text in run.report.warnings)
    assert any("error of the 1.5e-10 s step" in text for text in run.report.warnings)


@pytest.mark.parametrize(
    ("stop", "step", "points"), [(15e-9, 2.5e-12, 6001), (1e-9, 1e-9, 2), (1e-9, 3e-10, 4)]
)
def test_the_time_axis_holds_the_multiples_of_the_step(stop, step, points):
    run = run_transient(CLAMPED, stop=stop, step=step)
    assert np.array_equal(run.t, step * np.arange(points))
    assert run.v.shape == run.i.shape == (points, 4)


@pytest.mark.parametrize(("stop", "step"), [(1e-9, 2e-9), (-1.0, None), (1.0, 1e-12), (1.0, 0.0)])
def test_an_unusable_time_axis_is_refused(stop, step):
    with pytest.raises(InputError, match="transient"):
        run_transient(CLAMPED, stop=stop, step=step)


@pytest.mark.parametrize(
    ("waveform", "warned"),
    [
        (solver.Gaussian(amplitude=1e4, center=4e8, sigma=1e-9, delay=5e-9), False),
        (solver.Gaussian(amplitude=1e4, center=9e8, sigma=1e-9, delay=5e-9), True),
        (solver.DoubleExponential(), False),
        (solver.Constant(value=3.3), False),
        (solver.Sine(amplitude=1.0, frequency=1.03e8, offset=5.0), False),
        (solver.Sine(amplitude=1e-2, frequency=2e9, offset=5.0), True),
        (solver.Pulse(high=1.0, rise=2e-9, fall=2e-9, width=5e-9, delay=1e-9), False),
        (EDGE, True),
    ],
)
def test_energy_above_the_fitted_band_is_reported(waveform, warned):
    model = replace(capacitor(1e-11), info=ModelInfo(band_hz=(1e6, 1e9)))
    circuit = Circuit(model, sources=[Source(port=1, r=50.0, waveform=waveform)])
    warnings = run_transient(circuit, stop=2e-8, step=1e-11).report.warnings
    assert any("above the fitted band" in text for text in warnings) == warned


def test_kept_ports_are_columns_of_the_whole():
    whole = run_transient(CLAMPED, stop=2e-9, step=2e-12)
    part = run_transient(CLAMPED, stop=2e-9, step=2e-12, options=Options(keep_ports=(3, 1)))
    assert part.ports == (3, 1)
    assert np.array_equal(part.v, whole.v[:, [2, 0]])


def test_memory_grows_only_by_the_waveforms_that_are_kept():
    circuit = Circuit(
        random_model(0, 30),
        [Load(ports=range(1, 31), device=solver.DiodePair())],
        [Source(port=1, r=50.0, waveform=solver.Sine(amplitude=5.0, frequency=1e8))],
    )

    def peak_bytes(steps):
        tracemalloc.start()
        run_transient(circuit, stop=1e-11 * steps, step=1e-11, options=Options(keep_ports=(1,)))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(10)  # loads the kernels
    assert peak_bytes(50_000) - peak_bytes(10_000) < 40_000 * 8 * 4

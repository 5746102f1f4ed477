"""A transient run: its time axis, the choice of its step, and the estimate of the step's error."""

import math
import time
from dataclasses import replace

import numpy as np

from netgen.errors import InputError
from solver.checks import require_positive
from solver.loads import CustomLoad
from solver.problem import Circuit, Options, require_ports
from solver.result import RelaxationError, TransientResult
from solver.spectrum import drive_warnings
from solver.terminations import limit_warnings

_MAX_STORED_VALUES = 1e9
_MAX_SUBSTEPS = 64
_MAX_CHOSEN_STEPS = 1 << 21
_CHEAP_PORTS = 16
_CHEAP_PORT_STEPS = 2e6
_REFINED_PORT_STEPS = 3e5
_WARN_ABOVE = 1e-2


def run_transient(
    circuit: Circuit, *, stop: float, step: float | None = None, options: Options | None = None
) -> TransientResult:
    """Solve `circuit` from its DC operating point, at the multiples of `step` up to `stop`.

    Without a step, one is chosen that meets `options.step_tolerance`. Warnings are returned in
    the result's report. Method: De Stefano, PhD thesis, Politecnico di Torino 2022, chapter 4.

    Raises RelaxationError if a step does not converge; its `.result` holds the waveforms so far.
    """
    started = time.perf_counter()
    options = options or Options()
    require_positive("transient", stop=stop, step=step)
    require_ports("keep_ports", list(options.keep_ports or ()), circuit.model)
    if step is None:
        result = _with_chosen_step(circuit, stop, options)
    else:
        result = _with_given_step(
            circuit, step, _count_steps(circuit, stop, step, options), options
        )

    report = result.report
    warnings = [
        *limit_warnings(circuit),
        *drive_warnings(circuit, stop, report.step / report.substeps),
    ]
    limit = _WARN_ABOVE if step is not None else options.step_tolerance
    if report.step_error is not None and report.step_error > limit:
        warnings.append(
            f"The error of the {report.step:.3g} s step is about {report.step_error:.1e} of the "
            "peak voltage (RMS). Use a smaller step."
        )
    seconds = time.perf_counter() - started
    return replace(result, report=replace(report, warnings=tuple(warnings), seconds=seconds))


def _count_steps(circuit: Circuit, stop: float, step: float, options: Options) -> int:
    ratio = stop / step
    if ratio < 1 - 1e-9:
        raise InputError(
            f"transient: step ({step:g} s) is longer than stop ({stop:g} s). Both are in seconds."
        )
    if ratio * _kept(circuit, options) > _MAX_STORED_VALUES:
        raise InputError(
            f"transient: {ratio:.3g} steps of {step:g} s are too many to store. "
            "Check stop and step, which are in seconds, or keep fewer ports."
        )
    return math.floor(ratio + 1e-6)


def _kept(circuit: Circuit, options: Options) -> int:
    return len(options.keep_ports or ()) or circuit.model.ports


def _solve(
    circuit: Circuit, step: float, steps: int, substeps: int, options: Options
) -> TransientResult:
    from solver.march import march  # numba and SciPy load only when there is work for them

    return march(circuit, step=step, steps=steps, substeps=substeps, options=options)


def _difference(fine: TransientResult, coarse: TransientResult) -> float:
    """The worst port's RMS difference at the points of `coarse`, over the peak voltage."""
    stride = round(coarse.report.step / fine.report.step)
    peak = max(fine.v.max(), -fine.v.min())
    difference = fine.v[::stride] - coarse.v
    worst = np.einsum("tp,tp->p", difference, difference).max() / len(difference)
    return float(np.sqrt(worst) / peak) if peak > 0 else 0.0


def _with_error(result: TransientResult, difference: float, ratio: float = 4.0) -> TransientResult:
    """Richardson's estimate, for an error that falls `ratio` times when the step is halved."""
    error = difference / (min(max(ratio, 2.0), 4.0) - 1)
    return replace(result, report=replace(result.report, step_error=error))


def _ratio(before: float, after: float) -> float:
    return before / after if after > 0 else math.inf


def _with_given_step(
    circuit: Circuit, step: float, steps: int, options: Options
) -> TransientResult:
    substeps = options.substeps or 1
    result = _solve(circuit, step, steps, substeps, options)
    ports = circuit.model.ports
    cheap = (
        ports <= _CHEAP_PORTS
        and ports * steps * substeps <= _CHEAP_PORT_STEPS
        and options.method in ("auto", "sweep")
        and not any(isinstance(load.device, CustomLoad) for load in circuit.loads)
    )
    if steps < 2 or not (cheap if options.estimate_error is None else options.estimate_error):
        return result
    try:
        difference = _difference(result, _solve(circuit, 2 * step, steps // 2, substeps, options))
        result = _with_error(result, difference)
        if options.substeps is not None or not cheap:
            return result
        # The step is kept while its error falls at second order. Edges within a step, and poles
        # far faster than it, lose that order, and substeps then make up for it.
        while (result.report.step_error or 0.0) > options.step_tolerance:
            if substeps >= _MAX_SUBSTEPS or ports * steps * substeps > _REFINED_PORT_STEPS:
                break
            substeps *= 2
            finer = _solve(circuit, step, steps, substeps, options)
            change = _difference(finer, result)
            ratio = _ratio(difference, change)
            if substeps == 2 and 3 <= ratio <= 6:
                break
            result, difference = _with_error(finer, change, ratio), change
    except RelaxationError:
        pass  # the run that was asked for has converged, and stands
    return result


def _first_step(circuit: Circuit, stop: float) -> float:
    """A step that resolves the waveforms, so that halving it shows the error."""
    waveforms = [source.waveform for source in circuit.sources]
    waveforms += [circuit.field.waveform] if circuit.field else []
    quickest = min((waveform.time_scale for waveform in waveforms), default=math.inf)
    wanted = max(min(stop / 200, quickest / 4), 8 * stop / _MAX_CHOSEN_STEPS)
    steps = math.ceil(stop / wanted)
    digit = 10 ** math.floor(math.log10(steps))
    return stop / next(digit * factor for factor in (1, 2, 5, 10) if digit * factor >= steps)


def _with_chosen_step(circuit: Circuit, stop: float, options: Options) -> TransientResult:
    step, substeps = _first_step(circuit, stop), options.substeps or 1
    steps = _count_steps(circuit, stop, step, options)
    most = min(_MAX_CHOSEN_STEPS, 5e7 / _kept(circuit, options))
    coarse, difference = _solve(circuit, step, steps, substeps, options), 0.0
    while True:
        step, steps = step / 2, 2 * steps
        result = _solve(circuit, step, steps, substeps, options)
        change = _difference(result, coarse)
        # The first comparison shows no order yet, so it is taken as first order.
        result = _with_error(result, change, _ratio(difference, change))
        if (result.report.step_error or 0.0) <= options.step_tolerance or 2 * steps > most:
            return result
        coarse, difference = result, change

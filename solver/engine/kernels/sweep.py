"""The time-ordered sweep over one block of steps."""

import math

from netgen.arrays import RealArray
from solver.engine.kernels import blas
from solver.engine.kernels.gauss_seidel import (
    predict_waves,
    relax_currents,
    relax_voltages,
    relax_waves,
)
from solver.engine.kernels.jit import Record, entry, inlined, inner, vectorised
from solver.engine.kernels.newton import newton
from solver.engine.kernels.ports import begin_step, end_step, reflect
from solver.engine.kernels.records import JUNCTION_VOLTS
from solver.engine.kernels.workspace import (
    DROP_BEFORE,
    KNOWN,
    ROUNDING,
    V_BEFORE,
    X_BEFORE,
    Workspace,
    X,
    Y,
)

_RUNAWAY = 1e15  # volts or amperes
_VANISHED = 1e-200  # subnormal numbers are slow to multiply
_CONDUCTING_GAIN = 0.3  # below this mean, the loads decide the voltages, not the network
_SLIGHT_GAIN = 0.7  # and above this one, the network does
_RELAXED_FLOORS = 10  # Gauss-Seidel updates y in place, which gathers more rounding than Newton


@inner
def _remember(vectors: RealArray, first: int, index: int, value: float) -> None:
    vectors[first + 2, index] = vectors[first + 1, index]
    vectors[first + 1, index] = vectors[first, index]
    vectors[first, index] = value


@inlined
def _solve_loaded(
    work: Workspace, run: Record, free: RealArray, sources: RealArray, relax: bool
) -> tuple[bool, bool]:
    """Solve one step by the cheapest iteration that converges.

    Return whether one did, and whether relaxing the waves is still worth trying.
    """
    ports, vectors = work.ports, work.vectors
    size = driven = gains = 0.0
    for index in range(len(ports)):
        port = ports[index]
        across = free[port.plus] - (free[port.minus] if port.minus >= 0 else 0.0)
        vectors[KNOWN, index] = known = port.rest_y + 2 * across
        size = max(size, abs(known) + abs(vectors[X_BEFORE, index]) + abs(port.rest_x))
        driven = max(driven, abs(across))
        gains += port.gain
    swing = max(run.peak, min(driven, JUNCTION_VOLTS))
    begin_step(ports, work.elements, work.tables, sources, swing, run)

    floor = ROUNDING * size
    conducting = work.nodal.size > 0 and 0 < gains < _CONDUCTING_GAIN * len(ports)
    slight = work.mesh.size > 0 and gains > _SLIGHT_GAIN * len(ports)
    if run.uncoupled:
        for index in range(len(ports)):
            port, y = ports[index], vectors[KNOWN, index]
            vectors[X, index] = reflect(port, work.elements, work.tables, y, run) - port.rest_x
            if math.isnan(port.v):
                run.worst = index
                return False, False
    elif not (
        (conducting and relax_voltages(work, run, _RELAXED_FLOORS * floor))
        or (slight and relax_currents(work, run, _RELAXED_FLOORS * floor))
    ):
        predict_waves(work)
        if relax and not relax_waves(work, run, _RELAXED_FLOORS * floor):
            relax = False
            for index in range(len(ports)):
                vectors[Y, index] = vectors[KNOWN, index]
        if not relax and not newton(work, run, floor):
            return False, False
    end_step(ports, work.elements, work.tables, run)
    for index in range(len(ports)):
        v, x = ports[index].v, vectors[X, index]
        _remember(vectors, X_BEFORE, index, x)
        _remember(vectors, V_BEFORE, index, v)
        _remember(vectors, DROP_BEFORE, index, v - x - ports[index].rest_x)
    return True, relax


@inlined
def _add_loaded(work: Workspace, unknowns: RealArray) -> None:
    """Add what the loaded ports send back to the unknowns, and note the currents that they draw."""
    ports, x = work.ports, work.vectors[X]
    for index in range(len(work.plain)):
        work.mixes[index] = 0.0
    blas.add_rows(work.to_plain, x, work.mixes, work.scratch)
    for index in range(len(work.plain)):
        unknowns[work.plain[index]] += work.mixes[index]
    for index in range(len(ports)):
        port = ports[index]
        change = port.v - 0.5 * (port.rest_x + port.rest_y)
        if port.pins:
            unknowns[port.plus] = change
        work.values[len(unknowns) + index] = (change - x[index]) / port.resistance


@inner
def _runaway(values: RealArray) -> int:
    """Return the first value that is absurd, or -1."""
    for index in range(len(values)):
        if not abs(values[index]) < _RUNAWAY:
            return index
    return -1


@vectorised
def _send_on(taps: RealArray, waves: RealArray, later: RealArray) -> None:
    """Add one step's waves, through the taps, to those that leave at the `later` steps."""
    whole = len(waves) & ~3  # four rows at once spare most of the loads and stores
    for row in range(0, whole, 4):
        a, b, c, d = waves[row], waves[row + 1], waves[row + 2], waves[row + 3]
        first, second, third, fourth = taps[row], taps[row + 1], taps[row + 2], taps[row + 3]
        for k in range(len(later)):
            later[k] = later[k] + a * first[k] + b * second[k] + c * third[k] + d * fourth[k]
    for row in range(whole, len(waves)):
        blas.add_scaled(taps[row], waves[row], later)


@entry
def sweep_block(
    work: Workspace,
    times: RealArray,
    leaving: RealArray,
    free: RealArray,
    sources: RealArray,
    outputs: RealArray,
    waves: RealArray,
    gains: RealArray,
) -> int:
    """Solve the steps in order, and return how many converged. All values are changes from rest.

    `free` holds the unknowns that the drive and earlier blocks cause, and `waves` the field's part
    of the waves into the networks. With taps, earlier blocks act through `leaving` instead, which
    holds one step's waves after another. `outputs` arrives as zeros. `gains` may have no columns.
    """
    run, ports, values, stores = work.runs[0], work.ports, work.values, work.stores
    size, stored, count = free.shape[1], stores.shape[1], waves.shape[1]
    unknowns, history = values[:size], values[size + len(ports) :]
    relax = run.passes > 0
    per_volt, per_ampere = work.wave_per_volt, work.wave_per_ampere
    rows, columns, weights = work.output_rows, work.output_columns, work.output_gains
    for step in range(len(times)):
        run.time = times[step]
        for index in range(size):
            unknowns[index] = free[step, index]
        for index in range(stored):
            history[index] = stores[0, index] + run.lead * (stores[0, index] - stores[1, index])
        for index in range(sources.shape[1]):
            history[stored + index] = sources[step, index]
        blas.add_rows(work.from_history, history, unknowns, work.scratch)
        blas.add_rows(work.from_waves, leaving[step * count :], unknowns, work.scratch)
        if step > 0 and work.lags.size > 0:
            blas.mix_rows(work.lags[len(work.lags) - step :], waves, work.mixes, work.scratch)
            blas.add_either_rows(
                work.recent, work.single_recent, work.mixes, unknowns, work.singles, work.scratch
            )
        if len(ports):
            converged, relax = _solve_loaded(work, run, unknowns, sources[step], relax)
            if not converged:
                return step
            _add_loaded(work, unknowns)
            for index in range(gains.shape[1]):
                gains[step, index] = ports[index].gain

        out = outputs[step]
        for index in range(len(rows)):
            out[rows[index]] += weights[index] * values[columns[index]]
        wild = _runaway(out)
        if wild >= 0:
            run.worst = -1 - wild
            return step
        entering = waves[step]
        currents = out[count:]
        for index in range(count):
            entering[index] += per_volt[index] * out[index] + per_ampere[index] * currents[index]
        if len(leaving):
            _send_on(work.taps, entering, leaving[(step + 1) * count :])
        for index in range(stored):
            value = out[len(out) - stored + index]
            _remember(stores, 0, index, value if abs(value) > _VANISHED else 0.0)
    return len(times)

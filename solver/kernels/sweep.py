"""The time-ordered sweep over one block of steps.

At each step the loaded ports solve y = x @ coupling + known, where x is what the loads send back
for the arriving waves y, less its value at rest.
"""

import math
from typing import NamedTuple

from netgen.arrays import IndexArray, RealArray
from solver.kernels import blas
from solver.kernels.jit import Record, entry, inner
from solver.kernels.ports import begin_step, end_step, reflect
from solver.kernels.records import JUNCTION_VOLTS

_UNDAMPED_ITERATIONS = 4
_RUNAWAY_VOLTS = 1e15
_ROUNDING = 4e-15  # of the largest wave: no residual can be told from zero below it

# The rows of `Workspace.vectors`, each with one entry for each loaded port.
_KNOWN, _Y, _X, _RESIDUAL, _STEP, _APPLIED, _X1, _X2, _X3 = range(9)
VECTORS = 9


class Workspace(NamedTuple):
    """The arrays of a sweep. A matrix comes in double or in single precision, the other empty."""

    ports: RealArray
    elements: RealArray
    tables: RealArray
    runs: RealArray
    coupling: RealArray  # (loaded, loaded), always present
    single_coupling: RealArray
    to_plain: RealArray  # (loaded, plain): the voltages that x causes at the other ports
    plain: IndexArray
    lags: RealArray  # (lag, mix), the longest lag first
    recent: RealArray  # (mix * port, port): from mixes of this block's waves to voltages
    single_recent: RealArray
    wave_per_volt: RealArray
    wave_per_ampere: RealArray
    vectors: RealArray
    mixes: RealArray
    singles: RealArray
    factors: RealArray
    pivots: IndexArray
    scratch: IndexArray


@inner
def _gauss_seidel(work: Workspace, run: Record, floor: float) -> bool:
    """Update one port at a time, passing on only the changes that exceed the tolerance."""
    ports, y, x, applied = work.ports, work.vectors[_Y], work.vectors[_X], work.vectors[_APPLIED]
    count, single = len(ports), work.single_coupling.size > 0
    for _ in range(run.passes):
        run.iterations += 1
        settled = True
        for index in range(count):
            port = ports[index]
            x[index] = reflect(port, work.elements, work.tables, y[index], run) - port.rest_x
            change = x[index] - applied[index]
            if abs(change) <= run.allowed * port.strictness + floor:
                continue
            settled = False
            applied[index] = x[index]
            if single:
                single_row = work.single_coupling[index]
                for other in range(count):
                    y[other] += change * single_row[other]
            else:
                row = work.coupling[index]
                for other in range(count):
                    y[other] += change * row[other]
        if settled:
            return True
    return False


@inner
def _residual(work: Workspace, run: Record) -> tuple[float, float]:
    """Fill x and the residual for the present y. Return the residual's power and its peak."""
    ports, vectors = work.ports, work.vectors
    x, residual = vectors[_X], vectors[_RESIDUAL]
    for index in range(len(ports)):
        port, y = ports[index], vectors[_Y, index]
        x[index] = reflect(port, work.elements, work.tables, y, run) - port.rest_x
        residual[index] = vectors[_KNOWN, index] - y
    blas.add_rows(work.coupling, x, residual, work.scratch)
    power = largest = 0.0
    for index in range(len(ports)):
        power += residual[index] * residual[index] / ports[index].resistance
        if not abs(residual[index]) <= largest:
            largest, run.worst = abs(residual[index]), ports[index].index
        if math.isnan(x[index]):
            run.worst = ports[index].index
            return math.nan, math.nan
    return power, largest


@inner
def _refresh_factors(work: Workspace, run: Record, exact: bool) -> None:
    """Factor the Jacobian, unless every load's slope is close to the one that was factored."""
    ports = work.ports
    usable = run.factored != 0
    for index in range(len(ports)):
        gain = ports[index].factored_gain
        room = 0.0 if exact else run.slack + 0.02 * abs(gain * (1 - gain))
        usable = usable and abs(ports[index].gain - gain) <= room
    if usable:
        return
    for index in range(len(ports)):
        port = ports[index]
        port.factored_gain = port.gain
        reflection, row, factors = 2 * port.gain - 1, work.coupling[index], work.factors[index]
        for other in range(len(ports)):
            factors[other] = -reflection * row[other]
        factors[index] += 1
    blas.factor(work.factors, work.pivots, work.scratch)
    run.factored = 1
    run.factorisations += 1


@inner
def _newton(work: Workspace, run: Record, floor: float) -> bool:
    """Newton's method on y, which backs off once full steps stop lowering the residual."""
    ports, y, step = work.ports, work.vectors[_Y], work.vectors[_STEP]
    count = len(ports)
    power, largest = _residual(work, run)
    for iteration in range(run.max_iterations):
        rounding = floor
        for index in range(count):
            rounding = max(rounding, _ROUNDING * abs(y[index]))
        if not largest > rounding:
            return largest <= rounding < math.inf
        run.iterations += 1
        _refresh_factors(work, run, iteration >= _UNDAMPED_ITERATIONS)
        for index in range(count):
            step[index] = work.vectors[_RESIDUAL, index]
        blas.substitute(work.factors, work.pivots, step, work.scratch)
        settled = True
        for index in range(count):
            if not abs(step[index]) < math.inf:  # a singular Jacobian: relax instead
                step[index] = 0.5 * work.vectors[_RESIDUAL, index]
            y[index] += step[index]
            settled = settled and abs(step[index]) <= run.allowed * ports[index].strictness
        before = power
        for _ in range(30):
            power, largest = _residual(work, run)
            if settled or iteration < _UNDAMPED_ITERATIONS or power < before:
                break
            for index in range(count):
                y[index] -= 0.6 * step[index]
                step[index] *= 0.4
        if settled:
            return largest < math.inf
    return False


@inner
def _solve_loaded(work: Workspace, run: Record, free: RealArray, relax: bool) -> tuple[bool, bool]:
    """Solve one step. Return whether it converged, and whether relaxation was enough."""
    ports, vectors = work.ports, work.vectors
    known, y, guess = vectors[_KNOWN], vectors[_Y], vectors[_APPLIED]
    size = driven = 0.0
    for index in range(len(ports)):
        port = ports[index]
        known[index] = y[index] = port.rest_y + 2 * free[port.index]
        guess[index] = 3 * (vectors[_X1, index] - vectors[_X2, index]) + vectors[_X3, index]
        size = max(size, abs(known[index]) + abs(guess[index]) + abs(port.rest_x))
        driven = max(driven, abs(free[port.index]))
    begin_step(ports, work.elements, work.tables, max(run.peak, min(driven, JUNCTION_VOLTS)), run)
    if work.single_coupling.size:
        blas.add_single_rows(work.single_coupling, guess, y, work.singles, work.scratch)
    else:
        blas.add_rows(work.coupling, guess, y, work.scratch)

    floor = _ROUNDING * size
    relaxed = relax and _gauss_seidel(work, run, 10 * floor)
    if relax and not relaxed:
        for index in range(len(ports)):
            y[index] = known[index]
    if not relaxed and not _newton(work, run, floor):
        return False, False
    end_step(ports, work.elements, work.tables, run)
    for index in range(len(ports)):
        vectors[_X3, index], vectors[_X2, index] = vectors[_X2, index], vectors[_X1, index]
        vectors[_X1, index] = vectors[_X, index]
    return True, relaxed


@entry
def sweep_block(
    work: Workspace, times: RealArray, voltages: RealArray, drawn: RealArray, waves: RealArray
) -> int:
    """Solve the steps in order, and return how many converged. All values are changes from rest.

    `voltages` arrives holding the effect of the sources and of earlier blocks, and `waves` the
    sources' part of the waves into the network. `drawn` receives the elements' currents.
    """
    run, ports, x = work.runs[0], work.ports, work.vectors[_X]
    relax = run.passes > 0
    for step in range(len(times)):
        run.time = times[step]
        v = voltages[step]
        if step > 0 and work.lags.size > 0:
            blas.mix_rows(work.lags[len(work.lags) - step :], waves, work.mixes, work.scratch)
            if work.single_recent.size:
                blas.add_single_rows(work.single_recent, work.mixes, v, work.singles, work.scratch)
            else:
                blas.add_rows(work.recent, work.mixes, v, work.scratch)
        if len(ports):
            converged, relax = _solve_loaded(work, run, v, relax)
            if not converged:
                return step
            for index in range(len(work.plain)):
                work.mixes[index] = 0.0
            blas.add_rows(work.to_plain, x, work.mixes, work.scratch)
            for index in range(len(work.plain)):
                v[work.plain[index]] += work.mixes[index]
            for index in range(len(ports)):
                port = ports[index]
                v[port.index] = port.v - 0.5 * (port.rest_x + port.rest_y)
                drawn[step, port.index] = (v[port.index] - x[index]) / port.resistance
        for index in range(len(v)):
            if not abs(v[index]) < _RUNAWAY_VOLTS:
                run.worst = index
                return step
            waves[step, index] += (
                work.wave_per_volt[index] * v[index]
                - work.wave_per_ampere[index] * drawn[step, index]
            )
    return len(times)

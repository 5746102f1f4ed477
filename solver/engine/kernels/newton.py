"""One step's loaded ports by Newton's method. It serves any coupling, but needs factorisations."""

import math

from solver.engine.kernels import blas
from solver.engine.kernels.jit import Record, inner
from solver.engine.kernels.ports import reflect
from solver.engine.kernels.workspace import KNOWN, RESIDUAL, ROUNDING, STEP, Workspace, X, Y

# These are the cheap ones: full steps, on old factors where those will do. Later ones get exact
# factors and a line search.
_UNDAMPED_ITERATIONS = 4
_BACKTRACKS = 30  # of the line search. They leave 1e-12 of the step
_STEP_KEPT, _STEP_UNDONE = 0.4, 0.6  # at each backtrack. They must add up to 1
# A load's slope may move by this share: more saves factorisations, and costs iterations.
_GAIN_DRIFT = 0.02


@inner
def _residual(work: Workspace, run: Record) -> tuple[float, float]:
    """Fill x and the residual for the present y. Return the residual's power and its peak."""
    ports, vectors = work.ports, work.vectors
    x, residual = vectors[X], vectors[RESIDUAL]
    for index in range(len(ports)):
        port, y = ports[index], vectors[Y, index]
        x[index] = reflect(port, work.elements, work.tables, y, run) - port.rest_x
        residual[index] = vectors[KNOWN, index] - y
    blas.add_rows(work.coupling, x, residual, work.scratch)
    power = largest = 0.0
    for index in range(len(ports)):
        power += residual[index] * residual[index] / ports[index].resistance
        if not abs(residual[index]) <= largest:
            largest, run.worst = abs(residual[index]), index
        if math.isnan(x[index]):
            run.worst = index
            return math.nan, math.nan
    return power, largest


@inner
def _refresh_factors(work: Workspace, run: Record, exact: bool) -> None:
    """Factor the Jacobian, unless every load's slope is close to the one that was factored."""
    ports = work.ports
    usable = run.factored != 0
    for index in range(len(ports)):
        gain = ports[index].factored_gain
        room = 0.0 if exact else run.slack + _GAIN_DRIFT * abs(gain * (1 - gain))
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
def newton(work: Workspace, run: Record, floor: float) -> bool:
    """Newton's method on y, which backs off once full steps stop lowering the residual."""
    ports, y, step = work.ports, work.vectors[Y], work.vectors[STEP]
    count = len(ports)
    power, largest = _residual(work, run)
    for iteration in range(run.max_iterations):
        rounding = floor
        for index in range(count):
            rounding = max(rounding, ROUNDING * abs(y[index]))
        if not largest > rounding:
            return largest <= rounding < math.inf
        run.iterations += 1
        _refresh_factors(work, run, iteration >= _UNDAMPED_ITERATIONS)
        for index in range(count):
            step[index] = work.vectors[RESIDUAL, index]
        blas.substitute(work.factors, work.pivots, step)
        settled = True
        for index in range(count):
            if not abs(step[index]) < math.inf:  # a singular Jacobian: relax instead
                step[index] = 0.5 * work.vectors[RESIDUAL, index]
            y[index] += step[index]
            settled = settled and abs(step[index]) <= run.allowed * ports[index].strictness
        before = power
        for _ in range(_BACKTRACKS):
            power, largest = _residual(work, run)
            if settled or iteration < _UNDAMPED_ITERATIONS or power < before:
                break
            for index in range(count):
                y[index] -= _STEP_UNDONE * step[index]
                step[index] *= _STEP_KEPT
        if settled:
            return largest < math.inf
    return False

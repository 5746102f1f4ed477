"""One step's loaded ports, one port at a time. No matrix is factored.

The iterations pass on only the changes that exceed the tolerance.
"""

from netgen.arrays import RealArray
from solver.engine.kernels import blas
from solver.engine.kernels.jit import Record, inlined, inner
from solver.engine.kernels.ports import reflect
from solver.engine.kernels.workspace import (
    APPLIED,
    DROP_BEFORE,
    KNOWN,
    STEP,
    V_BEFORE,
    X_BEFORE,
    Workspace,
    X,
    Y,
)

_MOST_PASSES = 16  # on voltages or currents. They need not converge, and another method follows


@inlined
def _add_row(matrix: RealArray, single: RealArray, row: int, weight: float, out: RealArray) -> None:
    if single.size:
        blas.add_scaled(single[row], weight, out)
    else:
        blas.add_scaled(matrix[row], weight, out)


@inner
def _extrapolated(vectors: RealArray, first: int, index: int) -> float:
    # The parabola through the last three steps.
    return 3 * (vectors[first, index] - vectors[first + 1, index]) + vectors[first + 2, index]


@inlined
def relax_voltages(work: Workspace, run: Record, floor: float) -> bool:
    """Iterate on the voltages. Loads that conduct hardly move theirs, so two passes often do."""
    ports, vectors = work.ports, work.vectors
    known, y, applied, drop = vectors[KNOWN], vectors[Y], vectors[APPLIED], vectors[STEP]
    for index in range(len(ports)):
        applied[index] = _extrapolated(vectors, V_BEFORE, index)
        drop[index] = applied[index] - 0.5 * (known[index] + ports[index].rest_x)
        y[index] = known[index]
    blas.add_either_rows(work.nodal, work.single_nodal, drop, y, work.singles, work.scratch)
    for _ in range(_MOST_PASSES):
        run.iterations += 1
        settled = True
        for index in range(len(ports)):
            port = ports[index]
            reflect(port, work.elements, work.tables, y[index], run)
            change = port.v - applied[index]
            if abs(change) <= run.allowed * port.strictness + floor:
                continue
            settled = False
            change /= 1 - port.gain * work.nodal[index, index]
            applied[index] += change
            _add_row(work.nodal, work.single_nodal, index, change, y)
        if settled:
            for index in range(len(ports)):
                vectors[X, index] = 2 * ports[index].v - y[index] - ports[index].rest_x
            return True
    return False


@inlined
def relax_currents(work: Workspace, run: Record, floor: float) -> bool:
    """Iterate on the drops y - v. A load beside a capacitance hardly moves its own voltage."""
    ports, vectors, mesh = work.ports, work.vectors, work.mesh
    known, y, applied, drop = vectors[KNOWN], vectors[Y], vectors[APPLIED], vectors[STEP]
    for index in range(len(ports)):
        applied[index] = _extrapolated(vectors, DROP_BEFORE, index)
        drop[index] = applied[index] - 0.5 * (known[index] - ports[index].rest_x)
        y[index] = known[index]
    blas.add_rows(mesh, drop, y, work.scratch)
    for _ in range(_MOST_PASSES):
        run.iterations += 1
        settled = True
        for index in range(len(ports)):
            port = ports[index]
            x = reflect(port, work.elements, work.tables, y[index], run)
            vectors[X, index] = x - port.rest_x
            change = y[index] - port.v - applied[index]
            # The wave that goes back moves by twice as much.
            if abs(change) <= 0.5 * run.allowed * port.strictness + floor:
                continue
            settled = False
            change /= 1 - (1 - port.gain) * mesh[index, index]
            applied[index] += change
            blas.add_scaled(mesh[index], change, y)
        if settled:
            return True
    return False


@inlined
def predict_waves(work: Workspace) -> None:
    """Set y for the waves that the last three steps foretell."""
    vectors = work.vectors
    y, applied = vectors[Y], vectors[APPLIED]
    for index in range(len(y)):
        applied[index], y[index] = _extrapolated(vectors, X_BEFORE, index), vectors[KNOWN, index]
    single = work.single_coupling
    blas.add_either_rows(work.coupling, single, applied, y, work.singles, work.scratch)


@inlined
def relax_waves(work: Workspace, run: Record, floor: float) -> bool:
    """Iterate on the waves, after `predict_waves`. With passive loads that is a contraction."""
    ports, y, x, applied = work.ports, work.vectors[Y], work.vectors[X], work.vectors[APPLIED]
    for _ in range(run.passes):
        run.iterations += 1
        settled = True
        for index in range(len(ports)):
            port = ports[index]
            x[index] = reflect(port, work.elements, work.tables, y[index], run) - port.rest_x
            change = x[index] - applied[index]
            if abs(change) <= run.allowed * port.strictness + floor:
                continue
            settled = False
            applied[index] = x[index]
            _add_row(work.coupling, work.single_coupling, index, change, y)
        if settled:
            return True
    return False

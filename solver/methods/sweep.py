"""The time-ordered sweep: each step is solved once, with all earlier steps known."""

from collections import Counter

import numpy as np

from netgen.arrays import RealArray
from solver.engine.blocks import BlockConvolution
from solver.engine.companion import CompanionCircuit
from solver.engine.kernels import records
from solver.engine.kernels.sweep import sweep_block
from solver.engine.kernels.workspace import DROP_BEFORE, V_BEFORE, VECTORS, X_BEFORE, Workspace, X
from solver.engine.laws import Laws
from solver.engine.stepping import Drive, OperatingPoint, StepHistory, StepRule, Stretch
from solver.engine.system import System

_RELAX_FROM_PORTS = 8  # with fewer, a factorisation costs under three passes
_RIGID = -0.9  # a port that reflects below this has its voltage set by the linear circuit
_NO_WAVES = np.zeros(0)
_NO_SINGLES = np.zeros((0, 0), dtype=np.float32)
_NO_NETWORKS: dict[str, RealArray] = {
    **dict.fromkeys(("lags", "recent", "taps", "from_waves"), np.zeros((0, 0))),
    "single_recent": _NO_SINGLES,
}
_LEAST_PASSES = 40  # before Newton's method takes over. Fewer give up on slow steps sooner
# Of the tolerance. A port of low resistance gets less of it, since the same volts are more current
# there. This bound keeps that clear of rounding.
_TIGHTEST_SHARE = 1e-4
# A load's gain may drift from the factored one by a share of the coupling's distance from total
# reflection, near which old factors converge badly. More saves factorisations, and costs
# iterations.
_SLACK_SHARE, _NO_SLACK_FROM_GAIN = 0.01, 0.98
# How far below 1 the gain must be for relaxation. More ports need less, as their factorisation is
# worth more passes.
_AMPLE_MARGIN, _MARGIN_TIMES_PORTS = 0.2, 8


class SweepMethod:
    """Solves the steps in order. One pass suffices, since no step depends on a later one.

    `networks` is their convolution, or one scattering matrix if they have no memory.
    """

    def __init__(
        self,
        system: System,
        rest: OperatingPoint,
        rule: StepRule,
        networks: BlockConvolution | RealArray,
        *,
        tolerance: float,
        max_iterations: int,
        laws: Laws | None = None,
        counts: Counter[str] | None = None,
    ) -> None:
        self._system, self._rest, self._rule = system, rest.history, rule
        self._laws = system.laws if laws is None else laws
        self._convolution = None if isinstance(networks, np.ndarray) else networks
        direct = networks if isinstance(networks, np.ndarray) else networks.direct
        self._companion = CompanionCircuit(system, rule.rate, direct)
        self._limits = self._laws.junction_limits(rule.rate)
        self._counts = Counter() if counts is None else counts
        self.resistance = self._companion.resistance
        self._work = self._workspace()
        self._work.runs["tolerance"], self._work.runs["max_iterations"] = tolerance, max_iterations

    def _ports(self) -> RealArray:
        companion, rest = self._companion, self._rest
        ports = self._laws.port_records(companion.resistance, self._rule.rate)
        ports["strictness"] = np.clip(companion.resistance / companion.z0, _TIGHTEST_SHARE, 1.0)
        ports["pins"] = (ports["minus"] < 0) & (companion.coupling.diagonal() > _RIGID)
        drop = companion.resistance * rest.drawn
        ports["rest_x"], ports["rest_y"] = rest.v - drop, rest.v + drop
        return ports

    def _workspace(self) -> Workspace:
        system, companion, convolution = self._system, self._companion, self._convolution
        ports, size = self._ports(), companion.rows.size
        count = len(ports)
        plain = np.delete(np.arange(size), ports["plus"][ports["pins"] > 0])

        runs = np.zeros(1, dtype=records.RUN)
        runs["rate"], runs["lead"] = self._rule.rate, self._rule.lead
        runs["uncoupled"], gain = companion.uncoupled, companion.gain
        runs["slack"] = _SLACK_SHARE * max(0.0, _NO_SLACK_FROM_GAIN - gain)
        # Relaxation converges at about the rate `gain`, and a factorisation costs count / 3 passes.
        iterates = count >= _RELAX_FROM_PORTS and self._rule.rate > 0 and not companion.uncoupled
        relaxes = iterates and gain < 1 - min(_AMPLE_MARGIN, _MARGIN_TIMES_PORTS / count)
        nodal = companion.nodal() if iterates and gain < 1 else np.zeros((0, 0))
        mesh = companion.mesh() if iterates else np.zeros((0, 0))
        runs["passes"] = _LEAST_PASSES + count // 2 if relaxes else 0

        within = dict(_NO_NETWORKS)
        if convolution:
            within |= convolution.within_block(companion.from_waves)
        single_coupling = single_nodal = _NO_SINGLES
        if convolution and convolution.single:
            single_coupling = companion.coupling.astype(np.float32) if relaxes else _NO_SINGLES
            single_nodal = nodal.astype(np.float32)
        room = max(within["lags"].shape[1] * system.ports, size, count)
        rows, columns, gains = system.output_entries(companion.rows)
        return Workspace(
            ports=ports,
            elements=self._laws.elements.copy(),
            tables=self._laws.tables,
            runs=runs,
            coupling=companion.coupling,
            single_coupling=single_coupling,
            nodal=nodal,
            single_nodal=single_nodal,
            mesh=mesh,
            to_plain=np.ascontiguousarray(companion.from_laws[:, plain]),
            plain=plain,
            **within,
            from_history=companion.from_history,
            stores=np.zeros((3, system.stores)),
            values=np.zeros(companion.rows.matrix.shape[1]),
            output_rows=rows.astype(np.uint32),
            output_columns=columns.astype(np.uint32),
            output_gains=gains,
            wave_per_volt=0.5 / np.sqrt(system.z0),
            wave_per_ampere=0.5 * np.sqrt(system.z0),
            vectors=np.zeros((VECTORS, count)),
            mixes=np.zeros(room),
            singles=np.zeros((2, room), dtype=np.float32),
            factors=np.empty((count, count)),
            pivots=np.zeros(count, dtype=np.int32),
            scratch=np.zeros(8, dtype=np.int32),
        )

    def schedule(self, slopes: RealArray) -> None:
        """Set the slopes of `Laws.scheduled`."""
        self._work = self._work._replace(tables=slopes.ravel())

    def _recall(self, history: StepHistory) -> Workspace:
        """Return the kernels' arrays, set to go on from `history`."""
        history = history.retimed(self._rule.step)
        work = self._work._replace(elements=history.elements.copy(), stores=history.stores.copy())
        ports = work.ports
        if len(ports):
            work.elements["upper"], work.elements["lower"] = self._limits
            ports["v"], work.runs["peak"] = history.v, history.peak
            ports["changes"] |= records.STALE
            work.vectors[X_BEFORE:] = history.v - self.resistance * history.drawn - ports["rest_x"]
            work.vectors[V_BEFORE:] = history.v
            work.vectors[DROP_BEFORE:] = self.resistance * history.drawn
        return work

    def advance(
        self, history: StepHistory, drive: Drive, gains: RealArray | None = None
    ) -> Stretch:
        """`gains` receives each loaded port's voltage by the wave that arrives, at each step."""
        system, companion, convolution = self._system, self._companion, self._convolution
        work, total = self._recall(history), len(drive.times)
        outputs = np.zeros((total, system.outputs))
        gains = np.zeros((total, 0)) if gains is None else gains
        free, waves = self._driven(drive)
        sums = convolution.sums(history.poles, history.waves) if convolution else []
        solved, poles = 0, history.poles
        while solved < total:
            rows = slice(solved, solved + (convolution.block if convolution else total))
            times = drive.times[rows]
            leaving = _NO_WAVES
            if convolution:
                leaving = convolution.recall(sums, free[rows], companion.from_waves)
            arrays = free[rows], drive.sources[rows], outputs[rows], waves[rows], gains[rows]
            count = sweep_block(work, times, leaving, *arrays)
            solved += count
            self._counts["windows"] += 1
            if count < len(times):
                break
            if convolution and solved < total:
                sums = convolution.advanced(sums, waves[rows])
            elif convolution:
                poles = convolution.states(sums, waves[rows])

        run = work.runs[0]
        for name in ("iterations", "factorisations"):
            self._counts[name] += int(run[name])
            run[name] = 0
        if solved < total:
            run["factored"] = 0
            return Stretch(outputs[:solved], waves[:solved], history, int(run["worst"]))
        v = work.ports["v"].copy()
        drawn = self._rest.drawn + (v - self._rest.v - work.vectors[X]) / self.resistance
        step, peak = self._rule.step, float(run["peak"])
        after = StepHistory(
            step, poles, waves[-1].copy(), work.stores, work.elements, v, drawn, peak
        )
        return Stretch(outputs, waves, after)

    def _driven(self, drive: Drive) -> tuple[RealArray, RealArray]:
        """Return the unknowns and the waves that a drive causes at once."""
        companion, field = self._companion, drive.open_voltage
        if field is None:
            free = drive.sources @ companion.from_sources
            waves = np.zeros((len(free), self._system.ports))
        else:
            free, waves = field @ companion.from_open, field * -self._work.wave_per_volt
            if drive.sources.size:
                free += drive.sources @ companion.from_sources
        if drive.leaving is not None:
            free += drive.leaving @ companion.from_waves
        return free, waves

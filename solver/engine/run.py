"""A circuit that is ready to go on from any state, at any step."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from netgen.arrays import ComplexArray, RealArray
from netgen.parallel import single_threaded_blas
from solver.circuit import Circuit
from solver.engine.blocks import BlockConvolution
from solver.engine.convolution import Convolution
from solver.engine.discretisation import Filter
from solver.engine.failures import no_operating_point
from solver.engine.kept import Kept
from solver.engine.kernels.callback import serving
from solver.engine.observer import Observer, States
from solver.engine.operating_point import NoOperatingPoint, bias_warnings, operating_point
from solver.engine.recording import Recorder
from solver.engine.stepping import Drive, StepHistory, Stepper, StepRule
from solver.engine.system import System
from solver.engine.taps import Taps, taps_are_cheaper
from solver.methods.sweep import SweepMethod
from solver.options import Options
from solver.result import RunReport

SWEEPS = ("auto", "sweep")
_CACHED_ENTRIES = 2e6  # unknowns squared, summed over the step lengths that are kept ready
_LEAST_CACHED = 4  # the step control goes back and forth among a few lengths
_STEP_ITERATIONS = 200  # by default. Generous, since only a step that fails spends them all


class State(NamedTuple):
    history: StepHistory
    coupling: ComplexArray | None  # of the filter from the field to the ports
    observers: tuple[States, ...]


class Progress(NamedTuple):
    rows: RealArray  # changes from rest: the outputs of `System`, then the observed fields
    state: State
    failed: int | None  # as in `Stretch`


class Integrator:
    """Its time is that of the causal circuit, which starts `lead` steps of `unit` early."""

    def __init__(
        self, system: System, options: Options, unit: float, lead: int, stop: float
    ) -> None:
        self.system, self.options, self.lead = system, options, lead
        self._duration = stop + lead * unit
        self.counts: Counter[str] = Counter()
        self.steps_are_chosen = False
        self._steppers: dict[tuple[StepRule, Options], Stepper] = {}
        circuit = system.circuit
        self._biases = np.array([float(each.waveform(0.0)) for each in system.signals])
        self._rest = rest = operating_point(system, self._biases)
        self.warnings = (*system.wiring.warnings, *bias_warnings(system, rest))

        self._coupling = Filter(circuit.field.coupling.functions) if circuit.field else None
        lit = circuit.field or circuit.observations
        self._lit = circuit.ports_of(circuit.lit_network) if lit else slice(0)
        currents = rest.outputs[system.ports :][self._lit]
        self._observers = [Observer(each, circuit, currents, unit) for each in circuit.observations]
        self.resting = np.append(rest.outputs, [each.resting for each in self._observers])
        starts = tuple(each.start for each in self._observers)
        self.start = State(rest.history, self._coupling.rest if self._coupling else None, starts)

    def advance(self, state: State, times: RealArray, rule: StepRule, options: Options) -> Progress:
        """Solve the steps that end at `times`. The state is of no use if one fails."""
        system, field = self.system, self.system.circuit.field
        sources = np.empty((len(times), len(system.signals)))
        for column, signal in enumerate(system.signals):
            sources[:, column] = signal.waveform(times) - self._biases[column]
        open_voltage, coupling = None, state.coupling
        if field and self._coupling and coupling is not None:
            change = field.waveform(times) - field.waveform(0.0)
            open_voltage, coupling = self._coupling.spread(coupling, change, rule.step)
            if any(unlit := (self._lit.start, system.ports - self._lit.stop)):
                open_voltage = np.pad(open_voltage, ((0, 0), unlit))
        stepper = self._stepper(rule, options)
        drive = Drive(np.ascontiguousarray(times), sources, open_voltage)
        stretch = stepper.advance(state.history, drive)

        rows = stretch.outputs
        currents = rows[:, system.ports :][:, self._lit]
        seen = [
            observer.over(states, times[: len(rows)], currents, rule.step)
            for observer, states in zip(self._observers, state.observers, strict=True)
        ]
        if seen:
            rows = np.column_stack([rows, *(values for values, _ in seen)])
        after = State(stretch.history, coupling, tuple(states for _, states in seen))
        return Progress(rows, after, stretch.failed)

    def _stepper(self, rule: StepRule, options: Options) -> Stepper:
        """Setting one up takes a factorisation, so those used last are kept."""
        key = rule, options
        known = key in self._steppers
        self._steppers[key] = self._steppers.pop(key) if known else self._new_stepper(rule, options)
        size = self.system.equations.size + self.system.ports
        if len(self._steppers) > max(_LEAST_CACHED, _CACHED_ENTRIES / size**2):
            del self._steppers[next(iter(self._steppers))]
        return self._steppers[key]

    def _new_stepper(self, rule: StepRule, options: Options) -> Stepper:
        system, rest = self.system, self._rest
        models = [network.model for network in system.circuit.all_networks]
        networks: BlockConvolution | RealArray = np.zeros((0, 0))
        few = taps_are_cheaper(system.ports, system.equations.size)
        if models and few and options.method in SWEEPS:
            networks = Taps(models, rule.step)
        elif models:
            networks = Convolution(models, rule.step, self._duration, options.tolerance)
        if options.method not in SWEEPS and isinstance(networks, Convolution):
            from solver.methods.relaxation import Relaxation

            return Relaxation(
                system,
                rest,
                rule,
                networks,
                options=options,
                counts=self.counts,
                may_turn=self.steps_are_chosen,
            )
        limits: dict[str, Any] = {
            "tolerance": options.tolerance,
            "max_iterations": options.max_iterations or _STEP_ITERATIONS,
        }
        return SweepMethod(system, rest, rule, networks, counts=self.counts, **limits)

    def report(self, **fields: Any) -> RunReport:
        return blank_report(self.options, **self.counts, warnings=self.warnings, **fields)


def blank_report(options: Options, **fields: Any) -> RunReport:
    return RunReport(method="sweep" if options.method in SWEEPS else options.method, **fields)


@contextmanager
def running(
    circuit: Circuit, options: Options, *, unit: float, stop: float
) -> Iterator[Integrator]:
    """Raises RelaxationError if there is no operating point."""
    causal, lead = circuit.causal(unit)
    system = System(causal, Kept.of(circuit, options))
    # BLAS threads would meet several times in each step, which stalls on a busy machine.
    with single_threaded_blas(), serving(system.laws.functions, -lead * unit):
        try:
            run = Integrator(system, options, unit, lead, stop)
        except NoOperatingPoint as failure:
            recorder = Recorder(
                circuit, system, np.zeros(system.outputs + len(circuit.observations))
            )
            empty = recorder.result(np.zeros(0), blank_report(options, step=unit))
            raise no_operating_point(system, failure.failed, empty) from None
        yield run

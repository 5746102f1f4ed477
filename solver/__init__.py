"""The transient solver: a rational model, nonlinear loads, sources and an incident field."""

from solver.coupling import fit_coupling, fit_observation, load_coupling, load_observation
from solver.loads import (
    AntiParallel,
    AntiSeries,
    Capacitor,
    CustomLoad,
    Device,
    Diode,
    DiodePair,
    Inductor,
    IVTable,
    Resistor,
    Reversed,
)
from solver.model_card import DiodeCard, parse_diode_card, read_diode_card
from solver.problem import METHODS, Circuit, Coupling, Field, Load, Observation, Options, Source
from solver.result import RelaxationError, RunReport, TransientResult
from solver.shielding import (
    ShieldingBounds,
    ShieldingCurve,
    shielding_bounds,
    shielding_curve,
    shielding_effectiveness,
)
from solver.transient import run_transient
from solver.waveforms import (
    Constant,
    DoubleExponential,
    Gaussian,
    PiecewiseLinear,
    Pulse,
    Sine,
    Waveform,
)

__all__ = [
    "AntiParallel",
    "AntiSeries",
    "Capacitor",
    "Circuit",
    "Constant",
    "Coupling",
    "CustomLoad",
    "Device",
    "Diode",
    "DiodeCard",
    "DiodePair",
    "DoubleExponential",
    "Field",
    "Gaussian",
    "IVTable",
    "Inductor",
    "Load",
    "METHODS",
    "Observation",
    "Options",
    "PiecewiseLinear",
    "Pulse",
    "RelaxationError",
    "Resistor",
    "Reversed",
    "RunReport",
    "ShieldingBounds",
    "ShieldingCurve",
    "Sine",
    "Source",
    "TransientResult",
    "Waveform",
    "fit_coupling",
    "fit_observation",
    "load_coupling",
    "load_observation",
    "parse_diode_card",
    "read_diode_card",
    "run_transient",
    "shielding_bounds",
    "shielding_curve",
    "shielding_effectiveness",
]

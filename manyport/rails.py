"""Add the figures of a case's rails to its waveforms."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

import solver
from manyport import engines
from netgen.data import NetworkData
from netgen.errors import InputError, ManyportError
from solver.analyses.rail import measure_rail
from solver.parts import GROUND
from solver.rail import Rail

_LEAST_CYCLES = 0.1  # in the run: a frequency with fewer hardly shapes its waveform


def rail_probes(rails: Sequence[Rail]) -> list[solver.Probe]:
    """They keep a rail's nodes, whatever else a run leaves out."""
    return [solver.Probe(n) for rail in rails for n in (rail.node, rail.reference) if n != GROUND]


def with_rails(
    waves: solver.TransientResult,
    circuit: solver.Circuit,
    rails: Sequence[Rail],
    data: Mapping[str, NetworkData],
) -> solver.TransientResult:
    """`data` has the samples behind some of the circuit's networks, by their name."""
    from solver.analyses.data_bands import fitted_parts

    solved, warnings = waves.solved or waves, list(waves.report.warnings)
    volts = [solved.voltage(rail.node, rail.reference) for rail in rails]
    part_error = max((part.error for part in fitted_parts(circuit)), default=0.0)
    errors = part_error * np.ptp(volts, axis=1)
    try:
        errors += _errors_of_networks(solved, circuit, rails, data) if data else 0
    except ManyportError as error:
        warnings.append(f"The rails were measured on the models alone, not the data: {error}")
    measured = tuple(
        measure_rail(waves, rail, model_error=float(error))
        for rail, error in zip(rails, errors, strict=True)
    )
    warnings += [text for each in measured for text in each.doubts]
    return replace(waves, rails=measured, report=replace(waves.report, warnings=tuple(warnings)))


def _errors_of_networks(
    solved: solver.TransientResult,
    circuit: solver.Circuit,
    rails: Sequence[Rail],
    data: Mapping[str, NetworkData],
) -> list[float]:
    from solver.analyses.ac_data import with_samples
    from solver.analyses.rail_error import error_of_models
    from solver.engine.kept import Kept
    from solver.engine.small_signal import SmallSignal

    if engines.choose_engine(circuit)[0] != "solver":
        raise InputError("ngspice cannot solve the circuit with the data in their place.")
    own = [rail.reference if rail.node == GROUND else rail.node for rail in rails]
    nodes = tuple(dict.fromkeys(own))
    linear = SmallSignal(circuit, Kept((), {}, nodes, ()))
    groups = list(
        with_samples(linear, circuit, data, nodes, (_LEAST_CYCLES / solved.t[-1], np.inf))
    )
    return [
        error_of_models(
            solved.t,
            solved.voltage(rail.node, rail.reference),
            [group[nodes.index(node)] for group in groups],
        )
        for rail, node in zip(rails, own, strict=True)
    ]


def rail_failures(waves: solver.TransientResult) -> list[str]:
    return [each.failure for each in waves.rails if each.failure]

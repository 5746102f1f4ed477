"""The circuit of a case, and the faults in it that can be found without its models."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

import solver
from manyport.case.buffers import require_fed
from manyport.case.case import Case
from manyport.case.eyes import require_sound_eyes
from manyport.engines import choose_engine
from manyport.rails import rail_probes
from netgen.errors import InputError
from netgen.model import Model, RationalFunctions
from solver.engine.kept import require_nodes
from solver.parts import GROUND


@contextmanager
def naming(case: Case) -> Iterator[None]:
    """Put the case's file before the message of an InputError."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(case.path)):
            raise
        raise InputError(f"{case.path}: {error}") from error


def case_circuit(case: Case, models: Sequence[Model]) -> solver.Circuit:
    """Put all that the case has around a model for each of its networks."""
    circuit = _without_field(case, models)
    if case.field is None and not case.observations:
        return circuit
    model, field = models[case.lit], None
    if case.field is not None:
        field = solver.Field(
            coupling=solver.load_coupling(case.field.coupling, model),
            waveform=case.field.waveform,
            network=case.field.network and case.networks[case.lit].name,
        )
    observations = [solver.load_observation(o.file, model, name=o.name) for o in case.observations]
    return replace(circuit, field=field, observations=tuple(observations))


def _without_field(case: Case, models: Sequence[Model]) -> solver.Circuit:
    case.require_fit_for([model.ports for model in models])
    ports = sum(model.ports for model in models)
    with naming(case):
        networks = tuple(
            solver.Network(model, each.nodes, reference=each.reference, name=each.name)
            for each, model in zip(case.networks, models, strict=True)
        )
        placings = [(each.nodes, each.reference, each.name) for each in case.networks]
        plain = placings == [((), GROUND, "network1")]
        circuit = solver.Circuit(
            models[0] if plain else None,
            tuple(load.placed(ports) for load in case.loads),
            case.sources,
            networks=() if plain else networks,
            parts=case.buffers,
            cards=case.cards,
            probes=(
                *(*case.probes, *(probe for eye in case.eyes for probe in eye.probes)),
                *rail_probes(case.rails),
            ),
        )
        require_fed(circuit)
    return circuit


def require_sound(case: Case, ports: Sequence[int]) -> None:
    """Refuse what no models of so many ports could mend, so that no fit is spent on it.

    A matched resistor stands in for each port: it leaves no node floating and closes no loop.
    """
    circuit = _without_field(case, [_matched(count) for count in ports])
    transient = case.optional_transient
    named = {"transient.keep_nodes": transient.keep_nodes or () if transient else ()}
    named["ac.impedance"] = case.ac.impedance if case.ac else ()
    named["rail.nodes"] = tuple(n for rail in case.rails for n in (rail.node, rail.reference))
    named["circuit.probes"] = tuple(probe.node for probe in case.probes if probe.node)
    with naming(case):
        for key, nodes in named.items():
            require_nodes(circuit, key, list(nodes))
        require_sound_eyes(case.eyes, circuit, transient.stop if transient else 0.0)
        solver.check_circuit(circuit)
        if transient is not None:
            choose_engine(circuit, transient.engine)
        if case.ac is not None:
            from solver.analyses.ac import has_ac_part

            choose_engine(circuit, case.ac_engine)
            if not (case.ac.impedance or has_ac_part(circuit) or circuit.unmodelled):
                raise InputError(
                    "ac.impedance: missing. Name nodes there, or give a source an ac amplitude."
                )


def _matched(ports: int) -> Model:
    nothing = RationalFunctions(np.zeros(0, complex), np.zeros((0, 1), complex), np.zeros(1))
    return Model(nothing, np.zeros((1, ports, ports)), np.array(50.0))

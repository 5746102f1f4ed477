"""Which engine runs a circuit, and why."""

import solver
from manyport.ngspice.deck.routes import network_seconds
from netgen.errors import InputError
from solver.parts import GROUND

ENGINES = ("auto", "solver", "ngspice")

_NAMED_CARDS = 3  # in a message, which more would make hard to read
# The solver is dense in the nodes that are not ports, and ngspice in the ports. From
# benchmarks/engines.py: the size past which ngspice wins, and the solver's cost of a step there.
_MOST_DENSE_NODES = 1000
_SECONDS_PER_SQUARED_NODE = 2e-9
_NGSPICE_STEPS = 7  # for each of ours: its run is checked at a half and a quarter of the step


def choose_engine(circuit: solver.Circuit, wanted: str = "auto") -> tuple[str, str]:
    """Return "solver" or "ngspice", and the reason as a clause.

    "auto" is the solver, unless it does not model a card or ngspice is quicker for the
    circuit's size. Raises InputError, naming the card, where the needed engine cannot be had.
    """
    if wanted not in ENGINES:
        raise InputError(f"engine {wanted!r} is not one of {', '.join(ENGINES)}.")
    cards, asked = circuit.unmodelled, "it was asked for"
    if cards and wanted == "solver":
        raise InputError(f'{_unmodelled(circuit)}. Set engine to "auto" or "ngspice".')
    if wanted == "solver":
        return "solver", asked
    if cards or wanted == "ngspice":
        reason = _unmodelled(circuit) if cards else asked
        if obstacle := _obstacle(circuit):
            need = f"{reason}. That needs ngspice" if cards else 'The engine is "ngspice"'
            raise InputError(f"{need}, {obstacle}")
        return "ngspice", reason
    named = {node for part in circuit.all_parts for node in part.nodes}
    inner = len(named - {GROUND, *(node for pair in circuit.port_nodes for node in pair)})
    dense_seconds = _SECONDS_PER_SQUARED_NODE * (inner**2 - _MOST_DENSE_NODES**2)
    large = dense_seconds > network_seconds(circuit, _NGSPICE_STEPS, "plugin")
    if large and not _obstacle(circuit):
        return "ngspice", f"its sparse matrices are quicker for {inner:,} nodes that are not ports"
    return "solver", "it models every part"


def _unmodelled(circuit: solver.Circuit) -> str:
    cards = circuit.unmodelled
    reason = f"{' and '.join(map(str, cards[:_NAMED_CARDS]))}, which the solver does not model"
    if more := len(cards[_NAMED_CARDS:]):
        reason += f", nor {more} more card{'s' * (more > 1)}"
    return reason


def _obstacle(circuit: solver.Circuit) -> str:
    """Return why ngspice cannot run a circuit, as the end of a sentence, or nothing if it can."""
    from manyport.ngspice import install_command, run

    if run.find_ngspice() is None:
        return f"which was not found. Install it with: {install_command()}"
    for part in circuit.all_parts:
        if isinstance(part.device, solver.CustomLoad):
            return (
                f"which cannot run {part.label}, a Python function. Give that as an I-V table or "
                "a B source."
            )
    return ""

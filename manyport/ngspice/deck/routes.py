"""How the models get into ngspice: as netlists while that is quick, or else as the plugin."""

import solver
from netgen.errors import ManyportError
from netgen.model import Model

FORMAT_BY_ROUTE = {"netlist": "ngspice", "foster": "foster", "plugin": "ngspice-plugin"}
QUICK_SECONDS = 35.0  # for a cross-check, which prefers the netlist: it shares no code with us
ENGINE_QUICK_SECONDS = 3.0  # about what it takes to build the plugin

# Rough seconds in a step, as measured from 4 to 400 ports. They only decide what is worth trying.
_NETLIST_SECONDS = 5e-7  # for each port x port x pole
_FACTORING_DOMINATES_FROM_PORTS = 100  # from here on, its cost goes with the cube of the ports
_PLUGIN_STATE_SECONDS = 5e-8  # for each port x pole
_PLUGIN_ENTRY_SECONDS = 2e-7  # for each port x port


def network_seconds(subject: solver.Circuit | Model, steps: int, route: str) -> float:
    """Return the time that ngspice is likely to spend on the networks alone."""
    models = [subject] if isinstance(subject, Model) else [n.model for n in subject.all_networks]
    return steps * sum(_step_seconds(each.ports, max(each.order, 1), route) for each in models)


def _step_seconds(ports: int, poles: int, route: str) -> float:
    if route == "plugin":
        return ports * (_PLUGIN_STATE_SECONDS * poles + _PLUGIN_ENTRY_SECONDS * ports)
    return _NETLIST_SECONDS * ports**2 * poles * max(1, ports / _FACTORING_DOMINATES_FROM_PORTS)


def choose_route(
    model: solver.Circuit | Model, steps: int, route: str, *, quick: float = QUICK_SECONDS
) -> tuple[str, tuple[str, ...]]:
    """Return the route that "auto" stands for, and a warning if the better one is closed."""
    if route != "auto":
        return route, ()
    seconds = network_seconds(model, steps, "netlist")
    if seconds <= quick:
        return "netlist", ()
    from netgen.plugin import build_plugin

    try:
        build_plugin()
    except ManyportError as error:
        slow = f"The netlist is slow at this size, but there is no plugin. {error}"
        return "netlist", (slow,) * (seconds > QUICK_SECONDS)
    return "plugin", ()

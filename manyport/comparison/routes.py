"""How the model gets into ngspice: as a netlist while that is quick, or else as the plugin."""

from netgen.errors import ManyportError
from netgen.model import Model

# ngspice's work grows as ports x ports x poles x steps.
_MOST_WORK_AS_NETLIST = 1e8
_MOST_WORK_UNASKED = 2e10


def _work(model: Model, steps: int) -> float:
    return float(model.ports**2 * max(model.order, 1) * steps)


def is_within_reach(model: Model, steps: int) -> bool:
    """Whether ngspice can be expected to finish in minutes."""
    return _work(model, steps) <= _MOST_WORK_UNASKED


def choose_route(model: Model, steps: int) -> tuple[str, tuple[str, ...]]:
    """Return the route, and a warning if the better one is closed."""
    if _work(model, steps) <= _MOST_WORK_AS_NETLIST:
        return "netlist", ()
    from netgen.plugin import build_plugin

    try:
        build_plugin()
    except ManyportError as error:
        return "netlist", (
            f"The cross-check used the netlist, which is slow at this size. {error}",
        )
    return "plugin", ()

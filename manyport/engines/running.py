"""The analyses, in whichever engine a circuit needs."""

from collections.abc import Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

import solver
from manyport.engines.choice import choose_engine


def run_transient(
    circuit: solver.Circuit,
    *,
    stop: float,
    step: float | None = None,
    options: solver.Options | None = None,
    engine: str = "auto",
) -> solver.TransientResult:
    """Solve `circuit` from its operating point up to `stop`, as `solver.run_transient` does.

    `engine` is "auto", "solver" or "ngspice". The report names the one that ran, and says why.
    Raises NgspiceError, quoting ngspice, if that cannot finish the run.
    """
    chosen, reason = choose_engine(circuit, engine)
    if chosen == "solver":
        result = solver.run_transient(circuit, stop=stop, step=step, options=options)
    else:
        from manyport.engines.transient import transient_in_ngspice

        result = transient_in_ngspice(circuit, stop, step, options or solver.Options())

    def signed(each: solver.TransientResult) -> solver.TransientResult:
        return replace(each, report=replace(each.report, engine=chosen, engine_reason=reason))

    return replace(signed(result), solved=result.solved and signed(result.solved))


def run_ac(
    circuit: solver.Circuit,
    freq_hz: ArrayLike,
    *,
    impedance: Sequence[str] = (),
    engine: str = "auto",
) -> "solver.ACResult":
    """Return the small-signal response at the operating point, as `solver.run_ac` does.

    `impedance` names the nodes whose impedance to the ground is wanted. `engine` is as for
    `run_transient`.
    """
    chosen, reason = choose_engine(circuit, engine)
    if chosen == "solver":
        result = solver.run_ac(circuit, freq_hz, impedance=impedance)
    else:
        from manyport.engines.ac import ac_in_ngspice

        result = ac_in_ngspice(circuit, freq_hz, impedance)
    return replace(result, engine=chosen, engine_reason=reason)

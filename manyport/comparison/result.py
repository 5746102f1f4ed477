"""What a cross-check found."""

from dataclasses import dataclass
from pathlib import Path

from netgen.arrays import RealArray


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CrossCheck:
    """Both simulators' port voltages at the same time points, and how far they differ."""

    difference: float  # the worst port's RMS difference, over `peak`
    tolerance: float
    worst_port: int
    peak: float  # the largest voltage on any port, in volts
    t: RealArray
    v_solver: RealArray  # (time, port)
    v_ngspice: RealArray
    ports: tuple[int, ...]  # the port of each column, counting from 1
    solver_seconds: float
    solver_steps: int
    ngspice_seconds: float  # with starting it and reading the deck
    ngspice_steps: int  # landing on the compared points costs it extra ones
    route: str  # "netlist", "foster" or "plugin"
    backend: str  # "shared" or "subprocess"
    version: int | None  # of ngspice
    deck: Path
    warnings: tuple[str, ...] = ()

    @property
    def agrees(self) -> bool:
        return self.difference <= self.tolerance

    @property
    def failure(self) -> str:
        """Why the answer is no, with the remedy. Empty where the simulators agree."""
        if self.agrees:
            return ""
        return (
            f"The solver and ngspice differ by {self.difference:.2e} of the peak voltage at port "
            f"{self.worst_port}, and {self.tolerance:g} is allowed. Most often the step is too "
            "long for the edges: halve transient.step, and see whether the difference falls."
        )

    def __repr__(self) -> str:
        verdict = "agrees" if self.agrees else "disagrees"
        return f"<CrossCheck: ngspice {verdict}, {self.difference:.2e} of peak>"

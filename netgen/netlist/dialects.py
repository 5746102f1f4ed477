"""The formats: which circuit each one spells, and with which template."""

from collections.abc import Callable
from dataclasses import dataclass

from netgen.circuit import (
    Circuit,
    Terminals,
    equivalent_circuit,
    foster_circuit,
    native_circuit,
    pole_residue_circuit,
)
from netgen.errors import InputError
from netgen.model import Model

# ngspice rewrites these words wherever they stand.
_SPICE_WORDS = frozenset({"gnd", "temper", "params"})
_SPECTRE_WORDS = frozenset(
    "altergroup capacitor correlate else end ends export for freq function global ic if include "
    "inline library local march model nodeset parameters paramset plot print protect pwr real "
    "resistor return save scale scalem sens statistics subckt temp time tnom to truncate "
    "unprotect vary vccs vcvs".split()
)
_VERILOG_WORDS = frozenset(
    "abs analog analysis and begin branch buf case cell config cos cross current ddt default "
    "design discipline domain electrical else end event exp final flow for force from function "
    "generate ground idt if include inf initial inout input instance integer large library ln "
    "log magnetic max medium min module nand nature nor not or output parameter potential pow "
    "real reg release repeat signed sin slew small specify sqrt string table tan task thermal "
    "time timer tran transition tri units use voltage wait while wire xnor xor".split()
)


@dataclass(frozen=True)
class Dialect:
    summary: str
    suffix: str
    template: str
    describe: Callable[[Model, Terminals], Circuit] = equivalent_circuit
    for_ngspice: bool = False
    reserved: frozenset[str] = _SPICE_WORDS
    caution: str = ""  # goes into the header

    @property
    def runs_in_ngspice(self) -> bool:
        return self.for_ngspice or self.template == "spice"


DIALECTS = {
    "ngspice": Dialect("the sparse equivalent circuit", ".cir", "ngspice", for_ngspice=True),
    "foster": Dialect(
        "a section for each pole, for ngspice", ".cir", "ngspice", foster_circuit, for_ngspice=True
    ),
    "spice": Dialect("the portable subset: LTspice, PSpice, ADS, Xyce", ".cir", "spice"),
    "ngspice-plugin": Dialect(
        "the native ngspice device, with a side file",
        ".cir",
        "ngspice_plugin",
        native_circuit,
        for_ngspice=True,
    ),
    "hspice": Dialect(
        "HSPICE's FOSTER sources",
        ".sp",
        "hspice",
        pole_residue_circuit,
        caution="This dialect was not run in a simulator. Compare an AC sweep with the data.",
    ),
    "spectre": Dialect(
        "the equivalent circuit in Spectre's language",
        ".scs",
        "spectre",
        reserved=_SPECTRE_WORDS,
        caution="This dialect was not run in a simulator. Compare an AC sweep with the data.",
    ),
    "verilog-a": Dialect(
        "a Verilog-A module with ddt states", ".va", "verilog_a", reserved=_VERILOG_WORDS
    ),
}

FORMATS = tuple(DIALECTS)


def find_dialect(format: str) -> Dialect:
    if format not in DIALECTS:
        raise InputError(f"Unknown netlist format {format!r}. Choose from {', '.join(FORMATS)}.")
    return DIALECTS[format]

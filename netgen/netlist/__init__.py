"""Netlists and schematic symbols of a model."""

from netgen.netlist.dialects import FORMATS
from netgen.netlist.text import comment_lines, plain_text, safe_name
from netgen.netlist.writing import MAX_NGSPICE_PINS, Export, export, export_transfer

__all__ = [
    "FORMATS",
    "MAX_NGSPICE_PINS",
    "Export",
    "comment_lines",
    "export",
    "export_transfer",
    "plain_text",
    "safe_name",
]

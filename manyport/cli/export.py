"""`manyport export`: write a saved model as a subcircuit."""

from pathlib import Path
from typing import Annotated, Any

import typer

from manyport.cli.options import ParameterOption, parameter_values, require_writable
from manyport.cli.terminal import JsonFlag, Line, answer, examples, warn
from manyport.quantities import parse_ports
from netgen.errors import InputError


def register(app: typer.Typer) -> None:
    app.command(
        epilog=examples(
            "manyport export board.npz --format ngspice --name board -o board.cir",
            "manyport export board.npz --format spice --symbol kicad -o board.lib",
            "manyport export filter.npz --at length=1.1 --at width=0.9 -o filter.cir",
        )
    )(export)


def export(
    source: Annotated[Path, typer.Argument(metavar="MODEL.npz", help="A model or a family.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The netlist to write.")],
    format: Annotated[
        str,
        typer.Option(help="ngspice, foster, ngspice-plugin, spice, hspice, spectre or verilog-a."),
    ] = "ngspice",
    name: Annotated[str, typer.Option(help="The subcircuit's name.")] = "model",
    title: Annotated[str, typer.Option(help="A line for the header.")] = "",
    reference_pins: Annotated[
        bool, typer.Option("--reference-pins", help="Give each port a reference pin of its own.")
    ] = False,
    pins: Annotated[
        str | None,
        typer.Option(metavar="PORTS", help="Only these ports get pins, such as 1-8,12."),
    ] = None,
    symbol: Annotated[
        list[str] | None,
        typer.Option(help="Also write a symbol for xschem or kicad. May be repeated."),
    ] = None,
    at: ParameterOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a model as one subcircuit. Its pins are the ports, then their shared reference.

    A family without --at becomes a subcircuit whose parameters can be stepped in ngspice.
    """
    from manyport.loading import load, load_model_at
    from netgen import netlist
    from netgen.circuit.states import require_stable
    from netgen.model import Model

    require_writable(output, inputs=[source])
    try:
        pin_ports = None if pins is None else parse_ports(pins)
    except InputError as error:
        raise InputError(f"--pins: {error}") from None
    options: dict[str, Any] = {
        "name": name,
        "title": title,
        "reference_pins": reference_pins,
        "pin_ports": pin_ports,
    }
    saved = load_model_at(source, parameter_values(at)) if at else load(source)
    if isinstance(saved, Model):
        try:
            require_stable(saved.functions.poles)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        written = netlist.export(saved, output, format=format, symbols=symbol or (), **options)
    elif format == "ngspice" and not symbol:
        from netgen.parametric import export_family

        written = export_family(saved, output, **options)
    else:
        raise InputError(
            f"{source}: a whole family exports only as --format ngspice, with no symbol. "
            f"Choose one member with --at, for each of {', '.join(saved.names)}."
        )
    warn(*written.warnings)
    shown = written.pins if len(written.pins) < 12 else (*written.pins[:4], "...", written.pins[-1])
    lines: list[Line] = [("subcircuit", written.name), ("pins", " ".join(shown))]
    lines += [("wrote", path) for path in written.files]
    facts = {key: getattr(written, key) for key in ("format", "name", "pins", "files")}
    answer(facts, lines, as_json=as_json)

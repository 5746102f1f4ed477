"""Arguments that several commands take, and the checks made on them before any long work."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from manyport.quantities import parse_quantity
from netgen.errors import InputError

CaseArgument = Annotated[Path, typer.Argument(metavar="CASE.toml", help="The case file.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a value of the case, such as load.1.r=75. May be repeated.",
    ),
]


def quantity(text: str, unit: str, option: str) -> float:
    """Return the value of `option`, typed like "100Meg"."""
    try:
        return parse_quantity(text, unit)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def assignments(texts: Sequence[str] | None, option: str) -> dict[str, str]:
    """Return the names and values of a repeated `option NAME=VALUE`."""
    values: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f'{option}: "{text}" is not of the form NAME=VALUE.')
        if name in values:
            raise InputError(f"{option}: {name} is given twice.")
        values[name] = value
    return values


def require_writable(
    path: Path,
    *,
    inputs: Iterable[Path] = (),
    suffixes: Sequence[str] = (),
    folder: bool = False,
) -> None:
    """Refuse an output that could not be written, or that would replace one of `inputs`."""
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the output's name must end in {' or '.join(suffixes)}.")
    if path.exists() and path.is_dir() != folder:
        found, wanted = ("file", "folder") if folder else ("folder", "file")
        raise InputError(f"{path}: this is a {found}. Give the name of a {wanted} to write.")
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise InputError(f"{path}: the output would replace an input. Give it another name.")
    target = path.absolute()
    home = next(part for part in [target][:folder] + list(target.parents) if part.exists())
    if not home.is_dir() or not os.access(home, os.W_OK | os.X_OK):
        raise InputError(f"{path}: cannot be written, since {home} is not a writable folder.")

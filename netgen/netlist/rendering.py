"""Filling the text templates, and streaming the result to a file."""

import functools
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from netgen.netlist.text import word_lines

if TYPE_CHECKING:
    import jinja2


@functools.cache
def _environment() -> "jinja2.Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("netgen.templates", ""),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["lines"] = word_lines
    return environment


def render(template: str, **context: object) -> Iterator[str]:
    """Yield the filled template piece by piece."""
    return _environment().get_template(f"{template}.j2").generate(context)


def write_pieces(path: Path, pieces: Iterator[str]) -> None:
    """Write text that may be far larger than memory."""
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        while batch := list(itertools.islice(pieces, 20_000)):
            stream.write("".join(batch))

"""A table of text cells, and the numbers in them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from unicodedata import normalize

import numpy as np

from netgen.arrays import RealArray
from netgen.data.tables.cells import AmbiguousNumber, decimal_marks, parse_number
from netgen.data.text import quoted
from netgen.errors import InputError

Row = tuple[str, ...]

_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3}
_PREFIXES |= {"": 1.0, "k": 1e3, "g": 1e9, "t": 1e12}
_UNIT_SPELLINGS = {"Hz": "hz", "s": "s|secs?|seconds?", "V": "v/m|v|volts?", "A": "a|amps?"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Table:
    """The body of a CSV file. Every row has one cell for each column."""

    source: str
    names: Row  # the header; empty where the file has none
    units: Row  # a row of units under the header; empty where the file has none
    rows: tuple[Row, ...]
    lines: tuple[int, ...]  # of each row in the file
    numeric_columns: tuple[int, ...]  # those that hold numbers to the end of the table
    preamble: tuple[Row, ...]  # everything above the body, as it stands in the file
    separator: str

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def where(self, row: int) -> str:
        return f"{self.source}, line {self.lines[row]}"

    def column(self, wanted: int | str) -> int:
        """Return the index of a column given by name, in any letter case, or counted from 1."""
        if isinstance(wanted, int) and 1 <= wanted <= self.width:
            return wanted - 1
        key = str(wanted).strip().casefold()
        for names in (self.names, [re.split(r"\s*[(\[]", name)[0] for name in self.names]):
            found = [index for index, name in enumerate(names) if name.casefold() == key]
            if len(found) == 1 and isinstance(wanted, str):
                return found[0]
        known = "".join(f"{quoted(name)}, " for name in self.names[:8] if name)
        raise InputError(
            f"{self.source}: {wanted!r} does not name one column. "
            f"Give {known}{'or ' * bool(known)}a number from 1 to {self.width}."
        )

    def scale(self, column: int, unit: str) -> float:
        """Return what brings a column to `unit`, going by a heading such as "Time (ns)"."""
        prefixes = "".join(_PREFIXES)
        spelled = rf"(?<![^\s(\[/_])([{prefixes}]?)(?:{_UNIT_SPELLINGS[unit]})[)\]\s]*$"
        headings = [normalize("NFKC", row[column]) for row in (self.units, self.names) if row]
        for heading in headings:
            if found := re.search(spelled, heading, re.I):
                # People write MHz, mhz and MHZ alike, but nobody records megaseconds.
                mega = found[1] in ("m", "M") and unit == "Hz"
                return 1e6 if mega else _PREFIXES[found[1].lower()]
        for heading in headings:
            if unit in ("Hz", "s") and re.search(r"[(\[].*[^\W\d]", heading):
                raise InputError(
                    f"{self.source}: the unit of the column {quoted(heading)} is not known. "
                    f"Use {unit}, with or without a prefix."
                )
        return 1.0

    def numbers(self, columns: Sequence[int] | None = None) -> RealArray:
        """Return the finite numbers of `columns` (default: all), shaped (row, column)."""
        chosen = range(self.width) if columns is None else columns
        cells = [row[column] for row in self.rows for column in chosen]
        values = self._plain_numbers(cells)
        if values is None:
            values = np.array(
                [self._number(row, column) for row in range(len(self.rows)) for column in chosen]
            )
        return values.reshape(len(self.rows), len(chosen))

    def _plain_numbers(self, cells: list[str]) -> RealArray | None:
        text = "".join(cells)
        if self._decimal_mark != "." or "_" in text or not text.isascii():
            return None
        try:
            values = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

    def _number(self, row: int, column: int) -> float:
        cell = self.rows[row][column]
        try:
            value = parse_number(cell, self._decimal_mark)
            if np.isfinite(value):
                return value
            cause = "is NaN or infinite. Remove that row, or export the data again"
        except AmbiguousNumber:
            cause = (
                f"holds {quoted(cell)}, where the mark could be decimal or could group "
                "thousands. Save the numbers with one decimal mark and no grouping"
            )
        except ValueError:
            cause = (
                f"holds {quoted(cell)}, which is not a number. Correct it, or remove the row"
                if cell
                else "is empty. Fill it in, or copy the file again if it is cut short"
            )
        name = f" ({quoted(self.names[column])})" if self.names and self.names[column] else ""
        raise InputError(f"{self.where(row)}: column {column + 1}{name} {cause}.")

    @cached_property
    def _decimal_mark(self) -> str | None:
        cells = [row[column] for row in self.rows for column in self.numeric_columns]
        if "," not in "".join(cells):
            return "."
        marks = decimal_marks(cells) or ({","} if self.separator == ";" else set())
        return marks.pop() if len(marks) == 1 else None

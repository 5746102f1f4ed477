"""Numbers as spreadsheets spell them: either decimal mark, grouped digits, `D` exponents."""

import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[-+]?(?:[0-9][0-9.,' ]*|[.,][0-9]+)(?:[ed][-+]?[0-9]+)?", re.I)
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity)", re.I)
_GROUPED = re.compile(r"([-+]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\2[0-9]{3})*)([.,][0-9]*)?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")  # 1,234: a fraction, or thousands
_PLAIN = str.maketrans("dD,", "ee.")


class AmbiguousNumber(ValueError):
    """The mark in a number such as 1,234 could be decimal, or could group thousands."""


def looks_numeric(cell: str) -> bool:
    try:
        parse_number(cell, ".")
    except ValueError:
        return False
    return True


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the marks that some cell can only be using as its decimal mark."""
    marks = set()
    for cell in cells:
        if _EITHER.fullmatch(cell) or not _NUMBER.fullmatch(cell):
            continue
        grouped = _GROUPED.fullmatch(cell)
        if grouped and grouped[2] in ".,":
            marks.add("." if grouped[2] == "," else ",")
        else:
            marks.update(mark for mark in ".," if mark in cell)
    return marks


def parse_number(cell: str, decimal_mark: str | None) -> float:
    """Read one cell. `decimal_mark` only settles cells such as 1,234; None refuses those."""
    if _NOT_FINITE.fullmatch(cell):
        return float(cell)
    if not _NUMBER.fullmatch(cell):
        raise ValueError(cell)
    if either := _EITHER.fullmatch(cell):
        if decimal_mark is None:
            raise AmbiguousNumber(cell)
        cell = cell if either[1] == decimal_mark else cell.replace(either[1], "")
    elif (grouped := _GROUPED.fullmatch(cell)) and grouped[2] != (grouped[3] or "-")[0]:
        cell = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    return float(cell.translate(_PLAIN))

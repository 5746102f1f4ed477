"""Finding the separator, the header and the body of a CSV file."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from netgen.data.limits import require_memory
from netgen.data.tables.cells import looks_numeric
from netgen.data.tables.table import Row, Table
from netgen.data.text import read_text
from netgen.errors import InputError
from netgen.files import PathLike

_SEPARATORS = ("\t", ";", ",", "|", " ")  # in order of preference
_JUDGED_ROWS = 9  # the last rows show the layout, since titles and settings come first
_COMMENT = re.compile(r"\s*(?:#(?![A-Z/]+[!?0A])|%|!|//)+\s*")  # but not #N/A or #DIV/0!
_AXIS = re.compile(r"(?:time|t|seconds?|freq[a-z]*|f|x|volt[a-z]*|v|u)(?![a-z])", re.I)
_MOST_LINES_IN_A_CELL = 20
_BYTES_PER_CHARACTER = 24  # once the text is rows of cells
_UNIT = re.compile(
    r"[(\[]?(?:[fpnuµμmkgt]?(?:hz|s|v|a|m|ohms?)(?:\s*/\s*\(?[vam/]+\)?)?|secs?|seconds?|volts?|"
    r"amps?|amperes?|sequence|db|deg|degrees?|rad|-|)[)\]]?",
    re.I,
)


def read_table(path: PathLike) -> Table:
    """Read a CSV file. Titles, settings, comments and empty rows around the body are skipped."""
    source = str(path)
    text = read_text(path)
    require_memory(_BYTES_PER_CHARACTER * len(text), source)
    lines = _with_cells_joined(text.split("\n"))
    separator = _separator([line for line in lines if line.strip() and not _COMMENT.match(line)])
    numbered = list(_numbered_rows(lines, separator, source))
    live = [(line, row) for line, row in numbered if not _COMMENT.match(lines[line - 1])]
    numeric = _numeric_columns([row for _, row in live])
    if not numeric:
        cause = "no rows of numbers were found" if numbered else "the file is empty"
        raise InputError(
            f"{source}: {cause}. Save a table with commas, semicolons or tabs between its columns."
        )

    body = live[_body_start([row for _, row in live], numeric) :]
    while _is_footnote(body[-1][1]):
        body.pop()
    above = [(line, row) for line, row in numbered if line < body[0][0]]
    # A header may be a comment, as NumPy writes it, but a plain row has the better claim.
    names, units = _headings([row for line, row in live if line < body[0][0]], numeric)
    if not names:
        names, units = _headings([row for _, row in above], numeric, exact=True)
    width = Counter(len(row) for _, row in body).most_common(1)[0][0]
    _refuse_overhang(body, max(width, len(names)), source)
    width = max(len(row) for _, row in body)
    margin = next(at for at in range(width) if any(row[at : at + 1] > ("",) for _, row in body))

    def fitted(row: Row) -> Row:
        return (row + ("",) * (width - len(row)))[margin:width]

    return Table(
        source=source,
        names=names and fitted(names),
        units=units and fitted(units),
        rows=tuple(fitted(row) for _, row in body),
        lines=tuple(line for line, _ in body),
        numeric_columns=tuple(column - margin for column in numeric),
        preamble=tuple(row for _, row in above),
        separator=separator,
    )


def _with_cells_joined(lines: list[str]) -> list[str]:
    """Put a quoted cell of several lines on its first one, and leave the others empty."""
    odd = [at for at, line in enumerate(lines) if line.count('"') % 2]
    for first, last in zip(odd[::2], odd[1::2], strict=False):
        if last - first < _MOST_LINES_IN_A_CELL and re.search(r'(^|[\t;,|])"[^"]*$', lines[first]):
            lines[first : last + 1] = [" ".join(lines[first : last + 1]), *[""] * (last - first)]
    return lines


def _numbered_rows(lines: Iterable[str], separator: str, source: str) -> Iterator[tuple[int, Row]]:
    """Yield the rows that hold anything, without their empty last cells or comment marks."""
    for number, line in enumerate(lines, 1):
        if comment := _COMMENT.match(line):
            line = line[comment.end() :]
        try:
            cells = _cells(line, separator)
        except csv.Error as error:
            raise InputError(
                f"{source}, line {number}: this is not a row of a table ({error})."
            ) from error
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, tuple(cells)


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = " ".join(line.split())
    # A stray quotation mark must not swallow the cells, or the rows, that follow it.
    if '"' not in line or line.count('"') % 2:
        return [cell.strip() for cell in line.split(separator)]
    reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _separator(lines: list[str]) -> str:
    """Choose the separator that leaves the largest share of numbers."""

    def share_of_numbers(separator: str) -> float:
        try:
            rows = [_cells(line, separator) for line in judged]
        except csv.Error:
            return 0.0
        rows = [[cell for cell in row if cell] for row in rows]
        shares = [sum(map(looks_numeric, row)) / len(row) for row in rows if len(row) > 1]
        # Spaces also cut up file names and notes, so they count only where little else does.
        return sum(shares) * (0.7 if separator == " " and any("." in x for x in judged) else 1)

    judged = [line[:4000] for line in lines if line.strip('\t;,|" ')][-_JUDGED_ROWS:]
    return max(_SEPARATORS, key=share_of_numbers)


def _numeric_columns(rows: list[Row]) -> list[int]:
    """Return the columns that hold a number in most of the last rows that have any."""
    patterns: list[tuple[int, ...]] = []
    for row in reversed(rows):
        if pattern := tuple(at for at, cell in enumerate(row) if looks_numeric(cell)):
            patterns.append(pattern)
        elif len(patterns) > 1:
            break
        if len(patterns) == _JUDGED_ROWS:
            break
    counts = Counter(patterns)
    return list(max(counts, key=lambda pattern: (counts[pattern], len(pattern)), default=()))


def _body_start(rows: list[Row], numeric: list[int]) -> int:
    """A damaged first row counts as body, so that it is refused and not taken for a title."""

    def count(row: Row) -> int:
        return sum(looks_numeric(row[at]) for at in numeric if at < len(row))

    def lead(row: Row) -> str:
        return row[numeric[0]] if len(row) > max(1, numeric[0]) else ""

    def numbers_its_channels(row: Row) -> bool:
        return bool(_AXIS.match(lead(row))) and all(map(str.isdecimal, row[numeric[0] + 1 :]))

    start = next(at for at, row in enumerate(rows) if count(row) == len(numeric))
    while start and looks_numeric(lead(rows[start - 1])):
        start -= 1
    # Rows that are partly numbers are settings such as "Points,1000", unless under a header.
    top = start
    while top and count(rows[top - 1]) and not numbers_its_channels(rows[top - 1]):
        top -= 1
    header = rows[top - 1] if top else ()
    if len(header) > numeric[-1] and (len(header) > 2 or _AXIS.match(lead(header))):
        return top
    headerless = top < start and count(rows[start - 1]) > 1
    return start - 1 if headerless else start


def _is_footnote(row: Row) -> bool:
    return len(row) == 1 and row[0][0] not in "+-.,0123456789" and not looks_numeric(row[0])


def _headings(above: list[Row], numeric: list[int], *, exact: bool = False) -> tuple[Row, Row]:
    """Return the names and the units, from the rows just above the body."""
    wide = [row for row in above[-2:] if len(row) > numeric[-1]]
    if exact:
        wide = [row for row in wide if len(row) == numeric[-1] + 1]
    if not wide:
        return (), ()
    last = above[-1]
    only_units = all(_UNIT.fullmatch(last[at]) for at in numeric if at < len(last))
    if only_units and wide[0] is not last:
        return wide[0], last
    return (last if wide[-1] is last else ()), ()


def _refuse_overhang(body: list[tuple[int, Row]], width: int, source: str) -> None:
    for line, row in body:
        if any(map(looks_numeric, row[width:])):
            raise InputError(
                f"{source}, line {line}: this row has {len(row)} cells, and the others have "
                f"{width}. Look for a stray separator, or a decimal comma between commas."
            )

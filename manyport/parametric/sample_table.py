"""The table of samples: a row for each data file, and a column for each parameter."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from netgen.arrays import RealArray
from netgen.data import read_table
from netgen.data.tables.table import Table
from netgen.errors import InputError

_DATA_FILE = re.compile(r".*\.(s\d+p|snp|ts|npz)", re.I)
_FILE_HEADINGS = ("file", "filename", "file name", "path", "data")
_ROW_LABELS = ("", "#", "id", "index", "no", "no.", "run", "sample", "variation")
_LAYOUT = "Head the columns like this: file,length,width"


@dataclass(frozen=True)
class SampleTable:
    files: list[Path]
    values: dict[str, RealArray]


def read_sample_table(path: Path, names: Collection[str] = ()) -> SampleTable:
    """Read the parameters `names`, or else every column of numbers that is not a row label."""
    if _DATA_FILE.fullmatch(path.name):
        raise InputError(f"{path}: this is not a table of samples. Give a CSV file. {_LAYOUT}")
    table = read_table(path)
    if not table.names:
        raise InputError(f"{path}: the table has no header. {_LAYOUT}")
    # A heading may carry the unit, as in "length (mm)".
    headings = [re.split(r"[(\[（]", name)[0].strip() for name in table.names]
    file_column = _file_column(table, headings)
    if names:
        columns = {
            name: headings.index(name) if name in headings else table.column(name) for name in names
        }
    else:
        columns = _parameter_columns(table, headings, file_column)
    values = table.numbers(list(columns.values()))
    files = [_data_file(table, row, file_column, path.parent) for row in range(len(table.rows))]
    return SampleTable(files, dict(zip(columns, values.T, strict=True)))


def _file_column(table: Table, headings: list[str]) -> int:
    named = [at for at, heading in enumerate(headings) if heading.lower() in _FILE_HEADINGS]
    found = named or [at for at, cell in enumerate(table.rows[0]) if _DATA_FILE.fullmatch(cell)]
    if not found:
        raise InputError(f"{table.source}: no column holds the names of data files. {_LAYOUT}")
    return found[0]


def _parameter_columns(table: Table, headings: list[str], file_column: int) -> dict[str, int]:
    columns: dict[str, int] = {}
    for at, heading in enumerate(headings):
        # A column of values such as 1.1mm is refused later, not mistaken for remarks.
        numeric = at in table.numeric_columns or all(
            re.fullmatch(r"[+-]?[.,]?\d[\d.,]*\s*\w*", row[at]) for row in table.rows
        )
        if at == file_column or not numeric or heading.lower() in _ROW_LABELS:
            continue
        if heading in columns:
            raise InputError(f"{table.source}: two columns are headed {heading}. Rename one.")
        columns[heading] = at
    if not columns:
        raise InputError(f"{table.source}: no column holds a parameter. {_LAYOUT}")
    return columns


def _data_file(table: Table, row: int, column: int, folder: Path) -> Path:
    cell = table.rows[row][column]
    # A table made on Windows parts its folders with backslashes.
    for spelling in (cell, cell.replace("\\", "/")):
        if os.path.isfile(path := folder / os.path.expanduser(spelling)):
            return path
    cause = f"there is no file {path}" if cell else "the file's name is missing"
    raise InputError(f"{table.where(row)}: {cause}. Paths are relative to the table.")

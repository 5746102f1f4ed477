"""A waveform as an oscilloscope or a spreadsheet saves it."""

import re

import numpy as np

from netgen.arrays import RealArray
from netgen.data.tables.cells import looks_numeric, parse_number
from netgen.data.tables.layout import read_table
from netgen.data.tables.table import Table
from netgen.errors import InputError
from netgen.files import PathLike

_COUNTER = re.compile(r"x|n|nr|no\.?|index|sample|samples|point|sequence|", re.I)
_TIME = re.compile(r"time(?![a-z]).*|t|t[\s_(\[/].*", re.I)


def read_recording(path: PathLike, column: int | str | None = None) -> tuple[RealArray, RealArray]:
    """Return rising times in seconds, and the values of one channel without unit prefixes.

    `column` is a name from the header, or counts the columns of numbers from 1. The default is
    the first one after the time.
    """
    table = read_table(path)
    # Some instruments put their settings in columns to the left of the first samples.
    numeric = list(table.numeric_columns if not table.names else range(table.width))
    timed = [at for at in numeric if table.names and _TIME.fullmatch(table.names[at])]
    time_column = (timed or numeric)[0]
    channels = [at for at in table.numeric_columns if at > time_column]
    channels += [at for at in table.numeric_columns if at < time_column]
    if not channels or len(table.rows) < 2:
        raise InputError(
            f"{table.where(0)}: a waveform needs a time, a value and at least two rows."
        )
    if isinstance(column, int) and 1 <= column <= len(numeric):
        chosen = numeric[column - 1]
    else:
        chosen = channels[0] if column is None else table.column(column)
    if chosen == time_column:
        raise InputError(f"{table.source}: column {column!r} is the time. Choose another one.")

    time, values = table.numbers([time_column, chosen]).T
    time = _seconds(table, time_column, time)
    if not (rising := np.diff(time) > 0).all():
        raise InputError(
            f"{table.where(int(rising.argmin()) + 1)}: the time does not rise here. Keep one "
            "record to a file, and save its times with enough digits."
        )
    return time, values * table.scale(chosen, "V") * table.scale(chosen, "A")


def _seconds(table: Table, column: int, time: RealArray) -> RealArray:
    """Some instruments count the samples, and give the start and the increment in the header."""
    counted = bool(table.names) and bool(_COUNTER.fullmatch(table.names[column]))
    if not (counted and np.all(np.diff(time) == 1)):
        return time * table.scale(column, "s")
    names, settings = ((), (), *table.preamble)[-2:]
    stated = {
        name.lower(): parse_number(cell, ".")
        for name, cell in zip(names, settings, strict=False)
        if looks_numeric(cell)
    }
    if not 0 < stated.get("increment", 0) < np.inf or not np.isfinite(stated.get("start", 0)):
        raise InputError(
            f"{table.where(0)}: the first column counts samples, and the header gives no time "
            "between them. Add a column named `time`, in seconds."
        )
    return stated.get("start", 0.0) + stated["increment"] * time

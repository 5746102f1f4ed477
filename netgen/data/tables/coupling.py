"""The coupling CSV: a frequency, then one complex response in each pair of columns."""

import re
from dataclasses import dataclass

import numpy as np

from netgen.arrays import ComplexArray, RealArray, read_only
from netgen.data.samples import in_order, require_valid_frequencies
from netgen.data.tables.layout import read_table
from netgen.data.tables.table import Table
from netgen.data.text import quoted
from netgen.data.words import count_of
from netgen.errors import InputError
from netgen.files import PathLike

_LAYOUT = "The columns are freq_hz, re_1, im_1, re_2, im_2 and so on."
_FREQUENCY = re.compile(r"f(req.*|[^a-z].*)?|[(\[]?[kmgt]?hz[)\]]?", re.I)
# Earlier spellings win, so that "mag_1 (dB)" is in decibels and "phase_1 (rad)" in radians.
_PARTS = {
    "db": "db",
    "rad": "rad|radians?",
    "deg": "deg|degrees?|phase|ph|ang|angle|arg",
    "mag": "mag|magnitude|abs",
    "re": "re|real",
    "im": "im|imag|imaginary",
}
_PART_WORDS = {
    part: re.compile(rf"(?<![a-z])(?:{words})(?![a-z])") for part, words in _PARTS.items()
}
_PAIRS = (("re", "im"), ("mag", "deg"), ("mag", "rad"), ("db", "deg"), ("db", "rad"))

Pair = dict[str, int]  # the column of each of a response's two parts


@dataclass(frozen=True, eq=False)
class CouplingData:
    """Complex responses at strictly increasing frequencies, on a grid of their own."""

    freq_hz: RealArray
    values: ComplexArray  # (frequency, column)
    source: str
    notes: tuple[str, ...] = ()  # what the reader changed, in words for the user


def read_coupling(path: PathLike, columns: int | None = None) -> CouplingData:
    """Read H_oc or an observed field. `columns` is the number of responses that it must hold."""
    table = read_table(path)
    frequency, pairs = _named_layout(table) or _plain_layout(table)
    if columns is not None and len(pairs) != columns:
        raise InputError(
            f"{table.where(0)}: the file holds {count_of(len(pairs), 'complex response')}, but "
            f"this network needs {columns:,}. Check that the two files belong together. {_LAYOUT}"
        )
    used = [frequency, *(column for pair in pairs for column in pair.values())]
    numbers = dict(zip(used, table.numbers(used).T, strict=True))
    lines = np.array(table.lines)
    with np.errstate(all="ignore"):
        freq_hz = numbers[frequency] * table.scale(frequency, "Hz")
        parts = ({part: numbers[column] for part, column in pair.items()} for pair in pairs)
        values = np.column_stack([_complex(part) for part in parts])
    require_valid_frequencies(freq_hz, table.source, lines)
    if not (finite := np.isfinite(values).all(axis=1)).all():
        raise InputError(f"{table.where(int(finite.argmin()))}: a value overflows. Check its unit.")
    freq_hz, values, notes = in_order(freq_hz, values, table.source, lines)
    if len(freq_hz) < 2:
        raise InputError(f"{table.where(0)}: one frequency cannot be fitted. Export a sweep.")
    return CouplingData(
        read_only(freq_hz, float), read_only(values, complex), table.source, tuple(notes)
    )


def _complex(parts: dict[str, RealArray]) -> ComplexArray:
    if "re" in parts:
        return parts["re"] + 1j * parts["im"]
    size = parts["mag"] if "mag" in parts else 10 ** (parts["db"] / 20)
    return size * np.exp(1j * (parts["rad"] if "rad" in parts else np.radians(parts["deg"])))


def _named_layout(table: Table) -> tuple[int, list[Pair]] | None:
    """Pair the columns by their names, which may come in any order."""
    names = [" ".join(row) for row in zip(table.names, table.units or table.names, strict=True)]
    by_label: dict[str, Pair] = {}
    others = []
    for column, name in enumerate(names):
        part = next((part for part, word in _PART_WORDS.items() if word.search(name.lower())), None)
        if part is None:
            others.append(column)
            continue
        pair = by_label.setdefault(_label(table.names[column]), {})
        if pair.setdefault(part, column) != column:  # "re, im, re, im": only the order tells
            pair = by_label.setdefault(f"at {(column - min(pair.values())) // 2}", {})
            pair[part] = column
    if not by_label:
        return None
    for pair in by_label.values():
        if not any(set(pair) == set(parts) for parts in _PAIRS):
            raise InputError(
                f"{table.source}: the column {quoted(table.names[min(pair.values())])} needs "
                f"exactly one partner. {_LAYOUT}"
            )
    named = [column for column in others if _FREQUENCY.fullmatch(table.names[column])]
    candidates = named or [column for column in others if column in table.numeric_columns]
    if len(candidates) != 1:
        raise InputError(f"{table.source}: exactly one column must be the frequency. {_LAYOUT}")
    labels = list(by_label)
    if sum(not label.isdecimal() for label in labels) <= 1:  # that one is the open-port field
        labels.sort(key=lambda label: int(label) if label.isdecimal() else -1)
    return candidates[0], [by_label[label] for label in labels]


def _label(name: str) -> str:
    """Reduce "Re(V 12) [m]" to what it shares with its partner: the port's number, if any."""
    rest = name.lower()
    for word in _PART_WORDS.values():
        rest = word.sub(" ", rest)
    numbers = re.findall("[0-9]{1,9}", rest)
    if len(numbers) == 1:
        return str(int(numbers[0]))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"\[.*?\]|\s\(.*\)\s*$", "", rest) or rest))


def _plain_layout(table: Table) -> tuple[int, list[Pair]]:
    if table.width < 3 or table.width % 2 == 0:
        raise InputError(
            f"{table.where(0)}: {count_of(table.width, 'column')} cannot be a frequency and pairs "
            f"of real and imaginary parts. {_LAYOUT}"
        )
    return 0, [{"re": column, "im": column + 1} for column in range(1, table.width, 2)]

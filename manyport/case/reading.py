"""From a TOML file to a checked `Case`, with every fault named by file, key and cause."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from manyport.case.schema import Case, CaseFile, FitOptions
from manyport.case.values import BadKey, Reading, shown
from netgen.data import read_text
from netgen.errors import InputError
from netgen.files import PathLike

_LISTED_TABLES = ("load", "source", "observation")
_MOST_FAULTS_SHOWN = 8
_PATH_VALUE = re.compile(
    r'\b((?:data|model|coupling|file|card|checkpoint)\s*=\s*")(?!\s*\.model\s)'
    r'([^"\n]*\\[^"\n]*)"(?=\s*(?:$|[,}#]))',
    re.IGNORECASE | re.MULTILINE,
)
_ESCAPE_IN_A_PATH = re.compile(r"\\(\\|u[0-9a-fA-F]{4})")
_SYNTAX_HINTS = (
    (r"^```", "Remove the lines of ``` that came with the pasted text."),
    (r"[“”„‘’]", 'Use straight quotes: ".'),
    (r"=\s*[+-]?\d+,\d", "Write a decimal point, not a comma."),
    (r"[=\[,]\s*[+-]?(\.\d|\d+\.(?!\d))", "Put a digit on each side of a decimal point."),
    (r"[=\[,]\s*[+-]?[\d.]+\s*(?![eE][+-]?\d)[^\W\d]", 'Put quotes round a unit: "2.5ps".'),
    (r"ports\s*=\s*\[?[\d\s,]*\d\s*[-:]", 'Put quotes round a range of ports: "1-8".'),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[^\W\d]", "Put quotes round text."),
    (r"\{[^}]*$", "Keep a { } table on one line."),
    (r"^\s*(;|//|\*|!)", "Start a comment with #."),
    (r"\\", "Double each backslash, or use single quotes."),
    (r"^\s*\[(load|source|observation)\]", "Write the heading in double brackets."),
)
_TYPE_WORDS = {
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "list_type": "a list in [ ]",
    "tuple_type": "a list in [ ]",
    "int_type": "a whole number",
}


def load_case(path: PathLike, overrides: Mapping[str, object] | None = None) -> Case:
    """Read and check a case file.

    `overrides` replace its values by dotted keys, such as "field.waveform.amplitude" or
    "load.1.r". Lists count from 1, and a value of None removes the key.
    """
    file = Path(path)
    entries = _parse(file)
    for name in _LISTED_TABLES:
        if isinstance(entries.get(name), dict):
            entries[name] = [entries[name]]
    for key, value in (overrides or {}).items():
        _override(entries, key, value, file)
    reading = Reading(file.parent)
    try:
        checked = CaseFile.model_validate(entries, context=reading)
    except ValidationError as error:
        faults = list(dict.fromkeys(f"{file}: {_describe(fault)}" for fault in error.errors()))
        raise InputError("\n".join(faults[:_MOST_FAULTS_SHOWN])) from None
    if not checked.title.isascii() and _is_in_a_code_page(file):
        reading.warnings.append(
            f"{file}: it is not in Unicode, so the title was read as Western European: "
            f"{shown(checked.title)}. If that is wrong, save the file as UTF-8."
        )
    return checked.to_case(file, reading)


def checked_fit_options(entries: Mapping[str, object]) -> dict[str, Any]:
    """Check flags of `fit` as the case keys of the same names, and return them as keywords."""
    try:
        return FitOptions.model_validate(dict(entries)).fit_options()
    except ValidationError as error:
        fault = error.errors()[0]
        flag = str(fault["loc"][0]).replace("_", "-")
        raise InputError(f"--{flag}: {_cause(fault)}") from None


def typed_value(text: str) -> object:
    """Return what `text` means in TOML, or else the text itself, as for 2.5ps on a command line."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except ValueError:
        return text


def _parse(file: Path) -> dict[str, Any]:
    if re.fullmatch(r"\.(s\d+p|ts|npz)", file.suffix.lower()) and file.is_file():
        raise InputError(
            f"{file}: this is not a case file. `manyport init {file}` writes a case for it."
        )
    text = _PATH_VALUE.sub(_keep_backslashes, read_text(file))
    try:
        entries = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file}: not valid TOML: {error}.{_syntax_hint(text, error)}") from None
    if not entries:
        raise InputError(f"{file}: the case is empty. `manyport init DATA` writes one to edit.")
    return entries


def _is_in_a_code_page(file: Path) -> bool:
    raw = file.read_bytes()
    return b"\0" not in raw and raw.decode("utf-8", "replace").encode() != raw


def _keep_backslashes(found: re.Match[str]) -> str:
    """Read "data\\new.s2p" as the Windows path that it is, where TOML would see a line break."""
    if "\\" not in _ESCAPE_IN_A_PATH.sub("", found[2]):
        return found[0]
    return found[1] + found[2].replace("\\", "\\\\") + '"'


def _syntax_hint(text: str, error: Exception) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    line = line.strip()[:160]
    outside_strings = re.sub(r'"[^"\\]*"', '""', line).partition("#")[0]
    hints = [hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, outside_strings)]
    return "".join(f"\n  {part}" for part in [line, *hints[:1]])


def _override(entries: dict[str, Any], key: str, value: object, file: Path) -> None:
    *parents, last = key.split(".")
    node: Any = entries
    for depth, name in enumerate([*parents, last]):
        above = ".".join(parents[:depth])
        if isinstance(node, dict) and name in _LISTED_TABLES and depth == 0:
            node.setdefault(name, [])
        slot: Any
        if isinstance(node, dict):
            slot = name if name in node else {k.lower(): k for k in node}.get(name.lower(), name)
        elif isinstance(node, list):
            if not (name.isdecimal() and 1 <= int(name) <= len(node)):
                raise InputError(
                    f"{file}: {key}: the case has {len(node)} of {above}. "
                    f"Pick one by its number, counting from 1, as in {above}.1."
                )
            slot = int(name) - 1
        else:
            raise InputError(f"{file}: {key}: {above} is a single value, with no keys inside it.")
        if depth < len(parents):
            node = node.setdefault(slot, {}) if isinstance(node, dict) else node[slot]
        elif value is not None:
            node[slot] = value
        elif isinstance(node, list) or slot in node:
            del node[slot]


def _describe(fault: ErrorDetails) -> str:
    cause = fault.get("ctx", {}).get("error")
    place = [*fault["loc"], *([cause.key] if isinstance(cause, BadKey) else [])]
    key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in place)
    return f"{key}: {_cause(fault)}" if key else _cause(fault)


def _cause(fault: ErrorDetails) -> str:
    if "error" in fault.get("ctx", {}):
        return str(fault["ctx"]["error"])
    if fault["type"] == "missing":
        table, *keys = fault["loc"]
        return "missing. Add this key." if keys else f"missing. Add a [{table}] table."
    if fault["type"] in _TYPE_WORDS:
        return f"must be {_TYPE_WORDS[fault['type']]}, not {shown(fault['input'])}."
    return f"{fault['msg']}."

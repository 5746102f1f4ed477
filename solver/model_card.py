"""Reading a diode from a SPICE `.model` card, as makers publish them."""

import re
from dataclasses import dataclass

from netgen.errors import InputError
from netgen.files import PathLike
from solver.loads import Diode

_SCALES = {
    "meg": 1e6, "mil": 25.4e-6, "t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3,
    "u": 1e-6, "\u00b5": 1e-6, "\u03bc": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15,
}  # fmt: skip
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?)([a-z\u00b5\u03bc\u03c9]*)(\d*)")
_CARD = re.compile(r"\.model\s+([^\s(]+)\s+(?:ako:\s*(\S+)\s+)?([a-z]\w*)(.*)", re.IGNORECASE)
_NAMES = {name: name for name in Diode.__dataclass_fields__} | {
    "is": "is_", "js": "is_", "cj0": "cjo", "cj": "cjo", "pb": "vj", "mj": "m",
    "ik": "ikf", "ib": "ibv", "vb": "bv", "nz": "nbv",
}  # fmt: skip
# Ratings, labels, noise and temperature slopes: none of them acts on a transient at 27 C.
_INERT = re.compile(
    r"eg|xti|kf|af|t(rs|bv|ikf|m|tt)\d?|tcv|cta|ctp|tpb|tlevc?|mfg|type|iave|ipk|vpk|diss|irms"
    r"|\w+_max"
)
_HARMLESS_AT = {"tnom": 27.0, "tref": 27.0, "t_measured": 27.0, "level": 1.0, "area": 1.0}


@dataclass(frozen=True, kw_only=True)
class DiodeCard:
    """A diode with the name of its card, and the parameters that act but were left out."""

    name: str
    diode: Diode
    ignored: tuple[str, ...] = ()


def read_diode_card(path: PathLike, name: str | None = None) -> DiodeCard:
    """Read the diode `name`, or the only diode, from a SPICE library file."""
    from netgen.data import read_text

    return parse_diode_card(read_text(path), name, source=str(path))


def parse_diode_card(text: str, name: str | None = None, *, source: str = "card") -> DiodeCard:
    """Read the diode `name`, or the only diode, from the text of `.model` cards."""
    cards = {
        match[1].lower(): match
        for match in map(_CARD.match, _logical_lines(text))
        if match and match[3].lower() == "d"
    }
    known = ", ".join(match[1] for match in list(cards.values())[:12])
    if not cards:
        raise InputError(f"{source}: no diode found. A card reads: .model NAME D(IS=1e-14 ...)")
    if name is None and len(cards) > 1:
        raise InputError(f"{source}: there are {len(cards)} diodes. Name one, such as {known}.")
    key = next(iter(cards)) if name is None else name.lower()
    if key not in cards:
        raise InputError(f"{source}: no diode is called {name!r}. It has {known}.")
    title = cards[key][1]
    where = f"{source}: .model {title}"

    values: dict[str, float] = {}
    ignored = []
    for parameter, written in _settings(cards, key, where).items():
        if parameter in _NAMES:
            values[_NAMES[parameter]] = _number(written, f"{where}: {parameter}")
        elif not _INERT.fullmatch(parameter) and not _is_neutral(parameter, written):
            ignored.append(parameter)
    # Makers write zero for an effect that is absent.
    optional = ("bv", "ikf", "nbv", "ibv", "nr")
    values = {key: value for key, value in values.items() if value or key not in optional}
    try:
        return DiodeCard(name=title, diode=Diode(**values), ignored=tuple(ignored))
    except InputError as error:
        raise InputError(f"{where}: {error}") from error


def _logical_lines(text: str) -> list[str]:
    lines: list[str] = []
    for raw in text.lstrip("\ufeff").splitlines():
        line = re.split(r";|\s\$|//", raw)[0].strip()
        if line.startswith("+") and lines:
            lines[-1] += " " + line[1:]
        elif line and not line.startswith("*"):
            lines.append(line)
    return lines


def _settings(cards: dict[str, re.Match[str]], key: str, where: str) -> dict[str, str]:
    """Return a card's parameters as text, over those of the card that it is "a kind of"."""
    match = cards[key]
    inherited: dict[str, str] = {}
    if match[2]:
        others = {name: card for name, card in cards.items() if name != key}
        if match[2].lower() not in others:
            raise InputError(f"{where}: it builds on {match[2]}, which is not in the file.")
        inherited = _settings(others, match[2].lower(), where)
    body = re.sub(r'"[^"]*"', "text", match[4].lower())
    words = re.sub(r"[(),=]", " ", re.sub(r"\{[^}]*\}", "{expression}", body)).split()
    if len(words) % 2 or not all(word[0].isalpha() for word in words[::2]):
        raise InputError(f"{where}: its parameters are not pairs of the form NAME=VALUE.")
    return inherited | dict(zip(words[::2], words[1::2], strict=True))


def _number(written: str, where: str) -> float:
    match = _NUMBER.fullmatch(written)
    if match is None or match[3]:
        raise InputError(f"{where} is {written!r}. Write a plain number, such as 2.5e-9 or 2.5n.")
    scale = next((value for key, value in _SCALES.items() if match[2].startswith(key)), 1.0)
    return float(match[1].replace("d", "e")) * scale


def _is_neutral(parameter: str, written: str) -> bool:
    try:
        return _number(written, parameter) == _HARMLESS_AT.get(parameter, 0.0)
    except InputError:
        return False

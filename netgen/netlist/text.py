"""Keeping users' text out of a simulator's syntax."""

import re
import textwrap
import unicodedata

from netgen.errors import InputError

MAX_NAME_LENGTH = 60
_MAX_TEXT_LENGTH = 2000
_LINE_WIDTH = 76  # leaves room for a comment or continuation mark within 80 columns
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_ASCII_SPELLINGS = str.maketrans({"\u03a9": "ohm", "\u03bc": "u", "\u00b0": "deg"})


def plain_text(text: str) -> str:
    """Return `text` as one printable line, which is inert after a comment mark and a space.

    A backslash goes too, since at the end of a line it would swallow the next one.
    """
    printable = "".join(c if c.isprintable() else " " for c in text[:_MAX_TEXT_LENGTH])
    return " ".join(printable.replace("\\", "/").split())


def comment_lines(text: str, *, ascii_only: bool = False) -> list[str]:
    """Return `plain_text(text)` in short lines, each to follow a comment mark and a space."""
    if ascii_only:
        spelled = unicodedata.normalize("NFKD", text).translate(_ASCII_SPELLINGS)
        bare = "".join(c for c in spelled if not unicodedata.combining(c))
        text = "".join(c if c.isascii() or c.isspace() else f"<U+{ord(c):04X}>" for c in bare)
    return textwrap.wrap(
        plain_text(text), _LINE_WIDTH, subsequent_indent="  ", break_on_hyphens=False
    )


def word_lines(words: list[str], separator: str = " ") -> list[str]:
    """Join words into lines that are short enough for any simulator."""
    return textwrap.wrap(separator.join(words), _LINE_WIDTH - 4, break_long_words=False)


def safe_name(text: str) -> str:
    """Return a valid subcircuit name that resembles `text`, such as a file's name."""
    name = re.sub(r"[^A-Za-z0-9_]+", "_", text).strip("_").lower() or "model"
    return (name if name[0].isalpha() else f"m_{name}")[:MAX_NAME_LENGTH]


def require_name(name: str) -> None:
    """Refuse a subcircuit name that some simulator would read as anything else."""
    if not _NAME.fullmatch(name) or len(name) > MAX_NAME_LENGTH:
        raise InputError(
            f"{name[:80]!r} cannot name a subcircuit. Use a letter, then letters, digits and "
            f"underscores, at most {MAX_NAME_LENGTH} in all: for example {safe_name(name)}."
        )

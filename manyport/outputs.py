"""Checks on where results will go, made before any long work."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from netgen.errors import InputError


def require_writable(
    path: Path,
    *,
    inputs: Iterable[Path] = (),
    suffixes: Sequence[str] = (),
    folder: bool = False,
) -> None:
    """Refuse an output that could not be written, or that would replace one of `inputs`."""
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the output's name must end in {' or '.join(suffixes)}.")
    if path.exists() and path.is_dir() != folder:
        found, wanted = ("file", "folder") if folder else ("folder", "file")
        raise InputError(f"{path}: this is a {found}. Give the name of a {wanted} to write.")
    if path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise InputError(f"{path}: the output would replace an input. Give it another name.")
    if not is_writable(path):
        raise InputError(
            f"{path}: cannot be written, since {_home(path)} is not a writable folder."
        )


def is_writable(path: Path) -> bool:
    """Whether a file could be made at `path`, or in it if it is a folder."""
    home = _home(path)
    return home.is_dir() and os.access(home, os.W_OK | os.X_OK)


def _home(path: Path) -> Path:
    target = path.absolute()
    return target if target.is_dir() else next(part for part in target.parents if part.exists())

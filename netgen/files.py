"""Atomic output files and the per-user cache folder."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from netgen.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_output(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block finishes.

    The scratch file keeps the suffix, for writers that choose their format by it.
    """
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target}: this is a folder. Give the name of a file to write.")
    scratch = target.with_name(f".{uuid.uuid4().hex[:12]}.part{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"{target}: cannot be written ({error.strerror or error}). "
            "Check the folder, its permissions and its free space."
        ) from error
    finally:
        if os.path.exists(scratch):
            scratch.unlink()


def cache_dir(name: str) -> Path:
    """Return the folder `name` under `MANYPORT_CACHE`, or under the user's cache folder."""
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = Path(os.environ.get("MANYPORT_CACHE") or user_cache / "manyport") / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder

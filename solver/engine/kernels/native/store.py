"""The kernels' machine code on disk."""

import hashlib
import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from netgen.errors import InputError
from netgen.files import atomic_output, writable_cache_dir

_BESIDE_SOURCE = Path(__file__).parent.parent / "__pycache__"
_DIGEST_BYTES = 32  # of SHA-256
_KEPT_SECONDS = 30 * 86400  # since its last use. Another installed version may share the folder
START = b"machine code:"  # in the compiler's output, where a site's start-up may print too


class MachineCode(NamedTuple):
    symbol: str  # of the function to call
    returns: str | None  # the type of the kernel's result
    needs: list[str]  # the symbols that it calls
    object_file: bytes

    def packed(self) -> bytes:
        body = json.dumps(self[:-1]).encode() + b"\n" + self.object_file
        return hashlib.sha256(body).digest() + body


def unpacked(content: bytes) -> MachineCode | None:
    """Return None for damaged content, which would crash the process if it were loaded."""
    digest, body = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
    if hashlib.sha256(body).digest() != digest:
        return None
    header, _, object_file = body.partition(b"\n")
    symbol, returns, needs = json.loads(header)
    return MachineCode(symbol, returns, needs, object_file)


def _folders() -> Iterator[Path]:
    """The places for machine code, best first. Each is made only if those before it fail."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    yield Path(chosen, "manyport") if chosen else _BESIDE_SOURCE
    with suppress(InputError):
        yield writable_cache_dir("kernels")


def find(name: str) -> MachineCode | None:
    for folder in _folders():
        with suppress(OSError):
            if code := unpacked((folder / name).read_bytes()):
                with suppress(OSError):
                    os.utime(folder / name)
                return code
    return None


def keep(name: str, code: MachineCode) -> None:
    """If no folder can be written, the next process compiles again."""
    for folder in _folders():
        with suppress(InputError):
            with atomic_output(folder / name) as scratch:
                scratch.write_bytes(code.packed())
            _prune(folder)
            return


def _prune(folder: Path) -> None:
    """Remove code that has long been unused. A process that runs it has a copy of its own."""
    for path in folder.glob("*.kernel"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _KEPT_SECONDS:
                path.unlink()


@contextmanager
def turn_to_compile() -> Iterator[None]:
    """Wait for any other process that is compiling, as a sweep's workers would all at once."""
    descriptor = None
    try:
        if sys.platform != "win32":
            import fcntl

            for folder in _folders():
                with suppress(OSError):
                    folder.mkdir(parents=True, exist_ok=True)
                    descriptor = os.open(folder / "kernels.lock", os.O_RDWR | os.O_CREAT, 0o666)
                    fcntl.flock(descriptor, fcntl.LOCK_EX)
                if descriptor is not None:
                    break
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)

"""Iterators that advance side by side, on this process and on some more.

It is for work of many small NumPy calls, which threads only slow down by handing over the GIL.
Unlike a `multiprocessing` pool, it needs no `__main__` guard in the user's script.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np
import scipy

from netgen.arrays import keep_freed_memory
from netgen.import_path import libraries_first
from netgen.parallel import single_threaded_blas

Item = TypeVar("Item")
Step = TypeVar("Step")

# This very package is imported, even if a folder that has since joined the path would hide it.
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; import netgen; del sys.path[0]; "
    "from netgen.side_by_side import serve; serve()"
)
_READY = b"ready\n"  # a site's start-up may print before it


class _Share(Generic[Item, Step]):
    """Some of the iterators, in this process."""

    def __init__(self, steps: Callable[[Item], Iterator[Step]], items: dict[int, Item]) -> None:
        self.steps, self.items = steps, items
        self.taken = dict.fromkeys(items, 0)
        self._begun: dict[int, Iterator[Step]] = {}

    def advance(self, keys: list[int]) -> dict[int, Step | None]:
        for key in set(keys) - set(self._begun):
            self._begun[key] = islice(self.steps(self.items[key]), self.taken[key], None)
        return {key: next(self._begun[key], None) for key in keys}


class _Process(Generic[Item, Step]):
    """Advances a share in another process. Should that fail, the share catches up in this one."""

    def __init__(self, share: _Share[Item, Step]) -> None:
        self.share, self._greeted = share, False
        self._process: subprocess.Popen[bytes] | None = None
        paths = [str(Path(__file__).parents[1]), *libraries_first(np, scipy)]
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, *paths],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )

    def ask(self, keys: list[int]) -> None:
        if self._process and self._process.stdin and self._process.stdout:
            with suppress(OSError):
                if not self._greeted:
                    self._greeted = any(line.endswith(_READY) for line in self._process.stdout)
                    pickle.dump(self.share, self._process.stdin)
                pickle.dump(keys, self._process.stdin)
                self._process.stdin.flush()

    def answer(self, keys: list[int]) -> dict[int, Step | None]:
        if self._process and self._process.stdout:
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                steps: dict[int, Step | None] = pickle.load(self._process.stdout)
                self.share.taken |= {key: self.share.taken[key] + 1 for key in keys}
                return steps
            self.close()
        return self.share.advance(keys)

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            with suppress(OSError), process:
                pass


@contextmanager
def side_by_side(
    steps: Callable[[Item], Iterator[Step]], items: Sequence[Item], processes: int
) -> Iterator[Callable[[Sequence[int]], list[Step | None]]]:
    """Give a function that takes the next of `steps(items[k])` for some k, or None at the end.

    The results do not depend on the number of `processes`, of which this is the first.
    """
    # A program that has Python built in may give itself as the executable.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    count = max(1, processes) if is_python else 1
    # A copy is laid out in memory as it is in another process, and so rounds alike.
    copies = list(enumerate(pickle.loads(pickle.dumps(items))))
    own, *shares = (_Share(steps, dict(copies[k::count])) for k in range(count))
    with single_threaded_blas(), ExitStack() as stack:
        others = [stack.enter_context(closing(_Process(share))) for share in shares]

        def advance(keys: Sequence[int]) -> list[Step | None]:
            mine, *theirs = ([key for key in keys if key % count == k] for k in range(count))
            for other, asked in zip(others, theirs, strict=True):
                other.ask(asked)
            found = own.advance(mine)
            for other, asked in zip(others, theirs, strict=True):
                found |= other.answer(asked)
            return [found[key] for key in keys]

        yield advance


def serve() -> None:
    """Answer a `_Process`, until its end of the pipe closes."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a library that prints cannot garble them
    answers.write(_READY)
    answers.flush()
    share = pickle.load(sys.stdin.buffer)
    keep_freed_memory()
    with single_threaded_blas(), suppress(EOFError):
        while True:
            pickle.dump(share.advance(pickle.load(sys.stdin.buffer)), answers)
            answers.flush()

"""What a short command would otherwise spend on Python's garbage collector, plugins and threads."""

import atexit
import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

# Imports make some 200,000 objects that all stay. A lower threshold searches them in vain.
_OBJECTS_BETWEEN_SEARCHES = 250_000
# Cycles for which an idle BLAS thread spins, as a power of two: 1 ms. At first, it is 100 ms.
_BLAS_SPIN = "22"


@contextmanager
def without_idle_work(*, whole_process: bool) -> Iterator[None]:
    """If the command is the `whole_process`, the searches at its end are left out too."""
    if whole_process:
        atexit.register(gc.freeze)
        # pydantic would read the entry points of every installed package.
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", _BLAS_SPIN)
    before = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
    try:
        yield
    finally:
        gc.set_threshold(*before)

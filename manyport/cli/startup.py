"""What a short command would otherwise spend on Python's garbage collector, and on plugins."""

import atexit
import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

# Imports make some 200,000 objects that all stay. A lower threshold searches them in vain.
_OBJECTS_BETWEEN_SEARCHES = 250_000


@contextmanager
def without_idle_work(*, whole_process: bool) -> Iterator[None]:
    """If the command is the `whole_process`, the searches at its end are left out too."""
    if whole_process:
        atexit.register(gc.freeze)
        # pydantic would read the entry points of every installed package.
        os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    before = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES)
    try:
        yield
    finally:
        gc.set_threshold(*before)

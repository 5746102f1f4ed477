"""Independent pieces of dense linear algebra, spread over the cores by threads."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from netgen.errors import InputError
from netgen.lapack import routine_address
from netgen.progress import announce

Item = TypeVar("Item")
Result = TypeVar("Result")

_in_worker = threading.local()
_limit_lock = threading.Lock()
_limit_users = 0
_limit: Any = None


def thread_count() -> int:
    """Return `MANYPORT_THREADS`, or else the number of cores that this process may use."""
    setting = os.environ.get("MANYPORT_THREADS", "").strip()
    if setting:
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"MANYPORT_THREADS is {setting!r}. Set it to 1 or more, or unset it.")
        return int(setting)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _controller() -> ThreadpoolController:
    # SciPy ships a BLAS of its own, which the controller only sees once it is loaded.
    routine_address("dgemm")
    return ThreadpoolController()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread. The setting is process-wide, so the last user restores it."""
    global _limit, _limit_users
    with _limit_lock:
        if _limit_users == 0:
            _limit = _controller().limit(limits=1, user_api="blas")
        _limit_users += 1
    try:
        yield
    finally:
        with _limit_lock:
            _limit_users -= 1
            if _limit_users == 0:
                _limit.restore_original_limits()


def _mark_worker() -> None:
    _in_worker.active = True


def free_cores() -> int:
    """Return `thread_count`, or 1 inside `parallel_map`, which has shared the cores out."""
    return 1 if getattr(_in_worker, "active", False) else thread_count()


def parallel_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    max_threads: int | None = None,
    stage: str | None = None,
) -> list[Result]:
    """Return `[function(item) for item in items]`, with one BLAS thread for each core.

    It pays when `function` spends its time outside the GIL, in NumPy or `netgen.linalg`.
    A nested call runs serially. An error or an interrupt cancels the items not yet begun.
    Progress is announced under the name `stage`, if one is given.
    """
    work = list(items)
    threads = min(free_cores(), len(work), max_threads or len(work))

    def collect(results: Iterable[Result]) -> list[Result]:
        done = []
        for result in results:
            done.append(result)
            if stage is not None:
                announce(stage, len(done), len(work))
        return done

    with single_threaded_blas():
        if threads <= 1:
            return collect(map(function, work))
        pool = ThreadPoolExecutor(threads, initializer=_mark_worker)
        try:
            return collect(pool.map(function, work))
        finally:
            pool.shutdown(cancel_futures=True)

"""Limits of size, checked before anything is allocated."""

import os
import sys
from pathlib import Path

from netgen.errors import InputError

MAX_PORTS = 4096
MAX_FREQUENCIES = 2_000_000
MAX_BYTES = 64 << 30  # of numbers held in memory
MAX_MAGNITUDE = 1e6  # 120 dB of gain: a larger "S-parameter" is a misplaced number
MAX_FREQ_HZ = 1e18


def require_ports(ports: int, where: str) -> None:
    if not 1 <= ports <= MAX_PORTS:
        raise InputError(
            f"{where}: {ports:,} ports is outside the limits of 1 to {MAX_PORTS:,}. "
            "Check the port count, or export fewer ports."
        )


def require_frequencies(count: int, where: str) -> None:
    if not 1 <= count <= MAX_FREQUENCIES:
        raise InputError(
            f"{where}: {count:,} frequencies is outside the limits of 1 to {MAX_FREQUENCIES:,}. "
            "Check the count, or export a coarser sweep."
        )


def require_memory(size_bytes: int, where: str) -> None:
    limit = memory_limit()
    if size_bytes > limit:
        raise InputError(
            f"{where}: the numbers need {size_bytes / 2**30:,.1f} GB of memory, and the limit "
            f"here is {limit / 2**30:,.1f} GB. Export fewer ports or frequencies."
        )


def memory_limit() -> int:
    """The least of `MAX_BYTES`, the machine's memory, and the caps on this process."""
    limits = [MAX_BYTES]
    if sys.platform != "win32":
        import resource

        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
        try:
            limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
        except (OSError, ValueError):  # no container, or one without a cap
            limits.append(MAX_BYTES)
    return min(limit for limit in limits if limit > 0)

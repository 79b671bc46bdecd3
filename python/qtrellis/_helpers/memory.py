"""Refusing work before it allocates, since the system would grant the pages and fail only on use."""

import mmap
import os
import re
from contextlib import suppress
from pathlib import Path

from .._errors import LimitError

_UNCHECKED_BYTES = 1 << 26
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_bytes() -> float:
    """The least of the memory limits that the system tells. Windows tells none, but refuses to overcommit."""
    limits = [float("inf")]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError):
        limits += [
            1024 * int(kib) for kib in re.findall(r"MemAvailable: *(\d+)", Path("/proc/meminfo").read_text())
        ]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)


def reserve(size: float, what: str) -> None:
    """Raises unless ``size`` more bytes fit. ``what`` needs them, and is a plural in the user's terms."""
    if size <= _UNCHECKED_BYTES:
        return
    needs = f"{what} need about {size / 2**30:,.1f} GiB"
    if size > (free := available_bytes()):
        raise LimitError(f"{needs}, past the {free / 2**30:,.1f} GiB of memory that is available")
    try:
        # Pages that are never touched cost nothing, but count against the limits of this process.
        mmap.mmap(-1, int(size), access=mmap.ACCESS_COPY).close()
    except (OSError, OverflowError):
        raise LimitError(f"{needs}, which is more memory than this process may take") from None

"""Refusing a state before it is allocated, since the system would grant the pages and fail only on use."""

import os
import re
from contextlib import suppress
from pathlib import Path

from .._core.state import MAX_STATE_QUBITS
from .._errors import LimitError

_UNCHECKED_QUBITS = 22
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


def reserve(qubits: int, copies: float = 1) -> int:
    """``qubits``, if there is room for so many arrays of 2^qubits amplitudes."""
    if qubits > MAX_STATE_QUBITS:
        raise LimitError(f"{qubits} qubits are past the limit of {MAX_STATE_QUBITS} for a state vector")
    needed = copies * (16 << qubits)
    if needed > 16 << _UNCHECKED_QUBITS and needed > (free := available_bytes()):
        raise LimitError(
            f"the amplitudes of {qubits} qubits need {needed / 2**30:,.1f} GiB, "
            f"past the {free / 2**30:,.1f} GiB of memory that is available"
        )
    return qubits

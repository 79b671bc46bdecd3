"""Keeping a second sweep away from a CSV, without stopping its readers."""

import errno
import io
import sys

from .._errors import InputError
from .._helpers.warn import warn

_BUSY = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)
# On Windows a lock stops readers of its bytes too, so it lies past the end of any CSV.
_FAR_BYTE = 1 << 40


def _lock(file: io.FileIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        file.seek(_FAR_BYTE)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)


def lock(file: io.FileIO, name: str) -> None:
    """Locks the file until it is closed or the process ends. Many cluster file systems cannot: that warns."""
    try:
        _lock(file)
    except OSError as error:
        if error.errno in _BUSY:
            raise InputError(f"{name}: another sweep is writing to this file") from None
        warn(f"{name} cannot be locked ({error.strerror}), so run only one sweep on it at a time")

"""The open CSV of a running sweep."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from filelock import lock_descriptor

from .._errors import InputError
from .rows import COLUMNS, HEADER, Entry, Parser, is_torn

_MAX_LINE = 1 << 28


class Store:
    """Appends whole rows to a file that it alone has locked. It changes nothing until the first of them."""

    def __init__(self, name: str, file: io.FileIO) -> None:
        self._name, self._file = name, file
        self._size = 0
        """The length of the sound part of the file."""
        self._lead = HEADER
        """What must come before the next row."""
        self.entries: dict[str, Entry] = {}
        file.seek(0)
        start = file.read(len(HEADER))
        if len(start) == len(HEADER) or not HEADER.encode().startswith(start):
            self._load()

    def _lines(self) -> Iterator[str]:
        with open(self._file.fileno(), "rb", closefd=False) as reader:
            reader.seek(0)
            while data := reader.readline(_MAX_LINE):
                line = data.decode("utf-8-sig", errors="replace")
                if line.endswith("\n") or not is_torn(line):
                    self._size += len(data)
                    self._lead = "" if line.endswith("\n") else "\n"
                    yield line

    def _load(self) -> None:
        parser = Parser(self._name)
        try:
            parser.feed(self._lines())
            if (tuple(parser.columns), parser.delimiter) != (COLUMNS, ","):
                raise InputError(f"{self._name}: another program has changed the columns or the separator")
        except InputError as error:
            raise InputError(f"{error}. The file is untouched; choose another for the output") from None
        self.entries = parser.entries

    def append(self, row: str) -> None:
        """Puts ``row`` on the disk, or else leaves only whole rows there and raises OSError."""
        data = (self._lead + row).encode()
        try:
            self._file.truncate(self._size)
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
            os.fsync(self._file.fileno())
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._size)
            cause = f"{error.strerror}; the finished chunks are saved, and the same sweep resumes from them"
            raise OSError(error.errno, cause, self._name) from None
        self._size, self._lead = self._size + len(data), ""


@contextmanager
def open_store(name: str) -> Iterator[Store]:
    """Opens or creates the file. The system drops the lock when the process ends, however it ends."""
    with open(name, "a+b", buffering=0) as file:
        if not lock_descriptor(file.fileno(), blocking=False):
            raise InputError(f"{name}: another sweep is writing to this file")
        yield Store(name, file)

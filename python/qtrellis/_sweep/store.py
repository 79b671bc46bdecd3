"""The open CSV of a running sweep."""

from __future__ import annotations

import io
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from .._errors import InputError
from .._helpers.warn import warn
from .chunk import Chunk, frontier
from .rows import COLUMNS, HEADER, Entry, Parser, format_row, is_torn
from .task import Task

_MAX_LINE = 1 << 28
_MAX_NAMED = 256
"""After this many ranges of a point, its rows go in order and add no keys to a combined row."""
_PATIENCE_SECONDS = 60


@dataclass
class _Waiting:
    """The chunks of one task that finished before an earlier one, by their first shot."""

    task: Task
    chunks: dict[int, Chunk]
    since: float


class Store:
    """Appends whole rows to a file that it alone has locked. It changes nothing until the first of them."""

    def __init__(self, name: str, file: io.FileIO) -> None:
        self._name, self._file = name, file
        self._size = 0
        """The length of the sound part of the file."""
        self._lead = HEADER
        """What must come before the next row."""
        self.entries: dict[str, Entry] = {}
        self._waiting: dict[str, _Waiting] = {}
        self._end = os.fstat(file.fileno()).st_size
        """The length at which this store last saw the file."""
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
        parser = Parser(self._name, resume=True)
        try:
            parser.feed(self._lines())
            if (tuple(parser.columns), parser.delimiter) != (COLUMNS, ","):
                raise InputError(f"{self._name}: another program has changed the columns or the separator")
        except InputError as error:
            raise InputError(f"{error}. The file is untouched; choose another for the output") from None
        self.entries = parser.entries

    def add(self, task: Task, chunk: Chunk) -> None:
        """Saves a chunk. Late in a long point, one that is out of order first waits for those before it."""
        entry = self.entries.get(task.strong_id)
        if entry is None or entry.named < _MAX_NAMED:
            return self._save(task, chunk, named=True)
        waiting = self._waiting.setdefault(task.strong_id, _Waiting(task, {}, time.monotonic()))
        waiting.chunks[chunk.ranges[0][0]] = chunk
        while ready := waiting.chunks.pop(frontier(entry.chunk.ranges), None):
            self._save(task, ready, named=False)
            waiting.since = time.monotonic()
        if not waiting.chunks or time.monotonic() - waiting.since > _PATIENCE_SECONDS + 10 * chunk.seconds:
            self._release(task.strong_id)

    def _release(self, strong_id: str) -> None:
        waiting = self._waiting.pop(strong_id)
        total = None
        for chunk in waiting.chunks.values():
            total = total.joined(chunk) if total else chunk
        if total:
            self._save(waiting.task, total, named=True)

    def flush(self) -> None:
        """Saves the chunks that still wait."""
        for strong_id in list(self._waiting):
            self._release(strong_id)

    def _save(self, task: Task, chunk: Chunk, named: bool) -> None:
        self._append(format_row(task.strong_id, task.metadata, chunk, named))
        entry = self.entries.setdefault(task.strong_id, Entry(task.metadata, chunk))
        entry.absorb(chunk)
        entry.named += named * len(chunk.ranges)

    def _append(self, row: str) -> None:
        """Puts ``row`` on the disk, or else leaves only whole rows there and raises OSError."""
        # Where locks do not work, this is all that protects another sweep's rows.
        if os.fstat(self._file.fileno()).st_size != self._end:
            raise InputError(f"{self._name}: another program has written to this file during the sweep")
        data = (self._lead + row).encode()
        try:
            self._file.truncate(self._size)
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
            os.fsync(self._file.fileno())
        except OSError as error:
            self._waiting.clear()
            with suppress(OSError):
                self._file.truncate(self._size)
            cause = f"{error.strerror}; the finished chunks are saved, and the same sweep resumes from them"
            raise OSError(error.errno, cause, self._name) from None
        self._size, self._lead = self._size + len(data), ""
        self._end = self._size


@contextmanager
def _locked(name: str) -> Iterator[None]:
    """Keeps a second sweep away. The lock is a file of its own, or on Windows it would stop readers too."""
    from filelock import FileLock, Timeout

    lock = FileLock(f"{os.path.realpath(name)}.lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"{name}: another sweep is writing to this file") from None
    except OSError as error:
        warn(f"{name} cannot be locked ({error.strerror}), so this sweep stops if another writes to it")
    try:
        yield
    finally:
        with suppress(OSError):
            os.remove(lock.lock_file)
        lock.release()


@contextmanager
def open_store(name: str) -> Iterator[Store]:
    """Opens or creates the file. The system drops the lock when the process ends, however it ends."""
    with _locked(name), open(name, "a+b", buffering=0) as file:
        store = Store(name, file)
        try:
            yield store
        finally:
            store.flush()

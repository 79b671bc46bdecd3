"""Stim's formats for shots, a batch at a time, in files or pipes.

Stim parses and prints every record. It takes only whole files by name, so each batch passes through a
temporary one, and all that is known here is where a record ends.
"""

import codecs
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._helpers.checks import Bits, choice
from .output import check_output, replacing

FORMATS = ("01", "b8", "r8", "ptb64", "hits", "dets")
_TEXT_FORMATS = ("01", "hits", "dets")
_FIRST_READ = 1 << 16
# No text format spends more on one bit: a letter, its number and a space.
_LETTERS_PER_BIT = 16


class Record(NamedTuple):
    """The bits of one shot, by the names of Stim's arguments."""

    num_measurements: int = 0
    num_detectors: int = 0
    num_observables: int = 0

    def __str__(self) -> str:
        parts = (f"{count} {name.removeprefix('num_')}" for name, count in self._asdict().items() if count)
        return " and ".join(parts)


def format_of(path: str | None, given: str | None, option: str, default: str = "01") -> str:
    """The format that the option names, or else the path's suffix."""
    suffix = os.path.splitext(path or "")[1][1:].lower()
    return choice(given, option, FORMATS) if given is not None else suffix if suffix in FORMATS else default


class ShotReader:
    """The shots in an open file. ``total`` is their number, if the file's size tells it."""

    def __init__(self, file: BinaryIO, name: str, form: str, record: Record, scratch: str) -> None:
        self.name, self.done, self.total = name, 0, None
        self._file, self._form, self._record, self._scratch = file, form, record, scratch
        self._bits, self._ended = sum(record), False
        # The binary formats of fixed width have so many shots in so many bytes.
        self._unit = {"b8": (1, -(-self._bits // 8)), "ptb64": (64, 8 * self._bits)}.get(form)
        status = os.fstat(file.fileno())
        self.size = status.st_size if stat.S_ISREG(status.st_mode) else 0
        if self._unit and self.size:
            self.total = self._whole_shots(self.size, *self._unit)
        start = file.read(len(codecs.BOM_UTF8))
        self._waiting = start.removeprefix(codecs.BOM_UTF8) if form in _TEXT_FORMATS else start
        self.position = 0

    def _misfit(self, found: str) -> InputError:
        return InputError(f"{self.name}: a shot has {self._record}, but as {self._form}, {found}")

    def _whole_shots(self, size: int, shots: int, each: int) -> int:
        if size % each:
            raise self._misfit(
                f"{shots} of them take {each} bytes, and its {size} bytes are no multiple of that"
            )
        return size // each * shots

    def _ends(self, count: int) -> NDArray[np.intp]:
        """Where each waiting record ends. Those of ptb64 end 64 at a time."""
        if self._unit:
            shots, each = self._unit
            return (np.arange(min(len(self._waiting) // each * shots, count)) // shots + 1) * each
        data = np.frombuffer(self._waiting, dtype=np.uint8)
        if self._form != "r8":
            return np.flatnonzero(data == ord("\n")) + 1
        # A byte counts zeros and, unless it is 255, a one after them. Each shot ends with an extra one.
        last = data < 255
        return np.flatnonzero(last & (np.cumsum(data + last, dtype=np.int64) % (self._bits + 1) == 0)) + 1

    def _next_bytes(self, count: int) -> bytes:
        while len(ends := self._ends(count)) < count and not self._ended:
            if len(self._waiting) > (len(ends) + 64) * (self._bits + 8) * _LETTERS_PER_BIT:
                raise self._misfit(f"shot {self.done + len(ends)} does not end")
            more = self._file.read(max(len(self._waiting), _FIRST_READ))
            self._waiting, self._ended = self._waiting + more, not more
        end = ends[count - 1] if len(ends) >= count else len(self._waiting)
        data, self._waiting = self._waiting[:end], self._waiting[end:]
        self.position += len(data)
        if self._unit:
            self._whole_shots(self.position, *self._unit)
        elif self._form in _TEXT_FORMATS:
            # Editors drop the last line feed, or add blank lines. Only in hits is a blank line a shot.
            data = data if self._form == "hits" or self._waiting.strip() else data.rstrip()
            data += b"\n" * (data[-1:] not in b"\n")
        return data

    def take(self, count: int) -> Bits:
        """The next ``count`` shots or all the rest, a byte for each bit. ptb64 needs a multiple of 64."""
        import stim

        data = self._next_bytes(count)
        with open(self._scratch, "wb") as file:
            file.write(data)
        try:
            packed = stim.read_shot_data_file(
                path=self._scratch, format=self._form, bit_packed=True, **self._record._asdict()
            )
        except (ValueError, IndexError, RuntimeError) as error:
            lines = enumerate(data.splitlines() if self._form == "01" else (), self.done + 1)
            wrong = (f"line {at} has {len(line)} characters" for at, line in lines if len(line) != self._bits)
            raise self._misfit(next(wrong, f"Stim says: {' '.join(str(error).split())}")) from None
        if self._form == "b8" and self._bits % 8:
            last_bytes = np.frombuffer(data, dtype=np.uint8)[packed.shape[1] - 1 :: packed.shape[1]]
            if (top := int(last_bytes.max(initial=0)).bit_length()) > self._bits % 8:
                raise self._misfit(f"its shots have at least {self._bits // 8 * 8 + top} bits")
        self.done += len(packed)
        return np.unpackbits(packed, axis=1, count=self._bits, bitorder="little")


class ShotWriter:
    """Writes batches to an open file."""

    def __init__(self, file: BinaryIO, form: str, record: Record, scratch: str) -> None:
        self._file, self._form, self._record, self._scratch = file, form, record, scratch

    def write(self, packed: Bits) -> None:
        """Shots with eight bits to a byte."""
        import stim

        if self._form == "ptb64" and len(packed) % 64:
            raise InputError(f"ptb64 holds shots in groups of 64, and {len(packed) % 64} are left over")
        stim.write_shot_data_file(
            data=packed, path=self._scratch, format=self._form, **self._record._asdict()
        )
        with open(self._scratch, "rb") as file:
            self._file.write(file.read())
        self._file.flush()


@contextmanager
def _scratch() -> Iterator[str]:
    with tempfile.TemporaryDirectory(prefix="qtrellis-") as folder:
        yield os.path.join(folder, "shots")


@contextmanager
def reading(path: str, form: str, record: Record) -> Iterator[ShotReader]:
    """Opens a file, or standard input for ``-``."""
    with ExitStack() as stack:
        file = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
        name = "standard input" if path == "-" else path
        yield ShotReader(file, name, form, record, stack.enter_context(_scratch()))


@contextmanager
def output(path: str, option: str) -> Iterator[BinaryIO]:
    """Standard output for ``-``, a pipe or a device as it is, or a file that appears once it is whole."""
    if path == "-":
        try:
            yield sys.stdout.buffer
        except BrokenPipeError:
            # The reader has had enough. Python would complain when it flushes standard output at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise SystemExit(0) from None
    elif os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as file:
            yield file
    else:
        with replacing(check_output(path, option)) as file:
            yield file


@contextmanager
def writing(path: str, option: str, form: str, record: Record) -> Iterator[ShotWriter]:
    """Opens an :func:`output` for shots."""
    if path == "-" and form not in _TEXT_FORMATS and sys.stdout.isatty():
        raise InputError(f"{form} is binary; give {option} a file or redirect the output")
    with output(path, option) as file, _scratch() as scratch:
        yield ShotWriter(file, form, record, scratch)

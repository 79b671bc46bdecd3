"""The sweep's CSV: sinter's columns, with one row for each chunk.

sinter adds up the rows of one strong_id, so they all carry the same metadata. The shots that a row covers go
in its custom_counts, as ``shots_START_STOP``, where they survive ``sinter combine``. Every later release must
read every version that was ever written.
"""

from __future__ import annotations

import csv
import io
import json
import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core.pauli import MAX_QUBITS
from .._errors import InputError
from .._helpers.checks import integer
from .._stats import Stats

VERSION = 1
COLUMNS = ("shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata", "custom_counts")
HEADER = ",".join(COLUMNS) + "\n"

_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("code", "code_id", "noise", "noise_id", "method"), (str,)),
    **dict.fromkeys(("qtrellis", "n", "k", "seed"), (int,)),
    "p": (int, float),
    "beam": (int, type(None)),
}
# A cell lists each logical qubit and, once combined, each chunk.
csv.field_size_limit(max(csv.field_size_limit(), 1 << 28))

Ranges = tuple[tuple[int, int], ...]


def merged(ranges: Iterable[tuple[int, int]]) -> Ranges | None:
    """The ranges in order, with neighbours joined, or None if two overlap."""
    result: list[tuple[int, int]] = []
    for start, stop in sorted(ranges):
        if result and start < result[-1][1]:
            return None
        result.append((result.pop()[0] if result and start == result[-1][1] else start, stop))
    return tuple(result)


class Chunk(NamedTuple):
    """The counts over some ranges of one seed's shots."""

    ranges: Ranges
    stats: Stats
    seconds: float

    def covers(self, other: Chunk) -> bool:
        before = (bisect_right(self.ranges, (start, math.inf)) - 1 for start, _ in other.ranges)
        pairs = zip(before, other.ranges, strict=True)
        return all(at >= 0 and stop <= self.ranges[at][1] for at, (_, stop) in pairs)

    def joined(self, other: Chunk) -> Chunk | None:
        """The counts of both, or None if they share a shot."""
        ranges = merged(self.ranges + other.ranges)
        return (
            None if ranges is None else Chunk(ranges, self.stats + other.stats, self.seconds + other.seconds)
        )


@dataclass
class Entry:
    """All that is known for one strong_id."""

    metadata: dict[str, Any]
    chunk: Chunk

    def absorb(self, chunk: Chunk) -> bool:
        """Takes in ``chunk`` so that no shot counts twice, unless the two overlap only in part."""
        if self.chunk.covers(chunk):
            return True
        both = chunk if chunk.covers(self.chunk) else self.chunk.joined(chunk)
        self.chunk = both or self.chunk
        return both is not None


def decoder_label(method: str, beam: int | None) -> str:
    """The decoder column, which is all that sinter shows of a method by default."""
    return method if beam is None else f"{method} (beam {beam}, approximate)"


def format_row(strong_id: str, metadata: dict[str, Any], chunk: Chunk) -> str:
    """One line of the CSV."""
    stats = chunk.stats
    counts = {f"shots_{start}_{stop}": stop - start for start, stop in chunk.ranges}
    counts |= {f"qubit_{qubit}": count for qubit, count in enumerate(stats.qubit_errors.tolist()) if count}
    counts |= {"pruned": stats.pruned} if stats.approximate else {}
    decoder = decoder_label(metadata["method"], metadata["beam"])
    objects = (json.dumps(value, separators=(",", ":")) for value in (metadata, counts))
    line = io.StringIO()
    cells = [stats.shots, stats.errors, 0, f"{chunk.seconds:.6f}", decoder, strong_id, *objects]
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue()


def _object(cells: dict[str, str], column: str) -> dict[str, Any]:
    try:
        value = json.loads(cells[column] or "{}")
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, dict):
        raise InputError(f"{column} is not a JSON object")
    return value


def _number(cells: dict[str, str], column: str, whole: bool = True) -> Any:
    text = cells[column].strip().replace(",", "," if whole else ".")
    if not re.fullmatch(r"\d{1,19}(\.0*)?" if whole else r"\d*\.?\d+([eE]-\d+)?", text):
        raise InputError(f"{column} must be a {'whole ' * whole}number of at least 0, not {text!r}")
    return int(text.partition(".")[0]) if whole else float(text)


def _metadata(cells: dict[str, str]) -> dict[str, Any]:
    metadata = _object(cells, "json_metadata")
    if "qtrellis" not in metadata:
        raise InputError("this row was not written by qtrellis")
    if (version := integer(metadata["qtrellis"], "the format version", 1)) > VERSION:
        raise InputError(f"it has format version {version}, but this release reads up to {VERSION}; upgrade")
    for key, types in _TYPES.items():
        if type(metadata.get(key, ...)) not in types:
            raise InputError(f"json_metadata has no sound value for {key}")
    integer(metadata["k"], "k", 1, integer(metadata["n"], "n", 1, MAX_QUBITS))
    if not 0 <= metadata["p"] <= 1:
        raise InputError(f"p must be from 0 to 1, not {metadata['p']}")
    return metadata


def _chunk(cells: dict[str, str], metadata: dict[str, Any]) -> Chunk:
    shots, counts = _number(cells, "shots"), _object(cells, "custom_counts")
    qubit_errors, listed = np.zeros(metadata["k"], dtype=np.int64), []
    for key, count in counts.items():
        if match := re.fullmatch(r"shots_(\d{1,19})_(\d{1,19})", key):
            listed.append((int(match[1]), int(match[2])))
        elif match := re.fullmatch(r"qubit_(\d{1,5})", key):
            qubit = integer(int(match[1]), "a logical qubit", 0, metadata["k"] - 1)
            qubit_errors[qubit] = integer(count, key, 0, 1 << 62)
    ranges = merged(listed)
    if not ranges or any(a >= b for a, b in listed) or sum(b - a for a, b in ranges) != shots:
        raise InputError(f"the ranges of shots in custom_counts do not make up its {shots} shots")
    approximate, pruned = metadata["beam"] is not None, counts.get("pruned", 0)
    stats = Stats(shots, _number(cells, "errors"), qubit_errors, metadata["seed"], approximate, pruned)
    return Chunk(ranges, stats, _number(cells, "seconds", whole=False))


def split_line(line: str, delimiter: str = ",") -> list[str]:
    """The cells of one line. None of ours holds a line end, so a torn row cannot swallow the next."""
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def is_torn(line: str) -> bool:
    """Whether a last line without its line end is the start of a row that a kill or a full disk cut short."""
    line = line.rstrip("\0")
    begun = re.fullmatch(r"\d*|\d+,\d*|\d+,\d+,(0(,[\d.]*(,.*)?)?)?", line)
    ours = '""qtrellis""'.startswith(line.partition('"{')[2][:12])
    # A whole row closes two JSON objects.
    return bool(begun) and ours and not re.search(r'\}",".*\}"\s*$', line)


class Parser:
    """Gathers the rows of one file by strong_id, a line at a time."""

    def __init__(self, name: str) -> None:
        self.entries: dict[str, Entry] = {}
        self.columns: list[str] = []
        self.delimiter = ","
        self._name = name

    def _header(self, line: str) -> bool:
        for delimiter in ",;\t" if "strong_id" in line.lower() else "":
            columns = [cell.lower() for cell in split_line(line, delimiter)]
            if set(COLUMNS) <= set(columns):
                self.columns, self.delimiter = columns, delimiter
                return True
        return False

    def _row(self, line: str) -> None:
        cells = dict(zip(self.columns, split_line(line, self.delimiter), strict=False))
        if not cells.keys() >= set(COLUMNS):
            raise InputError(f"expected {len(self.columns)} cells")
        metadata = _metadata(cells)
        chunk = _chunk(cells, metadata)
        entry = self.entries.setdefault(cells["strong_id"], Entry(metadata, chunk))
        if entry.metadata != metadata:
            raise InputError("an earlier row has the same strong_id and other metadata")
        if not entry.absorb(chunk):
            raise InputError("some of its shots, but not all, are in earlier rows too")

    def feed(self, lines: Iterator[str]) -> None:
        """Reads a whole file, skipping titles, comments, blank rows and repeated headers."""
        for number, line in enumerate(lines, 1):
            if not line.strip(' \t\r\n,;"') or line.startswith("#") or self._header(line):
                continue
            try:
                if self.columns:
                    self._row(line.rstrip("\r\n"))
                elif number > 10:
                    break
            except InputError as error:
                raise InputError(f"{self._name}, line {number}: {error}") from None
        if not self.columns:
            raise InputError(
                f"{self._name}: this is not a qtrellis sweep; it lacks the header {HEADER.strip()}"
            )

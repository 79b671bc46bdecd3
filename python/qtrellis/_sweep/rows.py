"""The sweep's CSV: sinter's columns, with one row for each chunk. docs/sweeps.md specifies it.

sinter adds up the rows of one strong_id, so they all carry the same metadata. The units that a row covers go
in its custom_counts, where they survive ``sinter combine``. Every later release must read every version that
was ever written.
"""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import InputError, blaming
from .._helpers.checks import integer
from .._helpers.text import excerpt
from .._report.point import SweepPoint, decoder_label
from .._simulate.direct import MAX_SHOTS
from .._stats import Stats
from .chunk import Chunk, named_ranges, power_keys, range_keys, read_ranges
from .counts import Counts, Streamed
from .measure import Measure, Metadata, Row
from .metadata import checked, foreign_metadata
from .sums import Estimator, Information

COLUMNS = ("shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata", "custom_counts")
HEADER = ",".join(COLUMNS) + "\n"
# Early versions of sinter wrote no custom_counts.
_NEEDED = frozenset(COLUMNS[:-1])
_MAX_PROBE_SECONDS = 5

# A cell lists each logical qubit and, once combined, many chunks.
csv.field_size_limit(max(csv.field_size_limit(), 1 << 28))


def measure_of(metadata: Metadata) -> Measure:
    """The measure whose ``keys`` are in this checked metadata."""
    if "estimator" in metadata:
        return Estimator(metadata["estimator"])
    if "stream" in metadata:
        return Streamed()
    return Information() if "quantity" in metadata else Counts(metadata.get("discard"))


def point_of(strong_id: str, metadata: Metadata, chunk: Chunk) -> SweepPoint:
    """The point that rows with this metadata and this tally make."""
    public = "code", "n", "k", "noise", "p", "method", "beam", "rounds", "assumed", "discard", "postselect"
    private = "code_id", "noise_id", "revision", "noise_family", "assumed_id", "postselect_id", "stream"
    fields: dict[str, Any] = {key: metadata.get(key) for key in public}
    fields |= {f"_{key}": metadata.get(key) for key in private} | {
        f"_{key}": key in metadata for key in ("heralded", "exclusive")
    }
    fields |= {
        "distance": tuple(metadata.get("distance", ())) or None,
        "labels": {**metadata.get("labels", {})},
    }
    qubits = metadata.get("qubits", fields["labels"].get("q", None if "kind" in metadata else metadata["n"]))
    fields["qubits"] = qubits if isinstance(qubits, int) and 0 < qubits < 1 << 31 else None
    fields["stats"] = Stats(0, 0, np.zeros(metadata["k"], np.int64), metadata["seed"], bool(metadata["beam"]))
    fields |= measure_of(metadata).results(metadata, chunk.tally) if chunk.tally else {}
    return SweepPoint(**fields, seconds=chunk.seconds, strong_id=strong_id)._as_read()


@dataclass
class Entry:
    """All that is known for one strong_id.

    Attributes:
        named: The number of ranges that have a key of their own.
        probe: The row with the most failures among those that are quick to run again.
    """

    metadata: Metadata
    chunk: Chunk
    named: int = 0
    probe: Chunk | None = None

    def absorb(self, chunk: Chunk) -> bool:
        """Takes in ``chunk`` so that no shot counts twice, unless the two overlap only in part."""
        if self.chunk.covers(chunk):
            return True
        both = chunk if chunk.covers(self.chunk) else self.chunk.joined(chunk)
        self.chunk = both or self.chunk
        return both is not None


Saved = Mapping[str, Entry]
"""The content of a file, by strong_id."""


def format_row(strong_id: str, metadata: Metadata, chunk: Chunk, named: bool) -> str:
    """One line of the CSV. Its units are ``named``, or else given by power sums."""
    *numbers, counts = measure_of(metadata).write(metadata, chunk.tally, chunk.size)
    counts = (range_keys if named else power_keys)(chunk.ranges) | counts
    decoder = decoder_label(
        *map(metadata.get, ("method", "beam", "assumed", "discard", "postselect", "stream"))
    )
    if not numbers[0]:
        decoder += f" ({metadata['estimator']}, no shots)" if "estimator" in metadata else " (no shots)"
    objects = (json.dumps(value, separators=(",", ":")) for value in (metadata, counts))
    cells = [*numbers, f"{chunk.seconds:.6f}", decoder, strong_id, *objects]
    csv.writer(line := io.StringIO(), lineterminator="\n").writerow(cells)
    return line.getvalue()


def _json(cells: dict[str, str], column: str) -> Any:
    try:
        return json.loads(cells.get(column) or "{}")
    except (ValueError, RecursionError):
        raise InputError(f"{column} is not a JSON object") from None


def _count(cells: dict[str, str], column: str) -> int:
    """Shots may pass 64 bits: tools that extrapolate write a tiny rate as few errors in very many."""
    if not re.fullmatch(r"[0-9]{1,60}(\.0*)?", text := cells[column]):
        raise InputError(f"{column} must be a whole number of at least 0, not {excerpt(text)}")
    return integer(int(text.partition(".")[0]), column, 0, MAX_SHOTS if column == "errors" else None)


def _seconds(cells: dict[str, str]) -> float:
    text = cells["seconds"].replace(",", ".")
    if not re.fullmatch(r"([0-9]{1,30}\.?|[0-9]{0,30}\.[0-9]+)([eE][-+]?[0-9]{1,2})?", text):
        raise InputError(f"seconds must be a number of at least 0, not {text!r}")
    return float(text)


def _cells(line: str, delimiter: str) -> list[str]:
    """None of our cells holds a line end, so a torn row cannot swallow the next."""
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def is_torn(line: str) -> bool:
    """Whether a last line without its line end is the start of a row that a kill or a full disk cut short."""
    line = line.rstrip("\0")
    begun = re.fullmatch(r"\d*|\d+,\d*|\d+,\d+,(\d+(,[\d.]*(,.*)?)?)?", line)
    ours = '""qtrellis""'.startswith(line.partition('"{')[2][:12])
    # A whole row of ours closes two JSON objects. One of sinter's may have none.
    whole = ('}","' in line and line.rstrip().endswith('}"')) or re.search(r",(null|\{\})(,|$)", line)
    return bool(begun) and ours and not whole


class Parser:
    """Gathers the rows of one file by strong_id. To ``resume`` from them, all must be ours and whole."""

    def __init__(self, name: str, resume: bool) -> None:
        self.entries: dict[str, Entry] = {}
        self.columns: list[str] = []
        self.delimiter = ","
        self._name, self._resume = name, resume

    def _header(self, line: str) -> bool:
        for delimiter in ",;\t" if "strong_id" in line.lower() else "":
            columns = [cell.lower() for cell in _cells(line, delimiter)]
            if set(columns) >= _NEEDED:
                self.columns, self.delimiter = columns, delimiter
                return True
        return False

    def _row(self, line: str) -> None:
        cells = dict(zip(self.columns, _cells(line, self.delimiter), strict=False))
        if not cells.keys() >= set(self.columns) & set(COLUMNS):
            raise InputError(f"expected {len(self.columns)} cells")
        metadata, strong_id, start = _json(cells, "json_metadata"), cells["strong_id"], 0
        if not isinstance(counts := _json(cells, "custom_counts"), dict):
            raise InputError("custom_counts is not a JSON object")
        row = Row(_count(cells, "shots"), _count(cells, "errors"), _count(cells, "discards"), counts)
        if isinstance(metadata, dict) and "qtrellis" in metadata:
            metadata = checked(metadata)
            if self._resume and not counts:
                raise InputError("its custom_counts are stripped, so it can be plotted but not resumed")
        elif self._resume:
            raise InputError("this row was not written by qtrellis")
        elif re.fullmatch(r"[1-9][0-9]{0,2}\.000", cells["shots"]):
            raise InputError(
                f"the point in {cells['shots']} shots may separate thousands; write plain digits"
            )
        else:
            # sinter has no seeds, so each row's shots are new.
            metadata = foreign_metadata(metadata, cells["decoder"], strong_id)
            row = row._replace(custom_counts={})
            start = self.entries[strong_id].chunk.size if strong_id in self.entries else 0
        if row.custom_counts or row.shots:
            tally, size = measure_of(metadata).read(metadata, row)
            # A stripped row is taken for the first shots of its seed, so that none counts twice.
            ranges = read_ranges(counts, size) if row.custom_counts else ((start, start + size),)
            chunk = Chunk(ranges, tally, _seconds(cells))
        else:
            chunk = Chunk((), None, 0.0)
        entry = self.entries.setdefault(strong_id, Entry(metadata, chunk))
        if entry.metadata != metadata:
            raise InputError("an earlier row has the same strong_id and other metadata")
        if not entry.absorb(chunk):
            raise InputError("some of its shots, but not all, are in earlier rows too")
        entry.named += len(named_ranges(counts))
        quick = len(chunk.ranges) == 1 and chunk.seconds <= _MAX_PROBE_SECONDS
        if quick and row.errors > (entry.probe.tally.errors if entry.probe else 0):
            entry.probe = chunk

    def feed(self, lines: Iterable[str]) -> None:
        """Reads a whole file, skipping titles, comments, blank rows and repeated headers."""
        for number, line in enumerate(lines, 1):
            if not line.strip(' \t\r\n,;"') or line.startswith("#") or self._header(line):
                continue
            with blaming(f"{self._name}, line {number}"):
                if self.columns:
                    self._row(line.rstrip("\r\n"))
                elif number > 10:
                    break
        if not self.columns:
            raise InputError(
                f"{self._name}: this is not a qtrellis sweep; it lacks the header {HEADER.strip()}"
            )

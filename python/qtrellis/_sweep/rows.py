"""The sweep's CSV: sinter's columns, with one row for each chunk.

sinter adds up the rows of one strong_id, so they all carry the same metadata. The shots that a row covers go
in its custom_counts, where they survive ``sinter combine``. Every later release must read every version that
was ever written.
"""

from __future__ import annotations

import csv
import io
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import InputError
from .._helpers.checks import integer
from .._helpers.text import excerpt
from .._stats import Stats, disjoint_sum
from .chunk import Chunk, named_ranges, power_keys, range_keys, read_ranges
from .foreign import foreign_metadata
from .further_sums import SAMPLES, read_further_sums
from .metadata import checked, decoder_label, is_bounded
from .weighted_rows import read_sums, sum_keys

COLUMNS = ("shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata", "custom_counts")
HEADER = ",".join(COLUMNS) + "\n"

# Early versions of sinter wrote no custom_counts.
_NEEDED = frozenset(COLUMNS[:-1])
_MAX_SHOTS = 1 << 62

# A cell lists each logical qubit and, once combined, many chunks.
csv.field_size_limit(max(csv.field_size_limit(), 1 << 28))


@dataclass
class Entry:
    """All that is known for one strong_id. ``named`` counts the ranges that have a key of their own."""

    metadata: dict[str, Any]
    chunk: Chunk
    named: int = 0

    def absorb(self, chunk: Chunk) -> bool:
        """Takes in ``chunk`` so that no shot counts twice, unless the two overlap only in part."""
        if self.chunk.covers(chunk):
            return True
        both = chunk if chunk.covers(self.chunk) else self.chunk.joined(chunk)
        self.chunk = both or self.chunk
        return both is not None


def format_row(strong_id: str, metadata: dict[str, Any], chunk: Chunk, named: bool) -> str:
    """One line of the CSV. Its shots are ``named``, or else given by power sums."""
    stats = chunk.stats
    counts = range_keys(chunk.ranges) if named else power_keys(chunk.ranges)
    counts |= {f"qubit_{qubit}": count for qubit, count in enumerate(stats.qubit_errors.tolist()) if count}
    counts |= {"pruned": stats.pruned} if stats.approximate else {}
    counts |= {} if stats.unavoidable is None else {"unavoidable": stats.unavoidable}
    counts |= stats._sums
    decoder = decoder_label(
        metadata["method"], metadata["beam"], metadata.get("assumed"), metadata.get("discard")
    )
    decoder += " (no shots)" * ("quantity" in metadata)
    if chunk.sums:
        counts |= sum_keys(metadata, chunk.sums, chunk.size)
        decoder += f" ({metadata['estimator']}, no shots)"
    objects = (json.dumps(value, separators=(",", ":")) for value in (metadata, counts))
    line = io.StringIO()
    cells = [stats.shots, stats.errors, stats.discards, f"{chunk.seconds:.6f}", decoder, strong_id, *objects]
    csv.writer(line, lineterminator="\n").writerow(cells)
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
    return integer(int(text.partition(".")[0]), column, 0, _MAX_SHOTS if column == "errors" else None)


def _seconds(cells: dict[str, str]) -> float:
    text = cells["seconds"].replace(",", ".")
    if not re.fullmatch(r"([0-9]{1,30}\.?|[0-9]{0,30}\.[0-9]+)([eE][-+]?[0-9]{1,2})?", text):
        raise InputError(f"seconds must be a number of at least 0, not {text!r}")
    return float(text)


def _chunk(cells: dict[str, str], metadata: dict[str, Any], counts: dict[str, Any]) -> Chunk:
    shots, errors, discards = (_count(cells, column) for column in ("shots", "errors", "discards"))
    if discards and "discard" not in metadata:
        raise InputError("it has discards, but its json_metadata has no discard; it is damaged, or upgrade")
    qubit_errors = np.zeros(metadata["k"], dtype=np.int64)
    for key, count in counts.items():
        if match := re.fullmatch(r"qubit_([0-9]{1,9})", key):
            qubit = integer(int(match[1]), "a logical qubit", 0, metadata["k"] - 1)
            qubit_errors[qubit] = integer(count, key, 0, _MAX_SHOTS)
    sums = read_sums(metadata, counts) if "estimator" in metadata else None
    if shots and (sums or "quantity" in metadata):
        raise InputError("a row of weighted samples or of entropies must have 0 shots")
    further = read_further_sums(metadata, counts, shots)
    size = further.get(SAMPLES, shots)
    if sums:
        size = integer(counts.get("units"), "the units in custom_counts", 1)
    ranges, approximate = read_ranges(counts, size), metadata["beam"] is not None
    # sinter drops a count of 0, and version 1 had none of this name.
    unavoidable = (counts.get("unavoidable", 0) if approximate else errors) if is_bounded(metadata) else None
    pruned = counts.get("pruned", 0)
    stats = Stats(
        shots, errors, qubit_errors, metadata["seed"], approximate, pruned, unavoidable, discards, further
    )
    return Chunk(ranges, stats, _seconds(cells), sums)


def _stripped_chunk(cells: dict[str, str], metadata: dict[str, Any]) -> Chunk:
    """Our row without its custom_counts. Its shots are taken for its seed's first, so none counts twice."""
    shots, errors, discards = (_count(cells, column) for column in ("shots", "errors", "discards"))
    pruning, by_qubit = metadata["beam"] is not None, np.array([errors] * (metadata["k"] == 1), np.int64)
    unavoidable = errors if is_bounded(metadata) and not pruning else None
    pruned = (shots - discards) * pruning
    stats = Stats(shots, errors, by_qubit, metadata["seed"], pruning, pruned, unavoidable, discards)
    return Chunk(((0, shots),) * bool(shots), stats, _seconds(cells))


def _foreign_chunk(cells: dict[str, str], before: Chunk | None) -> Chunk:
    """The kept shots of this row and those before it. sinter has no seeds, so each row's shots are new."""
    shots, errors = _count(cells, "shots"), _count(cells, "errors")
    # Our own rows have their ranges to check a count against.
    if doubtful := re.fullmatch(r"[1-9][0-9]{0,2}\.000", cells["shots"]):
        raise InputError(f"the point in {doubtful[0]} shots may separate thousands; write plain digits")
    kept = shots - integer(_count(cells, "discards"), "discards", 0, shots)
    stats, seconds = Stats(kept, errors, np.array([errors])), _seconds(cells)
    if before:
        stats, seconds = disjoint_sum(before.stats, stats), before.seconds + seconds
    return Chunk(((0, stats.shots),), stats, seconds)


def split_line(line: str, delimiter: str = ",") -> list[str]:
    """The cells of one line. None of ours holds a line end, so a torn row cannot swallow the next."""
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
    """Gathers the rows of one file by strong_id, a line at a time. ``foreign`` allows other tools' rows."""

    def __init__(self, name: str, foreign: bool = False) -> None:
        self.entries: dict[str, Entry] = {}
        self.columns: list[str] = []
        self.delimiter = ","
        self._name, self._foreign = name, foreign

    def _header(self, line: str) -> bool:
        for delimiter in ",;\t" if "strong_id" in line.lower() else "":
            columns = [cell.lower() for cell in split_line(line, delimiter)]
            if set(columns) >= _NEEDED:
                self.columns, self.delimiter = columns, delimiter
                return True
        return False

    def _row(self, line: str) -> None:
        cells = dict(zip(self.columns, split_line(line, self.delimiter), strict=False))
        if not cells.keys() >= set(self.columns) & set(COLUMNS):
            raise InputError(f"expected {len(self.columns)} cells")
        metadata, strong_id = _json(cells, "json_metadata"), cells["strong_id"]
        if not isinstance(counts := _json(cells, "custom_counts"), dict):
            raise InputError("custom_counts is not a JSON object")
        if isinstance(metadata, dict) and "qtrellis" in metadata:
            if not (counts or self._foreign):
                raise InputError("its custom_counts are stripped, so it can be plotted but not resumed")
            metadata = checked(metadata)
            chunk = _chunk(cells, metadata, counts) if counts else _stripped_chunk(cells, metadata)
        elif self._foreign:
            metadata = foreign_metadata(metadata, cells["decoder"], strong_id)
            known = self.entries.get(strong_id)
            chunk = _foreign_chunk(cells, known.chunk if known and known.metadata == metadata else None)
        else:
            raise InputError("this row was not written by qtrellis")
        entry = self.entries.setdefault(strong_id, Entry(metadata, chunk))
        entry.named += len(named_ranges(counts))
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

"""Python strings in the grammar of files: ``X0*Z3``, ``X Z Z X``, ``1001|0110``."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from .._errors import InputError, LimitError
from .._helpers.text import excerpt
from .spelling import (
    MAX_SIDE,
    LineError,
    Numbering,
    bits,
    has_middle_bar,
    indexed_factors,
    spell_indexed,
    ungrouped,
)
from .tokens import LETTERS, Row, split_rows

_ROW_NAME = re.compile(r"([A-Za-z]?_?\d+)?")


class Spelled(NamedTuple):
    """Strings with one letter for each qubit."""

    strings: list[str]
    base: int | None = None
    """The index of the first qubit, if any string had indices."""


def _rows(text: str, place: int, alone: bool, n: int | None) -> list[Row]:
    """The operators of one string. One that fits no form is passed on whole, to be refused later."""
    whole = [Row(place, "letters", [text], text)]
    if LETTERS.fullmatch(text):
        return whole
    rows = [row._replace(line=place) for row in split_rows(text) if row.kind != "comment"]
    if not rows or any(row.kind == "prose" or not _ROW_NAME.fullmatch(row.label) for row in rows):
        return whole
    if all(row.kind == "letters" for row in rows):
        rows = ungrouped(rows, n)
    elif len({row.kind for row in rows}) > 1:
        return whole
    if len(rows) > 1 and not alone:
        raise LineError(place, f"{excerpt(text)} reads as {len(rows)} operators, and must be one")
    return rows


def _from_bits(row: Row) -> str:
    digits = bits(row)
    has_middle_bar(row)
    if len(digits) % 2:
        raise LineError(row.line, f"[X|Z] needs an even number of entries, not {len(digits)}")
    half = len(digits) // 2
    return "".join("IZXY"[int(x + z, 2)] for x, z in zip(digits[:half], digits[half:], strict=True))


def spell(texts: Sequence[str], name: str, numbering: Numbering, alone: bool = False) -> Spelled:
    """Each string with a letter for each qubit. A string given ``alone`` may list several operators."""
    if all(map(LETTERS.fullmatch, texts)):
        return Spelled(list(texts))
    try:
        rows = [row for place, text in enumerate(texts) for row in _rows(text, place, alone, numbering.n)]
        dense = {
            at: _from_bits(row) if row.kind == "numbers" else "".join(row.tokens)
            for at, row in enumerate(rows)
            if row.kind != "indexed"
        }
        if len(dense) == len(rows):
            return Spelled(list(dense.values()))
        widest = max(
            (len(text.lstrip("+-")) for text in dense.values() if LETTERS.fullmatch(text)), default=None
        )
        indices = (index for row in rows if row.kind == "indexed" for _, index in indexed_factors(row))
        # Among strings of letters, an index is a place in them.
        first = 0 if widest and numbering.base is None else numbering.base
        base, n = Numbering(first, numbering.n or widest).settled(indices)
        if n > MAX_SIDE or len(rows) * n > 1 << 30:
            raise LimitError(
                f"{name}: {len(rows)} by {n} letters are past the limit of {MAX_SIDE} a row and 2^30"
            )
        return Spelled(
            [dense[at] if at in dense else spell_indexed(row, base, n) for at, row in enumerate(rows)], base
        )
    except LineError as error:
        raise InputError(f"{name if alone else f'row {error.line} of {name}'}: {error.cause}") from None


def _is_texts(value: Any) -> bool:
    return isinstance(value, list | tuple) and bool(value) and all(isinstance(item, str) for item in value)


class CodeStrings(NamedTuple):
    """Generators and logicals that no longer depend on a numbering."""

    generators: Any
    logicals: Any
    base: int | None


def spell_code(generators: Any, logicals: Any, numbering: Numbering | None = None) -> CodeStrings:
    """Numbers the qubits of a new code as a file does, across both lists. What is not text passes through."""
    if hasattr(generators, "__next__") or getattr(getattr(generators, "dtype", None), "kind", "") == "U":
        generators = list(generators)
    alone = isinstance(generators, str)
    if not (alone or _is_texts(generators)):
        return CodeStrings(generators, logicals, None)
    more = list(logicals) if _is_texts(logicals) else []
    texts = [generators] if alone else list(generators)
    strings, base = spell(texts + more, "generators", numbering or Numbering(), alone)
    count = len(strings) - len(more)
    if base is None:
        # Their own faults are then reported under their own name.
        return CodeStrings(generators, logicals, None)
    return CodeStrings(strings[:count], strings[count:] if more else logicals, base)

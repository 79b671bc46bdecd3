"""Whether a line of words may be skipped.

A title or a footer is skipped only if no operator can hide in it. A *run* is a stretch of words that are made
of an operator's characters. A run of more than half an operator is refused, and so is a line that looks
like a mistyped operator.
"""

import re
from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

from .._pauli.tokens import FACTOR, INDEXED
from .headings import heading

_WORD = re.compile(r"[\w.]+")
_BIT = re.compile(r"[01]?\.0*(e0*)?|true|false", re.IGNORECASE)
# Parameters, dates and times have digits, and are no rows.
_HARMLESS = re.compile(
    r"\[\[\s*(?![01]\b)\d+(\s*,\s*\d+){1,2}\s*\]\]|\b\d\d?:\d\d(:\d\d)?\b"
    r"|\b(\d\d?[-./]){0,2}(19|20)\d\d([-./]\d\d?){0,2}\b"
)
_SIGNS = re.compile(r"\b(coeff|sign|phase)\w{0,9}\W{0,3}[:=][\s\[(]*+[-+]?\d", re.IGNORECASE)
_DEFINITION = re.compile(r"([^:=]{1,40})[:=]+[\s\[(]*+\w")
_SHORTHAND = re.compile(r"(?=.*[XYZ])[IXYZ\W\d_]+")
_AND_SO_ON = re.compile(r"\b(shifts|permutations|etc|and so on)\b|\.\.\.", re.IGNORECASE)
_HALVES = re.compile(r"X+Z+|(XZ)+")


class Shape(NamedTuple):
    """What the operators of a file look like."""

    kind: str
    width: int
    """The entries of a row, or the qubits of a Pauli."""


def _length(word: str, alphabet: str) -> int:
    """The entries that ``word`` would make, if most of it comes from ``alphabet``."""
    found = sum(map(word.upper().count, alphabet))
    return len(word) if found == len(word) or (len(word) > 3 and 2 * found > len(word)) else 0


def _letters(word: str) -> int:
    return _length(word, "IXYZ_.")


def _bits(word: str) -> int:
    return 1 if _BIT.fullmatch(word) else _length(word, "01.")


def _factors(word: str) -> int:
    return len(FACTOR.findall(word)) if INDEXED.fullmatch(word.rstrip(".")) else 0


def _runs(words: list[str], length: Callable[[str], int]) -> list[int]:
    """The length of each run, and of each word in one."""
    lengths = [length(word) for word in words]
    return [sum(run) for found, run in groupby(lengths, bool) if found] + [each for each in lengths if each]


def _is_mistyped(words: list[str], shape: Shape) -> bool:
    joined = "".join(words).upper()
    if shape.kind == "indexed":
        return 2 * sum(len(match[0]) for match in FACTOR.finditer(joined)) >= max(len(joined), 1)
    fits = abs(len(joined) - shape.width) <= 1
    if shape.kind == "letters":
        return sum(map(joined.count, "IXYZ_.")) >= max(len(joined), 1) * (0.5 if fits else 0.7)
    found = sum(_bits(word) == 1 for word in words)
    spaced = abs(len(words) - shape.width) <= 1 and 2 * found >= len(words) > 0
    return (
        spaced
        or 5 * found >= 4 * max(len(words), 4)
        or (fits and 2 * sum(map(joined.count, "01")) > len(joined))
    )


def _defines_checks(text: str) -> bool:
    """Whether ``text`` is like ``Hz = Hx``. A count, as in "X checks: 3", is not."""
    match = _DEFINITION.match(text)
    return bool(
        match and heading(match[1]) in ("hx", "hz") and not text[match.end() - 1 :].strip().isdecimal()
    )


def hides_operator(text: str, shape: Shape) -> bool:
    """Whether ``text`` could hold or stand for an operator of any kind, among operators of this ``shape``."""
    words = _WORD.findall(_HARMLESS.sub(" note ", text))
    letters, bits, factors = (_runs(words, length) for length in (_letters, _bits, _factors))
    width = shape.width
    if shape.kind == "numbers":
        # A header may put X or Z, or x0 to z4, above each column.
        is_header = _HALVES.fullmatch("".join(words).upper()) and sum(map(len, words)) in (2, width)
        own = bits
        other = not is_header and any(2 < length in (width, width / 2) for length in letters)
        other = other or (1 < max(factors, default=0) != width)
    else:
        own = letters
        other = 2 * width in bits or max(factors, default=0) > 1 or bool(_SHORTHAND.fullmatch(text))
        other = other or (width > 3 and any(len(run) >= width for run in re.findall("[IXYZ][IXYZ_]*", text)))
    least = 3 if shape.kind == "indexed" else 1
    whole = any(length >= least and length % width == 0 for length in own)
    part = any(length > 2 and 2 * length > width for length in own) or (shape.kind == "indexed" and factors)
    implied = _SIGNS.search(text) or _AND_SO_ON.search(text) or _defines_checks(text)
    return bool(other or whole or part or implied) or _is_mistyped(words, shape)

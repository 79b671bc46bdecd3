"""Accounts for every row of a typed file: an operator, a heading, or a line that is skipped and listed."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from .._errors import InputError
from .._helpers.text import excerpt
from .._pauli.spelling import LineError, indexed_factors
from .._pauli.tokens import FACTOR, INDEXED, LETTERS, Row, entries
from .headings import LOGICAL, heading, is_bare, is_firm, under
from .prose import Shape, hides_operator

_EXPECTED = {
    "letters": "a Pauli string of I, X, Y and Z",
    "indexed": "indexed Paulis such as X0 Z3",
    "numbers": "a row of 0 and 1",
}
_BIT = re.compile(r"\+?0*[01]?(\.0*)?(e[+-]?0+)?|[01]+|true|false", re.IGNORECASE)


@dataclass
class Outline:
    """The rows of a file, sorted."""

    kind: str
    sections: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    skipped: list[Row] = field(default_factory=list)
    firm: bool = False
    """Whether a heading outside the comments is just Hx or Hz."""
    halves: int | None = None
    """The line of a heading "Z part", which might mean the right half of ``[X|Z]``."""


def _is_binary(row: Row) -> bool:
    return all(map(_BIT.fullmatch, set(row.tokens)))


def _is_setting(row: Row) -> bool:
    """Whether a row is like ``k = 1``."""
    is_named = row.label and not heading(row.label) and not re.search(r"\d", row.label)
    return bool(is_named and row.kind == "numbers" and len(row.tokens) == 1)


def _width(row: Row) -> int:
    if row.kind == "indexed":
        return len(FACTOR.findall(row.text))
    return len(entries(row)) if row.kind == "numbers" else len("".join(row.tokens).lstrip("+-"))


def _shape(rows: list[Row]) -> Shape:
    """The kind of row that fills most of the file, and its usual width. A tie goes to the later rows."""
    operators = [row for row in reversed(rows) if row.kind != "prose"]
    if not operators:
        if rows:
            raise LineError(rows[-1].line, f"expected Pauli strings or 0 and 1, not {excerpt(rows[-1].text)}")
        raise InputError("the file holds no generators")
    sound = [row for row in operators if row.kind != "numbers" or _is_binary(row)] or operators
    sound = [row for row in sound if not _is_setting(row)] or sound
    filled: Counter[Shape] = Counter()
    kinds: Counter[str] = Counter()
    for row in sound:
        filled[Shape(row.kind, _width(row))] += _width(row)
        kinds[row.kind] += _width(row)
    kind = kinds.most_common(1)[0][0]
    if kind == "indexed":
        used = [index for row in sound if row.kind == kind for _, index in indexed_factors(row)]
        return Shape(kind, max(used) - min(used) + 1)
    return next(shape for shape, _ in filled.most_common() if shape.kind == kind)


def _counts_columns(row: Row) -> bool:
    count = len(row.tokens)
    return count > 2 and any(row.tokens == [str(i) for i in range(first, first + count)] for first in (0, 1))


def _is_operator(row: Row, shape: Shape) -> bool:
    """False for other kinds of row, and for numbers that give sizes, such as 5 1 3, or count the columns."""
    if row.kind != "numbers" or shape.kind != "numbers":
        return row.kind == shape.kind
    if _is_setting(row) and _width(row) < shape.width - 1:
        return False
    if _is_binary(row) or not all(token.isdecimal() for token in row.tokens):
        return True
    return not _counts_columns(row) and (len(row.tokens) > 3 or _width(row) == shape.width)


def _headed(rows: list[Row], shape: Shape) -> list[Row]:
    """The rows without comments, but for those that head the operator right after them."""
    named = {}
    for at, row in enumerate(rows):
        if row.kind == "comment" and (name := heading(row.text)):
            below = (
                each
                for each in rows[at + 1 : at + 4]
                if each.kind != "comment" or re.search(r"\w", each.text)
            )
            if (first := next(below, None)) and first.kind == shape.kind:
                named[at] = name
    found = set(named.values())
    if len(found & {"hx", "hz"}) == 1:
        named = {at: name for at, name in named.items() if not is_bare(rows[at].text)}
    if len(found & {"lx", "lz"}) == 1 and "logicals" not in found:
        # Half of the logicals may be there on purpose, to fix a state.
        line = next(rows[at].line for at in named if named[at] in LOGICAL)
        cause = "only half of the logicals follow"
        raise LineError(line, f"{cause}; add the other half, or remove this comment to make them generators")
    return [row for at, row in enumerate(rows) if row.kind != "comment" or at in named]


def _refusal(row: Row, shape: Shape) -> LineError:
    text = f"{row.label}: {row.text}" if row.label and row.tokens and row.label not in row.text else row.text
    return LineError(row.line, f"expected {_EXPECTED[shape.kind]}, not {excerpt(text)}; a # starts a comment")


def _check_label(row: Row, shape: Shape) -> None:
    words = row.label.split()
    if shape.kind == "indexed":
        hides = sum(len(FACTOR.findall(word)) for word in words if INDEXED.fullmatch(word)) > 1
    else:
        pattern = LETTERS if shape.kind == "letters" else re.compile("[01]{4,}")
        hides = any(
            1 < len(word) == shape.width and pattern.fullmatch(word) for word in ["".join(words), *words]
        )
    if hides:
        raise LineError(row.line, f"{excerpt(row.label)} could be a label or an operator")


def _skip(row: Row, shape: Shape, outline: Outline, adjoins: bool) -> None:
    text = f"{row.label} = {row.text}" if row.label and row.label not in row.text else row.text
    hides = hides_operator(text, shape) and not (_counts_columns(row) and not row.label)
    # Right under the last row, a line of a row's length is a damaged row, whatever its characters.
    damaged = adjoins and not row.label and shape.width in (len(row.tokens), len("".join(row.tokens)))
    if hides or damaged or (row.kind in ("letters", "indexed") and shape.kind != "numbers"):
        raise _refusal(row, shape)
    outline.skipped.append(row)


def outline_of(rows: list[Row]) -> Outline:
    """Sorts the rows. Only titles and footers are skipped: words between operators might part two codes."""
    shape = _shape([row for row in rows if row.kind != "comment"])
    outline = Outline(shape.kind)
    if shape.kind == "numbers":
        rows = [_zeros(row) if row.kind == "letters" and _width(row) == shape.width else row for row in rows]
    rows = _headed(rows, shape)
    operators = [at for at, row in enumerate(rows) if _is_operator(row, shape)]
    if not operators:
        raise _refusal(rows[-1], shape)
    section, wanted = "generators", set(operators)
    for at, row in enumerate(rows):
        text = row.label if at in wanted or (row.kind == "prose" and row.label) else row.text
        named = heading(text) if text else None
        named = named and under(section, text, named)
        outline.firm |= bool(named) and row.kind != "comment" and is_firm(text)
        if at in wanted:
            _check_label(row, shape)
            # A label that opens a bracket goes on past its own line.
            section = named if named and ("[" in row.text or named in ("hx", "hz")) else section
            outline.sections[named or section].append(row)
        elif named and (row.kind == "comment" or _is_just_heading(row, shape)):
            section = named
            if shape.kind == "numbers" and named == "hz" and "part" in text.lower():
                outline.halves = row.line
        elif operators[0] < at < operators[-1] and row.kind == shape.kind:
            outline.sections[section].append(row)
        elif operators[0] < at < operators[-1]:
            raise _refusal(row, shape)
        else:
            _skip(row, shape, outline, at > operators[-1] and row.line <= rows[operators[-1]].line + 1)
    return outline


def _is_just_heading(row: Row, shape: Shape) -> bool:
    """Whether no operator hides in what :func:`heading` passes over: digits, and remarks."""
    if shape.kind != "numbers" and is_bare(row.text) and re.search(r"\d", row.text):
        return False
    return not hides_operator(re.sub(r"(?i)\b[xz](_?\d+)?\b", "note", row.text, count=1), shape)


def _zeros(row: Row) -> Row:
    """A row of dots as the zeros that GAP means by them."""
    if "".join(row.tokens).strip("."):
        return row
    return row._replace(kind="numbers", tokens=[token.replace(".", "0") for token in row.tokens])

"""Pauli text, 0/1 matrices and CSV, as people type them."""

import re
from collections import Counter

import numpy as np

from .._code import StabilizerCode
from .._errors import InputError
from .._helpers.checks import Bits
from .._pauli.rows import css_rows
from .._pauli.spelling import (
    LineError,
    Numbering,
    bits,
    check_shape,
    has_middle_bar,
    indexed_factors,
    spell_indexed,
    ungrouped,
)
from .._pauli.tokens import Row, entries, split_rows
from .content import Content
from .headings import LOGICAL
from .outline import Outline, outline_of

_CHECKS = ("generators", "hx", "hz")
_BULLET = re.compile(r"^[ \t]*+- ", re.MULTILINE)
_EMPTY_CELL = re.compile(r'[,;\t][ "]*+([,;\t]|$)|^""')
_QUBITS = re.compile(r"\W*n\s*[:=]\s*(\d{1,9})\b")


def _drop_row_numbers(outline: Outline) -> None:
    """An unnamed first column is the row index that pandas writes."""
    if any(re.match(r'\s*("")?[,;]|\t', row.text) for row in outline.skipped if row.kind != "prose"):
        for listed in outline.sections.values():
            if [row.tokens[0] for row in listed] == [str(index) for index in range(len(listed))]:
                listed[:] = [row._replace(tokens=row.tokens[1:]) for row in listed]


def _sort_named_columns(outline: Outline) -> bool:
    """Makes the rows ``[X|Z]``, if a header names the columns x0, z0, x1, ... in any order."""
    names = next((indexed_factors(row) for row in outline.skipped if row.kind == "indexed"), [])
    letters = [letter for letter, _ in names]
    if not 0 < 2 * letters.count("X") == 2 * letters.count("Z") == len(names):
        return False
    order = sorted(range(len(names)), key=names.__getitem__)
    for listed in outline.sections.values():
        for at, row in enumerate(listed):
            if len(cells := entries(row)) == len(names):
                listed[at] = row._replace(tokens=[cells[column] for column in order])
    return True


def _check_widths(rows: list[Row], widths: list[int], unit: str) -> None:
    def gaps(row: Row) -> list[int]:
        text = row.text.strip(" \t,;[(")
        cells = re.split(r"[,;\t]", text) if row.tokens[1:] and _EMPTY_CELL.search(text) else []
        return [index for index, cell in enumerate(cells) if not cell.strip(' "')]

    empties = [gaps(row) for row in rows]
    usual, spacers = Counter(widths).most_common(1)[0][0], min(empties, key=len)
    for row, width, empty in zip(rows, widths, empties, strict=True):
        if empty != spacers:
            raise LineError(row.line, "a cell is empty; write 0 or I in it")
        if width != usual:
            other = rows[widths.index(usual)].line
            raise LineError(row.line, f"this row has {width} {unit}, but that on line {other} has {usual}")


def _matrix(rows: list[Row]) -> Bits:
    digits = [bits(row) for row in rows]
    _check_widths(rows, [len(row) for row in digits], "entries")
    check_shape(len(digits), len(digits[0]))
    return np.frombuffer("".join(digits).encode(), dtype=np.uint8).reshape(len(digits), -1) & np.uint8(1)


def _gathered(outline: Outline, names: tuple[str, ...]) -> list[Row]:
    return [row for name in names for row in outline.sections.get(name, [])]


def _has_own_halves(blocks: dict[str, Bits]) -> bool:
    """Whether the X checks have nothing in their right half and the Z checks nothing in their left."""
    typed = [(blocks[name], half) for name, half in (("hx", 1), ("hz", 0)) if name in blocks]
    return all(block.shape[1] % 2 == 0 and not np.hsplit(block, 2)[half].any() for block, half in typed)


def _matrix_content(outline: Outline, told: bool, bars: bool) -> Content:
    _drop_row_numbers(outline)
    named = _sort_named_columns(outline)
    blocks = {name: _matrix(rows) for name, rows in outline.sections.items()}
    checks, rows = [name for name in _CHECKS if name in blocks], _gathered(outline, _CHECKS)
    if not checks:
        raise InputError("the file holds logical operators, but no generators")
    # Every row is looked at, because a bar off the middle is a fault.
    marked = named or (bars and not outline.firm and sum(map(has_middle_bar, rows)) == len(rows))
    typed = checks != ["generators"] and (outline.firm or not (told or marked or _has_own_halves(blocks)))
    if not typed:
        rows.sort(key=lambda row: row.line)
        content = Content(blocks["generators"] if checks == ["generators"] else _matrix(rows), marked=marked)
    elif checks == ["hx", "hz"]:
        content = Content(
            css_rows(blocks["hx"], blocks["hz"]), "xz", reading="X checks and Z checks, as headed"
        )
        if outline.halves and len(blocks["hx"]) == len(blocks["hz"]):
            cause = "the parts could be checks or the halves of [X|Z]"
            raise LineError(outline.halves, f"{cause}; head them Hx and Hz, or write them side by side")
    elif len(checks) == 1:
        content = Content(blocks[checks[0]], checks[0][1])
    else:
        cause = "this row is headed neither Hx nor Hz, but others are; if all are [X|Z], give layout=xz"
        raise LineError(rows[0].line, cause)
    content.lines = [row.line for row in rows]
    logicals = [blocks[name] for name in LOGICAL if name in blocks]
    if typed and len(checks) == len(logicals) == 2 and "logicals" not in blocks:
        content.logicals = css_rows(blocks["lx"], blocks["lz"], ("Lx", "Lz"))
    elif logicals:
        content.logicals = [row for block in logicals for row in block.tolist()]
    return content


def _pauli_content(outline: Outline, text: str, numbering: Numbering) -> Content:
    checks, logicals = _gathered(outline, _CHECKS), _gathered(outline, LOGICAL)
    if len(checks) > 1 and len(_BULLET.findall(text)) >= len(checks):
        raise LineError(checks[0].line, "these dashes could be bullets or signs; remove them, or write -XX")
    checks.sort(key=lambda row: row.line)
    if outline.kind == "letters":
        checks, logicals = ungrouped(checks, numbering.n), ungrouped(logicals, numbering.n)
        strings, base = ["".join(row.tokens) for row in checks + logicals], None
        _check_widths(checks + logicals, [len(each.lstrip("+-")) for each in strings], "qubits")
    else:
        used = {index: row.line for row in checks + logicals for _, index in indexed_factors(row)}
        base, n = numbering.settled(used)
        check_shape(len(checks + logicals), 2 * n, used[max(used)])
        strings = [spell_indexed(row, base, n) for row in checks + logicals]
    none = np.zeros((0, 2 * len(strings[0].lstrip("+-"))), dtype=np.uint8)
    lines = [row.line for row in checks]
    return Content(strings[: len(checks)] or none, "xz", lines, strings[len(checks) :] or None, base=base)


def read(text: str, numbering: Numbering, told: bool, bars: bool) -> Content:
    """Reads any of the typed forms.

    ``told`` says that the caller knows what a matrix means, and ``bars`` that a bar stands between X and Z.
    """
    outline = outline_of(list(split_rows(text)))
    if outline.kind == "numbers":
        content = _matrix_content(outline, told, bars)
    else:
        content = _pauli_content(outline, text, numbering)
    lines = text.split("\n")
    for number in dict.fromkeys(row.line for row in outline.skipped):
        content.skipped[f"line {number}"] = lines[number - 1].strip()
        if stated := _QUBITS.match(lines[number - 1]):
            content.n = int(stated[1])
    return content


def write_paulis(code: StabilizerCode) -> str:
    """Signed Pauli strings, with the logicals under a heading."""
    generators, logicals = code._strings()
    return "\n".join([*generators, *(["logicals:", *logicals] if logicals else []), ""])


def write_matrix(matrix: Bits, separator: str) -> str:
    """One row of 0 and 1 on each line."""
    if not len(matrix):
        raise InputError("a matrix of no rows cannot be written as text; use mtx, npy, npz or json")
    return "".join(separator.join((row + ord("0")).tobytes().decode()) + "\n" for row in matrix)

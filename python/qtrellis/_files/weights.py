"""A table of the weights of X, Y and Z, with one row for each qubit."""

import math
import re

from .._disk.text import read_text
from .._errors import InputError
from .._helpers.text import without_fences

# A spreadsheet's error value is a bad cell, and must not hide its row as a comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")
_NUMERIC = re.compile(r"(^|[,;\t|])[\"' ]*[-+.]?\d|\d\.\d|\d\s+[-+.]?\d++\s+[-+.]?\d")
_RULE = re.compile(r"[-|: ]{3,}")


def _cells(line: str) -> list[str]:
    line = line.strip("| ").replace("|", "\t") if "|" in line else line
    # A semicolon between the cells is the mark of a spreadsheet with decimal commas.
    line = line.replace(",", ".") if ";" in line else line
    cells = re.split(r"[,;\t]", line) if re.search(r"[,;\t]", line) else line.split()
    return [cell.strip(" \"'") for cell in cells]


def _column_names(cells: list[str]) -> list[str]:
    """For each cell, x, y or z if it names that Pauli alone, as ``p_x`` and ``X rate`` do."""
    return ["".join(re.findall(r"(?<![a-z])[pw]?([xyz])(?![a-z])", cell.lower())) for cell in cells]


def parse_triple(line: str, columns: list[int] | None = None) -> list[float] | None:
    """The three finite numbers in ``columns``, or on the whole line."""
    cells = _cells(line)
    try:
        chosen = [cells[at] for at in columns] if columns else ",".join(cells).strip(",").split(",")
        values = [float(cell) for cell in chosen]
    except (IndexError, ValueError):
        return None
    return values if len(values) == 3 and all(map(math.isfinite, values)) else None


def read_weights(path: str) -> list[list[float]]:
    """The rows under any titles. A header such as ``qubit,pz,px,py`` says which columns to take."""
    rows: list[list[float]] = []
    columns, width = None, 0
    for number, whole in enumerate(without_fences(read_text(path)).split("\n"), 1):
        line = _COMMENT.sub("", whole).strip(" ")
        if not line.strip(" \t,;") or _RULE.fullmatch(line):
            continue
        cells = _cells(line)
        names = _column_names(cells)
        missing = [letter for letter in "xyz" if names.count(letter) != 1]
        if not missing and not _NUMERIC.search(line):
            columns, width = [names.index(letter) for letter in "xyz"], len(cells)
        elif len(missing) == 1 and len(cells) == 3:
            raise InputError(f"{path}, line {number}: the header names no column for {missing[0].upper()}")
        elif (triple := parse_triple(line, columns)) and not any(cells[width:] if columns else []):
            rows.append(triple)
        elif rows or _NUMERIC.search(line):
            raise InputError(f"{path}, line {number}: expected three numbers for X, Y and Z, not {line!r}")
    if not rows:
        raise InputError(f"{path}: the file holds no weights")
    return rows

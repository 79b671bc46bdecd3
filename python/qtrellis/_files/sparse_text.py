"""MatrixMarket, MTXE and alist. SciPy's reader allocates what a header claims, and keeps no line numbers."""

import re
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from itertools import islice, takewhile

import numpy as np

from .._errors import InputError
from .._helpers.checks import Bits
from .._helpers.text import excerpt
from .._pauli.spelling import LineError, check_shape
from .content import Content

_BANNER = re.compile(r"^[ \t]*%%?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_FIELD = re.compile(r"^[ \t]*%+[ \t]*Field[ \t]*:[ \t]*(\S+)", re.IGNORECASE | re.MULTILINE)
_VALUES = {"pattern": 0, "integer": 1, "unsigned-integer": 1, "real": 1, "double": 1, "complex": 2}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")

_Line = tuple[int, list[str]]


def _lines(text: str, after: int = 0) -> Iterator[_Line]:
    """The number and the words of each line that holds more than a comment."""
    for number, line in enumerate(text.split("\n")[after:], after + 1):
        if words := re.findall(r"[^\s,;]+", re.sub(r"[%#].*", "", line)):
            yield number, words


def _whole(word: str, line: int) -> int:
    try:
        value = Decimal(word)
        if value.is_finite() and value.adjusted() < 40 and value == value.to_integral_value():
            return int(value)
    except InvalidOperation:
        pass
    raise LineError(line, f"{excerpt(word)} is not a whole number of at most 40 digits")


def _numbers(line: _Line, count: int, what: str) -> list[int]:
    number, words = line
    if len(words) != count:
        raise LineError(number, f"expected {what}, not {excerpt(' '.join(words))}")
    return [_whole(word, number) for word in words]


def _size(line: _Line, count: int, what: str) -> list[int]:
    size = _numbers(line, count, what)
    if min(size) < 0:
        raise LineError(line[0], "a size cannot be negative")
    check_shape(size[0], size[1], line[0])
    return size


def is_matrix_market(text: str) -> bool:
    return _BANNER.search(text[:4096]) is not None


def _banner(text: str) -> tuple[int, str, str, str]:
    """The banner's line, storage, type of value and symmetry."""
    banner = _BANNER.search(text)
    if not banner:
        raise LineError(1, "a MatrixMarket file starts with %%MatrixMarket")
    line, words = text.count("\n", 0, banner.start()) + 1, banner[1].lower().split()
    allowed = (("matrix",), ("coordinate", "array"), _VALUES, _SYMMETRIES)
    known = len(words) == 4 and all(word in options for word, options in zip(words, allowed, strict=True))
    if not known or words[1:3] == ["array", "pattern"]:
        raise LineError(
            line, f"expected a banner like 'matrix coordinate integer general', not {banner[1]!r}"
        )
    return line, words[1], words[2], words[3]


def _check_field(text: str, banner: int) -> None:
    """Refuses a field other than GF(2). Past the line after the banner, only ``GF(q)`` names one."""
    filled = ((at, line) for at, line in enumerate(text.split("\n")[banner:], banner + 1) if line.strip())
    for place, (at, line) in enumerate(takewhile(lambda each: each[1].lstrip()[0] in "%#", filled)):
        field = found[1].rstrip(",;") if (found := _FIELD.match(line)) else "GF(2)"
        if field.upper() not in ("GF(2)", "GF(2^1)") and (place == 0 or field.upper().startswith("GF(")):
            raise LineError(at, f"the field is {field}, but qubit codes are over GF(2)")


def read_matrix_market(text: str) -> Content:
    """A matrix mod 2. A complex one holds x + iz, and gives ``[X|Z]``."""
    start, storage, kind, symmetry = _banner(text)
    _check_field(text, start)
    lines, indices = _lines(text, start), 2 * (storage == "coordinate")
    header = next(lines, (start, []))
    rows, columns, *claimed = _size(header, 2 + bool(indices), "the numbers of rows, columns and entries")
    if symmetry != "general" and rows != columns:
        raise LineError(header[0], f"a {symmetry} matrix must be square")
    # An array is stored by columns, and only below the diagonal if it is symmetric.
    skip = {"general": -columns, "skew-symmetric": 1}.get(symmetry, 0)
    places = ((row, column) for column in range(columns) for row in range(max(column + skip, 0), rows))
    expected = claimed[0] if claimed else sum(rows - max(column + skip, 0) for column in range(columns))
    matrix = np.zeros((rows, max(_VALUES[kind], 1), columns), dtype=np.uint8)
    found = 0
    for found, line in enumerate(lines, 1):
        if found > expected:
            raise LineError(line[0], f"there are more entries than the {expected} of line {header[0]}")
        values = _numbers(line, indices + _VALUES[kind], f"{indices + _VALUES[kind]} numbers")
        row, column = (values[0] - 1, values[1] - 1) if indices else next(places)
        if not (0 <= row < rows and 0 <= column < columns):
            raise LineError(line[0], f"({row + 1}, {column + 1}) is outside the matrix; indices count from 1")
        for part, value in enumerate(values[indices:] or [1]):
            matrix[row, part, column] ^= value % 2
            if symmetry != "general" and row != column:
                matrix[column, part, row] ^= value % 2
    if found < expected:
        raise LineError(header[0], f"this line promises {expected} entries, but the file has {found}")
    above = takewhile(lambda line: line[0] < start, _lines(text))
    return Content(
        matrix.reshape(rows, matrix.shape[1] * columns),
        "xz" if kind == "complex" else None,
        reading="x + iz" if kind == "complex" else None,
        skipped={f"line {number}": " ".join(words) for number, words in above},
    )


def write_matrix_market(matrix: Bits, symplectic: bool) -> str:
    """MTXE: ``[X|Z]`` as a complex matrix, or one block as an integer matrix."""
    parts = np.hsplit(matrix, 2) if symplectic else [matrix]
    rows, columns = np.nonzero(parts[0] | parts[-1])
    entries = np.column_stack([rows + 1, columns + 1, *(part[rows, columns] for part in parts)])
    head = [
        f"%%MatrixMarket matrix coordinate {'complex' if symplectic else 'integer'} general",
        "% Field: GF(2)",
        f"{len(matrix)} {parts[0].shape[1]} {len(entries)}",
    ]
    return "\n".join([*head, *(" ".join(map(str, entry)) for entry in entries.tolist()), ""])


def is_alist(text: str) -> bool:
    """Whether the first four lines have the lengths that the first line asks for."""
    head = [words for _, words in islice(_lines(text[: 1 << 20]), 4)]
    lengths = [str(len(words)) for words in head]
    return len(head) == 4 and lengths == ["2", "2", *head[0]] and head[0] != ["1", "1"]


def read_alist(text: str) -> Content:
    """MacKay's alist, padded with zeros or not. The lists of columns and of rows must agree."""
    lines = _lines(text)
    header = next(lines, (1, []))
    columns, rows = _size(header, 2, "the numbers of columns and rows")
    _numbers(next(lines, (header[0] + 1, [])), 2, "the largest column and row weights")
    numbers = ((line, _whole(word, line)) for line, words in lines for word in words)
    weights = [weight for _, weight in islice(numbers, columns + rows)]
    if len(weights) < columns + rows or not all(0 <= weight <= max(rows, columns) for weight in weights):
        raise LineError(header[0] + 2, f"expected the weights of {columns} columns and {rows} rows")
    entries = (entry for entry in numbers if entry[1])
    matrix = np.zeros((rows, columns), dtype=np.uint8)
    for at, weight in enumerate(weights):
        by_column = at < columns
        view = matrix[:, at] if by_column else matrix[at - columns]
        name = f"column {at + 1}" if by_column else f"row {at - columns + 1}"
        listed = list(islice(entries, weight))
        if len(listed) < weight:
            raise LineError(text.rstrip().count("\n") + 1, f"the file ends before the entries of {name}")
        for line, index in listed:
            if not 1 <= index <= len(view):
                raise LineError(line, f"{name} lists {index}, which is not from 1 to {len(view)}")
            if view[index - 1] != (0 if by_column else 1):
                cause = "twice" if by_column else "but that column does not list it"
                raise LineError(line, f"{name} lists {index} {cause}")
            view[index - 1] += 1
        if not by_column and (view == 1).any():
            raise LineError(listed[-1][0] if listed else header[0] + 3, f"{name} lacks an entry of a column")
    if extra := next(entries, None):
        raise LineError(extra[0], "there are more entries than the weights add up to")
    return Content(matrix >> np.uint8(1))


def write_alist(matrix: Bits) -> str:
    """MacKay's alist, columns first and padded with zeros."""
    if not matrix.size:
        raise InputError("a matrix of no rows cannot be written as alist; use mtx, npy, npz or json")
    sides = [[(np.flatnonzero(line) + 1).tolist() for line in side] for side in (matrix.T, matrix)]
    weights = [[len(line) for line in side] for side in sides]
    widest = [max(side) for side in weights]
    lists = [
        line + [0] * (most - len(line)) for side, most in zip(sides, widest, strict=True) for line in side
    ]
    return "".join(" ".join(map(str, line)) + "\n" for line in [matrix.shape[::-1], widest, *weights, *lists])

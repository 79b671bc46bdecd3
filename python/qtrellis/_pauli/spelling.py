"""From rows of typed text to Pauli strings with one letter for each qubit."""

from collections.abc import Iterable
from typing import NamedTuple

from .._core import MAX_QUBITS
from .._errors import InputError, LimitError
from .._helpers.text import excerpt
from .tokens import FACTOR, Row, entries

MAX_SIDE = 4 * MAX_QUBITS
MAX_ENTRIES = 2 * MAX_QUBITS**2


class LineError(InputError):
    """A fault at one line of a text. The reader of a file puts its name in front."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line, self.cause = line, cause


class Numbering(NamedTuple):
    """The index of the first qubit, and the number of qubits. None leaves it to the indices that appear."""

    base: int | None = None
    n: int | None = None

    def settled(self, indices: Iterable[int]) -> tuple[int, int]:
        """Both numbers. Qubits count from 0 if a qubit 0 appears, and else from 1."""
        used = set(indices) or {0}
        base = min(*used, 1) if self.base is None else self.base
        return base, self.n or max(max(used) + 1 - base, 1)


def check_shape(rows: int, columns: int, line: int | None = None) -> None:
    """Refuses a size that no code may have, before anything is allocated."""
    if max(rows, columns) > MAX_SIDE or rows * columns > MAX_ENTRIES:
        where = f"line {line}: " if line else ""
        raise LimitError(
            f"{where}a {rows} by {columns} matrix is past the limit of {MAX_SIDE} a side and 2^29 entries"
        )


def bits(row: Row) -> str:
    """A row of numbers as the digits 0 and 1."""
    listed = entries(row)
    if isinstance(listed, str) and not listed.strip("01"):
        return listed
    if isinstance(listed, str) and not listed.isdecimal():
        listed = [listed]
    digits = {}
    for entry in dict.fromkeys(listed):
        value = float({"true": "1", "false": "0"}.get(entry.casefold(), entry))
        if value not in (0, 1):
            raise LineError(row.line, f"entry {listed.index(entry) + 1} is {excerpt(entry)}, not 0 or 1")
        digits[entry] = "01"[value == 1]
    return "".join(map(digits.__getitem__, listed))


def has_middle_bar(row: Row) -> bool:
    """Whether one bar parts a row of numbers into X and Z. A bar off the middle is refused."""
    halves = row.text.split("|")
    if len(halves) != 2:
        return False
    left, right = (sum(map(half.count, "01" if "0" in row.text else "1.")) for half in halves)
    if left != right and left + right == len(entries(row)):
        raise LineError(row.line, f"[X|Z] has {left} entries before the bar and {right} after it")
    return left == right


def ungrouped(rows: list[Row], n: int | None) -> list[Row]:
    """Settles whether ``XXXX ZZZZ`` is two operators, or one in two groups of letters."""
    result = []
    for row in rows:
        lengths = {len(token.lstrip("+-")) for token in row.tokens}
        several = len(row.tokens) > 1 and len(lengths) == 1 and lengths != {1}
        if several and n is None and len(rows) > 1:
            raise LineError(
                row.line,
                "this could be one operator or several; remove the spaces, or read a file with the option n=",
            )
        if several and n in (None, *lengths):
            result += [row._replace(tokens=[token], text=token) for token in row.tokens]
        else:
            result.append(row)
            _check_sign(row)
    return result


def _check_sign(row: Row) -> None:
    if any(token[0] in "+-" for token in row.tokens[1:]):
        raise LineError(row.line, f"a sign must come before the first letter in {excerpt(row.text)}")


def indexed_factors(row: Row) -> list[tuple[str, int]]:
    """The letter and the index of each factor."""
    return [(letter.upper(), int(index.lstrip("0")[:18] or 0)) for letter, index in FACTOR.findall(row.text)]


def spell_indexed(row: Row, base: int, n: int) -> str:
    """A row such as ``X0 Z3`` with a letter for each of ``n`` qubits."""
    # A sum such as "X0 X1 + Z2 Z3" is no product.
    _check_sign(row)
    letters = ["_"] * n
    for letter, index in indexed_factors(row):
        if not 0 <= index - base < n:
            raise LineError(row.line, f"there is no qubit {index} with index_base={base} and n={n}")
        if letters[index - base] != "_":
            raise LineError(row.line, f"qubit {index} appears twice")
        letters[index - base] = letter
    return "-" * row.tokens[0].startswith("-") + "".join(letters)

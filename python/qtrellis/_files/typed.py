"""Pauli text, 0/1 matrices and CSV, as people type them."""

import re
from collections import Counter, defaultdict

import numpy as np

from .._code import StabilizerCode
from .._errors import InputError
from .._helpers.checks import Bits
from .._pauli.rows import css_rows
from .content import Content, LineError, check_shape, excerpt
from .tokens import FACTOR, NUMBER, Row, split_rows

_EXPECTED = {
    "letters": "a Pauli string of I, X, Y and Z",
    "indexed": "indexed Paulis such as X0 Z3",
    "numbers": "a row of 0 and 1",
}
_BULLET = re.compile(r"^[ \t]*+- ", re.MULTILINE)
_EMPTY_CELL = re.compile(r'[,;\t][ "]*+([,;\t]|$)|^""')
_SECTIONS = {
    "hx": r"h_?x",
    "hz": r"h_?z",
    "lx": r"l_?x\d*|x_?(l|bar)_?\d*|logical_?x(s|_?\d*|operators?)|x_?logicals?",
    "lz": r"l_?z\d*|z_?(l|bar)_?\d*|logical_?z(s|_?\d*|operators?)|z_?logicals?",
    "logicals": r"logicals?(operators?)?",
    "generators": r"([xz]-?(type)?)?(generator|stabili[sz]er|check)s?(generators)?",
}


def _section(text: str) -> str | None:
    compact = re.sub(r"[\s,;\"'\[]", "", text.lower())
    return next((name for name, pattern in _SECTIONS.items() if re.fullmatch(pattern, compact)), None)


def _is_binary(row: Row) -> bool:
    return row.kind == "numbers" and not "".join(row.tokens).strip("01.e+")


def _is_numeric_header(row: Row, below: Row) -> bool:
    """Whether a row of numbers gives sizes, such as 5 1 3, or numbers the columns."""
    if not all(token.isdecimal() for token in row.tokens):
        return False
    count = len(row.tokens)
    if any(row.tokens == [str(i) for i in range(first, first + count)] for first in (0, 1)) and count > 2:
        return True
    return count <= 3 and len(_entries(row)) != len(_entries(below)) and not _is_binary(row)


def _entries(row: Row) -> list[str] | str:
    """A row's entries, whether or not anything separates them."""
    joined = "".join(row.tokens)
    return row.tokens if row.kind == "numbers" and joined.strip("01") and len(row.tokens) > 1 else joined


def _is_title(row: Row, first: Row) -> bool:
    """Whether a line above the first operator is a title. A mistyped operator must not pass for one."""
    joined = "".join(row.tokens).upper()
    if first.kind == "numbers":
        numbers = sum(bool(NUMBER.fullmatch(token)) for token in row.tokens)
        alike = len(row.tokens) == len(_entries(first)) and 2 * numbers >= len(row.tokens)
        packed = abs(len(joined) - len(_entries(first))) <= 1 and 2 * sum(map(joined.count, "01")) > len(
            joined
        )
        return not (alike or packed or 5 * numbers >= 4 * max(len(row.tokens), 4))
    if row.kind != "prose":
        return row.kind == "numbers" and (len(joined) < 4 or not _is_binary(row))
    if first.kind == "indexed":
        return 2 * sum(len(match[0]) for match in FACTOR.finditer(joined)) < max(len(joined), 1)
    share = sum(map(joined.count, "IXYZ_.")) / max(len(joined), 1)
    return share < (0.5 if abs(len(joined) - len(_entries(first))) <= 1 else 0.7)


def _by_column_name(rows: list[Row], header: Row) -> list[Row]:
    """The rows as ``[X|Z]``, under a header that names the columns x0, z0, x1, ... in any order."""
    names = [(letter.upper(), int(index[:18])) for letter, index in FACTOR.findall(header.text)]
    letters = [letter for letter, _ in names]
    if not 2 * letters.count("X") == 2 * letters.count("Z") == len(names):
        return rows
    order = sorted(range(len(names)), key=names.__getitem__)
    tables = [list(_entries(row)) for row in rows]
    return [
        row._replace(tokens=[entries[at] for at in order]) if len(entries) == len(names) else row
        for row, entries in zip(rows, tables, strict=True)
    ]


def _sections(rows: list[Row]) -> dict[str, list[Row]]:
    """The operators under each heading, without titles and headers."""
    votes = Counter(row.kind for row in reversed(rows) if row.kind != "prose")
    if any(row.kind in ("letters", "indexed") for row in rows[-1:]):
        del votes["numbers"]
    if not votes:
        if rows:
            raise LineError(rows[-1].line, f"expected Pauli strings or 0 and 1, not {excerpt(rows[-1].text)}")
        raise InputError("the file holds no generators")
    kind = votes.most_common(1)[0][0]
    data = [row for row in rows if row.kind == kind]
    headers = []
    while kind == "numbers" and len(data) > 1 and _is_numeric_header(data[0], data[-1]):
        headers.append(data.pop(0))
    sections: dict[str, list[Row]] = defaultdict(list)
    heading = "generators"
    for row in rows:
        if row in headers:
            continue
        if row.kind == kind:
            named = _section(row.label) if row.label else None
            # A label that opens a bracket goes on past its own line.
            heading = named if named and ("[" in row.text or named in ("hx", "hz")) else heading
            sections[named or heading].append(row)
        elif named := _section(row.text):
            heading = named
        elif sections or not _is_title(row, data[0]):
            raise LineError(row.line, f"expected {_EXPECTED[kind]}, not {excerpt(row.text)}")
    names = next((row for row in rows if row.kind == "indexed"), None)
    if names and kind == "numbers" and "generators" in sections:
        sections["generators"] = _by_column_name(sections["generators"], names)
    if headers and re.match(r'\s*("")?[,;]|\t', headers[-1].text):
        # An unnamed first column is the row index that pandas writes.
        for listed in sections.values():
            if [row.tokens[0] for row in listed] == [str(index) for index in range(len(listed))]:
                listed[:] = [row._replace(tokens=row.tokens[1:]) for row in listed]
    return sections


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


def _bits(row: Row) -> str:
    entries = _entries(row)
    if isinstance(entries, str) and not entries.strip("01"):
        return entries
    if isinstance(entries, str) and not entries.isdecimal():
        entries = [entries]
    digits = {}
    for entry in dict.fromkeys(entries):
        value = float({"true": "1", "false": "0"}.get(entry.lower(), entry))
        if value not in (0, 1):
            raise LineError(row.line, f"entry {entries.index(entry) + 1} is {excerpt(entry)}, not 0 or 1")
        digits[entry] = "01"[value == 1]
    return "".join(map(digits.__getitem__, entries))


def _matrix(rows: list[Row]) -> Bits:
    bits = [_bits(row) for row in rows]
    _check_widths(rows, [len(row) for row in bits], "entries")
    check_shape(len(bits), len(bits[0]))
    return np.frombuffer("".join(bits).encode(), dtype=np.uint8).reshape(len(bits), -1) & np.uint8(1)


def _check_bars(rows: list[Row]) -> None:
    for row in rows:
        if row.text.count("|") == 1:
            left, right = (len(re.sub(r"[^01]", "", half)) for half in row.text.split("|"))
            if left != right and left + right == len(_entries(row)):
                raise LineError(row.line, f"[X|Z] has {left} entries before the bar and {right} after it")


def _matrix_content(sections: dict[str, list[Row]], bars: bool) -> Content:
    blocks = {name: _matrix(rows) for name, rows in sections.items()}
    checks = [name for name in ("generators", "hx", "hz") if name in blocks]
    lines = [row.line for name in checks for row in sections[name]]
    if checks == ["hx", "hz"]:
        content = Content(css_rows(blocks["hx"], blocks["hz"]), "xz", lines)
    elif len(checks) == 1:
        content = Content(blocks[checks[0]], {"hx": "x", "hz": "z"}.get(checks[0]), lines)
        if bars and not content.layout:
            _check_bars(sections["generators"])
    else:
        raise InputError("expected one matrix of generators, or one under Hx and one under Hz")
    logicals = [blocks[name] for name in ("lx", "logicals", "lz") if name in blocks]
    if len(checks) == len(logicals) == 2 and "logicals" not in blocks:
        content.logicals = css_rows(blocks["lx"], blocks["lz"], ("Lx", "Lz"))
    elif logicals:
        content.logicals = [row for block in logicals for row in block.tolist()]
    return content


def _ungrouped(rows: list[Row], n: int | None) -> list[Row]:
    """Settles whether ``XXXX ZZZZ`` is two operators, or one in two groups of letters."""
    result = []
    for row in rows:
        lengths = {len(token.lstrip("+-")) for token in row.tokens}
        several = len(row.tokens) > 1 and len(lengths) == 1 and lengths != {1}
        if several and n is None and len(rows) > 1:
            raise LineError(row.line, "this could be one operator or several; give the option n=QUBITS")
        if several and n in (None, *lengths):
            result += [row._replace(tokens=[token], text=token) for token in row.tokens]
        elif any(token[0] in "+-" for token in row.tokens[1:]):
            raise LineError(row.line, f"a sign must come before the first letter in {excerpt(row.text)}")
        else:
            result.append(row)
    return result


def _dense_strings(rows: list[Row]) -> list[str]:
    strings = ["".join(row.tokens) for row in rows]
    _check_widths(rows, [len(text.lstrip("+-")) for text in strings], "qubits")
    return strings


def _indexed_strings(rows: list[Row], index_base: int | None, n: int | None) -> list[str]:
    factors = [[(letter, int(index[:18])) for letter, index in FACTOR.findall(row.text)] for row in rows]
    indices = [index for row in factors for _, index in row]
    base = min(*indices, 1) if index_base is None else index_base
    n = n or max(max(indices) + 1 - base, 1)
    check_shape(
        len(rows), 2 * n, rows[max(range(len(rows)), key=lambda i: max(q for _, q in factors[i]))].line
    )
    strings = []
    for row, listed in zip(rows, factors, strict=True):
        letters = ["_"] * n
        for letter, index in listed:
            if not 0 <= index - base < n:
                raise LineError(row.line, f"there is no qubit {index} with index_base={base} and n={n}")
            if letters[index - base] != "_":
                raise LineError(row.line, f"qubit {index} appears twice")
            letters[index - base] = letter
        strings.append("-" * (row.text.count("-") % 2) + "".join(letters))
    return strings


def read(text: str, index_base: int | None, n: int | None, bars: bool) -> Content:
    """Reads any of the typed forms. ``bars`` asks that a bar in a row stand between X and Z."""
    sections = _sections(list(split_rows(text)))
    kind = next(iter(sections.values()))[0].kind
    if kind == "numbers":
        return _matrix_content(sections, bars)
    checks, logicals = (
        [row for name in names for row in sections.get(name, [])]
        for names in (("generators", "hx", "hz"), ("lx", "logicals", "lz"))
    )
    if len(checks) > 1 and len(_BULLET.findall(text)) >= len(checks):
        raise LineError(checks[0].line, "these dashes could be bullets or signs; remove them, or write -XX")
    checks.sort(key=lambda row: row.line)
    if kind == "letters":
        checks, logicals = _ungrouped(checks, n), _ungrouped(logicals, n)
        strings = _dense_strings(checks + logicals)
    else:
        strings = _indexed_strings(checks + logicals, index_base, n)
    none = np.zeros((0, 2 * len(strings[0].lstrip("+-"))), dtype=np.uint8)
    lines = [row.line for row in checks]
    return Content(strings[: len(checks)] or none, "xz", lines, strings[len(checks) :] or None)


def write_paulis(code: StabilizerCode) -> str:
    """Signed Pauli strings, with the logicals under a heading."""
    generators, logicals = code._strings()
    return "\n".join([*generators, *(["logicals:", *logicals] if logicals else []), ""])


def write_matrix(matrix: Bits, separator: str) -> str:
    """One row of 0 and 1 on each line."""
    if not len(matrix):
        raise InputError("a matrix of no rows cannot be written as text; use mtx, npy, npz or json")
    return "".join(separator.join((row + ord("0")).tobytes().decode()) + "\n" for row in matrix)

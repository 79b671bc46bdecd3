"""Arrays that are known by their names, as in an npz archive or a JSON object."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import InputError
from .._helpers.checks import Bits, bit_matrix
from .._helpers.text import excerpt
from .._pauli.rows import css_rows, parse_paulis, to_strings
from .._pauli.spelling import Numbering, check_shape
from .._pauli.tokens import INDEXED, LETTERS
from .content import Content
from .headings import heading

_GENERATORS = ("generators", "stabilizers", "stabilisers", "h", "checks")
_OPERATORS = re.compile("gauge|check|stabili|generator|logical", re.IGNORECASE)


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, str) for item in value)


def from_array(value: Any, name: str) -> Content:
    """The content of a matrix, or of a list of strings."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "SU":
        value = ["".join(np.atleast_1d(row)) for row in np.atleast_1d(value.astype(str))]
    if _is_texts(value):
        if not all(re.fullmatch(r"[01\s,|]+", text) for text in value):
            return Content(value)
        value = [[digit == "1" for digit in text if digit in "01"] for text in value]
    return Content(bit_matrix(value, name))


def _signed(value: Any, signs: Any, name: str) -> Any:
    if signs is None:
        return value
    texts = [text.strip().lstrip("+-") for text in value] if _is_texts(value) else None
    if not (texts := texts or to_strings(parse_paulis(value, name).rows)):
        return value
    listed = signs.tolist() if isinstance(signs, np.ndarray) else signs
    if (
        not isinstance(listed, list)
        or len(listed) != len(texts)
        or any(sign not in (1, -1) for sign in listed)
    ):
        raise InputError(f"the signs of {name} must be 1 or -1 for each row")
    return ["-" * (sign == -1) + text for sign, text in zip(listed, texts, strict=True)]


def _lists_qubits(blocks: list[Any], n: int | None, expected: bool) -> bool:
    """Whether checks list their qubits. A row such as [0, 1] could be bits, and is what is ``expected``."""
    if not all(isinstance(block, list) and all(isinstance(row, list) for row in block) for block in blocks):
        return False
    rows = [row for block in blocks for row in block]
    if not all(type(entry) is int and entry >= 0 for row in rows for entry in row):
        return False
    if any(len(set(row)) < len(row) for row in rows) and all(max(row, default=0) < 2 for row in rows):
        return False
    return expected or (n is not None and any(len(row) != n or max(row, default=0) > 1 for row in rows))


def _from_supports(block: list[list[int]], name: str, base: int, n: int) -> Bits:
    matrix = np.zeros((len(block), n), dtype=np.uint8)
    for at, qubits in enumerate(block):
        if outside := [qubit for qubit in qubits if not 0 <= qubit - base < n]:
            raise InputError(
                f"row {at} of {name}: there is no qubit {outside[0]} with index_base={base} and n={n}"
            )
        if len(set(qubits)) < len(qubits):
            raise InputError(f"row {at} of {name} lists a qubit twice")
        matrix[at, [qubit - base for qubit in qubits]] = 1
    return matrix


def _css(hx: Any, hz: Any, numbering: Numbering, expect_lists: bool) -> Content:
    if _is_texts(hx) and _is_texts(hz):
        x, z = from_array(hx, "hx").rows, from_array(hz, "hz").rows
        if isinstance(x, list) or isinstance(z, list):
            return Content(hx + hz)
        hx, hz = x, z
    if not _lists_qubits([hx, hz], numbering.n, expect_lists):
        return Content(css_rows(hx, hz), "xz", reading="X checks and Z checks")
    base, n = numbering.settled(qubit for row in hx + hz for qubit in row)
    check_shape(len(hx + hz), 2 * n)
    rows = css_rows(_from_supports(hx, "the X checks", base, n), _from_supports(hz, "the Z checks", base, n))
    return Content(rows, "xz", base=base, reading="X checks and Z checks as lists of qubits")


def _by_role(arrays: Mapping[str, Any]) -> dict[str, str]:
    """The key that plays each role. A second key for one role stays under its own name."""
    roles: dict[str, str] = {}
    for key in sorted(arrays, key=lambda key: key.lower().replace("_", "") not in ("hx", "hz", "lx", "lz")):
        compact = key.lower().replace("_", "")
        role = heading(key) if _holds_rows(arrays[key]) and heading(key) in ("hx", "hz") else compact
        roles[key + " " if role in roles else str(role)] = key
    return roles


def _holds_rows(value: Any) -> bool:
    """Whether ``value`` could be operators."""
    if isinstance(value, np.ndarray):
        return value.ndim == 2 or (value.ndim == 1 and value.dtype.kind in "SU")
    if _is_texts(value):
        return any(LETTERS.fullmatch(text) or INDEXED.match(text) for text in value)
    return isinstance(value, list) and all(isinstance(row, list) for row in value)


def from_named(arrays: Mapping[str, Any], numbering: Numbering) -> Content:
    """The content of an npz archive or a JSON object. What is not used is listed as skipped."""
    nested = next(
        (key for key in arrays if key.lower() in _GENERATORS and isinstance(arrays[key], dict)), None
    )
    if nested:
        arrays = {key: value for key, value in arrays.items() if key != nested} | arrays[nested]
    unused = _by_role(arrays)

    def take(role: str) -> Any:
        return arrays[unused.pop(role)] if role in unused else None

    stated = take("n") if type(arrays.get("n")) is int and arrays["n"] > 0 else None
    name = take("name") if isinstance(arrays.get("name"), str) and nested else None
    role = next((role for role in _GENERATORS if role in unused), None)
    if {"hx", "hz"} <= unused.keys() or (nested and {"hx", "hz"} & unused.keys()):
        expect_lists = bool(nested) or not any(
            unused.get(role, "").lower()[:1] == "h" for role in ("hx", "hz")
        )
        hx, hz = take("hx") if "hx" in unused else [], take("hz") if "hz" in unused else []
        content = _css(hx, hz, Numbering(numbering.base, numbering.n or stated), expect_lists)
    elif role:
        content = from_array(_signed(take(role), take("signs"), role), role)
    elif len(unused) == 1:
        [only] = unused
        content = from_array(take(only), only)
        content.layout = None if isinstance(content.rows, list) else {"hx": "x", "hz": "z"}.get(only)
    else:
        raise InputError(f"expected generators, or hx and hz, but found {excerpt(', '.join(arrays))}")
    if {"lx", "lz"} <= unused.keys():
        content.logicals = css_rows(take("lx"), take("lz"), ("lx", "lz"))
    elif not isinstance(arrays.get(unused.get("logicals", "")), dict | None):
        content.logicals = _signed(take("logicals"), take("logicalsigns"), "logicals")
    content.n, content.name = stated, name
    for key in unused.values():
        value = arrays[key]
        content.skipped[f"key {key}"] = (
            f"shape {value.shape}" if isinstance(value, np.ndarray) else str(value)[:80]
        )
        if _holds_rows(value) and len(value):
            content.unused[key] = value
    return content


def check_unused(arrays: Mapping[str, Any], n: int) -> None:
    """Refuses to skip an array whose name or rows could be those of operators on ``n`` qubits."""
    for key, rows in arrays.items():
        first = rows[0]
        fits = isinstance(first, str | bytes) or (
            len(first) in (n, 2 * n) and all(bit in (0, 1) for bit in first)
        )
        if fits or _OPERATORS.search(key):
            raise InputError(
                f"the key {excerpt(key)} may hold operators of the code; remove it if it does not"
            )

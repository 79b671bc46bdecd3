"""Paulis as strings and as ``[X|Z]`` rows."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _core as native
from .._errors import InputError
from .._helpers.checks import Bits, bit_array, bit_matrix
from .spelling import Numbering
from .strings import spell

_NOT_A_LETTER = re.compile(r"[^IXYZixyz_.]")
_LETTERS = np.frombuffer(b"IXZY", dtype=np.uint8)


class Paulis(NamedTuple):
    """Users' Paulis in one form."""

    rows: Bits
    negative: list[bool] | None
    """The minus signs. A matrix has none, not even plus signs."""
    single: bool
    """Whether one Pauli was given by itself, and not in a list."""


def split_sign(text: str, name: str) -> tuple[bool, str]:
    """Whether a Pauli string is negative, and its checked letters."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    letters = text[1:] if text.startswith(("+", "-")) else text
    if wrong := _NOT_A_LETTER.search(letters):
        raise InputError(f"{name} has {wrong[0]!r} at qubit {wrong.start()}; the letters are I, X, Y and Z")
    if letters.startswith("i") and letters[1:].isupper():
        raise InputError(f"{name} has the phase i, so it is not Hermitian; write I for the identity")
    if not letters:
        raise InputError(f"{name} has no letters")
    return text.startswith("-"), letters


def _from_strings(strings: Sequence[str], name: str, pad: bool) -> tuple[Bits, list[bool]]:
    signed = [split_sign(text, f"row {row} of {name}") for row, text in enumerate(strings)]
    if pad:
        widest = max(len(letters) for _, letters in signed)
        signed = [(negative, letters.ljust(widest, "_")) for negative, letters in signed]
    n = len(signed[0][1])
    for row, (_, letters) in enumerate(signed):
        if len(letters) != n:
            raise InputError(f"row {row} of {name} has {len(letters)} qubits, but row 0 has {n}")
    joined = "".join(letters for _, letters in signed).upper().encode()
    table = np.frombuffer(joined, dtype=np.uint8).reshape(-1, n)
    x, y, z = (table == ord(letter) for letter in "XYZ")
    return np.hstack([x | y, z | y]).astype(np.uint8), [negative for negative, _ in signed]


def _text_of(item: object, name: str) -> str | None:
    if type(item).__name__ == "PauliString" and type(item).__module__.startswith("stim"):
        # Stim's imaginary unit would otherwise read as an identity.
        if "i" in str(item):
            raise InputError(f"{item} in {name} is not Hermitian")
        return str(item)
    return item if isinstance(item, str) else None


def parse_paulis(
    value: Any, name: str, n: int | None = None, *, pad: bool = False, from_one: bool = False
) -> Paulis:
    """Reads one Pauli or many: strings, Stim's objects or ``[X|Z]`` rows, on ``n`` qubits if given.

    Strings follow the grammar of files, and their indices count from 0.
    ``pad`` lets strings differ in length, and ends the shorter ones in identities. ``from_one`` says that
    they act on a code whose generators counted from 1, so that an index could mean either of two qubits.
    """
    single = _text_of(value, name) is not None
    if single:
        value = [value]
    elif isinstance(value, Iterator) or (isinstance(value, np.ndarray) and value.dtype.kind == "U"):
        value = list(value)
    negative = None
    if isinstance(value, list | tuple) and not value:
        if n is None:
            raise InputError(f"{name} is empty; for no rows on n qubits, pass an array of shape (0, 2n)")
        rows = np.zeros((0, 2 * n), dtype=np.uint8)
    elif isinstance(value, list | tuple) and _text_of(value[0], name) is not None:
        texts = [_text_of(item, name) for item in value]
        if None in texts:
            raise InputError(f"row {texts.index(None)} of {name} is not a Pauli string, but row 0 is")
        strings = [str(text) for text in texts]
        if not any(isinstance(item, str) for item in value):
            # Stim's strings stop at their last qubit, and stand for the identity past it.
            width = max(*map(len, strings), (n or 0) + 1)
            strings = [text.ljust(width, "_") for text in strings]
        strings, base = spell(strings, name, Numbering(0, n), single)
        if from_one and base is not None:
            raise InputError(
                f"the code's generators count qubits from 1, so an index in {name} is ambiguous; "
                "write a letter for each qubit, or count from 0 in both"
            )
        rows, negative = _from_strings(strings, name, pad)
        single = single and len(rows) == 1
    else:
        rows = bit_array(value, name)
        if rows.ndim not in (1, 2) or rows.shape[-1] % 2:
            raise InputError(f"{name} must be [X|Z] rows of an even length, not of shape {rows.shape}")
        single, rows = rows.ndim == 1, np.atleast_2d(rows)
    if n is not None and rows.shape[1] != 2 * n:
        raise InputError(f"{name} must act on {n} qubits, not {rows.shape[1] // 2}")
    return Paulis(rows, negative, single)


def css_rows(hx: Any, hz: Any, names: tuple[str, str] = ("hx", "hz")) -> Bits:
    """The ``[X|Z]`` rows of X operators and then Z operators. Either matrix may be an empty list."""
    x, z = bit_array(hx, names[0]), bit_array(hz, names[1])
    x = bit_matrix(x.reshape(0, z.shape[-1]) if x.shape == (0,) and z.ndim else x, names[0])
    z = bit_matrix(z.reshape(0, x.shape[-1]) if z.shape == (0,) else z, names[1])
    if x.shape[1] != z.shape[1]:
        raise InputError(f"{names[0]} has {x.shape[1]} columns, but {names[1]} has {z.shape[1]}")
    return np.block([[x, np.zeros_like(x)], [np.zeros_like(z), z]])


def to_strings(rows: Bits, negative: Sequence[bool] | None = None) -> list[str]:
    """The strings of checked ``[X|Z]`` rows."""
    n = rows.shape[1] // 2
    strings = [row.tobytes().decode() for row in _LETTERS[rows[:, :n] + 2 * rows[:, n:]]]
    if negative is None:
        return strings
    return ["-" + text if minus else text for text, minus in zip(strings, negative, strict=True)]


def factors(row: Bits) -> str:
    """One checked ``[X|Z]`` row in the short form ``Y0 Y14``."""
    return " ".join(f"{found[0]}{found.start()}" for found in re.finditer("[XYZ]", to_strings(row[None])[0]))


def pauli_string(paulis: Any) -> str | list[str]:
    """The string of one ``[X|Z]`` row, or a list of strings for a matrix.

    >>> pauli_string([1, 1, 0, 0, 1, 1])
    'XYZ'
    """
    parsed = parse_paulis(paulis, "paulis")
    strings = to_strings(parsed.rows, parsed.negative)
    return strings[0] if parsed.single else strings


def symplectic_product(a: Any, b: Any) -> Bits:
    """A matrix with 1 where a row of ``a`` anticommutes with a row of ``b``. A lone Pauli is one row.

    >>> symplectic_product(["XX", "XI"], ["ZZ"]).tolist()
    [[0], [1]]
    """
    a, b = (list(side) if isinstance(side, Iterator) else side for side in (a, b))
    left, right = parse_paulis(a, "a").rows, parse_paulis(b, "b").rows
    # Indexed Paulis end at their last factor, and may be given more qubits.
    if left.shape[1] < right.shape[1]:
        left = parse_paulis(a, "a", right.shape[1] // 2).rows
    elif right.shape[1] < left.shape[1]:
        right = parse_paulis(b, "b", left.shape[1] // 2).rows
    return native.symplectic_product(native.Matrix(left), native.Matrix(right)).to_numpy()

"""Syndromes as callers give them: arrays, strings of digits, or packed bytes."""

import re
from typing import Any

import numpy as np

from .._errors import InputError
from .checks import Bits, bit_array


def parse_syndromes(value: Any, checks: int, packed: bool = False) -> tuple[Bits, bool]:
    """Rows of ``checks`` bits, and whether one syndrome was given by itself. Digits in a string will do."""
    rows = np.ascontiguousarray(_unpacked(value, checks)) if packed else _bits(value, checks)
    if rows.ndim not in (1, 2):
        raise InputError(f"syndromes must be one row of bits or a matrix, not of shape {rows.shape}")
    if rows.shape[-1] != checks:
        raise InputError(f"a syndrome must have {checks} bits, one for each check, not {rows.shape[-1]}")
    return np.atleast_2d(rows), rows.ndim == 1


def as_bytes(value: Any, checks: int) -> Bits | None:
    """``value``, if the core can read its rows of ``checks`` bits as they lie in memory."""
    if type(value) is not np.ndarray or value.shape[-1:] != (checks,) or not value.flags.c_contiguous:
        return None
    kind = value.dtype.char if value.ndim <= 2 else ""
    return value if kind == "B" else value.view(np.uint8) if kind == "?" else None


def _bits(value: Any, checks: int) -> Bits:
    if isinstance(value, str):
        value = _digits(value)
    elif isinstance(value, list | tuple) and all(isinstance(row, str) for row in value):
        value = [_digits(row) for row in value] or np.zeros((0, checks), dtype=np.uint8)
    return bit_array(value, "syndromes")


def _digits(text: str) -> Bits:
    if wrong := re.search(r"[^01\s,]", text):
        raise InputError(f"a syndrome is made of 0 and 1, not {wrong[0]!r}")
    return np.frombuffer(re.sub("[^01]", "", text).encode(), dtype=np.uint8) - np.uint8(ord("0"))


def _unpacked(value: Any, checks: int) -> Bits:
    try:
        packed, size = np.asarray(value), (checks + 7) // 8
    except ValueError:
        raise InputError("the rows of syndromes differ in length") from None
    if packed.dtype.kind not in "iu" or packed.min(initial=0) < 0 or packed.max(initial=0) > 255:
        raise InputError("bit-packed syndromes must be an array of integers from 0 to 255")
    if packed.shape[-1:] != (size,):
        raise InputError(f"{checks} bits pack into rows of {size} bytes, not into shape {packed.shape}")
    return np.unpackbits(packed.astype(np.uint8, copy=False), axis=-1, count=checks, bitorder="little")


def shot_rows(value: Any, bits: int, name: str, column: str, packed: bool) -> Bits:
    """A row of ``bits`` for each shot. With one bit to a shot, a flat list is one of shots."""
    rows = _unpacked(value, bits) if packed else bit_array(value, name)
    rows = rows[:, None] if rows.ndim == 1 == bits else rows
    if rows.ndim != 2 or rows.shape[1] != bits:
        raise InputError(
            f"{name} needs a row for each shot with {bits} bits, one for each {column}, "
            f"not shape {rows.shape}"
        )
    return rows

"""From a code to one file, or a CSS pair."""

import os
from collections.abc import Callable
from pathlib import PurePath

import numpy as np

from .._code import StabilizerCode, require_code
from .._disk.output import check_distinct, check_output, replace_file
from .._errors import InputError
from .._helpers.checks import Bits, choice
from . import arrays, json_code, sparse_text, typed
from .read import FORMATS

_SUFFIXES = {"txt": "pauli", "": "pauli", "mtxe": "mtx"} | {name: name for name in FORMATS}
_WHOLE: dict[str, Callable[[StabilizerCode], str | bytes]] = {
    "pauli": typed.write_paulis,
    "json": json_code.write,
    "npz": arrays.write_npz,
}


def _format(name: str, format: str | None, pair: bool) -> str:
    if format is not None:
        return choice(format, "format", FORMATS)
    suffix = PurePath(name).suffix.lower().lstrip(".")
    if suffix not in _SUFFIXES:
        raise InputError(f"{name}: .{suffix} names no format; give format as one of {', '.join(FORMATS)}")
    return "matrix" if pair and suffix in ("txt", "") else _SUFFIXES[suffix]


def _matrix_file(matrix: Bits, format: str, symplectic: bool) -> str | bytes:
    if format in _WHOLE:
        raise InputError(f"{format} holds a whole code; a pair needs matrix, csv, mtx, alist or npy")
    if format == "mtx":
        return sparse_text.write_matrix_market(matrix, symplectic)
    if format in ("matrix", "csv"):
        return typed.write_matrix(matrix, "," if format == "csv" else " ")
    return arrays.write_npy(matrix) if format == "npy" else sparse_text.write_alist(matrix)


def _css_blocks(code: StabilizerCode) -> list[Bits]:
    x, z = np.hsplit(code.generators, 2)
    has_z = z.any(axis=1)
    if (mixed := np.flatnonzero(x.any(axis=1) & has_z)).size:
        raise InputError(f"generator {mixed[0]} has both X and Z parts, so two files cannot hold the code")
    return [x[~has_z], z[has_z]]


def write_code(
    code: StabilizerCode,
    path: str | os.PathLike[str],
    hz_path: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
) -> None:
    """Writes a code to one file, or the X and the Z checks of a CSS code to two.

    ``format`` is pauli, matrix, csv, mtx, alist, npy, npz or json. By default the suffix decides;
    ``.txt`` is Pauli text. json, pauli and npz keep signs and logicals. The others hold only the check
    matrix, and refuse a code whose signs would be lost. A file is replaced whole or not at all.
    """
    require_code(code)
    names = [check_output(path, "path")] + ([] if hz_path is None else [check_output(hz_path, "hz_path")])
    pair = len(names) == 2
    check_distinct([], dict(zip(("path", "hz_path"), names, strict=False)))
    formats = [_format(name, format, pair) for name in names]
    files: list[str | bytes]
    if not pair and formats[0] in _WHOLE:
        files = [_WHOLE[formats[0]](code)]
    else:
        if code.signs.min(initial=1) < 0 and (StabilizerCode(code.generators).signs != code.signs).any():
            raise InputError(f"{formats[0]} cannot hold the generators' signs; use json, pauli or npz")
        blocks = _css_blocks(code) if pair else [code.generators]
        files = [_matrix_file(block, each, not pair) for block, each in zip(blocks, formats, strict=True)]
    for name, data in zip(names, files, strict=True):
        replace_file(name, data.encode() if isinstance(data, str) else data)

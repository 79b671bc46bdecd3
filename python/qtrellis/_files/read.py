"""From one file, or a CSS pair, to a checked code."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath

import numpy as np

from .._code import StabilizerCode
from .._disk.text import decode, path_text, read_bytes
from .._errors import InputError, LimitError
from .._helpers.checks import Bits, choice, integer
from .._pauli.rows import css_rows
from . import json_code, sparse_text, typed
from .content import Content, LineError

FORMATS = ("pauli", "matrix", "csv", "mtx", "alist", "npy", "npz", "json")
LAYOUTS = ("xz", "x", "z", "css", "interleaved")

_LAYOUT_HINT = "; the matrix was read as [X|Z], and the option layout=x, z, css or interleaved says otherwise"
_TRANSPOSE_HINT = "; if rows and columns are swapped, as in the ldpc package's alist, give transpose=true"


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    """Puts the file's name in front of any refusal."""
    try:
        yield
    except (InputError, LimitError) as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(f"{name}{',' if str(error).startswith('line ') else ':'} {error}") from None


def _detect(text: str, suffix: str) -> str:
    if sparse_text.is_matrix_market(text) or suffix in (".mtx", ".mtxe"):
        return "mtx"
    if suffix == ".alist" or sparse_text.is_alist(text):
        return "alist"
    is_object = re.match(r'\s*\{\s*"[^"\n]*"\s*:', text) or f'"{json_code.FORMAT}"' in text
    return "json" if is_object else "pauli"


def _parse(
    data: bytes, suffix: str, format: str | None, index_base: int | None, n: int | None, bars: bool
) -> Content:
    if format in ("npy", "npz") or (format is None and data.startswith((b"\x93NUMPY", b"PK\x03\x04"))):
        from . import arrays

        return arrays.read(data)
    text = decode(data)
    readers = {"mtx": sparse_text.read_matrix_market, "alist": sparse_text.read_alist, "json": json_code.read}
    if reader := readers.get(format or _detect(text, suffix)):
        return reader(text)
    return typed.read(text, index_base, n, bars)


def _arranged(matrix: Bits, layout: str) -> Bits:
    if layout in ("x", "z", "css"):
        return css_rows(matrix[:0] if layout == "z" else matrix, matrix[:0] if layout == "x" else matrix)
    if matrix.shape[1] % 2:
        raise InputError(f"an X and a Z part need an even number of columns, not {matrix.shape[1]}")
    return matrix if layout == "xz" else np.hstack([matrix[:, ::2], matrix[:, 1::2]])


def _checked(content: Content, places: list[str], hint: str, n: int | None) -> StabilizerCode:
    """The code, or an error that says where in the files the offending generators stand."""
    try:
        code = StabilizerCode(content.rows, content.logicals, name=content.name)
    except InputError as error:
        cited = re.search(r"generators (\d+ and \d+|\[[\d, ]+\])|with generator (\d+)", str(error))
        rows = [int(row) for row in re.findall(r"\d+", cited[0])] if cited and places else []
        where = f"; see {' and '.join(places[row] for row in rows[:8])}" if rows else ""
        raise InputError(f"{error}{where}{hint}") from None
    if n not in (None, code.n):
        raise InputError(f"the code has {code.n} qubits, but the option n is {n}{hint}")
    return code


def _single(content: Content, layout: str | None, hint: str, n: int | None) -> StabilizerCode:
    places = [f"line {line}" for line in content.lines or []]
    if content.layout == "xz" or isinstance(content.rows, list):
        if layout not in (None, "xz"):
            raise InputError(
                f"the file itself says which entries are X and Z, so layout={layout} cannot apply"
            )
        return _checked(content, places, "", n)
    layout = layout or content.layout
    hint = hint if layout else _LAYOUT_HINT + hint
    try:
        content.rows = _arranged(content.rows, layout or "xz")
    except InputError as error:
        cause = f"{error}{hint}"
        raise LineError(content.lines[0], cause) if content.lines else InputError(cause) from None
    return _checked(content, places * (2 if layout == "css" else 1), hint, n)


def _pair(contents: list[Content], names: list[str], hint: str, n: int | None) -> StabilizerCode:
    for content, name, letter in zip(contents, names, "xz", strict=True):
        if isinstance(content.rows, list) or content.layout not in (None, letter):
            raise InputError(f"{name} must hold just one 0/1 matrix, that of the {letter.upper()} checks")
    places = [
        f"{name} line {content.lines[row]}" if content.lines else f"{name} row {row + 1}"
        for content, name in zip(contents, names, strict=True)
        for row in range(len(content.rows))
    ]
    try:
        rows = css_rows(contents[0].rows, contents[1].rows)
    except InputError as error:
        raise InputError(f"{error}{hint}") from None
    return _checked(Content(rows), places, hint, n)


def read_code(
    path: str | os.PathLike[str],
    hz_path: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    layout: str | None = None,
    index_base: int | None = None,
    transpose: bool = False,
    n: int | None = None,
) -> StabilizerCode:
    """Reads a code from one file, or a CSS code from a file of X checks and a file of Z checks.

    Args:
        path: Pauli text, a 0/1 matrix, CSV, MatrixMarket or MTXE, alist, npy, npz or JSON.
        hz_path: The Z checks, if ``path`` holds the X checks.
        format: pauli, matrix, csv, mtx, alist, npy, npz or json. By default the content decides.
        layout: What a lone matrix means: ``xz`` for ``[X|Z]`` (the default), ``x`` or ``z`` for checks of one
            type, ``css`` for H_X = H_Z, or ``interleaved`` for columns x0, z0, x1, z1, ...
        index_base: The first qubit in ``X1 Z3``. By default it is 0 if a qubit 0 appears, and else 1.
        transpose: Whether the file's columns are the checks.
        n: The number of qubits, where indexed or grouped Paulis leave it open. It is always checked.
    """
    names = [path_text(path)] + ([] if hz_path is None else [path_text(hz_path, "hz_path")])
    format = None if format is None else choice(format, "format", FORMATS)
    layout = None if layout is None else choice(layout, "layout", LAYOUTS)
    index_base = None if index_base is None else integer(index_base, "index_base", 0, 1)
    n = None if n is None else integer(n, "n", 1)
    if layout and hz_path is not None:
        raise InputError("layout is for one file; two files are always the X checks and the Z checks")
    contents = []
    for name in names:
        data, bars = read_bytes(name), len(names) == 1 and layout in (None, "xz") and not transpose
        with _blaming(name):
            content = _parse(data, PurePath(name).suffix.lower(), format, index_base, n, bars)
            if transpose:
                if content.layout == "xz" or isinstance(content.rows, list):
                    raise InputError("transpose is for a file of one plain 0/1 matrix")
                content.rows, content.lines = content.rows.T, None
        contents.append(content)
    hint = "" if transpose or all(content.lines for content in contents) else _TRANSPOSE_HINT
    with _blaming(" and ".join(names)):
        code = _pair(contents, names, hint, n) if contents[1:] else _single(contents[0], layout, hint, n)
    return code._renamed(code._name or ",".join(PurePath(name).stem for name in names))

"""From one file, or a CSS pair, to a checked code."""

import os
import re
from pathlib import PurePath
from typing import Literal, NamedTuple, TypeAlias, TypedDict, Unpack, overload

from .._code import StabilizerCode
from .._disk.text import decode, path_text, read_bytes
from .._errors import InputError, blaming
from .._helpers.checks import choice, integer
from .._helpers.text import without_fences
from .._pauli.rows import css_rows
from .._pauli.spelling import LineError, Numbering
from .._pauli.strings import spell_code
from .._subsystem import Code, SubsystemCode
from . import json_code, named, sparse_text, typed
from .content import Content
from .layouts import LAYOUTS, arranged, check_unambiguous
from .source import Loaded, Source

FORMATS = ("pauli", "matrix", "csv", "mtx", "alist", "npy", "npz", "json")

_LAYOUT_HINT = "; the matrix was read as [X|Z], and the option layout=x, z, css or interleaved says otherwise"
_GAUGE_HINT = (
    "; the option subsystem (--read subsystem) reads them as the gauge generators of a subsystem code"
)
_TRANSPOSE_HINT = "; if rows and columns are swapped, as in the ldpc package's alist, give transpose=true"


_Path: TypeAlias = str | os.PathLike[str]


class _Options(TypedDict, total=False):
    format: str | None
    layout: str | None
    index_base: int | None
    transpose: bool
    n: int | None


class _Parsed(NamedTuple):
    format: str
    content: Content
    text: str = ""


def _detect(text: str, suffix: str) -> str:
    if sparse_text.is_matrix_market(text) or suffix in (".mtx", ".mtxe"):
        return "mtx"
    if suffix == ".alist" or sparse_text.is_alist(text):
        return "alist"
    return "json" if json_code.is_object(text) else "pauli"


def _parse(
    data: bytes, suffix: str, format: str | None, numbering: Numbering, told: bool, bars: bool
) -> _Parsed:
    if format in ("npy", "npz") or (format is None and data.startswith((b"\x93NUMPY", b"PK\x03\x04"))):
        from . import arrays

        return _Parsed("npz" if data.startswith(b"PK") else "npy", arrays.read(data, numbering))
    text = decode(data)
    bare = without_fences(text)
    format = format or _detect(bare, suffix)
    if format == "json":
        return _Parsed(format, json_code.read(text, numbering))
    if reader := {"mtx": sparse_text.read_matrix_market, "alist": sparse_text.read_alist}.get(format):
        return _Parsed(format, reader(bare), text)
    content = typed.read(text, numbering, told, bars)
    is_matrix = not isinstance(content.rows, list) and len(content.rows)
    return _Parsed(("csv" if suffix == ".csv" else "matrix") if is_matrix else "pauli", content, text)


def _checked(content: Content, places: list[str], hint: str, n: int | None, kind: type[Code]) -> Code:
    """The code, or an error that says where in the files the offending generators stand."""
    try:
        code = kind(content.rows, content.logicals, name=content.name)
    except InputError as error:
        cited = re.search(r"generators (\d+ and \d+|\[[\d, ]+\])|with generator (\d+)", str(error))
        rows = [int(row) for row in re.findall(r"\d+", cited[0])] if cited and places else []
        where = f"; see {' and '.join(places[row] for row in rows[:8])}" if rows else ""
        gauge = _GAUGE_HINT if re.match(r"generators \d+ and \d+ anticommute", str(error)) else ""
        raise InputError(f"{error}{where}{gauge}{hint}") from None
    if n not in (None, code.n):
        raise InputError(f"the code has {code.n} qubits, but the option n is {n}{hint}")
    return code


def _single(
    content: Content, layout: str | None, hint: str, numbering: Numbering, words: str, kind: type[Code]
) -> Code:
    """The code of one file, whose ``content`` then says how it was read. ``words`` are its name and text."""
    places = [f"line {line}" for line in content.lines or []]
    if content.layout == "xz" or isinstance(content.rows, list):
        if layout not in (None, "xz"):
            raise InputError(
                f"the file itself says which entries are X and Z, so layout={layout} cannot apply"
            )
        content.rows, content.logicals, base = spell_code(content.rows, content.logicals, numbering)
        content.base = content.base if base is None else base
        content.reading = content.reading or "Pauli strings"
        content.reading += "" if content.base is None else f", with qubits counted from {content.base}"
        return _checked(content, places, "", numbering.n, kind)
    matrix, layout = content.rows, layout or content.layout
    hint = hint if layout else _LAYOUT_HINT + hint
    try:
        content.rows = arranged(matrix, layout or "xz")
    except InputError as error:
        cause = f"{error}{hint}"
        raise LineError(content.lines[0], cause) if content.lines else InputError(cause) from None
    code = _checked(content, places * (2 if layout == "css" else 1), hint, numbering.n, kind)
    assumed = not (layout or content.marked)
    content.reading = f"{layout or 'xz'}: {LAYOUTS[layout or 'xz']}{' (assumed)' if assumed else ''}"
    # Logicals that fit this reading would hardly fit another, and any rows generate a gauge group.
    if assumed and content.logicals is None and kind is StabilizerCode:
        check_unambiguous(matrix, content.lines, words, numbering.n)
    return code


def _pair(contents: list[Content], names: list[str], hint: str, n: int | None, kind: type[Code]) -> Code:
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
    return _checked(Content(rows), places, hint, n, kind)


@overload
def read_code(
    path: _Path, hz_path: _Path | None = ..., *, subsystem: Literal[False] = ..., **options: Unpack[_Options]
) -> StabilizerCode: ...
@overload
def read_code(
    path: _Path, hz_path: _Path | None = ..., *, subsystem: Literal[True], **options: Unpack[_Options]
) -> SubsystemCode: ...
def read_code(
    path: str | os.PathLike[str],
    hz_path: str | os.PathLike[str] | None = None,
    *,
    format: str | None = None,
    layout: str | None = None,
    index_base: int | None = None,
    transpose: bool = False,
    n: int | None = None,
    subsystem: bool = False,
) -> Code:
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
        subsystem: Whether the rows are the gauge generators of a :class:`SubsystemCode`.

    A file that could also be another code is refused, with the option that settles it.
    """
    names = [path_text(path)] + ([] if hz_path is None else [path_text(hz_path, "hz_path")])
    return load(names, format, layout, index_base, transpose, n, subsystem).code


def load(
    names: list[str],
    format: str | None = None,
    layout: str | None = None,
    index_base: int | None = None,
    transpose: bool = False,
    n: int | None = None,
    subsystem: bool = False,
) -> Loaded:
    """:func:`read_code` for one or two file ``names``, with an account of how it read."""
    format = None if format is None else choice(format, "format", FORMATS)
    layout = None if layout is None else choice(layout, "layout", LAYOUTS)
    index_base = None if index_base is None else integer(index_base, "index_base", 0, 1)
    n = None if n is None else integer(n, "n", 1)
    if layout and len(names) == 2:
        raise InputError("layout is for one file; two files are always the X checks and the Z checks")
    numbering, pair, files = Numbering(index_base, n), len(names) == 2, []
    told, bars = pair or bool(layout or transpose), not pair and layout in (None, "xz") and not transpose
    for name in names:
        data = read_bytes(name)
        with blaming(name):
            files.append(_parse(data, PurePath(name).suffix.lower(), format, numbering, told, bars))
            if transpose:
                content = files[-1].content
                if content.layout == "xz" or isinstance(content.rows, list):
                    raise InputError("transpose is for a file of one plain 0/1 matrix")
                content.rows, content.lines = content.rows.T, None
    contents = [file.content for file in files]
    hint = "" if transpose or all(content.lines for content in contents) else _TRANSPOSE_HINT
    with blaming(" and ".join(names)):
        words = f"{PurePath(names[0]).stem}\n{files[0].text}"
        kind = SubsystemCode if subsystem else StabilizerCode
        code = (
            _pair(contents, names, hint, n, kind)
            if pair
            else _single(contents[0], layout, hint, numbering, words, kind)
        )
    skipped: dict[str, str] = {}
    for name, content in zip(names, contents, strict=True):
        with blaming(name):
            named.check_unused(content.unused, code.n)
            if n is None and content.n not in (None, code.n):
                cause = f"it says n = {content.n}, but reads as {code.n} qubits"
                raise InputError(f"{cause}; the option n or layout settles it")
        skipped |= {f"{name} {place}" if pair else place: text for place, text in content.skipped.items()}
    source = Source(
        ", ".join(dict.fromkeys(file.format for file in files)),
        ("X checks, then Z checks" if pair else str(contents[0].reading))
        + (", transposed" if transpose else ""),
        skipped,
    )
    code._from_one = contents[0].base == 1
    return Loaded(code._renamed(code._name or ",".join(PurePath(name).stem for name in names)), source)

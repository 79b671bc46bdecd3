"""What a lone 0/1 matrix may mean. It is ``[X|Z]``, unless its file points to another meaning."""

import re
from collections.abc import Sequence

import numpy as np

from .. import _core as native
from .._errors import InputError
from .._helpers.checks import Bits
from .._pauli.rows import css_rows

LAYOUTS = {
    "xz": "[X|Z]",
    "x": "X checks",
    "z": "Z checks",
    "css": "each row an X check and a Z check",
    "interleaved": "columns x0, z0, x1, z1, ...",
}

_SAYS_XZ = re.compile(r"x\s*+\|\s*+(h_?)?z", re.IGNORECASE)
_SAYS_CHECKS = re.compile(
    r"(?<![a-z])(?<!non[-_ ])(h_?[xz]\b|h[xz]_|css|classical|[xz][-_ ]?(type|check|stab))", re.IGNORECASE
)
# QDistRnd interleaves the columns of an integer MatrixMarket file.
_SAYS_INTERLEAVED = re.compile(r"interleav|intercalat|qdistrnd|MatrixMarket.{0,40}integer", re.IGNORECASE)


def arranged(matrix: Bits, layout: str) -> Bits:
    """The ``[X|Z]`` rows that ``matrix`` stands for."""
    if layout in ("x", "z", "css"):
        return css_rows(matrix[:0] if layout == "z" else matrix, matrix[:0] if layout == "x" else matrix)
    if matrix.shape[1] % 2:
        raise InputError(f"an X and a Z part need an even number of columns, not {matrix.shape[1]}")
    return matrix if layout == "xz" else np.hstack([matrix[:, ::2], matrix[:, 1::2]])


def _packed(matrix: Bits) -> native.Matrix:
    return native.Matrix(np.ascontiguousarray(matrix))


def _orthogonal(a: Bits, b: Bits) -> bool:
    return not _packed(a).product(_packed(b).transpose()).to_numpy().any()


def _is_other_code(rows: Bits, other: Bits) -> bool:
    """Whether ``other`` commutes, and makes another group than ``rows``."""
    packed = _packed(other)
    if native.symplectic_product(packed, packed).to_numpy().any():
        return False
    return _packed(np.vstack([rows, other])).rank() > packed.rank()


def _rival_layouts(matrix: Bits, lines: Sequence[int] | None, words: str, n: int | None) -> list[str]:
    # Repeated rows prove nothing, and a basis bounds the work by the number of qubits.
    reduced = _packed(matrix).rref()[0].to_numpy()
    basis = reduced[reduced.any(axis=1)]
    if not len(basis) or _SAYS_XZ.search(words):
        return []
    rivals = []
    if _SAYS_INTERLEAVED.search(words) and _is_other_code(basis, arranged(basis, "interleaved")):
        rivals.append("layout=interleaved")
    has_x, has_z = (half.any(axis=1) for half in np.hsplit(matrix, 2))
    # Rows that are each all X or all Z would fall into two unconnected halves in the layouts below.
    if n is None and ((has_x & has_z).any() or not has_x.any() or not has_z.any()):
        if _SAYS_CHECKS.search(words):
            rivals += ["layout=css"] * _orthogonal(basis, basis) + ["layout=x", "layout=z"]
        gaps = np.flatnonzero(np.diff(lines or []) > 1) + 1
        if len(gaps) == 1 and len(matrix) <= matrix.shape[1] and _orthogonal(*np.split(matrix, gaps)):
            rivals.append("the headings Hx and Hz above its two blocks")
    return rivals


def check_unambiguous(matrix: Bits, lines: Sequence[int] | None, words: str, n: int | None) -> None:
    """Refuses a matrix that is a code as ``[X|Z]``, and another code in a layout that its file points to.

    ``words`` are the file's name and text. A given ``n`` leaves only the layouts with that many qubits.
    """
    if rivals := _rival_layouts(matrix, lines, words[: 1 << 20], n):
        cause = "the matrix is a code as [X|Z], but the file suggests another"
        raise InputError(f"{cause}; give layout=xz, or {' or '.join(rivals)}")

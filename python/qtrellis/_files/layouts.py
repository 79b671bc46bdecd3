"""What a lone 0/1 matrix may mean, and whether ``[X|Z]`` is the only likely meaning."""

import re
from collections.abc import Sequence

import numpy as np

from .._core import pauli as native
from .._core.gf2 import Matrix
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
    r"(?<![a-z])(h_?[xz]\b|h[xz]_|css|classical|[xz][-_ ]?(type|check|stab))", re.IGNORECASE
)


def arranged(matrix: Bits, layout: str) -> Bits:
    """The ``[X|Z]`` rows that ``matrix`` stands for."""
    if layout in ("x", "z", "css"):
        return css_rows(matrix[:0] if layout == "z" else matrix, matrix[:0] if layout == "x" else matrix)
    if matrix.shape[1] % 2:
        raise InputError(f"an X and a Z part need an even number of columns, not {matrix.shape[1]}")
    return matrix if layout == "xz" else np.hstack([matrix[:, ::2], matrix[:, 1::2]])


def _packed(matrix: Bits) -> Matrix:
    return Matrix(np.ascontiguousarray(matrix))


def _orthogonal(a: Bits, b: Bits) -> bool:
    return not _packed(a).product(_packed(b).transpose()).to_numpy().any()


def _is_other_code(rows: Bits, other: Bits) -> bool:
    """Whether ``other`` commutes, and makes another group than ``rows``."""
    packed = _packed(other)
    if native.symplectic_product(packed, packed).to_numpy().any():
        return False
    return _packed(np.vstack([rows, other])).rank() > packed.rank()


def layout_doubt(matrix: Bits, lines: Sequence[int] | None, words: str, n: int | None) -> str | None:
    """A warning, if ``matrix`` was read as ``[X|Z]`` and makes another code in another layout.

    Any matrix commutes as X checks alone, so that counts only if the file's ``words`` suggest it, or if there
    is just one row. A given ``n`` leaves only the layouts with that many qubits.
    """
    # Repeated rows prove nothing, and a basis bounds the work by the number of qubits.
    reduced = _packed(matrix).rref()[0].to_numpy()
    basis = reduced[reduced.any(axis=1)]
    if not len(basis) or _SAYS_XZ.search(words[:4096]):
        return None
    rivals = ["layout=interleaved"] if _is_other_code(basis, arranged(basis, "interleaved")) else []
    has_x, has_z = (half.any(axis=1) for half in np.hsplit(matrix, 2))
    # Rows that are each all X or all Z would fall into two unconnected halves in the layouts below.
    if n is None and ((has_x & has_z).any() or not has_x.any() or not has_z.any()):
        if _orthogonal(basis, basis):
            rivals.append("layout=css")
        if len(basis) == 1 or _SAYS_CHECKS.search(words[: 1 << 20]):
            rivals += ["layout=x", "layout=z"]
        gaps = np.flatnonzero(np.diff(lines or []) > 1) + 1
        if len(gaps) == 1 and len(matrix) <= matrix.shape[1] and _orthogonal(*np.split(matrix, gaps)):
            rivals.append("the headings Hx and Hz above its two blocks")
    if not rivals:
        return None
    listed = " or ".join(rivals)
    return f"the matrix was read as [X|Z], but is another code with {listed}; layout=xz confirms it"

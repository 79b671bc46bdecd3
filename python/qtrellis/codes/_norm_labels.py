"""Labels of norms, and the indices that the core uses for them."""

import operator
from collections.abc import Iterable
from functools import cache
from typing import Any

from .._core import Plane
from .._errors import InputError
from .._field import check_modulus

Label = int | str
Pair = tuple[Label, Label]


def open_plane(r: Any, poly: Any) -> tuple[int, Plane]:
    """The checked degree, and its plane."""
    r, poly = check_modulus(r, poly)
    return r, Plane(r, poly)


def _index(label: Any, r: int) -> int:
    if isinstance(label, str) and label.strip().lower() in ("*", "z"):
        return 0
    try:
        exponent = int(label) if isinstance(label, str) else operator.index(label)
    except (TypeError, ValueError):
        exponent = -1
    if not 0 <= exponent <= 2**r - 2:
        raise InputError(f"a label at r = {r} is * (or z) or an exponent from 0 to {2**r - 2}, not {label!r}")
    return exponent + 1


def to_indices(pair: Any, r: int) -> tuple[int, int]:
    """The places of a pair's two norms in the order 0, 1, a, a^2, ..."""
    labels = list(pair) if isinstance(pair, Iterable) and not isinstance(pair, str | bytes) else []
    if len(labels) != 2:
        raise InputError(f"a norm matrix is named by a pair of labels such as ('*', 0), not {pair!r}")
    return _index(labels[0], r), _index(labels[1], r)


def to_labels(indices: Iterable[int]) -> Pair:
    """The inverse of :func:`to_indices`."""
    u, v = (index - 1 if index else "*" for index in indices)
    return u, v


def show(pair: Pair) -> str:
    """A pair as the thesis writes it."""
    return "({},{})".format(*pair)


@cache
def _default_poly(r: int) -> int:
    return Plane(r, None).poly


def spec(r: int, pairs: Iterable[Pair], css: bool, poly: int) -> str:
    """The name by which every command knows the code."""
    parts = ["norm-css" if css else "norm", str(r), *(f"{u},{v}".replace("*", "z") for u, v in pairs)]
    return ":".join(parts if poly == _default_poly(r) else [*parts, f"poly={poly}"])

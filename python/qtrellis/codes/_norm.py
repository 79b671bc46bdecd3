"""The finite-plane codes."""

from collections.abc import Iterable
from typing import Any

from .._code import StabilizerCode
from .._errors import InputError, LimitError
from .._helpers.checks import MAX_DENSE_ENTRIES
from ._build import check_size
from ._norm_labels import open_plane, show, spec, to_indices, to_labels


def norm(r: int, pairs: Iterable[Any], css: bool = False, poly: int | None = None) -> StabilizerCode:
    """The code of one norm matrix over GF(2^r), or of a stack of them, for r up to 7.

    Args:
        r: The degree of the field, which has q = 2^r elements.
        pairs: The labels ``(u, v)`` of each matrix, where ``"*"`` or ``"z"`` is the zero element.
        css: Uses the rows as X checks and as Z checks on q^2 qubits, and not as ``[X|Z]`` on q^2/2.
        poly: A primitive polynomial as a bit mask. The default is the least one.

    >>> code = norm(3, [("*", 0), ("*", 1), ("*", 3)])
    >>> code.name, code.n, code.k
    ('norm:3:z,0:z,1:z,3', 32, 13)
    """
    r, plane = open_plane(r, poly)
    n = check_size(4**r if css else 4**r // 2)
    if isinstance(pairs, str) or not isinstance(pairs, Iterable) or not (pairs := list(pairs)):
        raise InputError("pairs must list at least one pair of labels, as in [('*', 0)]")
    if (len(pairs) << r) * (4 if css else 2) * n > MAX_DENSE_ENTRIES // 2:
        raise LimitError(f"a stack of {len(pairs)} matrices at r = {r} is past the limit of 2^30 entries")
    indices = [to_indices(pair, r) for pair in pairs]
    labels = [to_labels(pair) for pair in indices]
    if clash := plane.first_clash(indices):
        first, second = (show(labels[at]) for at in clash)
        raise InputError(f"the norm matrices {first} and {second} do not commute")
    generators = plane.generators(indices, bool(css)).to_numpy()
    return StabilizerCode(generators, name=spec(r, labels, css, plane.poly))


def _number(text: str, name: str) -> int:
    try:
        return int(text, 10 if text.isdigit() else 0)
    except ValueError:
        raise InputError(f"{name} must be a whole number, not {text!r}") from None


def from_arguments(arguments: list[str], css: bool) -> StabilizerCode:
    """The code for the parts of a name such as ``norm:3:z,0:z,1:poly=13``."""
    poly = None
    if arguments and arguments[-1].startswith("poly="):
        arguments, poly = arguments[:-1], _number(arguments[-1].removeprefix("poly="), "poly")
    if len(arguments) < 2 or any(pair.count(",") != 1 for pair in arguments[1:]):
        raise InputError("give r and then one or more pairs u,v, as in norm:3:z,0:z,1")
    return norm(_number(arguments[0], "r"), [pair.split(",") for pair in arguments[1:]], css, poly)

"""Which curves share a panel of a plot."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from .._errors import InputError
from .._helpers.checks import choice
from .curves import Curve
from .point import UNKNOWN_NOISE


class Kind(Enum):
    """What the axes of a panel show."""

    RATES = auto()
    DISCARDS = auto()
    """The rate against the share discarded, which stands in each point's ``p``."""
    INFORMATION = auto()


class Panel(NamedTuple):
    kind: Kind
    curves: list[Curve]


def has_p(curve: Curve) -> bool:
    return curve.points[0].p is not None


def _by_noise(curves: Sequence[Curve]) -> list[list[Curve]]:
    """One group for each kind of noise, and one for all points with no p.

    Another tool's curves that name no noise join every group, since they are there to be compared.
    """
    placed = [curve for curve in curves if has_p(curve)]
    noises = dict.fromkeys(curve.noise for curve in placed if curve.noise != UNKNOWN_NOISE) or [UNKNOWN_NOISE]
    groups = [[curve for curve in placed if curve.noise in (noise, UNKNOWN_NOISE)] for noise in noises]
    return [group for group in (*groups, [curve for curve in curves if not has_p(curve)]) if group]


def _against_discards(curves: Sequence[Curve]) -> list[Curve]:
    """A curve for each post-selected point. Its own share is named only where two would look alike."""
    found, short = [], []
    for curve in curves:
        for point in (point for point in curve.points if point.discard is not None):
            name = curve.code if point.p is None else f"{curve.code}, p = {point.p:g}"
            line = [replace(point, p=share, stats=stats) for share, stats in point.discard_curve.items()]
            found.append(Curve(name, curve.noise, curve.decoder, line))
            short.append((name, curve.noise, re.sub(r" discarding \S+%", "", curve.decoder)))
    counts = Counter(short)
    return [
        Curve(*names, curve.points) if counts[names] == 1 else curve
        for curve, names in zip(found, short, strict=True)
    ]


def panels_of(curves: Sequence[Curve], against: str | None, per_qubit: bool, joined: bool) -> list[Panel]:
    """The panels of a figure, or the only one if all must be ``joined`` in the caller's axes."""
    rates = [curve for curve in curves if not curve.points[0].information]
    kinds = {
        Kind.RATES: rates,
        Kind.DISCARDS: _against_discards(rates),
        Kind.INFORMATION: [curve for curve in curves if curve.points[0].information],
    }
    if against is not None and choice(against, "against", ("p", "discard")) == "discard":
        if not kinds[Kind.DISCARDS]:
            raise InputError("no point was run with discard, so none can be plotted against it")
        if per_qubit:
            raise InputError("only the block's rate is counted at each share of discards, not each qubit's")
        kinds = {Kind.DISCARDS: kinds[Kind.DISCARDS]}
    elif against is None and not per_qubit and all(_is_lone_selection(curve) for curve in rates):
        del kinds[Kind.RATES]
    elif against == "p" or per_qubit or joined:
        del kinds[Kind.DISCARDS]
    shown = [Panel(kind, members) for kind, members in kinds.items() if members]
    if joined and len(shown) > 1:
        raise InputError("failure rates and coherent information cannot share one ax")
    return (
        shown if joined else [Panel(kind, group) for kind, members in shown for group in _by_noise(members)]
    )


def _is_lone_selection(curve: Curve) -> bool:
    """Whether the curve is one post-selected point, which says more against its discards than against p."""
    return len(curve.points) == 1 and curve.points[0].discard is not None

"""What a plot shows, as numbers: the lines of each panel. Nothing here draws."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._distance import show_bounds
from .._errors import InputError
from .._helpers.checks import choice
from .curves import Curve
from .families import distance_of
from .memory import PER_CYCLE, PER_ROUND, Floats, Scaling, checked_target, cycle_fit, over_rounds, scalings_of
from .point import UNKNOWN_NOISE, SweepPoint, per_round, rate_of, rates_per_round

AXES = {
    "p": "Physical error rate $p$",
    "discard": "Share of shots discarded",
    "d": "Distance $d$",
    "qubits": "Physical qubits",
    "rounds": "Rounds",
}
INFORMATION = "Coherent information in bits"
_RATE, _ROUND = "Logical error rate", " per round\n(with the first and last rounds)"
_NAMED_QUBITS = 4


class View(NamedTuple):
    """The arguments of :meth:`SweepResult.plot` that choose what is drawn."""

    against: str | None
    per_qubit: bool
    per_round: bool
    footprint: float | None

    def checked(self) -> "View":
        """Refuses what does not go together, whatever the points."""
        against = self.against and choice(self.against, "against", AXES)
        if self.footprint is not None and against not in (None, "d", "qubits"):
            raise InputError(f"a footprint is plotted against d or qubits, not against {against}")
        if self.per_qubit and (against not in (None, "p") or self.footprint is not None):
            raise InputError("each qubit's rate is plotted only against p")
        if self.footprint is not None:
            checked_target(self.footprint)
        return self


class Mark(NamedTuple):
    """A value with its interval. ``x`` is None for a point with no p, and ``optimum`` bounds the best."""

    x: float | None
    value: float
    low: float
    high: float
    point: SweepPoint
    kind: str
    optimum: tuple[float, ...] = ()


class Trend(NamedTuple):
    """A fitted law. ``band`` has three rows: its value at each ``x``, and the ends of its 95% band.

    Attributes:
        text: The result of the fit, for the legend.
        footprint: Its place along the axis with the ends of its interval, and the rate there.
    """

    text: str
    x: Floats
    band: Floats
    footprint: tuple[float, ...] = ()


class Series(NamedTuple):
    """One line of a plot. Its ``name`` chooses its colour, and its ``decoder`` its style."""

    along: str
    quantity: str
    noise: str
    name: str
    decoder: str
    marks: list[Mark]
    trend: Trend | None = None


def _kind(point: SweepPoint, qubit: int | None = None) -> str:
    if point.estimate is None:
        return ""
    estimate = point.estimate if qubit is None else point.estimate.qubits[qubit]
    return "exact sum" if estimate.exact else "estimate" if estimate.reliable else "estimate, not reliable"


def _mark(x: float | None, point: SweepPoint, view: View, qubit: int | None = None) -> Mark:
    if found := point.information:
        return Mark(x, found.value, *found.interval, point, "")
    stats, optimum = point.estimate or point.stats, tuple[float, ...]()
    rates = point.rate, *point.interval
    if qubit is not None:
        low, high = stats.qubit_intervals[qubit]
        rates = stats.qubit_rates[qubit], low, high
    else:
        # A lower bound of 0 has no place on a logarithmic axis, and an exact point's bounds are its interval.
        optimum = (point.stats.optimum or ()) if point.stats.approximate and point.stats.unavoidable else ()
    if view.per_round and point.rounds:
        length = point.rounds, point.k if qubit is None else 1
        rates, optimum = rates_per_round(*rates, *length), tuple(per_round(it, *length) for it in optimum)
    return Mark(x, *rates, point, _kind(point, qubit), optimum)


def _at_p(name: str, p: float | None) -> str:
    return name if p is None else f"{name}, p = {p:g}"


def _against_p(curves: Sequence[Curve], view: View) -> Iterator[Series]:
    for curve in curves:
        first, name = curve.points[0], curve.code
        name += f", distance {show_bounds(*first.distance)}" if first.distance else ""
        rate = ("Error rate of each logical qubit" if view.per_qubit else _RATE) + _ROUND * view.per_round
        by_qubit = view.per_qubit and first.k > 1 and not first.information
        for qubit in range(first.k) if by_qubit else [None]:
            which = f", qubit {qubit}" if first.k <= _NAMED_QUBITS else f", each of {first.k} qubits"
            marks = [_mark(point.p, point, view, qubit) for point in curve.points]
            quantity = INFORMATION if first.information else rate
            yield Series("p", quantity, curve.noise, name + which * by_qubit, curve.decoder, marks)


def _against_discards(curves: Sequence[Curve], view: View) -> Iterator[Series]:
    """A line for each post-selected point. Its own share is named only where two would look alike."""
    found = [(curve, point) for curve in curves for point in curve.points if point.discard is not None]
    short = [(it.noise, _at_p(it.code, q.p), re.sub(r" discarding \S+%", "", it.decoder)) for it, q in found]
    counts = Counter(short)
    for (curve, point), (noise, name, decoder) in zip(found, short, strict=True):
        marks = [_mark(share, replace(point, stats=it), view) for share, it in point.discard_curve.items()]
        decoder = decoder if counts[noise, name, decoder] == 1 else curve.decoder
        yield Series("discard", _RATE + _ROUND * view.per_round, noise, name, decoder, marks)


def _against_rounds(curves: Sequence[Curve], view: View) -> Iterator[Series]:
    for curve in over_rounds(curves):
        first, trend = curve.points[0], None
        if (fit := cycle_fit(curve)) and fit[0].interval[0] > 0:
            x = np.linspace(fit[0].rounds[0], fit[0].rounds[-1])
            decay = np.maximum(fit[1].at(x), 0) / (x if view.per_round else 1)
            trend = Trend(f"{fit[0].rate:.2g} per cycle", x, np.vectorize(rate_of)(decay, first.k))
        marks, name = [_mark(q.rounds, q, view) for q in curve.points], _at_p(curve.code, first.p)
        yield Series(
            "rounds", _RATE + _ROUND * view.per_round, curve.noise, name, curve.decoder, marks, trend
        )


def _trend(scaling: Scaling, along: str, target: float | None) -> Trend | None:
    if not ((line := scaling.line) and (found := scaling.suppression())):
        return None
    footprint = None if target is None else scaling.footprint(target)
    text = f"Λ = {found}"
    ends = [footprint.distance, *footprint.distance_interval] if footprint else []
    last = max([found.distances[-1], *ends[:1]])
    distances = np.union1d(np.linspace(found.distances[0], last), found.distances)
    # An interval with no upper end runs off the axes.
    x, places = distances, np.minimum(ends, 10 * last)
    if along == "qubits":
        x, places = np.asarray(scaling.qubits_at(x)), np.asarray(scaling.qubits_at(places))
    if not footprint:
        return Trend(text, x, np.exp(line.at(distances)))
    size = f"{footprint.qubits:,} qubits, " if footprint.qubits else ""
    place = *places.tolist(), math.exp(line.at(footprint.distance)[0])
    return Trend(
        f"{text}\n{size}d = {footprint.distance} for {target:g}", x, np.exp(line.at(distances)), place
    )


def _against_size(curves: Sequence[Curve], along: str, view: View) -> Iterator[Series]:
    for scaling in scalings_of(curves):
        family, noise, decoder, p, quantity = scaling.label
        marks = [
            Mark(distance if along == "d" else point.qubits, *rates, point, _kind(point))
            for distance, point, rates in scaling.members
        ]
        label = {PER_CYCLE: "Logical error per cycle", PER_ROUND: _RATE + _ROUND}.get(quantity, _RATE)
        yield Series(
            along, label, noise, _at_p(family, p), decoder, marks, _trend(scaling, along, view.footprint)
        )


def _require(curves: Sequence[Curve], view: View) -> None:
    """Refuses a view of something that a point lacks."""
    needs = {
        "distance": (view.against in ("d", "qubits"), distance_of, "d="),
        "number of qubits": (view.against == "qubits", lambda q: q.qubits, "q="),
        "rounds": (view.against == "rounds" or view.per_round, lambda q: q.rounds, "r="),
    }
    rated = [(curve.code, point) for curve in curves for point in curve.points if not point.information]
    for what, (needed, value, key) in needs.items():
        if needed and (code := next((code for code, point in rated if not value(point)), None)):
            advice = f"leave it out with --code, or put {key} in its name"
            raise InputError(f"this plot needs the {what} of every point, and {code} has none; {advice}")
    if view.per_qubit and (
        code := next((code for code, q in rated if len(q.stats.qubit_errors) < q.k), None)
    ):
        raise InputError(f"the counts of each qubit of {code} were stripped from the file with custom_counts")
    if not rated and (view.per_qubit or view.per_round or view.against not in (None, "p")):
        raise InputError("coherent information is that of the whole block, and is plotted against p")
    if view.against == "discard" and all(point.discard is None for _, point in rated):
        raise InputError("no point was run with discard, so none can be plotted against it")


def _series(curves: Sequence[Curve], view: View, joined: bool) -> list[Series]:
    rates = [curve for curve in curves if not curve.points[0].information]
    if view.footprint is not None and view.against is None:
        view = view._replace(against="qubits" if all(curve.points[0].qubits for curve in rates) else "d")
    _require(curves, view)
    if view.against == "d" or view.against == "qubits":
        return [*_against_size(rates, view.against, view)]
    if view.against == "rounds":
        return [*_against_rounds(rates, view)]
    if view.against == "p" or view.per_qubit:
        return [*_against_p(curves, view)]
    # One post-selected point says more against its discards than against p.
    if view.against or all(len(it.points) == 1 and it.points[0].discard is not None for it in rates):
        others = [] if view.against else [curve for curve in curves if curve.points[0].information]
        return [*_against_discards(rates, view), *_against_p(others, view)]
    return [*_against_p(curves, view), *(() if joined else _against_discards(rates, view))]


def panels_of(curves: Sequence[Curve], view: View, joined: bool) -> list[list[Series]]:
    """The lines of each panel: one for each kind of axes and of noise, or one in all if they are ``joined``.

    Lines with no p share a panel. Another tool's that name no noise join all, to be compared.
    """
    lines = _series(curves, view.checked(), joined)
    panels: list[list[Series]] = []
    for axes in dict.fromkeys((line.along, line.quantity) for line in lines):
        alike = [line for line in lines if (line.along, line.quantity) == axes]
        placed = [line for line in alike if line.marks[0].x is not None]
        noises = dict.fromkeys(it.noise for it in placed if it.noise != UNKNOWN_NOISE) or [UNKNOWN_NOISE]
        groups = [[line for line in placed if line.noise in (noise, UNKNOWN_NOISE)] for noise in noises]
        panels += (
            [alike] if joined else filter(None, [*groups, [it for it in alike if it.marks[0].x is None]])
        )
    if joined and len(panels) > 1:
        first, second = (panel[0].quantity.partition("\n")[0].lower() for panel in panels[:2])
        raise InputError(f"{first} and {second} cannot share one ax")
    return panels

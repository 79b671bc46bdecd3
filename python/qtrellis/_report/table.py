"""The table of a sweep, with its caption and its notes."""

import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from .._distance import show_bounds
from .._estimate import share_kept
from .._helpers.text import plain
from .._stats import span
from .names import names_of, without_shared
from .point import UNKNOWN_NOISE, SweepPoint

WIDTH = 100
_LISTED_QUBITS = 12
# The columns that a table of limited width may lack. Each joins it, in this order, if there is still room.
_SPARE = (
    "errors",
    "shots",
    "distance",
    "optimum",
    "seed",
    "rounds",
    "found by",
    "rate of all shots",
    "discards",
    "errors by qubit",
)
_OPTIMUM = "The optimum bounds the rate of the best possible decoder, at 95% confidence."
_DETAILS = ("unavoidable", "pruned")


class Table(NamedTuple):
    """``caption`` has what all rows share, and ``hidden`` the headers of the columns that did not fit."""

    headers: list[str]
    rows: list[list[str]]
    caption: str
    hidden: Sequence[str] = ()


def _number(value: float | None, digits: int = 4) -> str | None:
    return None if value is None or math.isnan(value) else f"{value:.{digits}g}"


def _rate(point: SweepPoint) -> str | None:
    return "~" * (not it.exact) + it._texts(4)[0] if (it := point.estimate) else _number(point.rate)


def _interval(point: SweepPoint) -> str | None:
    if estimate := point.estimate or point.information:
        return "exact" if estimate.exact else estimate._texts()[1]
    return span(*point.interval)


def _found_by(point: SweepPoint) -> str:
    if (estimate := point.estimate) is None:
        return "sampling" if point.information else "counting"
    quality = f"±{estimate.precision:.1%}" if estimate.reliable else "NOT RELIABLE"
    return "exact sum" if estimate.exact else f"{estimate.method}, {quality}"


def _per_round(point: SweepPoint) -> str | None:
    interval = point.interval_per_round
    return f"> {interval[0]:.2g}" if interval and point._is_saturated else _number(point.rate_per_round)


def _by_qubit(point: SweepPoint) -> str | None:
    counts = point.stats.qubit_errors.tolist()
    if point.estimate:
        counts = [float(f"{rate:.2g}") for rate in point.estimate.qubit_rates]
    if len(counts) > _LISTED_QUBITS:
        return f"{min(counts)} to {max(counts)} on {len(counts)} qubits"
    return None if point.information else " ".join(map(str, counts)) or None


def _selects(point: SweepPoint) -> bool:
    return point.discard is not None or bool(point.postselect or point.stats.discards)


def _is_bounded(point: SweepPoint) -> bool:
    return point.stats.approximate and point.stats.unavoidable is not None


_Cell = Callable[[SweepPoint], Any]
# Each column's cell, or None for no value. If a second function follows, some point must pass it.
_COLUMNS: dict[str, tuple[_Cell, ...]] = {
    "beam": (lambda q: q.beam, lambda q: q.beam == "auto"),
    "shots": (lambda q: None if q.estimate else q._samples,),
    "discards": (lambda q: q.stats.discards if _selects(q) and q.shots else None,),
    "kept": (lambda q: share_kept(q.discard_rate) if q.discard_rate > 0 else None,),
    "errors": (lambda q: None if q.estimate or q.information else q.errors,),
    "rate": (_rate,),
    "information": (lambda q: q.information and f"{q.information.value:.6g}",),
    "95% interval": (_interval,),
    "rate of all shots": (lambda q: (whole := q.discard_curve.get(0.0)) and _number(whole.rate),),
    "found by": (_found_by, lambda q: q.estimate),
    "per round": (_per_round,),
    "rounds": (lambda q: q.rounds, lambda q: q.distance),
    "distance": (lambda q: q.distance and show_bounds(*q.distance),),
    "unavoidable": (lambda q: q.stats.unavoidable, _is_bounded),
    "optimum": (lambda q: q.stats.optimum and span(*q.stats.optimum), _is_bounded),
    "errors by qubit": (_by_qubit, lambda q: q.k > 1),
    "pruned": (lambda q: q.stats.pruned if q.stats.approximate and q.shots else None,),
}


def table_of(points: Sequence[SweepPoint], width: int | None) -> Table:
    """The table within ``width``, as far as leaving out columns gets it there. None has them all."""
    names = names_of(points)
    short, shared = without_shared(name.code for name in names)
    columns: dict[str, list[Any]] = {
        "code": [short[name.code] for name in names],
        "noise": [name.noise for name in names],
        "p": [_number(point.p, 6) for point in points],
        "method": [name.decoder for name in names],
        "seed": [point.stats.seed for point in points],
    }
    for header, (cell, *needed) in _COLUMNS.items():
        cells = list(map(cell, points))
        if any(it is not None for it in cells) and all(any(map(test, points)) for test in needed):
            columns[header] = cells
    texts = {key: ["-" if it is None else plain(it) for it in column] for key, column in columns.items()}
    caption, shown = [plain(shared)] * bool(shared), set(texts) - set(_DETAILS if width else ())

    def fits(headers: set[str]) -> bool:
        return not width or sum(2 + max(map(len, [key, *texts[key]])) for key in headers) - 2 <= width

    for header, form in (("noise", "{} noise"), ("seed", "seed {}"), ("method", "method {}")):
        if len(values := set(texts[header])) <= 1 and not (header == "method" and fits(shown)):
            shown.remove(header)
            del texts[header]
            caption += map(form.format, values - {"-", UNKNOWN_NOISE})
    shown -= set(_SPARE)
    for header in filter(texts.__contains__, _SPARE):
        shown |= {header} if fits(shown | {header}) else set()
    headers = [key for key in texts if key in shown]
    caption = [", ".join(caption)] * bool(caption) + [_OPTIMUM] * ("optimum" in shown)
    rows = [list(row) for row in zip(*map(texts.__getitem__, headers), strict=True)]
    return Table(headers, rows, ". ".join(caption), [key for key in texts if key not in shown])


def wrapped(notes: Iterable[str], width: int) -> list[str]:
    """The lines of some notes."""
    return [line for note in notes for line in textwrap.wrap(plain(note), width, break_on_hyphens=False)]


def notes_of(points: Sequence[SweepPoint], option: str = "precision=0.05") -> list[str]:
    """The checks and the doubts of the estimates, and advice on ``option`` where no failure was seen."""
    notes = []
    for point, name in zip(points, names_of(points), strict=True):
        where = f"{name.code}, {'' if point.p is None else f'p = {point.p:g}, '}{name.decoder}"
        if point.estimate and point.estimate.check:
            notes.append(f"Check of {where}: {point.estimate.check}.")
        if point.estimate and point.estimate.doubt:
            notes.append(f"Do not rely on {where}: {point.estimate.doubt}.")
    if any(not (point.errors or point.estimate) and point._is_plain for point in points):
        notes.append(f"Where no failure was seen, {option} estimates the rate, however small it is.")
    if any(point.beam for point in points):
        notes.append("A point with a beam is decoded approximately.")
    if any(point._stream for point in points):
        notes.append("A streamed memory was too long to hold, and is decoded in a sliding window.")
    if any(point.rounds for point in points if not point.information):
        notes.append("The rate per round includes the first and last rounds.")
    if exclusive := dict.fromkeys(point.code for point in points if point._exclusive):
        cause = "each decoder takes some exclusive cases for independent faults, so none is optimal"
        notes.append(f"The shots of {', '.join(exclusive)} are the circuit's, but {cause}.")
    if any(point._is_saturated for point in points):
        notes.append(
            "A > marks a saturated point, whose shots may fail as often as a guess: use fewer rounds."
        )
    return list(map(plain, notes))

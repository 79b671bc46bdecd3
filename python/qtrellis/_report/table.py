"""The table of a sweep, with its caption and its notes."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from .._distance import show_bounds
from .._estimate import share_kept
from .._helpers.text import plain
from .._stats import span
from .curves import names_of
from .point import SweepPoint

_LISTED_QUBITS = 12


def _number(value: float | None, digits: int = 4) -> str | None:
    return None if value is None or math.isnan(value) else f"{value:.{digits}g}"


def _rate(point: SweepPoint) -> str | None:
    return "~" * (not it.exact) + it._texts(4)[0] if (it := point.estimate) else _number(point.rate)


def _interval(point: SweepPoint) -> str | None:
    if estimate := point.estimate or point.information:
        return None if estimate.exact else estimate._texts()[1]
    return span(*point.interval)


def _found_by(point: SweepPoint) -> str:
    if (estimate := point.estimate) is None:
        return "sampling" if point.information else "counting"
    quality = f"±{estimate.precision:.1%}" if estimate.reliable else "NOT RELIABLE"
    return "exact sum" if estimate.exact else f"estimate ({estimate.method}, {quality})"


def _is_saturated(point: SweepPoint) -> bool:
    return point.rate > 0 and math.isnan(point.rate_per_round or 0)


def _per_round(point: SweepPoint) -> str | None:
    interval = point.interval_per_round
    return f"> {interval[0]:.2g}" if interval and _is_saturated(point) else _number(point.rate_per_round)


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


def table_of(points: Sequence[SweepPoint]) -> tuple[list[str], list[list[str]]]:
    """The headers and rows of a table. A column that would say nothing is left out."""
    names = names_of(points)
    columns: dict[str, list[Any]] = {
        "code": [name.code for name in names],
        "noise": [name.noise for name in names],
        "p": [_number(point.p, 6) for point in points],
        "method": [name.decoder for name in names],
        "seed": [point.stats.seed for point in points],
    }
    for shared in ("noise", "seed"):
        if len(set(columns[shared])) <= 1:
            del columns[shared]
    for header, (cell, *needed) in _COLUMNS.items():
        cells = list(map(cell, points))
        if any(it is not None for it in cells) and all(any(map(test, points)) for test in needed):
            columns[header] = cells
    rows = zip(*columns.values(), strict=True)
    return list(columns), [["-" if cell is None else plain(cell) for cell in row] for row in rows]


def caption_of(points: Sequence[SweepPoint]) -> str:
    """What all the rows of the table share."""
    shared = {f"{name.noise} noise" for name in names_of(points)}, {f"seed {q.stats.seed}" for q in points}
    return plain(", ".join(values.pop() for values in shared if len(values) == 1 and values != {"seed None"}))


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
    if exclusive := dict.fromkeys(point.code for point in points if point._exclusive):
        cause = "each decoder takes some exclusive cases for independent faults, so none is optimal"
        notes.append(f"The shots of {', '.join(exclusive)} are the circuit's, but {cause}.")
    if any(map(_is_saturated, points)):
        notes.append(
            "A > marks a saturated point, whose shots may fail as often as a guess: use fewer rounds."
        )
    return list(map(plain, notes))

"""A finished sweep, and its tables."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, overload

from .._disk.text import path_text, read_text
from .._distance import show_bounds
from .._errors import InputError
from .._helpers.html import html_table
from .._helpers.text import plain
from .._helpers.warn import warn
from .._stats import span
from .curves import curves_of, names_of
from .point import SweepPoint, best_known, point_of
from .rows import Entry, Parser, is_torn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .threshold import Threshold

_LISTED_QUBITS = 12


def _number(value: float | None, digits: int) -> str:
    return "-" if value is None or math.isnan(value) else f"{value:.{digits}g}"


def _qubit_cell(point: SweepPoint) -> str:
    if not point.stats.qubit_errors.size or point.information:
        return "-"
    counts = point.stats.qubit_errors.tolist()
    if point.estimate:
        counts = [float(f"{rate:.2g}") for rate in point.estimate.qubit_rates]
    if len(counts) > _LISTED_QUBITS:
        return f"{min(counts)} to {max(counts)} on {len(counts)} qubits"
    return " ".join(map(str, counts))


def _found_by(point: SweepPoint) -> str:
    if (estimate := point.estimate) is None:
        return "sampling" if point.information else "counting"
    if estimate.exact:
        return "exact sum"
    quality = f"±{estimate.precision:.1%}" if estimate.reliable else "NOT RELIABLE"
    return f"estimate ({estimate.method}, {quality})"


def _rate_cells(point: SweepPoint) -> tuple[str, str]:
    if point.information:
        return "-", span(*point.information.interval)
    if point.estimate and not point.estimate.exact:
        value, interval = point.estimate._texts()
        return f"~{value}", interval
    if point.estimate:
        return point.estimate._texts(4)[0], "-"
    return _number(point.rate, 4), span(*point.interval)


def _is_saturated(point: SweepPoint) -> bool:
    return bool(point.rounds and point.rate > 0 and math.isnan(point.rate_per_round or 0))


def _round_cell(point: SweepPoint) -> str:
    if _is_saturated(point) and point.interval_per_round:
        return f"> {point.interval_per_round[0]:.2g}"
    return _number(point.rate_per_round, 4)


def table_of(points: Iterable[SweepPoint]) -> tuple[list[str], list[list[str]]]:
    """The headers and rows of a table. A column that would say nothing is left out."""
    listed = list(points)
    names = names_of(listed)
    columns: dict[str, list[Any]] = {
        "code": [name.code for name in names],
        "noise": [name.noise for name in names],
        "p": [_number(point.p, 6) for point in listed],
        "method": [name.decoder for name in names],
        "seed": ["-" if point.stats.seed is None else point.stats.seed for point in listed],
        "shots": ["-" if point.estimate else point._samples for point in listed],
        "discards": ["-" if point.discard is None else point.stats.discards for point in listed],
        "errors": ["-" if point.estimate or point.information else point.errors for point in listed],
        "rate": [_rate_cells(point)[0] for point in listed],
        "information": [f"{q.information.value:.6g}" if q.information else "-" for q in listed],
        "95% interval": [_rate_cells(point)[1] for point in listed],
    }
    if any(point.discard is not None for point in listed):
        whole = [point.discard_curve.get(0.0) for point in listed]
        columns["rate of all shots"] = [_number(stats.rate if stats else None, 4) for stats in whole]
    else:
        del columns["discards"]
    rated = [point for point in listed if not point.information]
    if len(rated) == len(listed):
        del columns["information"]
    elif not rated:
        del columns["errors"], columns["rate"]
    if any(point.estimate for point in listed):
        columns["found by"] = [_found_by(point) for point in listed]
    for shared in ("noise", "seed"):
        if len(set(columns[shared])) <= 1:
            del columns[shared]
    if any(point.rounds for point in rated):
        columns["per round"] = [_round_cell(point) for point in listed]
    if any(point.distance for point in listed):
        columns["rounds"] = [point.rounds or "-" for point in listed]
        columns["distance"] = [show_bounds(*point.distance) if point.distance else "-" for point in listed]
    if any(point.stats.approximate and point.stats.optimum for point in listed):
        bounds = [point.stats.optimum for point in listed]
        columns["unavoidable"] = ["-" if q.stats.unavoidable is None else q.stats.unavoidable for q in listed]
        columns["optimum"] = [span(*optimum) if optimum else "-" for optimum in bounds]
    if any(point.k > 1 for point in rated):
        columns["errors by qubit"] = [_qubit_cell(point) for point in listed]
    if any(point.stats.approximate and point.shots for point in listed):
        columns["pruned"] = [q.stats.pruned if q.stats.approximate and q.shots else "" for q in listed]
    return list(columns), [[plain(cell) for cell in row] for row in zip(*columns.values(), strict=True)]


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
    if any(map(_is_saturated, points)):
        notes.append(
            "A > marks a saturated point, whose shots may fail as often as a guess: use fewer rounds."
        )
    return list(map(plain, notes))


class SweepResult(Sequence[SweepPoint]):
    """The points of a sweep, as an immutable sequence. It prints as a table."""

    def __init__(self, points: Iterable[SweepPoint]) -> None:
        self._points = tuple(points)
        if not all(isinstance(point, SweepPoint) for point in self._points):
            raise InputError("a SweepResult is made of the points of other sweeps")

    def __len__(self) -> int:
        return len(self._points)

    @overload
    def __getitem__(self, index: int) -> SweepPoint: ...
    @overload
    def __getitem__(self, index: slice) -> SweepResult: ...
    def __getitem__(self, index: int | slice) -> SweepPoint | SweepResult:
        return SweepResult(self._points[index]) if isinstance(index, slice) else self._points[index]

    def to_dicts(self) -> list[dict[str, Any]]:
        """One dict of plain values for each point, ready for ``pandas.DataFrame``."""
        return [point.to_dict() for point in self]

    def thresholds(self, *, per_round: bool = False) -> list[Threshold]:
        """A finite-size fit for each family of codes, noise and method whose curves cross.

        The curves are those of :meth:`plot`: the rate per shot, or ``per_round``.
        """
        from .threshold import thresholds_of

        return thresholds_of(curves_of(self), per_round)

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        per_qubit: bool = False,
        per_round: bool = False,
        threshold: bool = True,
        title: str | None = None,
        ax: Axes | None = None,
        against: str | None = None,
    ) -> Figure:
        """Plots logical against physical error rate, with one panel for each kind of noise.

        Coherent information has panels of its own, and so has the rate against the share discarded.

        Args:
            path: A file to write, such as ``runs.png``, ``runs.pdf`` or ``runs.svg``.
            per_qubit: Draws each logical qubit's rate in place of the block's.
            per_round: Draws the rate per round. Every point must know its rounds.
            threshold: Marks the estimates of :meth:`thresholds`.
            title: Plain text above the plot.
            ax: Matplotlib axes to draw all the curves in, in place of a new figure.
            against: ``"p"`` or ``"discard"`` keeps only the panels with that along their axis.
        """
        from .marks import View
        from .plot import plot

        return plot(curves_of(self), path, View(per_qubit, per_round, threshold), title, ax, against)

    def __eq__(self, other: object) -> bool:
        return self._points == other._points if isinstance(other, SweepResult) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._points)

    def __repr__(self) -> str:
        headers, rows = table_of(self)
        widths = [max(map(len, column)) for column in zip(headers, *rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (headers, *rows)]
        return "\n".join([*lines, *filter(None, [caption_of(self)]), *notes_of(self)]).rstrip()

    def _repr_html_(self) -> str:
        return html_table(
            *table_of(self), ". ".join(filter(None, [caption_of(self), " ".join(notes_of(self))]))
        )


def read_sweep(*paths: str | os.PathLike[str]) -> SweepResult:
    """Reads the CSV files of sweeps, finished or not. Shots that are in several files count once.

    Rows that sinter wrote for other tools are read too. Their metadata gives ``p`` and names the curve.
    """
    if not paths:
        raise InputError("read_sweep needs the path of a CSV")
    entries: dict[str, Entry] = {}
    for path in paths:
        parser, lines = Parser(path_text(path), foreign=True), read_text(path).split("\n")
        parser.feed(iter(lines[:-1] if is_torn(lines[-1]) else lines))
        for strong_id, entry in parser.entries.items():
            known = entries.setdefault(strong_id, entry)
            if known.metadata != entry.metadata:
                raise InputError(f"{path_text(path)}: an earlier file has its strong_id with other metadata")
            if not known.absorb(entry.chunk) and entry.chunk.size > known.chunk.size:
                known.chunk = entry.chunk
    # The direct shots of a point and its estimates differ in nothing but the keys of the estimator.
    twins: dict[str, list[SweepPoint]] = {}
    for key, entry in entries.items():
        if (point := point_of(key, entry.metadata, entry.chunk))._samples or point.estimate:
            shared = sorted(
                (k, v) for k, v in entry.metadata.items() if not k.startswith(("estimator", "qtrellis"))
            )
            twins.setdefault(key if point.stats.seed is None else repr(shared), []).append(point)
    if lost := sum(
        not entry.chunk.ranges for entry in entries.values() if entry.metadata["seed"] is not None
    ):
        warn(f"{lost} estimates are left out, since their sums were in the custom_counts that were stripped")
    return SweepResult(best_known(group) if len(group) > 1 else group[0] for group in twins.values())

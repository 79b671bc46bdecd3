"""A finished sweep."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, overload

from .._errors import InputError
from .._helpers.html import html_table
from .curves import curves_of
from .memory import CycleError, Footprint, Suppression, checked_target, cycle_fit, over_rounds, scalings_of
from .panels import View
from .point import SweepPoint
from .table import WIDTH, notes_of, table_of, wrapped
from .threshold import Threshold, thresholds_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _flat(prefix: str, values: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if key in ("interval", "interval_per_round", "optimum") and not isinstance(value, str | float | int):
            value = dict(zip(("low", "high"), value or (None, None), strict=True))
        if isinstance(value, dict):
            yield from _flat(f"{prefix}{key}_", value)
        elif not isinstance(value, list) and not (
            value is None and key in ("estimate", "information", "distance")
        ):
            yield prefix + key, value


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
        """One dict of single values for each point, ready for ``pandas.DataFrame``.

        It is :meth:`SweepPoint.to_dict`, with keys such as ``interval_low`` and ``labels_d`` for the parts
        of a value, and without the lists by qubit or by share of discards.
        """
        return [dict(_flat("", point.to_dict())) for point in self]

    def thresholds(self, *, per_round: bool = False) -> list[Threshold]:
        """A finite-size fit for each family of codes, noise and method whose curves cross.

        The curves are those of :meth:`plot`: the rate per shot, or ``per_round``.
        """
        return thresholds_of(curves_of(self), per_round)

    def cycle_errors(self) -> list[CycleError]:
        """The error per cycle of each code that was run for several numbers of rounds, from the slope."""
        return [fit[0] for fit in map(cycle_fit, over_rounds(curves_of(self))) if fit]

    def suppression(self) -> list[Suppression]:
        """Lambda for each family of codes, noise, method and p with failures at two distances or more."""
        return [fit for scaling in scalings_of(curves_of(self)) if (fit := scaling.suppression())]

    def footprint(self, target: float = 1e-12) -> list[Footprint]:
        """The code that reaches the rate ``target``, for each fit of :meth:`suppression` that gets there."""
        target = checked_target(target)
        return [fit for scaling in scalings_of(curves_of(self)) if (fit := scaling.footprint(target))]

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
        footprint: float | None = None,
        xscale: str | None = None,
        yscale: str | None = None,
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
            against: ``"p"`` or ``"discard"`` keeps only the panels with that along their axis. ``"d"`` and
                ``"qubits"`` draw each family with its :meth:`suppression`, and ``"rounds"`` each code with
                its error per cycle.
            footprint: Extrapolates each family to this rate, by default against its qubits.
            xscale: ``"linear"`` or ``"log"``, in place of the scale that suits the points.
            yscale: The same for the rates.
        """
        from .plot import plot

        view = View(against, per_qubit, per_round, footprint)
        return plot(curves_of(self), path, view, threshold, title, ax, xscale, yscale)

    def __eq__(self, other: object) -> bool:
        return self._points == other._points if isinstance(other, SweepResult) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._points)

    def __repr__(self) -> str:
        table = table_of(self, WIDTH)
        widths = [max(map(len, column)) for column in zip(table.headers, *table.rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (table.headers, *table.rows)]
        hidden = [f"to_dicts() also has: {', '.join(table.hidden)}."] * bool(table.hidden)
        return "\n".join([*lines, *wrapped([table.caption, *notes_of(self), *hidden], WIDTH)]).rstrip()

    def _repr_html_(self) -> str:
        table = table_of(self, None)
        return html_table(
            table.headers, table.rows, ". ".join(filter(None, [table.caption, " ".join(notes_of(self))]))
        )

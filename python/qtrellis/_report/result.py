"""A finished sweep."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, overload

from .._errors import InputError
from .._helpers.html import html_table
from .curves import curves_of
from .point import SweepPoint
from .table import caption_of, notes_of, table_of
from .threshold import Threshold, thresholds_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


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

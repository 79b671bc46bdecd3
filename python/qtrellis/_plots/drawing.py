"""Pictures of small trellises."""

import os
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._detector_model import DetectorModel
from .._errors import LimitError
from .._helpers.checks import Bits
from .._trellis import Trellis

_MAX_STATES = 64
_MAX_SECTIONS = 30
_MAX_TEXT_STATES = 16
_COLOURS = ("#999999", "#D55E00", "#0072B2", "#009E73")


class _Alphabet(NamedTuple):
    """What a section is called, and each of its values."""

    section: str
    letters: str


_QUBITS, _FAULTS = _Alphabet("qubit", "IXZY"), _Alphabet("fault", "01")


class Diagram:
    """Every state and edge of a small trellis. A state is the syndrome of an error's first factors.

    With ``path``, an error in one row, the trellis ends in that error's syndrome and the path is marked.
    """

    def __init__(self, trellis: Trellis, path: Bits | None) -> None:
        source, self._order = trellis._code, trellis.order
        self._alphabet = _FAULTS if isinstance(source, DetectorModel) else _QUBITS
        if max(trellis._states) >= _MAX_STATES.bit_length() or len(self._order) > _MAX_SECTIONS:
            sections = f"{_MAX_SECTIONS} {self._alphabet.section}s"
            raise LimitError(f"a drawing holds at most {_MAX_STATES} states and {sections}")
        if isinstance(source, DetectorModel):
            self._checks = source.num_detectors
            effects: list[tuple[int, ...]] = [(0, flips) for flips in _as_numbers(source.checks.T.toarray())]
        else:
            self._checks, units = len(source.generators), np.eye(2 * source.n, dtype=np.uint8)
            xs, zs = (_as_numbers(rows) for rows in np.vsplit(source.syndrome(units), 2))
            effects = [(0, x, z, x ^ z) for x, z in zip(xs, zs, strict=True)]
        self._name, shifts = source.name, [effects[section] for section in self._order]
        self._marked = None if path is None else section_values(path, len(shifts))[self._order].tolist()
        self._walk = [0]
        for shift, value in zip(shifts, self._marked or [0] * len(shifts), strict=True):
            self._walk.append(self._walk[-1] ^ shift[value])
        self._states = [[0]]
        self._edges: list[list[tuple[int, int, int]]] = []
        for depth, shift in enumerate(shifts):
            future = _basis(value for later in shifts[depth + 1 :] for value in later)
            steps = [
                (state, letter, state ^ shift[letter])
                for state in self._states[-1]
                for letter in range(len(shift))
            ]
            self._edges.append([step for step in steps if not _reduce(step[2] ^ self._walk[-1], future)])
            self._states.append(sorted({step[2] for step in self._edges[-1]}))

    def text(self) -> str:
        """The states of each depth in a column, with the marked path in brackets."""
        if max(map(len, self._states)) > _MAX_TEXT_STATES or (self._checks + 3) * len(self._states) > 120:
            raise LimitError("this trellis is too large for a terminal; --plot draws it into a file")
        columns = []
        for depth, states in enumerate(self._states):
            heading = "start" if depth == 0 else f"{self._alphabet.section[0]}{self._order[depth - 1]}"
            if self._marked and depth:
                heading += f" {self._alphabet.letters[self._marked[depth - 1]]}"
            on_path = self._walk[depth] if self._marked else None
            cells = [("[{}]" if state == on_path else " {} ").format(self._digits(state)) for state in states]
            columns.append([f" {heading}", *cells])
        width = max(len(cell) for column in columns for cell in column)
        rows = range(max(map(len, columns)))
        lines = (" ".join("".join(column[row : row + 1]).ljust(width) for column in columns) for row in rows)
        return "\n".join(line.rstrip() for line in lines)

    def save(self, file: str | os.PathLike[str]) -> None:
        """Draws every edge, coloured by its Pauli or by whether its fault happens."""
        from matplotlib.figure import Figure
        from matplotlib.lines import Line2D

        from .figures import save_figure

        depths, tallest = len(self._states), max(map(len, self._states))
        figure = Figure(figsize=(1.5 + 1.1 * depths, 1.8 + 0.25 * tallest), layout="constrained")
        axes = figure.subplots()
        heights = [{state: (len(row) - 1) / 2 - at for at, state in enumerate(row)} for row in self._states]
        for depth, edges in enumerate(self._edges):
            for state, letter, target in edges:
                best = self._marked is not None and (state, letter) == (
                    self._walk[depth],
                    self._marked[depth],
                )
                ends = heights[depth][state], heights[depth + 1][target]
                # Parallel edges bend apart, so that each one shows.
                twins = [other for before, other, after in edges if (before, after) == (state, target)]
                middle = sum(ends) / 2 + 0.2 * (twins.index(letter) - (len(twins) - 1) / 2)
                style: dict[str, Any] = {"lw": 3.5, "zorder": 3} if best else {"lw": 0.7, "alpha": 0.55}
                axes.plot(
                    depth + np.array([0, 0.5, 1]), [ends[0], middle, ends[1]], _COLOURS[letter], **style
                )
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0.5}
        for depth, row in enumerate(heights):
            for state, height in row.items():
                label = self._digits(state) if 0 < self._checks <= 10 else " "
                axes.text(depth, height, label, ha="center", va="center", size=6, bbox=box, zorder=4)
        axes.set_xticks(np.arange(depths - 1) + 0.5, [f"{self._alphabet.section} {at}" for at in self._order])
        axes.set(
            yticks=[], xlim=(-0.5, depths - 0.5), ylim=(-tallest / 2 - 0.3, tallest / 2 + 0.3), frame_on=False
        )
        axes.tick_params(length=0)
        axes.set_title(f"{self._name}, syndrome {self._digits(self._walk[-1])}", parse_math=False)
        colours = zip(self._alphabet.letters, _COLOURS, strict=False)
        keys = [Line2D([], [], color=colour, label=letter) for letter, colour in sorted(colours)]
        keys += [Line2D([], [], color="black", linewidth=3.5, label="best path")] if self._marked else []
        figure.legend(handles=keys, loc="outside lower center", ncols=5, frameon=False)
        save_figure(figure, file)

    def _digits(self, state: int) -> str:
        return f"{state:0{self._checks}b}" if self._checks else "-"


def section_values(error: Bits, sections: int) -> Any:
    """An error's value on each section: 0 or 1 for a fault, and 0 to 3 for a qubit's I, X, Z or Y."""
    planes = error.reshape(-1, sections) if sections else error
    return planes[0] + 2 * planes[1:].sum(axis=0, dtype=np.uint8)


def _as_numbers(rows: Bits) -> list[int]:
    return [int(b"0" + (row + ord("0")).tobytes(), 2) for row in rows]


def _reduce(value: int, basis: list[int]) -> int:
    for member in basis:
        value = min(value, value ^ member)
    return value


def _basis(values: Iterable[int]) -> list[int]:
    basis: list[int] = []
    for value in values:
        if rest := _reduce(value, basis):
            basis.append(rest)
    return basis

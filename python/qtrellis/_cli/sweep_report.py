"""What `sweep` and `plot` both take and print."""

import shutil
import sys
from dataclasses import asdict
from typing import Annotated

import typer

from .._disk.output import same_file
from .._errors import InputError
from .._helpers.text import plain
from .._report.result import SweepResult
from .._report.table import caption_of, notes_of, table_of
from .output import print_json, print_table

_DETAILS = ("unavoidable", "errors by qubit", "pruned")

PerQubit = Annotated[
    bool, typer.Option("--per-qubit", help="Plot each logical qubit's rate, not the block's.")
]
PerRound = Annotated[bool, typer.Option("--per-round", help="Plot the rate per round, not per shot.")]
Against = Annotated[
    str | None,
    typer.Option(metavar="p|discard", help="Plot only against p, or only against the share discarded."),
]


def check_plot(path: str, others: list[str]) -> None:
    """Refuses a plot that cannot be written, or that would replace one of ``others``."""
    from .._plots.figures import check_plot_path

    check_plot_path(path)
    if any(same_file(path, other) for other in others):
        raise InputError(f"{path}: the plot needs a file of its own")


def _print_points(headers: list[str], rows: list[list[str]]) -> None:
    """One table, or two where a terminal is too narrow for all the columns."""
    columns = dict(zip(headers, zip(headers, *rows, strict=True), strict=True))
    width = sum(2 + max(map(len, column)) for column in columns.values())
    details = [name for name in _DETAILS if name in columns]
    tables = [headers]
    if details and sys.stdout.isatty() and width > shutil.get_terminal_size().columns:
        keys = headers[: headers.index("shots")]
        tables = [keys + details, [name for name in headers if name not in details]]
    for at, names in enumerate(tables):
        print(end="\n" * at)
        print_table(names, zip(*(columns[name][1:] for name in names), strict=True))


def report(result: SweepResult, as_json: bool, per_round: bool, threshold: bool = True) -> None:
    """Prints the points, and the thresholds of the rate that is plotted."""
    thresholds = result.thresholds(per_round=per_round) if threshold else []
    if as_json:
        print_json({"points": result.to_dicts(), "thresholds": [asdict(found) for found in thresholds]})
        return
    _print_points(*table_of(result))
    if caption := caption_of(result):
        print(caption)
    for note in notes_of(result, "--precision 5%"):
        print(note)
    if any(point.stats.approximate and point.stats.optimum for point in result):
        print("The optimum bounds the rate of the best possible decoder, at 95% confidence.")
    for found in thresholds:
        fitted = f"{found.noise}, {found.method}, {found.quantity}"
        print(plain(f"threshold of {', '.join(found.codes)} ({fitted}): {found}"))
    if thresholds:
        print("The ± is statistical. Crossings also drift with size, most of all for small codes.")

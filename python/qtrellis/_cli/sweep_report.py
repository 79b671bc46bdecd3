"""What `sweep` and `plot` both take and print."""

import math
import shutil
import sys
from dataclasses import asdict
from typing import Annotated, Any

import typer

from .._report.memory import PER_SHOT
from .._report.panels import View
from .._report.result import SweepResult
from .._report.summary import fit_tables, threshold_notes
from .._report.table import WIDTH, notes_of, table_of, wrapped
from .options import option
from .output import print_json, print_table

PerQubit = Annotated[
    bool, typer.Option("--per-qubit", help="Plot each logical qubit's rate, not the block's.")
]
PerRound = Annotated[bool, typer.Option("--per-round", help="Plot the rate per round, not per shot.")]
Against = Annotated[
    str | None,
    option(
        "p|d|qubits|rounds|discard",
        "The plot's axis. d and qubits fit the suppression factor, and rounds the error per cycle.",
    ),
]
Footprint = Annotated[float | None, option("1e-12", "Extrapolate each family of codes to this error rate.")]
Wide = Annotated[bool, typer.Option("--wide", help="Print every column, however wide the table gets.")]


def _plain(fits: list[Any]) -> list[dict[str, Any]]:
    """JSON has no infinity, so null stands for the open end of an interval."""

    def finite(value: Any) -> Any:
        return [None if it == math.inf else it for it in value] if isinstance(value, tuple) else value

    return [{key: finite(value) for key, value in asdict(fit).items()} for fit in fits]


def report(result: SweepResult, view: View, as_json: bool, wide: bool, threshold: bool = True) -> None:
    """Prints the points, and the fits of what ``view`` shows."""
    thresholds = result.thresholds(per_round=view.per_round) if threshold else []
    cycles, factors = result.cycle_errors(), result.suppression()
    footprints = [] if view.footprint is None else result.footprint(view.footprint)
    if as_json:
        fits: dict[str, Any] = {
            "thresholds": thresholds,
            "cycle_errors": cycles,
            "suppression": factors,
            "footprints": footprints,
        }
        print_json({"points": [q.to_dict() for q in result]} | {key: _plain(it) for key, it in fits.items()})
        return
    width = min(WIDTH, shutil.get_terminal_size().columns) if sys.stdout.isatty() else WIDTH
    table = table_of(result, None if wide else width)
    print_table(table.headers, table.rows, 10_000 if wide else width)
    hidden = [f"--wide adds: {', '.join(table.hidden)}."] * bool(table.hidden)
    notes = [table.caption, *notes_of(result, "--precision 5%"), *hidden, *threshold_notes(thresholds)]
    print(*wrapped(notes, width), sep="\n")
    # Suppression is the usual reading of a memory. Of other points it is shown only if it was asked for.
    if view.footprint is None and view.against not in ("d", "qubits"):
        factors = [fit for fit in factors if fit.quantity != PER_SHOT]
    for table in fit_tables(cycles, factors, footprints, view.footprint):
        print()
        if table.rows:
            print_table(table.headers, table.rows, 10_000 if wide else width)
        print(*wrapped([table.caption], width), sep="\n")

"""Tables, JSON and progress bars. Results go to standard output, and progress to standard error."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, TextIO

from .._disk.output import check_distinct, check_output
from .._helpers.checks import Progress
from .._helpers.progress import reporting
from .._helpers.text import plain


def print_json(value: Any) -> None:
    """Prints strict JSON."""
    print(json.dumps(value, indent=2, allow_nan=False))


def print_fields(fields: Iterable[tuple[str, object]], file: TextIO | None = None) -> None:
    """Prints labels and values in two columns, but for the values that are None."""
    listed = [field for field in fields if field[1] is not None]
    width = max(len(label) for label, _ in listed)
    for label, value in listed:
        print(f"{label:<{width}}  {plain(value)}", file=file)


def print_made(text: object, key: str, report: dict[str, Any], fields: Any, as_json: bool) -> None:
    """Prints the report on a ``text``. Unless that went to the file ``out``, it takes standard output."""
    if as_json:
        return print_json(report if report["out"] else report | {key: str(text)})
    print_fields([*fields(report), ("written to", report["out"])], None if report["out"] else sys.stderr)
    if not report["out"]:
        print(text)


def labelled(label: str, lines: Iterable[str]) -> list[tuple[str, object]]:
    """The fields of a value that takes several lines."""
    return [("" if at else label, line) for at, line in enumerate(lines)]


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], width: int | None = None) -> None:
    """Prints a table. Cells are never read as markup, and are folded to fit a terminal or ``width``."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for header in headers:
        table.add_column(Text(header), overflow="fold")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    Console(width=width or (None if sys.stdout.isatty() else 10_000)).print(table)


def progress_bar() -> AbstractContextManager[Progress | None]:
    """A progress callback that draws a bar, or None if standard error is not a terminal."""
    return reporting(sys.stderr.isatty())


def check_outputs(inputs: Iterable[str | None], outputs: Mapping[str, str | None]) -> None:
    """Refuses files that cannot be written, or that would replace an input or each other."""
    check_distinct((path for given in inputs if given for path in {given, *given.split(",")}), outputs)
    for option, path in outputs.items():
        if path is not None and option == "the plot":
            from .._plots.figures import check_plot_path

            check_plot_path(path)
        elif path is not None:
            check_output(path, option)

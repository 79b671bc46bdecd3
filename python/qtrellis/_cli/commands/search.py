"""``qtrellis search``."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..._errors import InputError
from ..._helpers.text import plain
from ..._pauli.rows import factors
from ..options import Json, TimeLimit, option
from ..output import print_json, print_table, progress_bar

if TYPE_CHECKING:
    from ...plane import Record, SearchResult


def _brackets(parameters: tuple[int, int, int]) -> str:
    return "[[{},{},{}]]".format(*parameters)


def _describe(record: Record) -> dict[str, Any]:
    parameters = {"n": record.n, "k": record.k, "distance": record.distance}
    return {"name": record.name, "pairs": record.pairs, **parameters, "witness": factors(record.witness)}


def _show_published(as_json: bool) -> None:
    from ...plane._published import recompute

    entries = list(recompute())
    if as_json:
        extras = ({"witness": factors(e.witness), "agrees": e.published == e.computed} for e in entries)
        return print_json([entry._asdict() | extra for entry, extra in zip(entries, extras, strict=True)])
    print_table(
        ["table", "code", "published", "computed", "", "witness"],
        (
            [
                table,
                name,
                *map(_brackets, (claim, found)),
                "" if claim == found else "differs",
                factors(witness),
            ]
            for table, name, _, claim, found, witness in entries
        ),
    )
    print()
    for table in sorted({entry.table for entry in entries}):
        agree = [entry.published == entry.computed for entry in entries if entry.table == table]
        print(f"Table {table}: {sum(agree)} of {len(agree)} entries agree.")


def _show(result: SearchResult, shown: list[Record], min_distance: int) -> None:
    census = result.census()
    kinds = [(record.n, record.k, record.distance) for record in shown]
    if shown:
        print_table(
            ["parameters", "sets", "code", "witness"],
            (
                [_brackets(k), census[k], r.name, factors(r.witness)]
                for k, r in zip(kinds, shown, strict=True)
            ),
        )
        print()
    passing = f"; {len(result)} have distance {min_distance} or more" if min_distance > 1 else ""
    print(f"{result.examined} commuting sets of {result.stack}, settled by {result.proofs} proofs{passing}.")
    if not result.complete:
        print("The time limit cut the search short: other sets may give better codes.")


def command(
    r: Annotated[
        int | None,
        typer.Argument(metavar="R", help="The field is GF(2^R), from 1 to 7."),
    ] = None,
    stack: Annotated[int, typer.Option(help="Distinct norm matrices in each code.")] = 2,
    poly: Annotated[int | None, option("MASK", "A primitive polynomial, such as 13 for x^3+x^2+1.")] = None,
    css: Annotated[
        bool, typer.Option("--css", help="Search the CSS codes, which are twice as long.")
    ] = False,
    min_distance: Annotated[int, option("D", "Leave out smaller distances.")] = 1,
    k: Annotated[int | None, typer.Option("--k", help="Show and save only codes with this k.")] = None,
    every: Annotated[
        bool, typer.Option("--all", help="List every set, not just the best for each k.")
    ] = False,
    time_limit: TimeLimit = None,
    save: Annotated[
        Path | None,
        option("FILE", "Write the listed code of the largest distance, and then largest k."),
    ] = None,
    published: Annotated[
        bool, typer.Option("--published", help="Recompute Tables 6.2 to 6.4 of Batista's thesis instead.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Search the finite-plane codes, and prove every distance.

    Shows the best code for each k, how many commuting sets reach it, and an undetected logical error of least
    weight, with qubits counted from 0. Every command takes the names in the code column.

    Example: qtrellis search 3 --stack 3 --min-distance 4 --save best.txt
    """
    if published:
        if {r, poly, k, time_limit, save} != {None} or (stack, css, min_distance) != (2, False, 1):
            raise InputError("--published recomputes fixed tables, and takes no R and no option but --json")
        return _show_published(as_json)
    if r is None:
        raise InputError("give R, as in 'qtrellis search 3', or --published")
    from ..._disk.output import check_output
    from ..._files.write import write_code
    from ...plane import search

    if save:
        check_output(save, "--save")
    with progress_bar() as progress:
        result = search(
            r, stack, poly, css=css, min_distance=min_distance, time_limit=time_limit, progress=progress
        )
    shown = [record for record in (result if every else result.best()) if k in (None, record.k)]
    chosen = max(shown, key=lambda record: (record.distance, record.k), default=None)
    if as_json:
        settings = ("r", "poly", "css", "stack", "complete", "examined", "proofs")
        census = {_brackets(kind): count for kind, count in result.census().items()}
        found = {"census": census, "codes": [_describe(record) for record in shown]}
        print_json({name: getattr(result, name) for name in settings} | found)
    else:
        _show(result, shown, min_distance)
    if save:
        if chosen is None:
            raise InputError(f"the search found no such code, so {save} was not written")
        write_code(chosen.code, save)
        if not as_json:
            print(f"Wrote {chosen.name} to {plain(save)}.")

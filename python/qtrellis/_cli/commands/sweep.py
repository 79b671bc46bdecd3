"""``qtrellis sweep``."""

import sys
from decimal import Decimal, InvalidOperation
from typing import Annotated

import typer

from ..._errors import InputError
from ..._helpers.text import plain
from .. import noise_options, options
from ..loading import load_code
from ..output import progress_bar
from ..sweep_report import PerQubit, check_plot, report


def _count(text: str, name: str) -> int:
    try:
        value = Decimal(text)
        if value.is_finite() and value.adjusted() < 30 and value == int(value):
            return int(value)
    except InvalidOperation:
        pass
    raise InputError(f"{name} must be a whole number such as 100000 or 1e5, not {text!r}")


def command(
    codes: Annotated[list[str], typer.Argument(metavar="CODE", help=options.CODE_HELP, show_default=False)],
    noise: noise_options.Noise = "depolarizing",
    p: Annotated[
        list[str] | None,
        typer.Option(
            "--p",
            metavar="RATES",
            help="Physical error rates: 0.05,0.1, or FIRST:LAST:COUNT, or FIRST:LAST:COUNT:log.",
        ),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAMES", help="Any of ml (the default), marginal, minsum, table and greedy, with commas."
        ),
    ] = None,
    shots: Annotated[
        str, typer.Option(metavar="COUNT", help="Shots at each point, counting those already in --out.")
    ] = "100000",
    max_errors: Annotated[
        str | None, typer.Option(metavar="COUNT", help="Stop a point soon after this many failures.")
    ] = None,
    seed: options.Seed = None,
    out: Annotated[
        str | None, typer.Option(metavar="CSV", help="Append each chunk here, and resume from what is here.")
    ] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="IMAGE", help="Write a plot: .png, .pdf or .svg.")
    ] = None,
    per_qubit: PerQubit = False,
    eta: noise_options.Eta = None,
    weights: noise_options.Weights = None,
    beam: noise_options.Beam = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
    ] = None,
    read: options.Read = None,
    as_json: options.Json = False,
) -> None:
    """Measure logical error rates over codes, noise strengths and methods.

    Every method sees the same shots. With --out, the same command resumes a stopped sweep, and a higher
    --shots adds only what is missing.

    \b
    Example:
      qtrellis sweep surface:3 surface:5 --p 0.05:0.2:4 --method ml,minsum \\
          --shots 1e5 --seed 1 --out runs.csv --plot runs.png
    """
    from ..._sweep.run import sweep

    if plot is not None:
        check_plot(plot, [*codes, *filter(None, (out, weights))])
    elif per_qubit:
        raise InputError(
            "--per-qubit changes the plot, so it needs --plot; the table lists each qubit anyway"
        )
    try:
        with progress_bar() as progress:
            result = sweep(
                [load_code(spec, read) for spec in codes],
                noise,
                ",".join(p) if p else None,
                ",".join(method or ["ml"]),
                shots=_count(shots, "--shots"),
                seed=seed,
                max_errors=None if max_errors is None else _count(max_errors, "--max-errors"),
                out=out,
                eta=eta,
                weights=noise_options.load_weights(weights),
                beam=beam,
                scheduler=scheduler,
                progress=progress,
            )
    except KeyboardInterrupt:
        if out is not None:
            print(plain(f"qtrellis: stopped; the same command resumes from {out}"), file=sys.stderr)
        raise
    report(result, as_json)
    if plot is not None:
        result.plot(plot, per_qubit=per_qubit)

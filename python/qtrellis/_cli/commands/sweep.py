"""``qtrellis sweep``."""

import os
import pkgutil
import sys
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any

import typer

from ..._circuit import is_circuit_noise
from ..._errors import InputError
from ..._helpers.text import plain
from ..._names.models import is_model_file
from ..._report.panels import View
from .. import noise_options, options
from ..loading import refuse_unread
from ..options import option
from ..output import check_outputs, progress_bar
from ..problems import expanded, load_problem
from ..sweep_report import Against, Footprint, PerQubit, PerRound, Wide, report


def _count(text: str, name: str) -> int:
    try:
        value = Decimal(text)
        if value.is_finite() and value.adjusted() < 30 and value == int(value):
            return int(value)
    except InvalidOperation:
        pass
    raise InputError(f"{name} must be a whole number such as 100000 or 1e5, not {text!r}")


def _custom_decoders(source: str | None, methods: list[str]) -> dict[str, Any]:
    """Those of the methods that the function ``source`` offers."""
    if source is None:
        return {}
    # A script's path lacks the working folder, where users keep their modules.
    sys.path.append(os.getcwd())
    try:
        function = pkgutil.resolve_name(source)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"--decoders needs MODULE:FUNCTION, and {source} is not found ({error})") from None
    if not callable(function) or not isinstance(offered := function(), Mapping):
        raise InputError(f"{source} must be a function that returns a dict from names to decoders")
    if not (chosen := {name: offered[name] for name in methods if name in offered}):
        raise InputError(f"--method names none of the decoders of {source}: {', '.join(map(str, offered))}")
    return chosen


def command(
    codes: Annotated[list[str], typer.Argument(metavar="CODE", help=options.PROBLEM_HELP)],
    noise: noise_options.SweepNoise = None,
    p: Annotated[
        list[str] | None,
        option(
            "RATES",
            "Physical error rates: 0.05,0.1, or FIRST:LAST:COUNT, or FIRST:LAST:COUNT:log. For circuits "
            "that have their noise it is a label: one rate, or one for each file.",
            "--p",
        ),
    ] = None,
    method: Annotated[
        list[str] | None,
        option(
            "NAMES",
            "Any of ml (the default), marginal, minsum, table and greedy, with commas. Also "
            "pymatching, pymatching-correlated, bposd, tesseract, relay-bp, chromobius and sinter's other "
            "decoders, if they are installed.",
        ),
    ] = None,
    shots: Annotated[
        str | None,
        option(
            "COUNT",
            "Shots at each point, counting those already in --out: by default 100000, or no limit "
            "under --precision or --time-limit.",
        ),
    ] = None,
    precision: Annotated[
        str | None,
        option(
            "5%",
            "Run each point to this relative standard error, by the cheapest method. "
            "It reaches rates far too small to count.",
        ),
    ] = None,
    max_errors: Annotated[str | None, option("COUNT", "Stop a point soon after this many failures.")] = None,
    time_limit: Annotated[
        float | None,
        option("SECONDS", "Stop then. The points share the time, so every curve has its part."),
    ] = None,
    seed: options.Seed = None,
    out: Annotated[str | None, option("CSV", "Append each chunk here, and resume from what is here.")] = None,
    plot: Annotated[str | None, option("IMAGE", "Write a plot: .png, .pdf or .svg.")] = None,
    per_qubit: PerQubit = False,
    per_round: PerRound = False,
    against: Against = None,
    footprint: Footprint = None,
    wide: Wide = False,
    eta: noise_options.Eta = None,
    weights: noise_options.Weights = None,
    erasure: Annotated[
        str | None,
        option("RATES", "Erase qubits at these rates too, and tell the decoder which."),
    ] = None,
    assume: Annotated[
        list[str] | None,
        option(
            "NOISE|FILE",
            "The noise that the decoders believe in, such as bit_flip, biased,eta=10 or uniform,p=0.001,"
            " or a .stim or .dem file: one for all, or repeated for each CODE.",
        ),
    ] = None,
    postselect: options.Postselect = None,
    discard: Annotated[
        str | None,
        option("SHARE", "Reject the least confident shots: 0.01 or 1%. It needs ml."),
    ] = None,
    quantity: Annotated[
        str, option("NAME", "What to measure: failure_rate or coherent_information.")
    ] = "failure_rate",
    beam: noise_options.Beam = None,
    exact: noise_options.Exact = False,
    label: Annotated[
        list[str] | None,
        option("NAME", "The name of the curve: one for all, or repeated for each CODE."),
    ] = None,
    rounds: Annotated[
        str | None,
        option(
            "COUNTS",
            "Of each code's memory circuit, by default its distance, and of circuits with no r= in "
            "their names: one count, or one for each CODE. Every code runs all of any other list, such as "
            "5,10,20 or d,3d.",
        ),
    ] = None,
    basis: Annotated[str | None, option("X|Z|X,Z", "Of each code's memory circuit; Z by default.")] = None,
    schedule: Annotated[
        list[str] | None,
        option("FILE|auto", "A saved schedule: one for all, or repeated for each code."),
    ] = None,
    gates: options.Gates = None,
    decoders: Annotated[
        str | None,
        option("MODULE:FUNCTION", "Returns a dict of more decoders for --method to name."),
    ] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "Run on the workers of this Dask scheduler.")] = None,
    read: options.Read = None,
    as_json: options.Json = False,
) -> None:
    """Measure logical error rates over codes, circuits, noise strengths and methods.

    Every method sees the same shots. With --out, the same command resumes a stopped sweep, and a higher
    --shots adds only what is missing.

    \b
    Example:
      qtrellis sweep surface:3 surface:5 --p 0.05:0.2:4 --method ml,minsum \\
          --shots 1e5 --seed 1 --out runs.csv --plot runs.png
      qtrellis sweep surface:7 surface:9 --p 1e-4,1e-3 --precision 5%
      qtrellis sweep mycode.txt surface:5 --noise si1000 --p 0.001,0.002
      qtrellis sweep surface:3 surface:5 surface:7 --noise si1000 --gates cz \\
          --p 0.002 --rounds d,3d --time-limit 60 --footprint 1e-12
      qtrellis sweep d=3,r=3,p=0.001.stim d=5,r=5,p=0.001.stim --method ml,pymatching
      qtrellis sweep surface:5 surface:9 --noise erasure --p 0.4:0.6:5
      qtrellis sweep bb:72 --p 0.05 --discard 1% --plot discards.png
      qtrellis sweep cultivation.stim --postselect all --precision 5%
    """
    from ..._sweep.calls import sweep

    codes = expanded(codes)
    view = View(against, per_qubit, per_round, footprint).checked()
    check_outputs([*codes, out, weights, *(schedule or []), *(assume or [])], {"the plot": plot})
    if plot is None and (per_qubit or per_round or against):
        option = "--per-qubit" if per_qubit else "--per-round" if per_round else "--against"
        raise InputError(f"{option} changes the plot, so it needs --plot")
    if (information := "information" in quantity.lower()) and (per_qubit or per_round):
        raise InputError("coherent information is that of the whole block, not of each qubit or round")
    refuse_unread(codes, read)
    methods = [name.strip() for name in ",".join(method or ["ml"]).split(",")]
    try:
        with progress_bar() as progress:
            problems: list[Any] = []
            for spec in codes:
                if progress and is_model_file(spec):
                    progress(len(problems), len(codes), f"reading {spec}")
                problems.append(load_problem(spec, read, streams=True))
            result = sweep(
                problems,
                noise,
                ",".join(p) if p else None,
                methods,
                shots=None if shots is None else _count(shots, "--shots"),
                precision=precision,
                seed=seed,
                max_errors=None if max_errors is None else _count(max_errors, "--max-errors"),
                out=out,
                eta=eta,
                weights=noise_options.load_weights(weights),
                erasure=erasure,
                assumed=assume or None,
                postselect=postselect,
                discard=discard,
                quantity=quantity,
                beam=noise_options.load_beam(beam, exact),
                labels=label or None,
                rounds=None
                if rounds is None
                else [it if it.endswith("d") else _count(it, "--rounds") for it in rounds.split(",")],
                basis=basis,
                schedule=schedule or None,
                gates=gates,
                time_limit=time_limit,
                decoders=_custom_decoders(decoders, methods),
                scheduler=scheduler,
                progress=progress,
            )
    except KeyboardInterrupt:
        advice = "--out would have kept the counts" if out is None else f"the same command resumes from {out}"
        print(plain(f"qtrellis: stopped; {advice}"), file=sys.stderr)
        raise
    # Memories of different lengths compare only by the round.
    if is_circuit_noise(noise) and against != "rounds" and not information and all(q.rounds for q in result):
        view = view._replace(per_round=True)
    report(result, view, as_json, wide)
    if plot is not None:
        result.plot(plot, **view._asdict())

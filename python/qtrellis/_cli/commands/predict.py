"""``qtrellis predict``."""

import sys
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from ..._circuit import is_circuit_noise
from ..._disk.output import check_distinct, check_output
from ..._disk.shots import Record, format_of, output, writing
from ..._errors import InputError
from .. import noise_options, options, problems, recordings
from ..options import check_needs, option
from ..output import print_fields, print_json, progress_bar
from ..recordings import Recording, format_option

if TYPE_CHECKING:
    from ..._sweep.recorded import RecordedPoint

# A batch takes a few seconds of one core at most, so that the bar moves.
_BATCH_CYCLES = 1 << 33
_STREAMED = ", in a sliding window"


def command(
    source: Annotated[str, typer.Argument(metavar="PROBLEM", help=options.PROBLEM_HELP)],
    events: recordings.In = "-",
    in_format: recordings.InFormat = None,
    flips: recordings.Flips = None,
    flips_format: recordings.FlipsFormat = None,
    appended: recordings.Appended = False,
    measurements: recordings.Measurements = False,
    sweep: recordings.Sweep = None,
    sweep_format: recordings.SweepFormat = None,
    out: Annotated[
        str | None,
        option("FILE", "The predicted flips. If the true ones are not given, standard output by default."),
    ] = None,
    out_format: Annotated[str | None, format_option("By default, that of the suffix, or else 01.")] = None,
    gaps: Annotated[
        str | None, option("FILE", "Write each shot's complementary gap here, one on a line.")
    ] = None,
    postselect: options.Postselect = None,
    discards: Annotated[
        str | None, option("FILE", "Write a bit for each shot here, which is 1 if --postselect discards it.")
    ] = None,
    method: Annotated[str, option("NAME", "One of those that sweep takes.")] = "ml",
    beam: noise_options.Beam = None,
    exact: noise_options.Exact = False,
    csv: Annotated[str | None, option("FILE", "Add the count of failures to this CSV of a sweep.")] = None,
    label: Annotated[str | None, option("NAME", "The row's curve, such as chip,d=3.")] = None,
    rounds: Annotated[int | None, typer.Option(help="The row's rounds, if the name has no r=.")] = None,
    noise: noise_options.Noise = None,
    p: noise_options.P = None,
    eta: noise_options.Eta = None,
    weights: noise_options.Weights = None,
    read: options.Read = None,
    as_json: options.Json = False,
) -> None:
    """Decode a file of recorded shots, and count the failures if the true flips are given.

    For a code, the shots are syndromes, and the flips are its 2k logical bits.

    Example: qtrellis predict circuit.stim --in events.b8 --flips flips.b8
    """
    from ..._sweep.arguments import make_methods, make_tasks
    from ..._sweep.counts import Counts
    from ..._sweep.inputs import make_problems
    from ..._sweep.recorded import RecordedPoint

    recording = Recording(events, in_format, flips, flips_format, appended, measurements, sweep, sweep_format)
    recording.check()
    out = "-" if out is None and not (recording.has_flips or as_json or gaps == "-") else out
    outputs = {
        "--out": out,
        "--gaps": gaps,
        "--discards": discards,
        "--csv": csv and check_output(csv, "--csv"),
    }
    check_distinct([source, *recording.files], outputs | {"--json": "-" if as_json else None})
    check_needs(
        ("--out-format", out_format, "--out", out),
        ("--csv", csv, "the true flips", recording.has_flips),
        ("--label", label, "--csv", csv),
        ("--rounds", rounds, "--csv", csv),
        ("--discards", discards, "--postselect", postselect),
        ("--postselect", postselect, "--discards or the true flips", discards or recording.has_flips),
        ("--gaps", gaps, "--method ml", method == "ml"),
    )
    loaded = problems.load_sole(source, read, noise, p, eta, weights, streams=gaps is None)
    if is_circuit_noise(noise):
        raise InputError("recorded shots of a circuit need that circuit's file; qtrellis circuit writes it")
    table, pruning = noise_options.load_weights(weights), noise_options.load_beam(beam, exact)
    (problem,) = make_problems(loaded, p, label, rounds=rounds, noise=noise, eta=eta, weights=table)
    (task,) = make_tasks([problem.selecting(postselect)], Counts(), make_methods([method], None), pruning)
    point = RecordedPoint(task, gaps is not None)
    _decode(point, recording, out, format_of(out, out_format, "--out-format"), gaps, discards)
    report = _report(point, recording.has_flips)
    if csv is not None:
        report["row"] = f"added to {csv}" if point.save(csv) else f"already in {csv}"
    if as_json:
        print_json(report)
    elif recording.has_flips or "-" not in outputs.values():
        print_fields(_fields(report), sys.stderr if "-" in outputs.values() else None)


def _decode(
    point: "RecordedPoint",
    recording: Recording,
    out: str | None,
    form: str,
    gaps: str | None,
    discards: str | None,
) -> None:
    problem = point.task.problem
    (detectors, observables), circuit = point.bits, getattr(problem.source, "circuit", None)
    with ExitStack() as stack:
        to_flips = out and stack.enter_context(writing(out, "--out", form, Record(0, 0, observables)))
        to_gaps = gaps and stack.enter_context(output(gaps, "--gaps"))
        to_discards = discards and stack.enter_context(
            writing(discards, "--discards", format_of(discards, None, "", form), Record(1))
        )
        on_screen = "-" in (out, gaps, discards) and sys.stdout.isatty()
        progress = None if on_screen else stack.enter_context(progress_bar())
        most = _BATCH_CYCLES / max(point.task.cycles, 1)
        for events, flips in recording.batches(detectors, observables, circuit, most, progress):
            answers = point.add(events, flips, bool(out or gaps))
            if to_flips:
                to_flips.write(np.packbits(answers.flips, axis=1, bitorder="little"))
            if to_gaps and answers.gaps is not None:
                to_gaps.write(("%r\n" * len(events) % tuple(answers.gaps.tolist())).encode())
            if to_discards:
                to_discards.write(answers.discarded.view(np.uint8)[:, None])
        if recording.has_flips and not point.stats.shots:
            raise InputError(f"{recording.path} holds no shots")


def _report(point: "RecordedPoint", counted: bool) -> dict[str, Any]:
    task, stats = point.task, point.stats
    report = {"name": task.problem.name, "method": task.method, "approximate": stats.approximate}
    report |= {"streamed": task.measure.keys.keys() >= {"stream"}}
    report |= {"shots": stats.shots, "discards": stats.discards if task.problem.postselect else None}
    if counted:
        report |= {"errors": stats.errors, "qubit_errors": stats.qubit_errors.tolist()}
        report |= {"rate": stats.rate, "interval": stats.interval} if stats.kept else {}
    return report


def _fields(report: dict[str, Any]) -> list[tuple[str, object]]:
    rate = (
        "{:.4g} (95%: {:.4g} to {:.4g})".format(report["rate"], *report["interval"])
        if "rate" in report
        else None
    )
    return [
        ("problem", report["name"]),
        (
            "method",
            report["method"] + ", approximate" * report["approximate"] + _STREAMED * report["streamed"],
        ),
        ("shots", report["shots"]),
        ("discarded", report["discards"]),
        ("failures", report.get("errors")),
        ("rate", rate),
        ("row", report.get("row")),
    ]

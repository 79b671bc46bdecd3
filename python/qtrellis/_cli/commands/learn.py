"""``qtrellis learn``."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer

from ..._detector_model import DetectorModel
from ..._disk.output import replace_file
from ..._errors import InputError
from ..._helpers.memory import reserve
from .. import model_info, options, recordings
from ..options import option
from ..output import check_outputs, labelled, print_made, progress_bar
from ..recordings import Recording

if TYPE_CHECKING:
    from ..._learn.fit import Fit

_SHOWN = 5
# A fit holds a few copies of the shots, with a byte for each bit.
_COPIES = 5


def command(
    source: Annotated[
        str, typer.Argument(metavar="CIRCUIT", help="A .stim file, with or without noise, or a .dem file.")
    ],
    events: recordings.In = "-",
    in_format: recordings.InFormat = None,
    flips: recordings.Flips = None,
    flips_format: recordings.FlipsFormat = None,
    appended: recordings.Appended = False,
    measurements: recordings.Measurements = False,
    sweep: recordings.Sweep = None,
    sweep_format: recordings.SweepFormat = None,
    out: Annotated[str | None, option("FILE", "Write the model here, not to standard output.")] = None,
    plot: Annotated[str | None, option("FILE", "Draw the fit: .png, .pdf or .svg.")] = None,
    share_rounds: Annotated[
        bool, typer.Option("--share-rounds", help="Give one value to faults that repeat over rounds.")
    ] = False,
    apply_to: Annotated[
        str | None,
        option("FILE", "Write the model of this circuit with other rounds, from those shared values."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Learn the probabilities of a circuit's faults from recorded shots, and report on the fit.

    The report goes to standard error if the model goes to standard output.

    Example: qtrellis learn circuit.stim --in events.b8 --flips flips.b8 --out learned.dem --plot fit.png
    """
    from ..._learn.learn import learn

    recording = Recording(events, in_format, flips, flips_format, appended, measurements, sweep, sweep_format)
    recording.check()
    check_outputs([source, apply_to, *recording.files], {"--out": out, "the plot": plot})
    model, other = DetectorModel.from_file(source), apply_to and DetectorModel.from_file(apply_to)
    with progress_bar() as progress:
        batches = []
        sizes = model.num_detectors, model.num_observables
        if not sizes[0] or (recording.flips and not sizes[1]):
            raise InputError(f"{source} has {sizes[0]} detectors and {sizes[1]} observables to learn from")
        for batch in recording.batches(*sizes, model.circuit, math.inf, progress):
            batches.append(batch)
            reserve(_COPIES * len(batches) * batches[0][0].size, f"the shots of {events}")
        if not batches:
            raise InputError(f"{events} holds no shots")
        shots = [None if parts[0] is None else np.concatenate(parts) for parts in zip(*batches, strict=True)]
        learned = learn(model, *shots, share_rounds=share_rounds, apply_to=other, progress=progress)
        if out is not None:
            replace_file(out, f"{learned}\n".encode())
        if progress:
            progress(0, 0, "checking the fit")
        assert learned.fit is not None
        report = _report(learned.fit) | {"name": model.name, "out": out}
        if plot is not None:
            learned.fit.plot(plot)
    print_made(learned, "model", report, _fields, as_json)


def _report(fit: "Fit") -> dict[str, Any]:
    described = model_info.described(fit.given, [move.fault for move in fit.moved])
    return {
        "shots": len(fit.events),
        "faults": fit.given.num_faults,
        "exact": fit.exact,
        "log_likelihood": dict(zip(("before", "after"), fit.log_likelihood, strict=True)),
        "moved": [place | move._asdict() for place, move in zip(described, fit.moved, strict=True)],
        "unexplained": [pair._asdict() for pair in fit.unexplained],
        "calibration": fit.calibration
        and {when: it._asdict() for when, it in zip(("before", "after"), fit.calibration, strict=True)},
    }


def _listed(label: str, lines: list[str]) -> list[tuple[str, object]]:
    more = [f"and {len(lines) - _SHOWN} more, which --json lists"] * (len(lines) > _SHOWN)
    return labelled(label, lines[:_SHOWN] + more or ["none"])


def _fields(report: dict[str, Any]) -> list[tuple[str, object]]:
    likelihood = "{before:.4f} before and {after:.4f} after, for each held shot".format(
        **report["log_likelihood"]
    )
    moved = ["{before:.2g} to {after:.2g}: ".format(**it) + model_info.line_of(it) for it in report["moved"]]
    pair = "D{first} D{second}: together {seen} times, not {expected:.0f}, "
    pair += "as if from a fault of {probability:.2g}"
    foreseen = "{failures} of {shots} held shots fail, and the confidences foresee {foreseen:.0f}"
    return [
        ("model", report["name"]),
        *((size, report[size]) for size in ("shots", "faults")),
        (
            "method",
            "expectation-maximisation" if report["exact"] else "mean signs, with a composite likelihood",
        ),
        ("log-likelihood", likelihood),
        *_listed("moved most", moved),
        *_listed("unexplained", [pair.format(**it) for it in report["unexplained"]]),
        *((when, foreseen.format(**it)) for when, it in (report["calibration"] or {}).items()),
    ]

"""``qtrellis plot``."""

import os
import sys
from fnmatch import fnmatchcase
from typing import Annotated

import typer

from ..._errors import InputError
from ..._helpers.text import plain
from ..._report.panels import View
from ..._report.result import SweepResult
from .. import options
from ..options import option
from ..output import check_outputs
from ..problems import expanded
from ..sweep_report import Against, Footprint, PerQubit, PerRound, Wide, report

_Scale = Annotated[str | None, option("linear|log", "By default, the one that suits the points.")]


def _matches(name: str, patterns: list[str] | None) -> bool:
    if not patterns or name in patterns:
        return True
    return any(fnmatchcase(name, pattern) for listed in patterns for pattern in listed.split(","))


def command(
    files: Annotated[list[str], typer.Argument(metavar="CSV", help="The output of sweeps, or of sinter.")],
    out: Annotated[
        str | None,
        option("IMAGE", "The plot: .png, .pdf or .svg. By default, the first CSV's name.png."),
    ] = None,
    code: Annotated[list[str] | None, option("NAMES", "Only these codes; * is a wildcard.")] = None,
    noise: Annotated[list[str] | None, option("NAMES", "Only these kinds of noise.")] = None,
    method: Annotated[list[str] | None, option("NAMES", "Only these methods.")] = None,
    per_qubit: PerQubit = False,
    threshold: Annotated[bool, typer.Option(help="Fit and mark a threshold where curves cross.")] = True,
    title: Annotated[str | None, option("TEXT", "Plain text above the plot.")] = None,
    per_round: PerRound = False,
    against: Against = None,
    footprint: Footprint = None,
    xscale: _Scale = None,
    yscale: _Scale = None,
    wide: Wide = False,
    as_json: options.Json = False,
) -> None:
    """Plot saved sweeps, and fit thresholds, suppression factors and footprints.

    Bars are 95% intervals, and a hollow triangle is an upper limit where no failure was seen. A broad bar
    holds the optimal decoder's rate. Codes whose names differ only in their numbers form a family, which
    gets a threshold if its curves cross.

    \b
    Example:
      qtrellis plot runs.csv --code 'surface:*' --method ml --out runs.pdf
      qtrellis plot runs.csv --against qubits --footprint 1e-12
    """
    from ..._sweep.calls import read_sweep

    files = expanded(files)
    saved = read_sweep(*files)
    image = os.path.splitext(files[0])[0] + ".png" if out is None else out
    check_outputs(files, {"the plot": image})
    result = SweepResult(
        point
        for point in saved
        if _matches(point.code, code) and _matches(point.noise, noise) and _matches(point.method, method)
    )
    if saved and not result:
        held = ", ".join(dict.fromkeys(name for q in saved for name in (q.code, q.noise, q.method)))
        raise InputError(f"no point matches --code, --noise and --method; the files hold {held}")
    view = View(against, per_qubit, per_round, footprint)
    result.plot(image, **view._asdict(), threshold=threshold, title=title, xscale=xscale, yscale=yscale)
    report(result, view, as_json, wide, threshold)
    if out is None:
        print(plain(f"wrote {image}"), file=sys.stderr)

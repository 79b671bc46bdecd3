"""``qtrellis info``."""

import math
from collections.abc import Callable
from typing import Annotated, Any

import typer

from ..._certificate import certify
from ..._code import StabilizerCode
from ..._detector_model import DetectorModel
from ..._distance import describe, is_degenerate, pauli_letters, quick_search, search, show_bounds, time_left
from ..._errors import InputError
from ..._files.source import Loaded
from ..._helpers.text import excerpt
from ..._names.models import is_model_file
from ..._pauli.rows import factors, parse_paulis
from ..._subsystem import Code
from ..._trellis import model_of
from ...noise import depolarizing
from .. import model_info, options
from ..claims import ANSWERS, exit_unless_true, judge, parse_claim, verdict
from ..loading import load, refuse_unread
from ..options import option
from ..output import check_outputs, labelled, print_fields, print_json, progress_bar

_WIDTH_SECONDS = 1.0


def command(
    code: options.Problem,
    expect: Annotated[
        str | None,
        option(
            "N,K,D",
            "Check a claim, which for a circuit or a model is D alone. The exit status is 1 if it is "
            "false, and 3 if time runs out first.",
        ),
    ] = None,
    certificate: Annotated[
        str | None,
        option("FILE", "Write a proof of the distance that qtrellis check verifies."),
    ] = None,
    paulis: options.Paulis = None,
    enumerators: Annotated[bool, typer.Option("--enumerators", help="Show both weight enumerators.")] = False,
    likeliest: Annotated[
        bool,
        typer.Option("--likeliest", help="For a circuit, also show the likeliest undetected logical error."),
    ] = False,
    time_limit: options.TimeLimit = None,
    read: options.Read = None,
    as_json: options.Json = False,
) -> None:
    """Prove a code's [[n,k,d]] or a circuit's distance, and show a witness.

    Example: qtrellis info norm:3:z,0:z,1 --expect 32,18,4
    """
    letters, left = pauli_letters("XYZ" if paulis is None else paulis), time_left(time_limit)
    refuse_unread([code], read)
    check_outputs([code], {"--certificate": certificate})
    if is_model_file(code):
        if paulis is not None or enumerators:
            raise InputError("--paulis and --enumerators are for codes, not for a circuit or a model")
        claim = None if expect is None else parse_claim(expect, (1,), "the distance alone here, such as 5")
        report, fields = (
            model_info.report_on(DetectorModel.from_file(code), claim, likeliest, certificate, left),
            model_info.fields,
        )
    elif likeliest:
        raise InputError("--likeliest needs probabilities, so it is for a circuit or a model")
    else:
        claim = None if expect is None else parse_claim(expect, (2, 3), "n,k,d or n,k, such as 32,18,4")
        report, fields = _report_on(load(code, read), claim, letters, enumerators, certificate, left), _fields
    written = [] if certificate is None else [("certificate", certificate)]
    if as_json:
        print_json(report | dict(written))
    else:
        print_fields([*fields(report), *written])
    exit_unless_true(report.get("claim"))


def _report_on(
    loaded: Loaded,
    claim: list[int] | None,
    paulis: str,
    enumerators: bool,
    certificate: str | None,
    left: Callable[[], float | None],
) -> dict[str, Any]:
    code, source = loaded
    report: dict[str, Any] = {
        "name": code.name,
        "n": code.n,
        "k": code.k,
        "paulis": paulis,
        "css": code.is_css,
    }
    with progress_bar() as progress:
        # These come first, since they may be refused.
        if enumerators:
            if not isinstance(code, StabilizerCode):
                raise InputError("--enumerators is for stabilizer codes")
            report["enumerators"] = dict(zip("AB", code.weight_enumerators(progress=progress), strict=True))
        if certificate is None:
            distance = code.distance(paulis, left(), progress=progress)
        else:
            distance = certify(code, certificate, paulis, left(), progress=progress)
        report |= {
            "distance": describe(distance),
            "lightest_logicals": None,
            "degenerate": None,
            "slack": None,
        }
        if not isinstance(code, StabilizerCode):
            report["gauge_qubits"] = code.gauge_qubits
        else:
            # Degeneracy and the bounds speak of the distance against all Paulis.
            if paulis == "XYZ":
                report["degenerate"] = is_degenerate(code._group, distance, left(), progress)
                report["slack"] = _slack(code.n, code.k, distance.upper) if distance.exact else None
            if distance.exact and code.k:
                count = quick_search(left()).count_logicals(code._group, paulis, distance.upper)
                report["lightest_logicals"] = count
    report["trellis_width_log2"] = _trellis_width(code, left())
    if source:
        report["source"] = source._asdict()
    if claim:
        kind = "an undetected logical error" if code.k else "a stabilizer"
        refutation = f"{factors(distance.witness)} is {kind} of weight {distance.upper}"
        sizes = {"n": code.n, "k": code.k}
        report["claim"] = judge(claim, sizes, distance, refutation, report["distance"]["witness"])
    return report


def _trellis_width(code: Code, left: float | None) -> int | None:
    # A hard distance uses up the whole limit, and most widths take only a moment.
    settings = search(None if left is None else max(left, _WIDTH_SECONDS), None)
    return settings.trellis_width(model_of(code, depolarizing(0.5)))


def _slack(n: int, k: int, d: int) -> dict[str, float]:
    """How many more logical qubits each bound would allow."""
    term = errors = 1
    for weight in range((d - 1) // 2):
        term = term * 3 * (n - weight) // (weight + 1)
        errors += term
    return {"singleton": n - k - 2 * (d - 1), "hamming": n - k - math.log2(errors)}


def _source_fields(format: str, layout: str, skipped: dict[str, str]) -> list[tuple[str, object]]:
    shown = [f"{place}: {excerpt(text)}" for place, text in skipped.items()] or ["nothing"]
    if len(shown) > 12:
        shown[10:] = [f"{len(shown) - 10} more, which --json lists"]
    return [("format", format), ("layout", layout), *labelled("skipped", shown)]


def _fields(report: dict[str, Any]) -> list[tuple[str, object]]:
    distance, against = report["distance"], f" against {report['paulis']}" * (report["paulis"] != "XYZ")
    d = show_bounds(distance["lower"], distance["upper"])
    unproven = "" if distance["exact"] else " (bounds: the time limit passed)"
    fields: list[tuple[str, object]] = [
        ("code", report["name"]),
        *(_source_fields(**report["source"]) if "source" in report else []),
        ("parameters", f"[[{report['n']},{report['k']},{d}]]{against}{unproven}"),
        ("gauge qubits", report.get("gauge_qubits")),
        ("witness", factors(parse_paulis(distance["witness"], "witness").rows[0])),
        ("lightest logicals", report["lightest_logicals"]),
        ("CSS", ANSWERS[report["css"]]),
    ]
    if not against and "gauge_qubits" not in report:
        fields.append(("degenerate", ANSWERS[report["degenerate"]]))
    if slack := report["slack"]:
        fields += [("Singleton slack", slack["singleton"]), ("Hamming slack", f"{slack['hamming']:.2f}")]
    if (bits := report["trellis_width_log2"]) is None:
        width = ANSWERS[None]
    else:
        width = f"2^{bits} states" if bits > 20 else f"{1 << bits} (2^{bits}) states"
    fields.append(("trellis width", width))
    for letter, counts in report.get("enumerators", {}).items():
        fields.append((f"enumerator {letter}", ", ".join(map(str, counts))))
    if claim := report.get("claim"):
        fields.append(("claim", f"[[{','.join(map(str, claim['expected']))}]] {verdict(claim)}"))
    return fields

"""``qtrellis info``."""

import math
import re
import time
from typing import Annotated, Any

import typer

from ..._code import StabilizerCode
from ..._distance import Distance, describe, is_degenerate, pauli_letters
from ..._errors import InputError
from ..._helpers.text import excerpt
from ..._pauli.rows import factors
from ..._trellis import Trellis
from .. import options
from ..loading import load
from ..output import print_fields, print_json, progress_bar

_CLAIM = re.compile(r"\[{0,2}(\d{1,9}),(\d{1,9})(?:,(\d{1,9}))?\]{0,2}")
_ANSWERS = {True: "yes", False: "no", None: "not settled within the time limit"}


def command(
    code: options.Code,
    expect: Annotated[
        str | None,
        typer.Option(
            metavar="N,K,D",
            help="Check a claim. The exit status is 1 if it is false, and 3 if time runs out first.",
        ),
    ] = None,
    paulis: Annotated[
        str, typer.Option(metavar="LETTERS", help="The Paulis that errors are made of.")
    ] = "XYZ",
    time_limit: options.TimeLimit = None,
    read: options.Read = None,
    as_json: options.Json = False,
) -> None:
    """Prove a code's [[n,k,d]], and show a witness, its slack against bounds and its trellis width.

    Example: qtrellis info norm:3:z,0:z,1 --expect 32,18,4
    """
    claim, paulis = None if expect is None else _parse_claim(expect), pauli_letters(paulis)
    (loaded, source), start = load(code, read), time.monotonic()
    # Degeneracy and the bounds speak of the distance against all Paulis.
    general = paulis == "XYZ"
    with progress_bar() as progress:
        distance = loaded.distance(paulis, time_limit, progress=progress)
        left = None if time_limit is None else max(0.0, start + time_limit - time.monotonic())
        degenerate = is_degenerate(loaded._group, distance, left, progress) if general else None
    report: dict[str, Any] = {
        "name": loaded.name,
        "n": loaded.n,
        "k": loaded.k,
        "paulis": paulis,
        "distance": describe(distance),
        "css": loaded.is_css,
        "degenerate": degenerate,
        "slack": _slack(loaded.n, loaded.k, distance.upper) if general and distance.exact else None,
        "trellis_width_log2": Trellis(loaded).width.bit_length() - 1,
    }
    if source:
        report["source"] = source._asdict()
    if claim:
        report["claim"] = _judge(claim, loaded, distance)
    if as_json:
        print_json(report)
    else:
        print_fields(_fields(report, distance))
    if claim and not report["claim"]["holds"]:
        raise typer.Exit(3 if report["claim"]["holds"] is None else 1)


def _parse_claim(text: str) -> list[int]:
    match = _CLAIM.fullmatch("".join(text.split()))
    if not match:
        raise InputError(f"--expect takes n,k,d or n,k, such as 32,18,4, not {text!r}")
    return [int(number) for number in match.groups() if number]


def _slack(n: int, k: int, d: int) -> dict[str, float]:
    """How many more logical qubits each bound would allow."""
    term = errors = 1
    for weight in range((d - 1) // 2):
        term = term * 3 * (n - weight) // (weight + 1)
        errors += term
    return {"singleton": n - k - 2 * (d - 1), "hamming": n - k - math.log2(errors)}


def _judge(claim: list[int], code: StabilizerCode, distance: Distance) -> dict[str, Any]:
    sizes = zip("nk", (code.n, code.k), claim, strict=False)
    faults = [f"{name} is {true}, not {claimed}" for name, true, claimed in sizes if true != claimed]
    d = claim[2] if len(claim) == 3 else None
    refuted = d is not None and distance.upper < d
    if refuted:
        kind = "an undetected logical error" if code.k else "a stabilizer"
        faults.append(f"{factors(distance.witness)} is {kind} of weight {distance.upper}")
    elif d is not None and distance.lower > d:
        faults.append(f"d is {'' if distance.exact else 'at least '}{distance.lower}, not {d}")
    return {
        "expected": claim,
        "holds": False if faults else (d is None or distance.exact or None),
        "faults": faults,
        "counterexample": describe(distance)["witness"] if refuted else None,
    }


def _source_fields(format: str, layout: str, skipped: dict[str, str]) -> list[tuple[str, object]]:
    shown = [f"{place}: {excerpt(text)}" for place, text in skipped.items()] or ["nothing"]
    if len(shown) > 12:
        shown[10:] = [f"{len(shown) - 10} more, which --json lists"]
    return [
        ("format", format),
        ("layout", layout),
        ("skipped", shown[0]),
        *(("", each) for each in shown[1:]),
    ]


def _fields(report: dict[str, Any], distance: Distance) -> list[tuple[str, object]]:
    against = "" if report["paulis"] == "XYZ" else f" against {report['paulis']}"
    unproven = "" if distance.exact else " (bounds: the time limit passed)"
    fields: list[tuple[str, object]] = [
        ("code", report["name"]),
        *(_source_fields(**report["source"]) if "source" in report else []),
        ("parameters", f"[[{report['n']},{report['k']},{distance}]]{against}{unproven}"),
        ("witness", factors(distance.witness)),
        ("CSS", _ANSWERS[report["css"]]),
    ]
    if not against:
        fields.append(("degenerate", _ANSWERS[report["degenerate"]]))
    if slack := report["slack"]:
        fields += [("Singleton slack", slack["singleton"]), ("Hamming slack", f"{slack['hamming']:.2f}")]
    bits = report["trellis_width_log2"]
    fields.append(("trellis width", f"2^{bits} states" if bits > 20 else f"{1 << bits} (2^{bits}) states"))
    if claim := report.get("claim"):
        verdict = {
            True: "holds",
            False: "is false: " + "; ".join(claim["faults"]),
            None: f"is {_ANSWERS[None]}",
        }
        fields.append(("claim", f"[[{','.join(map(str, claim['expected']))}]] {verdict[claim['holds']]}"))
    return fields

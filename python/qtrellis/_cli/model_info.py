"""What ``qtrellis info`` says of a circuit or a detector error model."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .._certificate import certify
from .._core import likeliest_logical
from .._detector_model import DetectorModel
from .._distance import describe_bounds, model_distance_if_any, quick_search, search, show_bounds
from .._place import Place, places_of
from .claims import judge, verdict
from .output import labelled, progress_bar

_NONE = "no undetected logical error can happen"
_EFFECT = ("fault", "detectors", "observables")
_LOCATION = ("instruction", "qubits", "pauli", "measurement", "tick")


def report_on(
    model: DetectorModel,
    claim: list[int] | None,
    likeliest: bool,
    certificate: str | None,
    left: Callable[[], float | None],
) -> dict[str, Any]:
    """The report as JSON. ``left`` gives the time that remains."""
    with progress_bar() as progress:
        if certificate is None:
            distance = model_distance_if_any(model._native, left(), progress)
        else:
            distance = certify(model, certificate, None, left(), progress=progress)
        erasures = search(left(), progress).erasures(model._native) if model.exclusive else None
    report: dict[str, Any] = {
        "name": model.name,
        "qubits": model.circuit and model.circuit.num_qubits,
        "detectors": model.num_detectors,
        "observables": model.num_observables,
        "faults": model.num_faults,
        "distance": None,
        "lightest_logicals": None,
        "erasures": erasures and describe_bounds(erasures[0], len(erasures[1])),
    }
    if distance is None:
        refusal = {"holds": False, "faults": [_NONE], "counterexample": None}
        return report | ({"claim": {"expected": claim, **refusal}} if claim else {})
    faults = described(model, numbers := np.flatnonzero(distance.witness).tolist())
    report["distance"] = describe_bounds(distance.lower, distance.upper) | {"witness": faults}
    if distance.exact:
        report["lightest_logicals"] = quick_search(left()).count_faults(model._native, distance.upper)
    if likeliest:
        found, proven = likeliest_logical(model._native, numbers)
        report["likeliest"] = {"proven": proven, "witness": described(model, found)}
    if claim:
        refutation = f"the witness flips an observable and no detector with {distance.upper} faults"
        report["claim"] = judge(claim, {}, distance, refutation, [fault["fault"] for fault in faults])
    return report


def described(model: DetectorModel, faults: Iterable[int]) -> list[dict[str, Any]]:
    """What each of the ``faults`` flips, and its likeliest place in the circuit, as JSON."""
    return [
        {key: getattr(place, key) for key in _EFFECT}
        | {"location": place.instruction and {key: getattr(place, key) for key in _LOCATION}}
        for place, *_ in places_of(model._native, model._native_circuit, list(faults))
    ]


def line_of(fault: dict[str, Any]) -> str:
    """One of those in words."""
    return str(Place(**{key: fault[key] for key in _EFFECT}, probability=0, **fault["location"] or {}))


def _lines(label: str, faults: list[dict[str, Any]]) -> list[tuple[str, object]]:
    return labelled(label, map(line_of, sorted(faults, key=lambda it: (it["location"] or {}).get("tick", 0))))


def _bounds(found: dict[str, Any]) -> str:
    return show_bounds(found["lower"], found["upper"]) + (
        "" if found["exact"] else " (bounds: the time limit passed)"
    )


def fields(report: dict[str, Any]) -> list[tuple[str, object]]:
    """The lines of a report."""
    distance, erasures = report["distance"], report["erasures"]
    lines: list[tuple[str, object]] = [
        ("model" if report["qubits"] is None else "circuit", report["name"]),
        *((size, report[size]) for size in ("qubits", "detectors", "observables", "faults")),
        ("distance", _bounds(distance) if distance else f"none: {_NONE}"),
        *_lines("witness", distance["witness"] if distance else []),
        ("lightest logicals", report["lightest_logicals"]),
        ("erasures to fail", erasures and _bounds(erasures)),
    ]
    if found := report.get("likeliest"):
        lines += _lines("likeliest" if found["proven"] else "likeliest found", found["witness"])
    if claim := report.get("claim"):
        lines.append(("claim", f"distance {claim['expected'][0]} {verdict(claim)}"))
    return lines

"""What ``qtrellis info`` says of a circuit or a detector error model."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._certificate import certify
from .._circuit import Circuit
from .._detector_model import DetectorModel
from .._distance import describe_bounds, model_distance_if_any, quick_search, search, show_bounds
from .claims import judge, verdict
from .output import progress_bar

_NONE = "no undetected logical error can happen"


def report_on(
    model: DetectorModel, claim: list[int] | None, certificate: str | None, left: Callable[[], float | None]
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
        "erasures": erasures and describe_bounds(erasures.lower, len(erasures.faults)),
    }
    if distance is None:
        refusal = {"holds": False, "faults": [_NONE], "counterexample": None}
        return report | ({"claim": {"expected": claim, **refusal}} if claim else {})
    faults = _explain(model, np.flatnonzero(distance.witness))
    report["distance"] = describe_bounds(distance.lower, distance.upper) | {"witness": faults}
    if distance.exact:
        report["lightest_logicals"] = quick_search(left()).count_faults(model._native, distance.upper)
    if claim:
        refutation = f"the witness flips an observable and no detector with {distance.upper} faults"
        report["claim"] = judge(claim, {}, distance, refutation, [fault["fault"] for fault in faults])
    return report


def _explain(model: DetectorModel, numbers: Any) -> list[dict[str, Any]]:
    """What each of the numbered faults flips, and one place in the circuit where it can happen."""
    detectors, observables = (
        model.checks[:, numbers].T.tolil().rows,
        model.observables[:, numbers].T.tolil().rows,
    )
    faults = [
        {"fault": int(number), "detectors": flipped, "observables": logical, "location": None}
        for number, flipped, logical in zip(numbers, detectors, observables, strict=True)
    ]
    if model.circuit is not None:
        places = _places(model.circuit, [_flips(fault) for fault in faults], bool(model.exclusive))
        for fault, place in zip(faults, places, strict=True):
            fault["location"] = place and _location(place)
    return faults


def _flips(fault: dict[str, Any]) -> str:
    return " ".join([*(f"D{at}" for at in fault["detectors"]), *(f"L{at}" for at in fault["observables"])])


def _places(circuit: Circuit, effects: list[str], exclusive: bool) -> list[Any]:
    """A place for each effect, or None. If cases are ``exclusive``, no two are in one channel."""
    import stim

    whole = circuit.to_stim()
    wanted = stim.DetectorErrorModel("\n".join(f"error(1) {effect}" for effect in effects))
    explained = whole.explain_detector_error_model_errors(
        dem_filter=wanted, reduce_to_one_representative_error=not exclusive
    )
    found = {
        " ".join(str(term.dem_target) for term in error.dem_error_terms): error.circuit_error_locations
        for error in explained
    }
    if not exclusive:
        return [next(iter(found.get(effect, ())), None) for effect in effects]
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    choices = [{_channel(whole, place): place for place in found.get(effect, ())} for effect in effects]
    channels = sorted(set().union(*choices))
    allowed = csr_array(np.array([[channel in own for channel in channels] for own in choices], np.uint8))
    matching = maximum_bipartite_matching(allowed, perm_type="column")
    return [own[channels[at]] if at >= 0 else None for own, at in zip(choices, matching, strict=True)]


def _channel(block: Any, place: Any) -> tuple[int, ...]:
    """Which use of which channel a place is a case of. A chain of correlated errors is one channel."""
    *outer, last = place.stack_frames
    for frame in outer:
        block = block[frame.instruction_offset].body_copy()
    at = last.instruction_offset
    while block[at].name == "ELSE_CORRELATED_ERROR":
        at -= 1
    offsets = (frame.instruction_offset for frame in outer)
    turns = (frame.iteration_index for frame in place.stack_frames)
    return *offsets, at, *turns, place.instruction_targets.target_range_start


def _location(place: Any) -> dict[str, Any]:
    paulis = (factor.gate_target for factor in place.flipped_pauli_product)
    targets = (target.gate_target.qubit_value for target in place.instruction_targets.targets_in_range)
    return {
        "instruction": place.instruction_targets.gate,
        "qubits": [qubit for qubit in targets if qubit is not None],
        "pauli": " ".join(f"{target.pauli_type}{target.value}" for target in paulis),
        "measurement": place.flipped_measurement and place.flipped_measurement.record_index,
        "tick": place.tick_offset,
    }


def _line(fault: dict[str, Any]) -> str:
    if not (place := fault["location"]):
        return f"fault {fault['fault']} flips {_flips(fault)}"
    record = "" if place["measurement"] is None else f"a flip of measurement {place['measurement']}"
    instruction = " ".join([place["instruction"], *map(str, place["qubits"])])
    cause = " and ".join(filter(None, [place["pauli"], record]))
    return f"tick {place['tick']}, {instruction}: {cause} flips {_flips(fault)}"


def _bounds(found: dict[str, Any]) -> str:
    return show_bounds(found["lower"], found["upper"]) + (
        "" if found["exact"] else " (bounds: the time limit passed)"
    )


def fields(report: dict[str, Any]) -> list[tuple[str, object]]:
    """The lines of a report."""
    distance, erasures = report["distance"], report["erasures"]
    witness = distance["witness"] if distance else []
    witness = sorted(witness, key=lambda fault: (fault["location"] or {}).get("tick", 0))
    lines: list[tuple[str, object]] = [
        ("model" if report["qubits"] is None else "circuit", report["name"]),
        *((size, report[size]) for size in ("qubits", "detectors", "observables", "faults")),
        ("distance", _bounds(distance) if distance else f"none: {_NONE}"),
        *(("" if at else "witness", _line(fault)) for at, fault in enumerate(witness)),
        ("lightest logicals", report["lightest_logicals"]),
        ("erasures to fail", erasures and _bounds(erasures)),
    ]
    if claim := report.get("claim"):
        lines.append(("claim", f"distance {claim['expected'][0]} {verdict(claim)}"))
    return [line for line in lines if line[1] is not None]

"""What ``qtrellis info`` says of a circuit or a detector error model."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._circuit import Circuit
from .._detector_model import DetectorModel
from .._distance import quick_search
from .claims import judge, verdict
from .output import progress_bar


def report_on(
    model: DetectorModel, claim: list[int] | None, left: Callable[[], float | None]
) -> dict[str, Any]:
    """The report as JSON. ``left`` gives the time that remains."""
    with progress_bar() as progress:
        distance = model.distance(left(), progress=progress)
    faults = _explain(model, np.flatnonzero(distance.witness))
    report: dict[str, Any] = {
        "name": model.name,
        "qubits": model.circuit and model.circuit.num_qubits,
        "detectors": model.num_detectors,
        "observables": model.num_observables,
        "faults": model.num_faults,
        "distance": {
            "lower": distance.lower,
            "upper": distance.upper,
            "exact": distance.exact,
            "witness": faults,
        },
        "lightest_logicals": None,
    }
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
        locations = _locations(model.circuit, [_flips(fault) for fault in faults])
        for fault in faults:
            fault["location"] = locations.get(_flips(fault))
    return faults


def _flips(fault: dict[str, Any]) -> str:
    return " ".join([*(f"D{at}" for at in fault["detectors"]), *(f"L{at}" for at in fault["observables"])])


def _locations(circuit: Circuit, effects: list[str]) -> dict[str, dict[str, Any]]:
    import stim

    wanted = stim.DetectorErrorModel("\n".join(f"error(1) {effect}" for effect in effects))
    explained = circuit.to_stim().explain_detector_error_model_errors(
        dem_filter=wanted, reduce_to_one_representative_error=True
    )
    return {
        " ".join(str(term.dem_target) for term in error.dem_error_terms): _location(place)
        for error in explained
        for place in error.circuit_error_locations
    }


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


def fields(report: dict[str, Any]) -> list[tuple[str, object]]:
    """The lines of a report."""
    distance = report["distance"]
    bounds = f"{distance['lower']}..{distance['upper']} (bounds: the time limit passed)"
    witness = sorted(distance["witness"], key=lambda fault: (fault["location"] or {}).get("tick", 0))
    lines: list[tuple[str, object]] = [
        ("model" if report["qubits"] is None else "circuit", report["name"]),
        *((size, report[size]) for size in ("qubits", "detectors", "observables", "faults")),
        ("distance", distance["upper"] if distance["exact"] else bounds),
        *(("" if at else "witness", _line(fault)) for at, fault in enumerate(witness)),
        ("lightest logicals", report["lightest_logicals"]),
    ]
    if claim := report.get("claim"):
        lines.append(("claim", f"distance {claim['expected'][0]} {verdict(claim)}"))
    return [line for line in lines if line[1] is not None]

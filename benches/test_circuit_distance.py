"""Distances of public circuits. Each time includes deriving the model from the circuit."""

import pytest
import qtrellis as qt
import stim
from public import public_circuit


@pytest.mark.parametrize("p", [0.001, 0.002])
@pytest.mark.parametrize("d", [3, 5, 7, 9])
def test_surface_circuits(compare, d, p):
    circuit = stim.Circuit.from_file(public_circuit(f"surface{d}-si1000-{p}"))
    ours, theirs = compare(
        f"Distance of the circuit surface{d}-si1000-{p}",
        qt.Circuit(circuit).distance,
        "Stim, shortest_graphlike_error",
        circuit.shortest_graphlike_error,
        target=1,
        note="Stim's search leaves out faults that are not graphlike",
    )
    assert ours == len(theirs) == d


@pytest.mark.parametrize(
    ("name", "d"),
    [
        *((f"colour{d}-si1000-0.002", d) for d in (3, 5, 7)),
        ("bb72-si1000-0.002", 6),
        ("bb72-uniform-0.001-z-only", 6),
        ("gross-si1000-0.001", 10),
        *((f"gross-uniform-{p}-z-only", 10) for p in (0.001, 0.003, 0.005)),
        ("gross-uniform-0.005-x-only", 10),
    ],
)
def test_circuits_that_are_not_graphs(benchmark, name, d):
    circuit = qt.Circuit(stim.Circuit.from_file(public_circuit(name)))
    assert benchmark.pedantic(circuit.distance, rounds=1) == d
    benchmark.extra_info["figure"] = (
        f"The proof that the circuit {name} has distance {d} takes {benchmark.stats.stats.min:.2g} s"
    )

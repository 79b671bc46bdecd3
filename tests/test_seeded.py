"""What a seed gives, for every kind of point, against the record in data/seeded.json.

Saved sweeps resume only while these stand. A change that means to alter a case raises the revision in its
rows, and records it again with ``python tests/test_seeded.py NAME...``.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
import qtrellis as qt
import stim
from qtrellis import codes, noise

RECORD = Path(__file__).parent / "data" / "seeded.json"


def generated(task, distance, p, rounds=None):
    places = ("after_clifford_depolarization", "before_measure_flip_probability")
    return stim.Circuit.generated(
        task, distance=distance, rounds=rounds or distance, **dict.fromkeys(places, p)
    )


def surface(distance, p, rounds=None):
    return generated("surface_code:rotated_memory_z", distance, p, rounds)


HERALDED = stim.Circuit("""
    HERALDED_ERASE(0.2) 0 1 2
    DETECTOR rec[-1]
    DETECTOR rec[-2]
    DETECTOR rec[-3]
    X_ERROR(0.1) 0 1 2
    M 0 1 2
    DETECTOR rec[-1] rec[-2]
    DETECTOR rec[-2] rec[-3]
    OBSERVABLE_INCLUDE(0) rec[-1]
""")


def counts(inputs, *arguments, bounds=True, **options):
    """The counts of a sweep, with the failures that no decoder avoids if the point has ``bounds``."""
    points = qt.sweep(inputs, *arguments, **{"shots": 5000, "seed": 3, "beam": None} | options)
    return [
        [stats.shots, stats.discards, stats.errors, *map(int, stats.qubit_errors)]
        + ([stats.unavoidable] if bounds and stats.approximate else [])
        for stats in (point.stats for point in points)
    ]


def estimate(*problem, **options):
    found = qt.estimate_failure_rate(*problem, seed=3, **{"precision": 0.2} | options)
    return [found.method, found.samples, f"{found.value:.9e}"]


def witness(source):
    found = source.distance()
    return [found.lower, found.upper, np.flatnonzero(found.witness).tolist()]


def bicycle():
    return codes.bivariate_bicycle(6, 6, "x^3+y+y^2", "y^3+x+x^2")


CASES = {
    "methods": lambda: counts(
        ["steane", "surface:4", "toric:3"], p=0.1, method="ml,marginal,minsum,table,greedy"
    ),
    "light errors": lambda: counts(["surface:7", "colour:5"], p=0.03, shots=20_000),
    "split parts": lambda: counts(["surface:6", "hamming:4"], "independent", 0.05),
    "subsystem": lambda: counts("bacon_shor:3", p=0.05),
    "stop at errors": lambda: counts("surface:3", p=0.05, shots=100_000, max_errors=100),
    "erasure": lambda: counts(["surface:5", "toric:3"], p=0.03, erasure=0.2),
    "pure erasure": lambda: counts("surface:5", "erasure", 0.4),
    "assumed": lambda: counts("surface:5", "biased", 0.1, eta=30, assumed="depolarizing"),
    "discard": lambda: counts("surface:5", p=0.1, discard=0.05, shots=8192),
    "information": lambda: (
        f"{qt.coherent_information(codes.surface(3), noise.depolarizing(0.1), seed=3).value:.9e}"
    ),
    "circuit": lambda: counts(surface(3, 0.01, 2), method="ml,minsum"),
    "heralds": lambda: counts(HERALDED),
    "memories": lambda: [
        counts("surface:3", name, 0.004, rounds=2, basis="X,Z", shots=2000)
        for name in ("phenomenological", "uniform", "si1000")
    ],
    "beam": lambda: counts(["surface:7", "bb:72"], p=0.08, beam=16, method="ml,minsum", shots=1000),
    "beam on a circuit": lambda: counts(surface(5, 0.008), beam=32, shots=1000),
    "beam with erasure": lambda: counts("bb:72", p=0.03, erasure=0.1, beam=16, shots=1000, bounds=False),
    "beam with discard": lambda: counts("bb:72", p=0.08, discard=0.1, beam=16, shots=4096, bounds=False),
    "auto": lambda: counts("bb:72", p=0.06, beam="auto", shots=2000),
    "auto on a circuit": lambda: counts(surface(5, 0.006), beam="auto", shots=2000),
    "exact sum": lambda: estimate(codes.steane(), noise.depolarizing(1e-3)),
    "direct estimate": lambda: estimate(codes.surface(7), noise.depolarizing(0.15)),
    "pairs": lambda: estimate(codes.surface(7), noise.depolarizing(1e-3), precision=0.1),
    "pairs on a circuit": lambda: estimate(generated("repetition_code:memory", 7, 1e-3, 5), precision=0.1),
    "splitting": lambda: estimate(codes.surface(7), noise.bit_flip(1e-3), beam=8, precision=0.3),
    "code witnesses": lambda: [witness(code) for code in (codes.surface(7), codes.colour(7), bicycle())],
    "circuit witnesses": lambda: [
        witness(qt.DetectorModel(circuit))
        for circuit in (surface(5, 1e-3), generated("color_code:memory_xyz", 5, 1e-3, 3))
    ],
    "schedules": lambda: [str(code.schedule().layers) for code in (codes.steane(), codes.surface(3))],
}


@pytest.mark.parametrize("name", CASES)
def test_a_seed_gives_what_it_gave(name):
    assert CASES[name]() == json.loads(RECORD.read_text(encoding="utf-8"))[name]


if __name__ == "__main__":
    record = json.loads(RECORD.read_text(encoding="utf-8")) | {name: CASES[name]() for name in sys.argv[1:]}
    lines = (f"{json.dumps(name)}: {json.dumps(record[name])}" for name in CASES)
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")

"""The schedules of bivariate bicycle codes, as they come and with their qubits and checks shuffled."""

import numpy as np
import pytest
import qtrellis as qt
from qtrellis._names.specs import resolve_code


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(("name", "distance", "seconds"), [("bb:72", 6, 60), ("bb:144", 10, 600)])
def test_bicycle_codes(benchmark, name, distance, seconds, shuffled):
    code, rng = resolve_code(name), np.random.default_rng(1)
    if shuffled:
        qubits = rng.permutation(code.n)
        code = qt.StabilizerCode(rng.permutation(code.generators)[:, np.r_[qubits, qubits + code.n]])
    schedule = benchmark.pedantic(code.schedule, rounds=1)
    took = benchmark.stats.stats.min
    benchmark.extra_info["figure"] = figure = (
        f"The schedule of `{name}`{', shuffled,' * shuffled} has distance {schedule.distance} at depth "
        f"{schedule.depth}, and takes {took:.0f} s with its proofs"
    )
    print(figure)
    assert schedule.distance.lower >= distance
    # Distance ranks above depth, so a higher one may take more layers.
    assert schedule.depth <= 8 or schedule.distance.lower > distance
    assert took <= seconds

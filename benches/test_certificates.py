"""Certificates of distances: their size, and the time to write and to check them."""

import time

import pytest
import qtrellis as qt
from public import public_circuit
from qtrellis._names.specs import resolve_code


@pytest.mark.parametrize(
    ("name", "d", "megabytes", "seconds"),
    [
        ("bb:144", 12, 10, 1),
        ("bb:288", 18, 200, 60),
        ("gross-si1000-0.001", 10, 200, 60),
        ("surface9-si1000-0.001", 9, 200, 60),
    ],
)
def test_certificates(benchmark, tmp_path, name, d, megabytes, seconds):
    problem = resolve_code(name) if ":" in name else qt.DetectorModel.from_file(public_circuit(name))
    start = time.perf_counter()
    qt.certify(problem, path := tmp_path / "proof.qtc")
    writing = time.perf_counter() - start
    assert benchmark.pedantic(lambda: qt.check_certificate(path, problem), rounds=1) == d
    assert path.stat().st_size < 1e6 * megabytes and benchmark.stats.stats.min < seconds
    benchmark.extra_info["figure"] = (
        f"The certificate that {name} has distance {d} takes {path.stat().st_size / 1e6:.2g} MB, "
        f"{writing:.2g} s to write and {benchmark.stats.stats.min:.2g} s to check"
    )

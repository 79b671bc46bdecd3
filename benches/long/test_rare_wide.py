"""Small rates of wide problems, against published rates and direct sampling."""

import math
import sys

import pytest
import qtrellis as qt
from public import public_circuit
from qtrellis._core import rare
from qtrellis._names.specs import resolve_code
from qtrellis._simulate.sums import Sums, estimate_of


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    monkeypatch.setenv("QTRELLIS_THREADS", "2")


def once(benchmark, job):
    found = benchmark.pedantic(job, rounds=1)
    print(found, found.check or "", file=sys.stderr)
    assert found.reliable
    return found


@pytest.mark.parametrize(("distance", "published"), [(5, 5.3e-4), (7, 8.2e-5), (9, 9.3e-6)])
def test_circuits(benchmark, distance, published):
    model = qt.DetectorModel.from_file(public_circuit(f"surface{distance}-si1000-0.001"))
    found = once(benchmark, lambda: qt.estimate_failure_rate(model, None, 0.1, 1, 600))
    assert 1 / 1.4 < found.value / published < 1.4


@pytest.mark.parametrize("name", ["bb:72", "bb:144"])
def test_weak_noise(benchmark, name):
    found = once(benchmark, lambda: qt.estimate_failure_rate(name, qt.noise.depolarizing(1e-3), 0.2, 1))
    assert found.method == "splitting" and found.precision <= 0.2


@pytest.mark.parametrize("name", ["bb:72", "bb:144"])
def test_splitting_meets_direct_sampling(benchmark, name):
    """At this noise the public call prefers direct sampling, so splitting is asked for by itself."""
    decoder = qt.Decoder(resolve_code(name), qt.noise.depolarizing(0.04), beam="auto")

    def split():
        sampler = rare.Splitting(decoder._model, decoder._native, decoder._native.cycles, 1, None)
        return estimate_of(Sums.of(sampler.sample(0, 16, None)), "splitting", decoder.code.k, 1, True)

    found, direct = once(benchmark, split), qt.estimate_failure_rate(name, decoder.channel, 0.1, 1)
    print(direct, file=sys.stderr)
    assert direct.method == "direct"
    assert abs(math.log(found.value / direct.value)) < 3 * math.hypot(found.precision, direct.precision)

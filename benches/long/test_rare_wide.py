"""Small rates of wide problems, against published rates and direct sampling."""

import math
import sys
from pathlib import Path

import contest
import pytest
import qtrellis as qt
from qtrellis import _core
from qtrellis._report.curves import curves_of
from qtrellis._report.memory import scalings_of
from qtrellis._simulate.sums import Sums, estimate_of

pytestmark = pytest.mark.usefixtures("two_threads")

SMALLER_CODES = Path(__file__).resolve().parents[2] / "docs" / "data" / "footprint.csv"


def described(found):
    return f"{found.value:.2e} ± {found.precision:.0%}"


def once(benchmark, problem, job, beside=""):
    found = benchmark.pedantic(job, rounds=1)
    benchmark.extra_info["figure"] = figure = (
        f"The rate of {problem.name} is {described(found)} by `{found.method}`, in "
        f"{benchmark.stats.stats.min:.0f} s on two threads{beside}"
    )
    print(figure, found.check or "", found.doubt or "", file=sys.stderr)
    assert found.reliable
    return found


def estimate(problem, precision, method="ml"):
    return qt.estimate_failure_rate(problem.source, problem.channel, precision, 1, method=method)


@pytest.mark.parametrize(
    ("name", "precision", "failures", "shots"),
    [
        ("surface9-si1000-0.001", 0.15, 101, 10_891_748),
        ("surface11-si1000-0.001", 0.15, 14, 11_260_087),
        ("colour9-si1000-0.001", 0.2, 573, 9_721_926),
        ("colour11-si1000-0.001", 0.2, 85, 11_008_235),
    ],
)
def test_circuits(benchmark, name, precision, failures, shots):
    problem = contest.problem(name)
    beside = f". Tesseract's authors publish {failures / shots:.1e}, from {failures} failures"
    found = once(benchmark, problem, lambda: estimate(problem, precision), beside)
    assert -1.2 < math.log(found.value * shots / failures) < 3 * math.hypot(found.precision, failures**-0.5)


def test_distance_25_lies_on_the_line_of_the_smaller_ones(benchmark):
    options = {"precision": 0.3, "seed": 1, "gates": "cz"}
    [point] = benchmark.pedantic(qt.sweep, ("surface:25", "si1000", 0.001), options, rounds=1)
    [scaling] = scalings_of(curves_of(qt.read_sweep(SMALLER_CODES)))
    line, least, most = map(math.exp, scaling.line.at(25))
    low, high = point.interval_per_round
    benchmark.extra_info["figure"] = figure = (
        f"The rate of `surface:25` under `si1000` at p = 0.001 is {point.rate_per_round:.2e} ± "
        f"{point.estimate.precision:.0%} per round, in {benchmark.stats.stats.min:.0f} s on two threads. "
        f"The line through the distances 5 to 17 gives {line:.1e} ({least:.1e} to {most:.1e})"
    )
    print(figure, point.estimate.check, point.estimate.samples, file=sys.stderr)
    assert point.estimate.reliable and low <= most and least <= high


@pytest.mark.parametrize("distance", [9, 11])
def test_correlated_matching(benchmark, distance):
    problem = contest.problem(f"surface{distance}-si1000-0.001")
    once(
        benchmark,
        problem,
        lambda: estimate(problem, 0.15, "pymatching-correlated"),
        ", under correlated matching",
    )


@pytest.mark.parametrize(("name", "distance", "lightest"), [("bb:72", 6, 84), ("bb:144", 12, 1884)])
def test_weak_noise(benchmark, name, distance, lightest):
    """Each basis has that many lightest logical errors. Of two halves of one, a decoder must fail on one."""
    problem = contest.problem(f"{name}@0.001")
    half = distance // 2
    leading = lightest * math.comb(distance, half) * (0.001 / 3) ** half * 0.999 ** (problem.source.n - half)
    beside = f". The leading term of the optimal rate is {leading:.2e}"
    found = once(benchmark, problem, lambda: estimate(problem, 0.2), beside)
    assert 0.5 < found.value / leading < 2
    assert found.method == "splitting" and found.precision <= 0.2


@pytest.mark.parametrize("name", ["surface5-si1000-0.001", "bb:72@0.04", "bb:144@0.04"])
def test_splitting_meets_direct_sampling(benchmark, name):
    """At this noise the public call prefers direct sampling, so splitting is asked for by itself."""
    problem = contest.problem(name)
    decoder, direct = qt.Decoder(problem.source, problem.channel, beam="auto"), estimate(problem, 0.15)

    def split():
        sampler = _core.Estimator.tuned(
            "splitting", decoder._model, decoder._native, decoder._native.cycles, 1
        )
        sums = Sums.of(sampler.sample(0, 16, None))
        return estimate_of(sums, "splitting", len(direct.qubits), 1, True)

    found = once(benchmark, problem, split, f". Direct sampling gives {described(direct)}")
    assert direct.method == "direct"
    assert abs(math.log(found.value / direct.value)) < 3 * math.hypot(found.precision, direct.precision)

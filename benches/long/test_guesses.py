"""The automatic decoder where a simple one is strong, its accepted mistakes, and the cost of its bound."""

import time

import contest
import numpy as np
import pytest
import qtrellis as qt
import stim

NOISE = [
    "after_clifford_depolarization",
    "before_round_data_depolarization",
    "before_measure_flip_probability",
    "after_reset_flip_probability",
]


def note(benchmark, text):
    benchmark.extra_info["figure"] = text
    print(text)


pytestmark = pytest.mark.usefixtures("two_threads")


def against_matching(benchmark, title, source, noise, shots):
    ours, theirs = benchmark.pedantic(
        lambda: qt.sweep({"it": source}, *noise, method="ml,pymatching", shots=shots, seed=1), rounds=1
    )
    note(benchmark, f"{title} fails {ours.errors} of {shots} shots, and under plain matching {theirs.errors}")
    assert ours.errors <= theirs.errors + np.sqrt(theirs.errors)


@pytest.mark.parametrize(("distance", "p", "shots"), [(25, 0.045, 1024), (51, 0.045, 256), (25, 0.055, 256)])
def test_repetition_memories(benchmark, distance, p, shots):
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=distance, rounds=distance, **dict.fromkeys(NOISE, p)
    )
    against_matching(
        benchmark, f"Stim's repetition memory of distance {distance} at p = {p}", circuit, (), shots
    )


@pytest.mark.parametrize(("distance", "p", "shots"), [(41, 0.085, 441), (51, 0.1, 128)])
def test_toric_codes(benchmark, distance, p, shots):
    title = f"`toric:{distance}` under bit flips at p = {p}"
    against_matching(benchmark, title, qt.codes.toric(distance), ("bit_flip", p), shots)


@pytest.mark.parametrize(
    ("name", "count"), [("surface5-si1000-0.002", 300_000), ("surface7-si1000-0.002", 400_000)]
)
def test_accepted_mistakes(benchmark, name, count):
    """An accepted guess has a gap of more than 4. So do some failures of the search, and of any decoder."""
    problem = contest.problem(name)
    decoder, (syndromes, truth) = qt.Decoder(problem.source, beam="auto"), contest.shots(problem, count)
    failed = np.flatnonzero(
        (benchmark.pedantic(decoder.predict, (syndromes,), rounds=1) != truth).any(axis=1)
    )
    sure = failed[decoder.decode_soft(syndromes[failed]).gap > 4]
    mended = (qt.Decoder(problem.source, beam=2048).predict(syndromes[sure]) == truth[sure]).all(axis=1).sum()
    text = f"Of {len(failed):,} failures on {name}, {len(sure)} have a gap above 4"
    note(benchmark, f"{text}, and a beam of 2,048 mends {mended} of those")
    assert mended < 0.02 * len(failed)


@pytest.mark.parametrize(("name", "count"), [("bb:72@0.08", 20_000), ("surface:7 0.005", 4000)])
def test_the_cost_of_the_bound(benchmark, name, count):
    problem, times = contest.problem(name), [time.perf_counter()]
    contest.ours(problem)(contest.shots(problem, count)[0])
    times.append(time.perf_counter())
    benchmark.pedantic(
        qt.simulate, (problem.source, problem.channel, "ml", count, 1), {"beam": "auto"}, rounds=1
    )
    ratio = benchmark.stats.stats.min / (times[1] - times[0])
    note(
        benchmark,
        f"With its bound, a simulation of {problem.name} takes {ratio:.2f} times as long as predicting",
    )

"""The automatic beam beside the best decoder of each wide problem. The rates are in ``long``."""

import contest
import numpy as np
import pytest

MATCHING = "PyMatching, correlated"
# The problem, the peer, the ratio aimed at, the shots, and the seconds that the peer gets.
ROWS = [
    ("surface5-si1000-0.001", MATCHING, 1, 200_000, 3),
    ("surface7-si1000-0.001", MATCHING, 1, 100_000, 3),
    ("surface9-si1000-0.001", MATCHING, None, 40_000, 3),
    ("surface11-si1000-0.001", MATCHING, 2, 20_000, 3),
    ("surface:15 0.001", MATCHING, 2, 5000, 3),
    ("surface:25 0.001", MATCHING, 2, 1000, 3),
    ("surface7-si1000-0.002", MATCHING, 0.3, 50_000, 3),
    ("surface11-si1000-0.002", MATCHING, 0.3, 10_000, 3),
    ("surface:7 0.005", MATCHING, 0.03, 3000, 0.4),
    ("surface7-si1000-0.002", "Tesseract, short beam", None, 5000, 4),
    ("surgery-cnot", MATCHING, None, 20_000, 2),
    ("transversal7-si1000-0.001", "Tesseract, short beam", None, 2000, 5),
    ("colour7-si1000-0.002", "Chromobius", None, 4000, 0.6),
    ("colour7-si1000-0.002, halved", "Chromobius", 0.5, 10_000, 0.6),
    ("colour9-si1000-0.001", "Chromobius", 0.5, 4000, 0.6),
    ("colour11-si1000-0.001", "Chromobius", 0.5, 2000, 0.6),
    ("gross-uniform-0.001-z-only", "Relay-BP", 20, 4000, 4),
    ("gross-uniform-0.005-z-only", "Relay-BP", 20, 500, 20),
    ("gross-uniform-0.005-x-only, shuffled", "Relay-BP", 20, 500, 20),
    ("gross-si1000-0.001", "Relay-BP", None, 500, 5),
    ("bb72-si1000-0.002", "Relay-BP", 5, 2000, 10),
    ("bb:144@0.08", "ldpc, BP-OSD", 1, 5000, 4),
]


def race(benchmark, record, job, ours, peer, theirs, shots, patience, target=None):
    """Times both on the shots that the peer decodes within its ``patience``, in as many rounds as fit."""
    for decode in (ours, theirs):
        decode(shots[0][:2])
    first = contest.run(theirs, *shots, patience)
    count, their_runs, our_runs = len(first.failed), [first], []
    shots = [part[:count] for part in shots]

    def next_round():
        if our_runs:
            their_runs.append(contest.run(theirs, *shots))

    rounds = min(5, max(1, int(patience / (count * first.seconds))))
    benchmark.pedantic(lambda: our_runs.append(contest.run(ours, *shots)), setup=next_round, rounds=rounds)
    mine, best = (min(run.seconds for run in runs) for runs in (our_runs, their_runs))
    record(job, mine, peer, best, target=target, unit="shot", note=contest.both_failures(our_runs[0], first))
    assert our_runs[0].failed.sum() <= 1.2 * first.failed.sum() + 3


@pytest.mark.parametrize(("name", "peer", "target", "count", "patience"), ROWS)
def test_beam(benchmark, record, name, peer, target, count, patience):
    problem = contest.problem(name)
    ours, theirs, shots = contest.ours(problem), contest.PEERS[peer](problem), contest.shots(problem, count)
    race(benchmark, record, f"Automatic beam, {problem.name}", ours, peer, theirs, shots, patience, target)


def test_one_shot_in_a_call(benchmark, record):
    problem, peer = contest.problem("surface7-si1000-0.001"), "PyMatching, correlated"

    def singly(predict):
        return lambda syndromes: np.concatenate([predict(row[None]) for row in syndromes])

    ours, theirs = singly(contest.ours(problem)), singly(contest.PEERS[peer](problem))
    job = f"Automatic beam, {problem.name}, one shot in a call"
    race(benchmark, record, job, ours, peer, theirs, contest.shots(problem, 5000), 4)

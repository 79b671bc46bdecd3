"""The automatic beam beside the best decoder of each wide problem. The rates are in ``long``."""

import contest
import numpy as np
import pytest

ROWS = [
    ("gross-uniform-0.005-z-only", "Relay-BP", 20, 500, 60),
    ("gross-uniform-0.005-x-only", "Relay-BP", 20, 500, 60),
    ("gross-uniform-0.005-z-only, shuffled", "Relay-BP", 20, 500, 60),
    ("gross-uniform-0.005-x-only, shuffled", "Relay-BP", 20, 500, 60),
    ("gross-uniform-0.001-z-only", "Relay-BP", 5, 4000, 4),
    ("gross-si1000-0.001", "Relay-BP", None, 500, 5),
    ("bb72-si1000-0.002", "Relay-BP", 5, 2000, 10),
    ("bb72-si1000-0.002", "Tesseract, short beam", None, 2000, 5),
    ("surface7-si1000-0.002", "PyMatching, correlated", 0.1, 20_000, 4),
    ("surface7-si1000-0.002", "Tesseract, short beam", None, 5000, 5),
    ("surface9-si1000-0.001", "PyMatching, correlated", None, 10_000, 4),
    ("colour7-si1000-0.002", "Chromobius", 0.03, 4000, 4),
    ("bb:144@0.08", "ldpc, BP-OSD", 1, 5000, 6),
]


def race(benchmark, record, job, ours, peer, theirs, shots, patience, target=None):
    """Times both on the shots that the peer decodes within its ``patience``, in as many rounds as fit."""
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

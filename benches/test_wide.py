"""The automatic beam beside the best decoder of each wide problem. The rates are in ``long``."""

import contest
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
    ("colour7-si1000-0.002", "Chromobius", 0.03, 4000, 4),
    ("bb:144@0.08", "ldpc, BP-OSD", 1, 5000, 6),
]


@pytest.mark.parametrize(("name", "peer", "target", "count", "patience"), ROWS)
def test_beam(benchmark, record, name, peer, target, count, patience):
    problem = contest.problem(name)
    shots = contest.shots(problem, count)
    mine = benchmark.pedantic(contest.run, (contest.ours(problem), *shots), rounds=1)
    theirs = contest.run(contest.PEERS[peer](problem), *shots, patience)
    note = contest.both_failures(mine, theirs)
    job = f"Automatic beam, {problem.name}"
    record(job, mine.seconds, peer, theirs.seconds, target=target, unit="shot", note=note)
    count = len(theirs.failed)
    assert mine.failed[:count].sum() <= 1.2 * theirs.failed.sum() + 3

"""Optimal decoding of the rotated surface code beside the approximate decoders, on the same shots."""

import subprocess
import sys

import contest
import numpy as np
import pymatching
import pytest
import qtrellis as qt
from qecsim.models.generic import DepolarizingErrorModel
from qecsim.models.rotatedplanar import RotatedPlanarCode, RotatedPlanarMPSDecoder
from qtrellis._simulate.direct import sample_errors

P = 0.1
NOISE = qt.noise.depolarizing(P)


def job(d, p=P):
    return f"ml decoding, surface:{d}, depolarizing p = {p}"


def shots_of(code, count):
    errors = sample_errors(code, NOISE, 1, 0, count)
    return code.syndrome(errors), errors


def failure_rates(code, errors, their_flips=None):
    """A note with both rates. Results are corrections, unless ``their_flips`` reads the peer's."""

    def flips(paulis):
        return qt.symplectic_product(paulis, code.logicals)

    def note(ours, theirs):
        truth, count = flips(errors), len(theirs)
        failed = [
            (flips(ours) != truth).any(axis=1),
            ((their_flips or flips)(theirs) != truth[:count]).any(axis=1),
        ]
        return f"fails {failed[0][:count].mean():.2%} against {failed[1].mean():.2%} of {count:,} shots"

    return note


def plain_matching(code):
    return pymatching.Matching.from_check_matrix(
        np.roll(code.generators, code.n, axis=1), faults_matrix=np.roll(code.logicals, code.n, axis=1)
    )


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize(
    ("d", "p", "count", "target"),
    [
        (5, 0.1, 200_000, 1),
        (7, 0.1, 100_000, 1),
        (9, 0.1, 40_000, 1 / 3),
        (11, 0.1, 10_000, 0.55),
        (13, 0.1, 4_000, None),
        (9, 0.01, 500_000, 1.5),
        (13, 0.003, 500_000, 0.7),
    ],
)
def test_pymatching(compare, d, p, count, target, correlated):
    problem = contest.code_problem(f"surface:{d}", p)
    (syndromes, truth), decoder = contest.shots(problem, count), qt.Decoder(problem.source, problem.channel)
    peer = "PyMatching, correlated" if correlated else "PyMatching"
    theirs = contest.PEERS[peer](problem) if correlated else plain_matching(problem.source).decode_batch

    def note(ours, matched):
        # Plain matching gives the products with the logicals, whose halves are those of a class, swapped.
        failed = [
            (each != truth).any(axis=1).mean() for each in (ours, matched if correlated else matched[:, ::-1])
        ]
        return f"fails {failed[0]:.2%} against {failed[1]:.2%} of {count:,} shots"

    options = {"target": None if correlated else target, "count": count, "unit": "shot", "note": note}
    compare(job(d, p), lambda: decoder.predict(syndromes), peer, lambda: theirs(syndromes), **options)


@pytest.mark.parametrize(("d", "count", "target"), [(5, 20_000, 1), (9, 5000, None), (13, 500, None)])
def test_one_shot_in_a_call(compare, d, count, target):
    code = qt.codes.surface(d)
    (syndromes, errors), decoder, matching = (
        shots_of(code, count),
        qt.Decoder(code, NOISE),
        plain_matching(code),
    )
    rows = list(syndromes)
    compare(
        f"{job(d)}, one shot in a call",
        lambda: [decoder.decode(row) for row in rows],
        "PyMatching",
        lambda: [matching.decode(row) for row in rows],
        target=target,
        count=count,
        unit="shot",
        note=lambda ours, theirs: failure_rates(code, errors, np.asarray)(np.array(ours), np.array(theirs)),
    )


@pytest.mark.parametrize(
    ("d", "noise", "count", "target"),
    [
        *[(d, NOISE, count, 1) for d, count in [(7, 100_000), (9, 40_000), (11, 10_000), (13, 4000)]],
        (9, qt.noise.pauli(0.02, 0.01, 0.07), 20_000, None),
    ],
)
def test_minsum(compare, d, noise, count, target):
    code = qt.codes.surface(d)
    errors = sample_errors(code, noise, 1, 0, count)
    syndromes, minsum, ml = code.syndrome(errors), qt.Decoder(code, noise, "minsum"), qt.Decoder(code, noise)
    compare(
        f"minsum decoding, surface:{d}, {'depolarizing' if noise is NOISE else 'biased'} p = {P}",
        lambda: minsum.decode(syndromes),
        "our ml",
        lambda: ml.decode(syndromes),
        target=target,
        count=count,
        unit="shot",
        rounds=3,
        note=failure_rates(code, errors),
    )


@pytest.mark.parametrize(("d", "their_count"), [(5, 10_000), (7, 2_000)])
def test_tesseract(benchmark, record, d, their_count):
    problem, peer = contest.code_problem(f"surface:{d}", P), "Tesseract, short beam"
    syndromes, truth = contest.shots(problem, 50_000)
    mine = benchmark.pedantic(contest.run, (contest.ours(problem, None), syndromes, truth), rounds=3)
    theirs = contest.run(contest.PEERS[peer](problem), syndromes[:their_count], truth, 5)
    record(job(d), mine.seconds, peer, theirs.seconds, unit="shot", note=contest.both_failures(mine, theirs))


@pytest.mark.parametrize(("d", "count", "their_count"), [(5, 50_000, 500), (9, 20_000, 200)])
def test_qecsim(compare, d, count, their_count):
    theirs, mps, noise = RotatedPlanarCode(d, d), RotatedPlanarMPSDecoder(chi=8), DepolarizingErrorModel()
    code = qt.StabilizerCode(theirs.stabilizers, theirs.logicals)
    (syndromes, errors), decoder = shots_of(code, count), qt.Decoder(code, NOISE)
    rows = syndromes[:their_count].astype(int)
    compare(
        job(d),
        lambda: decoder.decode(syndromes),
        "qecsim, rotated MPS, chi = 8",
        lambda: np.array([mps.decode(theirs, row, error_model=noise, error_probability=P) for row in rows]),
        count=count,
        their_count=their_count,
        their_rounds=1,
        unit="shot",
        note=failure_rates(code, errors),
    )


@pytest.mark.parametrize(("d", "count"), [(5, 2_000_000), (7, 500_000), (9, 100_000)])
def test_two_threads(compare, monkeypatch, d, count):
    code = qt.codes.surface(d)
    syndromes, decoder = shots_of(code, count)[0], qt.Decoder(code, NOISE)

    def on(threads):
        monkeypatch.setenv("QTRELLIS_THREADS", threads)
        decoder.decode(syndromes)

    options = {"target": 1.8, "count": count, "unit": "shot", "rounds": 15}
    compare(f"{job(d)}, two threads", lambda: on("2"), "qtrellis on one thread", lambda: on("1"), **options)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize(("d", "noise"), [(13, "depolarizing"), (21, "bit_flip")])
def test_peak_memory(benchmark, d, noise):
    script = (
        f"import qtrellis as qt; qt.simulate(qt.codes.surface({d}), qt.noise.{noise}(0.1), shots=4096)\n"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    kilobytes = int(benchmark.pedantic(subprocess.check_output, ([sys.executable, "-c", script],), rounds=1))
    figure = f"A process that simulates `surface:{d}` under {noise} noise peaks at {kilobytes / 1000:.0f} MB"
    benchmark.extra_info["figure"] = figure
    assert kilobytes < 1_000_000


def test_multiply_add_peak(benchmark):
    command = ["cargo", "bench", "--quiet", "-p", "qtrellis-core", "--bench", "peak"]
    table = benchmark.pedantic(subprocess.check_output, (command,), {"encoding": "utf-8"}, rounds=1)
    benchmark.extra_info["peak"] = table.strip()
    assert "surface:9" in table

"""Optimal decoding of the rotated surface code beside the approximate decoders, on the same shots."""

import subprocess
import sys

import numpy as np
import pymatching
import pytest
import qtrellis as qt
import stim
from qecsim.models.generic import DepolarizingErrorModel
from qecsim.models.rotatedplanar import RotatedPlanarCode, RotatedPlanarMPSDecoder
from qtrellis._core import runtime
from qtrellis._simulate.direct import sample_errors
from tesseract_decoder import tesseract

P = 0.1
NOISE = qt.noise.depolarizing(P)


def job(d):
    return f"ml decoding, surface:{d}, depolarizing p = {P}"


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


@pytest.mark.parametrize(
    ("d", "count", "target", "level"),
    [
        (5, 200_000, 1, None),
        (7, 100_000, 1, None),
        (9, 40_000, 1 / 3, None),
        (11, 10_000, None, None),
        (13, 4_000, None, None),
        (7, 100_000, None, "avx2"),
        (9, 40_000, None, "avx2"),
    ],
)
def test_pymatching(compare, monkeypatch, d, count, target, level):
    if level not in (None, *runtime.levels()[:-1]):
        pytest.skip(f"{level} is absent, or is the default")
    monkeypatch.setenv("QTRELLIS_SIMD", level or runtime.settings()[0])
    code = qt.codes.surface(d)
    (syndromes, errors), decoder = shots_of(code, count), qt.Decoder(code, NOISE)
    matching = pymatching.Matching.from_check_matrix(
        np.roll(code.generators, code.n, axis=1), faults_matrix=np.roll(code.logicals, code.n, axis=1)
    )
    compare(
        job(d),
        lambda: decoder.decode(syndromes),
        "PyMatching",
        lambda: matching.decode_batch(syndromes),
        target=target,
        count=count,
        unit="shot",
        note=failure_rates(code, errors, np.asarray),
    )


def error_model(code):
    """Depolarizing noise as independent X, Y and Z faults, which is exact."""
    p, eye = (1 - np.sqrt(1 - 4 * P / 3)) / 2, np.eye(2 * code.n, dtype=np.uint8)
    faults = np.vstack([eye, eye[: code.n] ^ eye[code.n :]])
    lines = []
    for checks, flips in zip(
        code.syndrome(faults), qt.symplectic_product(faults, code.logicals), strict=True
    ):
        targets = [f"D{at}" for at in np.flatnonzero(checks)] + [f"L{at}" for at in np.flatnonzero(flips)]
        lines.append(f"error({p}) {' '.join(targets)}")
    return stim.DetectorErrorModel("\n".join(lines))


@pytest.mark.parametrize(("d", "their_count"), [(5, 10_000), (7, 2_000)])
def test_tesseract(compare, d, their_count):
    code = qt.codes.surface(d)
    (syndromes, errors), decoder = shots_of(code, 50_000), qt.Decoder(code, NOISE)
    peer = tesseract.TesseractConfig(dem=error_model(code)).compile_decoder()
    compare(
        job(d),
        lambda: decoder.decode(syndromes),
        "Tesseract",
        lambda: peer.decode_batch(syndromes[:their_count].astype(bool)),
        count=len(syndromes),
        their_count=their_count,
        their_rounds=1,
        unit="shot",
        note=failure_rates(code, errors, np.asarray),
    )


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

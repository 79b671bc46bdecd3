"""Failure rates, sampled and exact."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import qtrellis as qt
from naive import symplectic
from qtrellis import _core
from qtrellis._simulate.direct import sample_errors
from qtrellis._simulate.experiment import Experiment
from qtrellis._stats import disjoint_sum


@pytest.mark.parametrize("name", ["five_qubit", "steane", "shor", "surface:3", "surface:5"])
def test_reference_failure_rates(reference, name):
    values = reference["decoding"][name]
    code = qt.StabilizerCode(values["generators"])
    for p, rate in values["ml_failure_rate_by_depolarizing_p"].items():
        assert qt.exact_failure_rate(code, qt.noise.depolarizing(float(p))) == pytest.approx(rate, rel=1e-9)


def test_a_tiny_exact_rate_keeps_its_digits():
    assert qt.exact_failure_rate(qt.codes.bit_flip(5), qt.noise.bit_flip(1e-9)) == pytest.approx(
        1e-26, abs=1e-34
    )


@pytest.mark.parametrize("method", ["ml", "marginal", "minsum", "table", "greedy"])
@pytest.mark.parametrize(
    "channel", [qt.noise.depolarizing(0.1), qt.noise.independent(0.7), qt.noise.depolarizing(1)]
)
def test_sampling_agrees_with_the_exact_rate(method, channel):
    code = qt.codes.toric(2)
    exact, stats = qt.exact_failure_rate(code, channel, method), qt.simulate(code, channel, method, 50_000, 1)
    assert abs(stats.rate - exact) < 4 * np.sqrt(exact * (1 - exact) / stats.shots)


def test_certain_noise_never_fails():
    for channel in (qt.noise.depolarizing(0), qt.noise.bit_flip(1)):
        assert qt.simulate(qt.codes.surface(5), channel, shots=5000, seed=1).errors == 0


@pytest.mark.parametrize("method", ["ml", "minsum"])
def test_a_seed_fixes_the_counts(method, monkeypatch):
    results = set()
    for level in _core.levels():
        for threads in "12":
            monkeypatch.setenv("QTRELLIS_SIMD", level)
            monkeypatch.setenv("QTRELLIS_THREADS", threads)
            # An even distance has many exact ties.
            results.add(qt.simulate(qt.codes.surface(6), qt.noise.depolarizing(0.12), method, 10_000, 7))
    assert len(results) == 1
    assert (
        qt.simulate(qt.codes.surface(6), qt.noise.depolarizing(0.12), method, 10_000, 8).errors
        != results.pop().errors
    )


@pytest.mark.parametrize("method", ["marginal", "minsum"])
def test_each_logical_qubit_is_counted(method):
    code, channel = (
        qt.StabilizerCode(["X" * 68, "Z" * 68]),
        qt.noise.depolarizing(np.linspace(0.001, 0.02, 68)),
    )
    decoder, errors = qt.Decoder(code, channel, method), sample_errors(code, channel, 3, 0, 5000)
    wrong = (
        symplectic(errors ^ decoder.decode(code.syndrome(errors)), code.logicals)
        .reshape(-1, 2, 66)
        .any(axis=1)
    )
    stats = qt.simulate(code, channel, method, 5000, 3)
    assert stats.errors == wrong.any(axis=1).sum()
    assert stats.qubit_errors.tolist() == wrong.sum(axis=0).tolist()
    run = Experiment(decoder, decoder._model).run
    assert disjoint_sum(run(3, 0, 1234), run(3, 1234, 5000)) == stats


@pytest.mark.parametrize(("d", "channel"), [(13, qt.noise.depolarizing(0.05)), (21, qt.noise.bit_flip(0.03))])
def test_large_surface_codes_decode_exactly(d, channel):
    assert qt.simulate(qt.codes.surface(d), channel, shots=200, seed=1).errors == 0


def test_bad_requests_are_refused():
    code, channel = qt.codes.surface(7), qt.noise.depolarizing(0.1)
    for options in ({"shots": 0}, {"shots": 1.5}, {"seed": -1}):
        with pytest.raises(qt.InputError, match=next(iter(options))):
            qt.simulate(code, channel, **options)
    with pytest.raises(qt.LimitError, match=r"2\^48 syndromes"):
        qt.exact_failure_rate(code, channel)


@pytest.mark.skipif(os.name != "posix", reason="needs SIGINT")
def test_ctrl_c_stops_a_simulation():
    script = (
        "import qtrellis as qt, signal\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "qt.simulate(qt.codes.surface(9), qt.noise.depolarizing(0.1), shots=10**15,"
        " progress=lambda *_: print(flush=True))"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        try:
            child.stdout.readline()
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()

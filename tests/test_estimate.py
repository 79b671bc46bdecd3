"""estimate_failure_rate, against exact rates."""

import math
import pickle
import warnings

import numpy as np
import pytest
import qtrellis as qt
from qtrellis import _core
from qtrellis._simulate.sums import Sums, estimate_of
from records import public_circuit
from scipy.special import logsumexp
from scipy.stats import binom

noise, codes = qt.noise, qt.codes


def within(found, truth, error=0.0):
    return found.reliable and abs(found.value / truth - 1) < 3.5 * math.hypot(found.precision, error) + 1e-5


def random_code(n, k, seed):
    """Random transvections of a trivial code, which leave it far from CSS."""
    rng, rows = np.random.default_rng(seed), np.eye(2 * n, dtype=np.uint8)[: n - k]
    for move in rng.integers(0, 2, (4 * n, 1, 2 * n), dtype=np.uint8):
        rows ^= qt.symplectic_product(rows, move) * move
    return qt.StabilizerCode(rows)


def exact(decoder):
    return estimate_of(
        Sums.of(_core.exact_rates(decoder._native, decoder._model, None)),
        "exact",
        decoder._model.targets,
        0,
        False,
    )


def repetition_log10(n, p):
    """Majority voting fails past half of the bits, and on half of the ties."""
    weights = np.arange((n + 1) // 2, n + 1)
    return logsumexp(binom.logpmf(weights, n, p), b=np.where(2 * weights == n, 0.5, 1)) / math.log(10)


@pytest.mark.parametrize(
    ("code", "channel", "truth", "error"),
    [
        (codes.surface(5), noise.depolarizing(1e-2), 8.94227e-5, 0),
        (codes.surface(5), noise.depolarizing(1e-3), 9.10829e-8, 0),
        (codes.surface(5), noise.depolarizing(1e-6), 9.12591e-17, 0),
        (codes.colour(5), noise.depolarizing(1e-3), 1.11002e-7, 0),
        (codes.surface(7), noise.bit_flip(1e-3), 4.56224e-9, 0),
        (codes.surface(7), noise.phase_flip(1e-3), 4.56224e-9, 0),
        (codes.surface(7), noise.depolarizing(1e-2), 5.60e-6, 0.03),
        (codes.surface(7), noise.depolarizing(1e-3), 5.8e-10, 0.05),
        (codes.surface(9), noise.depolarizing(1e-2), 2.97e-7, 0.06),
        (codes.surface(9), noise.depolarizing(1e-3), 2.8e-12, 0.1),
    ],
)
def test_known_rates(code, channel, truth, error):
    found = qt.estimate_failure_rate(code, channel, 0.02, seed=1)
    assert found.precision <= 0.02 and within(found, truth, error / 2)


def test_the_known_rate_of_a_circuit():
    model = qt.DetectorModel.from_file(public_circuit("surface3-si1000-0.001"))
    assert within(qt.estimate_failure_rate(model, precision=0.05, seed=1), 2.86509e-3)


def uneven(n, p, seed):
    return noise.pauli(*(p * 10 ** np.random.default_rng(seed).uniform(-2, 0, (3, n))))


COVERED = {
    "non-CSS": (random_code(12, 2, 1), noise.depolarizing(1e-4), "ml"),
    "biased": (random_code(12, 3, 2), noise.biased(1e-3, 300), "marginal"),
    "uneven": (random_code(11, 2, 3), uneven(11, 1e-3, 1), "minsum"),
    "even distance": (codes.surface(4), noise.depolarizing(1e-5), "ml"),
    "odd distance": (codes.surface(3), noise.depolarizing(1e-7), "minsum"),
    "two sectors": (codes.toric(3), noise.independent(1e-4, 3e-5), "ml"),
    "unequal qubits": (qt.uep.shor_type([2, 0]), noise.bit_flip(1e-5), "marginal"),
    "strong noise": (codes.surface(4), noise.depolarizing(0.12), "ml"),
}


@pytest.mark.parametrize("name", COVERED)
def test_the_intervals_of_pairs_cover_each_exact_rate(name):
    decoder = qt.Decoder(*COVERED[name])
    truth, runs = exact(decoder), 100
    assert truth.value == pytest.approx(qt.exact_failure_rate(*COVERED[name]), rel=1e-9)
    hits = np.zeros(1 + len(truth.qubits))
    for seed in range(runs):
        sums = Sums.of(
            _core.Estimator.tuned("pairs", decoder._model, decoder._native, 1, seed).sample(0, 8, None)
        )
        found = estimate_of(sums, "pairs", len(truth.qubits), seed, False)
        pairs = zip((found, *found.qubits), (truth, *truth.qubits), strict=True)
        hits += [
            ours.interval[0] * (1 - 1e-9) <= true.value <= ours.interval[1] * (1 + 1e-9)
            for ours, true in pairs
        ]
    assert hits.min() >= 87 and hits[0] < 100


def test_intervals_cover_a_repetition_code_below_1e_40():
    truth = repetition_log10(41, 1e-3)
    runs = [qt.estimate_failure_rate(codes.bit_flip(41), noise.bit_flip(1e-3), seed=s) for s in range(100)]
    assert truth < -40 and 88 <= sum(run.interval[0] <= 10**truth <= run.interval[1] for run in runs) < 100


@pytest.mark.parametrize(
    ("n", "p", "method"), [(301, 1e-6, "pairs"), (300, 1e-6, "pairs"), (13, 1e-60, "exact")]
)
def test_rates_below_the_least_float(n, p, method):
    found = qt.estimate_failure_rate(codes.bit_flip(n), noise.bit_flip(p), seed=1)
    assert found.method == method and found.value == 0 and found.reliable
    assert found.log10 == pytest.approx(repetition_log10(n, p), abs=2 * found.precision + 1e-9)
    assert f"e{math.floor(found.log10)}" in repr(found)


def test_the_rates_of_the_qubits_are_those_of_direct_sampling():
    code, channel = random_code(9, 3, 4), uneven(9, 0.1, 2)
    found, counted = qt.estimate_failure_rate(code, channel), qt.simulate(code, channel, shots=10**6, seed=1)
    assert found.exact and found.interval == (found.value, found.value) and found.samples == 0
    assert found.qubit_rates == pytest.approx(counted.qubit_rates, rel=0.03)


def test_the_method_follows_the_cost():
    methods = [qt.estimate_failure_rate(codes.surface(7), noise.depolarizing(p), seed=1) for p in (0.2, 1e-3)]
    assert [found.method for found in methods] == ["direct", "pairs"]
    counted = qt.simulate(codes.surface(7), noise.depolarizing(0.2), shots=methods[0].samples, seed=1)
    assert (methods[0].value, methods[0].interval) == (counted.rate, counted.interval)


def test_a_decoder_that_cannot_fail():
    for channel in (noise.depolarizing(0), noise.pauli([0.1] * 2 + [0] * 47, 0, 0)):
        found = qt.estimate_failure_rate(codes.surface(7), channel)
        assert found.value == 0 and found.interval == (0, 0) and found.reliable


def test_the_intervals_of_splitting_cover_the_exact_rate():
    decoder = qt.Decoder(codes.surface(4), uneven(16, 1e-4, 3), "minsum")
    truth, hits = exact(decoder).value, 0
    for seed in range(40):
        # A decoder this slow gets no list of light errors, so the chains must find them.
        sums = Sums.of(
            _core.Estimator.tuned("splitting", decoder._model, decoder._native, 1e10, seed).sample(
                0, 16, None
            )
        )
        low, high = estimate_of(sums, "splitting", 1, seed, False).interval
        hits += low <= truth <= high
    assert hits >= 34


def test_a_users_decoder_is_split_and_checked():
    code, channel = codes.surface(7), noise.bit_flip(1e-3)
    found = qt.estimate_failure_rate(code, channel, 0.1, 1, decoder=qt.Decoder)
    assert found.method == "splitting" and "direct sampling" in found.check and within(found, 4.56224e-9)


def test_a_rare_flaw_of_a_users_decoder_is_found():
    code, channel = codes.surface(5), noise.depolarizing(3e-9)
    ours, weak_spot = qt.Decoder(code, channel), code.syndrome("I" * 12 + "Y" + "I" * 12)

    class Flawed:
        def decode(self, syndromes):
            return ours.decode(syndromes) ^ (syndromes == weak_spot).all(axis=1)[:, None] * code.logicals[0]

    assert qt.estimate_failure_rate(code, channel, 0.2, 1, decoder=Flawed()).value == pytest.approx(
        1e-9, 1e-3
    )


def test_a_users_decoder_on_a_tiny_code_is_summed_exactly():
    code, channel = codes.five_qubit(), noise.depolarizing(1e-6)
    found = qt.estimate_failure_rate(code, channel, decoder=qt.Decoder)
    assert found.exact and found.value == pytest.approx(qt.exact_failure_rate(code, channel))


def test_an_exception_of_a_users_decoder_comes_through():
    ours = qt.Decoder(codes.surface(5), noise.depolarizing(1e-9))

    class Brittle:
        def decode(self, syndromes):
            if syndromes.any():
                raise KeyError("mine")
            return ours.decode(syndromes)

    with pytest.raises(KeyError, match="mine"):
        qt.estimate_failure_rate(ours.code, ours.channel, decoder=Brittle())


def test_a_beam_is_split():
    code, channel = codes.surface(7), noise.bit_flip(1e-3)
    found = qt.estimate_failure_rate(code, channel, 0.2, 1, beam=4)
    assert found.method == "splitting" and found.approximate
    assert found.interval[1] > 4.56224e-9


def test_a_failed_check_is_said_plainly():
    decoder = qt.Decoder(codes.surface(5), noise.bit_flip(1e-4))
    sums = Sums.of(
        _core.Estimator.tuned("splitting", decoder._model, decoder._native, 1e10, 1).sample(0, 32, None)
    )
    assert estimate_of(sums, "splitting", 1, 1, False).reliable
    # As if direct sampling had seen three times as many failures.
    sums = Sums(32, (*sums.totals[:-1], 3 * sums.totals[-1]), (*sums.squares[:-1], 9 * sums.squares[-1]))
    found = estimate_of(sums, "splitting", 1, 1, False)
    assert "disagrees" in found.doubt and "NOT RELIABLE" in repr(found) and not found.qubits[0].reliable


def test_the_time_limit_returns_what_is_known():
    with pytest.warns(UserWarning, match="not reliable: the time limit"):
        found = qt.estimate_failure_rate(codes.surface(7), noise.depolarizing(1e-3), time_limit=0)
    assert math.isnan(found.value) and found.interval == (0, 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert qt.estimate_failure_rate("surface:7", noise.depolarizing(1e-3), 1e-5, 1, 0.5).precision > 1e-5


def test_a_seed_fixes_the_estimate(monkeypatch):
    arguments = codes.surface(5), noise.biased(1e-3, 10), "2%"
    found = qt.estimate_failure_rate(*arguments)
    monkeypatch.setenv("QTRELLIS_THREADS", "1")
    monkeypatch.setenv("QTRELLIS_SIMD", "scalar")
    assert qt.estimate_failure_rate(*arguments, found.seed) == found == pickle.loads(pickle.dumps(found))
    assert qt.estimate_failure_rate(*arguments, found.seed + 1).value != found.value


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"precision": 5}, "such as 0.05 or 5%"),
        ({"precision": "five"}, "precision"),
        ({"precision": math.nan}, "precision"),
        ({"time_limit": -1}, "time_limit"),
        ({"channel": None}, "channel"),
        ({"method": "minsum", "decoder": qt.Decoder}, "one method"),
        ({"code_or_model": qt.DetectorModel("error(0.1) D0 L0")}, "its own noise"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(qt.InputError, match=cause):
        qt.estimate_failure_rate(
            **{"code_or_model": codes.steane(), "channel": noise.bit_flip(0.1)} | arguments
        )


@pytest.mark.parametrize("method", ["ml", "marginal", "minsum"])
@pytest.mark.parametrize(
    ("code", "channel"),
    [
        (codes.surface(7), noise.depolarizing(0.03)),
        (codes.toric(4), uneven(32, 0.02, 1)),
        (random_code(16, 2, 1), noise.pauli(0.005, 0, 0.01)),
        (random_code(14, 2, 2), noise.pauli(0.98, 0.005, 0.01)),
    ],
)
def test_skipping_light_errors_changes_no_count(code, channel, method):
    points = qt.sweep(
        code,
        channel,
        method=method,
        shots=30_000,
        seed=1,
        decoders={"every shot": qt.Decoder(code, channel, method)},
    )
    assert points[0].errors == points[1].errors > 0
    assert points[0].stats.qubit_errors.tolist() == points[1].stats.qubit_errors.tolist()


def repetition_memory(distance, p):
    """Matching is optimal here, and a chain of flips has an exact rate."""
    ends = ["D0 L0", *(f"D{at} D{at + 1}" for at in range(distance - 2)), f"D{distance - 2}"]
    model = qt.DetectorModel("".join(f"error({p}) {targets}\n" for targets in ends))
    return model, binom.sf(distance // 2, distance, p)


@pytest.mark.parametrize("slow", [False, True])
def test_the_intervals_of_levels_cover_the_exact_rate(slow):
    model, truth = repetition_memory(15, 0.08)
    decoder, hits = qt.Decoder(model), 0
    for seed in range(20):
        levels = _core.Estimator.tuned("levels", decoder._model, decoder._native, 1e10, seed, slow)
        found = estimate_of(Sums.of(levels.sample(0, 16, None)), "levels", 1, seed, False)
        hits += found.reliable and found.interval[0] < truth < found.interval[1] < 2 * found.interval[0]
    assert hits >= 17


def test_levels_measure_a_users_decoder_far_below_counting():
    model, truth = repetition_memory(31, 0.05)
    found = qt.estimate_failure_rate(model, None, 0.2, 1, decoder=qt.Decoder)
    assert found.method == "levels" and truth < 1e-12 and within(found, truth)


@pytest.mark.parametrize("detectors", [(2, 9, 20), (2, 9, 14, 20, 26)])
def test_levels_measure_a_planted_flaw_or_doubt_it(detectors):
    """The flaw has nothing to do with the margin, and outweighs the true failures."""
    model, sound = repetition_memory(31, 0.05)
    ours = qt.Decoder(model)

    class Flawed:
        def decode(self, events):
            return ours.predict(events) ^ events[:, detectors].all(axis=1, keepdims=True)

    [point] = qt.sweep(model, method=[], decoders={"flawed": Flawed()}, precision=0.2, shots=9000, seed=1)
    levels = _core.Estimator.tuned(
        "levels", ours._model, lambda seen, truth: Flawed().decode(seen) ^ truth, 1e4, 1
    )
    alone = estimate_of(Sums.of(levels.sample(0, 16, None)), "levels", 1, 1, False)
    truth = 0.095 ** len(detectors)
    assert truth > 1e6 * sound and all(not it.reliable or within(it, truth) for it in (point._best, alone))
    assert point._best.reliable if len(detectors) == 3 else "not settled" in alone.doubt

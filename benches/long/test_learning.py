"""How well a learned model decodes, on simulated uneven noise and on recorded shots."""

import re

import numpy as np
import pymatching
import pytest
import qtrellis as qt
from public import public_file

TEST_SHOTS = 200_000


pytestmark = pytest.mark.usefixtures("two_threads")


def uneven(circuit, seed):
    """Each channel on each qubit or pair is scaled by a log-normal factor, and by another in each round."""
    rng, factors = np.random.default_rng(seed), {}

    def scaled(line):
        targets, size = line[3].split(), 1 + line[1].endswith("2")
        for group in (" ".join(targets[at : at + size]) for at in range(0, len(targets), size)):
            lasting = factors.setdefault((line[1], line[2], group), 0.8 * rng.standard_normal())
            yield f"{line[1]}({float(line[2]) * np.exp(lasting + 0.3 * rng.standard_normal())}) {group}"

    flat = str(circuit.to_stim().flattened())
    return qt.Circuit(
        re.sub(r"(DEPOLARIZE\d|._ERROR|MX?)\((.*)\)(.*)", lambda line: "\n".join(scaled(line)), flat)
    )


def failures(model, events, flips):
    """By exact ``ml`` at distance 3, and else by correlated matching, which is fast enough to test 1%."""
    if model.num_detectors < 50:
        return np.count_nonzero(qt.Decoder(model).predict(events) != flips)
    stims = model.circuit.detector_error_model(decompose_errors=True) if model.circuit else model.to_stim()
    matching = pymatching.Matching.from_detector_error_model(stims, enable_correlations=True)
    return np.count_nonzero(matching.decode_batch(events, enable_correlations=True) != flips)


@pytest.mark.parametrize("d", [3, 5, 7])
def test_uneven_noise(benchmark, d):
    truth = uneven(given := qt.codes.surface(d).memory_circuit(d, 0.003), d)
    events, flips = truth.sample_detectors(100_000, seed=1)
    many = benchmark.pedantic(qt.learn, (given, events, flips), rounds=1)
    models = (
        qt.DetectorModel(truth),
        many,
        qt.learn(given, events[:500], flips[:500]),
        qt.DetectorModel(given),
    )
    test = truth.sample_detectors(TEST_SHOTS, seed=2)
    true, learned, few, unlearned = (failures(model, *test) for model in models)
    took = benchmark.stats.stats.min
    benchmark.extra_info["figure"] = figure = (
        f"`learn` fits 100,000 shots of `surface:{d}` with hidden uneven noise in {took:.0f} s. "
        f"Of {TEST_SHOTS:,} other shots, the true model fails {true:,}, the learned {learned:,}, "
        f"one learned from 500 shots {few:,}, and the given {unlearned:,}"
    )
    print(figure)
    assert learned <= 1.03 * true and few <= unlearned and took <= 120


def test_recorded_shots(benchmark):
    circuit = qt.Circuit.from_file(public_file("hardware/circuit.stim"))
    events = np.fromfile(public_file("hardware/events.b8"), np.uint8).reshape(-1, 5)
    flips = np.fromfile(public_file("hardware/flips.b8"), np.uint8)[:, None]
    fold = np.arange(len(events)) % 5

    def counts(model, shots):
        soft = qt.Decoder(model).decode_soft(events[shots], bit_packed=True)
        return np.array([np.count_nonzero(soft.prediction != flips[shots]), (1 - soft.confidence).sum()])

    def validated():
        fits = (qt.learn(circuit, events[fold != at], flips[fold != at], bit_packed=True) for at in range(5))
        return sum(counts(model, fold == at) for at, model in enumerate(fits))

    (after, foreseen), (before, hoped) = benchmark.pedantic(validated, rounds=1), counts(circuit, fold >= 0)
    benchmark.extra_info["figure"] = figure = (
        "On 25,000 recorded shots, five-fold cross-validated, `learn` takes the failures of `ml` "
        f"from {before:,.0f} to {after:,.0f}, and those that its confidences foresee "
        f"from {hoped:,.0f} to {foreseen:,.0f}"
    )
    print(figure)
    assert after <= 0.98 * before and abs(foreseen / after - 1) <= 0.05

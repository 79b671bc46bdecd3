"""Approximate decoding of codes."""

import _thread
import itertools
import pickle
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import qtrellis as qt
import stim
from dense import random_code
from qtrellis._names.specs import resolve_code
from qtrellis._simulate.direct import sample_errors
from records import public_circuit
from scipy.sparse import csr_array, lil_array
from scipy.sparse.csgraph import dijkstra
from scipy.stats import poisson

NOISE = qt.noise.depolarizing(0.1)


@pytest.mark.parametrize("method", ["ml", "marginal", "minsum"])
def test_a_beam_nears_the_exact_rate_and_says_that_it_is_approximate(method):
    code = qt.codes.toric(4)
    exact, narrow, wide = (qt.simulate(code, NOISE, method, 1500, 1, beam=beam) for beam in (None, 1, 64))
    assert (exact.approximate, exact.pruned) == (False, 0)
    assert wide.approximate and 0 < wide.pruned <= 1500
    assert abs(wide.errors - exact.errors) < 0.08 * exact.errors
    assert narrow.errors > exact.errors


def test_a_beam_that_holds_the_trellis_is_exact():
    code = qt.codes.surface(3)
    syndromes = code.syndrome(sample_errors(code, NOISE, 1, 0, 300))
    answers, status = qt.Decoder(code, NOISE, beam=1024).decode(syndromes, return_status=True)
    assert np.array_equal(answers, qt.Decoder(code, NOISE).decode(syndromes)) and not status.any()
    assert qt.Decoder(code, NOISE, beam=1).decode(syndromes[0], return_status=True)[1] is qt.Status.PRUNED


@pytest.mark.parametrize("method", ["ml", "minsum"])
@pytest.mark.parametrize("code", [qt.codes.surface(25), random_code(200, 100, 1)], ids=lambda code: code.name)
def test_codes_far_too_wide_decode(code, method):
    noise = qt.noise.depolarizing(0.05 if code.k == 1 else 0.002)
    errors = sample_errors(code, noise, 1, 0, 40)
    corrections = qt.Decoder(code, noise, method, 64 if code.k == 1 else 256).decode(code.syndrome(errors))
    assert errors.any() and not code.syndrome(errors ^ corrections).any()
    # Dense checks give no hints, so there the beam covers only the errors that it can list.
    covered = (code.k == 1) | (np.count_nonzero(errors[:, : code.n] | errors[:, code.n :], axis=1) <= 1)
    assert errors[covered].any()
    assert not qt.symplectic_product(errors ^ corrections, code.logicals)[covered].any()


def test_answers_do_not_depend_on_level_threads_or_batch(simd, monkeypatch):
    code = qt.codes.surface(9)
    syndromes = code.syndrome(sample_errors(code, NOISE, 2, 0, 100))
    decoder = qt.Decoder(code, NOISE, beam=3)
    answers = decoder.decode(syndromes)
    monkeypatch.setenv("QTRELLIS_SIMD", "scalar")
    monkeypatch.setenv("QTRELLIS_THREADS", "1")
    twin = pickle.loads(pickle.dumps(decoder))
    assert twin == decoder and np.array_equal(twin.decode(syndromes[::-3]), answers[::-3])


@pytest.mark.parametrize("method", ["ml", "minsum"])
def test_tiny_probabilities_with_a_heavy_error(method):
    code, rng = qt.codes.surface(7), np.random.default_rng(1)
    letters = np.zeros((100, 49), dtype=np.uint8)
    letters[:, :12] = rng.integers(1, 4, size=(100, 12))
    letters[50:, 3:] = 0
    letters = rng.permuted(letters, axis=1)
    errors = np.hstack([letters & 1, letters >> 1])
    corrections = qt.Decoder(code, qt.noise.depolarizing(1e-9), method, 32).decode(code.syndrome(errors))
    assert not code.syndrome(errors ^ corrections).any()
    assert not qt.symplectic_product(errors ^ corrections, code.logicals)[50:].any()


def test_a_shot_that_loses_every_path_is_reported():
    # Without Y errors a path can run into a dead end.
    code, noise = random_code(24, 1, 2), qt.noise.pauli(0.2, 0, 0.2)
    decoder = qt.Decoder(code, noise, beam=1)
    syndromes = code.syndrome(sample_errors(code, noise, 1, 0, 200))
    lost = decoder.decode(syndromes, return_status=True)[1] == qt.Status.LOST
    assert 0 < lost.sum() < 200
    assert np.array_equal(code.syndrome(decoder.decode(syndromes[~lost])), syndromes[~lost])
    with pytest.raises(qt.LimitError, match="pruned every path"):
        decoder.decode(syndromes)
    with pytest.warns(RuntimeWarning, match=f"every path of {lost.sum()} shots"):
        stats = qt.simulate(code, noise, shots=200, seed=1, beam=1)
    assert stats.errors >= lost.sum()


def test_impossible_syndromes_are_still_refused():
    with pytest.raises(qt.InputError, match="probability zero"):
        qt.Decoder(qt.codes.surface(5), qt.noise.bit_flip(0.1), beam=2).decode([1] * 24)


def test_bad_beams_are_refused():
    code = qt.codes.surface(25)
    for method, beam in [("ml", 0), ("ml", 2.5), ("table", 4), ("greedy", 4)]:
        with pytest.raises(qt.InputError, match="beam"):
            qt.Decoder(code, NOISE, method, beam)
    with pytest.raises(qt.LimitError, match="a beam of 1000000000 states is past the limit"):
        qt.Decoder(code, NOISE, beam=10**9)


def test_ctrl_c_stops_a_wide_beam():
    decoder = qt.Decoder(random_code(200, 100, 1), NOISE, beam=200_000)
    threading.Timer(0.1, _thread.interrupt_main).start()
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        decoder.decode(np.eye(100, dtype=bool))
    assert time.monotonic() - start < 10


def shuffled(model, seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.permutation(model.num_detectors), rng.permutation(model.num_faults)
    matrices = model.checks.tocsr()[rows][:, columns], model.observables.tocsr()[:, columns]
    return qt.DetectorModel.from_matrices(*matrices, model.priors[columns]), rows


@pytest.mark.parametrize("beam", [1, 2, 4, 16])
@pytest.mark.parametrize(
    ("code", "noise", "method"),
    [
        (qt.codes.surface(7), qt.noise.bit_flip(0.08), "ml"),
        (qt.codes.toric(3), qt.noise.depolarizing(0.1), "ml"),
        (qt.codes.toric(3), qt.noise.depolarizing(0.1), "marginal"),
        (random_code(14, 2, 3), qt.noise.pauli(0.01, 0.02, 0.06), "ml"),
    ],
    ids=["surface", "toric", "marginal", "random"],
)
def test_the_bounds_of_a_small_beam_hold_the_optimal_rate(code, noise, method, beam):
    optimal = qt.simulate(code, noise, shots=400_000, seed=9).rate
    runs = [qt.simulate(code, noise, method, 2500, seed, beam=beam) for seed in (1, 2, 3)]
    assert all(run.approximate and run.unavoidable <= run.errors for run in runs)
    pooled = runs[0] + runs[1] + runs[2]
    assert pooled.optimum[0] < optimal < pooled.optimum[1]
    assert beam < 16 or pooled.unavoidable > 0.4 * optimal * pooled.shots


def test_the_bounds_of_auto_are_close_to_the_optimal_rate():
    code, noise = qt.codes.surface(13), qt.noise.depolarizing(0.15)
    exact, auto = (qt.simulate(code, noise, shots=600, seed=1, beam=beam) for beam in (None, "auto"))
    assert auto.optimum[0] < exact.rate < auto.optimum[1]
    assert auto.errors < 1.25 * exact.errors


def test_most_failures_on_a_bicycle_code_are_unavoidable():
    stats = qt.simulate(resolve_code("bb:72"), qt.noise.depolarizing(0.08), shots=800, seed=1, beam="auto")
    assert stats.errors < 0.125 * stats.shots and stats.unavoidable > 0.6 * stats.errors


def test_auto_fails_no_more_often_than_a_wide_beam_on_the_shots_that_mislead_a_narrow_one():
    model = qt.DetectorModel.from_file(public_circuit("surface7-si1000-0.001"))
    shots = model._native.sample_shots(1, 0, 100_000)

    def failed(beam, among):
        return (qt.Decoder(model, beam=beam).predict(shots.syndromes[among]) != shots.classes[among]).any(
            axis=1
        )

    hard = np.flatnonzero(failed(4, slice(None)))
    wide = failed(2048, hard).sum()
    assert len(hard) > 3 * wide and failed("auto", hard).sum() <= wide + 2


def lighter_halves(model, count, rng):
    """The faults of ``count`` errors in columns. Each is just under half of a shortest logical error."""
    checks, flips, boundary = model.checks.tocsc(), model.observables.toarray()[0], model.num_detectors
    # A node is a detector and the observable so far. A path leads from the boundary to its flipped twin.
    side, faults = boundary + 1, {}
    for fault in np.flatnonzero(np.diff(checks.indptr) <= 2):
        u, v = [*checks.indices[checks.indptr[fault] : checks.indptr[fault + 1]], boundary][:2]
        for parity in (0, 1):
            ends = u + side * parity, v + side * (parity ^ int(flips[fault]))
            faults[ends] = faults[ends[::-1]] = fault
    lengths, edges = 10 - np.log(model.priors[list(faults.values())]), tuple(np.transpose(list(faults)))
    errors = lil_array((model.num_faults, count), dtype=np.uint8)
    for start in range(0, count, 10):
        graph = csr_array((lengths + 3 * rng.random(len(lengths)), edges))
        _, before = dijkstra(graph, indices=boundary, return_predecessors=True)
        node, path = boundary + side, []
        while node != boundary:
            path.append(faults[node, before[node]])
            node = before[node]
        for column in range(start, start + 10):
            errors[rng.choice(path, len(path) // 2, replace=False), column] = 1
    return errors.tocsc()


@pytest.mark.parametrize(("basis", "rounds", "p"), [("x", 9, 3e-4), ("z", 5, 1e-3), ("x", 30, 2e-4)])
def test_under_weak_noise_auto_beats_correlated_matching_on_long_chains(basis, rounds, p):
    """Such chains, among a few other faults, are the shots that set the failure rate under weak noise."""
    import pymatching
    import stim

    kinds = "after_clifford_depolarization", "before_measure_flip_probability", "after_reset_flip_probability"
    circuit = stim.Circuit.generated(
        f"surface_code:rotated_memory_{basis}", distance=9, rounds=rounds, **dict.fromkeys(kinds, p)
    )
    model = qt.DetectorModel(circuit)
    chains = lighter_halves(model, 1500, np.random.default_rng(1))
    events, flips = qt.Circuit(circuit).sample_detectors(1500, seed=1)
    events = events ^ ((model.checks @ chains).toarray().T % 2).astype(np.uint8)
    flips = flips ^ ((model.observables @ chains).toarray().T % 2).astype(np.uint8)
    matching = pymatching.Matching.from_detector_error_model(
        circuit.detector_error_model(decompose_errors=True), enable_correlations=True
    )
    ours = np.sum(qt.Decoder(model, beam="auto").predict(events) != flips)
    assert ours <= np.sum(matching.decode_batch(events, enable_correlations=True) != flips)


def failures_of_auto(code, p, errors, method="ml"):
    decoder = qt.Decoder(code, qt.noise.depolarizing(p), method, "auto")
    left = errors ^ decoder.decode(code.syndrome(errors))
    return (
        (left @ np.roll(np.reshape(code.logicals, (-1, 2 * code.n)), code.n, axis=1).T % 2).any(axis=1).sum()
    )


@pytest.mark.parametrize(("p", "method"), [(1e-3, "ml"), (1e-7, "ml"), (1e-3, "minsum")])
def test_under_weak_noise_auto_corrects_every_pair_of_errors_at_distance_six(p, method):
    code = resolve_code("bb:72")
    flips = np.eye(2 * code.n, dtype=np.uint8)
    singles = np.vstack([flips, flips[: code.n] ^ flips[code.n :]])
    first, second = np.triu_indices(len(singles), 1)
    assert failures_of_auto(code, p, singles[first] ^ singles[second], method) == 0


@pytest.mark.parametrize(("weight", "share"), [(4, 0), (5, 1e-4)])
def test_under_weak_noise_auto_corrects_the_lighter_part_of_a_logical_error(weight, share):
    """These hide best from a beam: they fire few checks, and the rest of the logical error fires the same."""
    code = resolve_code("bb:144")
    lightest = np.array(code.distance().witness).reshape(2, 2, 12, 6)
    # Swapping X with Z and the two halves, and reflecting the torus, gives its mirror.
    mirror = lightest[::-1, ::-1, ::-1, ::-1]
    parts = np.array(list(itertools.combinations(range(12), weight)))
    errors = []
    for logical, shift in itertools.product((lightest, mirror), range(6)):
        logical = np.roll(logical, (2 * shift, shift), axis=(2, 3)).ravel()
        assert logical.sum() == 12 and not code.syndrome(logical).any()
        errors.append(
            np.eye(2 * code.n, dtype=np.uint8)[np.flatnonzero(logical)[parts]].sum(axis=1, dtype=np.uint8)
        )
    assert failures_of_auto(code, 1e-3, np.vstack(errors)) <= poisson.ppf(
        0.99, share * len(errors) * len(parts)
    )


def test_narrow_passes_that_agree_on_an_unlikely_error_do_not_settle_a_shot():
    """Of a million shots, those where two narrow passes agree on a class far lighter than the true one."""
    model = qt.DetectorModel(qt.Circuit.from_file(public_circuit("colour11-si1000-0.001")))
    path = Path(__file__).parent / "data" / "misleading-colour11.dets"
    shots = stim.read_shot_data_file(path=path, format="dets", num_detectors=990, num_observables=1)
    assert np.array_equal(qt.Decoder(model, beam="auto").predict(shots[:, :-1]), shots[:, -1:])


def test_the_confidence_of_auto_foresees_its_failures():
    decoder = qt.Decoder(resolve_code("bb:72"), qt.noise.depolarizing(0.04), beam="auto")
    shots = decoder._model.sample_shots(1, 0, 10_000)
    soft = decoder.decode_soft(shots.syndromes)
    assert np.array_equal(soft.prediction, decoder.predict(shots.syndromes))
    failed = (soft.prediction != shots.classes).any(axis=1)
    assert 0.7 < (1 - soft.confidence).sum() / failed.sum() < 1.3
    assert failed[soft.confidence > 0.999].sum() < 0.1 * failed.sum()


def test_auto_loses_no_shot_and_finds_dead_ends_their_way_out():
    code, noise = random_code(60, 1, 2), qt.noise.pauli(0.1, 0, 0.1)
    syndromes = code.syndrome(sample_errors(code, noise, 1, 0, 12))
    corrections, status = qt.Decoder(code, noise, beam="auto").decode(syndromes, return_status=True)
    assert (status == qt.Status.PRUNED).all() and np.array_equal(code.syndrome(corrections), syndromes)


@pytest.mark.parametrize("basis", "xz")
def test_auto_beats_matching_on_a_circuit_however_it_is_numbered(basis):
    import pymatching
    import stim

    noise = {"after_clifford_depolarization": 0.007, "before_measure_flip_probability": 0.007}
    circuit = stim.Circuit.generated(f"surface_code:rotated_memory_{basis}", distance=5, rounds=3, **noise)
    events, flips = qt.Circuit(circuit).sample_detectors(20_000, seed=1)
    model = qt.DetectorModel(circuit)
    other, rows = shuffled(model, 1)
    plain = qt.Decoder(model, beam="auto").decode(events)
    renumbered = qt.Decoder(other, beam="auto").decode(events[:, rows])
    matched = pymatching.Matching(circuit.detector_error_model(decompose_errors=True)).decode_batch(events)
    assert np.sum(plain != renumbered) <= 20 and np.sum(plain != flips) < 0.8 * np.sum(matched != flips)


@pytest.mark.parametrize("p", [0.005, 0.02, 0.05])
def test_on_a_high_rate_code_auto_picks_a_class_at_least_as_likely_as_that_of_minsum(p):
    code, noise = random_code(20, 9, 4), qt.noise.depolarizing(p)
    syndromes = np.unique(code.syndrome(sample_errors(code, noise, 1, 0, 3000)), axis=0)[::7][:24]
    auto, minsum = qt.Decoder(code, noise, beam="auto"), qt.Decoder(code, noise, "minsum")
    chances, places = auto.class_probabilities(syndromes), 1 << np.arange(18)
    ours, theirs = (chances[range(len(chances)), each.predict(syndromes) @ places] for each in (auto, minsum))
    assert (ours >= theirs * (1 - 1e-6)).all() and ours.sum() > 0.99 * chances.max(axis=1).sum()


@pytest.mark.parametrize("method", ["marginal", "minsum"])
def test_auto_serves_the_other_methods_on_a_wide_code(method):
    stats = qt.simulate(resolve_code("bb:72"), qt.noise.depolarizing(0.04), method, 600, 1, beam="auto")
    assert stats.approximate and stats.errors < 0.015 * stats.shots

"""Distances of circuits and of detector error models."""

import json
import time

import numpy as np
import pytest
import qtrellis as qt
import stim
from hypothesis import given
from hypothesis import strategies as st
from naive import all_bits
from qtrellis._core import Search
from qtrellis._names.specs import resolve_code
from records import public_circuit, public_file
from scipy import sparse


def generated(name, d, rounds=None):
    noises = (
        "after_clifford_depolarization",
        "before_measure_flip_probability",
        "after_reset_flip_probability",
    )
    return stim.Circuit.generated(name, distance=d, rounds=rounds or d, **dict.fromkeys(noises, 0.001))


def flipped(model, found):
    """The observables that a witness flips, once it is seen to be undetected and as heavy as stated."""
    witness = found.witness.astype(int)
    assert witness.sum() == found.upper and not (model.checks @ witness % 2).any()
    return model.observables @ witness % 2


def shuffled(model, seed):
    rng = np.random.default_rng(seed)
    detectors, faults = rng.permutation(model.num_detectors), rng.permutation(model.num_faults)
    return qt.DetectorModel.from_matrices(
        model.checks[detectors][:, faults], model.observables[:, faults], 0.01
    )


@given(st.integers(0, 6), st.integers(1, 11), st.sampled_from([0.2, 0.5]), st.integers(0, 999))
def test_small_models_match_enumeration(detectors, faults, density, seed):
    rng, errors = np.random.default_rng(seed), all_bits(faults).astype(int)
    checks, observables = (rng.random((rows, faults)) < density for rows in (detectors, 3))
    priors = rng.choice([0, 0.1, 0.1, 0.1, 1], faults)
    model = qt.DetectorModel.from_matrices(checks, observables, priors)
    errors = errors[~(errors @ checks.T % 2).any(axis=1) & ~errors[:, priors == 0].any(axis=1)]
    weights, flips = errors.sum(axis=1), errors @ observables.T % 2 == 1
    assert model.separation() == tuple(min(weights[flips[:, at]], default=None) for at in range(3))
    assert all(flipped(model, found)[at] for at, found in enumerate(model.separation()) if found)
    logical = weights[flips.any(axis=1)]
    assert [model.count_logicals(w) for w in range(13)] == np.bincount(logical, minlength=13).tolist()
    if len(logical):
        assert model.distance() == logical.min()
    else:
        with pytest.raises(qt.InputError, match="also flips a detector"):
            model.distance()


@pytest.mark.parametrize(
    ("name", "d"),
    [
        ("surface_code:rotated_memory_x", 7),
        ("surface_code:rotated_memory_z", 15),
        ("surface_code:unrotated_memory_z", 5),
        ("repetition_code:memory", 31),
    ],
)
def test_graphs_match_stim(name, d):
    circuit = generated(name, d, 4)
    model = qt.DetectorModel(circuit)
    assert qt.Circuit(circuit).distance() == len(circuit.shortest_graphlike_error()) == d
    assert qt.Circuit(circuit).separation() == (shuffled(model, d).distance(),)
    assert flipped(model, qt.Circuit(circuit).distance()).any()


@pytest.mark.parametrize("d", [3, 5])
def test_colour_circuits_match_stims_exhaustive_search(d):
    circuit = generated("color_code:memory_xyz", d, 2)
    lightest = circuit.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=99,
        dont_explore_edges_with_degree_above=99,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    assert qt.Circuit(circuit).distance() == len(lightest)


@pytest.mark.parametrize(
    ("name", "d"),
    [
        ("surface9-si1000-0.001", 9),
        ("colour3-si1000-0.002", 3),
        ("colour5-si1000-0.002", 5),
        ("colour7-si1000-0.002", 7),
        ("bb72-si1000-0.002", 6),
        ("bb72-uniform-0.001-z-only", 6),
        ("gross-uniform-0.001-z-only", 10),
    ],
)
def test_public_circuits_in_any_numbering(name, d):
    model = shuffled(qt.DetectorModel.from_file(public_circuit(name)), 1)
    found = model.distance()
    assert found == d and flipped(model, found).any()


def test_a_time_limit_gives_bounds_and_a_witness():
    model = qt.DetectorModel(generated("color_code:memory_xyz", 13, 3))
    start, found = time.monotonic(), model.distance(0)
    assert time.monotonic() - start < 5
    assert found.lower < found.upper and flipped(model, found).any()


def long_memory(rounds):
    """The bit flips of bb:72 between rounds, and wrong measurements. No logical error is graphlike."""
    code = resolve_code("bb:72")
    checks, logicals = code.generators[36:, 72:], code.logicals[12:, 72:]
    delays = sparse.eye_array(rounds, rounds - 1) + sparse.eye_array(rounds, rounds - 1, k=-1)
    flips = sparse.hstack([sparse.kron(sparse.eye_array(rounds), checks), sparse.kron(delays, np.eye(36))])
    observables = np.hstack([np.tile(logicals, rounds), np.zeros((12, 36 * (rounds - 1)), np.uint8)])
    return qt.DetectorModel.from_matrices(flips, observables, 0.01)


@pytest.mark.parametrize(("rounds", "limit"), [(60, 0), (60, 0.05), (2000, 0)])
def test_a_long_model_gets_its_witnesses_from_a_few_rounds(rounds, limit):
    # 2000 rounds are past the limit for an elimination, so no other way would give an answer.
    model = shuffled(long_memory(rounds), 2)
    for at, found in enumerate(model.separation(limit)):
        assert found.lower <= 6 <= found.upper and flipped(model, found)[at]


def test_a_limit_that_spares_the_elimination_still_allows_a_proof():
    [(lower, faults)] = Search(budget=3 * 10**8).faults(long_memory(100)._native, False)
    assert (lower, len(faults)) == (6, 6)


def test_a_large_model_starts_from_its_graphlike_errors():
    circuit = generated("color_code:memory_xyz", 13, 6)
    assert qt.Circuit(circuit).distance(0).upper <= len(circuit.shortest_graphlike_error())


@pytest.mark.parametrize(
    ("text", "cause"),
    [("X_ERROR(0.1) 0\nM 0", "no observable"), ("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "no noise")],
)
def test_a_circuit_without_a_distance_says_why(text, cause):
    with pytest.raises(qt.InputError, match=cause):
        qt.Circuit(text).distance()
    with pytest.raises(qt.InputError, match="time_limit"):
        qt.Circuit(text).separation(-1)


def test_the_witness_is_as_light_as_stims_graphlike_one():
    circuit = stim.Circuit.from_file(public_file("../inputs/honeycomb.stim"))
    # Stim's own search, which takes a second, finds 7.
    assert qt.DetectorModel(circuit).distance(time_limit=1).upper <= 7


@pytest.mark.parametrize("seed", range(12))
def test_info_gives_the_likeliest_logical_error_of_all(cli, tmp_path, seed):
    rng = np.random.default_rng(seed)
    checks, flips = rng.random((6, 14)) < 0.3, rng.random((2, 14)) < 0.3
    model = qt.DetectorModel.from_matrices(checks, flips, 10 ** rng.uniform(-6, -0.5, 14))
    (path := tmp_path / "model.dem").write_text(str(model))
    found = json.loads(cli("info", path, "--likeliest", "--json").out)["likeliest"]
    errors = np.arange(1 << 14)[:, None] >> np.arange(14) & 1
    logical = errors[~(errors @ checks.T % 2).any(axis=1) & (errors @ flips.T % 2).any(axis=1)]
    best = logical[(logical @ np.log(model.priors / (1 - model.priors))).argmax()]
    assert found["proven"] and [it["fault"] for it in found["witness"]] == np.flatnonzero(best).tolist()


def test_the_likeliest_logical_error_may_be_heavier_than_the_lightest(cli, tmp_path):
    noise = "E(1e-9) X0 X1 X2\nTICK\nX_ERROR(0.1) 0 1 2\nM 0 1 2\n"
    parities = "DETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    (path := tmp_path / "a.stim").write_text(noise + parities)
    lightest, likeliest = cli("info", path, "--likeliest").out.split("likeliest ")
    assert "tick 0, E 0 1 2" in lightest and likeliest.count("tick 1, X_ERROR") == 3
    assert "for a circuit or a model" in cli("info", "steane", "--likeliest").err


def test_info_explains_faults_that_make_a_logical_error(cli, tmp_path):
    circuit = generated("surface_code:rotated_memory_z", 3).flattened()
    circuit.to_file(path := tmp_path / "memory.stim")
    report = json.loads(cli("info", path, "--json").out)
    assert (report["qubits"], report["detectors"], report["distance"]["upper"]) == (26, 24, 3)
    assert report["lightest_logicals"] == qt.DetectorModel(circuit).count_logicals(3) > 0
    # Put the named Paulis, and no other noise, where the report says that they happen.
    places, replay, tick = [fault["location"] for fault in report["distance"]["witness"]], stim.Circuit(), 0
    for instruction in circuit:
        tick += instruction.name == "TICK"
        if instruction.name not in ("X_ERROR", "DEPOLARIZE1", "DEPOLARIZE2"):
            replay.append(instruction)
            continue
        groups = [[target.value for target in group] for group in instruction.target_groups()]
        for place in list(places):
            if (place["tick"], place["instruction"]) == (tick, instruction.name) and place[
                "qubits"
            ] in groups:
                replay += stim.Circuit(f"E(1) {place['pauli']}")
                places.remove(place)
    detectors, observables = replay.compile_detector_sampler().sample(1, separate_observables=True)
    assert not places and not detectors.any() and observables.all()


def test_info_checks_claims_about_circuits_and_models(cli, tmp_path):
    (circuit := tmp_path / "read.stim").write_text("TICK\nM(0.1) 4\nOBSERVABLE_INCLUDE(0) rec[-1]")
    assert "tick 1, M 4: a flip of measurement 0 flips L0" in cli("info", circuit).out
    (model := tmp_path / "line.dem").write_text("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1")
    assert "flips D0 D1" in cli("info", model).out
    for claim, status, words in [(3, 0, "holds"), (4, 1, "with 3 faults"), (2, 1, "d is 3, not 2")]:
        result = cli("info", model, "--expect", claim)
        assert result.status == status and words in result.out
    for option in [("--expect", "3,1,3"), ("--paulis", "X"), ("--enumerators",)]:
        result = cli("info", model, *option)
        assert result.status == 2 and option[0] in result.err
    generated("color_code:memory_xyz", 9, 2).to_file(circuit)
    assert cli("info", circuit, "--time-limit", 0, "--expect", 4).status == 3

"""Post-selection on detectors, against enumeration and against sinter."""

import numpy as np
import pytest
import qtrellis as qt
import sinter
import stim
from qtrellis._sweep import course
from test_exclusive import assert_near, possible_events, random_circuit

FLAGGED = """
    X_ERROR(0.05) 0 1 2
    E(0.02) X0 X1 X2 X3
    X_ERROR(0.1) 3
    M 0 1 2 3
    DETECTOR(0, 0, 0, 1) rec[-1]
    DETECTOR(1, 0, 0, 0) rec[-4] rec[-3]
    DETECTOR(2, 0) rec[-3] rec[-2]
    OBSERVABLE_INCLUDE(0) rec[-2]
"""


def selected(seed):
    """A model, some of its detectors, the share of the shots that fire none, and the decoder's rate there."""
    circuit, joint = random_circuit(seed)
    model, (events, joint) = qt.DetectorModel(circuit), possible_events(circuit, joint)
    chosen = np.random.default_rng(seed).permutation(model.num_detectors)[: 1 + seed % model.num_detectors]
    kept = ~events[:, chosen].any(axis=1)
    wrong = joint[kept, 1 - qt.Decoder(model).decode(events[kept])[:, 0]]
    return model, chosen, joint[kept].sum(), wrong.sum() / joint[kept].sum()


def test_rates_among_the_kept_shots_equal_enumeration():
    for seed in range(28):
        model, chosen, kept, rate = selected(seed)
        if not model.approximate:
            assert qt.exact_failure_rate(model, postselect=chosen) == pytest.approx(rate)
        stats = qt.simulate(model, shots=30_000, seed=seed, postselect=chosen)
        assert_near(stats.kept, stats.shots, kept)
        assert_near(stats.errors, stats.kept, rate)


def test_a_sweep_agrees_with_sinter_and_resumes(tmp_path):
    circuit, out = stim.Circuit(FLAGGED), tmp_path / "runs.csv"
    job = {"postselect": "coordinate", "seed": 1, "out": out, "decoders": {"own": qt.Decoder}}
    qt.sweep(circuit, shots=30_000, **job)
    ours, own = result = qt.sweep(circuit, shots=100_000, **job)
    assert result == qt.read_sweep(out) and (ours.errors, ours.discard_rate) == (own.errors, own.discard_rate)
    assert ours.stats == qt.simulate(circuit, seed=1, postselect=[0]) and "88." in str(result)
    rate = qt.exact_failure_rate(circuit, postselect="D0")
    assert ours.stats.optimum[0] < rate < ours.stats.optimum[1] and rate == pytest.approx(0.0095, abs=5e-5)
    assert sinter.read_stats_from_csv_files(out)[0].discards == ours.stats.discards
    mask = np.unpackbits(sinter.post_selection_mask_from_4th_coord(circuit), count=3, bitorder="little")
    events, flips = circuit.compile_detector_sampler(seed=1).sample(100_000, separate_observables=True)
    kept = ~(events & mask).any(axis=1)
    assert_near(kept.sum(), 100_000, 0.884)
    assert_near(ours.stats.kept, 100_000, 0.884)
    assert_near((qt.Decoder(circuit).decode(events) != flips)[kept].sum(), kept.sum(), rate)
    assert qt.sweep(circuit, shots=1000, seed=1, out=out)[0].stats.discards == 0


def test_sinters_own_discards_are_shown(tmp_path):
    (out := tmp_path / "theirs.csv").write_text(
        f"{sinter.CSV_HEADER}\n{sinter.TaskStats('ab', 'x', {'p': 0.1}, 1000, 30, 400).to_csv_line()}\n"
    )
    (point,) = result = qt.read_sweep(out)
    assert (point.shots, point.rate, point.discard_rate) == (1000, 0.05, 0.4) and "60%" in str(result)
    assert [text.get_text() for text in result.plot().axes[0].texts] == ["60% kept"]


def test_discard_ranks_the_shots_that_are_left():
    code, channel = qt.codes.surface(5), qt.noise.depolarizing(0.08)
    job = {"shots": 8192, "seed": 1, "postselect": [0, 7]}
    plain, none, some = (qt.simulate(code, channel, **job, discard=share) for share in (None, 0, 0.1))
    assert (none.errors, none.discards) == (plain.errors, plain.discards)
    assert abs(some.kept - 0.9 * plain.kept) <= 2 and some.rate < 0.6 * plain.rate


def test_a_code_that_only_detects_errors():
    odds, undetected = 0.1 / 3 / 0.9, np.array([1, 0, 0, 30, 15, 18])
    terms = undetected * odds ** np.arange(6)
    found = qt.exact_failure_rate(qt.codes.five_qubit(), qt.noise.depolarizing(0.1), postselect="all")
    assert found == pytest.approx((terms[3] + terms[5]) / terms.sum())


@pytest.mark.parametrize(
    ("text", "postselect", "cause"),
    [
        (FLAGGED, [3], "names D3"),
        (FLAGGED, [-1], "names D-1"),
        (FLAGGED, "some", "such as D0,D3"),
        (FLAGGED, [0.5], "their numbers"),
        (FLAGGED, [1, 0, 0], "mask must be of booleans"),
        (FLAGGED, True, "not bool"),
        (FLAGGED.replace("0, 1)", "0)"), "coordinate", "no detector"),
        (FLAGGED + "X_ERROR(1) 7\nM 7\nDETECTOR rec[-1]", "all", "keeps no shot, since D3 always"),
        (
            FLAGGED + "HERALDED_ERASE(1) 0\nDETECTOR rec[-1]\nM 0\nDETECTOR rec[-1] rec[-6]",
            [3],
            "keeps no shot",
        ),
    ],
)
def test_refusals(text, postselect, cause):
    for call in (qt.simulate, qt.exact_failure_rate, qt.sweep):
        with pytest.raises(qt.InputError, match=cause):
            call(qt.Circuit(text), postselect=postselect)


def assert_covers(found, rate, kept=1):
    assert found.reliable and abs(found.value - rate) <= 2 * (found.interval[1] - found.value) + 1e-9 * rate
    assert found.discard_rate == pytest.approx(
        1 - kept, abs=0.01 * kept + 3 / np.sqrt(found.samples or np.inf) * (found.method == "direct")
    )


def test_estimates_among_the_kept_shots_agree_with_enumeration():
    for seed in range(14):
        model, chosen, kept, rate = selected(seed)
        assert_covers(
            qt.estimate_failure_rate(model, precision=0.1, seed=seed, postselect=chosen), rate, kept
        )


@pytest.mark.parametrize(
    ("postselect", "options", "method"),
    [
        ("all", {"beam": 1}, "clusters"),
        ("all", {"decoder": qt.Decoder}, "clusters"),
        ([0, 5, 9], {}, "pairs"),
        ([0, 5, 9], {"decoder": qt.Decoder}, "splitting"),
    ],
)
def test_rates_too_small_to_count(postselect, options, method, monkeypatch, tmp_path):
    monkeypatch.setattr(course, "_CHEAP_CYCLES", 0)
    noise = dict.fromkeys(["after_clifford_depolarization", "before_measure_flip_probability"], 1e-3)
    circuit = stim.Circuit.generated("repetition_code:memory", distance=5, rounds=4, **noise)
    exact = qt.error_budget(circuit, postselect=postselect).rate
    found = qt.estimate_failure_rate(circuit, precision=0.1, seed=1, postselect=postselect, **options)
    assert found.method == method and exact.exact and exact.value < 1e-5
    assert_covers(found, exact.value, 1 - exact.discard_rate)
    if "decoder" not in options:
        result = qt.sweep(
            circuit, precision=0.1, seed=1, postselect=postselect, out=tmp_path / "a.csv", **options
        )
        assert result[0].estimate == found and qt.read_sweep(tmp_path / "a.csv") == result

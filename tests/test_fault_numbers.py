"""A fault's number is its place in the user's file, whatever is merged or sorted inside."""

import json

import numpy as np
import pytest
import qtrellis as qt

UNSORTED = "error(0.1) D1 L0\nerror(0.1) D0 D1\nerror(0.1) D0"
# It has twins, a fault that never happens and one that flips nothing.
TANGLED = """
    error(0.02) D2 L0
    error(0) D0 D2
    repeat 2 {
        error(0.1) D1 D0
        error(0.3) D0 D0
        shift_detectors 1
    }
    error(0.05) D0 L0
    repeat 0 {
        error(0.4) D0
    }
    error(0.2) L0 D1
"""
CHECKS = [[0, 1, 1, 0, 0, 0, 0, 0], [0, 0, 1, 0, 1, 0, 0, 0], [1, 1, 0, 0, 1, 0, 1, 0], [0] * 7 + [1]]


def test_priors_and_erasures_land_on_the_faults_of_the_file():
    decoder = qt.Decoder(qt.DetectorModel(UNSORTED))
    assert decoder.decode([0, 1], priors=[0.001, 0.4, 0.4]).tolist() == [0]
    assert decoder.decode([0, 1], erased=[0, 1, 1]).tolist() == [0]
    assert decoder.decode([0, 1], erased=[1, 0, 0]).tolist() == [1]


def test_a_file_decodes_as_its_matrices_do():
    model, rng = qt.DetectorModel(TANGLED), np.random.default_rng(1)
    assert model.checks.toarray().tolist() == CHECKS
    assert model.observables.toarray().tolist() == [[1, 0, 0, 0, 0, 0, 1, 1]]
    assert model.priors.tolist() == [0.02, 0, 0.1, 0.3, 0.1, 0.3, 0.05, 0.2]
    twin = qt.DetectorModel.from_matrices(model.checks, model.observables, model.priors)
    assert qt.DetectorModel(str(twin)).priors.tolist() == model.priors.tolist()
    priors, erased = rng.uniform(0, 1, (50, 8)), rng.random((50, 8)) < 0.2
    events = (rng.random((50, 8)) < 0.5) @ np.transpose(CHECKS) % 2
    ours, theirs = (qt.Decoder(each).class_probabilities(events, priors, erased) for each in (model, twin))
    np.testing.assert_allclose(ours, theirs)
    with pytest.raises(qt.InputError, match="for fault 6 of shot 0"):
        qt.Decoder(model).decode(events[0], priors=[0.1] * 6 + [2, 0.1])


def test_the_order_of_a_file_changes_no_count_and_no_id():
    lines = [*UNSORTED.splitlines(), "error(0) D0 L0", "error(0.2) D1 D1"]
    models = [qt.DetectorModel(text) for text in (UNSORTED, "\n".join(lines[::-1]))]
    first, second = (qt.sweep(model, shots=5000, seed=1)[0] for model in models)
    assert models[0] != models[1]
    assert (first.strong_id, first.stats) == (second.strong_id, second.stats)


def test_witnesses_and_trellises_name_the_faults_of_the_file():
    model = qt.DetectorModel("error(0) L0\nerror(0.1) D1\nerror(0.1) D2\n" + UNSORTED + "\nerror(0.01) D1")
    assert np.flatnonzero(model.distance().witness).tolist() == [1, 3]
    assert sorted(qt.Trellis(model).order) == list(range(7))
    assert qt.Trellis(model, "given").profile == [1, 1, 2, 2, 2, 4, 2, 1]


def test_the_commands_name_the_faults_of_the_file(tmp_path, cli):
    (path := tmp_path / "a.dem").write_text(UNSORTED)
    assert json.loads(cli("decode", path, "--error", "F0", "--json").out)["syndrome"] == "01"
    assert json.loads(cli("trellis", path, "--syndrome", "D1", "--json").out)["path"] == "F0"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("repeat 3000 {\nrepeat 3000 {\nerror(0.1) D0\n}\n}", "4194304 faults"),
        ("repeat 3000000 {\nerror(0.1) D0\nshift_detectors 2\n}", "4194304 detectors"),
        ("shift_detectors 99999999999999999999\ndetector D0", "4194304 detectors"),
    ],
)
def test_an_oversize_text_is_refused_from_its_counts(text, cause):
    with pytest.raises(qt.LimitError, match=f"line .*{cause}"):
        qt.DetectorModel(text)

"""What commit c533617 stored opens whole, and its exact sweeps resume to the same counts."""

import json
import pickle

import numpy as np
import pytest
import qtrellis as qt
import released_c533617 as released

# Some compare by identity, and a decoder's answers have no equality, so a part of each stands for it.
CONTENT = {
    "SinterDecoders": lambda value: all(hasattr(each, "compile_decoder_for_dem") for each in value.values()),
    "SoftResult": lambda value: np.round([*value.prediction[0], *value.gap], 5).tolist(),
    "Trellis of a model": lambda value: (sorted(value.order), value.width),
    "Threshold": lambda value: round(value.p, 6),
}


def summary(point):
    """What any kind of point measured."""
    measured = point.information or point.estimate
    return [point.code, point.shots, point.errors, measured and f"{measured.value:.9e}"]


@pytest.fixture
def out(tmp_path):
    (path := tmp_path / "sweep.csv").write_bytes((released.FOLDER / "sweep.csv").read_bytes())
    return path


def test_pickles_open_as_the_same_values():
    saved, fresh = pickle.loads((released.FOLDER / "objects.pickle").read_bytes()), released.objects()
    assert saved.keys() == fresh.keys()
    for name, value in saved.items():
        assert type(value) is type(fresh[name]) and repr(value)
        content = CONTENT.get(name, lambda value: value)
        assert content(value) == content(fresh[name]), name
    assert saved["Decoder of a model"].decode([1, 0]).tolist() == [1]
    assert len(saved["SweepResult"].to_dicts()) == len(saved["SweepPoints"]) and str(saved["SweepResult"])


def test_the_schedule_opens():
    code = qt.codes.steane()
    assert qt.Schedule.from_file(released.FOLDER / "schedule.json", code) == code.schedule()


def test_the_sweep_opens_whole():
    expected = json.loads((released.FOLDER / "points.json").read_text(encoding="utf-8"))
    assert [summary(point) for point in qt.read_sweep(released.FOLDER / "sweep.csv")] == expected


@pytest.mark.parametrize("kind", released.EXACT)
def test_exact_points_resume_to_the_counts_of_a_fresh_run(kind, out):
    options, saved = released.EXACT[kind], out.read_bytes()
    qt.sweep(**options, shots=released.SHOTS, out=out)
    assert out.read_bytes() == saved
    resumed = qt.sweep(**options, shots=2 * released.SHOTS, out=out)
    fresh = qt.sweep(**options, shots=2 * released.SHOTS, seed=released.SEED)
    assert list(map(summary, resumed)) == list(map(summary, fresh))


@pytest.mark.parametrize("kind", released.ESTIMATED)
def test_exact_estimates_resume(kind, out):
    options, saved = released.ESTIMATED[kind], out.read_bytes()
    (resumed,), (fresh,) = qt.sweep(**options, out=out), qt.sweep(**options, seed=released.SEED)
    assert out.read_bytes() == saved and summary(resumed) == summary(fresh)

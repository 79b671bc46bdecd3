"""Files that a release wrote open whole, and its exact sweeps resume to the same counts."""

import pickle

import numpy as np
import pytest
import qtrellis as qt
import released

# These compare by identity, so a part of each stands for it.
CONTENT = {
    "DensityMatrix": lambda value: value.matrix,
    "InputError": str,
    "State": lambda value: value.amplitudes,
    "StateView": lambda value: value.density_matrix().matrix,
    "Threshold": lambda value: value.p,
}
EXACT_SWEEPS = [call for call in released.sweeps() if "beam" not in call[1]]


def test_pickles_open_as_the_same_values():
    saved, fresh = pickle.loads((released.FOLDER / "objects.pickle").read_bytes()), released.objects()
    assert saved.keys() == fresh.keys()
    for name, value in saved.items():
        assert type(value) is type(fresh[name]) and repr(value)
        if content := CONTENT.get(name):
            assert np.all(content(value) == pytest.approx(content(fresh[name]))), name
        else:
            assert value == fresh[name], name
    assert saved["Decoder of a model"].decode([1, 0]).tolist() == [1]
    assert saved["SweepResult"].to_dicts()[0]["errors"] == saved["SweepPoint"].errors


@pytest.mark.parametrize("suffix", ["json", "npz"])
def test_code_files_open(suffix):
    code = qt.read_code(released.FOLDER / f"code.{suffix}")
    assert code == qt.StabilizerCode(["-XXXX", "ZZZZ", "-YYYY"])


def test_the_sweep_opens_whole():
    points = qt.read_sweep(released.FOLDER / "sweep.csv")
    assert [point.shots for point in points] == [released.SHOTS] * 62
    assert [point.beam for point in points if point.stats.approximate] == [8]


@pytest.mark.parametrize(("codes", "options"), EXACT_SWEEPS)
def test_exact_points_resume_to_the_counts_of_a_fresh_run(codes, options, tmp_path):
    out = tmp_path / "sweep.csv"
    out.write_bytes(saved := (released.FOLDER / "sweep.csv").read_bytes())
    assert {point.shots for point in qt.sweep(codes, shots=released.SHOTS, out=out, **options)} == {5000}
    assert out.read_bytes() == saved
    resumed = qt.sweep(codes, shots=released.SHOTS + 500, out=out, **options)
    fresh = qt.sweep(codes, shots=released.SHOTS + 500, seed=7, beam=None, **options)
    assert [point.stats for point in resumed] == [point.stats for point in fresh]

"""Sweeps of codes and noiseless circuits under a noise model for circuits."""

import json

import pytest
import qtrellis as qt
import stim
from qtrellis import _schedule

QUICK = {"shots": 512, "seed": 1, "beam": 16}


def bare_circuit(**noise):
    return stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2, **noise)


def test_each_point_is_that_of_the_codes_memory_circuit():
    code = qt.codes.surface(3)
    result = qt.sweep(code, "si1000", [0.004, 0.008], rounds=2, basis="X,Z", **QUICK)
    assert [point.code for point in result[::2]] == ["surface:3 (X basis)", "surface:3"]
    for point in result:
        model = qt.DetectorModel(code.memory_circuit(2, point.p, point.labels["basis"], noise="si1000"))
        assert point.stats == qt.simulate(model, **QUICK)
        assert (point.noise, point.rounds, point.distance, point.labels["depth"]) == ("si1000", 2, (3, 3), 4)


def test_a_schedule_is_found_once(monkeypatch):
    searches, find = [], _schedule.native.find_schedule
    monkeypatch.setattr(_schedule.native, "find_schedule", lambda *given: searches.append(1) or find(*given))
    result = qt.sweep({"a": "steane", "b": "steane"}, "uniform", "0.001,0.002", basis=["X", "Z"], **QUICK)
    assert (len(result), len(searches)) == (8, 1)


def test_the_distance_is_that_of_the_circuit_that_was_used():
    code = qt.codes.surface(3)
    plain = code.schedule(effort=0)
    for noise in ("uniform", "phenomenological"):
        for point in qt.sweep(code, noise, 0.01, basis="X,Z", schedule=plain, rounds=5, **QUICK):
            exact = int(code.memory_circuit(5, 0.01, point.labels["basis"], plain, noise).distance())
            assert point.distance == (exact, exact)
    assert plain.distance == 2
    (long,) = qt.sweep("bit_flip:5", "uniform", 0.01, rounds=9, **QUICK)
    assert long.distance == (5, 5)


def test_the_command_prints_plots_and_resumes(cli, tmp_path):
    (code := tmp_path / "mycode.txt").write_text("XZZXI\nIXZZX\nXIXZZ\nZXIXZ\n")
    out, plot = tmp_path / "runs.csv", tmp_path / "runs.svg"
    arguments = ["sweep", code, "surface:3", "--noise", "si1000", "--p", "0.001,0.002", "--beam", 16]
    header = cli(*arguments, "--shots", 256, "--out", out, "--plot", plot).out.splitlines()[0]
    assert "per round" in header and "distance" in header
    assert "surface:3, distance 3" in plot.read_text()
    assert "rate per round" in plot.read_text()
    points = json.loads(cli(*arguments, "--shots", 512, "--out", out, "--json").out)["points"]
    assert [point["distance"]["upper"] for point in points] == [2, 2, 3, 3]
    assert [(point.shots, point.distance) for point in qt.read_sweep(out)[1:3]] == [
        (512, (2, 2)),
        (512, (3, 3)),
    ]
    out.write_text(out.read_text().replace("[3,3]", "[4,3]"))
    with pytest.raises(qt.InputError, match="distance"):
        qt.read_sweep(out)


def test_a_noiseless_circuit_gets_the_noise_and_a_noisy_one_keeps_its_own():
    noisy = bare_circuit(before_measure_flip_probability=0.1)
    *made, kept = qt.sweep({"bare,r=2": bare_circuit(), "own": noisy}, "uniform", [0.01, 0.02], **QUICK)
    assert [(point.p, point.rounds, point.distance) for point in made] == [
        (0.01, 2, (3, 3)),
        (0.02, 2, (3, 3)),
    ]
    model = qt.DetectorModel(qt.Circuit(bare_circuit()).with_noise("uniform", 0.02))
    assert made[1].stats == qt.simulate(model, **QUICK)
    assert (kept.noise, kept.p, kept.distance) == ("circuit", None, None)


@pytest.mark.parametrize(
    ("codes", "options", "cause"),
    [
        ("steane", {"p": None}, "needs p"),
        ("steane", {"p": [0.1, 0.3]}, "from 0 to 0.2"),
        ("steane", {"basis": "Y"}, "basis"),
        ("steane", {"rounds": 0}, "rounds"),
        ("steane", {"eta": 2}, "eta"),
        ("steane", {"noise": "si100"}, "si1000"),
        ("steane", {"noise": "depolarizing", "basis": "X"}, "noise of a circuit"),
        (["steane", "bacon_shor:3"], {}, "subsystem"),
        (["steane", "shor"], {"schedule": ["auto", "missing.json"]}, "missing.json"),
        (bare_circuit(before_measure_flip_probability=0.1), {}, "own noise"),
        (bare_circuit(), {"basis": "X"}, "for codes"),
    ],
)
def test_bad_arguments_are_refused_before_any_search(monkeypatch, codes, options, cause):
    monkeypatch.setattr(_schedule.native, "find_schedule", None)
    with pytest.raises(qt.InputError, match=cause):
        qt.sweep(codes, **{"noise": "si1000", "p": 0.01} | options)

"""``qtrellis predict``, and the shot files that it shares with ``sample``."""

import json
import subprocess
import sys

import numpy as np
import pymatching
import pytest
import qtrellis as qt
import stim
from records import public_file

FORMATS = ["01", "b8", "r8", "ptb64", "hits", "dets"]
CIRCUIT = qt.Circuit(
    stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=2)
).with_noise("uniform", 0.005)
CHAIN = "error(0.1) D0\nerror(0.1) D0 D1\nerror(0.1) D1 D2\nerror(0.1) D2 L0\n"
EVENTS, FLIPS = CIRCUIT.sample_detectors(960, seed=1)
DECODER = qt.Decoder(CIRCUIT)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs among these files, in batches of 256 shots."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("qtrellis._cli.recordings._BATCH_BITS", 1)
    monkeypatch.setattr("qtrellis._disk.shots._FIRST_READ", 7)
    (tmp_path / "memory.stim").write_text(str(CIRCUIT))
    (tmp_path / "chain.dem").write_text(CHAIN)
    write("events.b8", EVENTS, num_detectors=16)
    write("flips.b8", FLIPS, num_observables=1)
    return tmp_path


def write(path, data, **record):
    stim.write_shot_data_file(data=np.asarray(data, bool), path=path, format=path.split(".")[1], **record)


def read(path, **record):
    return stim.read_shot_data_file(path=path, format=path.split(".")[1], **record)


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_predictions_of_python(cli, form):
    expected = DECODER.predict(EVENTS)
    failures = np.count_nonzero(expected != FLIPS)
    write(f"e.{form}", EVENTS, num_detectors=16)
    write(f"f.{form}", FLIPS, num_observables=1)
    write(f"both.{form}", np.hstack([EVENTS, FLIPS]), num_detectors=16, num_observables=1)
    for given in (
        ["--in", f"e.{form}", "--flips", f"f.{form}"],
        ["--in", f"both.{form}", "--in-includes-observables"],
    ):
        report = json.loads(cli("predict", "memory.stim", *given, "--out", f"p.{form}", "--json").out)
        assert (report["shots"], report["errors"], report["rate"]) == (960, failures, failures / 960)
        assert np.array_equal(read(f"p.{form}", num_observables=1), expected)


def test_long_runs_of_zeros_in_r8_span_batches(cli, folder):
    (folder / "wide.dem").write_text("error(0.1) D254 L0\nerror(0.1) D255\nerror(0.1) D509")
    events = np.zeros((700, 510), bool)
    events[:, [254, 255, 509]] = np.random.default_rng(1).random((700, 3)) < 0.3
    write("e.r8", events, num_detectors=510)
    assert cli("predict", "wide.dem", "--in", "e.r8").out.split() == [str(int(bit)) for bit in events[:, 254]]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("e.01", b"000\n001\n110\n100\n"),
        ("e.01", b"\xef\xbb\xbf000\r\n001\r\n110\r\n100"),
        ("e.txt", b"000\n001\n110\n100\n\n"),
        ("e.dets", b"shot\nshot D2 L0\nshot D0 D1\nshot D0"),
        ("e.hits", b"\n2\n0,1\n0\n"),
    ],
)
def test_files_as_people_save_them(cli, folder, name, content):
    (folder / name).write_bytes(content)
    assert cli("predict", "chain.dem", "--in", name).out.split() == ["0", "1", "0", "0"]


@pytest.mark.parametrize("name", ["events.01", "events.dets"])
def test_the_reported_files(cli, name):
    model = public_file("../inputs/events.dem")
    assert cli("predict", model, "--in", model.with_name(name)).out.split() == ["0", "1", "0", "0"]


def test_the_recorded_shots_of_hardware(cli):
    circuit, events, flips = (
        public_file(f"hardware/{name}") for name in ("circuit.stim", "events.b8", "flips.b8")
    )
    assert (
        json.loads(cli("predict", circuit, "--in", events, "--flips", flips, "--json").out)["errors"] == 3014
    )


def test_a_pipe_from_sample():
    command = [sys.executable, "-m", "qtrellis"]
    sample = [*command, "sample", "memory.stim", "--shots", "960", "--seed", "1", "--format", "r8"]
    with subprocess.Popen(sample, stdout=subprocess.PIPE) as source:
        predict = [*command, "predict", "memory.stim", "--in-format", "r8"]
        out = subprocess.run(predict, stdin=source.stdout, capture_output=True, check=True).stdout
    assert list(map(int, out.split())) == DECODER.predict(EVENTS).ravel().tolist()


def test_raw_measurements_with_sweep_bits(cli, folder):
    (folder / "swept.stim").write_text(
        "CX sweep[0] 0 sweep[1] 1\nX_ERROR(0.1) 0\nX_ERROR(0.2) 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\n"
        "OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    sweep, errors = np.random.default_rng(1).random((2, 600, 2)) < 0.4
    write("m.b8", sweep ^ errors, num_measurements=2)
    write("s.01", sweep, num_measurements=2)
    done = cli("predict", "swept.stim", "--in", "m.b8", "--measurements", "--sweep", "s.01", "--json")
    assert json.loads(done.out)["errors"] == errors[:, 0].sum()


def test_gaps_postselection_and_another_method(cli):
    given = ["predict", "memory.stim", "--in", "events.b8", "--flips", "flips.b8", "--json"]
    kept, soft = ~EVENTS[:, [0, 5]].any(axis=1), DECODER.decode_soft(EVENTS)
    for more in ([], ["--gaps", "gaps.txt", "--discards", "discards.01"]):
        report = json.loads(cli(*given, "--postselect", "D0,D5", *more).out)
        assert (report["discards"], report["errors"]) == (
            (~kept).sum(),
            (soft.prediction != FLIPS)[kept].sum(),
        )
    assert np.array_equal(np.loadtxt("gaps.txt"), soft.gap)
    assert np.array_equal(read("discards.01", num_measurements=1)[:, 0], ~kept)
    matching = pymatching.Matching(CIRCUIT.detector_error_model(decompose_errors=True))
    report = json.loads(cli(*given, "--method", "pymatching").out)
    assert report["errors"] == (matching.decode_batch(EVENTS) != FLIPS).sum()


def test_a_code_gets_its_logical_bits(cli):
    syndromes = np.arange(64)[:, None] >> np.arange(6) & 1
    write("s.b8", syndromes, num_detectors=6)
    assert cli("predict", "steane", "--p", 0.1, "--in", "s.b8", "--out", "p.01").status == 0
    expected = qt.Decoder(qt.codes.steane(), qt.noise.depolarizing(0.1)).predict(syndromes)
    assert np.array_equal(read("p.01", num_observables=2), expected)


def test_a_row_is_added_once_and_never_pooled_with_simulated_shots(cli):
    write("events.01", EVENTS, num_detectors=16)
    given = ["predict", "memory.stim", "--flips", "flips.b8", "--csv", "runs.csv", "--rounds", 2, "--in"]
    assert "added to" in cli(*given, "events.b8").out
    assert "already in" in cli(*given, "events.01").out
    assert cli("sweep", "memory.stim", "--rounds", 2, "--shots", 100, "--out", "runs.csv").status == 0
    recorded, simulated = qt.read_sweep("runs.csv")
    assert (recorded.noise, recorded.rounds, recorded.stats.shots, simulated.stats.shots) == (
        "recorded",
        2,
        960,
        100,
    )
    assert recorded.stats.errors == np.count_nonzero(DECODER.predict(EVENTS) != FLIPS)
    assert recorded.stats.unavoidable is None


@pytest.mark.parametrize(
    ("name", "content", "more", "parts"),
    [
        ("e.01", (b"0" * 16 + b"\n") * 300 + b"0" * 17 + b"\n", [], ["16 detectors", "line 301 has 17"]),
        ("e.b8", bytes(601), [], ["2 bytes", "601 bytes"]),
        ("e.b8", bytes(600), ["--flips", "flips.b8"], ["300 shots", "960 shots"]),
        ("e.hits", b"\n" * 300, ["--flips", "flips.b8"], ["300 shots", "960 shots"]),
        ("e.b8", b"\0\0\2", ["--in-includes-observables"], ["16 detectors and 1 observables", "18 bits"]),
        ("e.dets", b"shot D16\n", [], ["16 detectors", "16"]),
        ("e.r8", bytes([16, 3]), [], ["16 detectors"]),
        ("e.01", bytes(10**5), [], ["does not end"]),
        ("e.b8", bytes(600), ["--out-format", "ptb64"], ["groups of 64"]),
        ("e.b8", b"", ["--flips", "e.b8"], ["no shots"]),
        ("e.b8", b"", ["--sweep", "flips.b8"], ["--sweep needs --measurements"]),
        ("e.b8", b"", ["--csv", "runs.csv"], ["--csv needs"]),
        ("e.b8", b"", ["--gaps", "e.b8"], ["same file"]),
        ("e.b8", b"", ["--noise", "depolarizing"], ["its own noise"]),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_a_misfit_is_refused_with_both_sizes_and_spoils_no_output(cli, folder, name, content, more, parts):
    (folder / name).write_bytes(content)
    (folder / "p.01").write_text("earlier")
    refused = cli("predict", "memory.stim", "--in", name, "--out", "p.01", *more)
    assert (refused.status, refused.err.count("\n")) == (2, 1)
    assert all(part in refused.err for part in parts), refused.err
    assert (folder / "p.01").read_text() == "earlier"
    assert not list(folder.glob(".qtrellis*"))


@pytest.mark.parametrize("form", FORMATS)
def test_sample_writes_the_shots_that_a_models_simulation_counts(cli, form, monkeypatch):
    monkeypatch.setattr("qtrellis._cli.commands.sample._BATCH_BITS", 1)
    files = ["--out", f"e.{form}", "--obs-out", f"f.{form}"]
    assert cli("sample", "chain.dem", "--shots", 6400, "--seed", 2, *files).status == 0
    model = qt.DetectorModel(CHAIN)
    wrong = qt.Decoder(model).predict(read(f"e.{form}", num_detectors=3)) != read(
        f"f.{form}", num_observables=1
    )
    assert wrong.sum() == qt.simulate(model, shots=6400, seed=2).errors > 0

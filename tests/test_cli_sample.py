"""``qtrellis sample``."""

import json
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import qtrellis as qt
import stim

CIRCUIT = qt.codes.steane().memory_circuit(4, 0.02)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "memory.stim").write_text(str(CIRCUIT))
    return tmp_path / "memory.stim"


@pytest.mark.parametrize("form", ["01", "b8"])
def test_stim_reads_the_same_shots_back_whatever_the_chunks(cli, path, form, monkeypatch):
    monkeypatch.setattr("qtrellis._circuit._CHUNK_BYTES", 1)
    out, side = path.with_name("out"), path.with_name("side")
    detectors, observables = CIRCUIT.sample_detectors(1300, seed=3)
    for flags, expected in [
        ([], detectors),
        (["--append-observables"], np.hstack([detectors, observables])),
        (["--flips"], CIRCUIT.sample_measurement_flips(1300, seed=3)),
    ]:
        options = ["--shots", 1300, "--seed", 3, "--format", form, "--out", out, "--obs-out", side]
        assert cli("sample", path, *options, *flags).status == 0
        for file, table in [(out, expected), (side, observables)]:
            read = stim.read_shot_data_file(path=str(file), format=form, num_measurements=table.shape[1])
            assert np.array_equal(read, table)


@pytest.mark.parametrize("form", ["01", "b8"])
def test_json_counts_each_bit(cli, path, form):
    detectors, observables = (table.sum(axis=0).tolist() for table in CIRCUIT.sample_detectors(900, seed=3))
    options = ["--format", form, "--append-observables", "--out", path.with_name("out"), "--json"]
    done = cli("sample", path, "--shots", 900, "--seed", 3, *options)
    assert json.loads(done.out) == {
        "shots": 900,
        "seed": 3,
        "detectors": detectors,
        "observables": observables,
    }


def test_memory_does_not_grow_with_the_shots(cli, path):
    tracemalloc.start()
    status = cli("sample", path, "--shots", 3_000_000, "--out", path.with_name("out")).status
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (
        status == 0
        and peak < 25e6
        and path.with_name("out").stat().st_size == 3_000_000 * (CIRCUIT.num_detectors + 1)
    )
    path.with_name("out").unlink()


def test_a_pipe_in_and_a_reader_that_leaves_early():
    command = [sys.executable, "-m", "qtrellis", "sample", "-", "--shots", str(10**15)]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as process:
        process.stdin.write(b"X_ERROR(1) 0\nM 0 1\nDETECTOR rec[-2]\nDETECTOR rec[-1]")
        process.stdin.close()
        assert process.stdout.readline() == b"10\n"
        process.stdout.close()
        assert (process.stderr.read(), process.wait(30)) == (b"", 0)


def test_mistakes_get_one_line_and_spoil_no_file(cli, path):
    huge = path.with_name("huge.stim")
    huge.write_text("REPEAT 999999999999 {\nH 0\n}")
    for arguments, message in [
        ([path, "--out", path], "same file"),
        ([path, "--format", "csv"], "01, b8"),
        ([path, "--shots", -1], "--shots"),
        ([path, "--flips", "--append-observables"], "--flips"),
        ([path.with_name("absent")], "absent: No such file"),
        ([huge, "--out", path], "2^36"),
    ]:
        result = cli("sample", *arguments)
        assert result.status == 2 and message in result.err and result.err.count("\n") == 1
    assert qt.Circuit.from_file(path) == CIRCUIT

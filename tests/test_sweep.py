"""Sweeps: their counts, their arguments, users' decoders and the command line."""

import json
import pickle
import tracemalloc

import numpy as np
import pymatching
import pytest
import qtrellis as qt
from qtrellis._sweep.counts import next_checkpoint
from qtrellis._sweep.plan import Plan


def test_each_point_is_what_simulate_gives(monkeypatch):
    monkeypatch.setattr(Plan, "chunk_size", lambda _: 1000)
    codes = {"steane": qt.codes.steane(), "toric": qt.codes.toric(2)}
    result = qt.sweep(codes, "biased", "0.05,0.2", "ml,greedy", eta=3, shots=5000, seed=4)
    assert len(result) == 8
    for point in result:
        channel = qt.noise.biased(point.p, 3)
        assert point.stats == qt.simulate(codes[point.code], channel, point.method, shots=5000, seed=4)
    assert pickle.loads(pickle.dumps(result)) == result != result[1:]


@pytest.mark.parametrize(
    ("arguments", "channel", "label"),
    [
        ({"noise": "bit-flip", "p": 0.2}, qt.noise.bit_flip(0.2), "bit_flip"),
        ({"noise": qt.noise.phase_flip, "p": [0.2]}, qt.noise.phase_flip(0.2), "phase_flip"),
        ({"noise": "independent", "p": np.array(0.2)}, qt.noise.independent(0.2), "independent"),
        ({"noise": "biased", "p": 0.2, "eta": np.inf}, qt.noise.phase_flip(0.2), "biased eta=inf"),
        ({"noise": "pauli", "p": 0.5, "weights": (1, 0, 3)}, qt.noise.pauli(1 / 8, 0, 3 / 8), "pauli 1:0:3"),
        ({"noise": qt.noise.bit_flip([0.1, 0.2, 0.3])}, qt.noise.bit_flip([0.1, 0.2, 0.3]), "pauli by qubit"),
        ({"noise": lambda p: qt.noise.pauli(0, p, 0), "p": 0.2}, qt.noise.pauli(0, 0.2, 0), "custom"),
    ],
)
def test_every_way_to_give_noise(arguments, channel, label, tmp_path):
    result = qt.sweep("bit_flip:3", **arguments, shots=3000, seed=1, out=tmp_path / "runs.csv")
    assert result[0].stats == qt.simulate(qt.codes.bit_flip(3), channel, shots=3000, seed=1)
    assert result[0].noise.startswith(label)
    assert qt.read_sweep(tmp_path / "runs.csv") == result


@pytest.mark.parametrize(
    ("p", "expected"),
    [
        ("0.05:0.2:4", [0.05, 0.1, 0.15, 0.2]),
        ("1e-3:0.1:3:log, 0.1,1,0", [0.001, 0.01, 0.1, 1, 0]),
        (np.linspace(0.05, 0.2, 4), [0.05, 0.1, 0.15, 0.2]),
    ],
)
def test_ranges_of_p(p, expected):
    assert [point.p for point in qt.sweep("bit_flip:3", p=p, shots=1)] == expected


@pytest.mark.parametrize("size", [100, 4096, 1 << 20])
def test_max_errors_stops_at_the_first_checkpoint_with_enough(monkeypatch, size):
    monkeypatch.setattr(Plan, "chunk_size", lambda _: size)
    code, channel, shots = qt.codes.steane(), qt.noise.depolarizing(0.02), 0
    while (
        expected := qt.simulate(code, channel, shots=(shots := next_checkpoint(shots)), seed=2)
    ).errors < 150:
        pass
    assert qt.sweep(code, p=0.02, shots=10**15, max_errors=150, seed=2)[0].stats == expected
    assert qt.sweep(code, p=0.02, shots=3000, max_errors=150, seed=2)[0].shots == 3000


def test_memory_does_not_grow_with_the_chunks(monkeypatch):
    monkeypatch.setattr(Plan, "chunk_size", lambda _: 1)

    def peak(shots):
        tracemalloc.start()
        try:
            qt.sweep("steane", p=0.1, shots=shots, seed=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(300)
    assert peak(3000) < peak(300) + 100_000


def matching(code, channel):
    return pymatching.Matching(np.roll(code.generators, code.n, axis=1))


def test_own_decoders_see_the_same_shots():
    code, channel = qt.codes.toric(3), qt.noise.depolarizing(0.1)
    decoders = {"again": qt.Decoder(code, channel), "built": qt.Decoder, "matching": matching}
    ml, again, built, matched = qt.sweep(code, p=0.1, decoders=decoders, shots=6000, seed=3)
    assert ml.stats == again.stats == built.stats
    assert ml.interval[1] < matched.interval[0] < 0.5


class Idle:
    def __init__(self, code, channel):
        self.width = 2 * code.n

    def decode(self, syndromes):
        return np.zeros((len(syndromes), self.width))


def test_a_correction_with_the_wrong_syndrome_is_a_failure():
    [point] = qt.sweep("steane", p=0.01, method=[], decoders={"idle": Idle}, shots=50_000, seed=1)
    assert point.interval[0] < 1 - 0.99**7 < point.interval[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"codes": []}, "no codes"),
        ({"codes": ["steane", 3]}, "must be a StabilizerCode"),
        ({"codes": qt.StabilizerCode(["XX", "ZZ"])}, "no logical qubits"),
        ({"p": None}, "needs p"),
        ({"p": "0.1,2"}, "from 0 to 1"),
        ({"p": "0.1,,0.2"}, "FIRST:LAST:COUNT"),
        ({"p": "0.1:0.2:0.01"}, "FIRST:LAST:COUNT"),
        ({"p": "0:0.2:3:log"}, "cannot start or end at 0"),
        ({"p": "0:1:99999999999"}, "count"),
        ({"method": "ml,best"}, "method must be one of"),
        ({"shots": 0}, "shots"),
        ({"max_errors": 0}, "max_errors"),
        ({"seed": -1}, "seed"),
        ({"noise": qt.noise.bit_flip([0.1, 0.1])}, "for 2 qubits"),
        ({"decoders": {"=cmd": Idle}}, "plain text"),
        ({"decoders": {"ml": Idle}}, "built-in"),
        ({"decoders": {"mine": 3}}, "decode method"),
        ({"decoders": {"mine": lambda code, channel: None}}, "decode method"),
        ({"decoders": {"mine": Idle(qt.codes.shor(), None)}}, r"\[X\|Z\] rows of shape"),
        ({"scheduler": 8786}, "address or a distributed.Client"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(tmp_path, arguments, cause):
    with pytest.raises(qt.InputError, match=cause):
        qt.sweep(**{"codes": "steane", "p": 0.1, "out": tmp_path / "runs.csv", **arguments})
    assert not list(tmp_path.iterdir())


def test_a_wide_code_is_refused_before_the_others_run(tmp_path):
    with pytest.raises(qt.LimitError, match=r"surface:41, p = 0\.1, ml: "):
        qt.sweep(["steane", "surface:41"], p=0.1, beam=None, out=tmp_path / "runs.csv")
    assert not list(tmp_path.iterdir())


def test_the_main_job(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mycode.txt").write_text("XXXX\nZZZZ\n")
    job = "sweep mycode.txt surface:3 --p 0.05,0.1 --method ml,minsum --shots 2e3 --seed 1 --out runs.csv"
    table = cli(*job.split(), "--plot", "runs.png", "--per-qubit")
    points = json.loads(cli(*job.split(), "--json").out)["points"]
    assert table.status == 0 and (tmp_path / "runs.png").read_bytes().startswith(b"\x89PNG")
    first = qt.simulate(qt.read_code("mycode.txt"), qt.noise.depolarizing(0.05), shots=2000, seed=1)
    assert (len(points), points[0]["errors"], points[0]["interval"]) == (
        8,
        first.errors,
        list(first.interval),
    )
    assert points[0]["qubit_errors"] == first.qubit_errors.tolist()
    row = table.out.splitlines()[2].split()
    assert row[:5] + row[-2:] == [
        "mycode",
        "0.05",
        "ml",
        "2000",
        str(first.errors),
        *map(str, first.qubit_errors),
    ]
    assert "depolarizing noise, seed 1" in table.out


def test_the_progress_bar_runs_to_its_end(cli, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    assert "100%" in cli("sweep", "steane", "--p", "0.01,0.1", "--max-errors", "5").err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--plot absent/runs.png", "does not exist"),
        ("--plot runs.doc", "must end in"),
        ("--plot runs.png --out runs.png", "the same file"),
        ("--out .", "a folder"),
        ("--shots 1.5", "whole number"),
        ("--per-qubit", "needs --plot"),
    ],
)
def test_bad_options_give_one_line(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    result = cli("sweep", "steane", "--p", "0.1", "--out", "runs.csv", *arguments.split())
    assert (result.status, result.err.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
    assert cause in result.err

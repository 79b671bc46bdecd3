"""Sweeps of circuits and models, the automatic beam, and other packages' decoders."""

import itertools
import json
import pickle
import re
import sys
import sysconfig

import numpy as np
import pymatching
import pytest
import qtrellis as qt
import sinter
import stim
from matplotlib.figure import Figure
from qtrellis._report.point import per_round
from qtrellis._sweep import counts
from qtrellis._sweep import task as task_module
from qtrellis._sweep.plan import Plan

CHAIN = "error(0.1) D0 L0\nerror(0.2) D0 D1\nerror(0.1) D1"
WIDE = {"codes": "bb:72", "p": 0.02, "seed": 1}


def memory(d=3, p=0.02, kind="repetition_code:memory"):
    noise = {"after_clifford_depolarization": p, "before_measure_flip_probability": p}
    return stim.Circuit.generated(kind, distance=d, rounds=d, **noise)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for d in (3, 5):
        for p in (0.02, 0.04):
            memory(d, p).to_file(f"d={d},r={d},p={p}.stim")
    memory().to_file("plain.stim")
    memory(p=0).to_file("bare.stim")
    (tmp_path / "chain.dem").write_text(CHAIN)
    return tmp_path


def points(result):
    assert result.status == 0, result.err
    return json.loads(result.out)["points"]


def test_each_kind_of_model_gives_what_simulate_does_and_resumes():
    sources = ["plain.stim", memory(3, 0.03), qt.Circuit(memory(5)), stim.DetectorErrorModel(CHAIN)]
    sources.append(qt.DetectorModel.from_matrices([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]], 0.2))
    qt.sweep(sources, shots=700, seed=2, out="runs.csv")
    result = qt.sweep(sources, shots=2000, out="runs.csv")
    expected = [qt.simulate(source, shots=2000, seed=2) for source in (memory(), *sources[1:])]
    assert [point.stats for point in result] == expected
    assert qt.read_sweep("runs.csv") == result == pickle.loads(pickle.dumps(result))
    assert [stats.shots for stats in sinter.read_stats_from_csv_files("runs.csv")] == [2000] * 5
    assert qt.sweep(memory(), shots=2000, seed=2)[0].stats == expected[0]


def test_names_give_labels_p_and_rounds(cli):
    found = points(cli("sweep", "d=*.stim", "--shots", 500, "--json", "--out", "runs.csv"))
    assert [(q["code"], q["p"], q["rounds"]) for q in found] == [
        (f"d={d},r={d}", p, d) for d in (3, 5) for p in (0.02, 0.04)
    ]
    assert found[0]["labels"] == {"d": 3, "r": 3} and 0 < found[1]["rate_per_round"] < found[1]["rate"] / 2
    result = qt.read_sweep("runs.csv")
    assert "per round" in str(result)
    lines = [bars.lines[0] for bars in result.plot(per_round=True).axes[0].containers]
    assert len(lines) == 2 and lines[0].get_ydata()[-1] == found[1]["rate_per_round"]


def test_options_fill_in_what_names_lack(cli):
    job = "sweep plain.stim chain.dem d=5,r=5,p=0.04.stim --p 0.1,0.2,0.3 --rounds 2 --label mine --shots 9"
    found = points(cli(*job.split(), "--json"))
    assert [(q["code"], q["p"], q["rounds"]) for q in found] == [
        ("mine", 0.1, 2),
        ("mine", 0.2, 2),
        ("mine", 0.04, 5),
    ]


def test_a_point_with_no_p_has_a_row_and_a_place():
    result = qt.sweep(["steane", "plain.stim", "chain.dem"], p=[0.05, 0.1], shots=2000, seed=1)
    assert [point.p for point in result] == [0.05, 0.1, None, None]
    assert str(result).splitlines()[3].split()[:3] == ["plain", "circuit", "-"]
    _, named = result.plot("runs.png").axes
    assert [label.get_text() for label in named.get_xticklabels()] == ["plain", "chain"]
    assert [bars.lines[0].get_xydata().tolist() for bars in named.containers] == [
        [[0, result[2].rate]],
        [[1, result[3].rate]],
    ]
    own = result.plot(ax=Figure().add_subplot()).axes[0]
    assert [result[3].rate] * 2 in [list(line.get_ydata()) for line in own.lines]


@pytest.mark.parametrize("observables", [1, 12])
@pytest.mark.parametrize("rate", [0, 1e-9, 0.1, 0.49, 0.5])
def test_the_rate_per_round_is_sinters(rate, observables):
    expected = sinter.shot_error_rate_to_piece_error_rate(rate, pieces=7, values=observables)
    assert per_round(rate, 7, observables) == pytest.approx(expected, rel=1e-4)


def test_a_saturated_point_has_only_a_lower_bound_per_round(cli):
    job = "sweep bit_flip:3 --noise phenomenological --p 0.001,0.1 --rounds 100 --shots 2000 --seed 1"
    table = cli(*job.split(), "--out", "runs.csv").out
    result = qt.read_sweep("runs.csv")
    low, high = result[1].interval_per_round
    assert np.isnan(result[1].rate_per_round) and 0.014 < low < 0.02 and high == 0.5
    assert f"> {low:.2g}" in table and result[1].to_dict()["rate_per_round"] is None
    lines = result.plot(per_round=True).axes[0].lines
    assert {x for line in lines for x in line.get_xdata()} == {0.001}


def test_the_threshold_is_that_of_the_plotted_rate(cli, folder):
    """Memories of d rounds, whose rates per round cross at 0.01, and per shot at 0.0081."""
    rows = [sinter.CSV_HEADER]
    for d, p in itertools.product((3, 7), np.linspace(0.006, 0.012, 13).tolist()):
        rate = (1 - (1 - 0.04 * (p / 0.01) ** d) ** d) / 2
        numbers = {"shots": 20_000, "errors": round(20_000 * rate)}
        rows.append(sinter.TaskStats(f"{d} {p}", "theirs", {"d": d, "r": d, "p": p}, **numbers))
    (folder / "runs.csv").write_text("\n".join(map(str, rows)))
    result = qt.read_sweep("runs.csv")
    [by_shot], [by_round] = result.thresholds(), result.thresholds(per_round=True)
    assert [by_shot.p, by_round.p] == pytest.approx([0.0081, 0.01], rel=0.03)
    assert f"rate per shot): {by_shot}" in cli("plot", "runs.csv").out
    assert f"rate per round): {by_round}" in cli("plot", "runs.csv", "--per-round", "--out", "a.svg").out
    assert f"threshold {by_round}" in (folder / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("sweep plain.stim --p 0.1,0.2", "p only labels them"),
        ("sweep d=3,r=3,p=0.02.stim --p 0.1", "p cannot change"),
        ("sweep plain.stim --noise bit_flip", "holds its own noise"),
        ("sweep plain.stim --noise depolarizing", "holds its own noise"),
        ("sweep bare.stim", "phenomenological, uniform or si1000"),
        ("sweep bare.stim --p 0.05", "phenomenological, uniform or si1000"),
        ("sweep bare.stim --p 0.05 --noise depolarizing", "phenomenological, uniform or si1000"),
        ("sweep bare.stim steane --p 0.05", "phenomenological, uniform or si1000"),
        ("sweep d=3,r=3,p=0.02.stim --rounds 5", "rounds cannot change"),
        ("sweep plain.stim --method pymatching --beam 8", "cannot change pymatching"),
        ("sweep plain.stim steane --p 0.1 --read layout=xz", "there is none"),
        ("sweep plain.stim --label p=high", "no probability"),
        ("sweep absent.stim", "No such file"),
        ("sweep steane --p 0.1 --rounds 3", "rounds would change nothing"),
        ("sweep steane --p 0.1 --exact --beam 4", "either --exact or --beam"),
        ("sweep surface:25 --p 0.1 --exact", "--beam auto"),
        ("sweep colour:5 --p 0.1 --method pymatching", "one or two detectors"),
        ("sweep plain.stim --decoders absent:f", "not found"),
        ("decode chain.dem --syndrome D2", "from 0 to 1"),
        ("decode chain.dem --syndrome 10 --p 0.1", "holds its own noise"),
    ],
)
def test_refusals(cli, arguments, cause):
    result = cli(*arguments.split())
    assert (result.status, result.err.count("\n")) == (2, 1) and cause in result.err


def test_decode_and_trellis_take_a_model(cli, folder):
    for given in (("--syndrome", "10"), ("--syndrome", "D0"), ("--error", "F0")):
        report = json.loads(cli("decode", "chain.dem", *given, "--json").out)
        assert report["class_probabilities"] == pytest.approx({"1": 0.8, "0": 0.2})
    assert "flipped   L0" in cli("decode", "chain.dem", "--syndrome", "D0").out
    report = json.loads(cli("trellis", "chain.dem", "--syndrome", "D0", "--plot", "t.svg", "--json").out)
    assert (report["profile"], report["path"]) == ([1, 2, 2, 1], "F0")
    assert report["path_weight"] == pytest.approx(-np.log2(0.1 * 0.8 * 0.9)) and (folder / "t.svg").exists()
    assert "No drawing" in cli("trellis", "d=5,r=5,p=0.02.stim").out


def test_auto_is_the_exact_point_where_it_is_exact():
    assert qt.sweep("steane", p=0.1, shots=99, seed=1, beam="auto") == qt.sweep(
        "steane", p=0.1, shots=99, seed=1, beam=None
    )


def test_a_wide_decoder_is_built_once_and_not_at_all_when_finished(monkeypatch, cli):
    builds = []
    monkeypatch.setattr(counts, "Decoder", lambda *given: builds.append(given) or qt.Decoder(*given))
    [point] = qt.sweep(**WIDE, shots=20, out="runs.csv")
    [again] = points(cli(*["sweep", "bb:72", "--p", "0.02", "--shots", "20", "--out", "runs.csv", "--json"]))
    assert len(builds) == 1 and (point.beam, again["beam"], again["strong_id"]) == (
        "auto",
        "auto",
        point.strong_id,
    )


def test_a_point_begun_exactly_goes_on_exactly(monkeypatch):
    def pruning(code, channel, method, beam):
        return qt.Decoder(code, channel, method, beam and 1)

    job = {"codes": "surface:5", "p": 0.1, "seed": 1}
    qt.sweep(**job, shots=300, beam=None, out="runs.csv")
    monkeypatch.setattr(counts, "Decoder", pruning)
    assert qt.sweep(**job, shots=600, beam="auto")[0].stats.approximate
    assert qt.sweep(**job, shots=600, beam="auto", out="runs.csv") == qt.sweep(**job, shots=600, beam=None)


def test_revisions_of_the_beam_are_never_pooled(monkeypatch):
    job = {"codes": "surface:5", "p": 0.1, "beam": 2, "shots": 200, "out": "runs.csv"}
    qt.sweep(**job, seed=1)
    monkeypatch.setattr(task_module, "BEAM_REVISION", task_module.BEAM_REVISION + 1)
    qt.sweep(**job, seed=1)
    qt.sweep(**job, seed=2)
    saved = qt.read_sweep("runs.csv")
    heights = [bars.lines[0].get_ydata()[0] for bars in saved.plot().axes[0].containers]
    assert heights == [saved[0].rate, (saved[1].errors + saved[2].errors) / 400]


def test_the_bounds_reach_the_table_the_csv_and_the_plot():
    job = {"codes": "surface:5", "p": [0.1, 0.15], "beam": 4, "shots": 500, "seed": 1}
    result = qt.sweep(**job, method="ml,minsum", out="runs.csv")
    ml, minsum = qt.read_sweep("runs.csv")[:2]
    direct = qt.simulate(qt.codes.surface(5), qt.noise.depolarizing(0.1), shots=500, seed=1, beam=4)
    assert ml.stats.unavoidable == direct.unavoidable is not None and minsum.stats.optimum is None
    assert ml.to_dict()["optimum"] == list(direct.optimum) and "optimum" in str(result)
    [band] = [each for each in result.plot().axes[0].collections if each.get_alpha()]
    assert tuple(band.get_segments()[1][:, 1]) == result[2].stats.optimum
    assert qt.Stats(100, 10, [10], None, True, 50, 4).optimum == (
        qt.Stats(100, 4, [4]).interval[0],
        qt.Stats(100, 10, [10]).interval[1],
    )


@pytest.mark.parametrize(
    ("source", "options"),
    [
        (memory(3, 0.01, "surface_code:rotated_memory_x"), {}),
        ("toric:3", {"p": 0.06}),
        ("bit_flip:3", {"p": 0.1}),
        ("xzzx:3", {"p": 0.1, "noise": "biased", "eta": 5}),
        ("surface:3", {"p": 0.05, "noise": "phase_flip"}),
    ],
)
def test_peers_are_close_to_the_optimum_on_the_same_shots(source, options):
    decoders = {"plug-in": qt.interop.sinter_decoders()["qtrellis-exact"]}
    names = "pymatching", "pymatching-correlated"
    decoders |= {f"sinter {name}": sinter.BUILT_IN_DECODERS[name] for name in names}
    methods = "ml", "bposd", "vacuous", *names
    ml, bposd, idle, plain, correlated, plugged, *theirs = qt.sweep(
        source, **options, method=methods, decoders=decoders, shots=1500, seed=1
    )
    assert [plain.stats, correlated.stats] == [q.stats for q in theirs] and plain.stats.optimum is None
    assert plain.to_dict()["revision"] == f"PyMatching {pymatching.__version__}"
    for point in (correlated, bposd, plugged):
        assert 0.85 * ml.errors < point.errors < min(2.2 * ml.errors, idle.errors)


def test_an_old_pymatching_matches_but_not_with_correlations(monkeypatch):
    monkeypatch.setattr(pymatching, "__version__", "2.2.2")
    assert qt.sweep("plain.stim", method="pymatching", shots=1000, seed=1)[0].rate < 0.1
    with pytest.raises(qt.InputError, match=r"needs PyMatching 2\.3\.1"):
        qt.sweep("plain.stim", method="pymatching-correlated")


class ThroughFiles(sinter.Decoder):
    def decode_via_files(self, *, dem_path, dets_b8_in_path, obs_predictions_b8_out_path, num_shots, **_):
        events = np.fromfile(dets_b8_in_path, dtype=np.uint8).reshape(num_shots, -1)
        decoder = qt.Decoder(qt.DetectorModel.from_file(dem_path))
        decoder.predict(events, bit_packed=True).tofile(obs_predictions_b8_out_path)


def test_own_decoders_of_a_model():
    decoders = {"object": qt.Decoder(stim.DetectorErrorModel(CHAIN)), "one": lambda model: qt.Decoder(model)}
    decoders |= {"two": lambda model, channel: qt.Decoder(model, channel), "files": ThroughFiles()}
    assert len({point.stats for point in qt.sweep("chain.dem", decoders=decoders, shots=3000)}) == 1


def test_the_command_finds_decoders_in_a_module(cli, folder, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (folder / "my_decoders.py").write_text(
        "import qtrellis\nmake = lambda: {'mine': qtrellis.Decoder, 'x': 0}"
    )
    ml, mine = points(
        cli(*["sweep", "plain.stim", "--method", "ml,mine", "--decoders", "my_decoders:make", "--json"])
    )
    assert ml["errors"] == mine["errors"] > 0


def test_a_table_fits_100_columns_and_wide_has_the_rest(cli):
    job = "sweep toric:3 d=3,r=3,p=0.02.stim --p 0.1 --beam 2 --shots 99 --seed 1"
    text, wide = cli(*job.split()).out, cli(*job.split(), "--wide").out
    assert max(map(len, text.splitlines())) <= 100 and "95% interval" in text.splitlines()[0]
    hidden = re.search(r"--wide adds: (.*)\.", text)[1].split(", ")
    assert "pruned" in hidden and all(header in wide.splitlines()[0] for header in hidden)


@pytest.mark.skipif(sysconfig.get_platform() != "linux-x86_64", reason="the test extra has them only there")
@pytest.mark.parametrize("method", ["tesseract", "chromobius"])
def test_installed_decoders_run_by_name(method, monkeypatch):
    circuit = qt.codes.colour(3).memory_circuit(2, 0.004)
    ml, idle, theirs = qt.sweep(circuit, method=["ml", "vacuous", method], shots=2000, seed=1)
    assert 0.85 * ml.errors < theirs.errors < 0.7 * idle.errors
    monkeypatch.setattr(Plan, "chunk_size", lambda _: 300)
    assert qt.sweep(circuit, method=method, shots=2000, seed=1)[0] == theirs

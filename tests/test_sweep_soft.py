"""Sweeps with erasure, assumed noise, post-selection and coherent information."""

import json
import math
import pickle

import pytest
import qtrellis as qt
import sinter
from matplotlib.figure import Figure
from qtrellis import codes, noise
from qtrellis._report.curves import curves_of
from qtrellis._sweep.plan import Plan
from test_erasure import HERALDED

JOB = {"codes": ["steane", "surface:3"], "p": [0.05, 0.1], "seed": 4}
SETTINGS = [
    {"noise": "erasure"},
    {"erasure": 0.1},
    {"erasure": 0.2},
    {"erasure": 0.1, "assumed": "depolarizing"},
    {"assumed": "biased,eta=10"},
    {"assumed": "biased,eta=10,p=0.05"},
    {"discard": 0},
    {"discard": 0.02},
    {"discard": 0.02, "beam": 2, "erasure": 0.1},
    {"quantity": "coherent_information"},
    {"quantity": "coherent_information", "noise": "erasure"},
]
SIMULATED = {"shots": 5000, "seed": 2}


@pytest.mark.parametrize(
    ("arguments", "channel", "more"),
    [
        ({"noise": "erasure", "p": 0.3}, noise.erasure(0.3), {}),
        ({"noise": noise.erasure, "p": 0.3}, noise.erasure(0.3), {}),
        ({"noise": noise.erasure(0.3, noise.bit_flip(0.1))}, noise.erasure(0.3, noise.bit_flip(0.1)), {}),
        ({"noise": "erasure", "p": 0.3, "weights": [0.1, 0, 0]}, noise.erasure(0.3, noise.bit_flip(0.1)), {}),
        ({"noise": "bit_flip", "p": 0.1, "erasure": 0.3}, noise.erasure(0.3, noise.bit_flip(0.1)), {}),
        ({"p": 0.1, "assumed": "biased,eta=9"}, noise.depolarizing(0.1), {"assumed": noise.biased(0.1, 9)}),
        (
            {"p": 0.1, "assumed": "pauli, weights=1:1:6, p=0.4"},
            noise.depolarizing(0.1),
            {"assumed": noise.pauli(0.05, 0.05, 0.3)},
        ),
        (
            {"p": 0.1, "erasure": 0.2, "assumed": "independent,erasure=0.1"},
            noise.erasure(0.2, noise.depolarizing(0.1)),
            {"assumed": noise.erasure(0.1, noise.independent(0.1))},
        ),
        (
            {"p": 0.1, "assumed": noise.independent},
            noise.depolarizing(0.1),
            {"assumed": noise.independent(0.1)},
        ),
        ({"p": 0.1, "assumed": noise.depolarizing(0.1)}, noise.depolarizing(0.1), {}),
        ({"p": 0.1, "discard": "0.7%"}, noise.depolarizing(0.1), {"discard": 0.007}),
    ],
)
def test_each_point_is_what_simulate_gives(arguments, channel, more):
    (point,) = qt.sweep("surface:3", **arguments, **SIMULATED)
    expected = qt.simulate(codes.surface(3), channel, **more, **SIMULATED)
    assert point.stats == expected and expected.errors > 0


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_a_point_resumes_to_the_same_counts(settings, tmp_path, monkeypatch):
    def numbers(result):
        return [point.to_dict() | {"seconds": 0} for point in result]

    out, job = tmp_path / "runs.csv", JOB | settings
    whole = qt.sweep(**job, shots=6000)
    monkeypatch.setattr(Plan, "chunk_size", lambda _: 2048)
    qt.sweep(**job, shots=1500, out=out)
    resumed = qt.sweep(**job | {"seed": None}, shots=6000, out=out)
    assert resumed == whole == pickle.loads(pickle.dumps(whole))
    assert numbers(resumed) == numbers(whole) == numbers(qt.read_sweep(out))
    text = out.read_text()
    assert qt.sweep(**job, shots=6000, out=out) == whole and out.read_text() == text
    out.write_text(text[: text.rindex("\n", 0, -1) + 60])
    assert numbers(qt.sweep(**job, shots=6000, out=out)) == numbers(whole)


def test_settings_stay_apart_in_one_file_and_in_sinter(tmp_path):
    out, combined = tmp_path / "runs.csv", tmp_path / "combined.csv"
    job = {"codes": "steane", "p": 0.1, "out": out}
    for seed in (1, 2):
        for shots in (300, 1000):
            points = [qt.sweep(**job, **each, shots=shots, seed=seed)[0] for each in [{}, *SETTINGS]]
    saved = qt.read_sweep(out)
    assert len(saved) == 2 * len(points) and list(saved[len(points) :]) == points
    curves = curves_of(saved)
    assert [[point._samples for point in curve.points] for curve in curves] == [[2000]] * len(points)
    rows = sinter.read_stats_from_csv_files(out)
    assert [(row.shots, row.errors, row.discards) for row in rows] == [
        (point.shots, point.errors, point.stats.discards) for point in saved
    ]
    assert len({(row.decoder, row.json_metadata["noise"]) for row in rows}) == len(points)
    assert {row.shots for row in rows if "quantity" in row.json_metadata} == {0}
    combined.write_text("\n".join([sinter.CSV_HEADER, *(row.to_csv_line() for row in rows), ""]))
    again = qt.read_sweep(combined)
    assert again == saved and [q.discard_curve for q in again] == [q.discard_curve for q in saved]
    assert len(saved.plot().axes) == 8
    with pytest.raises(qt.InputError, match="two decoders"):
        points[0].stats + points[-4].stats


def test_two_assumed_models_of_one_name_stay_apart():
    truth, *others = (qt.DetectorModel(f"error(0.1) D0 L0\nerror({p}) D0") for p in (0.2, 0.3, 0.01))
    points = [qt.sweep(truth, assumed=each, seed=seed, shots=4000)[0] for seed, each in enumerate(others)]
    assert [point.rate for point in points] == pytest.approx([0.1, 0.2], abs=0.03)
    assert len(curves_of(points)) == 2


def test_noise_functions_that_differ_only_in_erasure_stay_apart():
    functions = (lambda p: noise.erasure(p)), (lambda p: noise.depolarizing(0.75 * p))
    points = [qt.sweep("steane", f, p, shots=100)[0] for f, p in zip(functions, (0.1, 0.2), strict=True)]
    assert len(curves_of(points)) == 2


def test_the_fitted_erasure_threshold_of_the_surface_code_is_one_half():
    result = qt.sweep(["surface:5", "surface:7", "surface:9"], "erasure", "0.44:0.56:5", shots=8000, seed=1)
    (found,) = result.thresholds()
    assert found.p == pytest.approx(0.5, abs=0.015) and found.uncertainty < 0.01


def test_coherent_information_crosses_at_the_threshold_and_is_plotted():
    job = {"quantity": "coherent-information", "shots": 4000, "seed": 1}
    result = qt.sweep(["surface:3", "surface:5", "surface:7"], "erasure", "0.4:0.6:5", **job)
    single = qt.coherent_information(codes.surface(3), noise.erasure(0.4), 4000, 1)
    assert result[0].information == single and math.isnan(result[0].rate)
    assert result.thresholds()[0].p == pytest.approx(0.5, abs=0.015)
    (ax,) = result.plot().axes
    assert list(ax.lines[0].get_ydata()) == [point.information.value for point in result[:5]]
    assert ax.get_ylim()[0] < result[-1].information.value < 0 and ax.get_yscale() == "linear"
    assert "rate" not in repr(result)


def test_the_discard_curve_of_a_beam_counts_its_shots_as_pruned():
    (point,) = qt.sweep("bb:72", p=0.04, beam=16, discard="10%", shots=4096, seed=1)
    assert point.stats.pruned == point.stats.kept
    assert all(stats.pruned == stats.kept for stats in point.discard_curve.values())


def test_the_discard_curve_is_that_of_separate_runs_and_is_plotted():
    job = {"codes": "surface:5", "shots": 8192, "seed": 1}
    result = qt.sweep(**job, p=0.1, discard=0.03)
    curve = result[0].discard_curve
    for share in (0, 0.01, 0.03, 0.2):
        alone = qt.sweep(**job, p=0.1, discard=share)[0].stats
        assert (curve[share].errors, curve[share].discards) == (alone.errors, alone.discards)
    (ax,) = result.plot().axes
    assert dict(ax.lines[0].get_xydata().tolist()) == {at: it.rate for at, it in curve.items() if it.errors}
    both = qt.sweep(**job, p=[0.1, 0.12], discard=0.03)
    assert ["discarded" in ax.get_xlabel() for ax in both.plot().axes] == [False, True]
    assert len(both.plot(against="discard").axes) == len(both.plot(per_qubit=True).axes) == 1
    assert "$p$" in both.plot(ax=Figure().add_subplot()).axes[0].get_xlabel()


def test_max_errors_and_precision_count_the_kept_shots():
    job = {"codes": "steane", "p": 0.05, "discard": 0.002, "seed": 1, "shots": 10**9}
    (point,) = qt.sweep(**job, max_errors=100)
    assert point.shots == 16384 and point.stats.discards == 33
    assert qt.sweep(**job, precision=0.1)[0] == point


def test_a_point_with_no_shot_left(cli, tmp_path):
    command = "sweep", "steane", "--p", "0.1", "--discard", "99.9%", "--shots", "1", "--seed", "1"
    (point,) = json.loads(cli(*command, "--json", "--plot", tmp_path / "a.png").out)["points"]
    assert (point["discards"], point["rate"], point["interval"]) == (1, None, [0, 1])


def test_circuits_and_their_files(tmp_path):
    job = {"noise": "uniform", "p": 0.01, "rounds": 2, "shots": 3000, "seed": 1}
    code = codes.bit_flip(3)
    schedule = code.schedule()
    true, wrong = (
        code.memory_circuit(2, p, "Z", schedule, name) for name, p in [("uniform", 0.01), ("si1000", 0.1)]
    )
    expected = qt.simulate(true, assumed=wrong, discard=0.01, shots=3000, seed=1)
    (tmp_path / "wrong.stim").write_text(str(wrong))
    for source, assumed in [
        (code, "si1000,p=0.1"),
        (code.memory_circuit(2, 0, "Z", schedule), "si1000,p=0.1"),
        (code, wrong),
    ]:
        assert qt.sweep(source, **job, assumed=assumed, discard=0.01)[0].stats == expected
    (point,) = qt.sweep(true, assumed=tmp_path / "wrong.stim", discard=0.01, shots=3000, seed=1)
    assert point.stats == expected and point.assumed == "wrong"


@pytest.mark.parametrize("beam", [None, 2])
def test_a_heralded_circuit(beam, tmp_path):
    circuit, out = qt.Circuit(HERALDED), tmp_path / "runs.csv"
    result = qt.sweep(circuit, method="ml,bposd", beam=beam, out=out, **SIMULATED)
    assert result[0].stats == qt.simulate(circuit, beam=beam, **SIMULATED)
    assert result == qt.read_sweep(out) and result[0].errors < result[1].errors


def test_other_decoders_are_built_from_the_assumed_noise():
    job = {"codes": "surface:3", "p": 0.05, "erasure": 0.1, "assumed": "biased,eta=20", **SIMULATED}
    ours, own = qt.sweep(**job, decoders={"own": qt.Decoder})
    assert ours.assumed == "biased eta=20 and no erasure"
    assert ours.errors == own.errors != qt.sweep(**job | {"assumed": "depolarizing"})[0].errors


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--noise erasure --method pymatching", "cannot be told which qubits"),
        ("--noise erasure --erasure 0.1", "has its erasure already"),
        ("--noise erasure --eta 3", "eta belongs to biased"),
        ("--noise erasure --precision 5%", "give shots too"),
        ("--erasure 2", "erasure must be from 0 to 1"),
        ("--erasure 0.1 --noise si1000", "HERALDED_ERASE"),
        ("--discard 1", "discard must be a share"),
        ("--discard nan", "discard must be a share"),
        ("--discard 1% --method ml,minsum", "minsum gives none"),
        ("--discard 1% --method bposd", "bposd gives none"),
        ("--discard 1% --precision 5%", "give shots too"),
        ("--assume bit_flip", "steane, p = 0.1, ml: the assumed noise rules out"),
        ("--assume biased", "the assumed noise of steane: biased noise needs eta"),
        ("--assume biased,eta=x", "eta must be a number"),
        ("--assume bit_flip,q=1", "not 'q=1'"),
        ("--assume uniform", "only another channel"),
        ("--assume bit_flip --noise uniform", "assumed must be phenomenological"),
        ("--assume bit_flip --assume bit_flip", "one for each"),
        ("--quantity entropy", "quantity must be one of"),
        ("--quantity coherent_information --discard 0", "takes no discard"),
        ("--quantity coherent_information --method minsum", "takes no method"),
        ("--quantity coherent_information --precision 5%", "takes no precision"),
        ("--quantity coherent_information --max-errors 5", "takes no max_errors"),
        ("--quantity coherent_information --assume bit_flip", "takes no assumed"),
        ("--quantity coherent_information --beam 8", "takes no beam"),
    ],
)
def test_refusals_leave_no_file(cli, tmp_path, options, cause):
    result = cli(
        "sweep", "steane", "--p", "0.1", "--seed", "1", "--out", tmp_path / "a.csv", *options.split()
    )
    assert result.status == 2 and cause in result.err and not list(tmp_path.iterdir())


def test_a_channel_with_erasure_is_not_scaled_and_its_rare_failures_need_a_limit():
    with pytest.raises(qt.InputError, match="p cannot scale"):
        qt.sweep("steane", noise.erasure(0.1), 0.2)
    with pytest.raises(qt.InputError, match="give time_limit too"):
        qt.estimate_failure_rate(codes.steane(), noise.erasure(1e-6))


@pytest.mark.parametrize(
    ("settings", "old", "new", "cause"),
    [
        ({"discard": 0.1}, '""errors_at_0"":', '""errors_at_0"":99', "errors_at_0 must"),
        ({"discard": 0.1}, '""discard"":0.1', '""discard"":7', "no sound value for discard"),
        (SETTINGS[-2], 'sum_of_entropy_shift_32"":', 'sum_of_entropy_shift_32"":9', "do not fit"),
        (SETTINGS[-2], '""quantity"":""c', '""quantity"":""x', "does not know the quantity"),
    ],
)
def test_damaged_rows_are_refused(tmp_path, settings, old, new, cause):
    qt.sweep("steane", p=0.1, shots=500, seed=1, out=(out := tmp_path / "runs.csv"), **settings)
    out.write_text(out.read_text().replace(old, new))
    with pytest.raises(qt.InputError, match=cause):
        qt.read_sweep(out)

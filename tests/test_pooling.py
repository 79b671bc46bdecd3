"""Shots count once, different things stay apart, and the CSV stays readable however long a sweep runs."""

import errno
import itertools
import json
import os
import pickle
import random
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import qtrellis as qt
import sinter
from hypothesis import given
from hypothesis import strategies as st
from qtrellis._report.curves import curves_of
from qtrellis._stats import clopper_pearson
from qtrellis._sweep import channels, store
from qtrellis._sweep.arguments import make_tasks
from qtrellis._sweep.chunk import merged, power_keys, read_ranges
from qtrellis._sweep.counts import Counts, next_checkpoint
from qtrellis._sweep.inputs import make_problems
from qtrellis._sweep.plan import Plan
from scipy.stats import binom

CODE, NOISE = qt.codes.steane(), qt.noise.depolarizing(0.1)
FOREIGN = sinter.CSV_HEADER + '\n1000,12,0,1.0,pymatching,aa,"{""d"":3,""p"":0.01}",\n'


@pytest.fixture
def out(tmp_path):
    return tmp_path / "runs.csv"


def combine(path):
    rows = [stats.to_csv_line() for stats in sinter.read_stats_from_csv_files(path)]
    path.write_text("\n".join([sinter.CSV_HEADER, *rows, ""]))


def test_a_sum_counts_each_shot_once():
    short, long, other = (qt.simulate(CODE, NOISE, shots=n, seed=s) for n, s in ((100, 1), (300, 1), (50, 2)))
    assert short + short == short and short + long == long + short == long
    assert qt.sweep(CODE, p=0.1, shots=100, seed=1)[0].stats + long == long
    both = pickle.loads(pickle.dumps(short + other))
    assert (both.shots, both.seed) == (150, None) and both + short == both + both == both
    assert both + long == other + long
    elsewhere = short + qt.simulate(qt.codes.shor(), NOISE, shots=100, seed=1)
    assert (elsewhere.shots, elsewhere.seed) == (200, None)
    with pytest.raises(qt.InputError, match="two decoders on the same shots"):
        short + qt.simulate(CODE, NOISE, "minsum", shots=100, seed=1)


def test_repeated_points_do_not_tighten_a_threshold():
    job = {"codes": ["surface:3", "surface:7"], "noise": "bit_flip", "p": "0.07:0.13:5", "seed": 1}
    result = qt.sweep(**job, shots=8000)
    repeated = qt.SweepResult([*result] * 4 + [*qt.sweep(**job, shots=1000)])
    assert repeated.thresholds() == result.thresholds() != []


@pytest.mark.parametrize("version", [1, 2])
def test_unnamed_noise_functions_stay_apart(out, monkeypatch, version):
    first, second = (lambda p: qt.noise.bit_flip(p)), (lambda p: qt.noise.bit_flip(p / 2))
    with monkeypatch.context() as patch:
        if version == 1:
            patch.setattr(channels, "_family", lambda *_: None)
        qt.sweep("steane", first, [0.1, 0.2], shots=100, out=out)
        qt.sweep("steane", second, [0.15, 0.3] if version == 2 else [0.1, 0.3], shots=100, out=out)
    saved = out.read_bytes()
    qt.sweep("steane", first, [0.1, 0.2], shots=100, out=out)
    assert out.read_bytes() == saved
    if version == 2:
        qt.sweep("steane", first, 0.25, shots=100, out=out)
    rates = [[point.p for point in curve.points] for curve in curves_of(qt.read_sweep(out))]
    assert rates == ([[0.1, 0.2, 0.25], [0.15, 0.3]] if version == 2 else [[0.1, 0.2], [0.1, 0.3]])


def test_a_bad_fit_gives_no_threshold():
    result = qt.sweep(["surface:3", "surface:7"], "bit_flip", "0.07:0.13:7", shots=20_000, seed=1)
    spoiled = [
        replace(q, stats=qt.Stats(q.shots, q.errors + 400 * (at % 7 % 2), [0], 1))
        for at, q in enumerate(result)
    ]
    assert result.thresholds() and not qt.SweepResult(spoiled).thresholds()


@given(st.sets(st.integers(0, 24), min_size=1))
def test_power_sums_are_never_misread(shots):
    ranges = merged((shot, shot + 1) for shot in shots)
    if len(ranges) == 1:
        assert read_ranges(power_keys(ranges), len(shots)) == ranges
    else:
        with pytest.raises(qt.InputError, match="do not make up"):
            read_ranges(power_keys(ranges), len(shots))


def test_a_combined_row_stays_short_and_resumes(out, monkeypatch):
    monkeypatch.setattr(Plan, "chunk_size", lambda _: 2)
    monkeypatch.setattr(store, "_MAX_NAMED", 10)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    for shots in (200, 401):
        assert qt.sweep(CODE, p=0.1, shots=shots, seed=1, out=out) == qt.read_sweep(out)
        combine(out)
        assert len(sinter.read_stats_from_csv_files(out)[0].custom_counts) == 10 + 3 + 2
        assert qt.read_sweep(out)[0].stats == qt.simulate(CODE, NOISE, shots=shots, seed=1)


@pytest.mark.parametrize("patience", [60, -60])
def test_chunks_out_of_order_are_all_saved(out, monkeypatch, patience):
    monkeypatch.setattr(store, "_MAX_NAMED", 5)
    monkeypatch.setattr(store, "_PATIENCE_SECONDS", patience)
    [task] = make_tasks(make_problems(CODE, 0.1), Counts(), {"ml": None}, None)
    counter, rng = task.sampler(), random.Random(1)
    order = sorted(set(range(100)) - {90}, key=lambda at: at + 6 * rng.random())
    with store.open_store(str(out)) as opened:
        for at in order:
            opened.add(task, task.run(counter, 10 * at, 10 * at + 10))
    combine(out)
    assert qt.read_sweep(out)[0].shots == 990
    assert (len(sinter.read_stats_from_csv_files(out)[0].custom_counts) < 15) == (patience > 0)
    assert qt.sweep(CODE, p=0.1, shots=1000, out=out)[0].stats == qt.simulate(CODE, NOISE, shots=1000, seed=0)


def test_an_unknown_kind_of_row_is_refused(out):
    qt.sweep(CODE, p=0.1, shots=10, beam=2, out=out)
    out.write_text(out.read_text().replace('""revision""', '""later_key""'))
    with pytest.raises(qt.InputError, match=r"does not know 'later_key'.*upgrade"):
        qt.read_sweep(out)


def test_another_tools_rows_plot_beside_ours(out, tmp_path, cli):
    theirs = tmp_path / "foreign.csv"
    more = (
        '500,8,100,1.0,pymatching,aa,"{""d"":3,""p"":0.01}",\n90,9,0,1,pymatching,bb,"{""d"":3,""p"":0.1}",\n'
    )
    theirs.write_text(FOREIGN + more + "10,1,0,1e-3,other,cc,null,")
    qt.sweep(CODE, p=0.05, shots=1000, out=out)
    result = qt.read_sweep(out, theirs, theirs)
    assert [(q.code, q.p, q.method, q.stats.kept, q.errors) for q in result[1:]] == [
        ("d=3", 0.01, "pymatching", 1400, 20),
        ("d=3", 0.1, "pymatching", 90, 9),
        ("sinter", None, "other", 10, 1),
    ]
    assert [list(bars.lines[0].get_xdata()) for bars in result.plot().axes[0].containers] == [
        [0.05],
        [0.01, 0.1],
    ]
    assert cli("plot", tmp_path / "*.csv", "--json").status == 0


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_sweep_goes_on_without_locks_but_never_overwrites(out, monkeypatch, number):
    def unsupported(*_):
        raise OSError(number, os.strerror(number))

    def intrude(done, total, stage):
        if stage == "starting":
            qt.sweep("shor", p=0.1, shots=10, out=out)

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", unsupported)
    with pytest.warns(UserWarning, match="cannot be locked"):
        qt.sweep(CODE, p=0.1, shots=10, out=out)
        with pytest.raises(qt.InputError, match="another program has written"):
            qt.sweep(CODE, p=0.1, shots=20, out=out, progress=intrude)
    assert [(point.code, point.shots) for point in qt.read_sweep(out)] == [("steane", 10), ("shor", 10)]


def test_a_sweep_leaves_no_lock_behind(out):
    qt.sweep(CODE, p=0.1, shots=10, out=out)
    assert list(out.parent.iterdir()) == [out]


def test_a_name_outside_the_terminals_code_page(tmp_path):
    (tmp_path / "код.dem").write_text("error(0.1) D0 L0")
    command = [sys.executable, "-m", "qtrellis", "sweep", "код.dem", "--shots", "9", "--out", "итог.csv"]
    text = subprocess.check_output(command, cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert rb"\u043a\u043e\u0434" in text and qt.read_sweep(tmp_path / "итог.csv")[0].code == "код"


@pytest.mark.parametrize("beam", [16, None, "auto"])
def test_each_name_for_sinter_has_one_meaning(beam):
    decoders, name = qt.interop.sinter_decoders(beam=beam), qt.interop.sinter_name
    expected = {"qtrellis": "auto", name(): "auto", "qtrellis-exact": None, name(beam): beam}
    assert {name: decoder.beam for name, decoder in decoders.items()} == expected


def test_the_interval_covers_where_max_errors_chose_the_stop():
    """The chance of each count at each checkpoint, summed exactly."""
    for most, rate in itertools.product((1, 10, 100), np.geomspace(1e-4, 0.3, 9)):
        running, shots, covered = np.array([1.0]), 0, 0.0
        while running.sum() > 1e-6:
            more = next_checkpoint(shots) - shots
            chances = np.convolve(running, binom.pmf(np.arange(int(3 * more * rate) + 60), more, rate))
            low, high = clopper_pearson(np.arange(most, len(chances)), shots := shots + more).T
            covered, running = covered + chances[most:][(low <= rate) & (rate <= high)].sum(), chances[:most]
        assert covered > 0.94


@pytest.mark.parametrize("errors", [10**9, 10**17])
def test_a_rate_written_as_very_many_shots_is_plotted(out, cli, errors):
    out.write_text(FOREIGN.replace("1000,12", f"{10**20},{errors}"))
    [point] = json.loads(cli("plot", out, "--json").out)["points"]
    reach = 1.96 * errors**0.5 / 1e20
    assert point["rate"] == errors / 10**20 and out.with_suffix(".png").exists()
    assert np.array(point["interval"]) - point["rate"] == pytest.approx([-reach, reach], rel=1e-2, abs=0)


def test_rows_without_custom_counts_are_plotted_and_never_resumed(out, tmp_path):
    job = {"codes": ["steane", "toric:2"], "p": 0.1, "shots": 500, "out": out}
    points = [*qt.sweep(**job, seed=1), *qt.sweep(**job, beam=2), *qt.sweep(**job, discard=0.1)]
    qt.sweep(**job, quantity="coherent_information")
    rows = [row.with_edits(custom_counts=Counter()) for row in sinter.read_stats_from_csv_files(out)]
    (short := tmp_path / "short.csv").write_text("\n".join([sinter.CSV_HEADER, *map(str, rows), ""]))
    with pytest.warns(UserWarning, match="2 estimates are left out"):
        stripped = qt.read_sweep(short)
    assert [(q.code, q.rate, q.interval) for q in stripped] == [(q.code, q.rate, q.interval) for q in points]
    assert stripped[2].stats.optimum is None and list(stripped[4].discard_curve) == [0.1]
    assert len(qt.read_sweep(out, short)) == 8
    both = qt.SweepResult([stripped[1], *qt.sweep("toric:2", p=0.1, shots=500, seed=2)])
    assert both.plot().axes[0].lines[0].get_ydata()[0] == sum(q.errors for q in both) / 1000
    with pytest.raises(qt.InputError, match="stripped"):
        stripped.plot(per_qubit=True)
    with pytest.raises(qt.InputError, match="plotted but not resumed"):
        qt.sweep(**job | {"out": short})


def test_old_rows_of_pymatching_are_correlated_matching_and_stay_apart(out):
    job = {"codes": "surface:5", "p": 0.1, "shots": 1000, "seed": 7, "out": out}
    folder = Path(__file__).parent / "data" / "released-c533617"
    out.write_bytes((folder / "sweep.csv").read_bytes())
    plain, correlated = qt.sweep(**job, method="pymatching,pymatching-correlated")
    old, *new = (q for q in qt.read_sweep(out) if q.method.startswith("pymatching"))
    assert new == [plain, correlated] and old.method == "pymatching-correlated"
    assert old.errors == correlated.errors < plain.errors and len(curves_of([old, *new])) == 3
    assert old in pickle.loads((folder / "objects.pickle").read_bytes())["SweepPoints"]


def test_the_thresholds_error_bar_covers_on_real_sweeps():
    """Codes that draw the same random numbers, against the fit to their exact rates."""
    codes, rates = ["surface:3", "surface:5"], np.linspace(0.07, 0.12, 6).tolist()
    job = {"codes": codes, "noise": "bit_flip", "p": rates}
    exact = []
    for point in qt.sweep(**job, shots=1):
        rate = qt.exact_failure_rate(qt.codes.surface(round(point.n**0.5)), qt.noise.bit_flip(point.p))
        exact.append(replace(point, stats=qt.Stats(200_000, round(200_000 * rate), [0], 1)))
    [truth] = qt.SweepResult(exact).thresholds()
    fits = [fit for seed in range(40) for fit in qt.sweep(**job, shots=50_000, seed=seed).thresholds()]
    pulls = np.array([(fit.p - truth.p) / fit.uncertainty for fit in fits])
    assert len(fits) > 35 and (abs(pulls) < 2).mean() >= 0.9 and 0.6 < pulls.std() < 1.15


def test_the_automatic_beam_has_one_threshold_with_its_exact_points():
    result = qt.sweep(["surface:3", "surface:7"], "bit_flip", "0.07:0.13:5", shots=8000, seed=1)
    mixed = qt.SweepResult([*result[:7], *(replace(point, beam="auto") for point in result[7:])])
    [exact], [found] = result.thresholds(), mixed.thresholds()
    assert found == exact


def test_version_2_opens_whole_and_resumes(out):
    out.write_bytes((Path(__file__).parent / "data" / "sweep-v2.csv").read_bytes())
    exact, beam = qt.read_sweep(out)
    assert (exact.code, exact.p, exact.rounds, exact.labels, exact.shots) == (
        "d=3,r=2",
        None,
        2,
        {"d": 3, "r": 2},
        900,
    )
    assert (beam.noise, beam.beam, beam.shots, beam.stats.approximate) == ("custom", 2, 300, True)
    assert beam.stats.unavoidable is not None
    model = qt.DetectorModel.from_matrices([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]], 0.2)
    [resumed] = qt.sweep({"d=3,r=2": model}, shots=1000, out=out)
    assert resumed.strong_id == exact.strong_id and resumed.stats == qt.simulate(model, shots=1000, seed=7)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda ours: ours.replace('""d"":3', '""d"":NaN'), "no sound value for labels"),
        (lambda ours: FOREIGN.replace("1000,12", "1.000,0"), "may separate thousands"),
    ],
)
def test_doubtful_values_are_refused(out, spoil, cause):
    out.write_text(spoil((Path(__file__).parent / "data" / "sweep-v2.csv").read_text()))
    with pytest.raises(qt.InputError, match=cause):
        qt.read_sweep(out)

"""Sweeps whose points run until they are precise."""

import json
import pickle

import pytest
import qtrellis as qt
import sinter

POINTS = {"codes": ["steane", "surface:7"], "p": [1e-4, 0.2], "seed": 3}
SPLIT = {"codes": "surface:5", "noise": "bit-flip", "p": 1e-4, "method": [], "seed": 3}


def test_each_point_is_what_the_single_call_gives():
    result = qt.sweep(**POINTS, precision="5%")
    assert [point.estimate and point.estimate.method for point in result] == ["exact", "exact", "pairs", None]
    single = qt.estimate_failure_rate(qt.codes.surface(7), qt.noise.depolarizing(1e-4), seed=3)
    assert result[2].estimate == single and (result[2].rate, result[2].interval) == (
        single.value,
        single.interval,
    )
    assert result[3].errors >= 400 and result[2].shots == 0
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("arguments", [POINTS, SPLIT | {"decoders": {"mine": qt.Decoder}}])
def test_a_point_resumes_to_the_same_estimate(arguments, tmp_path):
    out = tmp_path / "runs.csv"
    qt.sweep(**arguments, precision=0.2, out=out)
    whole = qt.sweep(**arguments, precision=0.02)
    assert qt.sweep(**arguments | {"seed": None}, precision=0.02, out=out) == whole == qt.read_sweep(out)
    text = out.read_text()
    assert qt.sweep(**arguments, precision=0.02, out=out) == whole and out.read_text() == text
    out.write_text(text[: len(text) * 2 // 3])
    assert qt.sweep(**arguments, precision=0.02, out=out) == whole


def test_sinter_sees_no_rate_in_an_estimate_and_keeps_its_sums(tmp_path):
    from matplotlib.figure import Figure

    out, combined = tmp_path / "runs.csv", tmp_path / "combined.csv"
    result = qt.sweep(**POINTS, precision=0.02, out=out)
    rows = sinter.read_stats_from_csv_files(out)
    assert [(row.shots, row.errors) for row in rows] == [(point.shots, point.errors) for point in result]
    ax = Figure().add_subplot()
    sinter.plot_error_rate(ax=ax, stats=rows, x_func=lambda row: row.json_metadata["p"])
    assert [y for line in ax.lines for y in line.get_ydata() if y == y] == [result[3].rate]
    combined.write_text("\n".join([sinter.CSV_HEADER, *(row.to_csv_line() for row in rows), ""]))
    assert qt.read_sweep(combined) == result == qt.read_sweep(out, combined)


def test_a_rate_below_the_least_float_is_saved_and_shown(tmp_path):
    result = qt.sweep(qt.codes.bit_flip(201), "bit-flip", 1e-6, precision=0.1, seed=1, out=tmp_path / "a.csv")
    assert qt.read_sweep(tmp_path / "a.csv") == result and "e-547" in repr(result)


def test_damaged_sums_are_refused(tmp_path):
    out = tmp_path / "runs.csv"
    qt.sweep("surface:7", p=1e-3, precision=0.2, out=out)
    out.write_text(out.read_text().replace("squares_of_block_shift_", "squares_of_block_shift_1"))
    with pytest.raises(qt.InputError, match="line 2: the sums"):
        qt.read_sweep(out)


def test_shots_limit_the_samples():
    (point,) = qt.sweep("surface:7", p=1e-3, precision=1e-4, shots=4096, seed=1)
    assert point.estimate.samples == 4096


def test_tables_and_plots_mark_estimates():
    result = qt.sweep(**POINTS, precision=0.1)
    rows = repr(result).splitlines()[1:5]
    assert ["exact sum" in rows[0], "~" in rows[2], "pairs, ±" in rows[2], "counting" in rows[3]] == [
        True
    ] * 4
    for options in ({}, {"per_qubit": True}):
        (ax,) = result.plot(**options).axes
        assert {"estimate", "exact sum"} <= {text.get_text() for text in ax.get_legend().get_texts()}
        assert ax.get_ylim()[0] < result[2].rate < 1e-12


def test_the_command(cli):
    arguments = "sweep", "surface:7", "--p", "1e-3", "--seed", "1"
    assert "--precision 5%" in cli(*arguments, "--shots", "1000").out
    (point,) = json.loads(cli(*arguments, "--precision", "5%", "--json").out)["points"]
    assert point["rate"] == pytest.approx(5.8e-10, rel=0.2) and point["estimate"]["precision"] <= 0.05

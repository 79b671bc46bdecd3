"""Plots, threshold fits and notebook tables."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import qtrellis as qt
import sinter
from matplotlib.figure import Figure
from qtrellis._report.curves import curves_of

VERSION_1 = Path(__file__).parent / "data" / "sweep-v1.csv"


def point(code, n, p, shots, errors, seed=1):
    return qt.SweepPoint(
        code, n, 1, "test", p, "ml", None, qt.Stats(shots, errors, [errors], seed), 0, "", code, ""
    )


def scaling_law(rng, rates):
    """Counts with a threshold of 0.15 and nu = 1.5. A code's points share their random numbers."""
    points = []
    for d in (5, 9, 13):
        draws = rng.random(20_000)
        for p in rates:
            x = (p - 0.15) * d ** (1 / 1.5)
            points.append(point(f"law:{d}", d * d, p, len(draws), int((draws < 0.2 + x + x * x / 2).sum())))
    return qt.SweepResult(points)


def legend(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def test_the_fit_finds_a_known_threshold_with_an_honest_uncertainty():
    rng = np.random.default_rng(1)
    fits = [fit for _ in range(60) for fit in scaling_law(rng, np.linspace(0.13, 0.175, 6)).thresholds()]
    pulls = np.array([(fit.p - 0.15) / fit.uncertainty for fit in fits])
    assert len(fits) == 60 and abs(pulls.mean()) < 0.4 and 0.6 < pulls.std() < 1.25
    assert np.mean([fit.nu for fit in fits]) == pytest.approx(1.5, abs=0.05)


def test_curves_that_do_not_cross_have_no_threshold():
    rng = np.random.default_rng(2)
    assert scaling_law(rng, np.linspace(0.12, 0.14, 5)).thresholds() == []
    assert scaling_law(rng, np.linspace(0.13, 0.17, 5))[:5].thresholds() == []


def test_the_repetition_code_has_its_threshold_at_one_half():
    rates = np.linspace(0.44, 0.56, 7).tolist()
    # A decoder that expects few flips goes on taking the majority past one half.
    majority = {"majority": lambda code, _: qt.Decoder(code, qt.noise.bit_flip(0.1))}
    codes = ["bit_flip:3", "bit_flip:9", "bit_flip:21"]
    result = qt.sweep(codes, "bit_flip", rates, [], decoders=majority, shots=20_000, seed=1)
    [found] = result.thresholds()
    assert abs(found.p - 0.5) < 3 * found.uncertainty < 0.015
    assert legend(result.plot())[-1] == f"threshold {found}"


def test_intervals_upper_limits_and_pooled_seeds():
    result = qt.SweepResult(
        [point("c", 5, 0.001, 1000, 0), point("c", 5, 0.1, 50, 4), point("c", 5, 0.1, 50, 6, 2)]
    )
    figure = result.plot(ax=Figure().add_subplot())
    [axes] = figure.axes
    [bars], [limit] = axes.containers, [line for line in axes.lines if line.get_marker() == "v"]
    assert bars.lines[0].get_xydata().tolist() == [[0.1, 0.1]]
    assert bars.lines[2][0].get_segments()[0][:, 1] == pytest.approx(qt.Stats(100, 10, []).interval)
    assert limit.get_xydata()[0] == pytest.approx([0.001, 1 - 0.025 ** (1 / 1000)])
    assert (axes.get_xscale(), axes.get_yscale(), legend(figure)[-1]) == (
        "log",
        "log",
        "upper limit",
    )


def test_each_logical_qubit_has_its_line():
    result = qt.sweep(qt.StabilizerCode(["ZZII", "IZZI"], name="uneven"), "bit_flip", 0.1, shots=5000, seed=1)
    figure = result.plot(per_qubit=True)
    assert [bars.lines[0].get_ydata()[0] for bars in figure.axes[0].containers] == result[
        0
    ].stats.qubit_rates.tolist()
    assert legend(figure)[:2] == ["uneven, qubit 0", "uneven, qubit 1"]


def test_approximate_results_are_marked_everywhere():
    result = qt.read_sweep(VERSION_1)
    [ax] = result.plot().axes
    assert legend(ax.figure) == ["toric:2", "ml", "minsum (beam 2)", "approximate decoding"]
    [hollow] = [line for line in ax.lines if line.get_markerfacecolor() == "white"]
    assert list(hollow.get_ydata()) == [result[1].rate]
    assert "minsum (beam 2)" in str(result) and "decoded approximately" in str(result)
    assert f"<td>{result[1].stats.pruned}</td>" in result._repr_html_()
    assert [row["approximate"] for row in result.to_dicts()] == [False, True]


def test_the_automatic_decoder_has_one_name_unless_it_meets_the_exact_one():
    exact = [point("c", 5, p, 100, 9) for p in (0.1, 0.2)]
    pruning = replace(point("c", 5, 0.3, 100, 9), beam="auto", _revision=1)
    assert [len(curve.points) for curve in curves_of([*exact, pruning])] == [3]
    assert [it.decoder for it in curves_of([*exact, replace(pruning, p=0.1)])] == [
        "ml",
        "ml (automatic beam)",
    ]
    both = curves_of([*exact, pruning, replace(pruning, p=0.4, _revision=2)])
    assert [it.decoder for it in both] == ["ml", "ml (revision 1)", "ml (revision 2)"]


def test_curves_are_named_by_what_differs():
    code = point("c", 5, 0.1, 100, 9)
    memory = replace(code, noise="si1000", rounds=3, _code_id="3 rounds")
    assert [curve.code for curve in curves_of([code, memory])] == ["c", "c"]
    others = [
        replace(memory, rounds=6, _code_id="6"),
        replace(memory, labels={"gates": "cz"}, _noise_id="cz"),
    ]
    assert [curve.code for curve in curves_of([memory, *others])] == [
        "c, 3 rounds",
        "c, 6 rounds",
        "c, gates=cz",
    ]
    others = [replace(code, n=7, _code_id="7"), replace(code, _code_id="twin")]
    assert [it.code for it in curves_of([code, *others])] == [
        "c, n=5, k=1 (1)",
        "c, n=7, k=1",
        "c, n=5, k=1 (2)",
    ]


@pytest.mark.parametrize(("count", "slope"), [(2, 1), (2, -1), (9, 1)])
def test_the_legend_covers_no_data_on_a_small_axis(count, slope):
    rates = np.geomspace(0.01, 0.1, 30).tolist()
    points = [
        point(f"a rather long name {at}", 5, p, 10**6, round(1000 * 1.5**at * (p / 0.03) ** slope))
        for at in range(count)
        for p in rates
    ]
    ax = Figure(figsize=(3.5, 2.8), layout="constrained").add_subplot()
    qt.SweepResult(points).plot(ax=ax).draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert box.count_contains(ax.transData.transform([(q.p, q.rate) for q in points])) == 0
    assert ax.figure.bbox.count_contains(box.corners()) == 4


def test_a_point_with_no_failure_has_no_band_and_scales_can_be_chosen():
    result = qt.sweep("surface:5", p=[0.001, 0.1], beam=4, shots=500, seed=1)
    [ax] = result.plot(xscale="linear", yscale="linear").axes
    [band] = [each for each in ax.collections if each.get_alpha()]
    assert [segment[0, 0] for segment in band.get_segments()] == [0.1] and not result[0].errors
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "linear")
    [ax] = result[1:].plot(xscale="log", yscale="log").axes
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log") and ax.get_ylim()[0] > 0.01


def test_very_many_curves_are_refused_against_p_and_drawn_against_d(cli, tmp_path):
    rows = [
        sinter.TaskStats(
            f"{d} {r}", "theirs", {"code": "a" * 80, "d": d, "r": r, "p": 0.001}, 10**9, 10**7 * r // 2**d
        )
        for d in range(3, 15, 2)
        for r in range(5, 10)
    ]
    (out := tmp_path / "many.csv").write_text("\n".join(map(str, [sinter.CSV_HEADER, *rows])))
    assert "30 curves in one panel cannot be read; choose some with --code" in cli("plot", out).err
    text = cli("plot", out, "--against", "d").out
    assert max(map(len, text.splitlines())) <= 100 and text.splitlines()[2].startswith("d=3,r=5 ")
    assert qt.read_sweep(out).suppression()[0].factor == pytest.approx(4, rel=0.02)


def test_the_dicts_are_flat():
    result = qt.SweepResult(
        [*qt.sweep("toric:2", p=0.1, discard=0.1, shots=9), *qt.sweep("steane", p=0.1, precision=0.1)]
    )
    rows = result.to_dicts()
    assert all(isinstance(value, str | int | float | None) for row in rows for value in row.values())
    assert (rows[0]["interval_low"], rows[0]["interval_high"]) == result[0].interval
    assert (rows[1]["estimate_method"], rows[1]["qubits"]) == ("exact", 7)


def test_names_stay_text(tmp_path):
    name = r"_$\frac$ <b>"
    result = qt.SweepResult([point(name, 5, 0.1, 100, 3)])
    assert legend(result.plot(tmp_path / "plot.svg", title=name))[0] == name
    assert "<b>" not in result._repr_html_()


def test_different_codes_of_one_name_stay_apart():
    result = qt.sweep([qt.StabilizerCode(["ZZ"]), qt.StabilizerCode(["XX"])], p=0.1, shots=100)
    assert len(set(legend(result.plot())[:2])) == 2


@pytest.mark.parametrize(("name", "magic"), [(None, b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.SVG", b"<?xml")])
def test_the_command(cli, tmp_path, monkeypatch, name, magic):
    monkeypatch.chdir(tmp_path)
    qt.sweep(["steane", "surface:3", "surface:5"], p=[0, 0.1], shots=500, out="runs.csv")
    result = cli("plot", "runs.csv", "--code", "surface:*", "--json", *(["--out", name] if name else []))
    report = json.loads(result.out)
    assert (report["points"], report["thresholds"]) == (
        [q.to_dict() for q in qt.read_sweep("runs.csv")[2:]],
        [],
    )
    assert (tmp_path / (name or "runs.png")).read_bytes().startswith(magic)
    assert "the files hold steane" in cli("plot", "runs.csv", "--method", "greedy").err


@pytest.mark.parametrize(
    ("noise", "published", "error"), [("depolarizing", 0.189, 0.003), ("bit_flip", 0.109, 0)]
)
def test_the_documented_thresholds_come_from_the_saved_sweeps(noise, published, error):
    docs = Path(__file__).parents[1] / "docs"
    points = sorted(
        (q for q in qt.read_sweep(docs / "data" / "thresholds.csv") if q.noise == noise), key=lambda q: q.n
    )
    [every], [large] = qt.SweepResult(points).thresholds(), qt.SweepResult(points[5:]).thresholds()
    assert f"| {every} | {large} |" in (docs / "thresholds.md").read_text(encoding="utf-8")
    assert large.p == pytest.approx(published, abs=2 * np.hypot(large.uncertainty, error))
    # The saved counts must be ones that this release still gives.
    assert qt.sweep(points[0].code, noise, points[0].p, shots=points[0].shots, seed=1)[0] == points[0]

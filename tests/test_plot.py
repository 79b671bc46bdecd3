"""Plots, threshold fits and notebook tables."""

import json
from pathlib import Path

import numpy as np
import pytest
import qtrellis as qt
from matplotlib.figure import Figure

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
        "no failure: upper limit",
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
    pruned = result[1].stats.pruned
    assert f"minsum (beam 2, approximate)\n{pruned} of 2000 shots pruned" in legend(result.plot())
    assert "minsum (beam 2, approximate)" in str(result) and f" {pruned}\n" in str(result)
    assert f"<td>{pruned}</td>" in result._repr_html_()
    assert [row["approximate"] for row in result.to_dicts()] == [False, True]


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
    assert json.loads(result.out) == {"points": qt.read_sweep("runs.csv")[2:].to_dicts(), "thresholds": []}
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

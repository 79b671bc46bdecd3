"""The failure rates of the automatic beam on many shots, and the plot of failure rate against time."""

import json
import subprocess
import sys
from pathlib import Path

import contest
import pytest
from matplotlib.figure import Figure
from scipy.stats import binomtest

PLOT = Path(__file__).resolve().parents[2] / "docs" / "images" / "decoders.png"
# A process of its own shows the peak memory.
SIMULATE = """
import json, sys, contest, qtrellis as qt
problem = contest.problem(sys.argv[1])
stats = qt.simulate(problem.source, problem.channel, shots=int(sys.argv[2]), seed=1, beam="auto")
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1000
print(json.dumps([problem.name, stats.errors, stats.unavoidable, stats.interval, peak]))
"""
# The problem, the shots, and the rate that its interval must reach down to.
ROWS = [
    ("gross-uniform-0.005-z-only", 12_000, 0.0146),
    ("gross-uniform-0.005-x-only, shuffled", 12_000, 0.0146),
    ("gross-uniform-0.001-z-only", 100_000, 0),
    ("gross-si1000-0.001", 5000, 0),
    ("bb72-si1000-0.002", 20_000, 0.0066),
    ("surface5-si1000-0.002", 500_000, 0.0046),
    ("surface7-si1000-0.002", 400_000, 0.0016),
    ("surface7-si1000-0.002, shuffled", 400_000, 0.0016),
    ("surface11-si1000-0.002", 300_000, 1.75e-4),
    ("colour7-si1000-0.002", 40_000, 0.0069),
    ("bb:72@0.08", 5000, 0.098),
    ("bb:144@0.08", 90_000, 0.0061),
]
PANELS = {
    "gross-uniform-0.005-x-only": ["Relay-BP", "ldpc, BP-OSD"],
    "bb:144@0.08": ["Relay-BP", "ldpc, BP-OSD", "Tesseract, short beam"],
    "colour7-si1000-0.002": ["Chromobius", "Tesseract, short beam"],
    "surface7-si1000-0.002": ["PyMatching, correlated", "Tesseract, short beam"],
}


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize(("name", "count", "rate"), ROWS)
def test_failure_rate(benchmark, name, count, rate):
    contest.problem(name)
    command = [sys.executable, "-c", SIMULATE, name, str(count)]
    output = benchmark.pedantic(
        subprocess.check_output, (command,), {"cwd": Path(contest.__file__).parent}, rounds=1
    )
    title, errors, unavoidable, (low, high), peak = json.loads(output)

    cells = [title, f"{errors} of {count:,}", f"{errors / count:.3%} ({low:.3%} to {high:.3%})"]
    cells += [f"{unavoidable / errors:.0%}" if errors else "", f"{peak:.0f} MB"]
    benchmark.extra_info["accuracy"] = "| " + " | ".join(cells) + " |"
    print(benchmark.extra_info["accuracy"], file=sys.stderr)
    assert unavoidable <= errors and low <= rate and peak < 1000


def mark(axes, run, label, **style):
    errors, count = int(run.failed.sum()), len(run.failed)
    (low, high), rate = binomtest(errors, count).proportion_ci(), errors / count
    if errors:
        axes.errorbar(run.seconds, rate, [[rate - low], [high - rate]], label=label, **{"fmt": "s", **style})
    else:
        axes.plot(run.seconds, high, "v", label=label, color=style["color"], fillstyle="none")


def draw():
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    for axes, (name, rivals) in zip(figure.subplots(2, 2).flat, PANELS.items(), strict=True):
        problem = contest.problem(name)
        shots = contest.shots(problem, 100_000)
        for beam in (16, 256):
            run = contest.run(contest.ours(problem, beam), *shots, 3)
            mark(
                axes,
                run,
                "qtrellis, beams 16 and 256" if beam == 16 else None,
                color="C0",
                fmt="o",
                mfc="none",
            )
        mark(axes, contest.run(contest.ours(problem), *shots, 10), "qtrellis, auto", color="C0", fmt="o")
        for peer in rivals:
            run = contest.run(contest.PEERS[peer](problem), *shots, 15)
            mark(axes, run, peer, color=f"C{1 + list(contest.PEERS).index(peer)}")
        axes.set(
            title=problem.name, xscale="log", yscale="log", xlabel="seconds a shot", ylabel="failure rate"
        )
        axes.legend(fontsize="small")
    return figure


def test_plot(benchmark):
    figure = benchmark.pedantic(draw, rounds=1)
    figure.savefig(PLOT, dpi=110)
    assert len(figure.axes) == len(PANELS)

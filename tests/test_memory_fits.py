"""The error per cycle, the suppression factor and the footprint: their values, coverage and output."""

import json
import math
import pickle
import time
from dataclasses import replace

import numpy as np
import pytest
import qtrellis as qt
import stim
from qtrellis._sweep.problem import Problem

FACTOR, AT_THREE = 4.0, 2e-3


def memory(rng, d, rounds, shots, factor=FACTOR, ends=2, name="law"):
    """A memory whose first and last rounds fail like ``ends`` more. Without ``rng``, its mean counts."""
    rate = (1 - (1 - 2 * AT_THREE * factor ** ((3 - d) / 2)) ** (rounds + ends)) / 2
    errors = rng.binomial(shots, rate) if rng else round(shots * rate)
    stats, ids = qt.Stats(shots, errors, [errors]), [f"{name} {d} {rounds}"] * 3
    more = {"rounds": rounds, "distance": (d, d), "qubits": 2 * d * d - 1}
    return qt.SweepPoint(
        f"{name}:{d}", d * d * rounds, 1, "si1000", 0.001, "ml", None, stats, 0, *ids, **more
    )


def family(rng=None, shots=10**12, distances=(3, 5, 7), lengths=(1, 2, 4), **law):
    return qt.SweepResult(memory(rng, d, d * times, shots, **law) for d in distances for times in lengths)


def holds(interval, value):
    return interval[0] <= value <= interval[1]


def test_the_fits_give_back_their_laws():
    result = family()
    assert [it.rate for it in result.cycle_errors()] == pytest.approx([2e-3, 5e-4, 1.25e-4], rel=1e-5)
    assert result[0].rate_per_round > 1.6 * AT_THREE
    [found], [footprint] = result.suppression(), result.footprint(1e-12)
    assert (found.family, found.p, found.quantity) == ("law", 0.001, "error per cycle")
    assert found.factor == pytest.approx(FACTOR, rel=1e-4) and holds(found.interval, FACTOR)
    # 2e-3 / 4^16 is the first below 1e-12.
    assert (footprint.distance, footprint.qubits, footprint.extrapolated) == (35, 2449, True)
    [near] = result.footprint(6e-4)
    assert (near.distance, near.qubits, near.extrapolated) == (5, 49, False)
    assert pickle.loads(pickle.dumps([found, footprint])) == [found, footprint]


def test_a_circuit_file_has_the_qubits_that_it_uses_unless_its_name_says(tmp_path):
    paths = [tmp_path / name for name in ("d=3,r=3.stim", "d=5,r=5.stim", "d=3,r=3,q=20.stim")]
    for path, d in zip(paths, (3, 5, 3), strict=True):
        noise = {"after_clifford_depolarization": 0.004, "before_measure_flip_probability": 0.004}
        stim.Circuit.generated("surface_code:rotated_memory_z", distance=d, rounds=d, **noise).to_file(path)
    # Stim skips some indices, so its own counts are 26 and 64.
    result = qt.sweep(paths, shots=20_000, seed=1, out=tmp_path / "runs.csv")
    assert (
        [it.qubits for it in result]
        == [it.qubits for it in qt.read_sweep(tmp_path / "runs.csv")]
        == [17, 49, 20]
    )
    [footprint] = result[:2].footprint()
    assert footprint.qubits > 49


def test_rows_that_lack_the_qubits_resume_and_count_once(tmp_path, monkeypatch):
    circuit, old, new = (
        qt.codes.surface(3).memory_circuit(3, 0.01),
        tmp_path / "old.csv",
        tmp_path / "new.csv",
    )
    with monkeypatch.context() as patch:
        patch.setattr(
            "qtrellis._sweep.inputs.Problem", lambda *given, qubits, **more: Problem(*given, **more)
        )
        assert qt.sweep(circuit, shots=1000, seed=1, out=old)[0].qubits is None
    [resumed], [fresh] = (
        qt.sweep(circuit, shots=2000, out=old),
        qt.sweep(circuit, shots=3000, seed=1, out=new),
    )
    assert resumed.stats == qt.sweep(circuit, shots=2000, seed=1)[0].stats
    assert list(qt.read_sweep(old, new)) == [fresh]


@pytest.mark.parametrize("shots", [20_000, 2_000_000])
def test_the_intervals_cover_from_few_failures_and_from_many(shots):
    rng, covered, widths = np.random.default_rng(1), [], []
    for _ in range(60):
        result, single = family(rng, shots), family(rng, shots, (3, 5, 7, 9), [1], ends=0)
        [found], [footprint], [plain] = result.suppression(), result.footprint(1e-12), single.suppression()
        covered.append(
            [
                holds(result.cycle_errors()[1].interval, AT_THREE / FACTOR),
                holds(found.interval, FACTOR),
                holds(plain.interval, FACTOR),
                holds(footprint.distance_interval, 35) and holds(footprint.qubits_interval, 2449),
            ]
        )
        widths.append([math.log(found.factor / FACTOR), math.log(found.interval[1] / found.factor) / 1.96])
    assert np.mean(covered, axis=0).min() >= 0.9
    assert np.std(np.divide(*np.transpose(widths))) > 0.6


def test_the_intervals_cover_where_points_share_a_seed():
    """Real shots, against the same fits to exact sums."""
    jobs = {"codes": ["bit_flip:3", "bit_flip:5", "bit_flip:7"], "noise": "bit_flip", "p": 0.02}
    [exact] = qt.sweep(**jobs, precision=0.01).suppression()
    code = qt.codes.bit_flip(3)
    models = {
        f"r={r}": qt.DetectorModel(code.memory_circuit(r, 0.03, noise="phenomenological"))
        for r in range(3, 8)
    }
    [cycle] = qt.sweep(models, precision=1e-4).cycle_errors()
    runs = [
        (qt.sweep(**jobs, shots=400_000, seed=seed), qt.sweep(models, shots=8000, seed=seed))
        for seed in range(40)
    ]
    assert sum(holds(first.suppression()[0].interval, exact.factor) for first, _ in runs) >= 36
    assert sum(holds(second.cycle_errors()[0].interval, cycle.rate) for _, second in runs) >= 36


def test_a_bent_curve_widens_the_interval():
    bent = qt.SweepResult([*family(lengths=[1], ends=0), memory(None, 9, 9, 10**12, factor=3.5, ends=0)])
    [found] = bent.suppression()
    assert found.quantity == "rate per round" and found.interval[0] < 3.5 and found.interval[1] > 3.8


def test_there_is_no_footprint_above_the_threshold_or_from_a_doubtful_point():
    assert family(factor=0.8).footprint(1e-12) == [] and family(factor=0.8).suppression()[0].factor < 1
    first, second = family(distances=(3, 5), lengths=[1])
    doubted = replace(second, estimate=qt.Estimate(1e-4, (9e-5, 2e-4), 9, doubt="a cause"))
    assert qt.SweepResult([first, doubted]).suppression() == []
    with pytest.raises(qt.InputError, match="between 0 and 1"):
        family().footprint(0)


def test_a_setting_in_the_names_parts_a_family():
    result = qt.SweepResult([*family(name="eta=10,law"), *family(name="eta=30,law", factor=6)])
    assert {it.family: round(it.factor) for it in result.suppression()} == {"eta=10,law": 4, "eta=30,law": 6}


def test_plots_mark_the_extrapolation_apart():
    [ax] = family(shots=10**6).plot(footprint=1e-12).axes
    measured, [star] = ax.containers[0].lines[0], [line for line in ax.lines if line.get_marker() == "*"]
    [dotted] = [line for line in ax.lines if line.get_linestyle() == ":" and line is not star]
    assert list(measured.get_xdata()) == [17, 49, 97] and star.get_xdata() == pytest.approx([2449])
    assert dotted.get_xdata()[[0, -1]] == pytest.approx([97, 2449]) and star.get_ydata() < 1e-12
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Physical qubits", "Logical error per cycle")
    [ax] = family(lengths=[1]).plot(against="d").axes
    assert list(ax.lines[0].get_xdata()) == [3, 5, 7] and "first and last rounds" in ax.get_ylabel()
    [ax] = family().plot(against="rounds").axes
    assert [list(bars.lines[0].get_xdata()) for bars in ax.containers] == [
        [3, 6, 12],
        [5, 10, 20],
        [7, 14, 28],
    ]


@pytest.mark.parametrize(
    ("codes", "rounds", "expected"),
    [
        (["bit_flip:3"], [2, 4], [2, 4]),
        (["bit_flip:3", "bit_flip:5"], [2, 4], [2, 4]),
        (["bit_flip:3", "bit_flip:5"], [1, 2, 4], [1, 2, 4] * 2),
        (["surface:2", "surface:3"], ["d", "2d"], [2, 4, 3, 6]),
    ],
)
def test_a_list_of_rounds(codes, rounds, expected):
    result = qt.sweep(codes, "phenomenological", 0.01, "pymatching", rounds=rounds, shots=10)
    assert [point.rounds for point in result] == expected


def test_the_commands_report_every_fit(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job = "sweep surface:3 surface:5 --noise si1000 --gates cz --p 0.002 --rounds d,3d --method pymatching"
    text = cli(*job.split(), "--shots", 8000, "--seed", 1, "--out", "runs.csv", "--footprint", 1e-12).out
    assert max(map(len, text.splitlines())) <= 100 and "surface:3, 9 rounds" in text
    report = json.loads(cli("plot", "runs.csv", "--against", "qubits", "--footprint", 1e-12, "--json").out)
    [found], [footprint] = report["suppression"], report["footprints"]
    assert [(q["qubits"], q["labels"]["gates"]) for q in report["points"][::2]] == [(17, "cz"), (49, "cz")]
    assert [it["rounds"] for it in report["cycle_errors"]] == [[3, 9], [5, 15]] and 1.2 < found["factor"] < 4
    assert f" {found['factor']:.3g} " in text and f"~{footprint['distance']} [" in text
    assert "needs --plot" in cli(*job.split(), "--against", "d").err
    assert "not against p" in cli("plot", "runs.csv", "--against", "p", "--footprint", 1e-12).err


def test_a_time_limit_is_shared_among_the_points(tmp_path, monkeypatch):
    """A clock that moves only while a decoder works, so that the load on the machine cannot matter."""
    now = [0.0]
    for clock in ("monotonic", "perf_counter"):
        monkeypatch.setattr(time, clock, lambda: now[0])

    class Slow:
        def __init__(self, code, channel):
            self.decoder, self.cost = qt.Decoder(code, channel), code.n**2 * 1e-4

        def decode(self, syndromes):
            now[0] += self.cost * len(syndromes)
            return self.decoder.decode(syndromes)

    job = {"codes": ["surface:5", "surface:3"], "p": [0.05, 0.1], "seed": 1}
    result = qt.sweep(**job, method=[], decoders={"slow": Slow}, time_limit=400, out=tmp_path / "runs.csv")
    assert 400 <= now[0] < 440 and all(70 < point.seconds < 130 for point in result)
    assert set(qt.read_sweep(tmp_path / "runs.csv")) == set(result)
    for point in result:
        assert point.errors == qt.sweep(point.code, p=point.p, shots=point.shots, seed=1)[0].errors

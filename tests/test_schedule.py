"""Schedules and their memory experiments, checked with Stim."""

import json
import pickle

import numpy as np
import pymatching
import pytest
import qtrellis as qt
import stim
from records import public_circuit
from test_code_circuits import random_code

NOISES = ("phenomenological", "uniform", "si1000")


def shuffled(code, seed):
    rng = np.random.default_rng(seed)
    qubits = rng.permutation(code.n)
    return qt.StabilizerCode(rng.permutation(code.generators)[:, np.r_[qubits, qubits + code.n]])


def random_css(n, seed):
    rng = np.random.default_rng(seed)
    hx = rng.integers(0, 2, (n // 3, n))
    dual = qt.BitMatrix(hx).nullspace().to_numpy()
    return qt.StabilizerCode.css(hx, rng.integers(0, 2, (n // 3, len(dual))) @ dual % 2)


def stims_distance(circuit):
    found = circuit.to_stim().search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=6,
        dont_explore_edges_with_degree_above=9,
        dont_explore_edges_increasing_symptom_degree=False,
        canonicalize_circuit_errors=True,
    )
    return len(found)


ODD = [["XXXX", "ZZZZ", "YYYY"], ["XX", "ZZ", "-YY"], ["YYI", "IYY", "III"], ["-ZII"], ["ZZI", "ZZI", "III"]]
CODES = [
    *(random_code(n, k, n) for n, k in [(1, 0), (1, 1), (2, 1), (4, 0), (5, 1), (7, 3), (12, 4)]),
    *(random_css(n, n) for n in (4, 7, 9, 14)),
    *map(qt.StabilizerCode, ODD),
    qt.StabilizerCode(qt.codes.steane().generators, ["-YYYYYYY", "ZZZZZZZ"]),
    qt.codes.surface(3, xzzx=True),
]


@pytest.mark.parametrize("code", CODES, ids=lambda code: code.name)
def test_stim_accepts_every_circuit_as_deterministic(code):
    schedule = code.schedule(effort=0.02)
    for basis in "XZ":
        for rounds, noise in zip((1, 2, 4), NOISES, strict=True):
            if noise == "phenomenological" and not schedule.depth:
                with pytest.raises(qt.InputError, match="no round"):
                    code.memory_circuit(rounds, 0.001, basis, schedule, noise)
                continue
            circuit = code.memory_circuit(rounds, 0.001, basis, schedule, noise)
            assert circuit.detector_error_model().num_observables == code.k
        bare = code.memory_circuit(3, None, basis, schedule).to_stim()
        assert not bare.compile_detector_sampler(seed=0).sample(40, append_observables=True).any()


@pytest.mark.parametrize("d", [3, 5, 7])
def test_a_shuffled_surface_code_gets_depth_4_and_full_distance(d):
    code = shuffled(qt.codes.surface(d), d)
    schedule = code.schedule()
    assert (schedule.depth, schedule.distance, schedule.distances) == (4, d, {"X": d, "Z": d})
    for basis in "XZ":
        circuit = code.memory_circuit(p=0.001, basis=basis, noise="si1000").to_stim()
        assert len(circuit.shortest_graphlike_error(ignore_ungraphlike_errors=False)) == d
        assert circuit.num_detectors == d * (d * d - 1)


def test_symmetries_give_a_shuffled_bicycle_code_its_distance():
    code = shuffled(qt.codes.bivariate_bicycle(6, 6, "x^3+y+y^2", "y^3+x+x^2"), 1)
    schedule = code.schedule(effort=0.1)
    assert schedule.distance == 6
    assert schedule.depth <= 8


@pytest.mark.parametrize("code", [qt.codes.steane(), qt.codes.five_qubit()], ids=lambda code: code.name)
def test_the_distance_is_that_of_the_real_circuit(code):
    schedule = code.schedule(effort=0.1)
    for basis, distance in schedule.distances.items():
        circuit = code.memory_circuit(None, 0.001, basis, schedule)
        model = qt.DetectorModel(circuit)
        assert distance == stims_distance(circuit) == distance.witness.sum()
        assert not (model.checks @ distance.witness % 2).any()
        assert (model.observables @ distance.witness % 2).any()


@pytest.mark.parametrize(
    "code", [qt.codes.steane(), qt.codes.colour(5), CODES[-1]], ids=lambda code: code.name
)
@pytest.mark.parametrize("effort", [0, 0.05])
def test_a_circuit_that_is_too_large_to_build_gets_true_bounds(monkeypatch, code, effort):
    schedule = code.schedule(effort=effort)
    monkeypatch.setattr("qtrellis._circuits.memory._MAX_GATES", 0)
    for basis, bounds in qt.Schedule(code, schedule.layers).distances.items():
        assert 2 <= bounds.lower <= int(schedule.distances[basis]) <= bounds.upper <= bounds.lower + 1


def test_the_search_repeats_and_reports(monkeypatch):
    stages, found = [], []
    for threads in "12":
        monkeypatch.setenv("QTRELLIS_THREADS", threads)
        found.append(qt.codes.colour(5).schedule(effort=0.1, progress=lambda *now: stages.append(now[2])))
    assert found[0] == found[1]
    assert found[0]._memories is not found[1]._memories
    assert "proving the distance of the X memory" in stages


def test_no_time_still_gives_a_valid_schedule_with_true_bounds():
    code = qt.codes.colour(5)
    hurried = code.schedule(time_limit=0)
    assert hurried.distance.lower <= int(qt.Schedule(code, hurried.layers).distance) <= hurried.distance.upper


def test_css_memories_are_transversal_and_suit_matching():
    circuit = qt.codes.surface(3).memory_circuit(100, 0.001, "X", noise="si1000").to_stim()
    assert "MPP" not in str(circuit)
    assert "REPEAT 98" in str(circuit)
    coordinates = circuit.get_detector_coordinates().values()
    assert len(set(map(tuple, coordinates))) == circuit.num_detectors == 800
    assert {place[2] for place in coordinates} == set(range(101))
    matching = pymatching.Matching.from_detector_error_model(
        circuit.detector_error_model(decompose_errors=True)
    )
    events, flips = circuit.compile_detector_sampler(seed=1).sample(500, separate_observables=True)
    assert (matching.decode_batch(events) != flips).mean() < 0.4 * flips.mean()


def test_surface_5_fails_about_as_often_as_the_public_circuit():
    public = qt.Circuit.from_file(public_circuit("surface5-si1000-0.002"))
    ours = qt.codes.surface(5).memory_circuit(p=0.002, noise="si1000")
    first, second = qt.sweep([ours, public], method="pymatching", shots=60_000, seed=1)
    assert 1 / 1.5 < first.rate / second.rate < 1.5


def test_the_defaults_of_a_memory_are_the_stated_ones():
    code = qt.codes.surface(5)
    circuit = code.memory_circuit(3, 0.001, "X")
    assert circuit == code.memory_circuit(3, 0.001, "X", code.schedule(), "uniform", "cx")
    assert circuit.distance() == 5


def test_schedules_are_saved_and_pickled(tmp_path):
    code, path = qt.codes.surface(3), tmp_path / "order.json"
    schedule = code.schedule()
    schedule.save(path)
    assert qt.Schedule.from_file(path, code) == schedule == pickle.loads(pickle.dumps(schedule))
    assert repr(pickle.loads(pickle.dumps(schedule))).endswith("depth=4 distance=3>")
    circuits = {
        code.memory_circuit(2, 0.01, "Z", it) for it in (schedule, path, [*map(np.array, schedule.layers)])
    }
    assert len(circuits) == 1
    with pytest.raises(qt.InputError, match=r"order\.json: layer 0"):
        qt.Schedule.from_file(path, qt.codes.steane())


def test_the_first_file_format_opens(tmp_path):
    (path := tmp_path / "s.json").write_text(
        '{"format": "qtrellis schedule", "version": 1, "layers": [[[0, 1]], [[0, 0]]]}'
    )
    assert qt.Schedule.from_file(path, qt.StabilizerCode(["ZZ"])).layers == (((0, 1),), ((0, 0),))


@pytest.mark.parametrize(
    ("layers", "cause"),
    [
        ([[(0, 0), (1, 1)], [(0, 1), (1, 0)]], "checks 0 and 1 would give random outcomes"),
        ([[(0, 0), (1, 0)]], "uses qubit 0 twice"),
        ([[(0, 0), (0, 1)]], "uses check 0 twice"),
        ([[(0, 0)], [(0, 0)]], "repeats the gate"),
        ([[(0, 0)]], "no layer has the gate of check 0 on qubit 1"),
        ([[(2, 0)]], "the code has 2 checks"),
        ([[(0, 2)]], "does not act on qubit 2"),
        ([[]], "layer 0 is empty"),
        ([[(0, -1)]], "from 0"),
        ([[(0, 0.5)]], "integer"),
        ([[(0, 0, 0)]], "pair"),
        ([[0, 1]], "each gate of layer 0"),
        (3, "list of layers"),
        ({"layers": [], "version": 2}, "upgrade"),
        ({"generators": []}, "no schedule"),
    ],
)
def test_a_wrong_schedule_is_refused_with_its_cause(tmp_path, layers, cause):
    (path := tmp_path / "s.json").write_text(json.dumps(layers))
    with pytest.raises(qt.InputError, match=cause):
        qt.Schedule.from_file(path, qt.StabilizerCode(["XX", "ZZ"]))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda code: code.schedule(-1), "time_limit"),
        (lambda code: code.schedule(effort=float("nan")), "effort"),
        (lambda code: code.schedule(progress=1), "progress"),
        (lambda code: code.memory_circuit(noise="si1000"), "needs p"),
        (lambda code: code.memory_circuit(gates="iswap"), "gates must be one of cx, cz"),
        (lambda code: code.memory_circuit(0, 0.1, noise="si1000"), "rounds"),
        (lambda code: code.memory_circuit(1, 0.1, "Y", noise="si1000"), "basis"),
        (lambda code: code.memory_circuit(1, 0.1, schedule=qt.codes.bit_flip(3).schedule()), "does not fit"),
        (lambda _: qt.Schedule(qt.codes.bacon_shor(3), []), "StabilizerCode"),
        (lambda _: qt.StabilizerCode(["Z"]).schedule().distance, "no logical qubits"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(qt.InputError, match=cause):
        call(qt.codes.steane())


def test_dense_checks_past_the_limit_are_refused():
    with pytest.raises(qt.LimitError, match="too many or too heavy"):
        qt.StabilizerCode(["ZZ"] * 1500).schedule()


def test_the_command_writes_the_circuit_and_reuses_its_schedule(cli, tmp_path):
    out, saved = tmp_path / "memory.stim", tmp_path / "order.json"
    arguments = ["circuit", "surface:3", "--noise", "si1000", "--p", 0.001]
    shown = cli(*arguments, "--out", out, "--save-schedule", saved).out
    assert {"depth 4", "distance 3", "rounds 3"} <= {" ".join(line.split()) for line in shown.splitlines()}
    assert qt.Circuit.from_file(out) == qt.codes.surface(3).memory_circuit(p=0.001, noise="si1000")
    piped = cli(*arguments, "--schedule", saved)
    assert piped.out == out.read_text()
    assert "depth" in piped.err
    report = json.loads(cli(*arguments, "--schedule", saved, "--rounds", 10**9, "--basis", "x", "--json").out)
    assert (report["basis"], report["distance"]) == ("X", {"lower": 3, "upper": 3, "exact": True})
    assert stim.Circuit(report["circuit"]).num_detectors == 8 * 10**9


def test_the_command_adds_noise_to_a_file(cli, tmp_path):
    bare = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3)
    bare.to_file(path := tmp_path / "bare.stim")
    report = json.loads(cli("circuit", path, "--p", 0.01, "--json").out)
    assert qt.Circuit(report["circuit"]) == qt.Circuit(bare).with_noise("uniform", 0.01)
    assert report["distance"]["lower"] == 3
    for arguments, cause in [
        ([path], "give --p"),
        ([path, "--p", 0.1, "--rounds", 2], "no option for a code"),
        ([path, "--p", 0.1, "--out", path], "the same file"),
        ([path, "--p", 0], "give --p above 0"),
        ([path, "--p", 0.1, "--gates", "cz"], "no option for a code"),
        ([path, "--p", 0.1, "--data-qubits", "1,3"], "only phenomenological"),
        (["steane", "--data-qubits", "1"], "is for a circuit"),
        (["steane", "--noise", "si1000"], "needs p"),
        (["steane", "--out", tmp_path / "no" / "x.stim"], "does not exist"),
        (["bacon_shor:3"], "subsystem"),
    ]:
        refused = cli("circuit", *arguments)
        assert (refused.status, refused.out) == (2, "")
        assert cause in refused.err
    assert stim.Circuit.from_file(path) == bare

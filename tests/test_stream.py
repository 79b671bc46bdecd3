"""The sliding-window decoder, against whole shots."""

import pickle

import numpy as np
import pytest
import qtrellis as qt
import stim

DATA = "error(0.1) D0 L0\nerror(0.02) D0 D1\nerror(0.05) D1\n"
ENDLESS = f"repeat 1000000000 {{\n{DATA}error(0.01) D0 D2\nerror(0.01) D1 D3\nshift_detectors 2\n}}\n{DATA}"


def memory(task, distance, rounds, p):
    noise = dict.fromkeys(["after_clifford_depolarization", "before_measure_flip_probability"], p)
    return qt.Circuit(stim.Circuit.generated(task, distance=distance, rounds=rounds, **noise))


def decoded(stream, events, cuts=()):
    stream.reset()
    for part in np.split(events, cuts):
        stream.push(part)
    return stream.finish()


@pytest.mark.parametrize(
    "problem",
    [
        ("repetition_code:memory", 5, 50, 0.04),
        ("surface_code:rotated_memory_x", 3, 30, 0.006),
        ("color_code:memory_xyz", 3, 30, 0.003),
    ],
    ids=lambda problem: problem[0],
)
def test_it_fails_about_as_often_as_whole_shots(problem):
    circuit = memory(*problem)
    events, flips = circuit.sample_detectors(500, seed=1)
    whole = (qt.Decoder(circuit, beam="auto").predict(events) != flips).sum()
    stream = qt.StreamDecoder(circuit, soft=False)
    windowed = (np.array([decoded(stream, shot) for shot in events]) != flips).sum()
    assert stream.window < 20 < whole and windowed <= 1.05 * whole + np.sqrt(whole)


def test_the_answer_depends_on_neither_pushes_nor_folding_nor_the_declared_length():
    circuit, random = memory("repetition_code:memory", 5, 60, 0.08), np.random.default_rng(1)
    stream = qt.StreamDecoder(circuit, 8)
    others = [
        qt.StreamDecoder(memory("repetition_code:memory", 5, rounds, 0.08), 8) for rounds in (20, 10**9)
    ]
    others += [pickle.loads(pickle.dumps(stream)), qt.StreamDecoder(circuit, 8, soft=False)]
    shots = circuit.sample_detectors(40, seed=1)[0]
    expected = [decoded(stream, events) for events in shots]
    assert 0 < np.mean(expected) < 1
    for other in [stream, *others]:
        cuts = np.sort(random.integers(0, shots.shape[1], (len(shots), 30)))
        assert np.array_equal([decoded(other, *shot) for shot in zip(shots, cuts, strict=True)], expected)


def test_commits_come_as_the_events_do_and_foresee_their_failures():
    circuit = memory("repetition_code:memory", 3, 40, 0.03)
    stream, failures, foreseen = qt.StreamDecoder(circuit), 0, 0.0
    for events, flips in zip(*circuit.sample_detectors(1500, seed=1), strict=True):
        stream.reset()
        stream.push(events)
        early = stream.confidences
        assert len(early) > 2 and len(events) / 2 < stream.committed < len(events)
        failures += (stream.finish() != flips).any()
        foreseen += (1 - np.prod(2 * np.r_[early, stream.confidences] - 1)) / 2
    assert failures > 100 and foreseen == pytest.approx(failures, rel=0.25)


@pytest.mark.parametrize("at", [0, 7, 59])
@pytest.mark.parametrize("kind", ["priors", "erased"])
def test_each_round_takes_its_own_priors(kind, at):
    stream = qt.StreamDecoder(ENDLESS, 6)
    usual, own = {
        "priors": ([0.1, 0.02, 0.05, 0.01, 0.01], [0.1, 0.45, 0.45, 0.01, 0.01]),
        "erased": ([0] * 5, [0, 1, 1, 0, 0]),
    }[kind]
    for special, expected in [(usual, 1), (own, 0), (usual, 1)]:
        stream.reset()
        for turn in range(60):
            stream.push([turn == at, 0], **{kind: special if turn == at else usual})
        stream.push([0, 0])
        assert stream.finish().tolist() == [expected]


def test_misuse_is_refused_by_name():
    stream = qt.StreamDecoder(ENDLESS)
    stream.push([0] * 101)
    for call, cause in [
        (stream.finish, "2 detectors and any multiple of 2 more, not 101"),
        (lambda: stream.push([2]), "not 0 or 1"),
        (lambda: stream.push([[0], [0]]), "one row"),
        (lambda: stream.push([0], priors=[0.1], first_fault=3), "fault 3 comes after its window"),
        (lambda: stream.push([0], priors=[1.5], first_fault=999), "not from 0 to 1"),
        (lambda: pickle.dumps(stream), "during a shot"),
        (lambda: qt.StreamDecoder(ENDLESS, 1), "window"),
        (lambda: qt.StreamDecoder(qt.codes.steane()), "StabilizerCode"),
    ]:
        with pytest.raises(qt.InputError, match=cause):
            call()
    stream.push(0)
    assert stream.finish().tolist() == [0]
    with pytest.raises(qt.InputError, match="reset"):
        stream.push([0])


@pytest.mark.parametrize(
    ("text", "window"),
    [("repeat 999999999999 {\nerror(0.1) D0 L0\n}", None), (ENDLESS, 10**12)],
    ids=["block", "window"],
)
def test_an_oversize_window_is_refused(text, window):
    with pytest.raises(qt.LimitError):
        qt.StreamDecoder(text, window)


@pytest.fixture
def nothing_is_held(monkeypatch):
    monkeypatch.setattr("qtrellis._long_memory._MOST_HELD", 0)


def test_a_sweep_streams_a_long_memory_and_says_so(tmp_path, cli, request):
    arguments = {"noise": "uniform", "p": 0.003, "rounds": 400, "seed": 1, "out": tmp_path / "runs.csv"}
    (whole,) = qt.sweep("bit_flip:3", shots=1500, **arguments)
    request.getfixturevalue("nothing_is_held")
    qt.sweep("bit_flip:3", shots=700, **arguments)
    (streamed,) = qt.sweep("bit_flip:3", shots=1500, **arguments)
    assert streamed.errors == qt.sweep("bit_flip:3", shots=1500, **arguments | {"out": None})[0].errors
    assert whole.errors > 100 and abs(streamed.errors - whole.errors) < 5 * np.sqrt(whole.errors)
    assert streamed.stats.approximate and streamed.stats.optimum is None
    assert [point.shots for point in qt.read_sweep(arguments["out"])] == [1500, 1500]
    assert "sliding window" in cli("plot", arguments["out"], "--out", tmp_path / "runs.png").out
    assert not qt.sweep("bit_flip:3", shots=10, beam=None, **arguments)[0].to_dict()["streamed"]


def test_predict_streams_a_long_memory_and_says_so(tmp_path, cli, nothing_is_held):
    (path := tmp_path / "long.stim").write_text(
        str(circuit := memory("repetition_code:memory", 3, 400, 0.01))
    )
    events, flips = circuit.sample_detectors(70, seed=1)
    np.packbits(events, axis=1, bitorder="little").tofile(tmp_path / "events.b8")
    flips.tofile(tmp_path / "flips.b8")
    files = [
        f"--{option}={tmp_path / name}.b8"
        for option, name in [("in", "events"), ("flips",) * 2, ("out",) * 2]
    ]
    assert "sliding window" in cli("predict", path, *files).out
    stream = qt.StreamDecoder(circuit)
    assert list((tmp_path / "out.b8").read_bytes()) == [decoded(stream, shot)[0] for shot in events]

"""Reading and printing Stim's format."""

import pickle
import re

import pytest
import qtrellis as qt
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

EVERYTHING = r"""
QUBIT_COORDS(1, -2.5) 7  # a comment
rx[a # tag (with) \C escapes\B] 0 1
cnot 0 1 rec[-0001] 2 sweep[3] 1
MPP(0.125) !X0 * y1 Z2
REPEAT[outer] 1000000 {
    TICK
    REPEAT 1000000 {
        MZ !0
        M 1
        DETECTOR(1, 2) rec[-1] rec[-2]
        SHIFT_COORDS(0, 1)
    }
}
OBSERVABLE_INCLUDE(4) rec[-1] X3
""".replace("cnot", "MPAD 0 1\ncnot")


def sizes(circuit):
    return [
        getattr(circuit, f"num_{x}") for x in ("qubits", "measurements", "detectors", "observables", "ticks")
    ]


def test_text_and_sizes_are_stims_without_unrolling():
    ours, theirs = qt.Circuit(EVERYTHING), stim.Circuit(EVERYTHING)
    assert str(ours) == str(theirs)
    assert sizes(ours) == sizes(theirs) == [8, 2 * 10**12 + 4, 10**12, 5, 10**6]
    assert qt.Circuit(theirs) == ours == qt.Circuit(ours)
    assert ours.to_stim() == theirs


def test_circuits_pickle_compare_and_hash():
    circuit = qt.Circuit("X_ERROR(0.1) 0\nM 0")
    circuit.sample_detectors(1)
    twin = pickle.loads(pickle.dumps(circuit))
    assert twin == circuit and hash(twin) == hash(circuit)
    assert circuit != qt.Circuit("X_ERROR(0.2) 0\nM 0")


def test_a_stim_circuit_keeps_every_digit():
    text = "REPEAT[a\\Cb] 2 {\n    PAULI_CHANNEL_1[(x)](0.1666666666666, 1e-300, 0.8333333333334) 0\n}"
    assert str(qt.Circuit(stim.Circuit(text))) == text


TARGETS = [
    "",
    "0",
    "0 1",
    "0 0",
    "!0 1",
    "X0",
    "X0*Z1",
    "!X0 Y1",
    "rec[-1]",
    "rec[-1] 0",
    "0 rec[-1]",
    "sweep[0] 1",
]


@pytest.mark.parametrize("gate", [name for name in stim.gate_data() if name != "REPEAT"])
def test_each_gate_takes_what_stim_takes(gate):
    accepted = 0
    for name in stim.gate_data(gate).aliases:
        for count in (0, 1, 2, 3, 4, 15):
            for targets in TARGETS:
                text = f"M 5\n{name}{'(' + ','.join('0' * count) + ')' if count else ''} {targets}"
                try:
                    theirs = stim.Circuit(text)
                    theirs.compile_detector_sampler().sample(1)
                except ValueError:
                    with pytest.raises(qt.InputError, match=f"line 2: .*{gate}"):
                        qt.Circuit(text)
                else:
                    assert str(qt.Circuit(text)) == str(theirs)
                    accepted += 1
    assert accepted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H 0\n\nT 0", 'line 3: the instruction "T" is not supported'),
        ("H 0\r\nCCZ 0 1 2", 'line 2: the instruction "CCZ"'),
        ("X_ERROR(1.5) 0", "from 0 to 1, not 1.5"),
        ("X_ERROR(nan) 0", "not a finite number"),
        ("X_ERROR(0.1 0", "a ( has no )"),
        ("PAULI_CHANNEL_1(0.5, 0.5, 0.5) 0", "add up to 1.5"),
        ("M 0\nREPEAT 9 {\nM 0\nDETECTOR rec[-3]\n}", "line 4: rec[-3] of DETECTOR looks back past"),
        ("M 0\nDETECTOR rec[-0]", "rec[-0]"),
        ("MPP X0*Z0", "not Hermitian"),
        ("MPP X0**Z1", "between two Paulis"),
        ("MPAD 2", "cannot take the target 2"),
        ("H -1", '"-1" is not a target'),
        ("OBSERVABLE_INCLUDE(0.5)", "whole number"),
        ("REPEAT 0 {\n}", "at least 1"),
        ("REPEAT 2\n{\n}", "a count and a brace"),
        ("H 0\nREPEAT 2 {\nH 0", "line 2: this block is never closed"),
        ("}", "closes no block"),
        ("\x1b[2J", r'"\u{1b}[2J"'),
        ("H \ud800", "is not a target"),
        (b"H 0", "not bytes"),
    ],
)
def test_bad_text_is_refused_with_its_cause(text, message):
    with pytest.raises(qt.InputError, match=re.escape(message)):
        qt.Circuit(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("REPEAT 2 {\n" * 101 + "}\n" * 101, "line 101: .* 100 levels"),
        ("H 16777216", "16777215"),
        ("H " + "9" * 100, "16777215"),
        ("OBSERVABLE_INCLUDE(1e30)", r"2\^20"),
        (f"REPEAT {2**63} {{\n}}", r"2\^63"),
        ("REPEAT 4000000000 {\n" * 3 + "M 0\n" + "}\n" * 3, r"2\^62 measurements"),
    ],
)
def test_limits_are_named(text, message):
    with pytest.raises(qt.LimitError, match=message):
        qt.Circuit(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_files_as_editors_save_them(tmp_path, encoding):
    path = tmp_path / "bell.stim"
    path.write_bytes("# café\r\n\r\nh\t0 \r\nCX 0 1".encode(encoding))
    assert qt.Circuit.from_file(path) == qt.Circuit("H 0\nCX 0 1")
    path.write_bytes("H 0\r\nT 0".encode(encoding))
    with pytest.raises(qt.InputError, match=r"bell\.stim, line 2"):
        qt.Circuit.from_file(path)


@settings(max_examples=300)
@given(st.integers(0, len(EVERYTHING)), st.integers(0, 3), st.text("0 \n()[]{}*!#,-.eX\\", max_size=2))
def test_damaged_text_is_refused_or_read_as_stim_reads_it(at, cut, patch):
    text = EVERYTHING[:at] + patch + EVERYTHING[at + cut :]
    try:
        ours = qt.Circuit(text)
    except (qt.InputError, qt.LimitError) as error:
        assert str(error).startswith("line ")
        return
    assert qt.Circuit(ours.to_stim()) == ours
    try:
        theirs = stim.Circuit(text + "\n")
    except ValueError:
        return  # Stim is stricter about spaces.
    assert ours.to_stim() == theirs


@pytest.mark.parametrize(
    "text", ["M 0 # note\rM 1\nM 2", "# note\rM 1", "M[#] 0\r\nM 1 # [\rM 2\n", "REPEAT 2 { #\r}\nM 0\n}"]
)
def test_a_lone_carriage_return_does_not_end_a_comment(tmp_path, text):
    (path := tmp_path / "circuit.stim").write_bytes(text.encode())
    assert str(qt.Circuit(text)) == str(qt.Circuit.from_file(path)) == str(stim.Circuit(text))


def test_the_same_holds_in_a_model(tmp_path):
    text = "error(0.1) D0 # note\rerror(0.1) D5\nerror(0.1) D1 L0\n"
    (path := tmp_path / "model.dem").write_bytes(text.encode())
    counts = [model.num_detectors for model in (qt.DetectorModel(text), qt.DetectorModel.from_file(path))]
    assert counts == [stim.DetectorErrorModel(text).num_detectors] * 2 == [2, 2]


@pytest.mark.parametrize("text", ["# note\rH 0\rM 0\r", "```stim\nH 0\nM 0\n```\n"])
def test_a_file_of_carriage_returns_alone_or_in_a_fence(tmp_path, text):
    (path := tmp_path / "circuit.stim").write_bytes(text.encode())
    assert qt.Circuit.from_file(path) == qt.Circuit("H 0\nM 0")

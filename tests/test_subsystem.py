"""Subsystem codes."""

import json
import math
import pickle

import numpy as np
import pytest
import qtrellis as qt
from hypothesis import given
from hypothesis import strategies as st
from naive import all_bits, symplectic, weights


@given(st.integers(2, 6), st.integers(1, 7), st.booleans(), st.integers(0, 999))
def test_random_gauge_groups_match_the_definitions(n, count, css, seed):
    gauge = np.random.default_rng(seed).integers(0, 2, (count, 2 * n), dtype=np.uint8)
    if css:
        gauge[::2, :n] = gauge[1::2, n:] = 0
    code, errors = qt.SubsystemCode(gauge), all_bits(2 * n)
    group = np.unique(all_bits(count) @ gauge % 2, axis=0)
    centre = group[~symplectic(group, gauge).any(axis=1)]
    assert (len(centre), len(group)) == (2 ** len(code.generators), len(centre) * 4**code.gauge_qubits)
    assert code.is_css or not css
    assert not symplectic(np.vstack([code.generators, code.logicals]), gauge).any()
    members = {row.tobytes() for row in group.astype(np.uint8)}
    undetected = errors[~symplectic(errors, centre).any(axis=1)]
    dressed = [row for row in undetected.astype(np.uint8) if row.tobytes() not in members]
    if code.k == 0:
        assert not dressed
        with pytest.raises(qt.InputError, match="without logical qubits"):
            code.distance()
    else:
        found = code.distance()
        assert found == weights(np.array(dressed)).min() == min(map(int, code.separation()))
        assert found.witness.tobytes() in {row.tobytes() for row in dressed}


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (3, 3), (3, 5), (6, 2), (15, 15)])
def test_bacon_shor(rows, columns):
    family = qt.codes.bacon_shor(rows, columns)
    for code in (family, qt.SubsystemCode(family.gauge[::-1])):
        assert (code.n, code.k, code.gauge_qubits) == (rows * columns, 1, (rows - 1) * (columns - 1))
        assert [code.distance(paulis) for paulis in ("X", "Z", "XYZ")] == [rows, columns, min(rows, columns)]


def test_a_stabilizer_group_is_a_gauge_group_without_gauge_qubits():
    steane = qt.codes.steane()
    code = qt.SubsystemCode(steane.generators, steane.logicals)
    assert (code.k, code.gauge_qubits, code.distance()) == (1, 0, 3) and code != steane


def test_values_and_refusals():
    code = qt.codes.bacon_shor(2, 3)
    copy = pickle.loads(pickle.dumps(code))
    assert (copy, hash(copy), copy.name) == (code, hash(code), "bacon_shor:2:3")
    assert qt.SubsystemCode.css([[1, 1]], []) == qt.SubsystemCode(["X0 X1"]) != code
    with pytest.raises(qt.InputError, match="anticommutes with generator"):
        qt.SubsystemCode(code.gauge, ["XIIIXI", "ZZZIII"])
    with pytest.raises(qt.InputError, match="not SubsystemCode"):
        qt.protocols.recover(qt.Decoder(code, qt.noise.bit_flip(0.1)), qt.State([1] + [0] * 63))


def row_failure(p, rows, columns):
    """Only the parity of each row's bit flips matters, and those parities form a repetition code."""
    odd = (1 - (1 - 2 * p) ** columns) / 2
    return sum(math.comb(rows, w) * odd**w * (1 - odd) ** (rows - w) for w in range(rows // 2 + 1, rows + 1))


def test_decoding_and_sweeps_forgive_gauge_errors(tmp_path):
    code, channel = qt.codes.bacon_shor(3, 4), qt.noise.bit_flip(0.05)
    assert qt.exact_failure_rate(code, channel) == pytest.approx(row_failure(0.05, 3, 4))
    decoder = qt.Decoder(code, channel)
    assert decoder.code is code and not decoder.predict(code.syndrome(code.gauge)).any()
    out = tmp_path / "runs.csv"
    (point,) = qt.sweep(["bacon_shor:5"], "bit_flip", [0.05], shots=20_000, seed=1, out=out)
    assert point.stats.rate == pytest.approx(row_failure(0.05, 5, 5), rel=0.1)
    assert [again.stats.errors for again in qt.read_sweep(out)] == [point.stats.errors]


def test_a_file_of_gauge_generators(cli, tmp_path):
    path = tmp_path / "gauge.txt"
    path.write_text("\n".join(qt.pauli_string(qt.codes.bacon_shor(3).gauge)))
    refused = cli("info", path)
    assert refused.status == 2 and "anticommute" in refused.err and "option subsystem" in refused.err
    report = json.loads(cli("info", path, "--read", "subsystem", "--expect", "9,1,3", "--json").out)
    assert report["claim"]["holds"] and report["gauge_qubits"] == 4
    assert cli("sweep", path, "--read", "subsystem", "--p", "0.1", "--shots", "100").status == 0
    assert "needs a stabilizer code" in cli("uep", "bacon-shor:3").err
    halves = np.hsplit(qt.read_code(path, subsystem=True).gauge, 2)
    for name, rows in zip("xz", (halves[0][:6], halves[1][6:]), strict=True):
        np.savetxt(tmp_path / name, rows, "%d")
    assert qt.read_code(tmp_path / "x", tmp_path / "z", subsystem=True) == qt.read_code(path, subsystem=True)

"""The shape of trellises, and the commands that show trellises and decoding."""

import json
import pickle

import numpy as np
import pytest
import qtrellis as qt
from hypothesis import given
from hypothesis import strategies as st
from naive import all_bits, as_index, random_stabilizers, symplectic
from qtrellis._plots.drawing import Diagram


def test_reference_profiles(reference):
    for values in reference["decoding"].values():
        trellis = qt.Trellis(qt.StabilizerCode(values["generators"]), "given")
        assert trellis.profile == values["trellis_profile_in_given_order"]
        assert trellis.num_edges == values["trellis_edges"]


@given(order=st.permutations(range(5)), k=st.integers(0, 4), seed=st.integers(0, 999))
def test_states_are_the_partial_syndromes(order, k, seed):
    code, errors = qt.StabilizerCode(random_stabilizers(5, k, seed)), all_bits(10)
    paths = errors[~symplectic(errors, code.generators).any(axis=1)]
    masks = [np.tile(np.isin(np.arange(5), order[:depth]), 2) for depth in range(6)]
    states = [as_index(symplectic(paths * mask, code.generators)) for mask in masks]
    edges = [
        set(zip(state, paths[:, q], paths[:, 5 + q], strict=True))
        for state, q in zip(states, order, strict=False)
    ]
    trellis = qt.Trellis(code, order)
    assert trellis.profile == [len(set(state)) for state in states]
    assert trellis.edge_profile == list(map(len, edges))
    assert trellis.num_vertices == sum(trellis.profile)
    assert list(map(len, Diagram(trellis, errors[seed : seed + 1])._edges)) == trellis.edge_profile


@pytest.mark.parametrize("seed", range(4))
def test_a_shuffled_surface_code_finds_its_rows(seed):
    code, rng = qt.codes.surface(7), np.random.default_rng(seed)
    qubits = rng.permutation(49)
    shuffled = qt.StabilizerCode(rng.permutation(code.generators)[:, np.r_[qubits, qubits + 49]])
    trellis = qt.Trellis(shuffled)
    assert trellis.num_edges <= qt.Trellis(code, "given").num_edges == 19_688
    assert trellis == qt.Trellis(shuffled) == pickle.loads(pickle.dumps(trellis))
    assert qt.Trellis(shuffled, np.array(trellis.order)).profile == trellis.profile


def test_a_trellis_too_wide_to_decode_has_a_profile():
    assert qt.Trellis(qt.StabilizerCode(random_stabilizers(200, 100, 1))).width == 2**100


@pytest.mark.parametrize("order", ["best", [0, 1, 2, 3], [0, 1, 2, 3, 3], [0, 1, 2, 3, 5], 5])
def test_a_bad_order_is_refused(order):
    with pytest.raises(qt.InputError, match="order"):
        qt.Trellis(qt.codes.five_qubit(), order)


def test_the_trellis_command_marks_the_best_path(cli, tmp_path):
    arguments = "trellis", "five_qubit", "--order", "given", "--syndrome", "0100", "--p", 0.5
    out = cli(*arguments, "--plot", tmp_path / "trellis.png").out
    assert "1 4 16 16 4 1" in out and "IIIIZ, of weight 6.585" in out
    assert (out.count("[0000]"), out.count("[0100]")) == (5, 1)
    assert (tmp_path / "trellis.png").read_bytes().startswith(b"\x89PNG")
    assert json.loads(cli(*arguments, "--json").out)["num_edges"] == 104
    assert "No drawing" in cli("trellis", "surface:9").out
    assert cli("trellis", "surface:9", "--plot", tmp_path / "wide.png").status == 2


def test_the_decode_command(cli):
    arguments = "decode", "five_qubit", "--noise", "depolarizing", "--p", 0.1
    assert "IIIIZ" in cli(*arguments, "--syndrome", "0100").out
    report = json.loads(cli(*arguments, "--error", "IYIII", "--json").out)
    assert report["correction"] == "IYIII"
    assert max(report["class_probabilities"], key=report["class_probabilities"].get) == report["class"]
    for wrong in (["--syndrome", "010"], [], ["--syndrome", "0100", "--method", "bp"]):
        result = cli(*arguments, *wrong)
        assert (result.status, result.err.count("\n")) == (2, 1)

"""Building codes: from Paulis and matrices, from families and names, and from other libraries."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import qtrellis as qt
import scipy.sparse
import stim
from hypothesis import given
from hypothesis import strategies as st
from naive import all_bits, random_stabilizers, symplectic, weights
from qtrellis._names.specs import resolve_code

FIVE = qt.codes.five_qubit()


def assert_sound(code):
    pairing = np.roll(np.eye(2 * code.k, dtype=np.uint8), code.k, axis=1)
    assert not symplectic(code.generators, np.vstack([code.generators, code.logicals])).any()
    assert (symplectic(code.logicals, code.logicals) == pairing).all()


@given(n=st.integers(1, 70), k=st.integers(0, 69), seed=st.integers(0, 999))
def test_random_codes(n, k, seed):
    rows = random_stabilizers(n, k % n, seed)
    rows = np.vstack([rows, rows[0] ^ rows[-1]])
    code = qt.StabilizerCode(rows)
    assert (code.n, code.k) == (n, k % n) and (code.generators == rows).all()
    assert_sound(code)
    errors = np.random.default_rng(seed).integers(0, 2, (9, 2 * n))
    assert (code.syndrome(errors) == symplectic(errors, rows)).all()
    # Stim refuses signs that contradict each other.
    stim.Tableau.from_stabilizers(code.to_stim(), allow_redundant=True, allow_underconstrained=True)
    assert qt.StabilizerCode(code.to_stim(), code.to_stim(logicals=True)) == code
    assert pickle.loads(pickle.dumps(code)) == code


def test_a_code_across_a_word_boundary():
    rows = ["I" * 62 + text + "III" for text in qt.pauli_string(FIVE.generators)]
    rows += ["I" * qubit + "Z" + "I" * (69 - qubit) for qubit in (*range(62), 67, 68, 69)]
    code = qt.StabilizerCode(rows)
    assert (code.n, code.k) == (70, 1)
    assert_sound(code)


def test_dependent_generators_keep_their_syndrome_bits():
    code = qt.StabilizerCode(["XXXX", "ZZZZ", "YYYY"])
    assert (code.k, code.syndrome("XIII").tolist()) == (2, [0, 1, 1])


def test_signs():
    with pytest.raises(qt.InputError, match="holds -I"):
        qt.StabilizerCode(["XX", "ZZ", "YY"])
    signed = qt.StabilizerCode(["XX", "ZZ", "-YY"])
    assert (signed.k, signed.signs.tolist()) == (0, [1, 1, -1])
    assert qt.StabilizerCode(signed.generators) == signed
    assert qt.StabilizerCode(["-ZZ"]) != qt.StabilizerCode(["ZZ"])


def test_supplied_logicals_are_kept():
    code = qt.StabilizerCode(qt.codes.hamming(3).generators, ["X" * 7, "-" + "Z" * 7])
    assert (qt.pauli_string(code.logicals), code.logical_signs.tolist()) == (["X" * 7, "Z" * 7], [1, -1])


def test_logical_qubits_past_the_64th():
    code = qt.StabilizerCode(["X" * 68, "Z" * 68])
    assert code.k == 66
    assert_sound(code)


def with_a_stored_zero(matrix):
    sparse = scipy.sparse.csr_matrix(np.ones_like(matrix))
    sparse.data[:] = matrix.ravel()
    return sparse


@pytest.mark.parametrize(
    "convert",
    [
        with_a_stored_zero,
        scipy.sparse.csr_array,
        scipy.sparse.coo_array,
        np.asfortranarray,
        lambda matrix: np.repeat(matrix, 2, axis=1)[:, ::2],
        lambda matrix: matrix.astype(bool),
        lambda matrix: matrix.astype(">i8"),
        lambda matrix: matrix.astype(float).tolist(),
    ],
)
def test_every_form_of_a_matrix(convert):
    assert qt.StabilizerCode(convert(FIVE.generators), convert(FIVE.logicals)) == FIVE


@pytest.mark.parametrize(
    ("generators", "logicals", "cause"),
    [
        (["XY", "ZY"], None, "generators 0 and 1 anticommute"),
        ([[1, 0, 2, 0]], None, r"entry \(0, 2\) of generators is 2"),
        ([[1, 0.5]], None, r"entry \(0, 1\) of generators is 0.5"),
        ([[np.nan, 0]], None, r"entry \(0, 0\) of generators is nan"),
        (scipy.sparse.coo_array(([1, 1], ([0, 0], [1, 1]))), None, r"entry \(0, 1\) of generators is 2"),
        ([[1, 0, 1]], None, "even length"),
        ([[1, 0], [1]], None, "differ in length"),
        (["XX", "Z"], None, "row 1 of generators has 1 qubits"),
        (["XQ"], None, "'Q' at qubit 1"),
        ([], None, "empty"),
        ([stim.PauliString("iX")], None, "not Hermitian"),
        (["ZZ"], ["XI", "ZI"], "anticommutes with generator 0"),
        (["ZZ"], ["ZZ", "ZI"], "must anticommute"),
        (["ZZ"], ["XX"], "needs 2 logicals"),
    ],
)
def test_bad_input_names_its_cause(generators, logicals, cause):
    with pytest.raises(qt.InputError, match=cause):
        qt.StabilizerCode(generators, logicals)


def test_a_code_from_a_spawned_process():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        code = pool.submit(qt.codes.toric, 3).result()
    assert code == qt.codes.toric(3) and code.name == "toric:3"


def test_stim_strings_of_different_lengths():
    generators = [stim.PauliString("-Z0*Z1"), stim.PauliString("Z1*Z2")]
    assert qt.StabilizerCode(generators) == qt.StabilizerCode(["-ZZI", "IZZ"])


def test_codes_from_qldpc():
    from qldpc import codes

    for theirs in (codes.FiveQubitCode(), codes.ToricCode(2)):
        code = qt.StabilizerCode.from_qldpc(theirs)
        assert (code.n, code.k) == (len(theirs), theirs.dimension)
        assert np.array_equal(code.generators, theirs.matrix)
        assert np.array_equal(code.logicals, theirs.get_logical_ops())
    for theirs, cause in [
        (codes.QuditCode([[1, 0], [0, 1]]), "subsystem"),
        (codes.QuditCode([[1, 0]], 3), r"GF\(3\)"),
        (codes.HammingCode(3), "quantum code"),
    ]:
        with pytest.raises(qt.InputError, match=cause):
            qt.StabilizerCode.from_qldpc(theirs)


@pytest.mark.parametrize(
    ("spec", "n", "k", "d", "css"),
    [
        ("five_qubit", 5, 1, 3, False),
        ("steane", 7, 1, 3, True),
        ("Shor", 9, 1, 3, True),
        ("bit-flip:4", 4, 1, 1, True),
        ("phase_flip:4", 4, 1, 1, True),
        ("surface:2", 4, 1, 2, True),
        ("surface:3", 9, 1, 3, True),
        ("xzzx:3", 9, 1, 3, False),
        ("toric:2", 8, 2, 2, True),
        ("colour:3", 7, 1, 3, True),
        ("color:7", 37, 1, None, True),
        ("hamming:4", 15, 7, None, True),
        ("bb:2:2:1+x:1+y", 8, 2, 2, True),
        ("bb:72", 72, 12, None, True),
        ("bb:90", 90, 8, None, True),
        ("bb:108", 108, 8, None, True),
        ("bb:144", 144, 12, None, True),
        ("bb:288", 288, 12, None, True),
    ],
)
def test_families(spec, n, k, d, css):
    code = resolve_code(spec)
    assert (code.n, code.k, code.is_css, code.name) == (n, k, css, spec)
    assert_sound(code)
    if d:
        errors = all_bits(2 * n)
        errors = errors[weights(errors) <= d]
        logical = symplectic(errors, code.logicals).any(axis=1) & ~symplectic(errors, code.generators).any(
            axis=1
        )
        assert weights(errors[logical]).min() == d


def test_the_hypergraph_product_of_two_hamming_codes():
    code = qt.codes.hypergraph_product(qt.codes.steane().generators[:3, :7])
    assert (code.n, code.k) == (58, 16)
    assert_sound(code)


@pytest.mark.parametrize(
    ("spec", "error", "cause"),
    [
        ("surface", qt.InputError, "one size"),
        ("steane:3", qt.InputError, "no size"),
        ("surface:x", qt.InputError, "not a whole number"),
        ("colour:4", qt.InputError, "odd"),
        ("bb:2:2:1+q:1", qt.InputError, "no polynomial"),
        ("absent.txt", qt.InputError, "no such file, and no such family"),
        ("surface:1000000", qt.LimitError, "past the limit"),
        ("hamming:60", qt.LimitError, "past the limit"),
    ],
)
def test_bad_names(spec, error, cause):
    with pytest.raises(error, match=cause):
        resolve_code(spec)


def test_a_name_may_be_a_file_or_a_pair(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"steane": "ZZ", "hx": "1111", "hz": "1100"}.items():
        (tmp_path / name).write_text(text)
    assert [resolve_code(spec).n for spec in ("steane", "./steane")] == [7, 2]
    assert resolve_code("hx,hz") == qt.StabilizerCode(["XXXX", "ZZII"])


def test_a_notebook_shows_the_generators_and_escapes_the_name():
    shown = qt.StabilizerCode(["-ZZ"], name="<i>")._repr_html_()
    assert "-ZZ" in shown and "&lt;i&gt;" in shown and "[[2,1]]" in shown

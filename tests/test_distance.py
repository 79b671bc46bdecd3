"""Distances and separations."""

import _thread
import pickle
import threading
import time

import numpy as np
import pytest
import qtrellis as qt
from hypothesis import given
from hypothesis import strategies as st
from naive import all_bits, random_stabilizers, symplectic, weights
from qtrellis._core import Search
from qtrellis._names.specs import resolve_code
from qtrellis._trellis import model_of
from records import best_known, public_codes

METHODS = ["middle", "zimmermann", "cluster", "trellis"]


def is_made_of(paulis, letters):
    x, z = np.split(paulis, 2, axis=-1)
    return np.isin(x + 2 * z, [0] + ["IXZY".index(letter) for letter in letters]).all(axis=-1)


def check_witness(code, found, letters="XYZ"):
    witness = found.witness
    assert weights(witness) == found.upper and is_made_of(witness, letters)
    assert not symplectic(witness, code.generators).any()
    assert symplectic(witness, code.logicals).any() or (code.k == 0 and witness.any())


def forced(code, method, what="distance"):
    return Search(method=method).quantum(code._group, what, "XYZ")[0]


def test_every_best_known_code_gets_its_distance():
    records = best_known()
    assert len(records) == 465
    wrong = {}
    for label, rows in records:
        code = qt.StabilizerCode(rows)
        found = code.distance()
        check_witness(code, found)
        if (code.n, code.k, int(found)) != label:
            wrong[label] = code.n, code.k, int(found)
    # This record has 13 independent rows.
    assert list(wrong) == [(27, 15, 4)] and wrong[27, 15, 4][:2] == (27, 14)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_alone_proves_the_short_best_known_codes(method):
    for (n, _, d), rows in best_known():
        if n <= 15:
            assert forced(qt.StabilizerCode(rows), method) == [(d, d)]


@given(
    st.integers(2, 7),
    st.integers(1, 4),
    st.sampled_from(["X", "Y", "Z", "XY", "XZ", "YZ", "XYZ"]),
    st.integers(0, 999),
)
def test_distance_and_separation_match_enumeration(n, k, letters, seed):
    k = min(k, n)
    code, errors = qt.StabilizerCode(random_stabilizers(n, k, seed)), all_bits(2 * n)
    errors = errors[is_made_of(errors, letters) & ~symplectic(errors, code.generators).any(axis=1)]
    acts = symplectic(errors, code.logicals).reshape(-1, 2, k).any(axis=1)
    expected = tuple(weights(errors[acts[:, qubit]]).min() for qubit in range(k))
    assert code.separation(letters) == expected and code.distance(letters) == min(expected)
    for qubit, found in enumerate(code.separation(letters)):
        check_witness(code, found, letters)
        assert symplectic(found.witness, code.logicals[[qubit, k + qubit]]).any()


@pytest.mark.parametrize("seed", range(4))
def test_the_methods_agree_on_random_codes(seed):
    code = qt.StabilizerCode(random_stabilizers(16, 2 + seed, seed))
    expected = [(qubit.lower, qubit.upper) for qubit in code.separation()]
    assert [forced(code, method, "separation") for method in METHODS] == [expected] * len(METHODS)


@pytest.mark.parametrize(
    ("spec", "d"),
    [
        ("shor", 3),
        ("hamming:8", 3),
        ("surface:15", 15),
        ("xzzx:13", 13),
        ("toric:9", 9),
        ("colour:11", 11),
        ("bb:72", 6),
        ("bb:90", 10),
        ("bb:108", 10),
        ("bb:144", 12),
    ],
)
def test_families(spec, d):
    code = resolve_code(spec)
    found = code.distance()
    assert found == d
    check_witness(code, found)


def test_awkward_codes():
    block = ["I" * 62 + row + "III" for row in ("XZZXI", "IXZZX", "XIXZZ", "ZXIXZ")]
    idle = ["I" * qubit + "Z" + "I" * (69 - qubit) for qubit in (*range(62), 67, 68, 69)]
    steane = qt.codes.steane().generators
    for code, parameters in [
        (qt.StabilizerCode(block + idle), (70, 1, 3)),
        (qt.StabilizerCode(["XXXX", "ZZZZ", "YYYY"]), (4, 2, 2)),
        (qt.StabilizerCode(["XX", "ZZ"]), (2, 0, 2)),
        (qt.StabilizerCode(["YYI", "IYY"]), (3, 1, 1)),
        (qt.StabilizerCode(steane, ["X" * 7, "Z" * 7]), (7, 1, 3)),
        (qt.StabilizerCode(np.zeros((0, 6), int)), (3, 3, 1)),
        (qt.StabilizerCode(["II"]), (2, 2, 1)),
    ]:
        assert (code.n, code.k, code.distance()) == parameters
        check_witness(code, code.distance())


def test_logical_qubits_past_the_64th():
    code = qt.StabilizerCode(["X" * 68, "Z" * 68])
    separation = code.separation()
    assert separation == (2,) * 66
    for qubit, found in enumerate(separation):
        assert symplectic(found.witness, code.logicals[[qubit, 66 + qubit]]).any()
    # Only the last of 70 logical qubits is protected.
    generator = np.eye(70, 74, dtype=int)
    generator[-1, -5:] = 1
    assert qt.uep.from_generator(generator).separation("X") == (1,) * 69 + (5,)


def test_allowed_paulis():
    code = qt.codes.bit_flip(5)
    assert [code.distance(letters) for letters in ("X", "z", "Y", "yx", "XYZ")] == [5, 1, 5, 5, 1]
    assert qt.codes.surface(5).distance("Y") == 25
    for letters in ("X", "XY"):
        with pytest.raises(
            qt.InputError, match=f"no stabilizer other than the identity is made of {letters}"
        ):
            qt.StabilizerCode(["ZI", "IZ"]).distance(letters)


def test_witnesses_do_not_depend_on_the_machine(simd, monkeypatch):
    codes = [resolve_code("bb:108"), qt.StabilizerCode(random_stabilizers(40, 4, 1))]
    results = []
    for level, threads in [(simd, "3"), ("scalar", "1")]:
        monkeypatch.setenv("QTRELLIS_SIMD", level)
        monkeypatch.setenv("QTRELLIS_THREADS", threads)
        results.append([found.witness.tolist() for code in codes for found in code.separation()])
    assert results[0] == results[1]


@pytest.mark.parametrize(
    ("spec", "d", "limit"), [("surface:25", 25, 1), ("colour:41", 41, 0.2), ("surface:25", 25, 0)]
)
def test_a_time_limit_gives_bounds_and_a_witness(spec, d, limit):
    code, start = resolve_code(spec), time.monotonic()
    found = code.distance(time_limit=limit)
    assert time.monotonic() - start < limit + 5
    assert found.lower <= d <= found.upper
    check_witness(code, found)


def test_given_logicals_bound_the_distance_at_once():
    assert resolve_code("xzzx:41").distance(time_limit=0).upper == 41


def test_a_limit_too_short_for_the_set_up_gives_the_given_operators():
    code = qt.codes.surface(57)
    for paulis in ("X", "Z", "XYZ"):
        (found,) = code.separation(paulis, time_limit=0)
        assert (found.lower, found.upper) == (1, 57)
        assert set(qt.pauli_string(found.witness)) <= set("I" + paulis)
        check_witness(code, found)
    assert code.distance("Y", time_limit=0).upper == code.n
    assert Search(0).quantum(code._group, "stabilizer", "XYZ")[0] == [(1, 2)]
    assert Search(0).trellis_width(model_of(code, qt.noise.depolarizing(0.5))) is None


def test_a_bound_never_looks_exact():
    bounds, exact = resolve_code("bb:288").distance(time_limit=0), qt.codes.steane().distance()
    assert not bounds.exact and bounds != bounds.upper and str(bounds) == f"1..{bounds.upper}"
    with pytest.raises(ValueError, match="not proven"):
        int(bounds)
    assert (exact.exact, int(exact), str(exact)) == (True, 3, "3")
    copy = pickle.loads(pickle.dumps(bounds))
    assert copy == bounds != exact and (copy.witness == bounds.witness).all()
    assert not copy.witness.flags.writeable


def test_a_long_run_reports_and_obeys_ctrl_c():
    code, stages = qt.StabilizerCode(random_stabilizers(120, 10, 0)), []
    threading.Timer(0.4, _thread.interrupt_main).start()
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        code.distance(time_limit=30, progress=lambda done, total, stage: stages.append(stage))
    assert time.monotonic() - start < 5
    assert any(stage.startswith("weight") for stage in stages)


@pytest.mark.parametrize(
    "arguments",
    [
        {"paulis": ""},
        {"paulis": "XI"},
        {"paulis": 3},
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"time_limit": "1"},
        {"progress": 3},
    ],
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(qt.InputError, match=next(iter(arguments))):
        qt.codes.steane().distance(**arguments)


def test_an_endless_time_limit_is_none():
    assert qt.codes.steane().distance(time_limit=float("inf")) == qt.codes.steane().distance(
        time_limit=10**400
    )


def disguised(code, seed, dense):
    """The code on shuffled qubits, perhaps by random sums of its generators."""
    rng, rows = np.random.default_rng(seed), code.generators
    if dense:
        rows = np.tril(rng.integers(0, 2, (len(rows),) * 2), -1) @ rows % 2 ^ rows
    order = rng.permutation(code.n)
    return qt.StabilizerCode(rng.permutation(rows)[:, np.r_[order, order + code.n]])


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize(("spec", "d"), [("bb:288", 18), ("toric:14", 14), ("colour:15", 15)])
def test_neither_numbering_nor_generators_decide_the_steps(spec, d, dense):
    code = disguised(resolve_code(spec), d, dense)
    assert Search(budget=2 * 10**9).quantum(code._group, "distance", "XYZ")[0] == [(d, d)]


def test_separation_is_right_where_symmetries_move_logical_qubits():
    # The toric code on a 4 x 9 torus, beside a copy of itself: swapping the two moves every logical qubit.
    rings = [np.eye(size, dtype=int) ^ np.roll(np.eye(size, dtype=int), 1, 0) for size in (4, 9)]
    torus = qt.codes.hypergraph_product(*rings)

    def twice(rows):
        return np.hstack([np.kron(np.eye(2, dtype=int), half) for half in np.hsplit(rows, 2)])

    xs, zs = np.vsplit(torus.logicals, 2)
    code = qt.StabilizerCode(twice(torus.generators), np.vstack([twice(xs), twice(zs)]))
    expected = Search(method="graph").quantum(code._group, "separation", "X")[0]
    assert sorted(expected) == [(4, 4), (4, 4), (9, 9), (9, 9)]
    assert Search(method="cluster").quantum(code._group, "separation", "X")[0] == expected


def test_no_bound_passes_a_known_witness_and_clusters_alone_reach_it():
    proven = 0
    for known, code in public_codes():
        ((lower, upper),), _ = Search(budget=10**7).quantum(code._group, "distance", "XYZ")
        assert lower <= min(known, upper)
        # Random witnesses would hide a rule that prunes too much.
        if lower == upper and code.n < 300:
            assert forced(code, "cluster") == [(upper, upper)]
            proven += 1
    assert proven > 60

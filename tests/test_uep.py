"""Unequal error protection."""

import pickle
from itertools import combinations, combinations_with_replacement, product

import numpy as np
import pytest
import qtrellis as qt
from hypothesis import given
from hypothesis import strategies as st
from naive import all_bits, random_stabilizers, symplectic, weights
from qtrellis import uep
from qtrellis.uep import _lengths

EXAMPLE = [[1, 0, 1, 1], [0, 1, 1, 0]]
SEEDS = st.integers(0, 9999)


def vectors(n, k, paulis="X"):
    return [found.protection for found in uep.design(n, k, paulis)]


def sorted_separation(code, *paulis):
    return sorted(map(int, code.separation(*paulis)), reverse=True)


def errors_up_to(n, weight, letters):
    rows = []
    for size in range(weight + 1):
        for qubits, word in product(combinations(range(n), size), product(letters, repeat=size)):
            placed = dict(zip(qubits, word, strict=True))
            rows.append([placed.get(qubit, "I") in part for part in ("XY", "ZY") for qubit in range(n)])
    return np.array(rows, np.uint8)


def test_the_worked_example_and_its_twin():
    code = uep.from_generator(EXAMPLE)
    assert qt.pauli_string(code.logicals[:2]) == ["XIXX", "IXXI"]
    assert (code.separation("X"), uep.protection(code, "X"), uep.protection(code)) == ((3, 2), (1, 0), (0, 0))
    assert uep.twin(code) == uep.from_generator(EXAMPLE, "Z")
    assert (uep.twin(code).separation("Z"), uep.protection(qt.LinearCode(EXAMPLE))) == ((3, 2), (1, 0))
    from_gates = uep.from_cnots([(0, 2), (0, 3), (1, 2)], 4, 2)
    assert (from_gates.logicals[:2] == code.logicals[:2]).all() and from_gates.separation("X") == (3, 2)


@pytest.mark.parametrize("paulis", "XZ")
def test_search_gives_the_table_for_two_qubits(paulis):
    assert {n: vectors(n, 2, paulis) for n in (4, 6, 7, 8, 9)} == {
        4: [(1, 0)],
        6: [(2, 0), (1, 1)],
        7: [(2, 1)],
        8: [(3, 0), (2, 2)],
        9: [(3, 1), (2, 2)],
    }


def test_four_and_none_needs_ten_qubits():
    with pytest.raises(qt.InputError, match=r"no code of 9 qubits with protection \(4, 0\) exists.* has 10"):
        uep.shortest((4, 0), max_n=9)
    found = uep.shortest((0, 4), max_n=10)
    assert (found.n, found.proven, uep.protection(found.code, "X")) == (10, True, (0, 4))


@pytest.mark.parametrize(("n", "k"), [(5, 1), (13, 2), (7, 3), (10, 3), (13, 3), (6, 4), (8, 4), (9, 4)])
def test_designs_match_a_list_of_all_codes(n, k):
    messages = all_bits(k)[1:]
    columns = np.array(list(combinations_with_replacement(range(len(messages)), n)), np.uint8)
    ones = (messages @ messages.T % 2).astype(np.int8)
    word_weights = sum(ones[place] for place in columns.T)
    separations = np.stack([word_weights[:, uses == 1].min(axis=1) for uses in messages.T], axis=1)
    reached = -np.sort(-((separations[separations.min(axis=1) > 0] - 1) // 2), axis=1)
    reached = set(map(tuple, reached.tolist()))
    best = [a for a in reached if not any(a != b and min(np.subtract(b, a)) >= 0 for b in reached)]
    assert vectors(n, k) == sorted(best, reverse=True)


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_designs_are_proven_up_to_20_qubits_and_do_what_they_say(k):
    for n in range(k, 21):
        for found in uep.design(n, k):
            assert found.proven and (found.code.n, found.code.k) == (n, k)
            assert uep.protection(found.code, "X") == found.protection


def test_the_length_bound_lists_exactly_the_vectors_that_pass_it():
    for n, k in [(1, 1), (9, 2), (16, 4), (15, 7)]:
        every = combinations_with_replacement(range(n // 2, -1, -1), k)
        assert list(_lengths.candidates(n, k)) == sorted(v for v in every if _lengths.least_length(v) <= n)


def test_larger_designs_are_marked_as_heuristic():
    designs = uep.design(23, 12)
    assert (3,) * 12 in [found.protection for found in designs]
    for found in designs:
        assert not found.proven and found.n == 23
        assert min(np.subtract(uep.protection(found.code, "X"), found.protection)) >= 0
    wanted = (3, 2) + (1,) * 40
    found = uep.shortest(wanted)
    assert not found.proven and min(np.subtract(uep.protection(found.code, "X"), wanted)) >= 0
    with pytest.raises(qt.LimitError, match="though one may exist"):
        uep.shortest(wanted, max_n=found.n - 1)


@pytest.mark.parametrize("paulis", "XZ")
def test_encoders_make_their_codes(paulis):
    stim = pytest.importorskip("stim")
    for found in uep.design(11, 3, paulis) + uep.design(2, 2, paulis):
        code, tableau = found.code, stim.Circuit(str(found.encoder())).to_tableau()
        images = [tableau.x_output(q) for q in range(code.k)] + [tableau.z_output(q) for q in range(code.n)]
        made = qt.StabilizerCode(images[2 * code.k :] or code.generators, images[: 2 * code.k])
        assert made == uep.from_cnots(found.cnots, code.n, code.k, paulis)
        assert not symplectic(made.generators, np.vstack([code.generators, code.logicals])).any()
        assert (symplectic(made.logicals, code.logicals) == symplectic(code.logicals, code.logicals)).all()
        assert pickle.loads(pickle.dumps(found)) == found


def designed_codes():
    for (n, k), (paulis, noise) in product(
        [(4, 2), (7, 2), (9, 2), (11, 3), (12, 4)], [("X", "bit_flip"), ("Z", "phase_flip")]
    ):
        yield from ((found.code, found.protection, paulis, noise) for found in uep.design(n, k, paulis))
    yield from ((uep.shor_type(wanted), wanted, "XYZ", "depolarizing") for wanted in [(1, 0), (2, 1)])


def test_minsum_recovers_each_qubit_up_to_its_protection_even_where_the_block_fails():
    for code, protection, paulis, noise in designed_codes():
        errors = errors_up_to(code.n, max(protection), paulis)
        decoder = qt.Decoder(code, getattr(qt.noise, noise)(0.01), method="minsum")
        residues = errors ^ decoder.decode(code.syndrome(errors))
        assert not code.syndrome(residues).any()
        lost = symplectic(residues, code.logicals).reshape(-1, 2, code.k).any(axis=1)
        assert not (lost & (weights(errors)[:, None] <= protection)).any()
        assert lost.any() == (max(protection) > min(protection))


def best_by_listing(code, letters):
    """The sorted separation of every logical basis of a code with k = 2."""
    errors = errors_up_to(code.n, code.n, letters)
    errors = errors[~symplectic(errors, code.generators).any(axis=1)]
    operators = all_bits(2 * code.k) @ code.logicals % 2
    reach = np.where(symplectic(operators, errors), weights(errors), 99).min(axis=1)
    meets = symplectic(operators, operators)
    pairs = list(zip(*np.nonzero(np.triu(meets)), strict=True))
    return {
        tuple(sorted((min(reach[[a, b]]), min(reach[[c, d]])), reverse=True))
        for (a, b), (c, d) in combinations(pairs, 2)
        if not meets[np.ix_([a, b], [c, d])].any()
    }


@given(st.integers(3, 6), st.sampled_from(["X", "Y", "Z", "XYZ"]), SEEDS)
def test_the_best_basis_beats_every_basis_of_two_qubits(n, letters, seed):
    code = qt.StabilizerCode(random_stabilizers(n, 2, seed))
    best = uep.best_basis(code, letters)
    assert (best.generators == code.generators).all()
    assert best.separation(letters) == tuple(np.max(list(best_by_listing(code, letters)), axis=0))


@given(st.sampled_from([(2, 1), (1, 1, 0), (2, 1, 0, 0)]), SEEDS)
def test_the_best_basis_undoes_a_scrambling(wanted, seed):
    code, rng = uep.shor_type(wanted), np.random.default_rng(seed)
    logicals = code.logicals.copy()
    for vector in rng.integers(0, 2, (12, 2 * code.k)) @ code.logicals % 2:
        logicals ^= symplectic(logicals, vector) * vector.astype(np.uint8)
    best = uep.best_basis(qt.StabilizerCode(code.generators, logicals))
    assert min(np.subtract(sorted_separation(best), sorted_separation(code))) >= 0
    assert list(best.separation()) == sorted_separation(best)


@given(st.integers(3, 12), SEEDS)
def test_the_best_basis_of_a_linear_code_beats_every_generator_matrix(extra, seed):
    code = qt.LinearCode(np.hstack([np.eye(3), np.random.default_rng(seed).integers(0, 2, (3, extra))]))
    messages = all_bits(3)[1:]
    every = []
    for rows in combinations(messages @ code.generator % 2, 3):
        if (word_weights := (messages @ np.array(rows) % 2).sum(axis=1)).all():
            every.append(sorted((word_weights[uses == 1].min() for uses in messages.T), reverse=True))
    best = tuple(np.max(every, axis=0))
    assert uep.best_basis(code).separation() == best
    quantum = uep.best_basis(uep.from_generator(code), "X")
    assert quantum.separation("X") == best and not quantum.logicals[:3, code.n :].any()


def test_concatenation_multiplies_distances():
    five, four = qt.codes.five_qubit(), qt.StabilizerCode(["XXXX", "ZZZZ"])
    bare = qt.StabilizerCode(np.zeros((0, 2), int))
    for outer, inner, parameters in [
        (qt.codes.phase_flip(3), qt.codes.bit_flip(3), (9, 1, 3)),
        (five, qt.codes.steane(), (35, 1, 9)),
        (five, four, (20, 2, 6)),
        (four, [four, four], (8, 2, 2)),
        (four, [five, five, five, bare], (16, 2, 4)),
        (bare, bare, (1, 1, 1)),
        (qt.StabilizerCode(["XX", "ZZ"]), bare, (2, 0, 2)),
    ]:
        code = uep.concatenate(outer, inner)
        assert (code.n, code.k, code.distance()) == parameters


@given(SEEDS)
def test_signs_survive_concatenation_and_twins(seed):
    stim = pytest.importorskip("stim")
    rng = np.random.default_rng(seed)

    def signed(n, k):
        code = qt.StabilizerCode(random_stabilizers(n, k, rng.integers(999)))
        parts = (qt.pauli_string(rows) for rows in (code.generators, code.logicals))
        return qt.StabilizerCode(*([rng.choice(["+", "-"]) + row for row in rows] for rows in parts))

    def operators(code):
        return [[stim.PauliString(row) for row in rows] for rows in code._strings()]

    outer, inner = signed(3, 1), [signed(2, 1), signed(3, 1), signed(4, 1)]

    def encoded(pauli):
        result = stim.PauliString(0) * pauli.sign
        for letter, block in zip(pauli, inner, strict=True):
            x, z = operators(block)[1]
            result += [stim.PauliString(block.n), x, 1j * x * z, z][letter]
        return result

    generators, logicals = operators(uep.concatenate(outer, inner))
    assert [generators[-2:], logicals] == [[encoded(row) for row in rows] for rows in operators(outer)]
    hadamards = stim.Circuit("H 0 1 2")
    assert operators(uep.twin(outer)) == [[row.after(hadamards) for row in rows] for rows in operators(outer)]


@pytest.mark.parametrize("wanted", [(0,), (1,), (1, 0), (2, 1), (0, 2, 1), (3, 1, 1), (1,) * 22 + (2,)])
def test_shor_type_codes_protect_against_all_paulis(wanted):
    code = uep.shor_type(wanted)
    assert min(np.subtract(uep.protection(code), wanted)) >= 0
    assert code.n <= sum((2 * errors + 1) ** 2 for errors in wanted)


def test_refusals():
    steane = qt.codes.steane()
    for call, cause in [
        (lambda: uep.design(3, 4), "k must be from 1 to 3"),
        (lambda: uep.design(9, 2, "XYZ"), "Shor-type"),
        (lambda: uep.shortest([]), "at least one"),
        (lambda: uep.shortest([1, -1]), "at least 0"),
        (lambda: uep.shortest(3), "a list"),
        (lambda: uep.protection("steane"), "StabilizerCode or a LinearCode"),
        (lambda: uep.protection(qt.LinearCode(EXAMPLE), "Z"), "bit flips only"),
        (lambda: uep.best_basis(steane, "XZ"), "one Pauli or for all three"),
        (lambda: uep.from_generator([[1, 1], [1, 1]]), "dependent"),
        (lambda: uep.from_cnots([(0, 0)], 2, 1), "both control and target"),
        (lambda: uep.from_cnots([(0, 2)], 2, 1), "qubit 2, but n is 2"),
        (lambda: uep.from_cnots([(0, -1)], 2, 1), "count from 0"),
        (lambda: uep.from_cnots([(0, 1), (1,)], 2, 1), "pairs of integers"),
        (lambda: uep.from_cnots(7, 2, 1), "pairs of integers"),
        (lambda: uep.concatenate(steane, [steane] * 6), "6 logical qubits in all, but the outer code has 7"),
        (lambda: uep.concatenate(steane, qt.StabilizerCode(["Z"])), "k = 0"),
    ]:
        with pytest.raises(qt.InputError, match=cause):
            call()
    large = qt.codes.surface(15)
    for call, cause in [
        (lambda: uep.design(100, 50), "candidate vectors"),
        (lambda: uep.design(10**9, 1), "256 qubits"),
        (lambda: uep.shortest([10**30]), "past the limit"),
        (lambda: uep.shor_type([100]), "past the limit"),
        (lambda: uep.concatenate(large, large), "past the limit"),
        (lambda: uep.protection(large, time_limit=0), "qubit 0 is from 0 to"),
        (lambda: uep.best_basis(large, time_limit=0), "not proven"),
    ]:
        with pytest.raises(qt.LimitError, match=cause):
            call()

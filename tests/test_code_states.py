"""Codes checked on amplitudes."""

import itertools
import pickle

import naive
import numpy as np
import pytest
import qtrellis as qt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from qtrellis import protocols
from scipy.stats import unitary_group

ONE = pytest.approx(1, abs=1e-12)


def signed(rows, signs):
    return [
        ("-" if sign < 0 else "+") + text for text, sign in zip(qt.pauli_string(rows), signs, strict=True)
    ]


@st.composite
def codes(draw):
    """Random codes with random signs on their generators and logicals."""
    n, seed = draw(st.integers(2, 7)), draw(st.integers(0, 999))
    plain = qt.StabilizerCode(naive.random_stabilizers(n, draw(st.integers(1, n - 1)), seed))
    signs = np.random.default_rng(seed).choice([-1, 1], 3 * n)
    return qt.StabilizerCode(
        signed(plain.generators, signs[: n - plain.k]), signed(plain.logicals, signs[-2 * plain.k :])
    )


def test_the_five_qubit_codewords():
    expected = np.zeros(32)
    for word, sign in (("00000", 1), ("10010", 1), ("11011", -1), ("00110", -1)):
        expected[[int(word[at:] + word[:at], 2) for at in range(5)]] = sign / 4
    zero, one = protocols.codewords(qt.codes.five_qubit())
    assert np.count_nonzero(expected) == 16
    assert zero.amplitudes.tolist() == expected.tolist() == one.amplitudes[::-1].tolist()


@given(codes())
def test_encoding_turns_paulis_into_logicals(code):
    k, state = code.k, qt.State.random(code.k + 1, 1)
    encoded = protocols.encode(code, state)
    block = encoded.view(*range(code.n))
    assert_allclose(block.expectation(signed(code.generators, code.signs)), 1)
    assert not protocols.measure_syndrome(code, encoded).any()
    for logical, bare in zip(signed(code.logicals, code.logical_signs), np.eye(2 * k), strict=True):
        block.apply_pauli(logical)
        state.view(*range(k)).apply_pauli(bare)
        assert_allclose(protocols.decode(code, encoded).amplitudes, state.amplitudes, atol=1e-12)


@given(codes())
def test_the_encoder_circuit_makes_the_same_state(code):
    state = qt.State.random(code.k, 2)
    whole = state.tensor(qt.State.zeros(code.n - code.k))
    whole.run(code.encoder())
    assert whole.fidelity(protocols.encode(code, state)) == ONE


@given(codes(), st.integers(0, 99))
def test_measured_syndromes_match_computed_ones(code, seed):
    error = np.random.default_rng(seed).integers(0, 2, 2 * code.n)
    block = protocols.encode(code, qt.State.random(code.k, seed)).apply_pauli(error)
    assert protocols.measure_syndrome(code, block).tolist() == code.syndrome(error).tolist()


def test_dependent_generators_and_no_logical_qubits():
    code = qt.StabilizerCode(["XXXX", "ZZZZ", "YYYY"])
    words = np.array(protocols.codewords(code))
    assert_allclose(words @ words.conj().T, np.eye(4), atol=1e-15)
    assert protocols.measure_syndrome(code, qt.State(words[2]).apply("X", 0)).tolist() == [0, 1, 1]
    (bell,) = protocols.codewords(qt.StabilizerCode(["XX", "ZZ", "-YY"]))
    assert bell.fidelity(protocols.bell_state()) == ONE


@pytest.mark.parametrize("method", ["ml", "marginal", "minsum", "table"])
def test_the_five_qubit_code_corrects_any_rotation_of_one_qubit(method):
    code, rng = qt.codes.five_qubit(), np.random.default_rng(1)
    decoder, syndromes = qt.Decoder(code, qt.noise.depolarizing(0.01), method), set()
    for qubit in list(range(5)) * 30:
        message = qt.State.random(2, rng)
        block = protocols.encode(code, message).apply(unitary_group.rvs(2, random_state=rng), qubit)
        syndrome = protocols.measure_syndrome(code, block, rng)
        protocols.recover(decoder, block, syndrome)
        assert protocols.decode(code, block).fidelity(message) == ONE
        syndromes.add(syndrome.tobytes())
    assert len(syndromes) == 16


def corrected(decoder, message, error):
    block = protocols.encode(decoder.code, message)
    block.view(*range(decoder.code.n)).apply_pauli(error)
    protocols.recover(decoder, block, seed=0)
    return protocols.decode(decoder.code, block)


@pytest.mark.parametrize("p", [0.01, 0.2, 0.45])
def test_the_three_qubit_fidelity_formula(p):
    decoder = qt.Decoder(qt.codes.bit_flip(3), qt.noise.bit_flip(p))

    def fidelity(message):
        mixture = sum(
            p ** error.count("X")
            * (1 - p) ** error.count("I")
            * corrected(decoder, message, "".join(error)).density_matrix().matrix
            for error in itertools.product("IX", repeat=3)
        )
        return qt.DensityMatrix(mixture).fidelity(message)

    worst = np.sqrt((1 - p) ** 3 + 3 * p * (1 - p) ** 2)
    assert fidelity(qt.State.from_ket("0")) == pytest.approx(worst, abs=1e-12)
    assert all(worst < fidelity(qt.State.random(1, seed)) < 1 for seed in range(5))


def test_the_first_qubit_of_the_unequal_code_survives_every_bit_flip():
    code = qt.StabilizerCode(["ZIIZ", "ZZZI"], ["XIXX", "IXXI", "ZIII", "IZII"])
    assert list(map(str, protocols.codewords(code))) == ["|0000>", "|0110>", "|1011>", "|1101>"]
    decoder, message = qt.Decoder(code, qt.noise.bit_flip(0.05)), qt.State.random(2, 1)
    results = [corrected(decoder, message, error) for error in ("XIII", "IXII", "IIXI", "IIIX")]
    for result in results:
        assert_allclose(result.density_matrix(0).matrix, message.density_matrix(0).matrix, atol=1e-12)
    assert min(result.view(1).fidelity(message.view(1)) for result in results) < 0.99


@pytest.mark.parametrize(
    ("code", "method"), [("five_qubit", "ml"), ("five_qubit", "greedy"), ("steane", "minsum")]
)
def test_failure_rates_from_amplitudes_agree_with_simulate(code, method):
    code, channel, shots = getattr(qt.codes, code)(), qt.noise.biased(0.2, 2), 1500
    decoder, rng = qt.Decoder(code, channel, method), np.random.default_rng(1)
    letters = rng.choice(list("XYZI"), (shots, code.n), p=[*channel.probabilities(1)[0], 0.8])
    # Half of a Bell pair feels every logical error in full.
    bell = protocols.bell_state()
    rate = np.mean([corrected(decoder, bell, "".join(row)).fidelity(bell) < 0.5 for row in letters])
    expected = qt.simulate(code, channel, method=method, shots=200_000, seed=1).rate
    assert abs(rate - expected) < 4 * np.sqrt(expected * (1 - expected) / shots)


def test_summing_over_all_errors_gives_the_exact_rate(reference):
    code, bell = qt.codes.five_qubit(), protocols.bell_state()
    decoder, errors = qt.Decoder(code, qt.noise.depolarizing(0.1)), naive.all_bits(10)
    kept = [corrected(decoder, bell, error).fidelity(bell, squared=True) for error in errors]
    chances = (0.1 / 3) ** naive.weights(errors) * 0.9 ** (5 - naive.weights(errors))
    expected = reference["decoding"]["five_qubit"]["ml_failure_rate_by_depolarizing_p"]["0.1"]
    assert 1 - chances @ kept == pytest.approx(expected, rel=1e-10)


def test_knill_laflamme_on_paulis():
    five = protocols.knill_laflamme(qt.codes.five_qubit(), weight=1)
    assert five and not five.degenerate and pickle.loads(pickle.dumps(five)) == five
    assert_allclose(five.matrix, np.eye(16), atol=1e-15)
    assert not protocols.knill_laflamme(qt.codes.five_qubit(), weight=2)
    shor = protocols.knill_laflamme(qt.codes.shor(), weight=1)
    assert (shor.correctable, shor.degenerate, shor.rank) == (True, True, 22)
    assert protocols.knill_laflamme(qt.codes.bit_flip(3), ["III", "XII", "IXI", "IIX"])
    assert protocols.knill_laflamme(qt.codes.bit_flip(3), ["III", "XII", "IZI"]).violation == (0, 2)


@given(codes())
def test_knill_laflamme_agrees_with_the_symplectic_test(code):
    errors = np.random.default_rng(code.n).integers(0, 2, (3, 2 * code.n))
    products = (errors[:, None] ^ errors).reshape(9, -1)
    harmful = ~code.syndrome(products).any(axis=1) & naive.symplectic(products, code.logicals).any(axis=1)
    assert protocols.knill_laflamme(code, errors).correctable == (not harmful.any())


def test_knill_laflamme_on_other_operators():
    decay = np.array([[0, 1e-6], [0, 0]])
    errors = [np.eye(32), *((decay, qubit) for qubit in range(5)), ("H", [2])]
    result = protocols.knill_laflamme(qt.codes.five_qubit(), errors)
    assert (result.correctable, result.degenerate, result.rank) == (True, False, 7)
    assert protocols.knill_laflamme(qt.codes.bit_flip(3), ["III", (decay, 0)]).violation == (1, 1)


def test_an_encoded_qubit_teleports_through_noise():
    code, message = qt.codes.five_qubit(), protocols.bell_state()
    decoder = qt.Decoder(code, qt.noise.depolarizing(0.2))
    results = [protocols.teleport_encoded(message, decoder, seed) for seed in range(40)]
    for result in results:
        assert list(result.syndrome) == code.syndrome(result.error).tolist()
        actions = qt.symplectic_product([result.error, result.correction], code.logicals)
        assert result.fidelity == pytest.approx(float((actions[0] == actions[1]).all()), abs=1e-12)
    assert {round(result.fidelity) for result in results if result.error != "IIIII"} == {0, 1}
    assert pickle.loads(pickle.dumps(results[3])) == protocols.teleport_encoded(message, decoder, 3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda code: protocols.decode(code, qt.State.zeros(5)), "probability 0.0625"),
        (lambda code: protocols.decode(code, qt.State.zeros(2)), "at least 5"),
        (lambda code: protocols.encode(qt.codes.hamming(4), qt.State.zeros(1)), "at least 7"),
        (lambda code: protocols.measure_syndrome(code, qt.State.zeros(4)), "only 4"),
        (lambda code: protocols.recover(code, qt.State.zeros(5)), "Decoder"),
        (lambda code: protocols.knill_laflamme(code), "either"),
        (lambda code: protocols.knill_laflamme(code, ["IIIII", "XX"]), "error 1: .* 5 qubits"),
        (lambda code: protocols.knill_laflamme(code, [(np.eye(4), 0)]), "2 x 2"),
        (lambda code: protocols.codewords(qt.codes.surface(7)), "limit"),
        (lambda code: protocols.knill_laflamme(qt.codes.shor(), weight=9), "limit"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qt.LimitError if message == "limit" else qt.InputError, match=message):
        call(qt.codes.five_qubit())

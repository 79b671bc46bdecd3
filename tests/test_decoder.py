"""Decoders against enumeration, and the inputs that break them."""

import pickle

import numpy as np
import pytest
import qtrellis as qt
from hypothesis import given
from hypothesis import strategies as st
from naive import all_bits, as_index, random_stabilizers, symplectic
from qtrellis._simulate.direct import sample_errors

OPTIMAL = ("ml", "marginal", "minsum", "table")
METHODS = (*OPTIMAL, "greedy")


def classes_of(code, errors):
    return symplectic(errors, np.roll(code.logicals, code.k, axis=0))


def probabilities(channel, errors):
    n = errors.shape[1] // 2
    px, py, pz = channel.probabilities(n).T
    table = np.stack([np.round(1 - px - py - pz, 15), px, pz, py])
    return table[errors[:, :n] + 2 * errors[:, n:], np.arange(n)].prod(axis=1)


def enumerate_errors(code, channel):
    """The probability of each syndrome with each class, and of each syndrome's most likely error."""
    errors = all_bits(2 * code.n)
    weights, syndromes = probabilities(channel, errors), as_index(symplectic(errors, code.generators))
    joint, peaks = np.zeros((2 ** len(code.generators), 4**code.k)), np.zeros(2 ** len(code.generators))
    np.add.at(joint, (syndromes, as_index(classes_of(code, errors))), weights)
    np.maximum.at(peaks, syndromes, weights)
    return joint, peaks


@given(n=st.integers(3, 7), k=st.integers(0, 3), seed=st.integers(0, 999), zeros=st.sampled_from([0, 0, 0.4]))
def test_methods_are_optimal_on_every_syndrome(n, k, seed, zeros):
    rng = np.random.default_rng(seed)
    code = qt.StabilizerCode(random_stabilizers(n, k, seed))
    channel = qt.noise.pauli(*(rng.dirichlet([2, 1, 1, 1], n)[:, 1:] * (rng.random((n, 3)) >= zeros)).T)
    joint, peaks = enumerate_errors(code, channel)
    syndromes, possible = all_bits(n - k), peaks > 0
    for method in METHODS:
        decoder = qt.Decoder(code, channel, method)
        corrections = decoder.decode(syndromes[possible])
        chosen, rows = classes_of(code, corrections), joint[possible]
        assert np.array_equal(symplectic(corrections, code.generators), syndromes[possible])
        assert np.array_equal(decoder.predict(syndromes[possible]), chosen)
        won = rows[np.arange(len(rows)), as_index(chosen)]
        assert qt.exact_failure_rate(code, channel, method) == pytest.approx(1 - won.sum(), abs=1e-12)
        if method == "ml":
            assert won == pytest.approx(rows.max(axis=1), rel=1e-9)
            expected = rows / rows.sum(axis=1, keepdims=True)
            assert np.allclose(decoder.class_probabilities(syndromes[possible]), expected, rtol=1e-10, atol=0)
        elif method == "marginal":
            for qubit in range(k):
                own = as_index(all_bits(2 * k)[:, qubit::k])
                marginals = rows @ (own[:, None] == np.arange(4))
                picked = marginals[np.arange(len(rows)), as_index(chosen[:, qubit::k])]
                assert picked == pytest.approx(marginals.max(axis=1), rel=1e-9)
        elif method != "greedy":
            assert probabilities(channel, corrections) == pytest.approx(peaks[possible], rel=1e-9)
        for syndrome in syndromes[~possible][:3] if method in OPTIMAL else []:
            with pytest.raises(qt.InputError, match="probability zero"):
                decoder.decode(syndrome)


@pytest.mark.parametrize("code", [qt.codes.steane(), qt.StabilizerCode(["XXXX", "ZZZZ"])])
def test_ties_go_to_the_lowest_class(code, simd):
    channel = qt.noise.depolarizing(0.1)
    joint, _ = enumerate_errors(code, channel)
    tied = joint >= joint.max(axis=1, keepdims=True) * (1 - 1e-9)
    assert tied.sum(axis=1).max() > 1
    chosen = qt.Decoder(code, channel).predict(all_bits(len(code.generators)))
    assert np.array_equal(as_index(chosen), tied.argmax(axis=1))


def test_five_qubit_facts():
    code, channel, syndromes = qt.codes.five_qubit(), qt.noise.depolarizing(0.5), all_bits(4)
    minsum, greedy = (qt.Decoder(code, channel, method) for method in ("minsum", "greedy"))
    assert qt.pauli_string(minsum.decode(["0100", "0001"])) == ["IIIIZ", "XIIII"]
    assert -np.log2(probabilities(channel, minsum.decode(["0100"]))) == pytest.approx(6.585, abs=1e-3)
    assert qt.pauli_string(greedy.decode("0001")) == "IIIXY"
    assert (greedy.decode(syndromes) == minsum.decode(syndromes)).all(axis=1).sum() == 7


@given(seed=st.integers(0, 999))
def test_greedy_keeps_every_lightest_edge(seed):
    code, errors = qt.StabilizerCode(random_stabilizers(6, 1, seed)), all_bits(12)

    def rank(paulis):
        return as_index((paulis[:, :6] | paulis[:, 6:])[:, ::-1])

    least = np.full(32, 64)
    np.minimum.at(least, as_index(symplectic(errors, code.generators)), rank(errors))
    assert np.array_equal(
        rank(qt.Decoder(code, qt.noise.depolarizing(0.1), "greedy").decode(all_bits(5))), least
    )


@pytest.mark.parametrize("method", METHODS)
def test_impossible_syndromes_are_refused(method):
    decoder = qt.Decoder(qt.StabilizerCode(["ZZ", "ZZ"]), qt.noise.depolarizing(0.1), method)
    with pytest.raises(qt.InputError, match=r"no error has the syndrome 10: its bits \[0, 1\]"):
        decoder.decode([[1, 1], [1, 0]])
    noiseless = qt.Decoder(qt.codes.steane(), qt.noise.depolarizing(0), method)
    assert not noiseless.decode("000000").any()
    assert noiseless.class_probabilities("000000").tolist() == [1, 0, 0, 0]
    with pytest.raises(qt.InputError, match="000100 has probability zero"):
        noiseless.decode("000100")


@pytest.mark.parametrize("method", OPTIMAL)
@pytest.mark.parametrize(
    ("checks", "p", "syndrome", "expected"),
    [(["ZZ"], [0.1, 0.2], "1", "IX"), (["ZZI", "IZZ"], 1, "00", "XXX"), (["ZZI", "IZZ"], 0.9, "10", "IXX")],
)
def test_uneven_and_heavy_noise(method, checks, p, syndrome, expected):
    decoder = qt.Decoder(qt.StabilizerCode(checks), qt.noise.bit_flip(p), method)
    assert qt.pauli_string(decoder.decode(syndrome)) == expected


@pytest.mark.parametrize("p", [1e-9, 1e-60, 1e-300])
def test_tiny_probabilities_do_not_underflow(p, simd):
    code, rng = qt.codes.surface(7), np.random.default_rng(0)
    errors = np.zeros((20, 2, 49), dtype=np.uint8)
    for error in errors:
        error[:, rng.choice(49, 12, replace=False)] = all_bits(2)[rng.integers(1, 4, 12)].T
    syndromes = code.syndrome(errors.reshape(20, -1))
    ml, minsum = (qt.Decoder(code, qt.noise.depolarizing(p), method) for method in ("ml", "minsum"))
    rows = ml.class_probabilities(syndromes)
    assert np.allclose(rows.sum(axis=1), 1)
    assert np.allclose(rows[np.arange(20), as_index(ml.predict(syndromes))], rows.max(axis=1))
    # As p vanishes, only the classes of the lightest errors keep any weight.
    assert rows[np.arange(20), as_index(minsum.predict(syndromes))].min() > 1e-3
    limit = qt.Decoder(code, qt.noise.depolarizing(1e-12)).class_probabilities(syndromes)
    assert np.allclose(rows, limit, atol=1e-5)


@pytest.mark.parametrize("method", ["marginal", "minsum", "table", "greedy"])
def test_logical_qubits_past_the_64th(method):
    code, p = qt.StabilizerCode(["X" * 68, "Z" * 68]), np.full(68, 1e-4)
    p[67] = 0.3
    decoder = qt.Decoder(code, qt.noise.depolarizing(p), method)
    for letter in "XYZ":
        error = "I" * 67 + letter
        correction = decoder.decode(code.syndrome(error))
        assert np.array_equal(code.syndrome(correction), code.syndrome(error))
        assert np.array_equal(*qt.symplectic_product([error, qt.pauli_string(correction)], code.logicals))


def test_work_past_the_limits_is_refused():
    wide, channel = qt.StabilizerCode(random_stabilizers(200, 100, 1)), qt.noise.depolarizing(0.01)
    for method in ("ml", "marginal", "minsum"):
        with pytest.raises(qt.LimitError, match=r"width 2\^\d+ states.*beam"):
            qt.Decoder(wide, channel, method)
    with pytest.raises(qt.LimitError, match=r"2\^100 syndromes"):
        qt.Decoder(wide, channel, "table")
    with pytest.raises(qt.LimitError, match=r"2\^132 classes.*marginal"):
        qt.Decoder(qt.StabilizerCode(["X" * 68, "Z" * 68]), channel)
    with pytest.raises(qt.LimitError, match=r"4\^100"):
        qt.Decoder(wide, channel, "greedy").class_probabilities(np.zeros(100, dtype=int))


def test_syndromes_in_any_form():
    decoder, syndromes = qt.Decoder(qt.codes.five_qubit(), qt.noise.depolarizing(0.1)), all_bits(4)
    expected = decoder.decode(syndromes)
    for form in (
        np.asfortranarray(syndromes),
        syndromes.astype(bool),
        syndromes.astype(">i4"),
        syndromes.tolist(),
    ):
        assert np.array_equal(decoder.decode(form), expected)
    assert np.array_equal(decoder.decode(syndromes[::-2]), expected[::-2])
    assert decoder.decode(syndromes[:0]).shape == (0, 10)
    for wrong, cause in [
        ("010", "4 bits"),
        ("01x0", "'x'"),
        ([0, 2, 0, 0], "is 2"),
        (syndromes[None], "shape"),
    ]:
        with pytest.raises(qt.InputError, match=cause):
            decoder.decode(wrong)


def test_a_wrong_byte_is_named_by_its_row_in_any_batch():
    syndromes = np.zeros((9000, 4), dtype=np.uint8)
    syndromes[8500, 2] = 2
    with pytest.raises(qt.InputError, match=r"entry \(8500, 2\) of syndromes is 2"):
        qt.Decoder(qt.codes.five_qubit(), qt.noise.depolarizing(0.1)).decode(syndromes)


def test_bad_arguments_are_named():
    code, channel = qt.codes.steane(), qt.noise.depolarizing(0.1)
    for arguments, cause in [
        ((code, channel, "bp"), "method"),
        ((code, 0.1), "channel"),
        (("x", channel), "code"),
    ]:
        with pytest.raises(qt.InputError, match=cause):
            qt.Decoder(*arguments)


def test_a_decoder_pickles():
    decoder = qt.Decoder(qt.codes.shor(), qt.noise.biased(0.1, 3), "minsum")
    twin = pickle.loads(pickle.dumps(decoder))
    assert twin == decoder != qt.Decoder(decoder.code, decoder.channel)
    assert np.array_equal(twin.decode(all_bits(8)), decoder.decode(all_bits(8)))


@pytest.mark.parametrize("method", ["ml", "marginal", "minsum"])
@pytest.mark.parametrize(
    "noise", [qt.noise.depolarizing(0.02), qt.noise.pauli(0.001, 0, 0.02), qt.noise.pauli(0.98, 0.005, 0.005)]
)
def test_light_syndromes_get_the_class_of_a_full_sweep(noise, method):
    code = qt.codes.surface(9)
    syndromes, decoder = (
        code.syndrome(sample_errors(code, noise, 1, 0, 1500)),
        qt.Decoder(code, noise, method),
    )
    classes, corrections = decoder.predict(syndromes), decoder.decode(syndromes)
    assert np.array_equal(code.syndrome(corrections), syndromes)
    # Min-sum always sweeps for a whole correction, and so do the probabilities.
    assert np.array_equal(qt.symplectic_product(corrections, code.logicals)[:, ::-1], classes)
    chances = decoder.class_probabilities(syndromes)
    chosen = chances[range(len(chances)), classes @ [1, 2]]
    assert method == "minsum" or (chosen > chances.max(axis=1) * (1 - 1e-8)).all()


def test_one_shot_in_a_call_gets_the_answer_of_a_batch(simd):
    code, noise = qt.codes.surface(9), qt.noise.depolarizing(0.12)
    syndromes, decoder = code.syndrome(sample_errors(code, noise, 1, 0, 48)), qt.Decoder(code, noise)
    assert np.array_equal([decoder.decode(row) for row in syndromes], decoder.decode(syndromes))
    assert np.array_equal(
        [decoder.predict(row) for row in syndromes.astype(bool)], decoder.predict(syndromes)
    )
    with pytest.raises(qt.InputError, match="syndromes"):
        decoder.decode(2 * syndromes[0])


def test_auto_stays_exact_where_weak_noise_seldom_needs_a_sweep():
    weak, strong = (
        qt.Decoder(qt.codes.surface(15), qt.noise.depolarizing(p), beam="auto") for p in (0.003, 0.03)
    )
    assert strong.approximate and not weak.approximate

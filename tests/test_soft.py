"""Soft output and per-shot priors, against the enumeration of every error."""

import itertools
import pickle

import numpy as np
import pytest
import qtrellis as qt
from naive import as_index, random_stabilizers
from qtrellis import noise


def random_priors(rng, shots, n):
    """Each kind of shot, with some values impossible and some certain."""
    weights = rng.random((shots, n, 4)) ** 3 * (rng.random((shots, n, 4)) < 0.85)
    weights[1::5, :, 2:] = 0
    x, z = rng.random((2, len(weights[2::5]), n))
    weights[2::5] = np.stack([(1 - x) * (1 - z), x * (1 - z), x * z, (1 - x) * z], axis=-1)
    weights[weights.sum(axis=-1) == 0] = 0, 0, 1, 0
    return (weights / weights.sum(axis=-1, keepdims=True))[..., 1:]


def draw(priors, rng):
    """An [X|Z] error for each shot."""
    paulis = (rng.random((*priors.shape[:2], 1)) >= priors.cumsum(axis=-1)).sum(axis=-1)
    return np.hstack([paulis < 2, (paulis == 1) | (paulis == 2)]).astype(np.uint8)


def classes_of(code, errors):
    return np.roll(qt.symplectic_product(errors, code.logicals), code.k, axis=-1)


def posterior(chances, all_syndromes, all_classes, syndromes):
    """From each shot's probability of each error to that of each class."""
    chances = chances * (as_index(all_syndromes) == as_index(syndromes)[:, None])
    sums = chances @ (as_index(all_classes)[:, None] == np.arange(1 << all_classes.shape[1]))
    return sums / sums.sum(axis=1, keepdims=True)


def code_posterior(code, priors, syndromes):
    paulis = np.array(list(itertools.product(range(4), repeat=code.n)))
    errors = np.hstack([paulis < 2, (paulis == 1) | (paulis == 2)]).astype(np.uint8)
    rest = 1 - priors.sum(axis=-1, keepdims=True)
    weights = np.concatenate([priors, rest * (rest > 1e-15)], axis=-1)
    chances = weights[:, np.arange(code.n), paulis].prod(axis=-1)
    return posterior(chances, code.syndrome(errors), classes_of(code, errors), syndromes)


def assert_soft(result, expected, targets):
    best, second = np.sort(expected, axis=1)[:, :-3:-1].T
    with np.errstate(divide="ignore"):
        np.testing.assert_allclose(result.gap, np.log(best) - np.log(second), atol=1e-8)
        np.testing.assert_allclose(result.confidence, best, atol=1e-10)
        change = np.arange(expected.shape[1]) ^ as_index(result.prediction)[:, None]
        for target in range(targets):
            value = (change >> target & 1) | (change >> (targets + target) & 1) << 1
            shares = np.stack([(expected * (value == each)).sum(axis=1) for each in range(4)])
            np.testing.assert_allclose(result.qubit_confidences[:, target], shares[0], atol=1e-10)
            gaps = np.log(shares[0]) - np.log(shares[1:].max(axis=0))
            np.testing.assert_allclose(result.qubit_gaps[:, target], gaps, atol=1e-8)
    assert not result.approximate


@pytest.mark.parametrize("channel", [noise.depolarizing(0.1), noise.bit_flip(0.1), noise.depolarizing(0)])
@pytest.mark.parametrize(("n", "k"), [(1, 1), (4, 2), (5, 1), (6, 3)])
def test_codes_equal_enumeration_whatever_the_channel_rules_out(n, k, channel):
    rng = np.random.default_rng(n)
    code, priors, erased = (
        qt.StabilizerCode(random_stabilizers(n, k, n)),
        random_priors(rng, 40, n),
        rng.random((40, n)) < 0.1,
    )
    actual = np.where(erased[..., None], 0.25, priors)
    syndromes = code.syndrome(draw(actual, rng))
    expected = code_posterior(code, actual, syndromes)
    for method in ("ml", "marginal"):
        decoder = qt.Decoder(code, channel, method)
        result = decoder.decode_soft(syndromes, priors, erased)
        assert_soft(result, expected, k)
        predicted = decoder.predict(syndromes, priors, erased)
        assert method != "ml" or np.array_equal(result.prediction, predicted)
        corrections = decoder.decode(syndromes, priors=priors, erased=erased)
        assert np.array_equal(code.syndrome(corrections), syndromes)
        assert np.array_equal(classes_of(code, corrections), predicted)
    np.testing.assert_allclose(decoder.class_probabilities(syndromes, priors, erased), expected, atol=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_models_equal_enumeration(seed):
    rng = np.random.default_rng(seed)
    checks, observables = rng.random((5, 10)) < 0.3, rng.random((3, 10)) < 0.3
    own = rng.choice([0, 0.1, 1], 10)
    priors = np.where(rng.random((30, 10)) < 0.2, rng.integers(0, 2, (30, 10)), rng.random((30, 10)))
    decoder = qt.Decoder(qt.DetectorModel.from_matrices(checks, observables, own))
    faults = np.array(list(itertools.product(range(2), repeat=10)))
    for given, actual in ((priors, priors), (None, np.tile(own, (30, 1)))):
        syndromes = (rng.random((30, 10)) < actual).astype(int) @ checks.T % 2
        chances = np.where(faults, actual[:, None], 1 - actual[:, None]).prod(axis=-1)
        expected = posterior(chances, faults @ checks.T % 2, faults @ observables.T % 2, syndromes)
        assert_soft(decoder.decode_soft(syndromes, given), expected, 3)


def test_priors_do_not_leak_between_shots_or_calls():
    decoder = qt.Decoder(qt.codes.bit_flip(3), noise.bit_flip(0.1))
    syndromes, priors = np.tile([1, 0], (9000, 1)), np.zeros((9000, 3, 3))
    priors[::2, :, 0], priors[1::2, :, 0] = 0.1, 0.9
    plain = decoder.decode(syndromes)
    answers = decoder.decode(syndromes, priors)
    assert np.array_equal(answers[::2, :3], plain[::2, :3])
    assert np.array_equal(answers[1::2, :3], 1 - plain[1::2, :3])
    assert np.array_equal(decoder.decode(syndromes), plain)


def test_tiny_priors_keep_their_gaps():
    decoder = qt.Decoder(qt.codes.bit_flip(5), noise.bit_flip(0.1))
    rates = np.array([1e-3, 1e-12, 1e-50, 1e-90])
    priors = rates[:, None, None] * np.tile([1.0, 0, 0], (5, 1))
    syndromes = np.tile(decoder.code.syndrome("XIIII"), (4, 1))
    np.testing.assert_allclose(decoder.decode_soft(syndromes, priors).gap, 3 * np.log(1 / rates - 1))
    assert decoder.decode(syndromes, priors)[:, :5].tolist() == [[1, 0, 0, 0, 0]] * 4


def test_one_shot_no_shots_shared_rows_and_packed_bits():
    decoder, priors = qt.Decoder(qt.codes.steane(), noise.bit_flip(0.1)), np.full((7, 3), 1 / 30)
    syndromes = np.array(list(itertools.product(range(2), repeat=6)))
    expected = qt.Decoder(qt.codes.steane(), noise.depolarizing(0.1)).decode_soft(syndromes)
    result = pickle.loads(pickle.dumps(decoder.decode_soft(syndromes, priors)))
    np.testing.assert_allclose(result.gap, expected.gap, atol=1e-12)
    one = decoder.decode_soft(syndromes[9], priors)
    assert (one.gap, one.status, one.qubit_gaps.shape) == (result.gap[9], qt.Status.EXACT, (1,))
    packed = decoder.decode_soft(np.packbits(syndromes, axis=1, bitorder="little"), priors, bit_packed=True)
    assert np.array_equal(packed.prediction[:, 0], as_index(result.prediction))
    assert decoder.decode_soft(syndromes[:0], np.zeros((0, 7, 3))).qubit_gaps.shape == (0, 1)
    thirds = np.asfortranarray(np.full((64, 7, 3), 1 / 3, dtype=np.float32))
    assert decoder.decode(syndromes, thirds).shape == (64, 14)


def _with(value):
    priors = np.full((4, 5, 3), 0.01)
    priors[2, 3, 1] = value
    return priors


@pytest.mark.parametrize("call", ["decode", "predict", "decode_soft", "class_probabilities"])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"priors": np.zeros((4, 5))}, r"priors must have shape \(4, 5, 3\)"),
        ({"priors": np.zeros((3, 5, 3))}, "priors must have shape"),
        ({"priors": "low"}, "priors must be an array of probabilities"),
        *[({"priors": _with(bad)}, "priors .* qubit 3 of shot 2") for bad in (np.nan, -0.1, 0.99, np.inf)],
        ({"erased": np.zeros((5, 4))}, r"erased must have shape \(4, 5\)"),
        ({"erased": np.full((4, 5), 2)}, r"entry \(0, 0\) of erased is 2"),
        ({"priors": np.zeros((4, 5, 3))}, "shot 3: .* probability zero"),
    ],
)
def test_bad_priors_are_refused_by_name(call, arguments, cause):
    decoder = qt.Decoder(qt.codes.five_qubit(), noise.depolarizing(0.1))
    with pytest.raises(qt.InputError, match=cause):
        getattr(decoder, call)([[0] * 4] * 3 + [[1, 0, 0, 0]], **arguments)


def assert_calibrated(confidence, right):
    for part in np.array_split(np.argsort(confidence), 5):
        spread = np.sqrt((confidence[part] * (1 - confidence[part])).sum() + 1)
        assert abs(right[part].sum() - confidence[part].sum()) < 4 * spread


def test_confidence_is_calibrated():
    rng, code = np.random.default_rng(0), qt.codes.toric(3)
    priors = rng.random((20_000, code.n, 3)) * 0.07
    errors = draw(priors, rng)
    result = qt.Decoder(code, noise.depolarizing(0.01)).decode_soft(code.syndrome(errors), priors)
    right = result.prediction == classes_of(code, errors)
    assert_calibrated(result.confidence, right.all(axis=1))
    assert_calibrated(result.qubit_confidences[:, 1], right[:, 1] & right[:, 3])


@pytest.mark.parametrize("method", ["ml", "minsum"])
def test_a_beam_follows_the_priors_and_is_marked(method):
    rng, code = np.random.default_rng(1), qt.codes.surface(7)
    priors, erased = rng.random((300, 49, 3)) ** 4 * 0.15, rng.random((300, 49)) < 0.1
    priors[:, :3] = 0, 1, 0
    syndromes = code.syndrome(draw(np.where(erased[..., None], 0.25, priors), rng))
    exact, beam = (qt.Decoder(code, noise.bit_flip(0.01), method, beam) for beam in (None, 100))
    ours, status = beam.predict(syndromes, priors, erased, return_status=True)
    assert (status == qt.Status.PRUNED).all()
    assert (ours == exact.predict(syndromes, priors, erased)).all(axis=1).mean() > 0.95
    ours, theirs = (decoder.decode_soft(syndromes, priors, erased) for decoder in (beam, exact))
    assert "approximate" in repr(ours)
    assert np.abs(ours.confidence - theirs.confidence).mean() < 0.02


@pytest.mark.parametrize(("method", "beam"), [("marginal", "auto"), ("ml", "auto")])
def test_many_logical_qubits(method, beam):
    rng, code = np.random.default_rng(2), qt.codes.convolutional(["XXXXZY", "ZZZZYX"], 3, 40)
    errors = draw(np.full((400, code.n, 3), 0.01), rng)
    decoder = qt.Decoder(code, noise.depolarizing(0.03), method, beam)
    result = decoder.decode_soft(code.syndrome(errors))
    assert method != "ml" or np.array_equal(result.prediction, decoder.predict(code.syndrome(errors)))
    right = result.prediction == classes_of(code, errors)
    assert_calibrated(result.confidence, right.all(axis=1))
    assert_calibrated(result.qubit_confidences[:, 7], right[:, 7] & right[:, 47])


@pytest.mark.parametrize("method", ["marginal", "minsum", "table", "greedy"])
def test_soft_output_takes_no_beam_that_was_not_asked_for(method):
    code, syndrome = qt.codes.hamming(5), np.zeros(10, dtype=np.uint8)
    with pytest.raises(qt.LimitError, match='use beam="auto"'):
        qt.Decoder(code, noise.depolarizing(0.01), method).decode_soft(syndrome)
    assert qt.Decoder(code, noise.depolarizing(0.01), method, "auto").decode_soft(syndrome).approximate

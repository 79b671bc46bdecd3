"""What soft output and each shot's own priors cost, beside a plain decode and beside PyMatching."""

import numpy as np
import pymatching
import pytest
import qtrellis as qt
from scipy.sparse import csc_matrix

P = 0.1
SIZES = pytest.mark.parametrize(("d", "count"), [(7, 40_000), (9, 20_000)])
# The cost may be 2.5 times that of the plain call.
TARGET = 1 / 2.5
REBUILDS = 400


def shots_of(code, count):
    """Priors that vary fourfold between qubits and shots, with errors whose syndromes are all distinct."""
    rng = np.random.default_rng(1)
    priors = P / 3 * rng.uniform(0.4, 1.6, (count, code.n, 3))
    letters = (rng.random((count, code.n, 1)) >= priors.cumsum(axis=2)).sum(axis=2)
    errors = np.hstack([letters <= 1, (letters == 1) | (letters == 2)]).astype(np.uint8)
    syndromes = code.syndrome(errors)
    distinct = np.sort(np.unique(np.packbits(syndromes, axis=1), axis=0, return_index=True)[1])
    return syndromes[distinct], priors[distinct], errors[distinct]


@SIZES
def test_priors_beside_a_plain_decode(compare, d, count):
    code = qt.codes.surface(d)
    (syndromes, priors, _), decoder = shots_of(code, count), qt.Decoder(code, qt.noise.depolarizing(P))
    compare(
        f"ml decoding under each shot's priors, surface:{d}",
        lambda: decoder.decode(syndromes, priors),
        "our plain decode of distinct syndromes",
        lambda: decoder.decode(syndromes),
        target=TARGET,
        count=len(syndromes),
        unit="shot",
    )


@SIZES
def test_priors_beside_rebuilding_pymatching(compare, d, count):
    code = qt.codes.surface(d)
    (syndromes, priors, errors), decoder = shots_of(code, count), qt.Decoder(code, qt.noise.depolarizing(P))
    checks = csc_matrix(np.roll(code.generators, code.n, axis=1))
    logicals = csc_matrix(np.roll(code.logicals, code.n, axis=1))
    px, py, pz = np.moveaxis(priors[:REBUILDS], 2, 0)
    flips = np.hstack([px + py, pz + py])
    weights = np.log((1 - flips) / flips)

    def rebuild():
        return [
            pymatching.Matching.from_check_matrix(checks, weights=row, faults_matrix=logicals).decode(bits)
            for row, bits in zip(weights, syndromes, strict=False)
        ]

    def note(ours, theirs):
        truth = qt.symplectic_product(errors[:REBUILDS], code.logicals)
        answers = qt.symplectic_product(ours[:REBUILDS], code.logicals), np.array(theirs)
        rates = [(each != truth).any(axis=1).mean() for each in answers]
        return f"fails {rates[0]:.1%} against {rates[1]:.1%} of {REBUILDS} shots"

    compare(
        f"ml decoding under each shot's priors, surface:{d}",
        lambda: decoder.decode(syndromes, priors),
        "PyMatching, rebuilt for each shot",
        rebuild,
        target=20,
        count=len(syndromes),
        their_count=REBUILDS,
        unit="shot",
        note=note,
    )


@SIZES
def test_soft_output_beside_predict(compare, d, count):
    code = qt.codes.surface(d)
    (syndromes, _, _), decoder = shots_of(code, count), qt.Decoder(code, qt.noise.depolarizing(P))
    soft, plain = compare(
        f"decode_soft, surface:{d}, depolarizing p = {P}",
        lambda: decoder.decode_soft(syndromes),
        "our predict",
        lambda: decoder.predict(syndromes),
        target=TARGET,
        count=len(syndromes),
        unit="shot",
    )
    # Classes that tie may be told apart by rounding.
    assert (soft.prediction == plain)[soft.gap > 1e-9].all()

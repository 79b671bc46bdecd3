"""Rates too small to count, against the direct shots that fit in the same time."""

import pytest
import qtrellis as qt
from qtrellis._simulate.direct import sample_errors

depolarizing = qt.noise.depolarizing


@pytest.mark.parametrize(("distance", "precision", "shots"), [(9, 0.02, 1_000_000), (13, 0.05, 100_000)])
def test_pairs(compare, distance, precision, shots):
    code = qt.codes.surface(distance)
    found, _ = compare(
        f"surface:{distance} at p = 0.001, to {precision:.0%}",
        lambda: qt.estimate_failure_rate(code, depolarizing(1e-3), precision, seed=1),
        f"{shots:,} direct shots at p = 0.1",
        lambda: qt.simulate(code, depolarizing(0.1), shots=shots, seed=1),
        target=1,
        rounds=1,
        note=lambda found, _: f"{found.value:.2e} from {found.samples:,} samples",
    )
    assert found.reliable and found.precision <= precision


def test_skipping_light_errors(compare):
    code, channel, shots = qt.codes.surface(13), depolarizing(0.003), 100_000
    syndromes = code.syndrome(sample_errors(code, channel, 1, 0, shots))
    compare(
        "a million shots of surface:13 at p = 0.003",
        lambda: qt.sweep(code, channel, shots=10 * shots, seed=1),
        "our sweep of each distinct syndrome",
        # A decoder for strong noise has no proofs, and its sweep costs the same.
        lambda: qt.Decoder(code, depolarizing(0.1)).predict(syndromes),
        target=30,
        count=10 * shots,
        their_count=shots,
        unit="shot",
        rounds=2,
    )

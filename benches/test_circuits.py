"""Circuit sampling and decoding beside Stim, Tesseract and PyMatching."""

import numpy as np
import pymatching
import pytest
import qtrellis as qt
import stim
from tesseract_decoder import tesseract

NOISES = [
    "after_clifford_depolarization",
    "after_reset_flip_probability",
    "before_measure_flip_probability",
    "before_round_data_depolarization",
]


def memory(d, p):
    noise = dict.fromkeys(NOISES, p)
    return stim.Circuit.generated("surface_code:rotated_memory_z", distance=d, rounds=d, **noise)


@pytest.mark.parametrize(("d", "shots"), [(5, 500_000), (11, 50_000)])
def test_detector_sampling(compare, d, shots):
    circuit = memory(d, 0.001)
    ours, theirs = qt.Circuit(circuit), circuit.compile_detector_sampler(seed=1)
    build = stim.Circuit.__module__.rpartition("_")[2].upper()
    compare(
        f"Sample packed detectors, surface code memory, d = {d}, p = 0.001",
        lambda: ours.sample_detectors(shots, seed=1, bit_packed=True),
        "Stim",
        lambda: theirs.sample(shots, separate_observables=True, bit_packed=True),
        target=4,
        count=shots,
        unit="shot",
        note=f"Stim's wheel uses {build}",
    )


def default_tesseract(circuit):
    return tesseract.TesseractConfig(dem=circuit.detector_error_model()).compile_decoder()


def test_exact_circuit_decoding(compare):
    circuit, shots = memory(3, 0.005), 10_000
    events, flips = qt.Circuit(circuit).sample_detectors(shots, seed=1)
    ours, theirs = qt.Decoder(circuit.detector_error_model()), default_tesseract(circuit)
    answers = compare(
        "Decode exactly, surface code memory, d = 3, p = 0.005",
        lambda: ours.decode(events),
        "Tesseract",
        lambda: theirs.decode_batch(events),
        target=5,
        count=shots,
        unit="shot",
        their_rounds=2,
        note=lambda a, b: (
            f"fails {np.mean(a != flips):.2%} against {np.mean(b != flips):.2%} of {shots:,} shots"
        ),
    )
    # Only the shots on which the two disagree carry sampling error.
    lead = np.count_nonzero(answers[0] != flips) - np.count_nonzero(answers[1] != flips)
    assert lead <= 3 * np.count_nonzero(answers[0] != answers[1]) ** 0.5


def test_beam_circuit_decoding(compare):
    circuit, shots, timed = memory(5, 0.005), 10_000, 500
    events, flips = qt.Circuit(circuit).sample_detectors(shots, seed=1)
    model = circuit.detector_error_model(decompose_errors=True)
    ours, theirs = qt.Decoder(model, beam=64), default_tesseract(circuit)
    rate, matching = (
        np.mean(run(events) != flips) for run in (ours.decode, pymatching.Matching(model).decode_batch)
    )
    compare(
        "Decode with a beam of 64, surface code memory, d = 5, p = 0.005",
        lambda: ours.decode(events[:timed]),
        "Tesseract",
        lambda: theirs.decode_batch(events[:timed]),
        target=0.5,
        count=timed,
        unit="shot",
        rounds=3,
        their_rounds=2,
        note=f"approximate; fails {rate:.2%} against PyMatching's {matching:.2%} of {shots:,} shots",
    )
    assert rate < matching

"""Circuit sampling and decoding beside Stim, Tesseract and PyMatching."""

import pytest
import qtrellis as qt
import stim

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

"""Circuit sampling and decoding beside Stim and Tesseract."""

import contest
import numpy as np
import pytest
import qtrellis as qt
import stim
from qtrellis._sweep.problem import Problem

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


def test_exact_circuit_decoding(benchmark, record):
    """Both sides get each syndrome once, so remembering answers helps neither."""
    problem, peer = Problem(qt.DetectorModel(memory(3, 0.005)), None, "", "", None), "Tesseract, short beam"
    events, flips = contest.shots(problem, 10_000)
    distinct, first, places = np.unique(events, axis=0, return_index=True, return_inverse=True)
    decoders = contest.ours(problem, None), contest.PEERS[peer](problem)
    mine = benchmark.pedantic(contest.run, (decoders[0], distinct, flips[first]), rounds=5)
    theirs = contest.run(decoders[1], distinct, flips[first])
    ours, others = (decode(distinct)[places.ravel()] != flips for decode in decoders)
    note = f"fails {ours.mean():.2%} against {others.mean():.2%} of 10,000 shots"
    note += f", which have {len(distinct):,} syndromes"
    job = "Decode exactly, surface code memory, d = 3, p = 0.005"
    record(job, mine.seconds, peer, theirs.seconds, target=5, unit="distinct syndrome", note=note)
    # Only the shots on which the two disagree carry sampling error.
    assert ours.sum() - others.sum() <= 3 * np.count_nonzero(ours != others) ** 0.5

"""Long, narrow problems, and the corners of a model's text."""

import numpy as np
import pytest
import qtrellis as qt
import stim


def repetition_memory(rounds):
    return stim.Circuit.generated(
        "repetition_code:memory",
        distance=4,
        rounds=rounds,
        before_round_data_depolarization=0.003,
        before_measure_flip_probability=0.003,
    )


@pytest.mark.parametrize("method", ["ml", "minsum"])
def test_a_memory_past_65536_detectors_decodes_as_well_as_matching(method):
    import pymatching

    circuit = repetition_memory(22_000)
    model = circuit.detector_error_model()
    events, flips = circuit.compile_detector_sampler(seed=1).sample(64, separate_observables=True)
    ours = qt.Decoder.from_detector_error_model(model, method).decode(events)
    theirs = pymatching.Matching(model).decode_batch(events)
    assert model.num_detectors > 65_536
    assert np.count_nonzero(ours != flips) <= np.count_nonzero(theirs != flips) + 8 < 32 + 8


def test_a_long_convolutional_code_corrects_scattered_errors():
    code = qt.codes.convolutional(["XXXXZY", "ZZZZYX"], 3, 500)
    errors = np.zeros((3, 2 * code.n), dtype=np.uint8)
    errors[0, 5 : code.n : 40] = errors[1, code.n :: 33] = errors[2, [700, 700 + code.n]] = 1
    decoder = qt.Decoder(code, qt.noise.depolarizing(0.01), "minsum")
    assert np.array_equal(decoder.decode(code.syndrome(errors)), errors)


def test_merging_faults_keeps_the_chance_that_a_certain_one_is_undone():
    decoder = qt.Decoder.from_detector_error_model("error(1) D0\nerror(1e-20) D0\nerror(1e-30) D0 L0")
    assert decoder.decode([[0], [1]]).tolist() == [[0], [0]]


def test_a_block_repeated_zero_times_declares_its_observables_as_in_stim():
    text = "error(0.1) D0 L0\nrepeat 0 {\nerror(0.4) D0 D5 L2\nshift_detectors 3\n}\nerror(0.01) D1"
    model = stim.DetectorErrorModel(text)
    assert (model.num_detectors, model.num_observables) == (2, 3)
    assert qt.Decoder.from_detector_error_model(text).decode([1, 0]).tolist() == [1, 0, 0]

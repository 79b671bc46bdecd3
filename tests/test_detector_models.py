"""Decoding detector error models, by themselves and through sinter."""

import itertools
import pickle
import re
import subprocess
import sys

import numpy as np
import pymatching
import pytest
import qtrellis as qt
import sinter
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

from_model = qt.Decoder.from_detector_error_model

MODEL = stim.DetectorErrorModel("""
    error[tag](0.2) D0 L0
    repeat 2 {
        error(0.11) D0 D1 ^ D1 D2 L1
        repeat 2 {
            error(0.3) D0 D1 D2 L0
            shift_detectors(1, 2) 0
        }
        error(0.07) D1 L1 L1
        detector(0, 1) D0
        shift_detectors 1
    }
    repeat 0 {
        error(0.4) D0
    }
    error(0.6) D0 D1
    error(0) D0 L0
    error(1) D1
    error(0.01) L1
    logical_observable L2
    detector D3
""")


def memory(d, p, task="surface_code:rotated_memory_z"):
    names = ["after_clifford_depolarization", "after_reset_flip_probability"]
    names += ["before_measure_flip_probability", "before_round_data_depolarization"]
    return stim.Circuit.generated(task, distance=d, rounds=d, **dict.fromkeys(names, p))


def test_probabilities_are_those_of_stims_own_reading_of_the_model():
    chances = np.array([item.args_copy()[0] for item in MODEL.flattened() if item.type == "error"])
    faults = np.array(list(itertools.product([False, True], repeat=len(chances))))
    events, flips, _ = MODEL.compile_sampler().sample(len(faults), recorded_errors_to_replay=faults)
    joint = np.zeros((64, 8))
    where = events @ (1 << np.arange(6)), flips @ (1 << np.arange(3))
    np.add.at(joint, where, np.where(faults, chances, 1 - chances).prod(axis=1))
    possible = np.flatnonzero(joint.sum(axis=1))
    syndromes, joint = possible[:, None] >> np.arange(6) & 1, joint[possible]
    for decoder in (qt.Decoder(MODEL), from_model(str(MODEL)), qt.Decoder(MODEL, beam=2)):
        assert np.allclose(decoder.class_probabilities(syndromes), joint / joint.sum(axis=1, keepdims=True))
        answers, status = decoder.decode(syndromes, return_status=True)
        exact = status == qt.Status.EXACT
        assert exact.all() or decoder.approximate
        assert np.array_equal((answers @ [1, 2, 4])[exact], joint.argmax(axis=1)[exact])
    with pytest.raises(qt.InputError, match="no error has the syndrome 000001"):
        qt.Decoder(MODEL).decode("000001")


@pytest.mark.parametrize(("method", "beam"), [("ml", None), ("marginal", None), ("minsum", None), ("ml", 1)])
def test_observables_past_the_64th(method, beam):
    text = "\n".join(f"error(0.2) D{i} L{i}\nerror(0.1) D{i}" for i in range(70))
    events = np.random.default_rng(1).random((50, 70)) < 0.3
    decoder = from_model(text, method, beam)
    assert np.array_equal(decoder.decode(events), events)
    packed = np.packbits(events, axis=1, bitorder="little")
    assert np.array_equal(decoder.predict(packed, bit_packed=True), packed)


@pytest.mark.parametrize(
    "text", ["", "detector D1", "error(0.1) D0 D1", "error(0.9) L0", "logical_observable L0"]
)
@pytest.mark.parametrize("beam", [None, 1])
def test_models_with_nothing_in_them(text, beam):
    model = stim.DetectorErrorModel(text)
    answers = qt.Decoder(model, beam=beam).decode(np.zeros((3, model.num_detectors), dtype=bool))
    assert answers.tolist() == [[int("0.9" in text)] * model.num_observables] * 3


def test_separators_change_nothing():
    circuit = memory(3, 0.005)
    events, _ = qt.Circuit(circuit).sample_detectors(300, seed=1)
    whole, split = (qt.Decoder(circuit.detector_error_model(decompose_errors=flag)) for flag in (False, True))
    assert np.allclose(whole.class_probabilities(events), split.class_probabilities(events))


@pytest.mark.parametrize(("d", "p", "shots", "beam"), [(3, 0.005, 40_000, None), (5, 0.008, 2500, 32)])
def test_fewer_failures_than_matching(d, p, shots, beam):
    circuit = memory(d, p)
    model = circuit.detector_error_model(decompose_errors=True)
    events, flips = qt.Circuit(circuit).sample_detectors(shots, seed=1)
    ours = np.count_nonzero(qt.Decoder(model, beam=beam).decode(events) != flips)
    assert 0 < ours < 0.95 * np.count_nonzero(pymatching.Matching(model).decode_batch(events) != flips)


def test_a_memory_circuit_of_any_code_decodes():
    circuit = qt.codes.five_qubit().memory_circuit(3, 0.002)
    events, flips = circuit.sample_detectors(20_000, seed=1)
    failures = np.count_nonzero(qt.Decoder(circuit.detector_error_model()).decode(events) != flips)
    assert failures < np.count_nonzero(flips) / 4


def test_a_wide_model_is_refused_with_advice():
    with pytest.raises(qt.LimitError, match=r"width 2\^\d+ states.*beam"):
        qt.Decoder(memory(5, 0.001).detector_error_model())


def test_decoders_pickle_and_describe_themselves():
    decoder = qt.Decoder(MODEL, method="minsum", beam=3)
    twin = pickle.loads(pickle.dumps(decoder))
    assert twin == decoder != qt.Decoder(MODEL) and hash(twin) == hash(decoder)
    assert "6 detectors and 3 observables, approximate" in repr(twin)
    assert not hasattr(twin, "code") and not hasattr(twin, "channel")


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("error(0.1) D0\nH 0", qt.InputError, 'line 2: "H" is not an instruction'),
        ("error(1.5) D0", qt.InputError, "from 0 to 1"),
        ("error(0.1) X0", qt.InputError, '"X0" is not a target'),
        ("error(0.1) 7", qt.InputError, '"7" is not a target'),
        ("error(0.1) D0 ^", qt.InputError, "between two targets"),
        ("shift_detectors -1", qt.InputError, "whole number"),
        (None, qt.InputError, "not NoneType"),
        ("repeat 999999999999 {\nshift_detectors 0\n}", qt.LimitError, "with every repetition"),
        ("error(0.1) D99999999999", qt.LimitError, "4194303"),
        (f"shift_detectors {10**30}\nerror(0.1) D1", qt.LimitError, "4194304 detectors"),
        ("error(0.1) L65536", qt.LimitError, "65535"),
    ],
)
def test_bad_models_are_refused_with_their_cause(text, error, message):
    with pytest.raises(error, match=re.escape(message)):
        from_model(text)


def test_bad_arguments_are_named():
    with pytest.raises(qt.InputError, match="channel must be None"):
        qt.Decoder(MODEL, "minsum")
    for packed, message in [
        ([[0, 0]], "rows of 1 bytes"),
        ([256], "0 to 255"),
        ([[0], []], "differ in length"),
    ]:
        with pytest.raises(qt.InputError, match=message):
            qt.Decoder(MODEL).decode(packed, bit_packed=True)


@settings(max_examples=200)
@given(st.integers(0, len(str(MODEL))), st.integers(0, 2), st.text("01 \n()[]{}^#DLé", max_size=1))
def test_damaged_models_are_refused_or_have_stims_shape(at, cut, patch):
    text = str(MODEL)[:at] + patch + str(MODEL)[at + cut :]
    try:
        decoder = from_model(text)
    except qt.InputError as error:
        assert str(error).startswith("line ")
        return
    try:
        model = stim.DetectorErrorModel(text + "\n")
    except (ValueError, IndexError):
        return  # Stim is stricter about spaces.
    events, flips, _ = model.compile_sampler(seed=1).sample(4)
    assert decoder.decode(events).shape == flips.shape


def test_sinter_is_exact_where_it_can_be():
    decoders = pickle.loads(pickle.dumps(qt.interop.sinter_decoders(beam=16)))
    assert decoders == qt.interop.sinter_decoders(beam=16)
    narrow, wide = (memory(d, 0.005).detector_error_model() for d in (3, 5))
    beam = decoders[qt.interop.sinter_name(16)]
    assert not beam.compile_decoder_for_dem(dem=narrow).decoder.approximate
    assert beam.compile_decoder_for_dem(dem=wide).decoder.beam == 16
    with pytest.raises(qt.LimitError):
        decoders["qtrellis-exact"].compile_decoder_for_dem(dem=wide)


def test_sinter_collects_from_python_and_from_its_command_line(tmp_path):
    circuit = memory(3, 0.005)
    circuit.to_file(tmp_path / "memory.stim")
    stats = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=circuit)],
        decoders=["qtrellis"],
        custom_decoders=qt.interop.sinter_decoders(),
        max_shots=20_000,
    )
    command = [sys.executable, "-c", "from sinter._command._main import main; main()", "collect", "--quiet"]
    command += ["--circuits", tmp_path / "memory.stim", "--decoders", "qtrellis-exact", "--processes", "1"]
    command += ["--custom_decoders_module_function", "qtrellis.interop:sinter_decoders"]
    subprocess.run(
        [*command, "--max_shots", "20000", "--save_resume_filepath", tmp_path / "out.csv"], check=True
    )
    stats += sinter.read_stats_from_csv_files(tmp_path / "out.csv")
    # Sinter takes no seed. The rate is 1.5%, so these bounds are eight standard errors away.
    assert [(row.shots, 160 < row.errors < 450) for row in stats] == [(20_000, True)] * 2

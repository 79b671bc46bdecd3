"""DetectorModel: its sources, its matrices, and the functions that take it."""

import pickle

import numpy as np
import pytest
import qtrellis as qt
import stim
from scipy import sparse

TEXT = "error(0.1) D0 L0\nerror(0.2) D0 D1\nerror(0.1) D1"
CHECKS, OBSERVABLES = np.array([[1, 1, 0], [0, 1, 1]]), np.array([[1, 0, 0]])
CIRCUIT = "X_ERROR(0.1) 0 1 2\nM 0 1 2\nDETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]\n"
CIRCUIT += "OBSERVABLE_INCLUDE(0) rec[-1]"


@pytest.mark.parametrize("source", [qt.Circuit(CIRCUIT), stim.Circuit(CIRCUIT)])
def test_a_circuit_stands_for_its_model(source):
    model = qt.DetectorModel(source)
    derived = stim.Circuit(CIRCUIT).detector_error_model()
    assert model == qt.DetectorModel(derived) == qt.DetectorModel(str(derived)) != qt.DetectorModel(TEXT)
    assert model.circuit == qt.Circuit(CIRCUIT) and not model.approximate
    assert qt.exact_failure_rate(source) == pytest.approx(0.028)
    stats = qt.simulate(model, shots=100_000, seed=1)
    assert stats == qt.simulate(source, shots=100_000, seed=1, beam="auto")
    assert stats.interval[0] < 0.028 < stats.interval[1] and stats.optimum == stats.interval
    assert qt.simulate(model, method="minsum", shots=10).optimum is None


@pytest.mark.parametrize(
    ("name", "text"), [("a.stim", CIRCUIT), ("a.dem", TEXT), ("a.txt", CIRCUIT.lower()), ("a", TEXT.upper())]
)
def test_files(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    model = pickle.loads(pickle.dumps(qt.DetectorModel.from_file(tmp_path / name)))
    assert (model.name, model.num_detectors, model.num_observables, model.num_faults) == ("a", 2, 1, 3)
    assert (model.circuit is None) == ("error(0.2)" in text.lower())


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, sparse.csr_matrix, sparse.coo_array])
def test_matrices_keep_their_faults_in_order(form):
    checks, observables = np.tile(CHECKS, 2), np.tile(OBSERVABLES, 2).astype(bool)
    priors = [0.1, 0.2, 0.1, 0, 0.3, 1e-300]
    model = qt.DetectorModel.from_matrices(form(checks), form(observables), priors)
    assert (model.checks.toarray() == checks).all() and (model.observables.toarray() == observables).all()
    assert model.priors.tolist() == priors and pickle.loads(pickle.dumps(model)) == model
    assert qt.exact_failure_rate(model) == pytest.approx(qt.exact_failure_rate(model.to_stim()))


def test_a_long_sparse_model_is_never_dense():
    n = 200_000
    checks = sparse.eye(n - 1, n) + sparse.eye(n - 1, n, 1)
    model = qt.DetectorModel.from_matrices(checks, sparse.eye(1, n), 0.01)
    assert (model.checks != checks).nnz == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((2 * CHECKS, OBSERVABLES, 0.1), r"entry \(0, 0\) of checks is 2"),
        ((CHECKS, sparse.coo_array(([1, 1], ([0, 0], [2, 2]))), 0.1), r"entry \(0, 2\) of observables is 2"),
        ((CHECKS, [[1, 0]], 0.1), "3 columns and observables 2"),
        ((CHECKS, OBSERVABLES, [0.1, 0.1]), "each of the 3 faults"),
        ((CHECKS, OBSERVABLES, [0.1, np.nan, 0.1]), "fault 1 must be from 0 to 1"),
    ],
)
def test_bad_matrices(arguments, cause):
    with pytest.raises(qt.InputError, match=cause):
        qt.DetectorModel.from_matrices(*arguments)


def test_exclusive_channels_need_no_option():
    noise = "E(0.1) X0\nELSE_CORRELATED_ERROR(0.1) X1\nELSE_CORRELATED_ERROR(0.1) X2\n"
    model = qt.DetectorModel(qt.Circuit(noise + CIRCUIT))
    assert model.approximate and pickle.loads(pickle.dumps(model)).approximate
    assert model.exclusive == [[3, 4, 5]] and model.priors[3:].sum() == pytest.approx(1 - 0.9**3)


def test_a_circuit_without_a_model_is_refused_in_one_line():
    with pytest.raises(qt.InputError, match=r"non-deterministic[^\n]*$"):
        qt.DetectorModel(qt.Circuit("H 0\nM 0\nDETECTOR rec[-1]"))


def test_the_refusal_of_a_wide_problem_names_auto():
    code, noise = qt.codes.surface(25), qt.noise.depolarizing(0.01)
    with pytest.raises(qt.LimitError, match='beam="auto"'):
        qt.Decoder(code, noise)
    with pytest.raises(qt.InputError, match='"auto" or None'):
        qt.Decoder(code, noise, beam="wide")
    narrow = pickle.loads(pickle.dumps(qt.Decoder(qt.codes.steane(), noise, beam="auto")))
    assert (narrow.beam, narrow.approximate) == ("auto", False)

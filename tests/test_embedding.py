"""The faults behind an answer, the C library, and the adapters inside their hosts."""

import itertools
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
import qtrellis as qt

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize("seed", range(10))
def test_explain_gives_the_likeliest_faults_of_the_chosen_class(seed):
    random = np.random.default_rng(seed)
    checks, observables = random.integers(0, 2, (4, 10)), random.integers(0, 2, (2, 10))
    priors = random.uniform(0.05, 0.4, 10)
    # As text, the faults are sorted and merged inside.
    decoder = qt.Decoder(qt.DetectorModel(str(qt.DetectorModel.from_matrices(checks, observables, priors))))
    errors = np.array(list(itertools.product([0, 1], repeat=10)))
    effects, weights = errors @ np.vstack([checks, observables]).T % 2, np.log(priors / (1 - priors))
    events = np.unique(effects[:, :4], axis=0)
    merges = len(np.unique(np.vstack([checks, observables]), axis=1).T) < 10
    for shot, flips, faults in zip(events, decoder.predict(events), decoder.explain(events), strict=True):
        fitting = errors[(effects == np.r_[shot, flips]).all(axis=1)]
        assert faults.tolist() in fitting.tolist()
        assert merges or faults @ weights == pytest.approx((fitting @ weights).max())


def test_c_and_cpp_programs_agree_with_python(tmp_path):
    runpy.run_path(str(ROOT / ".ci" / "check_c.py"))["check"](tmp_path)


def test_the_header_declares_each_function_of_the_crate():
    source = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "rust" / "c" / "src").glob("*.rs"))
    header = (Path(qt.get_include()) / "qtrellis.h").read_text(encoding="utf-8")
    defined = re.findall(r'extern "C" fn (\w+)\((.*?)\)', source, re.DOTALL)
    declared = re.findall(r"^\w[\w *]*?(qtrellis_\w+)\((.*?)\);", header, re.DOTALL | re.MULTILINE)
    assert {name: re.findall(r"(\w+):", arguments) for name, arguments in defined} == {
        name: re.findall(r"[ *](\w+)(?:,|$)", arguments) for name, arguments in declared
    }


def test_inside_qldpc():
    qldpc = pytest.importorskip("qldpc")
    rate = qldpc.codes.SteaneCode().get_logical_error_rate_func(200, 0.1, decoder=qt.interop.QldpcDecoder)
    # Every single error is corrected, so the rate falls as the square of p.
    assert 0 < rate(0.001)[0] < 21e-6 and rate(0.002)[0] == pytest.approx(4 * rate(0.001)[0], rel=0.05)

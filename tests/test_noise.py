"""Channels and failure counts."""

import math
import pickle

import numpy as np
import pytest
import qtrellis as qt
from qtrellis._cli.noise_options import load_channel
from scipy.stats import binomtest


@pytest.mark.parametrize(
    ("channel", "expected"),
    [
        (qt.noise.depolarizing(0.3), (0.1, 0.1, 0.1)),
        (qt.noise.bit_flip(1), (1, 0, 0)),
        (qt.noise.phase_flip(0.2), (0, 0, 0.2)),
        (qt.noise.independent(0.1, 0.2), (0.08, 0.02, 0.18)),
        (qt.noise.biased(0.3, 0.5), (0.1, 0.1, 0.1)),
        (qt.noise.biased(0.2, 9), (0.01, 0.01, 0.18)),
        (qt.noise.biased(0.2, math.inf), (0, 0, 0.2)),
        (qt.noise.pauli(0.33, 0.56, 0.11), (0.33, 0.56, 0.11)),
        (load_channel("Bit-Flip", 0.1, None, None), (0.1, 0, 0)),
        (load_channel("pauli", 0.2, None, "1,0,3"), (0.05, 0, 0.15)),
        (load_channel("pauli", None, None, "0.1,0,0.3"), (0.1, 0, 0.3)),
    ],
)
def test_probabilities(channel, expected):
    table = channel.probabilities(4)
    assert table.flags.c_contiguous and table.dtype == np.float64
    np.testing.assert_allclose(table, [expected] * 4)
    assert {pickle.loads(pickle.dumps(channel))} == {channel}


def test_a_channel_for_each_qubit_keeps_its_own_copy():
    px = np.array([0.1, 0.2])
    channel = qt.noise.pauli(px, 0, 0.3)
    px[0] = channel.probabilities(2)[0, 0] = 0.5
    assert channel.probabilities(2).tolist() == [[0.1, 0, 0.3], [0.2, 0, 0.3]]
    assert pickle.loads(pickle.dumps(channel)) == channel != qt.noise.pauli(px, 0, 0.3)


@pytest.mark.parametrize(
    "text",
    [
        "0.1 0 0\n0.3 0 0",
        "qubit,p_z,p_x,p_y,note\n0,0,.1,0,good one\n1,0,.3,0,",
        "px;py;pz\r\n0,1;0;0\r\n0,3;0;0\r\n",
        "Rates\n.1,0,0 # first\n\n.3,0,0",
        "Z rate,X rate,Y rate\n0,.1,0\n0,.3,0",
        "```csv\npx,py,pz\n.1,0,0\n.3,0,0\n```\n",
        "| px | py | pz |\n|---|---|---|\n| .1 | 0 | 0 |\n| .3 | 0 | 0 |",
    ],
)
def test_weights_from_a_file(tmp_path, text):
    (path := tmp_path / "weights.csv").write_text(text)
    assert load_channel("pauli", None, None, str(path)) == qt.noise.bit_flip([0.1, 0.3])
    scaled = load_channel("pauli", 0.02, None, str(path)).probabilities(2)
    np.testing.assert_allclose(scaled, [[0.01, 0, 0], [0.03, 0, 0]])


@pytest.mark.parametrize(
    ("first", "cause"), [("first 1 0 3", "three numbers"), ("qubit px py", "column for Z")]
)
def test_a_first_line_of_weights_that_matters_is_no_title(tmp_path, first, cause):
    (path := tmp_path / "weights.txt").write_text(first + "\n1 0 3\n")
    with pytest.raises(qt.InputError, match=f"line 1: .*{cause}"):
        load_channel("pauli", 0.1, None, str(path))


@pytest.mark.parametrize("row", ["nan,0,0", "0.1,,0", "#DIV/0!,0,0", "0,1,0,2,0,3", "0.1,0"])
def test_a_bad_row_of_weights_is_named(tmp_path, row):
    (path := tmp_path / "weights.csv").write_text(f"px,py,pz\n0,0,0\n{row}\n")
    with pytest.raises(qt.InputError, match="line 3: expected three numbers"):
        load_channel("pauli", None, None, str(path))


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: qt.noise.depolarizing(1.5), "from 0 to 1, not 1.5"),
        (lambda: qt.noise.bit_flip([0.1, math.nan]), "nan on qubit 1"),
        (lambda: qt.noise.bit_flip("0.1"), "must be a probability"),
        (lambda: qt.noise.bit_flip(None), "must be a probability"),
        (lambda: qt.noise.bit_flip([[0.1]]), "shape"),
        (lambda: qt.noise.pauli(0.5, 0.5, [0, 0.1]), "at most 1, not 1.1 on qubit 1"),
        (lambda: qt.noise.pauli([0, 0], 0, [0, 0, 0]), "px has 2, pz has 3"),
        (lambda: qt.noise.bit_flip([0.1]).probabilities(3), "for 1 qubits, but the code has 3"),
        (lambda: qt.noise.biased(0.1, -1), "eta"),
        (lambda: load_channel("biased", 0.1, None, None), "needs eta"),
        (lambda: load_channel("bit_flip", 0.1, 3, None), "eta belongs to biased"),
        (lambda: load_channel("bit_flip", None, None, None), "needs p"),
        (lambda: load_channel("pauli", 0.1, None, "0,0,0"), "not all 0"),
        (lambda: load_channel("pauli", 0.1, None, "1,2"), "three numbers"),
        (lambda: load_channel("thermal", 0.1, None, None), "one of depolarizing"),
        (lambda: qt.Stats(10, 11, [0]), "errors must be from 0 to 10"),
        (lambda: qt.Stats(10, 1, [2]), "qubit_errors"),
        (lambda: qt.Stats(10, 1, [1]) + qt.Stats(10, 1, [1, 0]), "different numbers"),
    ],
)
def test_bad_input_names_its_cause(build, cause):
    with pytest.raises(qt.InputError, match=cause):
        build()


@pytest.mark.parametrize(("errors", "shots"), [(0, 10), (3, 10), (10, 10), (1, 10**6), (5000, 10**5)])
def test_intervals_are_clopper_pearson(errors, shots):
    expected = tuple(binomtest(errors, shots).proportion_ci())
    stats = qt.Stats(shots, errors, [errors, 0])
    assert stats.interval == pytest.approx(expected, rel=1e-4)
    assert tuple(stats.qubit_intervals[0]) == stats.interval
    assert stats.qubit_rates.tolist() == [errors / shots, 0]


def test_stats_add_pickle_and_display():
    total = qt.Stats(10, 2, [2, 1], 7) + qt.Stats(30, 2, [0, 2], 7, True, 5)
    assert pickle.loads(pickle.dumps(total)) == total == qt.Stats(40, 4, [2, 3], None, True, 5)
    assert "<td>qubit 1</td><td>3</td><td>0.075</td>" in total._repr_html_()
    assert "approximate" in repr(total)
    assert qt.Stats(0, 0, []).interval == (0, 1)

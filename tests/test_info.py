"""The info and uep commands."""

import json
import math
import subprocess
import sys

import pytest
import qtrellis as qt
from naive import random_stabilizers
from qtrellis._names.specs import resolve_code


def report(cli, *arguments, status=0):
    result = cli(*arguments, "--json")
    assert (result.status, result.err) == (status, "")
    return json.loads(result.out)


def test_the_five_qubit_code_meets_both_bounds(cli):
    found = report(cli, "info", "five_qubit")
    witness = found["distance"].pop("witness")
    assert witness.count("I") == 2 and not qt.codes.five_qubit().syndrome(witness).any()
    assert found == {
        "name": "five_qubit",
        "n": 5,
        "k": 1,
        "paulis": "XYZ",
        "distance": {"lower": 3, "upper": 3, "exact": True},
        "lightest_logicals": 30,
        "css": False,
        "degenerate": False,
        "slack": {"singleton": 0, "hamming": 0},
        "trellis_width_log2": 4,
    }
    assert "[[5,1,3]]" in cli("info", "five_qubit").out


def test_slack_and_degeneracy(cli, tmp_path):
    shor = report(cli, "info", "shor")
    assert (shor["css"], shor["degenerate"]) == (True, True)
    assert shor["slack"] == {"singleton": 4, "hamming": pytest.approx(8 - math.log2(28))}
    assert report(cli, "info", "steane")["degenerate"] is False
    # No generator of this form of Shor's code is light.
    rows = qt.codes.shor().generators.copy()
    rows[:6] ^= rows[6]
    qt.write_code(qt.StabilizerCode(rows), tmp_path / "heavy.txt")
    assert report(cli, "info", tmp_path / "heavy.txt")["degenerate"] is True


@pytest.mark.parametrize(
    ("claim", "status", "words"),
    [
        ("7,1,3", 0, "holds"),
        ("[[7, 1]]", 0, "holds"),
        ("7,1,4", 1, "is an undetected logical error of weight 3"),
        ("7,1,2", 1, "d is 3, not 2"),
        ("8,2,3", 1, "n is 7, not 8; k is 1, not 2"),
    ],
)
def test_claims(cli, claim, status, words):
    result = cli("info", "steane", "--expect", claim)
    assert result.status == status and words in result.out


def test_a_false_claim_comes_with_its_counterexample(cli):
    claim = report(cli, "info", "bb:72", "--expect", "72,12,8", status=1)["claim"]
    code, error = resolve_code("bb:72"), claim["counterexample"]
    assert claim["holds"] is False and error.count("I") == 66
    assert not code.syndrome(error).any() and qt.symplectic_product(error, code.logicals).any()


def test_bounds_settle_no_claim_between_them(cli, tmp_path):
    found = report(cli, "info", "bb:288", "--time-limit", 0, "--expect", "288,12,18", status=3)
    assert (found["distance"]["exact"], found["slack"], found["claim"]["holds"]) == (False, None, None)
    qt.write_code(qt.StabilizerCode(random_stabilizers(200, 100, 0)), tmp_path / "wide.txt")
    result = cli("info", tmp_path / "wide.txt", "--time-limit", 0.1)
    assert ".." in result.out and "2^100 states" in result.out


def test_info_imports_nothing_heavy():
    script = "import sys; from qtrellis._cli import run; run(['info', 'steane']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "[[7,1,3]]" in loaded and not {"scipy", "matplotlib", "rich"} & set(loaded.split())


def test_designs_are_listed_highest_first(cli):
    designs = report(cli, "uep", "--n", 9, "--k", 2)["designs"]
    assert [found["protection"] for found in designs] == [[3, 1], [2, 2]]
    for found in designs:
        for code in (
            qt.StabilizerCode(found["generators"], found["logicals"]),
            qt.uep.from_cnots(found["cnots"], 9, 2),
        ):
            assert list(qt.uep.protection(code, "X")) == found["protection"]
    assert "Proven" in cli("uep", "-n", 9, "-k", 2).out and "Heuristic" in cli("uep", "-n", 16, "-k", 8).out


def test_an_impossible_wish_is_an_answer(cli):
    result = cli("uep", "--want", "4,0", "--n", 9)
    assert result.status == 1 and "no code of 9 qubits" in result.out and "has 10" in result.out
    assert report(cli, "uep", "--want", "4,0", "--n", 9, status=1)["designs"] == []


@pytest.mark.parametrize("paulis", ["X", "Z", "XYZ"])
def test_a_saved_design_keeps_its_protection(cli, tmp_path, paulis):
    path = tmp_path / "code.txt"
    assert cli("uep", "--want", "1,2", "--paulis", paulis, "--out", path).status == 0
    assert report(cli, "uep", path, "--paulis", paulis)["protection"] == [1, 2]
    assert report(cli, "uep", path, "--paulis", paulis, "--best-basis")["protection"] == [2, 1]


def test_an_open_protection_is_shown_as_bounds(cli):
    assert report(cli, "uep", "surface:9", "--time-limit", 0)["protection"] == [None]
    assert " 0.." in cli("uep", "surface:9", "--time-limit", 0).out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("info steane --expect 7", "--expect takes"),
        ("info steane --paulis W", "paulis must be"),
        ("info steane --time-limit nan", "time_limit must be"),
        ("uep", "give a CODE"),
        ("uep steane --n 3", "either"),
        ("uep --want 1,x", "whole number"),
        ("uep --want 1,0 --k 3", "2 entries"),
        ("uep --n 4 --k 2 --out code.txt", "--want"),
        ("uep --n 4 --k 2 --best-basis", "need a CODE"),
        ("uep --n 4 --k 2 --paulis XYZ", "Shor-type"),
    ],
)
def test_bad_usage_gets_one_line(cli, line, cause):
    result = cli(*line.split())
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1) and cause in result.err

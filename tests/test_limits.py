"""Oversize rounds, repeats and indices are refused before they allocate, by every command."""

import json
import subprocess
import sys

import pytest
import qtrellis as qt

END = "M 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
FILES = {
    "nested.stim": "REPEAT 3 {\n" * 30 + "X_ERROR(0.01) 0\n" + "}\n" * 30 + END,
    "long.stim": "REPEAT 10000000000 {\nX_ERROR(0.01) 0\nMR 0\nDETECTOR rec[-1]\n}\n" + END,
    "qubit.stim": "X_ERROR(0.01) 0 16777215\n" + END,
    "long.dem": "repeat 300000000 {\nerror(0.1) D0 D1 L0\nshift_detectors 1\n}\n",
    "detector.dem": "error(0.1) D4000000000 L0\n",
}
COMMANDS = [["info"], ["sweep", "--shots", "1"], ["decode", "--syndrome", "D0"], ["trellis"]]
CAPPED = """
import contextlib, io, json, resource, sys
from qtrellis._cli import run
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
for arguments in json.loads(sys.argv[1]):
    with contextlib.redirect_stderr(io.StringIO()) as err:
        print(json.dumps([run(arguments), err.getvalue()]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_every_command_refuses_under_a_cap_of_2_gb(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "bare.stim").write_text(FILES["nested.stim"].replace("X_ERROR(0.01)", "I"))
    lines = [[command, name, *rest] for name in FILES for command, *rest in COMMANDS]
    lines += [["predict", "long.stim", "--in", "long.dem"], ["learn", "long.stim"], ["budget", "long.stim"]]
    lines += [["sample", "nested.stim"], ["sample", "long.stim"], ["circuit", "bare.stim", "--p", "0.01"]]
    memory = ["sweep", "surface:3", "--noise", "si1000", "--p", "0.001", "--shots", "1", "--rounds"]
    lines += [[*memory, rounds, "--exact"] for rounds in ("20000", "100000", "150000")]
    lines += [[*memory, "1000000000000"]]
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, json.dumps(lines)],
        cwd=tmp_path,
        capture_output=True,
        check=True,
        timeout=120,
    )
    for arguments, line in zip(lines, done.stdout.splitlines(), strict=True):
        status, message = json.loads(line)
        assert status == 2, arguments
        assert "GiB" in message or "limit" in message, arguments
        assert "--rounds" in message or "--rounds" not in arguments


def test_stim_is_not_left_with_blocks_that_it_cannot_fold():
    with pytest.raises(qt.LimitError, match="targets of the circuit"):
        qt.Circuit(FILES["nested.stim"]).detector_error_model()
    assert qt.Circuit(FILES["long.stim"]).detector_error_model().num_detectors == 10**10 + 1
    with pytest.raises(qt.LimitError, match="targets of the circuit"):
        qt.Circuit(FILES["long.stim"]).detector_error_model(flatten_loops=True)


def test_a_random_detector_is_refused_with_stims_account(cli, tmp_path):
    (path := tmp_path / "random.stim").write_text(
        "R 0 5\nH 5\nM 0 5\nDETECTOR rec[-2]\nDETECTOR(7, 8) rec[-1]"
    )
    refused = cli("info", path)
    assert (refused.status, refused.err.count("\n")) == (2, 1)
    assert all(part in refused.err for part in ("non-deterministic", "qubit 5", "D1 [coords (7, 8)]"))


@pytest.mark.parametrize(
    "arguments",
    [
        ["decode", "FILE", "--syndrome", "D0", "--noise", "depolarizing"],
        ["decode", "FILE", "--syndrome", "D0", "--read", "layout=xz"],
        ["decode", "steane", "--error", "XIIIIII", "--p", 0.1, "--read", "layout=xz"],
        ["info", "FILE", "--paulis", "XYZ"],
        ["info", "steane", "--read", "layout=xz"],
        ["circuit", "steane", "--read", "layout=xz"],
        ["sample", "FILE", "--json", "--format", "b8"],
        ["sample", "FILE", "--json", "--append-observables"],
    ],
)
def test_an_option_that_would_change_nothing_is_refused(cli, tmp_path, arguments):
    (path := tmp_path / "memory.stim").write_text("X_ERROR(0.1) 0\n" + END)
    refused = cli(*(path if word == "FILE" else word for word in arguments))
    assert (refused.status, refused.out) == (2, "")
    assert "No such option" not in refused.err

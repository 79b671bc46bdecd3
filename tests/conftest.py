"""Fixtures that the tests share."""

import json
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings
from qtrellis import _core
from qtrellis._cli import run

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")

# A job that a shell starts in the background ignores Ctrl-C, and the tests of it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def reference():
    """Exact values that were computed apart from qtrellis."""
    return json.loads((Path(__file__).parent / "data" / "reference.json").read_text())


@pytest.fixture(params=_core.levels())
def simd(request, monkeypatch):
    """Runs the test once at each SIMD level of this CPU."""
    monkeypatch.setenv("QTRELLIS_SIMD", request.param)
    return request.param


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process, and gives its status, out and err."""

    def invoke(*arguments):
        status = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return invoke

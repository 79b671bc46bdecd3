"""How long a fresh process takes to answer."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("label", "arguments"),
    [
        ("python -c 'import numpy'", ["-c", "import numpy"]),
        ("python -c 'import qtrellis'", ["-c", "import qtrellis"]),
        ("qtrellis info five_qubit", ["-m", "qtrellis", "info", "five_qubit"]),
    ],
)
def test_startup(benchmark, monkeypatch, tmp_path, label, arguments):
    # An installed package has its bytecode, which the first round writes.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    monkeypatch.setenv("PYTHONPYCACHEPREFIX", str(tmp_path))
    done = benchmark.pedantic(
        subprocess.run, ([sys.executable, *arguments],), {"capture_output": True}, rounds=15
    )
    benchmark.extra_info["figure"] = f"`{label}` takes {benchmark.stats.stats.min * 1000:.0f} ms"
    assert done.returncode == 0

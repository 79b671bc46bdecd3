"""Installs a wheel, an sdist or a git URL into a clean environment, and runs the main job there.

Usage: python .ci/check_install.py WHEEL_OR_SDIST_OR_URL
"""

import csv
import json
import os
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

MAIN_JOB = (
    "sweep mycode.txt surface:3 surface:5 surface:7 --noise depolarizing --p 0.05,0.1,0.15,0.2 "
    "--method ml,minsum --shots 100000 --seed 1 --out runs.csv --plot runs.png --json"
)


def five_qubit_rate(p):
    """The decoder succeeds on the stabilizers, and on their products with the errors of weight one."""
    weights = {0: 1, 1: 15, 3: 60, 4: 135, 5: 45}
    return 1 - sum(count * (p / 3) ** weight * (1 - p) ** (5 - weight) for weight, count in weights.items())


def check_tag(wheel):
    """A Linux wheel must run on an old C library. maturin has checked the tag against the symbols."""
    if "linux" in wheel and "musllinux" not in wheel:
        minors = [int(minor) for minor in re.findall(r"manylinux_2_(\d+)", wheel)]
        assert minors and min(minors) <= 28, f"{wheel} is not for manylinux_2_28 or older"


def check(source, folder):
    if source.endswith(".whl"):
        check_tag(Path(source).name)
    venv.create(folder / "env", with_pip=True)
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    clean = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "VIRTUAL_ENV"))
    }

    def run(program, *arguments):
        command = [scripts / program, *arguments]
        return subprocess.run(
            command, cwd=folder, env=clean, check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    run("python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile", source)
    home = Path(run("python", "-c", "import qtrellis; print(qtrellis.__file__)").strip()).resolve().parent
    assert home.is_relative_to(folder), home
    assert (home / "py.typed").exists() and (home / "_core.pyi").exists()

    (folder / "mycode.txt").write_text("XZZXI\nIXZZX\nXIXZZ\nZXIXZ\n")
    points = json.loads(run("qtrellis", *MAIN_JOB.split()))["points"]
    assert len(points) == 32
    for point in points[:8]:
        assert abs(point["rate"] - five_qubit_rate(point["p"])) < 0.006, point
    with (folder / "runs.csv").open() as file:
        assert sum(int(row["shots"]) for row in csv.DictReader(file)) == 3_200_000
    assert (folder / "runs.png").read_bytes().startswith(b"\x89PNG")
    print(f"{run('qtrellis', '--version').strip()} from {source} ran the main job")
    if sys.platform == "linux":
        print(run("python", Path(__file__).resolve().with_name("check_c.py"), folder), end="")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        given = sys.argv[1]
        check(os.path.abspath(given) if os.path.exists(given) else given, Path(scratch).resolve())

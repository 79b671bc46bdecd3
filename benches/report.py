"""Runs every benchmark, and rewrites the measured parts of docs/benchmarks.md.

With ``--long`` it runs those of ``benches/long`` instead.
``python benches/report.py FILE...`` skips the run, and reads results that ``pytest --benchmark-json`` saved.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "benchmarks.md"
# The table starts with the main job.
FIRST = ("test_decode.py", "test_wide.py", "")
LONG = "benches/long"


def duration(seconds: float) -> str:
    unit, scale = next(
        (pair for pair in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)) if seconds >= pair[1]), ("ns", 1e-9)
    )
    return f"{figure(seconds / scale)} {unit}"


def figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def table_row(row: dict[str, Any]) -> str:
    verdict = " **slower**" if row["ratio"] < 1 else ""
    bound = "over " if row.get("stopped") else ""
    cells = [
        row["job"] + (f", per {row['unit']}" if row["unit"] else ""),
        row["peer"],
        duration(row["ours"]),
        bound + duration(row["theirs"]),
        bound + figure(row["ratio"]) + verdict,
        row["simd"],
        row["note"],
    ]
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def sections(runs: list[dict[str, Any]]) -> dict[str, str]:
    """The text of each part that was measured. A later run of a benchmark replaces an earlier one."""
    latest = {benchmark["fullname"]: benchmark for run in runs for benchmark in run["benchmarks"]}
    names = sorted(latest, key=lambda name: min(at for at, part in enumerate(FIRST) if part in name))
    rows, long = (
        [latest[name]["extra_info"] for name in names if (LONG in name) == slow] for slow in (False, True)
    )
    machine = runs[-1]["machine_info"]
    heading = "| Job | Peer | Our time | Its time | Ratio | SIMD | Notes |"
    heading += "\n|---|---|--:|--:|--:|---|---|"
    cpu = machine["cpu"]
    where = (
        f"CPU: {cpu['brand_raw']}, model {cpu.get('model', '?')}, {cpu['count']} cores. {machine['system']}."
    )
    rates = "| Problem | Failures | Rate (95% interval) | Unavoidable | Peak memory |"
    rates += "\n|---|--:|--:|--:|--:|"
    streams = "| Code | p | Rounds | Window | Shots | The stream fails | Whole shots fail |"
    streams += "\n|---|--:|--:|--:|--:|--:|--:|"
    for row in rows:
        if row.get("target") and row["ratio"] < row["target"]:
            print(f"Missed {row['target']:.3g}, with {row['ratio']:.3g}: {row['job']}", file=sys.stderr)
    parts = {
        "peers": ([where, "", heading], [table_row(row) for row in rows if "ratio" in row]),
        "figures": ([], [f"- {row['figure']}" for row in rows if "figure" in row]),
        "peak": ([], [row["peak"] for row in rows if "peak" in row]),
        "accuracy": ([rates], [row["accuracy"] for row in long if "accuracy" in row]),
        "latency": ([], [row["latency"] for row in rows if "latency" in row]),
        "streams": ([streams], [row["stream"] for row in long if "stream" in row]),
        "long_figures": ([], [f"- {row['figure']}" for row in long if "figure" in row]),
    }
    return {name: "\n".join(top + lines) for name, (top, lines) in parts.items() if lines}


def main(saved: list[str]) -> int:
    status = 0
    with tempfile.TemporaryDirectory() as folder:
        if saved in ([], ["--long"]):
            chosen = [LONG] if saved else ["benches", f"--ignore={LONG}"]
            saved = [f"{folder}/results.json"]
            command = [
                sys.executable,
                "-m",
                "pytest",
                "-q",
                "-rs",
                "--timeout=0",
                *chosen,
                f"--benchmark-json={saved[0]}",
            ]
            status = subprocess.run(command, cwd=ROOT).returncode
        if status:
            print("A benchmark failed, so the page is unchanged.", file=sys.stderr)
            return status
        parts = sections([json.loads(Path(file).read_text(encoding="utf-8")) for file in saved])
    marked = re.compile(r"<!-- (\w+) -->\n.*?<!-- end -->", re.DOTALL)
    page = marked.sub(
        lambda old: f"<!-- {old[1]} -->\n{parts[old[1]]}\n<!-- end -->" if old[1] in parts else old[0],
        PAGE.read_text(encoding="utf-8"),
    )
    PAGE.write_text(page, encoding="utf-8")
    print(*parts.values(), sep="\n\n")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

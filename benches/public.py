"""The tests' readers of public data. Their folder stays off the path, where its module names would clash."""

import runpy
from pathlib import Path

_records = runpy.run_path(str(Path(__file__).resolve().parents[1] / "tests" / "records.py"))
best_known, public_circuit, public_codes, public_file = (
    _records[name] for name in ("best_known", "public_circuit", "public_codes", "public_file")
)

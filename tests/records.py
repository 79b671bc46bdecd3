"""Public codes and circuits, which are not part of the clone. docs/install.md says where to get them."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
import qtrellis as qt

ROOT = Path(__file__).resolve().parents[1]


def public_file(name):
    """The path of a public file. Without the file, the calling test is skipped."""
    chosen = os.environ.get("QTRELLIS_DATA")
    for folder in [Path(chosen)] if chosen else [ROOT / "data", ROOT.parent / "shared" / "data"]:
        if (folder / name).exists():
            return folder / name
    pytest.skip(f"the public file {name} is absent: see Public data in docs/install.md")


def public_circuit(name):
    large = name.startswith(
        ("surface11", "colour9", "colour11", "transversal", "surgery", "gross-si1000-0.002")
    )
    return public_file(f"{'large' if large else 'circuits'}/{name}.stim")


def best_known():
    """The label (n, k, d) and the ``[X|Z]`` rows of each record."""
    records = []
    for record in public_file("best-known-codes.txt").read_text().strip().split("\n\n"):
        label, *rows = record.split()
        n, k, d = map(int, label.split(","))
        records.append(((n, k, d), np.array([list(row) for row in rows], np.uint8).reshape(-1, 2 * n)))
    return records


def public_codes():
    """The weight of the lightest known logical error of each code of the challenge, and the code."""
    for line in public_file("qldpc-codes.jsonl").read_text().splitlines():
        record = json.loads(line)
        qubits = np.arange(record["n"])
        hx, hz = ([np.isin(qubits, check) for check in record["checks"][letter]] for letter in "XZ")
        yield record["d_at_most"], qt.StabilizerCode.css(hx, hz, name=record["name"])

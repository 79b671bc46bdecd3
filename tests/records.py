"""Public codes: the best known ones of Grassl's tables, and those of the qLDPC challenge."""

import json

import numpy as np
import qtrellis as qt


def best_known(shared):
    """The label (n, k, d) and the ``[X|Z]`` rows of each record."""
    records = []
    for record in (shared / "data" / "best-known-codes.txt").read_text().strip().split("\n\n"):
        label, *rows = record.split()
        n, k, d = map(int, label.split(","))
        records.append(((n, k, d), np.array([list(row) for row in rows], np.uint8).reshape(-1, 2 * n)))
    return records


def public_codes(shared):
    """The weight of the lightest known logical error of each code of the challenge, and the code."""
    for line in (shared / "data" / "qldpc-codes.jsonl").read_text().splitlines():
        record = json.loads(line)
        qubits = np.arange(record["n"])
        hx, hz = ([np.isin(qubits, check) for check in record["checks"][letter]] for letter in "XZ")
        yield record["d_at_most"], qt.StabilizerCode.css(hx, hz, name=record["name"])

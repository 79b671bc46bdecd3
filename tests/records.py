"""The best known codes of Grassl's tables."""

import numpy as np


def best_known(shared):
    """The label (n, k, d) and the ``[X|Z]`` rows of each record."""
    records = []
    for record in (shared / "data" / "best-known-codes.txt").read_text().strip().split("\n\n"):
        label, *rows = record.split()
        n, k, d = map(int, label.split(","))
        records.append(((n, k, d), np.array([list(row) for row in rows], np.uint8).reshape(-1, 2 * n)))
    return records

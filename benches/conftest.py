"""The side-by-side timer that every benchmark uses."""

import json
import sys
import time
from importlib.metadata import version

import pytest
from qtrellis._core import runtime

PACKAGES = {"Tesseract": "tesseract-decoder"} | {
    name: name for name in ("PyMatching", "Stim", "galois", "qLDPC", "qecsim", "qulacs")
}


def versioned(peer):
    name, comma, rest = peer.partition(",")
    return f"{name} {version(PACKAGES[name])}{comma}{rest}" if name in PACKAGES else peer


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    monkeypatch.setenv("QTRELLIS_THREADS", "1")


@pytest.fixture
def compare(benchmark):
    """Times ``ours`` and ``theirs`` in turn, and records the ratio of their best times.

    ``job`` and ``peer`` label the row, and ``target`` is the ratio aimed at. Times are divided by ``count``,
    or by ``their_count`` for a peer that gets less work, and shown for one ``unit``. ``note`` is text, or a
    function from the two results to text. ``their_rounds`` spares a slow peer some rounds.
    """

    def run(
        job,
        ours,
        peer,
        theirs,
        *,
        target=None,
        count=1,
        their_count=None,
        unit="",
        rounds=5,
        their_rounds=None,
        note="",
    ):
        their_times, their_results = [], []

        def time_peer():
            if len(their_times) < (their_rounds or rounds):
                start = time.perf_counter()
                their_results[:] = [theirs()]
                their_times.append(time.perf_counter() - start)

        result = benchmark.pedantic(ours, setup=time_peer, rounds=rounds)
        row = {
            "job": job,
            "peer": versioned(peer),
            "ours": benchmark.stats.stats.min / count,
            "theirs": min(their_times) / (their_count or count),
            "unit": unit,
            "target": target,
            "simd": runtime.settings()[0],
            "note": note(result, their_results[0]) if callable(note) else note,
        }
        row["ratio"] = row["theirs"] / row["ours"]
        benchmark.extra_info.update(row)
        print(json.dumps(row), file=sys.stderr)
        return result, their_results[0]

    return run

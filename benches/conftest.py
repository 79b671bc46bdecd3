"""The side-by-side timer that every benchmark uses."""

import json
import sys
import time
from importlib.metadata import version

import pytest
from qtrellis import _core

PACKAGES = {"Tesseract": "tesseract-decoder", "Relay-BP": "relay-bp"} | {
    name: name
    for name in ("Chromobius", "PyMatching", "Stim", "galois", "ldpc", "planqtn", "qLDPC", "qecsim", "qulacs")
}


def versioned(peer):
    name, comma, rest = peer.partition(",")
    return f"{name} {version(PACKAGES[name])}{comma}{rest}" if name in PACKAGES else peer


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    monkeypatch.setenv("QTRELLIS_THREADS", "1")


@pytest.fixture
def two_threads(monkeypatch, one_thread):
    monkeypatch.setenv("QTRELLIS_THREADS", "2")


@pytest.fixture
def record(benchmark):
    """Notes a row of the table from two times. The time of a peer that was ``stopped`` is only a bound."""

    def note_row(job, ours, peer, theirs, *, target=None, unit="", note="", stopped=False):
        row = {"job": job, "peer": versioned(peer), "ours": ours, "theirs": theirs, "ratio": theirs / ours}
        row |= {
            "unit": unit,
            "target": target,
            "simd": _core.settings()[0],
            "note": note,
            "stopped": stopped,
        }
        benchmark.extra_info.update(row)
        print(json.dumps(row), file=sys.stderr)

    return note_row


@pytest.fixture
def compare(benchmark, record):
    """Times ``ours`` and ``theirs`` in turn, and records the ratio of their best times.

    ``job`` and ``peer`` label the row, and ``target`` is the ratio aimed at. Times are divided by ``count``,
    or by ``their_count`` for a peer that gets less work, and shown for one ``unit``. ``note`` is text, or a
    function from the two results to text. ``their_rounds`` spares a slow peer some rounds, and ``stopped``
    tells from its result whether it was cut short.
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
        stopped=None,
    ):
        their_times, their_results = [], []

        def time_peer():
            if len(their_times) < (their_rounds or rounds):
                start = time.perf_counter()
                their_results[:] = [theirs()]
                their_times.append(time.perf_counter() - start)

        result = benchmark.pedantic(ours, setup=time_peer, rounds=rounds)
        record(
            job,
            benchmark.stats.stats.min / count,
            peer,
            min(their_times) / (their_count or count),
            target=target,
            unit=unit,
            note=note(result, their_results[0]) if callable(note) else note,
            stopped=bool(stopped and stopped(their_results[0])),
        )
        return result, their_results[0]

    return run

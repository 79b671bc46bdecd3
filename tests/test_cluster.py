"""Sweeps on a Dask cluster of two worker processes, which the tests start on loopback."""

import json
import os
import signal
import threading

import pytest
import qtrellis as qt
import sinter
from distributed import Client, LocalCluster
from qtrellis._sweep import worker as worker_side
from qtrellis._sweep.plan import Plan

JOB = {"codes": ["surface:5", "toric:3"], "p": [0.05, 0.1], "shots": 40_000, "seed": 6}


@pytest.fixture(scope="module")
def client():
    quiet = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}, "silence_logs": 50}
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_port=0, **quiet
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(Plan, "chunk_size", lambda _: 2048)


def test_an_address_on_the_command_line_with_max_errors(client, cli, tmp_path):
    job = "sweep surface:5 toric:3 --p 0.05,0.1 --shots 1e9 --max-errors 900 --seed 6 --json"
    result = cli(*job.split(), "--scheduler", client.scheduler.address, "--out", tmp_path / "runs.csv")
    expected = qt.sweep(**JOB | {"shots": 10**9, "max_errors": 900})
    assert [point["errors"] for point in json.loads(result.out)["points"]] == [p.errors for p in expected]
    assert set(qt.read_sweep(tmp_path / "runs.csv")) == set(expected)


def test_each_worker_builds_a_decoder_once(client, tmp_path):
    log = tmp_path / "builds"

    def logged(code, channel):
        with log.open("a") as file:
            print(os.getpid(), code.name, channel, file=file)
        return qt.Decoder(code, channel)

    result = qt.sweep(**JOB, method=[], decoders={"mine": logged}, scheduler=client)
    assert [point.stats for point in result] == [point.stats for point in qt.sweep(**JOB)]
    builds = log.read_text().splitlines()
    assert len(builds) == len(set(builds))
    assert {int(line.split()[0]) for line in builds} >= set(client.run(os.getpid).values())
    assert set(client.run(lambda: len(worker_side._built)).values()) == {0}


def test_a_decoder_that_cannot_travel_is_refused(client):
    lock = threading.Lock()
    with pytest.raises(qt.InputError, match="cannot be sent to workers"):
        qt.sweep(**JOB, decoders={"mine": lambda *both: lock and qt.Decoder(*both)}, scheduler=client)


def test_a_killed_worker_changes_no_count(client, tmp_path):
    victims = list(client.run(os.getpid).values())[:1]

    def kill_midway(done, total, stage):
        if victims and total > 1000 and done > total // 4:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    result = qt.sweep(**JOB, out=tmp_path / "runs.csv", scheduler=client, progress=kill_midway)
    assert not victims and result == qt.sweep(**JOB)
    saved = sinter.read_stats_from_csv_files(tmp_path / "runs.csv")
    assert {(s.strong_id, s.shots, s.errors) for s in saved} == {
        (p.strong_id, p.shots, p.errors) for p in result
    }


def test_a_cluster_gives_the_same_estimates(client):
    job = {"codes": ["steane", "surface:5"], "p": [1e-4, 0.2], "seed": 3, "precision": 0.15}
    result = qt.sweep(**job, decoders={"mine": qt.Decoder}, scheduler=client)
    assert result == qt.sweep(**job, decoders={"mine": qt.Decoder})
    methods = {point.estimate and point.estimate.method for point in result}
    assert methods >= {"exact", "pairs", "splitting", None}


@pytest.mark.parametrize(
    "settings",
    [
        {"erasure": 0.1, "assumed": "independent,erasure=0.1", "discard": 0.01},
        {"quantity": "coherent_information"},
    ],
)
def test_a_cluster_gives_the_same_discards_and_information(client, settings):
    job = JOB | settings | {"shots": 5000}
    there, here = qt.sweep(**job, scheduler=client), qt.sweep(**job)
    assert there == here and [q.discard_curve for q in there] == [q.discard_curve for q in here]

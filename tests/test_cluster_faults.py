"""A sweep on a cluster that is broken, or breaks. Scheduler and workers are processes of ours on loopback."""

import json
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
import qtrellis as qt
import stim

WITHOUT = "import sys; sys.modules['qtrellis'] = None\n"
NODE = """
import asyncio, sys, distributed
async def main():
    local = dict(host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0")
    if sys.argv[1:]:
        node = distributed.Worker(sys.argv[1], nthreads=1, **local)
    else:
        node = distributed.Scheduler(port=0, **local)
    async with node:
        print(node.address, flush=True)
        await node.finished()
asyncio.run(main())
"""
ENDLESS = "steane --p 0.001 --shots 1e15"


@pytest.fixture
def start(tmp_path):
    with ExitStack() as stack:

        def started(*arguments, **options):
            command = [sys.executable, *arguments]
            process = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True, **options)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield started


def node(start, prelude, *scheduler):
    process = start("-c", prelude + NODE, *scheduler, stderr=subprocess.DEVNULL)
    return process, process.stdout.readline().strip()


def sweep(start, address, job):
    options = "--seed", "1", "--out", "runs.csv", "--json", "--scheduler", address
    return start("-m", "qtrellis", "sweep", *job.split(), *options, stderr=subprocess.PIPE)


def after_a_chunk(process, out):
    size, deadline = out.stat().st_size if out.exists() else 0, time.monotonic() + 60
    while not (out.exists() and out.stat().st_size > size):
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)
    return process


def last_words(process):
    _, err = process.communicate(timeout=20)
    assert err.count("\n") == 1, err
    return process.returncode, err


def test_a_worker_without_qtrellis(start, cli):
    _, address = node(start, "")
    node(start, WITHOUT, address)
    result = cli("sweep", *ENDLESS.split(), "--scheduler", address)
    assert (result.status, result.err.count("\n")) == (2, 1) and "needs qtrellis" in result.err


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="needs POSIX signals")
def test_a_bare_scheduler_a_stopped_worker_and_a_lost_scheduler(start, tmp_path, cli, monkeypatch):
    scheduler, address = node(start, WITHOUT)
    worker, _ = node(start, "", address)

    # The scheduler needs no qtrellis, whether a model travels with each chunk or once.
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=3, after_reset_flip_probability=0.1
    )
    circuit.to_file(file := tmp_path / "memory.stim")
    for limit in (0, 1 << 16):
        monkeypatch.setattr("qtrellis._sweep.cluster._MAX_INLINE_BYTES", limit)
        result = cli("sweep", file, "--shots", 999, "--seed", 1, "--json", "--scheduler", address)
        assert json.loads(result.out)["points"][0]["errors"] == qt.simulate(circuit, shots=999, seed=1).errors

    running = after_a_chunk(sweep(start, address, ENDLESS), tmp_path / "runs.csv")
    worker.send_signal(signal.SIGSTOP)
    running.send_signal(signal.SIGINT)
    assert last_words(running) == (130, "qtrellis: stopped; the same command resumes from runs.csv\n")

    worker.send_signal(signal.SIGCONT)
    running = after_a_chunk(sweep(start, address, ENDLESS), tmp_path / "runs.csv")
    scheduler.kill()
    assert last_words(running) == (
        2,
        f"qtrellis: lost the Dask scheduler at {address}; finished chunks are kept\n",
    )
    assert qt.read_sweep(tmp_path / "runs.csv")[0].shots > 0

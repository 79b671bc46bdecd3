"""A million rounds through the C interface, beside correlated matching on whole shots."""

import subprocess
import sys
import time
from pathlib import Path

import pymatching
import pytest
import qtrellis as qt

DETECTORS_PER_ROUND = 24


def memory(rounds):
    return qt.codes.surface(5).memory_circuit(rounds, 0.001, noise="si1000")


def matching_time_for_a_round(rounds=100, shots=2000):
    circuit = memory(rounds)
    model = circuit.to_stim().detector_error_model(decompose_errors=True)
    matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    events, times = circuit.sample_detectors(shots, seed=1)[0], []
    for _ in range(4):
        start = time.perf_counter()
        matching.decode_batch(events, enable_correlations=True)
        times.append(time.perf_counter() - start)
    return min(times) / (rounds * shots)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_million_rounds(benchmark, record, tmp_path):
    library, source = Path(qt.get_library()), Path(__file__).with_name("stream.c")
    flags = ["-O2", f"-I{qt.get_include()}", f"-Wl,-rpath,{library.parent}"]
    subprocess.run(["cc", source, *flags, library, "-o", tmp_path / "stream"], check=True)

    def run(rounds):
        circuit = memory(rounds)
        (tmp_path / "model.dem").write_text(str(circuit.detector_error_model()))
        circuit.sample_detectors(1, seed=1)[0].tofile(tmp_path / "events")
        command = ["./stream", "model.dem", "events", str(DETECTORS_PER_ROUND)]
        return [float(word) for word in subprocess.check_output(command, cwd=tmp_path).split()]

    setup, spent, median, rare, worst, peak = benchmark.pedantic(run, (10**6,), rounds=1)
    shorter = run(10**5)[-1]
    job = "A stream from C, surface:5 under si1000 at p = 0.001"
    peer, note = "PyMatching, correlated", "the peer gets whole shots of 100 rounds"
    record(job, spent / 10**6, peer, matching_time_for_a_round(), target=1, unit="round", note=note)
    benchmark.extra_info["latency"] = (
        "A million rounds of `surface:5` under `si1000` at p = 0.001, pushed one by one from C, "
        f"take {setup:.1f} s to set up and {peak / 1000:.0f} MB, "
        f"and a tenth of them {shorter / 1000:.0f} MB. "
        f"A commit of ten rounds takes {1e6 * median:.0f} µs at the median, "
        f"{1e3 * rare:.1f} ms at the 99.9th percentile and {1e3 * worst:.0f} ms at worst."
    )
    assert peak < 300_000 and peak < 1.2 * shorter

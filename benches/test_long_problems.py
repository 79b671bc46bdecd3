"""Long, narrow problems cost time and memory in step with their length."""

import json
import subprocess
import sys

import pytest

MEASURE = """
import json, sys, time, qtrellis as qt, stim
kind, size = sys.argv[1], int(sys.argv[2])
noise = {"before_round_data_depolarization": 0.003, "before_measure_flip_probability": 0.003}
def build():
    if kind == "memory":
        return qt.Decoder(stim.Circuit.generated("repetition_code:memory", distance=4, rounds=size, **noise))
    code = qt.codes.convolutional(["XXXXZY", "ZZZZYX"], 3, size)
    return qt.Decoder(code, qt.noise.depolarizing(0.01), "minsum")
def best(job):
    times = []
    for _ in range(3):
        result, start = None, time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return min(times), result
setup, decoder = best(build)
syndromes = decoder._model.sample_shots(1, 0, 256).syndromes
shot = best(lambda: decoder.predict(syndromes))[0] / len(syndromes)
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1000
print(json.dumps([setup, shot, peak]))
"""
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")


def measure(kind, size):
    return json.loads(subprocess.check_output([sys.executable, "-c", MEASURE, kind, str(size)]))


def test_ten_times_the_rounds(benchmark):
    short, long = measure("memory", 1000), benchmark.pedantic(measure, ("memory", 10_000), rounds=1)
    growth = [after / before for before, after in zip(short[:2], long[:2], strict=True)]
    benchmark.extra_info["figure"] = (
        f"From 1,000 to 10,000 rounds of a distance-4 repetition memory, the set-up of `ml` grows "
        f"{growth[0]:.1f} times to {long[0]:.2f} s, and a shot {growth[1]:.1f} times to "
        f"{1e3 * long[1]:.2f} ms. The process peaks at {long[2]:.0f} MB"
    )
    assert long[2] < 500


def test_a_long_convolutional_code(benchmark):
    setup, shot, peak = benchmark.pedantic(measure, ("convolutional", 3000), rounds=1)
    benchmark.extra_info["figure"] = (
        f"A convolutional code of 9,000 qubits and its `minsum` decoder take {setup:.2f} s to build, and "
        f"a shot {1e3 * shot:.2f} ms. The process peaks at {peak:.0f} MB"
    )
    assert peak < 500

"""The command ``predict`` beside the same decoder on arrays, and its memory."""

import subprocess
import sys

import numpy as np
import qtrellis as qt
from public import public_file
from qtrellis._cli import run

PEAK = """
import re, sys
from qtrellis._cli import run
run(sys.argv[1:])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def test_the_command_beside_arrays(compare, tmp_path):
    """Both sides build the decoder."""
    path, shots = public_file("hardware/circuit.stim"), 200_000
    events = qt.Circuit.from_file(path).sample_detectors(shots, seed=1, bit_packed=True)[0]
    events.tofile(tmp_path / "events.b8")
    _, expected = compare(
        "`qtrellis predict` from file to file, surface code memory on hardware, d = 3",
        lambda: run(
            ["predict", str(path), "--in", str(tmp_path / "events.b8"), "--out", str(tmp_path / "out.b8")]
        ),
        "`Decoder.predict` on arrays",
        lambda: qt.Decoder(qt.DetectorModel.from_file(path), beam="auto").predict(events, bit_packed=True),
        target=1 / 1.3,
        count=shots,
        unit="shot",
        rounds=2,
    )
    assert np.array_equal(np.fromfile(tmp_path / "out.b8", np.uint8), expected.ravel())


def test_ten_times_the_shots_take_the_same_memory(benchmark, tmp_path):
    circuit = qt.codes.bit_flip(5).memory_circuit(5, 0.003)
    (tmp_path / "memory.stim").write_text(str(circuit))

    def peak(shots):
        circuit.sample_detectors(shots, seed=1, bit_packed=True)[0].tofile(tmp_path / "events.b8")
        command = [
            sys.executable,
            "-c",
            PEAK,
            "predict",
            "memory.stim",
            "--in",
            "events.b8",
            "--out",
            "out.b8",
        ]
        return (
            int(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout.split()[-1])
            / 1024
        )

    few, many = benchmark.pedantic(lambda: [peak(10**6), peak(10**7)], rounds=1)
    benchmark.extra_info["figure"] = figure = (
        f"`qtrellis predict` peaks at {few:.0f} MB for a million shots, and at {many:.0f} MB for ten million"
    )
    print(figure)
    assert many < 1.1 * few

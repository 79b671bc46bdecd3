"""A sweep's time grows in step with its shots, and its memory not at all."""

import subprocess
import sys

import qtrellis as qt

SHOTS = 2_000_000
PEAK_MEMORY = """
import resource, sys, qtrellis as qt
qt.sweep("surface:5", p=0.1, shots=int(sys.argv[1]), seed=1, out=sys.argv[2])
# Linux hands the parent's ru_maxrss down to a child, but not its VmHWM.
if sys.platform == "linux":
    print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024)
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def sweep(shots, out):
    out.unlink(missing_ok=True)
    return qt.sweep("surface:5", p=0.1, shots=shots, seed=1, out=out)[0].stats


def test_ten_times_the_shots(compare, tmp_path):
    few, many = (
        int(
            subprocess.check_output(
                [sys.executable, "-c", PEAK_MEMORY, str(shots), tmp_path / f"{shots}.csv"]
            )
        )
        for shots in (SHOTS, 10 * SHOTS)
    )
    compare(
        "sweep surface:5, 20 million shots",
        lambda: sweep(10 * SHOTS, tmp_path / "runs.csv"),
        "a tenth of the shots",
        lambda: sweep(SHOTS, tmp_path / "runs.csv"),
        count=10 * SHOTS,
        their_count=SHOTS,
        unit="shot",
        target=0.9,
        rounds=3,
        note=f"peak memory {many / 1e6:.1f} MB against {few / 1e6:.1f} MB",
    )
    # The shorter run does not quite fill the decoder's cache of syndromes, which has a fixed size.
    assert many < 1.1 * few


def test_chunks_and_the_csv_cost_little(compare, tmp_path):
    ours, theirs = compare(
        "sweep surface:5 into a CSV",
        lambda: sweep(5 * SHOTS, tmp_path / "runs.csv"),
        "qt.simulate",
        lambda: qt.simulate(qt.codes.surface(5), qt.noise.depolarizing(0.1), shots=5 * SHOTS, seed=1),
        count=5 * SHOTS,
        unit="shot",
        target=0.9,
        rounds=2,
    )
    assert ours == theirs

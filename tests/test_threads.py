"""One long call holds up no other: not in another thread, and not in a forked child."""

import os
import subprocess
import sys

import pytest

# The long call never ends, so whatever waits for it runs into the test's timeout.
BESIDE_A_LONG_CALL = """
import os, signal, threading
import qtrellis as qt

signal.signal(signal.SIGINT, signal.default_int_handler)
noise, running = qt.noise.depolarizing(0.1), threading.Event()

def endless(progress):
    qt.simulate(qt.codes.surface(7), noise, shots=10**15, progress=progress)

def short():
    return qt.simulate(qt.codes.steane(), noise, shots=20_000, seed=1).errors

alone = short()
threading.Thread(target=endless, args=[lambda *_: running.set()], daemon=True).start()
running.wait()
"""
CHECKS = {
    "calls": """
assert qt.codes.steane().distance().upper == 3 and short() == alone
hard = qt.codes.bivariate_bicycle(30, 6, "x^9+y+y^2", "y^3+x^25+x^26")
assert not hard.distance(time_limit=0.01).exact
""",
    "ctrl-c": """
try:
    endless(lambda *_: signal.raise_signal(signal.SIGINT))
except KeyboardInterrupt:
    assert short() == alone
""",
    "fork": """
for _ in range(3):
    if not (child := os.fork()):
        signal.alarm(50)
        os._exit(short() != alone)
    assert os.waitpid(child, 0)[1] == 0
""",
}


@pytest.mark.parametrize(("check", "threads"), [("calls", 1), ("calls", 2), ("ctrl-c", 2), ("fork", 2)])
def test_beside_a_long_call(check, threads):
    if check == "fork" and not hasattr(os, "fork"):
        pytest.skip("needs fork")
    command = [sys.executable, "-c", BESIDE_A_LONG_CALL + CHECKS[check]]
    settings = os.environ | {"QTRELLIS_THREADS": str(threads)}
    done = subprocess.run(command, env=settings, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr

"""The forms that the argument progress takes."""

import io
from functools import partial
from pathlib import Path

import pytest
import qtrellis as qt
from tqdm import tqdm

CODE, NOISE = qt.codes.steane(), qt.noise.depolarizing(0.1)
SWEEP = partial(qt.sweep, CODE, p=[0.1, 0.2], shots=500, seed=1)


@pytest.mark.parametrize("progress", [True, False, tqdm, partial(tqdm, leave=False)])
def test_a_bar_changes_no_result(progress):
    for call in (SWEEP, partial(qt.simulate, CODE, NOISE, shots=500, seed=1), CODE.distance):
        assert call(progress=progress) == call()


def test_a_users_bar_runs_to_its_end_and_stays_open():
    with tqdm(file=io.StringIO()) as bar:
        SWEEP(progress=bar)
        assert bar.n == bar.total > 0 and "steane" in bar.desc and not bar.disable


def test_every_public_call_checks_its_progress():
    lines = (Path(__file__).parent / "data" / "interface.txt").read_text().splitlines()
    names = [line.partition("(")[0].split(".")[1:] for line in lines if "(progress=" in line]
    assert len(names) > 20
    for *owners, name in names:
        with pytest.raises(qt.InputError, match="progress must be True, tqdm or a function"):
            getattr(getattr(qt, *owners) if owners else qt, name)(progress="bar")

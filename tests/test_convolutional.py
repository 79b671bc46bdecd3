"""Tail-biting convolutional codes. The constructor checks the logicals, so these tests look at their form."""

import numpy as np
import pytest
import qtrellis as qt
from naive import weights
from qtrellis._names.specs import resolve_code

RATE_THIRD = ["XXXXZY", "ZZZZYX"]


def repeats(code, frame, count):
    """Whether the first ``count`` logical qubits are shifts of those in the first frame."""
    blocks = code.n // frame
    rows = code.logicals.reshape(2, code.k, 2, code.n)[:, :count].reshape(2, blocks, -1, 2, code.n)
    return (np.roll(rows, (1, frame), axis=(1, 4)) == rows).all()


def scrambled(frame, count, seed):
    """Commuting generators: Z on single qubits, after a random circuit that repeats in every frame."""
    rng, rows = np.random.default_rng(seed), np.zeros((count, 2, 21, frame), dtype=np.uint8)
    rows[range(count), 1, 10, range(count)] = 1
    for step in (0, 0, 1, 0, 0, 0, -1, 0, 0, 0, 1, 0):
        a, b = rng.choice(frame, 2, replace=False)
        rows[:, 0, :, b] ^= np.roll(rows[:, 0, :, a], step, axis=1)
        rows[:, 1, :, a] ^= np.roll(rows[:, 1, :, b], -step, axis=1)
        rows[..., a] = rows[:, ::-1, :, a].copy()
        rows[:, 1, :, b] ^= rows[:, 0, :, b]
    return rows[:, :, 7:14].reshape(count, -1)


@pytest.mark.parametrize("blocks", [3, 100])
def test_the_code_of_rate_one_third(blocks):
    code = resolve_code(f"conv:XXXXZY,ZZZZYX:3:{blocks}")
    assert (code.n, code.k, code.distance()) == (3 * blocks, blocks, 3)
    assert qt.pauli_string(code.generators[-2]) == "XZY" + "I" * (code.n - 6) + "XXX"
    assert set(weights(code.logicals)) == {3} and repeats(code, 3, blocks)
    assert resolve_code(qt.codes.convolutional(RATE_THIRD, 3, blocks).name) == code


@pytest.mark.parametrize(("frame", "count"), [(2, 1), (3, 1), (3, 2), (4, 2), (5, 3)])
def test_logicals_repeat_and_do_not_grow_with_the_ring(frame, count):
    short, long = (qt.codes.convolutional(scrambled(frame, count, frame), frame, size) for size in (20, 41))
    assert long.k == 41 * (frame - count) and repeats(long, frame, long.k)
    assert weights(long.logicals).max() == weights(short.logicals).max() < 6 * frame


def test_a_css_code_has_css_logicals():
    code = qt.codes.convolutional(["XXXXIIXX", "ZZZZIIZZ"], 3, 9)
    assert not code.logicals[:9, 27:].any() and not code.logicals[9:, :27].any()


def test_logicals_that_cannot_repeat_come_last():
    assert sorted(weights(qt.codes.convolutional("ZZ", 1, 9).logicals)) == [1, 9]
    code = qt.codes.convolutional("ZZZZ", 2, 8)
    assert code.k == 9 and repeats(code, 2, 8) and weights(code.logicals[:8]).max() <= 2


def test_signs_dependent_rows_and_lengths_that_differ():
    code = qt.codes.convolutional(["-ZZ", "XXXX"], 2, 3)
    assert code.signs.tolist() == [-1, 1] * 3 and resolve_code(code.name) == code
    assert qt.codes.convolutional([*RATE_THIRD, "YYYYXZ"], 3, 5).k == 5


@pytest.mark.parametrize(
    ("spec", "error", "cause"),
    [
        ("conv:XXXXZY,ZZZZYX:2:9", qt.InputError, "anticommutes with generator . shifted by 2 qubits"),
        ("conv:X,Z:1:9", qt.InputError, "generator 1 anticommutes with generator 0$"),
        ("conv:XXXXZY:3:1", qt.InputError, "at least 2 blocks"),
        ("conv:XX:0:4", qt.InputError, "frame must be"),
        ("conv:XX:4", qt.InputError, "give the generators"),
        ("conv:XX:2:100000", qt.LimitError, "past the limit"),
    ],
)
def test_refusals(spec, error, cause):
    with pytest.raises(error, match=cause):
        resolve_code(spec)

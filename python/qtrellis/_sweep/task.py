"""One point of a sweep, and how its shots are counted."""

import hashlib
import json
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from .._code import StabilizerCode
from .._decoder import Decoder
from .._errors import InputError, LimitError
from .._helpers.checks import bit_array
from .._pauli.rows import symplectic_product
from .._simulate.direct import count_failures, sample_errors
from .._stats import Stats
from .._trellis import Trellis
from ..noise import Channel
from .rows import VERSION, Chunk

Counter = Callable[[int, int, int], Stats]
"""From a seed, a first shot and the shot past the last, to the failures among those shots."""

_EDGES_IN_A_CHUNK = 1 << 34
_BYTES_IN_A_BATCH = 1 << 23


@dataclass(frozen=True, eq=False)
class Task:
    """A code, a channel, a method and a seed. ``own`` is the user's decoder, if ``method`` names one."""

    code: StabilizerCode
    channel: Channel
    noise: str
    p: float
    method: str
    beam: int | None
    own: Any
    seed: int

    @cached_property
    def metadata(self) -> dict[str, Any]:
        """All that fixes the counts or labels them. A saved sweep resumes only if this is the same."""
        probabilities = self.channel.probabilities(self.code.n).astype("<f8").tobytes()
        return {
            "qtrellis": VERSION,
            "code": self.code.name,
            "code_id": self.code._digest[:16],
            "n": self.code.n,
            "k": self.code.k,
            "noise": self.noise,
            "noise_id": hashlib.sha256(probabilities).hexdigest()[:16],
            "p": self.p,
            "method": self.method,
            "beam": self.beam,
            "seed": self.seed,
        }

    @cached_property
    def strong_id(self) -> str:
        """Covers the labels too, because sinter refuses one id with two sets of metadata."""
        return hashlib.sha256(json.dumps(self.metadata, sort_keys=True).encode()).hexdigest()

    @property
    def label(self) -> str:
        return f"{self.code.name}, p = {self.p:g}, {self.method}"

    def counter(self) -> Counter:
        """Builds the decoder."""
        if self.own is not None:
            return _OwnCounter(self)
        try:
            return partial(count_failures, Decoder(self.code, self.channel, self.method, self.beam))
        except (InputError, LimitError) as error:
            raise type(error)(f"{self.label}: {error}") from None

    def run(self, counter: Counter, start: int, stop: int) -> Chunk:
        """Counts and times one chunk."""
        began = time.perf_counter()
        stats = counter(self.seed, start, stop)
        return Chunk(((start, stop),), stats, time.perf_counter() - began)

    def chunk_size(self) -> int:
        """A power of two that takes about a second. It comes from sizes alone, never from a clock."""
        n = self.code.n
        if self.own is not None:
            edges = 100 * n * n
        elif self.beam:
            edges = 400 * n * self.beam
        elif self.method in ("table", "greedy"):
            edges = n * n
        else:
            edges = _edges(self.code, _sectors(self.code, self.channel))
        edges *= self.code.k if self.method == "marginal" else 1
        return 1 << min(max((_EDGES_IN_A_CHUNK // (edges + 20 * n)).bit_length() - 1, 8), 24)


@lru_cache(maxsize=4)
def _edges(code: StabilizerCode, sectors: str) -> int:
    """The edges of the whole trellis, or of those that decode the X errors or the Z errors by themselves."""
    if not sectors:
        return Trellis(code).num_edges
    x, z = np.hsplit(code.generators, 2)
    return sum(Trellis(StabilizerCode.css([], z if letter == "X" else x)).num_edges for letter in sectors)


def _sectors(code: StabilizerCode, channel: Channel) -> str:
    """The kinds of error that are decoded apart, or nothing if all are decoded together."""
    px, py, pz = channel.probabilities(code.n).T
    flips = {"X": px + py, "Z": pz + py}
    present = "".join(letter for letter, chance in flips.items() if chance.any())
    apart = len(present) == 1 or (code.is_css and np.allclose(py, flips["X"] * flips["Z"], rtol=1e-9, atol=0))
    return present if apart else ""


def _decode_method(decoder: Any) -> Any:
    return getattr(decoder, "decode_batch", None) or getattr(decoder, "decode", None)


class _OwnCounter:
    """Runs a user's decoder on the very shots that ours see."""

    def __init__(self, task: Task) -> None:
        ready = not isinstance(task.own, type) and _decode_method(task.own)
        self._decode = ready or _decode_method(task.own(task.code, task.channel))
        if not callable(self._decode):
            raise InputError(f"decoder {task.method} has neither a decode_batch nor a decode method")
        self._task = task

    def _batch(self, seed: int, start: int, stop: int) -> Stats:
        code = self._task.code
        errors = sample_errors(code, self._task.channel, seed, start, stop)
        name = f"the corrections of decoder {self._task.method}"
        syndromes = code.syndrome(errors)
        with _OWN_DECODER_LOCK:
            corrections = bit_array(self._decode(syndromes), name)
            if corrections.shape != errors.shape:
                raise InputError(
                    f"{name} must be [X|Z] rows of shape {errors.shape}, not {corrections.shape}"
                )
            errors ^= corrections
        flips = symplectic_product(errors, code.logicals)
        # A correction that leaves the state outside the code has protected no qubit.
        failed = flips[:, : code.k] | flips[:, code.k :] | code.syndrome(errors).any(axis=1, keepdims=True)
        return Stats(stop - start, int(failed.any(axis=1).sum()), failed.sum(axis=0, dtype=np.int64), seed)

    def __call__(self, seed: int, start: int, stop: int) -> Stats:
        step = 1 << (_BYTES_IN_A_BATCH // (2 * self._task.code.n)).bit_length() - 1
        batches = [self._batch(seed, at, min(at + step, stop)) for at in range(start, stop, step)]
        return sum(batches[1:], batches[0])


# A Dask worker may have several threads, and few decoders are safe to share between them.
_OWN_DECODER_LOCK = threading.Lock()

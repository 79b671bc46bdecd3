"""One point of a sweep: its identity, its decoder and the size of its chunks."""

import hashlib
import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from .._core.decode import BEAM_REVISION
from .._core.soft import window
from .._decoder import Beam, Decoder
from .._errors import InputError, LimitError
from .._helpers.checks import Progress
from .chunk import Chunk
from .counters import Counter, EntropyCounter, ExperimentCounter, NativeCounter, own_counter
from .metadata import with_version
from .peers import Peer
from .problem import Problem

CYCLES_IN_A_CHUNK = 1 << 33


@dataclass(frozen=True, eq=False)
class Task:
    """A problem, a method and a seed.

    Attributes:
        beam: What the decoder is built with.
        own: The decoder of the user or of another package, if ``method`` names one.
        approximate: Whether the decoder prunes. Under ``"auto"``, only building it tells.
        cycles: About what a shot costs.
    """

    problem: Problem
    method: str
    beam: Beam
    own: Any
    seed: int = 0
    approximate: bool = False
    cycles: float = 0.0

    @cached_property
    def metadata(self) -> dict[str, Any]:
        """All that fixes the counts or labels them. A saved sweep resumes only if this is the same."""
        decoder: dict[str, Any] = {"method": self.method, "beam": None, "seed": self.seed}
        if self.approximate:
            decoder |= {"beam": self.beam, "revision": BEAM_REVISION}
        elif isinstance(self.own, Peer):
            decoder["revision"] = self.own.revision
        return with_version(self.problem.metadata | decoder)

    @cached_property
    def strong_id(self) -> str:
        """Covers the labels too, because sinter refuses one id with two sets of metadata."""
        return hashlib.sha256(json.dumps(self.metadata, sort_keys=True).encode()).hexdigest()

    def forms(self) -> Iterator[Self]:
        """Each form in which a file may hold this task, the one to resume first."""
        if self.beam is not None:
            yield replace(self, approximate=True)
        if self.beam in (None, "auto"):
            yield (exact := replace(self, approximate=False))
            # Version 1 knew a noise function only by its channels.
            if self.problem.noise_family:
                yield replace(exact, problem=replace(self.problem, noise_family=None))

    @property
    def label(self) -> str:
        p = self.problem.p
        return f"{self.problem.name}, {'' if p is None else f'p = {p:g}, '}{self.method}"

    @property
    def window(self) -> int:
        """The shots that are ranked together for discarding. A part of them costs as much as all."""
        return 1 if self.problem.discard is None else window(self.problem.discard)

    @contextmanager
    def _named_in_refusals(self) -> Iterator[None]:
        try:
            yield
        except (InputError, LimitError) as error:
            raise type(error)(f"{self.label}: {error}") from None

    def counter(self) -> Counter:
        """Builds the decoder."""
        problem, believed = self.problem, self.problem.believed
        with self._named_in_refusals():
            if problem.quantity:
                return EntropyCounter(problem.model())
            if self.own is not None:
                return own_counter(problem, self.method, self.own)
            decoder = Decoder(believed.source, believed.channel, self.method, self.beam)
            if problem.assumed is None and problem.discard is None:
                return NativeCounter(decoder)
            return ExperimentCounter(decoder, problem)

    def run(self, counter: Counter, start: int, stop: int, progress: Progress | None = None) -> Chunk:
        """Counts and times one chunk."""
        began = time.perf_counter()
        with self._named_in_refusals():
            stats = counter.count(self.seed, start, stop, progress)
        return Chunk(((start, stop),), stats, time.perf_counter() - began)

    def chunk_size(self) -> int:
        """A power of two that takes a few seconds of one core. It comes from sizes, never from a clock."""
        power = min(max(int(CYCLES_IN_A_CHUNK / max(self.cycles, 1)).bit_length() - 1, 8), 24)
        return max(1 << power, self.window)

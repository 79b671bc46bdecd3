"""One measurement of a sweep, and its identity in a file."""

import hashlib
import json
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from .._core import BEAM_REVISION
from .._decoder import Beam
from .._errors import blaming
from .._helpers.checks import Progress
from .chunk import Chunk
from .measure import Measure, Metadata, Sampler
from .metadata import with_version
from .peers import Peer
from .problem import Problem


@dataclass(frozen=True, eq=False)
class Task:
    """A problem, a measure, a method and a seed.

    Attributes:
        beam: What the decoder is built with. Once a task is settled, it is None exactly if that is exact.
        own: The decoder of the user or of another package, if ``method`` names one.
        cycles: About what a unit costs, or 0 if that is unknown.
    """

    problem: Problem
    measure: Measure
    method: str
    beam: Beam
    own: Any
    seed: int = 0
    cycles: float = 0.0

    @cached_property
    def metadata(self) -> Metadata:
        """All that fixes the counts or labels them. A saved sweep resumes only if this is the same."""
        decoder: Metadata = {"method": self.method, "beam": self.beam, "seed": self.seed}
        if self.beam is not None or isinstance(self.own, Peer):
            decoder["revision"] = self.own.revision if self.own else BEAM_REVISION
        return with_version(self.problem.metadata | self.measure.keys | decoder)

    @cached_property
    def strong_id(self) -> str:
        """Covers the labels too, because sinter refuses one id with two sets of metadata."""
        return hashlib.sha256(json.dumps(self.metadata, sort_keys=True).encode()).hexdigest()

    def forms(self) -> Iterator[Self]:
        """Each settled form in which a file may hold this task, the one to resume first."""
        beams: list[Beam] = [self.beam, None] if self.beam == "auto" else [self.beam]
        for beam in beams:
            yield replace(self, beam=beam)
            # Earlier releases did not count a circuit's qubits, and the first had no families of noise.
            if self.problem.qubits or self.problem.noise_family:
                yield replace(self, beam=beam, problem=replace(self.problem, qubits=None, noise_family=None))

    @property
    def label(self) -> str:
        p = self.problem.p
        return f"{self.problem.name}, {'' if p is None else f'p = {p:g}, '}{self.method}"

    def sampler(self, progress: Progress | None = None, counts: Sampler | None = None) -> Sampler:
        """See :meth:`Measure.build`."""
        with blaming(self.label):
            return self.measure.build(self, progress, counts)

    def run(self, sampler: Sampler, start: int, stop: int, progress: Progress | None = None) -> Chunk:
        """Tallies and times one chunk."""
        began = time.perf_counter()
        with blaming(self.label):
            return Chunk(((start, stop),), sampler.run(start, stop, progress), time.perf_counter() - began)

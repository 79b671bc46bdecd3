"""Recorded shots as a point of a sweep: decoding them, counting the failures, and saving the row."""

import hashlib
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._decoder import Decoder, Status
from .._errors import LimitError
from .._helpers.checks import Bits
from .._long_memory import LongMemory
from .._stats import Stats, disjoint_sum
from .chunk import Chunk
from .problem import Assumed
from .store import open_store
from .task import Task


class Answers(NamedTuple):
    """For each shot: the predicted flips, the gap if it was asked for, and whether it is discarded."""

    flips: Bits
    gaps: NDArray[np.float64] | None
    discarded: NDArray[np.bool_]


class RecordedPoint:
    """The decoder of a task, with the tally of the shots that it has been given.

    ``bits`` are those of a syndrome and of an answer.
    """

    def __init__(self, task: Task, gaps: bool) -> None:
        problem, self._gaps, self._began = task.problem, gaps, time.perf_counter()
        self._peer = task.own and task.own.compile(problem)
        source, self._decoder, self._stream = problem.source, None, None
        if isinstance(source, LongMemory):
            self._stream, self.bits = source.stream(), problem.sizes
        else:
            self._decoder = None if task.own else Decoder(source, problem.channel, task.method, task.beam)
            self.bits = (model := problem.model()).syndrome_bits, model.logical_bits
        approximate = bool(self._stream or (self._decoder and self._decoder.approximate))
        # The true noise is unknown, so the problem is only assumed, and nothing bounds the optimum.
        assumed = Assumed(problem.source, problem.channel, problem.noise)
        self.task = replace(
            task,
            problem=replace(problem, noise="recorded", assumed=assumed),
            beam=task.beam if approximate else None,
            cycles=self._decoder._native.cycles if self._decoder else 0,
        )
        self.stats = Stats(0, 0, np.zeros(problem.sizes[1], np.int64), 0, approximate)
        self._digest = hashlib.sha256()

    def _decoded(self, events: Bits) -> tuple[Bits, NDArray[np.float64] | None, int]:
        if self._stream is not None:
            self._stream.reset(len(events))
            self._stream.push(events.ravel())
            self._stream.finish()
            return self._stream.flips, None, len(events)
        if self._decoder is None:
            return np.asarray(self._peer(events), dtype=np.uint8), None, 0
        if self._gaps:
            soft = self._decoder.decode_soft(events)
            flips, gaps, status = soft.prediction, np.asarray(soft.gap), np.asarray(soft.status)
        elif self.stats.approximate:
            (flips, status), gaps = self._decoder.predict(events, return_status=True), None
        else:
            return self._decoder.predict(events), None, 0
        if (lost := np.flatnonzero(status == Status.LOST)).size:
            raise LimitError(f"the beam dropped every path of shot {self.stats.shots + lost[0]}; widen it")
        return flips, gaps, int(np.count_nonzero(status))

    def add(self, events: Bits, actual: Bits | None, every_shot: bool) -> Answers:
        """Decodes and counts a batch. Discarded shots get answers only for ``every_shot``."""
        selection, targets = self.task.problem.postselect, len(self.stats.qubit_errors)
        discarded = np.asarray(events[:, list(selection.detectors if selection else ())].any(axis=1))
        decoded = slice(None) if every_shot or not selection else ~discarded
        flips, gaps, pruned = self._decoded(events[decoded])
        failed: NDArray[np.bool_] = np.zeros((0, targets), np.bool_)
        if actual is not None:
            self._digest.update(np.hstack([np.packbits(bits, axis=1) for bits in (events, actual)]).tobytes())
            # A code has two logical bits for each qubit.
            wrong = (flips ^ actual[decoded])[~discarded[decoded]]
            failed = np.asarray(wrong.reshape(len(wrong), wrong.shape[1] // targets, targets).any(axis=1))
        counts = int(failed.any(axis=1).sum()), failed.sum(axis=0), 0, self.stats.approximate, pruned
        self.stats = disjoint_sum(self.stats, Stats(len(events), *counts, discards=int(discarded.sum())))
        return Answers(flips, gaps, discarded)

    def save(self, path: str) -> bool:
        """Adds the row to a sweep's CSV, unless it is there. A hash of the shots stands for their seed."""
        task = replace(self.task, seed=int.from_bytes(self._digest.digest()[:6], "little"))
        chunk = Chunk(((0, self.stats.shots),), self.stats, time.perf_counter() - self._began)
        with open_store(path) as store:
            if new := task.strong_id not in store.entries:
                store.add(task, chunk)
        return new

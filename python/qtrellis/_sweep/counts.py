"""The measure of most points: counts of a decoder's failures on direct shots."""

import re
import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core as native
from .._decoder import Decoder
from .._errors import InputError
from .._helpers.checks import Progress, integer
from .._long_memory import LongMemory
from .._simulate.direct import MAX_SHOTS
from .._simulate.experiment import Experiment, curve_keys
from .._stats import Stats
from .measure import Goal, Metadata, Row, Sampler
from .own import own_sampler
from .task import Task

# About what a stream spends on a detector at p = 0.001. It only sizes the first chunk.
_STREAM_CYCLES = 300.0


def next_checkpoint(shot: int) -> int:
    """The first checkpoint past ``shot``: 256, 512, ..., 16384, and then four in each doubling."""
    step = 1 << max(shot.bit_length() - (1 if shot < 16384 else 3), 8)
    return (shot // step + 1) * step


def is_too_rare(stats: Stats, goal: Goal) -> bool:
    """Whether failures have proved rarer than the goal has the patience for."""
    if goal.patience is None or stats.errors >= goal.errors:
        return False
    needed = goal.patience * (stats.errors + 2)
    return stats.shots >= (needed if stats.errors else min(needed, goal.shots))


def _is_bounded(metadata: Metadata) -> bool:
    """Whether the point has bounds on the optimal rate. The beam of version 1 gave none."""
    if metadata.keys() & {"assumed", "discard", "exclusive", "stream"} or metadata["seed"] is None:
        return False
    pruning = metadata["beam"] is not None
    unbounded = "heralded" in metadata or "revision" not in metadata
    return metadata["method"] in ("ml", "marginal") and not (pruning and unbounded)


@dataclass(frozen=True)
class Counts:
    """A unit is a shot, and a tally is ``Stats``. The share ``discard`` is rejected, the least sure first."""

    discard: float | None = None

    @property
    def keys(self) -> Metadata:
        return {} if self.discard is None else {"discard": self.discard}

    @property
    def _window(self) -> int:
        """The shots that are ranked together. A part of them costs as much as all."""
        return 1 if self.discard is None else native.ranked_window(self.discard)

    @property
    def least(self) -> int:
        """Each thread fills the lanes of a vector."""
        return max(self._window, 16 * native.settings()[1])

    def build(self, task: Task, progress: Progress | None, counts: Sampler | None) -> Sampler:
        if task.own is not None:
            return own_sampler(task)
        problem, believed = task.problem, task.problem.believed
        noise, decoder = problem.model(), Decoder(believed.source, believed.channel, task.method, task.beam)
        experiment = Experiment(decoder, noise, self.discard)

        def run(start: int, stop: int, progress: Progress | None) -> Stats:
            stats = experiment.run(task.seed, start, stop, progress)
            # The assumed noise may be the true one at some p, but its curve has no bounds.
            return replace(stats, unavoidable=None) if problem.assumed else stats

        if problem.assumed:
            # Noise that rules out common errors shows within a few shots, and a misfit with none.
            run(0, 16 if self.discard is None else 0, None)
        return Sampler(run, decoder._native.approximate, decoder._native.cycles, decoder._native)

    def checkpoint(self, unit: int, goal: Goal) -> int:
        ahead = -(-next_checkpoint(unit) // self._window) * self._window
        return min(ahead, goal.shots) if goal.max_errors or goal.precision else goal.shots

    def completion(self, tally: Stats, goal: Goal) -> float:
        return max(tally.shots / goal.shots, tally.errors / goal.errors, is_too_rare(tally, goal))

    def write(self, metadata: Metadata, tally: Stats, units: int) -> Row:
        counts = {f"qubit_{qubit}": count for qubit, count in enumerate(tally.qubit_errors.tolist()) if count}
        counts |= {"pruned": tally.pruned} if tally.approximate else {}
        counts |= {} if tally.unavoidable is None else {"unavoidable": tally.unavoidable}
        return Row(tally.shots, tally.errors, tally.discards, counts | dict(tally._sums))

    def read(self, metadata: Metadata, row: Row) -> tuple[Stats, int]:
        """sinter drops a count of 0. A row with no custom_counts at all says nothing of them."""
        (shots, errors, discards, counts), k, pruning = row, metadata["k"], metadata["beam"] is not None
        if discards and metadata["seed"] is not None and not metadata.keys() & {"discard", "postselect"}:
            raise InputError("it has discards, but its json_metadata has none; it is damaged, or upgrade")
        by_qubit = np.zeros(k, np.int64) if counts else np.array([errors] * (k == 1), np.int64)
        for key, count in counts.items():
            if match := re.fullmatch(r"qubit_([0-9]{1,9})", key):
                by_qubit[integer(int(match[1]), "a logical qubit", 0, k - 1)] = integer(
                    count, key, 0, MAX_SHOTS
                )
        curve = {}
        for lost, failed in map(curve_keys, native.SHARES if self.keys else ()):
            curve[lost] = integer(counts.get(lost, 0), lost, 0, shots)
            curve[failed] = integer(counts.get(failed, 0), failed, 0, shots - curve[lost])
        pruned = counts.get("pruned", 0) if counts else (shots - discards) * pruning
        unavoidable = errors if not pruning else counts.get("unavoidable", 0) if counts else None
        unavoidable = unavoidable if _is_bounded(metadata) else None
        return Stats(
            shots, errors, by_qubit, metadata["seed"], pruning, pruned, unavoidable, discards, curve
        ), shots

    def results(self, metadata: Metadata, tally: Stats) -> dict[str, Any]:
        return {"stats": tally}


@dataclass(frozen=True)
class Streamed(Counts):
    """Counts of a memory that is too long to hold. Its shots are drawn and decoded one window at a time."""

    @property
    def keys(self) -> Metadata:
        return {"stream": native.STREAM_REVISION}

    def build(self, task: Task, progress: Progress | None, counts: Sampler | None) -> Sampler:
        source = task.problem.source
        assert isinstance(source, LongMemory)
        decoder, lock = source.stream(), threading.Lock()

        def run(start: int, stop: int, progress: Progress | None) -> Stats:
            with lock:
                errors, each = decoder.count_failures(task.seed, (start, stop), progress)
            return Stats(stop - start, errors, np.array(each, np.int64), task.seed, True, stop - start, None)

        return Sampler(run, True, _STREAM_CYCLES * source.num_detectors)

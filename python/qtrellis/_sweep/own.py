"""Counting the failures of another's decoder, on the very shots that ours see."""

import inspect
import threading
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from .._errors import InputError
from .._helpers.checks import Bits, Progress, bit_array
from .._pauli.rows import symplectic_product
from .._stats import Stats, disjoint_sum
from .._subsystem import Code
from .measure import Sampler
from .peers import Peer, compile_sinter, is_sinter_decoder
from .problem import Problem
from .task import Task

_BYTES_IN_A_BATCH = 1 << 23
# The core cannot know what another's decoder costs. Splitting sizes its list of light errors by this.
_CYCLES_FOR_A_SECTION = 50.0

# A Dask worker may have several threads, and few decoders are safe to share between them.
_LOCK = threading.Lock()


def _answers(value: Any, shape: tuple[int, ...], name: str, rows: str) -> Bits:
    answers = bit_array(value, name)
    if answers.shape != shape:
        raise InputError(f"{name} must be {rows} of shape {shape}, not {answers.shape}")
    return answers


def _wrong_corrections(code: Code, decode: Any, syndromes: Bits, classes: Bits) -> Any:
    # The decoder may overwrite its input.
    answers = _answers(decode(syndromes.copy()), (len(classes), 2 * code.n), "its corrections", "[X|Z] rows")
    flips = symplectic_product(answers, code.logicals) ^ np.roll(classes, code.k, axis=1)
    # A correction that leaves the state outside the code has protected no qubit.
    outside = (code.syndrome(answers) != syndromes).any(axis=1, keepdims=True)
    return flips[:, : code.k] | flips[:, code.k :] | outside


def _wrong_predictions(k: int, predict: Any, syndromes: Bits, classes: Bits) -> Any:
    wrong = classes ^ _answers(predict(syndromes), classes.shape, "its answers", "observable flips")
    return wrong.reshape(len(wrong), -1, k).any(axis=1)


def _decode_method(decoder: Any) -> Any:
    return getattr(decoder, "decode_batch", None) or getattr(decoder, "decode", None)


def is_decoder(value: Any) -> bool:
    """Whether :func:`own_sampler` may make something of ``value``."""
    return callable(value) or bool(_decode_method(value)) or is_sinter_decoder(value)


def _built(function: Any, problem: Problem) -> Any:
    """A model needs no channel, but a function that also serves codes may ask for one."""
    if problem.channel is None:
        try:
            inspect.signature(function).bind(problem.source)
        except TypeError:
            return function(problem.source, None)
        except ValueError:
            pass  # Compiled functions may have no signature.
        return function(problem.source)
    return function(problem.source, problem.channel)


def _failures(own: Any, problem: Problem) -> Callable[[Bits, Bits], Any]:
    """A function from syndromes and their true classes to a bit for each shot and logical qubit."""
    wrong = partial(_wrong_predictions, problem.sizes[1])
    if isinstance(own, Peer):
        return partial(wrong, own.compile(problem))
    if isinstance(own, type) and is_sinter_decoder(own):
        own = own()
    elif isinstance(own, type) or not (_decode_method(own) or is_sinter_decoder(own)):
        own = _built(own, problem)
    if is_sinter_decoder(own):
        return partial(wrong, compile_sinter(own, problem))
    if not callable(decode := _decode_method(own)):
        raise InputError("it has neither a decode_batch nor a decode method")
    code = problem.source
    return partial(_wrong_corrections, code, decode) if isinstance(code, Code) else partial(wrong, decode)


def own_sampler(task: Task) -> Sampler:
    """Counts for a peer's decoder, one for sinter or a user's own."""
    model, failures = task.problem.model(), _failures(task.own, task.problem.believed)
    width = max(2 * model.sections if model.logical_bits > model.targets else 0, model.syndrome_bits, 1)
    step = 1 << max((_BYTES_IN_A_BATCH // width).bit_length() - 1, 0)

    def judge(syndromes: Bits, classes: Bits) -> Bits:
        with _LOCK:
            return np.ascontiguousarray(failures(syndromes, classes), dtype=np.uint8)

    def batch(start: int, stop: int) -> Stats:
        shots = model.sample_shots(task.seed, start, stop)
        kept = ~shots.syndromes[:, model.postselected].any(axis=1)
        none = np.zeros((0, model.targets), np.uint8)
        failed = judge(shots.syndromes[kept], shots.classes[kept]) if kept.any() else none
        counts = int(failed.any(axis=1).sum()), failed.sum(axis=0, dtype=np.int64)
        return Stats(stop - start, *counts, task.seed, discards=stop - start - len(failed))

    def run(start: int, stop: int, progress: Progress | None) -> Stats:
        return reduce(disjoint_sum, (batch(at, min(at + step, stop)) for at in range(start, stop, step)))

    passes = 1 if isinstance(task.own, Peer) and task.own.linear else max(model.syndrome_bits, 1)
    return Sampler(run, False, _CYCLES_FOR_A_SECTION * model.sections * passes, judge)

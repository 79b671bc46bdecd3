"""Counting the failures of a decoder, ours or another's, on the shots that a seed stands for."""

import inspect
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from typing import Any, Protocol

import numpy as np

from .._core import model as native
from .._core import soft
from .._decoder import Decoder
from .._errors import InputError
from .._helpers.checks import Bits, Progress, bit_array
from .._pauli.rows import symplectic_product
from .._simulate.direct import count_failures
from .._simulate.experiment import Experiment
from .._stats import Stats, disjoint_sum
from .._subsystem import Code
from .further_sums import ENTROPY_KEYS, SAMPLES
from .peers import Peer, compile_sinter, is_sinter_decoder
from .problem import Problem

_BYTES_IN_A_BATCH = 1 << 23
_CYCLES_TO_DRAW_A_SECTION = 10

# A Dask worker may have several threads, and few decoders are safe to share between them.
_OWN_DECODER_LOCK = threading.Lock()


class Counter(Protocol):
    """A decoder that is built. ``cycles`` is about what a shot costs, and ``judge`` is for splitting."""

    approximate: bool
    cycles: float
    judge: Any

    def count(self, seed: int, start: int, stop: int, progress: Progress | None = None) -> Stats:
        """The failures among shots ``start`` to ``stop``."""


class NativeCounter:
    """One of our methods."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder, self.approximate = decoder, decoder.approximate
        self.judge = decoder._native
        self.cycles = decoder._native.cycles + _CYCLES_TO_DRAW_A_SECTION * decoder._model.sections

    def count(self, seed: int, start: int, stop: int, progress: Progress | None = None) -> Stats:
        return count_failures(self._decoder, seed, start, stop, progress)


class ExperimentCounter:
    """One of our methods that assumes other noise, or discards shots."""

    judge = None

    def __init__(self, decoder: Decoder, problem: Problem) -> None:
        self._experiment = Experiment(decoder, problem.model(), problem.discard)
        self.approximate, self.cycles = decoder.approximate, NativeCounter(decoder).cycles

    def count(self, seed: int, start: int, stop: int, progress: Progress | None = None) -> Stats:
        # The assumed noise may be the true one at some p, but its curve has no bounds.
        return replace(self._experiment.count(seed, start, stop, progress), unavoidable=None)


class EntropyCounter:
    """The sums behind a coherent information. No shot is decoded, so none is counted."""

    approximate, judge = False, None

    def __init__(self, model: native.Model) -> None:
        self._entropy, self._targets = soft.Entropy(model), model.targets
        self.cycles = self._entropy.cycles + _CYCLES_TO_DRAW_A_SECTION * model.sections

    def count(self, seed: int, start: int, stop: int, progress: Progress | None = None) -> Stats:
        sums = dict(zip(ENTROPY_KEYS, self._entropy.sample(seed, (start, stop), progress), strict=True))
        none = np.zeros(self._targets, dtype=np.int64)
        return Stats(0, 0, none, seed, _sums=sums | {SAMPLES: stop - start})


class _BatchCounter:
    """Another's decoder. ``failed(syndromes, classes)`` has a bit for each shot and logical qubit."""

    approximate = False

    def __init__(self, model: native.Model, failed: Callable[[Bits, Bits], Any], linear: bool) -> None:
        self._model, self._failed, self.judge = model, failed, self._judge
        self.cycles = 50.0 * model.sections * (1 if linear else max(model.syndrome_bits, 1))
        width = max(2 * model.sections if model.logical_bits > model.targets else 0, model.syndrome_bits, 1)
        self._step = 1 << max((_BYTES_IN_A_BATCH // width).bit_length() - 1, 0)

    def _judge(self, syndromes: Bits, classes: Bits) -> Bits:
        with _OWN_DECODER_LOCK:
            return np.ascontiguousarray(self._failed(syndromes, classes), dtype=np.uint8)

    def _batch(self, seed: int, start: int, stop: int) -> Stats:
        shots = self._model.sample_shots(seed, start, stop)
        failed = self._judge(shots.syndromes, shots.classes)
        return Stats(stop - start, int(failed.any(axis=1).sum()), failed.sum(axis=0, dtype=np.int64), seed)

    def count(self, seed: int, start: int, stop: int, progress: Progress | None = None) -> Stats:
        starts = range(start, stop, self._step)
        return reduce(disjoint_sum, (self._batch(seed, at, min(at + self._step, stop)) for at in starts))


def _answers(value: Any, shape: tuple[int, ...], name: str, rows: str) -> Bits:
    answers = bit_array(value, name)
    if answers.shape != shape:
        raise InputError(f"{name} must be {rows} of shape {shape}, not {answers.shape}")
    return answers


def _wrong_corrections(code: Code, name: str, decode: Any, syndromes: Bits, classes: Bits) -> Any:
    # The decoder may overwrite its input.
    answers = decode(syndromes.copy())
    answers = _answers(
        answers, (len(classes), 2 * code.n), f"the corrections of decoder {name}", "[X|Z] rows"
    )
    flips = symplectic_product(answers, code.logicals) ^ np.roll(classes, code.k, axis=1)
    # A correction that leaves the state outside the code has protected no qubit.
    outside = (code.syndrome(answers) != syndromes).any(axis=1, keepdims=True)
    return flips[:, : code.k] | flips[:, code.k :] | outside


def _wrong_predictions(model: native.Model, name: str, predict: Any, syndromes: Bits, classes: Bits) -> Any:
    answers = predict(syndromes)
    wrong = classes ^ _answers(answers, classes.shape, f"the answers of decoder {name}", "observable flips")
    return wrong.reshape(len(wrong), -1, model.targets).any(axis=1)


def _decode_method(decoder: Any) -> Any:
    return getattr(decoder, "decode_batch", None) or getattr(decoder, "decode", None)


def is_decoder(value: Any) -> bool:
    """Whether :func:`own_counter` may make something of ``value``."""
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


def own_counter(problem: Problem, name: str, own: Any) -> Counter:
    """Runs a peer's decoder, one for sinter or a user's own on the very shots that ours see."""
    model, problem = problem.model(), problem.believed
    if isinstance(own, Peer):
        predict = own.compile(problem)
        return _BatchCounter(model, partial(_wrong_predictions, model, name, predict), own.linear)
    if isinstance(own, type) and is_sinter_decoder(own):
        own = own()
    elif isinstance(own, type) or not (_decode_method(own) or is_sinter_decoder(own)):
        own = _built(own, problem)
    if is_sinter_decoder(own):
        failed = partial(_wrong_predictions, model, name, compile_sinter(own, problem))
    elif not callable(decode := _decode_method(own)):
        raise InputError(f"decoder {name} has neither a decode_batch nor a decode method")
    elif isinstance(problem.source, Code):
        failed = partial(_wrong_corrections, problem.source, name, decode)
    else:
        failed = partial(_wrong_predictions, model, name, decode)
    return _BatchCounter(model, failed, linear=False)

"""Logical failure rates of one code, channel and method."""

import hashlib
import warnings
from functools import partial
from typing import Any

import numpy as np

from .._core.decode import BEAM_REVISION
from .._decoder import Beam, Decoder
from .._detector_model import DetectorModel
from .._helpers.checks import Bits, Progress, integer, seed_or_random
from .._stats import Origin, Stats
from .._subsystem import Code
from .._trellis import model_of
from ..noise import Channel

MAX_SHOTS = 1 << 62


def problem_ids(source: Code | DetectorModel, channel: Channel | None) -> tuple[str, str]:
    """Hashes of the checks and of the noise. Saved sweeps are matched by them, so they must never change."""
    if isinstance(source, DetectorModel):
        # The last bits of Stim's probabilities depend on the compiler that built it.
        noise = (
            ((source.priors.view(np.uint64) + np.uint64(1 << 15)) >> np.uint64(16)).astype("<u8").tobytes()
        )
    else:
        assert channel is not None
        noise = channel.probabilities(source.n).astype("<f8").tobytes()
    return source._digest[:16], hashlib.sha256(noise).hexdigest()[:16]


def _origin(source: Any, channel: Channel | None, method: str, beam: Beam) -> Origin:
    return Origin(problem_ids(source, channel), (method, beam, beam and BEAM_REVISION))


def count_failures(
    decoder: Decoder, seed: int, start: int, stop: int, progress: Progress | None = None
) -> Stats:
    """The failures among shots ``start`` to ``stop`` of the endless sequence that ``seed`` stands for."""
    failures = decoder._native.count_failures(seed, start, stop, progress)
    if failures.lost:
        message = f"the beam pruned every path of {failures.lost} shots, which count as failures; widen it"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    counts = np.array(failures.target_errors, dtype=np.int64)
    return Stats(
        stop - start,
        failures.errors,
        counts,
        seed,
        decoder.approximate,
        failures.pruned,
        failures.unavoidable,
    )


def sample_errors(code: Code, channel: Channel, seed: int, start: int, stop: int) -> Bits:
    """The ``[X|Z]`` errors of the shots that :func:`count_failures` decodes."""
    return model_of(code, channel).sample_errors(seed, start, stop)


def simulate(
    code: Any,
    channel: Channel | None = None,
    method: str = "ml",
    shots: int = 100_000,
    seed: int | None = None,
    *,
    beam: Beam = None,
    progress: Progress | None = None,
) -> Stats:
    """Samples errors, decodes their syndromes and counts the logical failures, in constant memory.

    A seed fixes the errors, so every method sees the same ones, and a longer run starts with a shorter one.
    ``code``, ``channel``, ``method`` and ``beam`` are those of :class:`Decoder`, so a :class:`DetectorModel`
    needs no channel. ``progress(done, total, stage)`` is called now and then.

    >>> import qtrellis as qt
    >>> stats = simulate(qt.codes.steane(), qt.noise.depolarizing(0.1), shots=100_000, seed=1)
    >>> round(stats.rate, 1), stats.shots
    (0.1, 100000)
    """
    shots, seed = integer(shots, "shots", 1, MAX_SHOTS), seed_or_random(seed)
    decoder = Decoder(code, channel, method, beam)
    origin = partial(_origin, *decoder._arguments[:3], decoder.beam if decoder.approximate else None)
    return count_failures(decoder, seed, 0, shots, progress)._from(origin)


def exact_failure_rate(
    code: Any, channel: Channel | None = None, method: str = "ml", *, progress: Progress | None = None
) -> float:
    """The probability of a logical failure, summed over every syndrome and good to about 12 digits.

    Raises:
        LimitError: The code or model has too many syndromes or classes; 2^24 syndromes take seconds.

    >>> import qtrellis as qt
    >>> round(exact_failure_rate(qt.codes.bit_flip(3), qt.noise.bit_flip(0.1)), 12)
    0.028
    """
    return Decoder(code, channel, method)._native.exact_failure_rate(progress)

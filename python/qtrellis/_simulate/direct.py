"""Logical failure rates of one code, channel and method."""

import hashlib
from functools import partial
from typing import Any

import numpy as np

from .. import _core as native
from .._decoder import Beam, Decoder
from .._detector_model import DetectorModel
from .._helpers.checks import Bits, integer, seed_or_random
from .._helpers.progress import shows_progress
from .._stats import Origin, Stats
from .._subsystem import Code
from .._trellis import model_of
from ..noise import Channel, _Erasure
from .experiment import Experiment, assumed_source, checked_share, noise_model
from .postselect import Postselection, checked_postselect

MAX_SHOTS = 1 << 62


def problem_ids(source: Code | DetectorModel, channel: Channel | None) -> tuple[str, str]:
    """Hashes of the checks and of the noise. Saved sweeps are matched by them, so they must never change."""
    if isinstance(source, DetectorModel):
        digest, priors = source._identity
        # The last bits of Stim's probabilities depend on the compiler that built it.
        noise = ((priors.view(np.uint64) + np.uint64(1 << 15)) >> np.uint64(16)).astype("<u8").tobytes()
    else:
        assert channel is not None
        digest, noise = source._digest, channel.probabilities(source.n).astype("<f8").tobytes()
        if isinstance(channel, _Erasure):
            noise += np.broadcast_to(channel._numbers, (source.n, 4)).astype("<f8").tobytes()
    return digest[:16], hashlib.sha256(noise).hexdigest()[:16]


def _origin(
    truth: Any, assumed: Any, method: str, beam: Beam, kept: Postselection | None, discard: Any
) -> Origin:
    rest = variant(assumed and "".join(problem_ids(*assumed)), discard, kept.id if kept else None)
    return Origin(problem_ids(*truth), (method, beam, beam and native.BEAM_REVISION, *rest))


def variant(assumed_id: str | None, discard: float | None, postselect_id: str | None) -> tuple[object, ...]:
    """What an :class:`Origin` adds to the name of a decoder that is not run in the plain way."""
    if postselect_id:
        return assumed_id, discard, postselect_id
    return () if assumed_id is None and discard is None else (assumed_id, discard)


def sample_errors(code: Code, channel: Channel, seed: int, start: int, stop: int) -> Bits:
    """The ``[X|Z]`` errors of the shots that :func:`simulate` decodes."""
    return model_of(code, channel).sample_errors(seed, start, stop)


@shows_progress
def simulate(
    code: Any,
    channel: Channel | None = None,
    method: str = "ml",
    shots: int = 100_000,
    seed: int | None = None,
    *,
    beam: Beam = None,
    assumed: Any = None,
    postselect: Any = None,
    discard: float | str | None = None,
    progress: Any = None,
) -> Stats:
    """Samples errors, decodes their syndromes and counts the logical failures, in constant memory.

    A seed fixes the errors, so every method sees the same ones, and a longer run starts with a shorter one.
    ``code``, ``channel``, ``method`` and ``beam`` are those of :class:`Decoder`, so a :class:`DetectorModel`
    needs no channel. ``progress(done, total, stage)`` is called now and then.

    ``assumed`` is the noise that the decoder believes in: another channel, or for a model another model or
    circuit. ``postselect`` discards each shot in which one of some detectors fires: ``"all"``, a list, or
    ``"coordinate"`` for those with a nonzero fourth coordinate. ``discard`` is the share of the other shots
    to reject, the least confident first.

    >>> import qtrellis as qt
    >>> stats = simulate(qt.codes.steane(), qt.noise.depolarizing(0.1), shots=100_000, seed=1)
    >>> round(stats.rate, 1), stats.shots
    (0.1, 100000)
    """
    shots, seed = integer(shots, "shots", 1, MAX_SHOTS), seed_or_random(seed)
    share = None if discard is None else checked_share(discard)
    truth, believed = assumed_source(code, channel, assumed)
    kept = checked_postselect(postselect, truth[0])
    noise, decoder = noise_model(*truth, kept), Decoder(*(believed or truth), method, beam)
    stats = Experiment(decoder, noise, share).run(seed, 0, shots, progress)
    pruning = decoder.beam if stats.approximate else None
    return stats._from(partial(_origin, truth, believed, decoder.method, pruning, kept, share))


@shows_progress
def exact_failure_rate(
    code: Any,
    channel: Channel | None = None,
    method: str = "ml",
    *,
    assumed: Any = None,
    postselect: Any = None,
    progress: Any = None,
) -> float:
    """The probability of a logical failure, summed over every syndrome and good to about 12 digits.

    Erasures and heralds are summed over too. ``assumed`` and ``postselect`` are those of :func:`simulate`,
    and the rate is that of the shots that are kept.

    Raises:
        InputError: The model is :attr:`~DetectorModel.approximate`.
        LimitError: The code or model has too many syndromes or classes; 2^24 syndromes take seconds.

    >>> import qtrellis as qt
    >>> round(exact_failure_rate(qt.codes.bit_flip(3), qt.noise.bit_flip(0.1)), 12)
    0.028
    """
    truth, believed = assumed_source(code, channel, assumed)
    noise = noise_model(*truth, checked_postselect(postselect, truth[0]))
    return native.exact_failure_rate(Decoder(*(believed or truth), method)._native, noise, progress)

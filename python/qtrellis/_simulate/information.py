"""Coherent information: how much of the logical qubits survives the noise, whatever the decoder."""

from dataclasses import replace
from typing import Any

from .. import _core as native
from .._estimate import Estimate
from .._helpers.checks import integer, seed_or_random
from .._helpers.progress import shows_progress
from ..noise import Channel
from .direct import MAX_SHOTS
from .experiment import checked_source, noise_model


def information_of(shots: int, sums: tuple[int, int], k: int, seed: int | None) -> Estimate:
    """The estimate from the core's sums of entropies."""
    mean, error = native.mean_entropy(shots, *sums)
    found = Estimate.normal(k - mean, error, shots, seed=seed)
    return replace(found, interval=(found.interval[0], min(found.interval[1], float(k))))


@shows_progress
def coherent_information(
    code: Any,
    channel: Channel | None = None,
    shots: int = 100_000,
    seed: int | None = None,
    *,
    progress: Any = None,
) -> Estimate:
    """k - H(logical class | syndrome), in bits: k if no information is lost, and at least -k.

    Syndromes are sampled as in :func:`simulate`, and each one's entropy is exact. Erasures and heralds count
    as part of the syndrome. For a :class:`DetectorModel`, k is the number of observables.

    Raises:
        InputError: The model is :attr:`~DetectorModel.approximate`.
        LimitError: The trellis is too wide. No beam is used here.

    >>> import qtrellis as qt
    >>> round(coherent_information(qt.codes.five_qubit(), qt.noise.depolarizing(0.1), seed=1).value, 1)
    0.6
    """
    shots, seed = integer(shots, "shots", 1, MAX_SHOTS), seed_or_random(seed)
    model = noise_model(*checked_source(code, channel))
    return information_of(
        shots, native.Entropy(model).sample(seed, (0, shots), progress), model.targets, seed
    )

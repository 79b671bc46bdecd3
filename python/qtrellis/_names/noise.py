"""Channels by name, as sweeps and the command line give them."""

import math
from typing import Any

import numpy as np

from .._errors import InputError
from .._helpers.checks import choice
from ..noise import Channel, _probability, biased, bit_flip, depolarizing, independent, phase_flip

_NAMES = ("depolarizing", "bit_flip", "phase_flip", "independent", "biased", "pauli")


def canonical_name(name: object, *more: str) -> str:
    """The spelling of a channel's name that files use. The caller may know ``more`` names."""
    if isinstance(name, str):
        name = name.lower().replace("-", "_").replace("depolarising", "depolarizing")
    return choice(name, "noise", (*_NAMES, *more))


def _scaled(weights: Any, p: Any) -> Channel:
    try:
        table = np.asarray(weights, dtype=np.float64)
    except (TypeError, ValueError):
        table = np.zeros(0)
    if table.ndim not in (1, 2) or table.shape[-1] != 3 or not table.size:
        raise InputError("weights must be three numbers for X, Y and Z, or three for each qubit")
    if p is not None:
        if not (np.isfinite(table).all() and table.min() >= 0 and table.any()):
            raise InputError("weights must be finite, at least 0 and not all 0")
        # fsum is exactly rounded, so every machine gives the same probabilities and the same strong_id.
        table = table / (math.fsum(table.flat) / (table.size // 3)) * _probability(p, "p")[..., None]
    return Channel(*table.T)


def named_channel(name: str, p: Any, eta: float | None = None, weights: Any = None) -> Channel:
    """The channel of a named family at strength p.

    ``pauli`` takes ``weights``: they are scaled to a mean error rate of p, or are the probabilities
    themselves if p is None.
    """
    name = canonical_name(name)
    for owner, option, value in (("biased", "eta", eta), ("pauli", "weights", weights)):
        if name == owner and value is None:
            raise InputError(f"{owner} noise needs {option}")
        if name != owner and value is not None:
            raise InputError(f"{option} belongs to {owner} noise, not to {name} noise")
    if name == "pauli":
        return _scaled(weights, p)
    if p is None:
        raise InputError(f"{name} noise needs p")
    if eta is not None:
        return biased(p, eta)
    if name == "independent":
        return independent(_probability(p, "p"))
    return {"depolarizing": depolarizing, "bit_flip": bit_flip, "phase_flip": phase_flip}[name](p)

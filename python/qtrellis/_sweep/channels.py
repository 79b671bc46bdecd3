"""From the arguments noise, p, eta, weights and erasure to a channel at each rate."""

import hashlib
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .._core import NOISE_MODELS
from .._errors import InputError, LimitError
from .._helpers.checks import integer
from .._helpers.text import percent
from .._names.noise import canonical_name, named_channel
from ..noise import Channel, _Erasure, _probability, _require_channel
from ..noise import erasure as erasure_channel

MAX_POINTS = 100_000

_P_FORMS = "numbers such as 0.05,0.1, or a range FIRST:LAST:COUNT or FIRST:LAST:COUNT:log"
_PROBES = (0.001, 0.03, 0.125)


class Channels(NamedTuple):
    """One kind of noise. ``family`` tells a user's function from others with the same label."""

    label: str
    by_rate: dict[float, Channel]
    family: str | None = None


def _range(text: str, name: str) -> list[float]:
    words = [word.strip() for word in text.split(":")]
    if len(words) > 1 and (len(words) < 3 or words[3:] not in ([], ["log"]) or not words[2].isdecimal()):
        raise InputError(f"{name} must be {_P_FORMS}, not {text!r}")
    try:
        ends = [float(_probability(float(word), name)) for word in words[:2]]
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{name} must be {_P_FORMS}, not {text!r}") from None
    if len(words) == 1:
        return ends
    count = integer(int(words[2][:18]), f"the count in {text}", 2, MAX_POINTS)
    if words[3:] and not all(ends):
        raise InputError(f"the logarithmic range {text} cannot start or end at 0")
    values = np.geomspace(ends[0], ends[1], count) if words[3:] else np.linspace(ends[0], ends[1], count)
    # Rounding makes a range meet typed values, and gives the same strong_id on every machine.
    return [float(f"{value:.12g}") for value in values]


def listed_rates(p: Any, name: str = "p") -> list[float]:
    """The physical error rates as given, repeats included."""
    if isinstance(p, str):
        values = [value for part in p.split(",") for value in _range(part, name)]
    else:
        values = np.atleast_1d(_probability(list(p) if is_many(p) else p, name)).tolist()
    return [float(f"{value:.15g}") for value in values]


def is_many(value: Any) -> bool:
    """Whether ``value`` is a list of any kind."""
    return isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def _weights_label(weights: Any) -> str:
    table = np.asarray(weights, dtype="<f8")
    if table.ndim == 1:
        return "pauli " + ":".join(f"{weight:.6g}" for weight in table)
    return f"pauli by qubit {hashlib.sha256(table.tobytes()).hexdigest()[:6]}"


def fixed_label(channel: Channel) -> str:
    """The name of one channel, with its probabilities."""
    if not isinstance(channel, _Erasure):
        return _weights_label(channel._table)
    if channel.n is not None:
        return f"erasure by qubit {hashlib.sha256(channel._numbers.astype('<f8').tobytes()).hexdigest()[:6]}"
    other = channel._other._table
    return f"{_weights_label(other)} + " * bool(other.any()) + f"{percent(float(channel._rate))} erasure"


def _family(noise: Callable[[float], Any], made: Iterable[Channel]) -> str | None:
    """A hash of the function's channels at fixed rates, so that sweeps over other rates share it."""
    if getattr(noise, "__module__", None) == Channel.__module__:
        return None
    tables = []
    for rate in _PROBES:
        # The function need only work at the rates that the user gave.
        with suppress(Exception):
            tables.append(noise(rate)._numbers)
    data = np.concatenate(tables or [channel._numbers for channel in made], axis=None).astype("<f8")
    return hashlib.sha256(data.tobytes()).hexdigest()[:16]


def _erasures(p: Any, eta: Any, weights: Any) -> Channels:
    """p is the rate of erasure, and the Pauli channel ``weights`` on the other qubits stays as it is."""
    if eta is not None:
        raise InputError("eta belongs to biased noise, not to erasure noise")
    if p is None:
        raise InputError("erasure noise needs p")
    other = None if weights is None else named_channel("pauli", None, None, weights)
    label = "erasure" if other is None else f"erasure + {_weights_label(weights)}"
    return Channels(label, {rate: erasure_channel(rate, other) for rate in listed_rates(p)})


def _channels(noise: Any, p: Any, eta: Any, weights: Any) -> Channels:
    if not isinstance(noise, str) and (eta is not None or weights is not None):
        raise InputError("eta and weights go with the names biased and pauli")
    if isinstance(noise, _Erasure):
        if p is not None:
            raise InputError("p cannot scale a channel with erasure; give a function from p to the channel")
        return Channels(fixed_label(noise), {listed_rates(float(noise._rate.mean()))[0]: noise})
    if isinstance(noise, Channel):
        noise, weights = "pauli", noise._table
    if callable(noise):
        if p is None:
            raise InputError("noise is a function of p, so it needs p")
        label = getattr(noise, "__name__", "<>")
        made = {rate: _require_channel(noise(rate), "noise(p)") for rate in listed_rates(p)}
        return Channels(label if label.isidentifier() else "custom", made, _family(noise, made.values()))
    try:
        name = canonical_name(noise, "erasure")
    except InputError as error:
        raise InputError(f"{error}; the models for circuits are {', '.join(NOISE_MODELS)}") from None
    if name == "erasure":
        return _erasures(p, eta, weights)
    if p is None:
        channel = named_channel(name, None, eta, weights)
        made = {listed_rates(min(math.fsum(channel._table.flat) / (channel.n or 1), 1))[0]: channel}
    else:
        made = {rate: named_channel(name, rate, eta, weights) for rate in listed_rates(p)}
    if name == "pauli":
        return Channels(_weights_label(weights), made)
    return Channels(name if eta is None else f"biased eta={float(eta):.12g}", made)


def channels_of(noise: Any, p: Any, eta: Any, weights: Any, erasure: Any) -> list[Channels]:
    """The label of the noise and its channel at each distinct p, for each rate of erasure on top of it."""
    label, made, family = base = _channels(noise, p, eta, weights)
    if erasure is None:
        return [base]
    if any(isinstance(channel, _Erasure) for channel in made.values()):
        raise InputError("this noise has its erasure already; erasure goes on top of a Pauli channel")
    rates = dict.fromkeys(listed_rates(erasure, "erasure"))
    check_points(len(rates) * len(made))
    return [
        Channels(
            f"{label} + {percent(rate)} erasure",
            {at: erasure_channel(rate, channel) for at, channel in made.items()},
            family,
        )
        for rate in rates
    ]


def check_points(count: int) -> None:
    """Refuses a sweep of too many points."""
    if count > MAX_POINTS:
        raise LimitError(f"{count} points are past the limit of {MAX_POINTS} in one sweep")

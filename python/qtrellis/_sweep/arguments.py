"""From users' arguments to tasks."""

import hashlib
import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._code import StabilizerCode, require_code
from .._decoder import METHODS
from .._errors import InputError, LimitError
from .._helpers.checks import choice, integer
from .._names.noise import canonical_name, named_channel
from .._names.specs import resolve_code
from ..noise import Channel, _probability, _require_channel
from .task import Task

MAX_POINTS = 100_000

_P_FORMS = "numbers such as 0.05,0.1, or a range FIRST:LAST:COUNT or FIRST:LAST:COUNT:log"


def _range(text: str) -> list[float]:
    words = [word.strip() for word in text.split(":")]
    if len(words) > 1 and (len(words) < 3 or words[3:] not in ([], ["log"]) or not words[2].isdecimal()):
        raise InputError(f"p must be {_P_FORMS}, not {text!r}")
    try:
        ends = [float(_probability(float(word), "p")) for word in words[:2]]
    except InputError:
        raise
    except ValueError:
        raise InputError(f"p must be {_P_FORMS}, not {text!r}") from None
    if len(words) == 1:
        return ends
    count = integer(int(words[2][:18]), f"the count in {text}", 2, MAX_POINTS)
    if words[3:] and not all(ends):
        raise InputError(f"the logarithmic range {text} cannot start or end at 0")
    values = np.geomspace(ends[0], ends[1], count) if words[3:] else np.linspace(ends[0], ends[1], count)
    # Rounding makes a range meet typed values, and gives the same strong_id on every machine.
    return [float(f"{value:.12g}") for value in values]


def rates(p: Any) -> list[float]:
    """The distinct physical error rates, in the order given."""
    if isinstance(p, str):
        values = [value for part in p.split(",") for value in _range(part)]
    else:
        values = np.atleast_1d(_probability(list(p) if _many(p) else p, "p")).tolist()
    return list(dict.fromkeys(float(f"{value:.15g}") for value in values))


def _many(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def _codes(codes: Any) -> list[StabilizerCode]:
    found = {}
    for name, item in (
        codes.items() if isinstance(codes, Mapping) else ((None, item) for item in _list(codes))
    ):
        code = resolve_code(item) if isinstance(item, str | os.PathLike) else require_code(item, "each code")
        code = code if name is None else code._renamed(str(name))
        if code.k == 0:
            raise InputError(f"{code.name} has no logical qubits, so it has no logical error rate")
        found[code.name, code] = code
    if not found:
        raise InputError("there are no codes to sweep")
    return list(found.values())


def _list(value: Any) -> list[Any]:
    return list(value) if _many(value) else [value]


def _weights_label(weights: Any) -> str:
    table = np.asarray(weights, dtype="<f8")
    if table.ndim == 1:
        return "pauli " + ":".join(f"{weight:.6g}" for weight in table)
    return f"pauli by qubit {hashlib.sha256(table.tobytes()).hexdigest()[:6]}"


def _channels(noise: Any, p: Any, eta: Any, weights: Any) -> tuple[str, dict[float, Channel]]:
    """The label of the noise, and its channel at each rate."""
    if not isinstance(noise, str) and (eta is not None or weights is not None):
        raise InputError("eta and weights go with the names biased and pauli")
    if isinstance(noise, Channel):
        noise, weights = "pauli", noise._table
    if callable(noise):
        if p is None:
            raise InputError("noise is a function of p, so it needs p")
        label = getattr(noise, "__name__", "<>")
        made = {rate: _require_channel(noise(rate), "noise(p)") for rate in rates(p)}
        return label if label.isidentifier() else "custom", made
    name = canonical_name(noise)
    if p is None:
        channel = named_channel(name, None, eta, weights)
        made = {rates(min(math.fsum(channel._table.flat) / (channel.n or 1), 1))[0]: channel}
    else:
        made = {rate: named_channel(name, rate, eta, weights) for rate in rates(p)}
    if name == "pauli":
        return _weights_label(weights), made
    return name if eta is None else f"biased eta={float(eta):.12g}", made


def _methods(method: Any, decoders: Any) -> dict[str, Any]:
    """Each method's name, with the user's decoder or None."""
    names = [name.strip() for name in method.split(",")] if isinstance(method, str) else _list(method)
    methods: dict[str, Any] = dict.fromkeys(choice(name, "method", METHODS) for name in names)
    if not isinstance(decoders, Mapping | None):
        raise InputError("decoders must be a dict from names to decoders")
    for name, decoder in (decoders or {}).items():
        # The name starts a cell of the CSV, where a sign would make it a formula.
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w .+()/=-]*(?<! )", name):
            raise InputError(
                f"a decoder's name starts with a letter or digit and is plain text, unlike {name!r}"
            )
        if name in METHODS:
            raise InputError(f"{name} is a built-in method; give your decoder another name")
        if not (callable(decoder) or hasattr(decoder, "decode") or hasattr(decoder, "decode_batch")):
            raise InputError(
                f"decoder {name} must have a decode method, or be a function of code and channel"
            )
        methods[name] = decoder
    if not methods:
        raise InputError("there are no methods to sweep")
    return methods


def make_tasks(
    codes: Any, noise: Any, p: Any, eta: Any, weights: Any, method: Any, decoders: Any, beam: Any
) -> list[Task]:
    """One task for each code, rate and method, all with the seed 0."""
    methods = _methods(method, decoders)
    beam = None if beam is None else integer(beam, "beam", 1)
    label, made = _channels(noise, p, eta, weights)
    listed = _codes(codes)
    if (count := len(listed) * len(made) * len(methods)) > MAX_POINTS:
        raise LimitError(f"{count} points are past the limit of {MAX_POINTS} in one sweep")
    return [
        Task(code, channel, label, rate, name, beam if own is None else None, own, 0)
        for code in listed
        for rate, channel in made.items()
        for name, own in methods.items()
    ]

"""The json_metadata of a row: which keys each format version has, and what they may hold."""

import math
from collections.abc import Mapping
from typing import Any

from .._core.pauli import MAX_QUBITS
from .._errors import InputError
from .._helpers.checks import integer
from .._helpers.text import percent
from .._simulate.sums import ESTIMATORS

VERSION = 2
MAX_OBSERVABLES = 1 << 16
INFORMATION = "coherent_information"
"""The one ``quantity`` besides the failure rate. It is the ``method`` of its points too."""

_NONE = type(None)
_VERSION_1: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("code", "code_id", "noise", "noise_id", "method"), (str,)),
    **dict.fromkeys(("qtrellis", "n", "k", "seed"), (int,)),
    "p": (int, float),
    "beam": (int, _NONE),
}
_VERSION_2 = _VERSION_1 | {"p": (int, float, _NONE), "beam": (int, str, _NONE)}
# A new key may join these without a new version: a reader refuses the keys that it does not know, so it can
# never take another kind of row for plain counts.
_OPTIONAL: dict[str, tuple[type, ...]] = {
    "assumed": (str,),
    "assumed_id": (str,),
    "discard": (int, float),
    "distance": (list,),
    "estimator": (str,),
    "estimator_revision": (int,),
    "heralded": (bool,),
    "kind": (str,),
    "labels": (dict,),
    "noise_family": (str,),
    "quantity": (str,),
    "revision": (int, str),
    "rounds": (int,),
}


def with_version(metadata: dict[str, Any]) -> dict[str, Any]:
    """``metadata`` under the lowest version that can hold it, so that a point keeps its identity."""
    return {"qtrellis": 1 if metadata.keys() <= _VERSION_1.keys() else VERSION, **metadata}


def is_label(value: Any) -> bool:
    """Whether ``value`` is text or a finite number."""
    return isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))


def checked(metadata: dict[str, Any]) -> dict[str, Any]:
    """``metadata`` if this release can read a row that has it."""
    if (version := integer(metadata["qtrellis"], "the format version", 1)) > VERSION:
        raise InputError(f"it has format version {version}, but this release reads up to {VERSION}; upgrade")
    if version > 1 and (unknown := metadata.keys() - _VERSION_2.keys() - _OPTIONAL.keys()):
        raise InputError(f"this release does not know {min(unknown)!r} in json_metadata; upgrade")
    present = {key: types for key, types in _OPTIONAL.items() if key in metadata}
    for key, types in ((_VERSION_1 if version == 1 else _VERSION_2) | present).items():
        if type(metadata.get(key, ...)) not in types:
            raise InputError(f"json_metadata has no sound value for {key}")
    if not all(map(is_label, metadata.get("labels", {}).values())):
        raise InputError("json_metadata has no sound value for labels")
    bounds = metadata.get("distance", [1, 1])
    if list(map(type, bounds)) != [int, int] or not 1 <= bounds[0] <= bounds[1]:
        raise InputError("json_metadata has no sound value for distance")
    if metadata.get("kind") is None:
        integer(metadata["k"], "k", 1, integer(metadata["n"], "n", 1, MAX_QUBITS))
    elif metadata["kind"] == "model":
        integer(metadata["n"], "n", 0, 1 << 32)
        integer(metadata["k"], "k", 1, MAX_OBSERVABLES)
    else:
        raise InputError(f"this release does not know the kind {metadata['kind']!r}; upgrade")
    if metadata.get("estimator", "exact") not in ESTIMATORS:
        raise InputError(f"this release does not know the estimator {metadata['estimator']!r}; upgrade")
    if metadata.get("quantity", INFORMATION) != INFORMATION:
        raise InputError(f"this release does not know the quantity {metadata['quantity']!r}; upgrade")
    if not 0 <= metadata.get("discard", 0) < 1:
        raise InputError("json_metadata has no sound value for discard")
    integer(metadata.get("rounds", 1), "rounds", 1, 1 << 62)
    if not 0 <= (metadata["p"] or 0) <= 1:
        raise InputError(f"p must be from 0 to 1, not {metadata['p']}")
    return metadata


def is_bounded(metadata: Mapping[str, Any]) -> bool:
    """Whether the point has bounds on the optimal rate. The beam of version 1 gave none."""
    if metadata.keys() & {"estimator", "assumed", "discard"}:
        return False
    if "heralded" in metadata and metadata["beam"] is not None:
        return False
    return metadata["method"] in ("ml", "marginal") and (metadata["beam"] is None or "revision" in metadata)


def decoder_label(method: str, beam: int | str | None, assumed: str | None, discard: float | None) -> str:
    """The decoder column, which is all that sinter shows of a method by default."""
    label = method if beam is None else f"{method} (beam {beam}, approximate)"
    return label + ("" if assumed is None else f" assuming {assumed}") + discard_label(discard)


def discard_label(discard: float | None) -> str:
    """The part of a decoder's label that tells its post-selection."""
    return "" if discard is None else f" discarding {percent(discard)}"

"""The json_metadata of a row: which keys each format version has, and what they may hold."""

import json
import math
from collections.abc import Callable
from typing import Any

from .._core import MAX_QUBITS
from .._errors import InputError
from .._helpers.checks import integer
from .._report.point import UNKNOWN_NOISE
from .._simulate.sums import ESTIMATORS

VERSION = 2
MAX_OBSERVABLES = 1 << 16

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
    **dict.fromkeys(("assumed", "assumed_id", "estimator", "kind", "noise_family", "quantity"), (str,)),
    **dict.fromkeys(("estimator_revision", "qubits", "rounds", "stream"), (int,)),
    **dict.fromkeys(("exclusive", "heralded"), (bool,)),
    **dict.fromkeys(("postselect", "postselect_id"), (str,)),
    "discard": (int, float),
    "distance": (list,),
    "labels": (dict,),
    "revision": (int, str),
}
_KNOWN = {"kind": ("model",), "estimator": ESTIMATORS, "quantity": ("coherent_information",)}
_SOUND: dict[str, Callable[[Any], bool]] = {
    "p": lambda p: 0 <= (p or 0) <= 1,
    "discard": lambda share: 0 <= share < 1,
    "distance": lambda bounds: list(map(type, bounds)) == [int, int] and 1 <= bounds[0] <= bounds[1],
    "labels": lambda labels: all(map(_is_label, labels.values())),
    "rounds": lambda rounds: 1 <= rounds <= 1 << 62,
}


def with_version(metadata: dict[str, Any]) -> dict[str, Any]:
    """``metadata`` under the lowest version that can hold it, so that a point keeps its identity."""
    return {"qtrellis": 1 if metadata.keys() <= _VERSION_1.keys() else VERSION, **metadata}


def _is_label(value: Any) -> bool:
    return isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))


def checked(metadata: dict[str, Any]) -> dict[str, Any]:
    """``metadata`` if this release can read a row that has it."""
    if (version := integer(metadata["qtrellis"], "the format version", 1)) > VERSION:
        raise InputError(f"it has format version {version}, but this release reads up to {VERSION}; upgrade")
    if version > 1 and (unknown := metadata.keys() - _VERSION_2.keys() - _OPTIONAL.keys()):
        raise InputError(f"this release does not know {min(unknown)!r} in json_metadata; upgrade")
    present = {key: types for key, types in _OPTIONAL.items() if key in metadata}
    for key, types in ((_VERSION_1 if version == 1 else _VERSION_2) | present).items():
        if type(value := metadata.get(key, ...)) not in types or (key in _SOUND and not _SOUND[key](value)):
            raise InputError(f"json_metadata has no sound value for {key}")
        if key in _KNOWN and value not in _KNOWN[key]:
            raise InputError(f"this release does not know the {key} {value!r}; upgrade")
    n = integer(metadata["n"], "n", 0, 1 << 32 if "kind" in metadata else MAX_QUBITS)
    integer(metadata["k"], "k", 1, MAX_OBSERVABLES if "kind" in metadata else n)
    return metadata


def _whole(value: Any) -> int | None:
    return value if type(value) is int and 0 < value < 1 << 31 else None


def foreign_metadata(theirs: Any, decoder: str, strong_id: str) -> dict[str, Any]:
    """Ours for a row that sinter wrote for another tool. All of theirs but p names the curve."""
    given = dict(theirs) if isinstance(theirs, dict) else {} if theirs is None else {"metadata": theirs}
    p = given.pop("p") if type(given.get("p")) in (int, float) and 0 <= given["p"] <= 1 else None
    labels = {key: value if _is_label(value) else json.dumps(value) for key, value in given.items()}
    name = ",".join(f"{key}={value}" for key, value in labels.items()) or "sinter"
    code = {"code": name, "code_id": name, "n": _whole(given.get("n")) or 0, "k": 1, "labels": labels}
    noise = {"noise": str(labels.get("noise", UNKNOWN_NOISE)), "noise_id": strong_id, "p": p}
    rounds = _whole(given.get("rounds", given.get("r")))
    return code | noise | {"rounds": rounds, "method": decoder, "beam": None, "seed": None}

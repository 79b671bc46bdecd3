"""Rows that sinter wrote for another tool, labelled so that they plot beside ours."""

import json
from typing import Any

from .metadata import is_label

UNKNOWN_NOISE = "unknown"


def _whole(value: Any) -> int | None:
    return value if type(value) is int and 0 < value < 1 << 31 else None


def foreign_metadata(theirs: Any, decoder: str, strong_id: str) -> dict[str, Any]:
    """Our labels from their json_metadata. All of it but p names the curve."""
    given = dict(theirs) if isinstance(theirs, dict) else {} if theirs is None else {"metadata": theirs}
    p = given.pop("p") if type(given.get("p")) in (int, float) and 0 <= given["p"] <= 1 else None
    labels = {key: value if is_label(value) else json.dumps(value) for key, value in given.items()}
    name = ",".join(f"{key}={value}" for key, value in labels.items()) or "sinter"
    rounds = _whole(given.get("rounds", given.get("r")))
    return {
        "kind": "foreign",
        "code": name,
        "code_id": name,
        "n": _whole(given.get("n")) or 0,
        "k": 1,
        "noise": str(labels.get("noise", UNKNOWN_NOISE)),
        "noise_id": strong_id,
        "p": p,
        "method": decoder,
        "beam": None,
        "seed": None,
        "labels": labels,
        **({"rounds": rounds} if rounds else {}),
    }

"""The ``--expect`` option of ``qtrellis info``."""

import re
from typing import Any

import typer

from .._distance import Distance
from .._errors import InputError

_CLAIM = re.compile(r"\[{0,2}(\d{1,9})(?:,(\d{1,9}))?(?:,(\d{1,9}))?\]{0,2}")
ANSWERS = {True: "yes", False: "no", None: "not settled within the time limit"}


def parse_claim(text: str, counts: tuple[int, ...], form: str) -> list[int]:
    """The numbers of a claim, if they are as many as one of ``counts``."""
    match = _CLAIM.fullmatch("".join(text.split()))
    numbers = [int(number) for number in match.groups() if number] if match else []
    if len(numbers) not in counts:
        raise InputError(f"--expect takes {form}, not {text!r}")
    return numbers


def judge(
    claim: list[int], sizes: dict[str, int], distance: Distance, refutation: str, witness: object
) -> dict[str, Any]:
    """The verdict on a claim of the ``sizes`` and then perhaps d. ``refutation`` describes ``witness``."""
    pairs = zip(sizes.items(), claim, strict=False)
    faults = [f"{name} is {true}, not {claimed}" for (name, true), claimed in pairs if true != claimed]
    d = claim[-1] if len(claim) > len(sizes) else None
    refuted = d is not None and distance.upper < d
    if refuted:
        faults.append(refutation)
    elif d is not None and distance.lower > d:
        faults.append(f"d is {'' if distance.exact else 'at least '}{distance.lower}, not {d}")
    return {
        "expected": claim,
        "holds": False if faults else (d is None or distance.exact or None),
        "faults": faults,
        "counterexample": witness if refuted else None,
    }


def verdict(claim: dict[str, Any]) -> str:
    """What :func:`judge` found, in words."""
    words = {True: "holds", False: "is false: " + "; ".join(claim["faults"]), None: f"is {ANSWERS[None]}"}
    return words[claim["holds"]]


def exit_unless_true(claim: dict[str, Any] | None) -> None:
    """Ends the command with status 1 if the claim is false, and 3 if it is not settled."""
    if claim and not claim["holds"]:
        raise typer.Exit(3 if claim["holds"] is None else 1)

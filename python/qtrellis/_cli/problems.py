"""From arguments to codes or detector error models, for the commands that decode."""

import glob
import os
import re

import numpy as np

from .._detector_model import DetectorModel, read_model
from .._errors import InputError
from .._helpers.checks import Bits, integer
from .._helpers.syndromes import parse_syndromes
from .._long_memory import held_or_streamed
from .._names.models import is_model_file
from .._subsystem import Code
from .loading import load, refuse_unread


def expanded(arguments: list[str]) -> list[str]:
    """The arguments, with each pattern replaced by the files that match it. No shell does that on Windows."""
    found = []
    for argument in arguments:
        is_pattern = not os.path.exists(argument) and re.search(r"[*?[]", argument)
        found += (sorted(glob.glob(argument)) if is_pattern else []) or [argument]
    return found


def load_problem(spec: str, read: list[str] | None, streams: bool = False) -> Code | DetectorModel:
    """The code that ``spec`` names, or the model of its file. One that ``streams`` may get it folded."""
    if not is_model_file(spec):
        return load(spec, read).code
    return read_model(spec, held_or_streamed if streams else DetectorModel)


def load_sole(
    spec: str, read: list[str] | None, *channel: object, streams: bool = False
) -> Code | DetectorModel:
    """The one problem of a command. Options that cannot apply to it, such as a ``channel``'s, are refused."""
    refuse_unread([spec], read)
    if is_model_file(spec) and any(option is not None for option in channel):
        raise InputError("a circuit or a model holds its own noise, so it takes no option for a channel")
    return load_problem(spec, read, streams)


def listed_bits(text: str, letter: str, count: int, name: str) -> Bits:
    """A row of ``count`` bits, from a list such as ``D3 D7`` of those that are set."""
    row = np.zeros(count, dtype=np.uint8)
    for word in text.replace(",", " ").split():
        if not (match := re.fullmatch(rf"{letter}?([0-9]{{1,18}})", word, re.IGNORECASE)):
            raise InputError(f"{name} are listed as {letter}3 {letter}7, not as {word!r}")
        row[integer(int(match[1]), f"each of the {name}", 0, count - 1)] ^= 1
    return row


def listed_names(bits: Bits, letter: str) -> str:
    """The reverse of :func:`listed_bits`."""
    return " ".join(f"{letter}{at}" for at in np.flatnonzero(bits)) or "none"


def detection_events(text: str, model: DetectorModel) -> Bits:
    """One row of events, from a digit for each detector or from a list such as ``D3 D7``."""
    if "D" in text.upper():
        return listed_bits(text, "D", model.num_detectors, "detectors")[None]
    return parse_syndromes(text, model.num_detectors)[0]

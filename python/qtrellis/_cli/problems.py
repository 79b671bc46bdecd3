"""From arguments to codes or detector error models, for the commands that decode."""

import glob
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._detector_model import DetectorModel, read_model
from .._errors import InputError, LimitError
from .._helpers.checks import Bits, integer
from .._helpers.syndromes import parse_syndromes
from .._long_memory import held_or_streamed
from .._names.models import is_model_file
from .._subsystem import Code
from .loading import load

PROBLEM_HELP = "A code file, two files HX,HZ, a family such as surface:5, or a .stim or .dem file."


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


def refuse_noise(*options: object) -> None:
    """Raises if a model came with an option that chooses a channel."""
    if any(option is not None for option in options):
        raise InputError("a circuit or a model holds its own noise, so it takes no option for a channel")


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


@contextmanager
def advice_as_options() -> Iterator[None]:
    """Words a refusal's advice for the command line."""
    try:
        yield
    except LimitError as error:
        raise LimitError(str(error).replace('beam="auto"', "--beam auto")) from None

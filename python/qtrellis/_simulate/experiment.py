"""A decoder on the shots of some noise, and the arguments that give those two."""

import numbers
import warnings
from typing import Any, NamedTuple

import numpy as np

from .. import _core as native
from .._decoder import Decoder
from .._detector_model import DetectorModel, is_model_source
from .._errors import InputError
from .._helpers.checks import Progress
from .._helpers.memory import reserve
from .._helpers.text import read_share
from .._stats import Stats
from .._subsystem import Code, require_any_code
from .._trellis import model_of
from ..noise import Channel, _require_channel
from .postselect import Postselection

# A block has 4,096 shots, and picking some of them takes two more copies.
_BLOCK_BYTES = 3 * 4096 // 8

Source = tuple[Code | DetectorModel, Channel | None]
"""A code with its channel, or a model with None."""


def checked_source(code: Any, channel: Any) -> Source:
    """The first two arguments of a simulation."""
    if not is_model_source(code):
        return require_any_code(code), _require_channel(channel)
    if channel is not None:
        raise InputError("a detector error model holds its own noise, so channel must be None")
    return code if isinstance(code, DetectorModel) else DetectorModel(code), None


def assumed_source(code: Any, channel: Any, assumed: Any) -> tuple[Source, Source | None]:
    """The true problem, and the decoder's if that is another."""
    truth = checked_source(code, channel)
    if assumed is None:
        return truth, None
    if truth[1] is not None:
        believed: Source = truth[0], _require_channel(assumed, "assumed")
    elif is_model_source(assumed):
        believed = checked_source(assumed, None)
    else:
        raise InputError(f"for a model, assumed must be another model or a circuit, not {assumed!r}")
    return truth, None if believed == truth else believed


def noise_model(
    source: Code | DetectorModel, channel: Channel | None, postselect: Postselection | None = None
) -> native.Model:
    """What draws the shots."""
    if isinstance(source, DetectorModel):
        model = source._native
    else:
        model = model_of(source, _require_channel(channel))
    rows = model.syndrome_bits + (0 if model.approximate else model.sections)
    reserve(native.settings()[1] * _BLOCK_BYTES * rows, f"the shots of {source.name}")
    return model.with_postselection(list(postselect.detectors)) if postselect else model


def checked_share(value: Any) -> float:
    """The share of the shots to discard, from a number or from text such as ``"1%"``."""
    share = read_share(value)
    if not isinstance(share, numbers.Real) or not 0 <= float(share) < 1:
        form = "at least 0 and less than 1, such as 0.01 or 1%"
        raise InputError(f"discard must be a share of the shots, {form}, not {value!r}")
    return float(share) + 0.0


def curve_keys(share: float) -> tuple[str, str]:
    """The names of the discards and of the errors that this share would have left."""
    return f"discards_at_{share:g}", f"errors_at_{share:g}"


class Experiment(NamedTuple):
    """A decoder on the shots of ``noise``, of which it rejects the share ``discard``."""

    decoder: Decoder
    noise: native.Model
    discard: float | None = None

    def run(self, seed: int, start: int, stop: int, progress: Progress | None = None) -> Stats:
        """The failures among shots ``start`` to ``stop`` of the endless sequence that ``seed`` stands for."""
        decoder = self.decoder._native
        found = native.run_experiment(decoder, self.noise, self.discard, seed, (start, stop), progress)
        if found.lost:
            message = f"the beam pruned every path of {found.lost} shots, which count as failures; widen it"
            warnings.warn(message, RuntimeWarning, stacklevel=4)
        pairs = zip(map(curve_keys, native.SHARES), found.curve, strict=True)
        curve = {key: count for pair in pairs for key, count in zip(*pair, strict=True)}
        counts = stop - start, found.errors, np.array(found.target_errors, dtype=np.int64)
        return Stats(
            *counts, seed, decoder.approximate, found.pruned, found.unavoidable, found.discards, curve
        )

"""``qtrellis decode``."""

from typing import Annotated, Any

import numpy as np

from ..._decoder import METHODS, Decoder, approximation
from ..._detector_model import DetectorModel
from ..._errors import InputError, LimitError
from ..._helpers.syndromes import parse_syndromes
from ..._pauli.rows import to_strings
from .. import problems
from ..noise_options import Beam, Eta, Exact, Noise, P, Weights, load_beam, load_channel
from ..options import Json, Problem, Read, option
from ..output import print_fields, print_json

_SHOWN_CLASSES = 16
_MAX_LISTED_BITS = 16


def command(
    code: Problem,
    syndrome: Annotated[
        str | None,
        option("BITS", "One digit for each generator, such as 0100, or a circuit's events: D3,D7."),
    ] = None,
    error: Annotated[
        str | None,
        option("PAULI", "Decode the syndrome of this error, such as IIIIZ, or of faults: F0,F12."),
    ] = None,
    noise: Noise = None,
    p: P = None,
    eta: Eta = None,
    weights: Weights = None,
    method: Annotated[str, option("NAME", f"{', '.join(METHODS)}.")] = "ml",
    beam: Beam = None,
    exact: Exact = False,
    read: Read = None,
    json: Json = False,
) -> None:
    """Decode one syndrome, and show the probability of each logical class."""
    if (syndrome is None) == (error is None):
        raise InputError("give either --syndrome or --error")
    loaded = problems.load_sole(code, read, noise, p, eta, weights)
    if isinstance(loaded, DetectorModel):
        channel, bits = None, _events(loaded, syndrome, error or "")
    else:
        channel = load_channel(noise, p, eta, weights)
        bits, _ = parse_syndromes(
            loaded.syndrome(error) if syndrome is None else syndrome, len(loaded.generators)
        )
    decoder = Decoder(loaded, channel, method, load_beam(beam, exact))
    chosen = decoder.predict(bits)
    report: dict[str, Any] = {"code": loaded.name, "method": method, "approximate": decoder.approximate}
    report["syndrome"] = "".join(map(str, bits[0]))
    if channel is not None:
        correction = decoder.decode(bits)
        if method in ("ml", "marginal") and not decoder.approximate:
            correction = _lighter(decoder, bits, chosen, correction)
        report["correction"] = to_strings(correction)[0]
    names = _digits if channel is None else to_strings
    report["class"] = names(chosen)[0]
    report["class_probabilities"] = None if decoder.approximate else _probabilities(decoder, bits, names)
    if json:
        print_json(report)
        return
    fields: dict[str, Any] = {
        name: report[name] for name in ("code", "method", "syndrome", "correction", "class") if name in report
    }
    if decoder.approximate:
        fields["method"] = f"{method}, {approximation(decoder)}"
    if channel is None:
        fields |= {
            "syndrome": problems.listed_names(bits[0], "D"),
            "flipped": problems.listed_names(chosen[0], "L"),
        }
    classes = list((report["class_probabilities"] or {}).items())[:_SHOWN_CLASSES]
    print_fields([*fields.items(), *((f"P({name})", f"{chance:.6g}") for name, chance in classes)])


def _events(model: DetectorModel, syndrome: str | None, faults: str) -> Any:
    if syndrome is not None:
        return problems.detection_events(syndrome, model)
    return (model.checks @ problems.listed_bits(faults, "F", model.num_faults, "faults") % 2)[None]


def _digits(rows: Any) -> list[str]:
    return [row.tobytes().decode() for row in rows + np.uint8(ord("0"))]


def _lighter(decoder: Decoder, syndrome: Any, chosen: Any, correction: Any) -> Any:
    """The most likely error if it is in the chosen class, since a person will read it."""
    try:
        minsum = Decoder(decoder.code, decoder.channel, "minsum")
    except LimitError:
        return correction
    return minsum.decode(syndrome) if np.array_equal(minsum.predict(syndrome), chosen) else correction


def _probabilities(decoder: Decoder, syndrome: Any, names: Any) -> dict[str, float] | None:
    """The classes by falling probability, or None where they are too many to list or to compute."""
    bits = decoder._model.logical_bits
    if not 0 < bits <= _MAX_LISTED_BITS:
        return None
    try:
        row = decoder.class_probabilities(syndrome)[0]
    except LimitError:
        return None
    # Rounding keeps tied classes in their own order.
    ranked = np.argsort(-np.log(row + 5e-324).round(9), kind="stable")
    classes = (ranked[:, None] >> np.arange(bits) & 1).astype(np.uint8)
    return dict(zip(names(classes), row[ranked].tolist(), strict=True))

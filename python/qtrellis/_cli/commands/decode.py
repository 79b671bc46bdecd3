"""``qtrellis decode``."""

from typing import Annotated, Any

import numpy as np
import typer

from ..._decoder import METHODS, Decoder, parse_syndromes
from ..._errors import InputError, LimitError
from ..._pauli.rows import to_strings
from ..loading import load_code
from ..noise_options import Beam, Eta, Noise, P, Weights, load_channel
from ..options import Code, Json, Read
from ..output import print_fields, print_json

_SHOWN_CLASSES = 16
_MAX_LISTED_QUBITS = 8


def command(
    code: Code,
    syndrome: Annotated[
        str | None, typer.Option(metavar="BITS", help="One digit for each generator, such as 0100.")
    ] = None,
    error: Annotated[
        str | None, typer.Option(metavar="PAULI", help="Decode the syndrome of this error, such as IIIIZ.")
    ] = None,
    noise: Noise = "depolarizing",
    p: P = None,
    eta: Eta = None,
    weights: Weights = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=f"{', '.join(METHODS)}.")] = "ml",
    beam: Beam = None,
    read: Read = None,
    json: Json = False,
) -> None:
    """Decode one syndrome, and show the probability of each logical class."""
    if (syndrome is None) == (error is None):
        raise InputError("give either --syndrome or --error")
    loaded, channel = load_code(code, read), load_channel(noise, p, eta, weights)
    given = loaded.syndrome(error) if syndrome is None else syndrome
    bits, _ = parse_syndromes(given, len(loaded.generators))
    decoder = Decoder(loaded, channel, method, beam)
    chosen, correction = decoder.predict(bits), decoder.decode(bits)
    if method in ("ml", "marginal") and beam is None:
        correction = _lighter(decoder, bits, chosen, correction)
    report: dict[str, Any] = {
        "code": loaded.name,
        "method": method,
        "approximate": beam is not None,
        "syndrome": "".join(map(str, bits[0])),
        "correction": to_strings(correction)[0],
        "class": to_strings(chosen)[0],
        "class_probabilities": _probabilities(decoder, bits) if beam is None else None,
    }
    if json:
        print_json(report)
        return
    fields = [(name, report[name]) for name in ("code", "method", "syndrome", "correction", "class")]
    if beam is not None:
        fields[1] = ("method", f"{method}, approximate with a beam of {beam}")
    classes = list((report["class_probabilities"] or {}).items())[:_SHOWN_CLASSES]
    print_fields(fields + [(f"P({name})", f"{probability:.6g}") for name, probability in classes])


def _lighter(decoder: Decoder, syndrome: Any, chosen: Any, correction: Any) -> Any:
    """The most likely error if it is in the chosen class, since a person will read it."""
    try:
        minsum = Decoder(decoder.code, decoder.channel, "minsum")
    except LimitError:
        return correction
    return minsum.decode(syndrome) if np.array_equal(minsum.predict(syndrome), chosen) else correction


def _probabilities(decoder: Decoder, syndrome: Any) -> dict[str, float] | None:
    """The classes by falling probability, or None where they are too many to list or to compute."""
    k = decoder.code.k
    if not 0 < k <= _MAX_LISTED_QUBITS:
        return None
    try:
        row = decoder.class_probabilities(syndrome)[0]
    except LimitError:
        return None
    # Rounding keeps tied classes in their own order.
    ranked = np.argsort(-np.log(row + 5e-324).round(9), kind="stable")
    names = to_strings((ranked[:, None] >> np.arange(2 * k) & 1).astype(np.uint8))
    return dict(zip(names, row[ranked].tolist(), strict=True))

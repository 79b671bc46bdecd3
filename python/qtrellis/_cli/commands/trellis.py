"""``qtrellis trellis``."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from ..._decoder import Decoder
from ..._detector_model import DetectorModel
from ..._errors import InputError, LimitError
from ..._helpers.syndromes import parse_syndromes
from ..._pauli.rows import to_strings
from ..._plots.drawing import Diagram, section_values
from ..._trellis import Trellis
from .. import problems
from ..noise_options import Eta, Noise, P, Weights, load_channel
from ..options import Json, Problem, Read, option
from ..output import print_fields, print_json

_DEFAULT_P = 0.1
_MAX_LISTED = 1000


def command(
    code: Problem,
    order: Annotated[str, option("auto|given|2,0,1", "The order of the qubits.")] = "auto",
    syndrome: Annotated[str | None, option("BITS", "Mark the most likely path to this syndrome.")] = None,
    noise: Noise = None,
    p: P = None,
    eta: Eta = None,
    weights: Weights = None,
    plot: Annotated[Path | None, option("FILE", "Draw every edge into a PNG, PDF or SVG file.")] = None,
    read: Read = None,
    json: Json = False,
) -> None:
    """Print the profile of the minimal trellis, and draw it if it is small.

    The best path is found under the given noise, by default depolarizing at p = 0.1.
    """
    loaded = problems.load_sole(code, read, noise, p, eta, weights)
    trellis = Trellis(loaded, _order(order))
    report: dict[str, Any] = {"code": loaded.name, "order": trellis.order, "profile": trellis.profile}
    report |= {"width": trellis.width, "num_vertices": trellis.num_vertices, "num_edges": trellis.num_edges}
    path = None
    if syndrome is not None and isinstance(loaded, DetectorModel):
        decoder = Decoder(loaded, None, "minsum")
        (error,) = decoder._native.decode(problems.detection_events(syndrome, loaded), "correction")
        path = np.zeros((1, loaded.num_faults), dtype=np.uint8)
        path[0, loaded._native.faults_of(error)] = 1
        report |= {"path": problems.listed_names(path[0], "F"), "path_weight": _weight(path, decoder)}
    elif syndrome is not None and not isinstance(loaded, DetectorModel):
        channel = load_channel(noise, _DEFAULT_P if p is None and weights is None else p, eta, weights)
        decoder = Decoder(loaded, channel, "minsum")
        path = decoder.decode(parse_syndromes(syndrome, len(loaded.generators))[0])
        report |= {"path": to_strings(path)[0], "path_weight": _weight(path, decoder)}
    if plot is not None:
        Diagram(trellis, path).save(plot)
    if json:
        print_json(report)
        return
    fields = [("code", loaded.name), ("order", _listed(trellis.order, str))]
    fields += [("profile", _listed(trellis.profile, _count)), ("width", _count(trellis.width))]
    fields += [("vertices", _count(trellis.num_vertices)), ("edges", _count(trellis.num_edges))]
    if path is not None:
        fields.append(("best path", f"{report['path']}, of weight {report['path_weight']:.3f}"))
    print_fields(fields)
    try:
        print("\n" + Diagram(trellis, path).text())
    except LimitError as reason:
        print(f"\nNo drawing: {reason}.")


def _order(text: str) -> str | list[int]:
    if text in ("auto", "given"):
        return text
    try:
        return [int(qubit) for qubit in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--order must be auto, given or a list of qubits, not {text!r}") from None


def _count(value: int) -> str:
    if value < 10**9:
        return str(value)
    return f"{'2' if value.bit_count() == 1 else 'over 2'}^{value.bit_length() - 1}"


def _listed(values: list[int], text: Callable[[int], str]) -> str:
    if len(values) <= _MAX_LISTED:
        return " ".join(map(text, values))
    return f"{' '.join(map(text, values[:20]))} ... (--json lists all {len(values)})"


def _weight(error: Any, decoder: Decoder) -> float:
    """The -log2 of the error's probability."""
    weights = decoder._model.listed().weights
    values = section_values(error, len(weights))
    return float(0 - np.log2(weights[np.arange(len(values)), values]).sum())

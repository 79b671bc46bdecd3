"""``qtrellis trellis``."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from ..._decoder import Decoder, parse_syndromes
from ..._errors import InputError, LimitError
from ..._pauli.rows import to_strings
from ..._plots.drawing import Diagram
from ..._trellis import Trellis
from ..loading import load_code
from ..noise_options import Eta, Noise, P, Weights, load_channel
from ..options import Code, Json, Read
from ..output import print_fields, print_json

_DEFAULT_P = 0.1


def command(
    code: Code,
    order: Annotated[str, typer.Option(metavar="auto|given|2,0,1", help="The order of the qubits.")] = "auto",
    syndrome: Annotated[
        str | None, typer.Option(metavar="BITS", help="Mark the most likely path to this syndrome.")
    ] = None,
    noise: Noise = "depolarizing",
    p: P = None,
    eta: Eta = None,
    weights: Weights = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw every edge into a PNG, PDF or SVG file.")
    ] = None,
    read: Read = None,
    json: Json = False,
) -> None:
    """Print the profile of the minimal trellis, and draw it if it is small.

    The best path is found under the given noise, by default depolarizing at p = 0.1.
    """
    loaded = load_code(code, read)
    trellis = Trellis(loaded, _order(order))
    report: dict[str, Any] = {"code": loaded.name, "order": trellis.order, "profile": trellis.profile}
    report |= {"width": trellis.width, "num_vertices": trellis.num_vertices, "num_edges": trellis.num_edges}
    path = None
    if syndrome is not None:
        channel = load_channel(noise, _DEFAULT_P if p is None and weights is None else p, eta, weights)
        bits = parse_syndromes(syndrome, len(loaded.generators))[0]
        path = Decoder(loaded, channel, "minsum").decode(bits)
        report |= {
            "path": to_strings(path)[0],
            "path_weight": _weight(path[0], channel.probabilities(loaded.n)),
        }
    if plot is not None:
        Diagram(trellis, path).save(plot)
    if json:
        print_json(report)
        return
    fields = [("code", loaded.name), ("order", " ".join(map(str, trellis.order)))]
    fields += [("profile", " ".join(map(_count, trellis.profile))), ("width", _count(trellis.width))]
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


def _weight(error: Any, channel: Any) -> float:
    """The -log2 of the error's probability."""
    x, z = error.reshape(2, -1)
    table = np.column_stack([1 - channel.sum(axis=1), channel[:, [0, 2, 1]]])
    return float(0 - np.log2(table[np.arange(len(x)), x + 2 * z]).sum())

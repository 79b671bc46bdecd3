"""The options that choose a channel and a beam."""

import os
from typing import Annotated, Literal

import typer

from .._errors import InputError
from .._files.weights import parse_triple, read_weights
from .._names.noise import named_channel
from ..noise import Channel
from .options import option

_CHANNELS = (
    "depolarizing (the default), bit_flip, phase_flip, independent (X and Z, each at p), biased (with --eta) "
    "or pauli (with --weights)."
)
_ERASURE = "Also erasure, at the rate p; --weights then gives the X, Y and Z of the qubits that are left."
_OF_CIRCUITS = (
    "For each code's memory circuit, and for noiseless circuits: phenomenological, uniform or si1000."
)

Noise = Annotated[str | None, option("NAME", _CHANNELS)]
SweepNoise = Annotated[str | None, option("NAME", f"{_CHANNELS} {_ERASURE} {_OF_CIRCUITS}")]
P = Annotated[float | None, typer.Option("--p", help="The physical error rate.")]
Eta = Annotated[float | None, typer.Option(help="The bias pz / (px + py) of biased noise; may be inf.")]
Weights = Annotated[
    str | None,
    option(
        "X,Y,Z|FILE",
        "For pauli noise: three numbers, or a file with three for each qubit. They are scaled to a mean "
        "error rate of p, or are the probabilities themselves without --p.",
    ),
]
Beam = Annotated[
    str | None,
    option(
        "STATES|auto",
        "Keep only this many states: approximate. The default, auto, is exact where that is cheap.",
    ),
]
Exact = Annotated[bool, typer.Option("--exact", help="Never use a beam, and refuse what is too wide.")]


def load_beam(beam: str | None, exact: bool) -> int | Literal["auto"] | None:
    """The beam that ``--beam`` and ``--exact`` ask for."""
    if exact and beam is not None:
        raise InputError("give either --exact or --beam")
    if beam is None or beam == "auto":
        return None if exact else "auto"
    try:
        return int(beam)
    except ValueError:
        raise InputError(f"--beam must be a whole number or auto, not {beam!r}") from None


def load_weights(text: str | None) -> list[float] | list[list[float]] | None:
    """The numbers that ``--weights`` gives or names."""
    if text is None:
        return None
    if triple := parse_triple(text):
        return triple
    if not os.path.exists(text):
        raise InputError(f"--weights needs three numbers X,Y,Z or a file, not {text!r}")
    return read_weights(text)


def load_channel(noise: str | None, p: float | None, eta: float | None, weights: str | None) -> Channel:
    """The channel that ``--noise``, ``--p``, ``--eta`` and ``--weights`` describe."""
    return named_channel("depolarizing" if noise is None else noise, p, eta, load_weights(weights))

"""The options that choose a channel."""

import os
import re
from typing import Annotated

import typer

from .._errors import InputError
from .._noise_names import named_channel
from ..noise import Channel

Noise = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="depolarizing, bit_flip, phase_flip, independent (X and Z, each at p), biased (with --eta) "
        "or pauli (with --weights).",
    ),
]
P = Annotated[float | None, typer.Option("--p", help="The physical error rate.", show_default=False)]
Eta = Annotated[float | None, typer.Option(help="The bias pz / (px + py) of biased noise; may be inf.")]
Weights = Annotated[
    str | None,
    typer.Option(
        metavar="X,Y,Z|FILE",
        help="For pauli noise: three numbers, or a file with three for each qubit. They are scaled to a mean "
        "error rate of p, or are the probabilities themselves without --p.",
    ),
]
Beam = Annotated[
    int | None, typer.Option(metavar="STATES", help="Keep only this many trellis states: approximate.")
]


def _triple(text: str) -> list[float] | None:
    try:
        values = [float(cell.strip("\"'")) for cell in re.findall(r"[^\s,;]+", text)]
    except ValueError:
        return None
    return values if len(values) == 3 else None


def load_weights(text: str | None) -> list[float] | list[list[float]] | None:
    """The numbers that ``--weights`` gives or names."""
    if text is None:
        return None
    if triple := _triple(text):
        return triple
    if not os.path.exists(text):
        raise InputError(f"--weights needs three numbers X,Y,Z or a file, not {text!r}")
    from .._disk.text import read_text

    rows: list[list[float]] = []
    for number, whole in enumerate(read_text(text).split("\n"), 1):
        line = re.sub(r"#(?!N/A|[A-Z/0]+[!?]).*", "", whole).strip(" \t,;")
        # A semicolon between the cells is the mark of a spreadsheet with decimal commas.
        if triple := _triple(line.replace(",", ".") if ";" in line else line):
            rows.append(triple)
        elif header := re.fullmatch(r"\W*p?_?([xyz])\W+p?_?([xyz])\W+p?_?([xyz])\W*", line.lower()):
            if header.groups() != ("x", "y", "z"):
                raise InputError(f"{text}, line {number}: the columns must be in the order X, Y, Z")
        elif line and (rows or re.search(r"(^|[,;\t])[\"' ]*[-+.]?\d|\d\.\d", line)):
            raise InputError(f"{text}, line {number}: expected three numbers for X, Y and Z, not {line!r}")
    return rows


def load_channel(noise: str, p: float | None, eta: float | None, weights: str | None) -> Channel:
    """The channel that ``--noise``, ``--p``, ``--eta`` and ``--weights`` describe."""
    return named_channel(noise, p, eta, load_weights(weights))

"""Codes by name, as the command line writes them: ``surface:5`` or the path of a file."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

from .. import codes
from .._code import StabilizerCode
from .._errors import InputError, blaming
from .._files.source import Loaded
from .._subsystem import Code
from ..codes._norm import from_arguments

# The codes of Bravyi et al., arXiv:2308.07915, by length.
_BICYCLES = {
    72: (6, 6, "x^3+y+y^2", "y^3+x+x^2"),
    90: (15, 3, "x^9+y+y^2", "1+x^2+x^7"),
    108: (9, 6, "x^3+y+y^2", "y^3+x+x^2"),
    144: (12, 6, "x^3+y+y^2", "y^3+x+x^2"),
    288: (12, 12, "x^3+y^2+y^7", "y^3+x+x^2"),
}

Builder = Callable[[list[str]], Code]


def _whole(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise InputError(f"{text!r} is not a whole number")
    return int(text)


def _sized(build: Callable[..., StabilizerCode], count: int) -> Builder:
    def builder(arguments: list[str]) -> StabilizerCode:
        if len(arguments) != count:
            raise InputError("it takes one size, after a colon" if count else "it takes no size")
        return build(*map(_whole, arguments))

    return builder


def _bicycle(arguments: list[str]) -> StabilizerCode:
    if len(arguments) == 4:
        return codes.bivariate_bicycle(_whole(arguments[0]), _whole(arguments[1]), arguments[2], arguments[3])
    if len(arguments) != 1 or _whole(arguments[0]) not in _BICYCLES:
        raise InputError(f"give a length ({', '.join(map(str, _BICYCLES))}) or bb:12:6:x^3+y+y^2:y^3+x+x^2")
    return codes.bivariate_bicycle(*_BICYCLES[int(arguments[0])])


def _bacon_shor(arguments: list[str]) -> Code:
    if len(arguments) not in (1, 2):
        raise InputError("give the size, or the rows and the columns: bacon_shor:3 or bacon_shor:3:5")
    return codes.bacon_shor(*map(_whole, arguments))


def _convolutional(arguments: list[str]) -> StabilizerCode:
    if len(arguments) != 3:
        raise InputError("give the generators, the frame and the blocks: convolutional:XXXXZY,ZZZZYX:3:100")
    return codes.convolutional(arguments[0].split(","), _whole(arguments[1]), _whole(arguments[2]))


_FAMILIES: dict[str, Builder] = {
    "five_qubit": _sized(codes.five_qubit, 0),
    "steane": _sized(codes.steane, 0),
    "shor": _sized(codes.shor, 0),
    "bit_flip": _sized(codes.bit_flip, 1),
    "phase_flip": _sized(codes.phase_flip, 1),
    "surface": _sized(codes.surface, 1),
    "xzzx": _sized(partial(codes.surface, xzzx=True), 1),
    "toric": _sized(codes.toric, 1),
    "colour": _sized(codes.colour, 1),
    "color": _sized(codes.colour, 1),
    "hamming": _sized(codes.hamming, 1),
    "bacon_shor": _bacon_shor,
    "bb": _bicycle,
    "convolutional": _convolutional,
    "conv": _convolutional,
    "norm": partial(from_arguments, css=False),
    "norm_css": partial(from_arguments, css=True),
}


def _paths(text: str) -> list[str]:
    """The file, or the pair of files, that ``text`` names. Their own names may hold commas."""
    if os.path.exists(text):
        return [text]
    pairs = [[text[:at], text[at + 1 :]] for at, char in enumerate(text[:8192]) if char == ","]
    whole = [pair for pair in pairs if all(map(os.path.exists, pair))]
    if len(whole) > 1:
        raise InputError(f"{text}: this names a pair of files in more than one way; put ./ before the second")
    # Where one of the two is there, the reader names the other.
    found = whole or [pair for pair in pairs if any(map(os.path.isfile, pair)) or len(pairs) == 1]
    if not found:
        names = ", ".join(name.replace("norm_", "norm-") for name in _FAMILIES)
        raise InputError(f"{text}: no such file, and no such family ({names})")
    return found[0]


def resolve(spec: str | os.PathLike[str], **file_options: Any) -> Loaded:
    """The family member, the file, or the CSS pair of files ``HX,HZ`` that ``spec`` names.

    A family wins over a file of the same name, which ``./`` in front selects.
    """
    text = os.fspath(spec)
    family, *arguments = text.split(":")
    if isinstance(spec, str) and (build := _FAMILIES.get(family.lower().replace("-", "_"))):
        with blaming(text):
            return Loaded(build(arguments)._renamed(text))
    from .._files.read import load

    return load(_paths(text), **file_options)


def resolve_code(spec: str | os.PathLike[str], **file_options: Any) -> Code:
    """The code of :func:`resolve`."""
    return resolve(spec, **file_options).code

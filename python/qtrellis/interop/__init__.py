"""Adapters for other tools."""

import typing as _typing

from .._core.decode import BEAM_REVISION as _BEAM_REVISION
from .._decoder import Beam as _Beam
from .._decoder import checked_beam as _checked_beam
from .._helpers.extras import import_extra as _import_extra
from .._helpers.warn import warn as _warn

__all__ = ["sinter_decoders", "sinter_name"]


def sinter_name(beam: _Beam = "auto") -> str:
    """The name in :func:`sinter_decoders` that covers the beam and its revision.

    sinter knows a decoder only by its name, so under this one a resume file never mixes two decoders' counts.

    >>> sinter_name(64).startswith("qtrellis-beam64-r"), sinter_name(None)
    (True, 'qtrellis-exact')
    """
    if (beam := _checked_beam(beam)) is None:
        return "qtrellis-exact"
    return f"qtrellis-{'auto' if beam == 'auto' else f'beam{beam}'}-r{_BEAM_REVISION}"


def sinter_decoders(*, beam: _Beam = "auto", short_name: bool = True) -> dict[str, _typing.Any]:
    """Maximum-likelihood decoders for the ``custom_decoders`` of ``sinter.collect``.

    On sinter's command line, pass ``--custom_decoders_module_function qtrellis.interop:sinter_decoders``.

    Args:
        beam: That of the decoder named ``sinter_name(beam)``. A number applies only to models of more than
            2^16 states. ``qtrellis-exact`` never has a beam, and refuses what is too wide.
        short_name: Also offer that decoder as ``qtrellis``. This name is the same at every beam, so with a
            number it warns.
    """
    _import_extra("sinter", "stim")
    from ._sinter import SinterDecoder

    beam, name = _checked_beam(beam), sinter_name(beam)
    decoders = {"qtrellis": SinterDecoder(beam)} if short_name else {}
    if short_name and beam != "auto":
        _warn(
            f'under the name "qtrellis", a resume file returns the counts of any earlier beam; use "{name}" '
            "and pass short_name=False"
        )
    return decoders | {"qtrellis-exact": SinterDecoder(None), name: SinterDecoder(beam, name)}

"""Adapters for other tools."""

import typing as _typing

from .._core import BEAM_REVISION as _BEAM_REVISION
from .._decoder import Beam as _Beam
from .._decoder import checked_beam as _checked_beam
from .._helpers.extras import import_extra as _import_extra
from ._qldpc import QldpcDecoder

__all__ = ["QldpcDecoder", "sinter_decoders", "sinter_name"]


def sinter_name(beam: _Beam = "auto") -> str:
    """The name in :func:`sinter_decoders` that covers the beam and its revision.

    sinter knows a decoder only by its name, so under this one a resume file never mixes two decoders' counts.

    >>> sinter_name(64).startswith("qtrellis-beam64-r"), sinter_name(None)
    (True, 'qtrellis-exact')
    """
    if (beam := _checked_beam(beam)) is None:
        return "qtrellis-exact"
    return f"qtrellis-{'auto' if beam == 'auto' else f'beam{beam}'}-r{_BEAM_REVISION}"


def sinter_decoders(*, beam: _Beam = "auto") -> dict[str, _typing.Any]:
    """Maximum-likelihood decoders for the ``custom_decoders`` of ``sinter.collect``.

    ``qtrellis`` is the automatic decoder. Each ``sinter_name`` of ``"auto"``, None and ``beam`` is there too.
    On sinter's command line, pass ``--custom_decoders_module_function qtrellis.interop:sinter_decoders``.

    Args:
        beam: A number applies only where the automatic decoder is not exact. None refuses what is too wide.
    """
    _import_extra("sinter", "stim")
    from ._sinter import SinterDecoder

    beams: tuple[_Beam, ...] = "auto", None, _checked_beam(beam)
    return {"qtrellis": SinterDecoder("auto")} | {sinter_name(each): SinterDecoder(each) for each in beams}

"""Adapters for other tools."""

import typing as _typing

from .._helpers.checks import integer as _integer
from .._helpers.extras import import_extra as _import_extra

__all__ = ["sinter_decoders"]


def sinter_decoders(*, beam: int = 256) -> dict[str, _typing.Any]:
    """Maximum-likelihood decoders for the ``custom_decoders`` of ``sinter.collect``.

    ``qtrellis`` is exact on a model of up to 2^16 states. On a wider one it warns and uses ``beam``, which is
    approximate. ``qtrellis-exact`` is exact up to the limit of :class:`~qtrellis.Decoder`, and then refuses.

    On sinter's command line, pass ``--custom_decoders_module_function qtrellis.interop:sinter_decoders``.
    """
    _import_extra("sinter", "stim")
    from ._sinter import SinterDecoder

    return {"qtrellis": SinterDecoder(_integer(beam, "beam", 1)), "qtrellis-exact": SinterDecoder(None)}

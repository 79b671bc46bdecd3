"""Proven parameters and optimal logical error rates for qubit stabilizer codes."""

import sys as _sys

import lazy_loader as _lazy_loader

# Each name of __init__.pyi loads on first use, so that importing the package costs nothing.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in __all__ if name != "__version__"]

# Modules that are gone, but that released pickles name. The package stands in for each, since it has their
# public names. So a pickle never fixes the layout: list a module here when it moves.
_MOVED = ("_sweep.point", "_sweep.result", "_sweep.run", "_sweep.single", "_sweep.threshold")
_sys.modules.update({f"{__name__}.{module}": _sys.modules[__name__] for module in _MOVED})

"""Proven parameters and optimal logical error rates for qubit stabilizer codes."""

import importlib as _importlib
import sys as _sys
import typing as _typing

# Each name loads on first use, so that importing the package costs nothing.
_MODULES = ("codes", "interop", "noise", "plane", "protocols", "uep")
_HOMES = {
    "BitMatrix": "_bitmatrix",
    "Budget": "_budget.result",
    "Circuit": "_circuit",
    "Decoder": "_decoder",
    "DensityMatrix": "_state",
    "DetectorModel": "_detector_model",
    "Distance": "_distance",
    "Estimate": "_estimate",
    "Field": "_field",
    "InputError": "_errors",
    "LimitError": "_errors",
    "LinearCode": "_linear_code",
    "Place": "_place",
    "Schedule": "_schedule",
    "SoftResult": "_soft",
    "StabilizerCode": "_code",
    "State": "_state",
    "StateView": "_state",
    "Stats": "_stats",
    "Status": "_decoder",
    "StreamDecoder": "_stream",
    "SubsystemCode": "_subsystem",
    "SweepPoint": "_report.point",
    "SweepResult": "_report.result",
    "Threshold": "_report.threshold",
    "Trellis": "_trellis",
    "certify": "_certificate",
    "check_certificate": "_certificate",
    "coherent_information": "_simulate.information",
    "cyclotomic_polynomial": "_field",
    "error_budget": "_budget.shares",
    "estimate_failure_rate": "_sweep.calls",
    "exact_failure_rate": "_simulate.direct",
    "get_include": "_c_library",
    "get_library": "_c_library",
    "is_irreducible": "_field",
    "is_primitive": "_field",
    "learn": "_learn.learn",
    "pauli_string": "_pauli.rows",
    "primitive_polynomials": "_field",
    "read_code": "_files.read",
    "read_sweep": "_sweep.calls",
    "simulate": "_simulate.direct",
    "sweep": "_sweep.calls",
    "symplectic_product": "_pauli.rows",
    "write_code": "_files.write",
}

__all__ = [*_MODULES, *_HOMES]

# Modules that are gone, but that released pickles name. The package stands in for each, since it has their
# public names. So a pickle never fixes the layout: list a module here when it moves.
_MOVED = ("_sweep.point", "_sweep.result", "_sweep.run", "_sweep.single", "_sweep.threshold")
_sys.modules.update({f"{__name__}.{module}": _sys.modules[__name__] for module in _MOVED})


def __getattr__(name: str) -> _typing.Any:
    if name in _MODULES:
        value = _importlib.import_module(f".{name}", __name__)
    elif name in _HOMES:
        value = getattr(_importlib.import_module(f".{_HOMES[name]}", __name__), name)
    elif name == "__version__":
        value = _importlib.import_module("._core.runtime", __name__).VERSION
    else:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return sorted(__all__)

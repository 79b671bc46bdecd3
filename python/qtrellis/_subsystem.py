"""The subsystem code."""

from __future__ import annotations

import hashlib
from functools import cached_property
from typing import Any, TypeAlias

from . import _core as native
from ._code import BaseCode, StabilizerCode, generates_css
from ._errors import InputError
from ._helpers.checks import Bits, read_only
from ._pauli.rows import css_rows, parse_paulis, to_strings
from ._pauli.strings import spell_code


class SubsystemCode(BaseCode):
    """A qubit subsystem code, in which errors from the gauge group do no harm. It is immutable.

    Its ``generators`` are independent stabilizers: the members of the gauge group that commute with all of
    it. Its ``logicals`` are bare, which means that they commute with all of it too. Its distance and its
    separation are the dressed ones, which allow any gauge operator on top.

    Args:
        gauge: Generators of the gauge group, in any form that :class:`StabilizerCode` takes. They need not
            commute, and their signs play no part.
        logicals: The k bare logical X and then the k bare logical Z. They are checked and kept, or found.
        name: The label in tables and plots. It plays no part in equality.

    >>> code = SubsystemCode(["XXII", "IIXX", "ZIZI", "IZIZ"])
    >>> code.n, code.k, code.gauge_qubits, int(code.distance())
    (4, 1, 1, 2)
    """

    def __init__(self, gauge: Any, logicals: Any = None, *, name: str | None = None) -> None:
        gauge, logicals, base = spell_code(gauge, logicals)
        self._from_one = base == 1
        self._gauge = native.Matrix(rows := parse_paulis(gauge, "gauge").rows)
        given = None if logicals is None else parse_paulis(logicals, "logicals", rows.shape[1] // 2)
        self._group = native.Group.subsystem(self._gauge, given and native.Matrix(given.rows))
        self._name = None if name is None else str(name)

    @classmethod
    def css(cls, gx: Any, gz: Any, logicals: Any = None, *, name: str | None = None) -> SubsystemCode:
        """The code with an X gauge generator for each row of ``gx``, then a Z one for each row of ``gz``."""
        return cls(css_rows(gx, gz, ("gx", "gz")), logicals, name=name)

    @cached_property
    def gauge(self) -> Bits:
        """The gauge generators as given, as read-only ``[X|Z]`` rows."""
        return read_only(self._gauge.to_numpy())

    @property
    def gauge_qubits(self) -> int:
        """The qubits that hold neither a stabilizer nor information."""
        return self.n - self.k - len(self.generators)

    @cached_property
    def is_css(self) -> bool:
        """Whether the gauge group has generators that are each all X or all Z, whichever ones were given."""
        return generates_css(self.gauge, len(self.generators) + 2 * self.gauge_qubits)

    @cached_property
    def _digest(self) -> str:
        """Saved sweeps are matched by this hash, so its recipe must never change."""
        lists = (",".join(to_strings(rows)) for rows in (self.gauge, self.logicals))
        return hashlib.sha256(f"gauge;{self.n};{';'.join(lists)}".encode()).hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        gauge = to_strings(self.gauge) or self.gauge
        return {"gauge": gauge, "logicals": to_strings(self.logicals)} | self._naming()

    def __repr__(self) -> str:
        name = f" {self._name!r}" if self._name else ""
        return f"<SubsystemCode{name} [[{self.n},{self.k}]] with {self.gauge_qubits} gauge qubits>"


Code: TypeAlias = StabilizerCode | SubsystemCode
"""What can be decoded under a channel."""


def require_any_code(value: object, name: str = "code") -> Code:
    """``value`` if it is a code of either kind."""
    if not isinstance(value, Code):
        raise InputError(f"{name} must be a StabilizerCode or a SubsystemCode, not {type(value).__name__}")
    return value

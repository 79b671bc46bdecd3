"""The stabilizer code."""

from __future__ import annotations

import hashlib
import html
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from . import _core as native
from ._distance import Distance, checked_weight, distances, pauli_letters, search, time_left
from ._errors import InputError
from ._helpers.checks import Bits, read_only
from ._helpers.progress import shows_progress
from ._pauli.rows import css_rows, parse_paulis, to_strings
from ._pauli.strings import spell_code

if TYPE_CHECKING:
    from ._circuit import Circuit
    from ._schedule import Schedule


class BaseCode:
    """What stabilizer codes and subsystem codes share."""

    _group: native.Group
    _name: str | None
    _from_one = False
    """Whether the generators were given with indices that count from 1."""

    @property
    def n(self) -> int:
        """The number of physical qubits."""
        return self._group.n

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self._group.k

    @property
    def name(self) -> str:
        """The given name, or else ``[[n,k]]``."""
        return self._name or f"[[{self.n},{self.k}]]"

    @cached_property
    def generators(self) -> Bits:
        """The generators as read-only ``[X|Z]`` rows. Syndrome bit i belongs to row i."""
        return read_only(self._group.generators().to_numpy())

    @cached_property
    def logicals(self) -> Bits:
        """The k logical X and then the k logical Z, as read-only ``[X|Z]`` rows."""
        return read_only(self._group.logicals().to_numpy())

    def syndrome(self, errors: Any) -> Bits:
        """The syndrome of one error, or one row for each of many errors."""
        rows, _, single = parse_paulis(errors, "errors", self.n, from_one=self._from_one)
        syndromes = native.symplectic_product(native.Matrix(rows), self._group.generators()).to_numpy()
        return syndromes[0] if single else syndromes

    @shows_progress
    def distance(
        self, paulis: str = "XYZ", time_limit: float | None = None, *, progress: Any = None
    ) -> Distance:
        """The least weight of an undetected logical error made of ``paulis``, with a witness.

        For a stabilizer code with k = 0 it is the least weight of a stabilizer other than the identity.
        After ``time_limit`` seconds the result is a pair of bounds. ``progress(done, total, stage)`` is
        called now and then.
        """
        return distances(
            search(time_limit, progress).quantum(self._group, "distance", pauli_letters(paulis))
        )[0]

    @shows_progress
    def separation(
        self, paulis: str = "XYZ", time_limit: float | None = None, *, progress: Any = None
    ) -> tuple[Distance, ...]:
        """For each logical qubit, the least weight of an undetected error that acts on it.

        The arguments are those of :meth:`distance`. The result depends on the logical basis.
        """
        return distances(
            search(time_limit, progress).quantum(self._group, "separation", pauli_letters(paulis))
        )

    @cached_property
    def _digest(self) -> str:
        """A hash of all that equal codes share."""
        raise NotImplementedError

    def _renamed(self, name: str | None) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, _name=name)
        return twin

    def _naming(self) -> dict[str, Any]:
        """The part of a pickle that plays no part in equality."""
        return {"name": self._name, "from_one": self._from_one}

    def __setstate__(self, state: dict[str, Any]) -> None:
        from_one = state.pop("from_one", False)
        type(self).__init__(self, **state)
        self._from_one = from_one

    def __eq__(self, other: object) -> bool:
        return self._digest == other._digest if isinstance(other, BaseCode) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._digest)


class StabilizerCode(BaseCode):
    """A qubit stabilizer code. It is immutable.

    Args:
        generators: Pauli strings with optional signs, ``stim.PauliString`` objects, or a dense or sparse
            ``[X|Z]`` matrix. They stay as given, dependent ones included. A matrix has no signs, so a
            dependent row of it takes the sign that the earlier rows imply.
        logicals: The k logical X and then the k logical Z. They are checked and kept, or found if left out.
        name: The label in tables and plots. It plays no part in equality.

    >>> code = StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
    >>> code.n, code.k, code.syndrome("IIIIZ").tolist()
    (5, 1, [0, 1, 0, 0])
    """

    def __init__(self, generators: Any, logicals: Any = None, *, name: str | None = None) -> None:
        generators, logicals, base = spell_code(generators, logicals)
        self._from_one = base == 1
        rows, negative, _ = parse_paulis(generators, "generators")
        given = None if logicals is None else parse_paulis(logicals, "logicals", rows.shape[1] // 2)
        self._group = native.Group(native.Matrix(rows), negative, given and native.Matrix(given.rows))
        self._logical_negative = (given and given.negative) or [False] * (2 * self.k)
        self._name = None if name is None else str(name)

    @classmethod
    def css(cls, hx: Any, hz: Any, logicals: Any = None, *, name: str | None = None) -> StabilizerCode:
        """The code with an X check for each row of ``hx``, then a Z check for each row of ``hz``."""
        return cls(css_rows(hx, hz), logicals, name=name)

    @classmethod
    def from_qldpc(cls, code: Any, *, name: str | None = None) -> StabilizerCode:
        """The generators and logicals of a ``qldpc.codes.QuditCode`` or ``CSSCode`` over GF(2)."""
        if not hasattr(code, "get_logical_ops"):
            raise InputError(f"code must be a quantum code of qldpc, not {type(code).__name__}")
        if code.field.order != 2:
            raise InputError(f"the code is over GF({code.field.order}), but qubit codes are over GF(2)")
        if code.is_subsystem_code:
            raise InputError("this is a subsystem code, which SubsystemCode(code.matrix) reads")
        return cls(np.asarray(code.matrix), np.asarray(code.get_logical_ops()), name=name)

    def to_stim(self, *, logicals: bool = False) -> list[Any]:
        """The signed generators or logicals as ``stim.PauliString``, which the constructor reads."""
        import stim

        return [stim.PauliString(text) for text in self._strings()[bool(logicals)]]

    @property
    def signs(self) -> NDArray[np.int8]:
        """The sign of each generator, 1 or -1."""
        return np.where(self._group.negative(), -1, 1).astype(np.int8)

    @property
    def logical_signs(self) -> NDArray[np.int8]:
        """The sign of each logical operator, 1 or -1."""
        return np.where(self._logical_negative, -1, 1).astype(np.int8)

    @cached_property
    def is_css(self) -> bool:
        """Whether the group has generators that are each all X or all Z, whichever ones were given."""
        return generates_css(self.generators, self.n - self.k)

    @shows_progress
    def count_logicals(self, weight: int, paulis: str = "XYZ", *, progress: Any = None) -> int:
        """The number of undetected logical errors that are made of ``paulis`` and have exactly this weight.

        Raises:
            LimitError: The count would take hours.
        """
        return (
            search(None, progress).count_logicals(self._group, pauli_letters(paulis), checked_weight(weight))
            or 0
        )

    @shows_progress
    def weight_enumerators(self, *, progress: Any = None) -> tuple[list[int], list[int]]:
        """(A, B): how many stabilizers, and how many Paulis that commute with them all, have each weight.

        Raises:
            LimitError: The code has both a wide trellis and many generators.

        >>> StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]).weight_enumerators()
        ([1, 0, 0, 0, 15, 0], [1, 0, 0, 30, 15, 18])
        """
        stabilizers, normalizer = search(None, progress).enumerators(self._group)
        return stabilizers, normalizer

    def encoder(self) -> Circuit:
        """A unitary Clifford circuit that encodes qubits 0 to k - 1, with the others starting in ``|0>``."""
        from ._circuit import Circuit
        from ._core import encoder

        return Circuit._wrap(encoder(self._group, self._logical_negative))

    @shows_progress
    def schedule(
        self, time_limit: float | None = None, *, effort: float = 1, progress: Any = None
    ) -> Schedule:
        """Searches the orders of a round's gates for the highest circuit distance, and then the least depth.

        Args:
            time_limit: Seconds after which to settle for the best so far. Without it, the result repeats.
            effort: Scales the steps of the search, which take from a moment to a few minutes at 1.
            progress: Called as ``progress(done, total, stage)`` now and then.

        >>> from qtrellis import codes
        >>> codes.surface(3).schedule().depth
        4
        """
        from . import _schedule

        left = time_left(time_limit)
        return _schedule.prove(_schedule.search(self, left(), effort, progress), left(), progress)

    def memory_circuit(
        self,
        rounds: int | None = None,
        p: float | None = None,
        basis: str = "Z",
        schedule: Any = None,
        noise: str | None = None,
        gates: str | None = None,
    ) -> Circuit:
        """A memory experiment: syndrome extraction through ancillas, at noise strength ``p``.

        Args:
            rounds: By default, the code's distance.
            p: By default, there is no noise.
            basis: X or Z, whose logical operators are the observables.
            schedule: A :class:`Schedule`, its layers or its file. By default, that of :meth:`schedule`.
            noise: ``"phenomenological"``, ``"uniform"`` (the default) or ``"si1000"``.
            gates: ``"cx"`` (the default) has CX, CY and CZ, and resets and measures in X and Z. ``"cz"``
                has CZ and one-qubit gates, and resets and measures in Z, as SI1000 is defined.
        """
        from ._circuits.memory import Experiment
        from ._schedule import schedule_of

        experiment = Experiment.checked(rounds, p, basis, noise, gates)
        return schedule_of(self, schedule)._memories.circuit(experiment)

    def _strings(self) -> tuple[list[str], list[str]]:
        """The signed generators and the signed logicals."""
        generators = to_strings(self.generators, self._group.negative())
        return generators, to_strings(self.logicals, self._logical_negative)

    @cached_property
    def _digest(self) -> str:
        """Saved sweeps are matched by this hash, so its recipe must never change."""
        generators, logicals = self._strings()
        return hashlib.sha256(f"{self.n};{','.join(generators)};{','.join(logicals)}".encode()).hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        generators, logicals = self._strings()
        return {"generators": generators or self.generators, "logicals": logicals} | self._naming()

    def __repr__(self) -> str:
        name = f" {self._name!r}" if self._name else ""
        return f"<StabilizerCode{name} [[{self.n},{self.k}]] with {len(self.generators)} generators>"

    def _repr_html_(self) -> str:
        def block(title: str, rows: list[str]) -> str:
            shown = [row if len(row) <= 100 else row[:100] + "…" for row in rows[:24]]
            more = [f"… and {len(rows) - 24} more"] if len(rows) > 24 else []
            return f"<details open><summary>{title}</summary><pre>{'<br>'.join(shown + more)}</pre></details>"

        generators, logicals = self._strings()
        heading = f"<b>{html.escape(self._name or 'Stabilizer code')}</b> [[{self.n},{self.k}]]"
        return heading + block("Generators", generators) + block("Logical X, then Z", logicals)


def generates_css(rows: Bits, rank: int) -> bool:
    """Whether ``[X|Z]`` rows of the given rank span a space that operators all X or all Z span too."""
    return sum(native.Matrix(np.ascontiguousarray(half)).rank() for half in np.hsplit(rows, 2)) == rank


def require_code(value: object, name: str = "code") -> StabilizerCode:
    """``value`` if it is a StabilizerCode."""
    if not isinstance(value, StabilizerCode):
        raise InputError(f"{name} must be a StabilizerCode, not {type(value).__name__}")
    return value

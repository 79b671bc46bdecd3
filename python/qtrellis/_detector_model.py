"""Detector error models: faults, each of which flips some detectors and observables."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core as native
from ._circuit import Circuit, is_stim, reserve_model, utf8
from ._disk.text import path_text, read_stim_text
from ._distance import Distance, checked_weight, model_distance, model_separation, search
from ._errors import InputError, LimitError, blaming
from ._helpers.checks import bit_matrix, integer, is_sparse, read_only
from ._helpers.progress import shows_progress
from ._helpers.syndromes import parse_syndromes
from ._place import Place, places_of

_MAX_ROWS = 1 << 26
# A circuit's detector lists measurements, and its other instructions have other names.
_MODEL_LINE = re.compile(
    r"^[ \t]*(error\b|logical_observable\b|shift_detectors\b|detector\b[^#\n]*\sD\d)",
    re.MULTILINE | re.IGNORECASE,
)


def _flips(matrix: Any, name: str) -> tuple[native.Flips, int]:
    """The columns of a matrix of bits, and their number. A sparse matrix stays sparse."""
    from scipy.sparse import coo_array, csc_array

    if not is_sparse(matrix):
        matrix = bit_matrix(matrix, name)
    elif matrix.ndim != 2:
        raise InputError(f"{name} must be a matrix, not an array of shape {matrix.shape}")
    if max(matrix.shape) > _MAX_ROWS:
        raise LimitError(f"{name} has shape {matrix.shape}, past the limit of 2^26 rows or columns")
    entries = coo_array(matrix)
    # Narrow integers would wrap around where duplicate entries add up.
    values = entries.data.astype(np.result_type(entries.dtype, np.float64))
    columns = csc_array((values, (entries.row, entries.col)), shape=entries.shape)
    columns.eliminate_zeros()
    if (wrong := np.flatnonzero(columns.data != 1)).size:
        where = int(columns.indices[wrong[0]]), int(np.searchsorted(columns.indptr, wrong[0], "right")) - 1
        raise InputError(f"entry {where} of {name} is {columns.data[wrong[0]]:g}, not 0 or 1")
    starts, ones = columns.indptr.astype(np.uint64), columns.indices.astype(np.uint32)
    return native.Flips(matrix.shape[0], starts, ones), matrix.shape[1]


def _priors(priors: Any, faults: int) -> NDArray[np.float64]:
    try:
        array = np.asarray(priors)
        if array.dtype.kind not in "iuf":
            raise ValueError
        array = np.broadcast_to(array, faults).astype(np.float64) + 0.0
    except ValueError:
        raise InputError(f"priors must be one probability, or one for each of the {faults} faults") from None
    if (wrong := np.flatnonzero(~((array >= 0) & (array <= 1)))).size:
        raise InputError(f"the prior of fault {wrong[0]} must be from 0 to 1, not {array[wrong[0]]}")
    return array


def flip_matrix(flips: native.Flips, rows: int) -> Any:
    """A SciPy matrix with a column for each bit of an error."""
    from scipy.sparse import csc_array

    starts, ones = flips.starts.astype(np.int64), flips.ones.astype(np.int64)
    return csc_array((np.ones(len(ones), dtype=np.uint8), ones, starts), shape=(rows, len(starts) - 1))


class DetectorModel:
    r"""A decoding problem that holds its own noise. It is immutable.

    Args:
        source: A :class:`Circuit`, a ``stim.Circuit``, a ``stim.DetectorErrorModel`` or the text of one.
            Each ``error`` is a fault, numbered by its place once the blocks are repeated.

    >>> model = DetectorModel("error(0.1) D0 L0\nerror(0.2) D0 D1\nerror(0.1) D1")
    >>> model.num_detectors, model.num_observables, model.num_faults
    (2, 1, 3)
    """

    _native: native.Model
    _text: str | None = None
    _circuit: Circuit | None = None
    _name: str | None = None
    _fit: Any = None

    def __init__(self, source: Any) -> None:
        if isinstance(source, DetectorModel):
            vars(self).update(vars(source))
            return
        if isinstance(source, Circuit) or is_stim(source, "Circuit"):
            self._circuit = Circuit(source)
            self._native, self._text = self._circuit._model()
        elif isinstance(source, str) or is_stim(source, "DetectorErrorModel"):
            self._text = reserve_model(utf8(str(source)))
            self._native = native.Model.of_detectors(self._text)
        else:
            raise InputError(
                "the model must be a stim.DetectorErrorModel or its text, or a circuit, "
                f"not {type(source).__name__}; DetectorModel.from_file reads a file"
            )

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> DetectorModel:
        """The model in a ``.dem`` file, or that of the circuit in a ``.stim`` file. The content decides."""
        return read_model(path, cls)

    @classmethod
    def from_matrices(cls, checks: Any, observables: Any, priors: Any) -> DetectorModel:
        """The model with one fault for each column, in that order.

        Args:
            checks: A dense or sparse matrix of bits, with one row for each detector.
            observables: The same, with one row for each observable.
            priors: The probability of each fault, or one for all.

        >>> DetectorModel.from_matrices([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]], 0.1)
        <DetectorModel detectors=2 observables=1 faults=3>
        """
        (detectors, faults), (logicals, columns) = (
            _flips(checks, "checks"),
            _flips(observables, "observables"),
        )
        if faults != columns:
            raise InputError(f"checks has {faults} columns and observables {columns}, but each is one fault")
        model = object.__new__(cls)
        model._native = native.Model.of_faults(detectors, logicals, _priors(priors, faults))
        return model

    @property
    def name(self) -> str:
        """The name of the file without its suffix, or else the sizes."""
        return self._name or f"model of {self.num_detectors} detectors"

    @property
    def circuit(self) -> Circuit | None:
        """The circuit that the model was derived from, if any."""
        return self._circuit

    @property
    def fit(self) -> Any:
        """The report of :func:`learn`, if that returned this very object."""
        return self._fit

    @property
    def approximate(self) -> bool:
        """Whether the circuit has a channel whose exclusive cases a decoder must take for independent faults.

        Shots and distances are still those of the circuit, but no decoder is then optimal for it.
        """
        return self._native.approximate

    @property
    def exclusive(self) -> list[list[int]]:
        """The groups of faults of which at most one happens. The model's text and matrices cannot say so."""
        return self._native.exclusive

    @property
    def heralds(self) -> list[int]:
        """The detectors that hold one herald of the circuit and nothing else.

        The faults that flip one are its cases. Sampling and decoding take exactly one case where the herald
        fires, and none elsewhere.
        """
        return self._native.heralds

    @property
    def num_detectors(self) -> int:
        """The bits of a syndrome."""
        return self._native.syndrome_bits

    @property
    def num_observables(self) -> int:
        """The bits that a decoder predicts."""
        return self._native.logical_bits

    @property
    def num_faults(self) -> int:
        """The columns of :attr:`checks` and :attr:`observables`."""
        return self._native.num_faults

    @cached_property
    def _listed(self) -> native.Model:
        return self._native.listed()

    @property
    def checks(self) -> Any:
        """A new ``scipy.sparse.csc_array``, with 1 where a fault (column) flips a detector (row)."""
        return flip_matrix(self._listed.check_flips, self.num_detectors)

    @property
    def observables(self) -> Any:
        """The same as :attr:`checks`, for the observables."""
        return flip_matrix(self._listed.logical_flips, self.num_observables)

    @cached_property
    def priors(self) -> NDArray[np.float64]:
        """The probability of each fault."""
        return read_only(self._listed.weights[:, 1].copy())

    @property
    def _native_circuit(self) -> native.Circuit | None:
        return self._circuit._native if self._circuit else None

    def places(self, fault: int) -> list[Place]:
        """Each way in which the circuit causes the fault of this number, the likeliest first."""
        return places_of(
            self._native, self._native_circuit, [integer(fault, "fault", 0, self.num_faults - 1)]
        )[0]

    @shows_progress
    def distance(self, time_limit: float | None = None, *, progress: Any = None) -> Distance:
        """The fewest faults that flip an observable and no detector, with a witness.

        The witness has a bit for each fault. Faults of probability zero do not count. The arguments are those
        of :meth:`StabilizerCode.distance`.
        """
        return model_distance(self._native, time_limit, progress, self._native_circuit)

    @shows_progress
    def separation(
        self, time_limit: float | None = None, *, progress: Any = None
    ) -> tuple[Distance | None, ...]:
        """For each observable, the fewest faults that flip it and no detector, or None if no faults do."""
        return model_separation(self._native, time_limit, progress, self._native_circuit)

    @shows_progress
    def count_logicals(self, weight: int, *, progress: Any = None) -> int:
        """The number of sets of exactly ``weight`` faults that flip an observable and no detector.

        In a text or a circuit, independent faults with the same effect count as one.

        Raises:
            LimitError: The count would take hours.
        """
        return search(None, progress).count_faults(self._native, checked_weight(weight)) or 0

    def log_likelihood(self, events: Any, *, bit_packed: bool = False) -> Any:
        """The natural log of the probability of one shot's detection events, or of each row's.

        Raises:
            InputError: No set of faults explains a shot.
            LimitError: The trellis is too wide.

        >>> DetectorModel("error(0.25) D0 L0").log_likelihood([[0], [1]]).round(3).tolist()
        [-0.288, -1.386]
        """
        if self.approximate:
            raise InputError(
                f"{self.name} has exclusive cases that no trellis holds, so it has no exact likelihood"
            )
        rows, single = parse_syndromes(events, self.num_detectors, bit_packed)
        logs = native.log_likelihoods(self._native, native.Matrix(rows))
        return float(logs[0]) if single else logs

    def to_stim(self) -> Any:
        """The same model as a ``stim.DetectorErrorModel``."""
        import stim

        return stim.DetectorErrorModel(str(self))

    @cached_property
    def _identity(self) -> tuple[str, NDArray[np.float64]]:
        """A hash of what the distinct faults flip, and their probabilities, however they are numbered.

        Saved sweeps are matched by these, so their recipe must never change.
        """
        model, groups = self._native.distinct(), self.exclusive
        digest = hashlib.sha256(f"{self.num_detectors};{self.num_observables};{model.sections};".encode())
        for flips in (model.check_flips, model.logical_flips):
            digest.update(flips.starts.astype("<u8").tobytes() + flips.ones.astype("<u4").tobytes())
        digest.update(np.array(self.heralds, dtype="<u4").tobytes())
        if len(groups) > len(self.heralds):
            digest.update(repr(groups).encode())
        return digest.hexdigest(), model.weights[:, 1].copy()

    def __str__(self) -> str:
        if self._text is not None:
            return self._text
        return self._listed.text(np.ascontiguousarray(self._listed.weights[:, 1:]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DetectorModel):
            return NotImplemented
        return self._identity[0] == other._identity[0] and self._listed == other._listed

    def __hash__(self) -> int:
        return hash(self._identity[0])

    def __reduce__(self) -> tuple[Any, ...]:
        # The text travels, so that a worker with another version of Stim draws the same shots.
        state = {"_circuit": self._circuit, "_name": self._name}
        if self._text is not None:
            return type(self), (self._text,), state | ({"heralds": self.heralds} if self.heralds else {})
        if self._circuit is not None:
            return type(self), (self._circuit,), state
        return type(self).from_matrices, (self.checks, self.observables, self.priors), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        heralds = vars(self).pop("heralds", None)
        # An earlier release stored Stim's approximation beside the circuit.
        if vars(self).pop("_approximate", False):
            self._native, self._text = state["_circuit"]._model()
        elif heralds:
            self._native = self._native.with_heralds(heralds)

    def __repr__(self) -> str:
        return (
            f"<DetectorModel {f'{self._name!r} ' if self._name else ''}detectors={self.num_detectors} "
            f"observables={self.num_observables} faults={self.num_faults}>"
        )


def circuit_or_text(name: str, text: str) -> Circuit | str:
    """The circuit in a file of this name, or its text if that is of a model."""
    return text if name.lower().endswith(".dem") or _MODEL_LINE.search(text) else Circuit(text)


def read_model(path: str | os.PathLike[str], make: Callable[[Circuit | str], DetectorModel]) -> DetectorModel:
    """What ``make`` gives for the content of a file, under that file's name."""
    name, text = path_text(path), read_stim_text(path)
    stem, suffix = os.path.splitext(os.path.basename(name))
    with blaming(name):
        model = make(circuit_or_text(name, text))
    # In "d=3,p=0.01" the digits after the point are no suffix.
    model._name = stem if suffix[1:].isalpha() else stem + suffix
    return model


def is_model_source(value: object) -> bool:
    """Whether ``value`` is a model, or an object that holds one. Text is not: it may be a name."""
    return (
        isinstance(value, DetectorModel | Circuit)
        or is_stim(value, "DetectorErrorModel")
        or is_stim(value, "Circuit")
    )

"""Circuits in Stim's format, and sampling them."""

from __future__ import annotations

import os
import re
import textwrap
from collections.abc import Iterable, Iterator
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core as native
from ._disk.text import read_stim_text
from ._distance import Distance, model_distance, model_separation, time_left
from ._errors import InputError, LimitError, blaming
from ._helpers.checks import Bits, choice, integer, seed_or_random
from ._helpers.memory import reserve
from ._helpers.progress import shows_progress

_ARGUMENTS = re.compile(r"(\w+(?:\[[^\]]*\])?)\([^)]*\)")
_HERALDED = re.compile(r"^ *HERALDED_\w+(?:\[[^\]]*\])?\([^)]*\)(.*)", re.MULTILINE)
_CHUNK_BYTES = 1 << 19
# A model and its automatic decoder took 1.8 and 2.5 kB a fault on surface code memories of distance 3 and 7.
_BYTES_PER_FAULT = 2048
# Stim's analysis keeps up to three copies of 48 bytes for each qubit index. A target is priced alike, which
# is far below the price of its faults: those memories have one for about every three targets.
_BYTES_PER_TARGET = 160
_ACCOUNT_LETTERS = 200


def is_stim(value: object, name: str) -> bool:
    """Whether ``value`` is of Stim's class ``name``. Never imports Stim."""
    return any(kind.__name__ == name and kind.__module__.startswith("stim") for kind in type(value).__mro__)


def _spelled(noise: object) -> object:
    return (
        re.sub(r"^uniform[ _-]depolari[sz]ing$", "uniform", noise.lower())
        if isinstance(noise, str)
        else noise
    )


def is_circuit_noise(noise: object) -> bool:
    """Whether ``noise`` names a noise model for circuits."""
    return isinstance(noise, str) and _spelled(noise) in native.NOISE_MODELS


def noise_name(noise: object) -> str:
    """The spelling of a noise model's name that files use."""
    return choice(_spelled(noise), "the noise of a circuit", native.NOISE_MODELS)


def utf8(text: str) -> str:
    """``text`` without the lone surrogates that the core could not take."""
    return text if text.isascii() else text.encode(errors="replace").decode()


def reserve_model(text: str) -> str:
    """The text of a detector error model, if there is room to unroll and decode it."""
    lines = native.unrolled_lines(text) if "{" in text else text.count("\n")
    reserve(
        _BYTES_PER_FAULT * lines, f"with every repetition, the {lines:,} faults and detectors of the model"
    )
    return text


def _account(refusal: str) -> str:
    """Stim's reasons on one line, without its advice on drawings and its stack of blocks."""
    parts = (" ".join(part.split()) for part in refusal.split("\n\n"))
    kept = (part for part in parts if not re.search("diagram|stack trace|approximate_disjoint", part))
    return " ".join(textwrap.shorten(part, _ACCOUNT_LETTERS).rstrip(".") + "." for part in kept if part)


def _exact_lines(circuit: Any, depth: int = 0) -> Iterator[str]:
    """The text of a ``stim.Circuit``. Its own ``str`` keeps only six digits of each argument."""
    if depth > 100:
        raise LimitError("blocks nest past the limit of 100 levels")
    for item in circuit:
        if item.name == "REPEAT":
            tag = item.tag.translate({ord("\\"): r"\B", ord("]"): r"\C", ord("\n"): r"\n", ord("\r"): r"\r"})
            yield f"REPEAT[{tag}] {item.repeat_count} {{"
            yield from _exact_lines(item.body_copy(), depth + 1)
            yield "}"
        elif head := _ARGUMENTS.match(line := str(item)):
            yield f"{head[1]}({','.join(map(repr, item.gate_args_copy()))}){line[head.end() :]}"
        else:
            yield line


class Circuit:
    r"""A noisy stabilizer circuit, from text in Stim's format or from a ``stim.Circuit``. It is immutable.

    ``str`` gives the text back, with aliases resolved and comments dropped.

    >>> circuit = Circuit("X_ERROR(1) 0\nCNOT 0 1\nM 1 2\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]")
    >>> detectors, observables = circuit.sample_detectors(2)
    >>> detectors.tolist(), observables.tolist()
    ([[True], [True]], [[False], [False]])
    """

    def __init__(self, stim_text: Any = "") -> None:
        self._native: native.Circuit
        if isinstance(stim_text, Circuit):
            self._native = stim_text._native
        elif isinstance(stim_text, str):
            self._native = native.Circuit(utf8(stim_text))
        elif is_stim(stim_text, "Circuit"):
            self._native = native.Circuit("\n".join(_exact_lines(stim_text)))
        else:
            raise InputError(
                f"a circuit must be text or a stim.Circuit, not {type(stim_text).__name__}; "
                "Circuit.from_file reads a file"
            )

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Circuit:
        """The circuit in a ``.stim`` file."""
        text = read_stim_text(path)
        with blaming(os.fspath(path)):
            return cls(text)

    @classmethod
    def _wrap(cls, circuit: native.Circuit) -> Circuit:
        wrapper = object.__new__(cls)
        wrapper._native = circuit
        return wrapper

    @property
    def num_qubits(self) -> int:
        """One more than the largest qubit index."""
        return self._native.counts()[0]

    @property
    def num_measurements(self) -> int:
        """The measurement records of one shot, heralds and padding included."""
        return self._native.counts()[1]

    @property
    def num_detectors(self) -> int:
        """The detectors of one shot."""
        return self._native.counts()[2]

    @property
    def num_observables(self) -> int:
        """One more than the largest observable index."""
        return self._native.counts()[3]

    @property
    def num_ticks(self) -> int:
        """The ``TICK`` instructions of one shot."""
        return self._native.counts()[4]

    def sample_detectors(
        self, shots: int, seed: int | None = None, bit_packed: bool = False
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """The detection events and the observable flips, each with one row for each shot.

        The arrays are ``bool``, or with ``bit_packed`` little-endian ``uint8``. More shots with the same seed
        begin with the same rows.
        """
        detectors, observables = self._sample("detectors", shots, seed, bit_packed)
        return detectors, observables

    def sample_measurement_flips(
        self, shots: int, seed: int | None = None, bit_packed: bool = False
    ) -> NDArray[Any]:
        """Whether each measurement differs from one noiseless run. A random outcome flips half the time.

        The arguments are those of :meth:`sample_detectors`, and the same seed gives the same shots.
        """
        return self._sample("flips", shots, seed, bit_packed)[0]

    def with_noise(self, noise: str, p: float, data_qubits: Iterable[int] | None = None) -> Circuit:
        r"""This noiseless circuit under ``"phenomenological"``, ``"uniform"`` or ``"si1000"`` noise.

        ``TICK`` separates the moments in which idle qubits fail. An instruction or a block that is tagged
        ``[noiseless]`` stays perfect. ``data_qubits`` are for phenomenological noise, which else finds them.

        >>> print(Circuit("R 0\nTICK\nM 0").with_noise("si1000", 0.01))
        R 0
        X_ERROR(0.02) 0
        TICK
        M(0.05) 0
        DEPOLARIZE1(0.01) 0
        """
        if not isinstance(p, Real) or not 0 <= p <= 1:
            raise InputError(f"p must be a number from 0 to 1, not {p!r}")
        if not isinstance(data_qubits, Iterable | None):
            raise InputError(f"data_qubits must be a list of qubits, not {data_qubits!r}")
        data = (
            None if data_qubits is None else [integer(q, "each data qubit", 0, 1 << 24) for q in data_qubits]
        )
        return Circuit._wrap(self._native.with_noise(noise_name(noise), float(p), data))

    def to_stim(self) -> Any:
        """The same circuit as a ``stim.Circuit``."""
        import stim

        return stim.Circuit(str(self))

    def detector_error_model(self, **options: Any) -> Any:
        """The ``stim.DetectorErrorModel`` that Stim derives, with its method's ``options``."""
        self._reserve_analysis(folded=not options.get("flatten_loops"))
        circuit = self.to_stim()
        try:
            return circuit.detector_error_model(**options)
        except ValueError as error:
            raise InputError(f"Stim finds no detector error model: {error}") from None

    @shows_progress
    def distance(self, time_limit: float | None = None, *, progress: Any = None) -> Distance:
        """The fewest faults that flip an observable and no detector: see :meth:`DetectorModel.distance`.

        The witness has a bit for each fault of ``DetectorModel(circuit)``.
        """
        left = time_left(time_limit)
        return model_distance(self._model()[0], left(), progress, self._native)

    @shows_progress
    def separation(
        self, time_limit: float | None = None, *, progress: Any = None
    ) -> tuple[Distance | None, ...]:
        """The same for each observable: see :meth:`DetectorModel.separation`."""
        left = time_left(time_limit)
        return model_separation(self._model()[0], left(), progress, self._native)

    def _model(self) -> tuple[native.Model, str | None]:
        """The circuit's model. It is Stim's, with its text, unless that would be approximate."""
        text, approximate = self._derive()
        if not approximate:
            return native.Model.of_detectors(text), text
        heralds, count = self._native.heralds()
        if 0 < count == len(heralds) and self._is_exact_but_for_heralds():
            model = native.Model.of_detectors(text).with_heralds(heralds)
            if model.heralds == heralds:
                return model, text
        return self._native.model(), None

    def _reserve_analysis(self, folded: bool) -> None:
        """Stim can be neither interrupted nor told of a limit, so a circuit is priced first."""
        reserve(_BYTES_PER_TARGET * self.num_qubits, f"qubit indices up to {self.num_qubits - 1:,}")
        targets = self._native.steps()[folded]
        reserve(
            _BYTES_PER_TARGET * targets, f"with its blocks repeated, the {targets:,} targets of the circuit"
        )

    def _derive(self) -> tuple[str, bool]:
        """The text of Stim's model, and whether Stim had to approximate a channel."""
        self._reserve_analysis(folded=False)
        try:
            return reserve_model(utf8(str(self.detector_error_model()))), False
        except InputError as error:
            cause = str(error)
        if "approximate_disjoint_errors" in cause:
            try:
                return reserve_model(
                    utf8(str(self.detector_error_model(approximate_disjoint_errors=True)))
                ), True
            except InputError as error:
                cause = str(error)
        raise InputError(_account(cause))

    def _is_exact_but_for_heralds(self) -> bool:
        """Whether the heralded channels are the only ones that Stim must approximate."""
        padded = _HERALDED.sub(lambda line: "MPAD" + " 0" * len(line[1].split()), str(self))
        return not Circuit(padded)._derive()[1]

    @cached_property
    def _sampler(self) -> native.Sampler:
        sampler = native.Sampler(self._native)
        reserve(sampler.record_bytes() * native.settings()[1], "the records that the circuit looks back to")
        return sampler

    def _shot_bytes(self, report: str, packed: bool) -> int:
        bits = self.num_observables + (self.num_measurements if report == "flips" else self.num_detectors)
        return -(-bits // 8) if packed else bits

    def _sample(self, report: str, shots: int, seed: int | None, packed: bool) -> tuple[NDArray[Any], ...]:
        shots = integer(shots, "shots")
        if shots >= 1 << 63:
            raise LimitError(f"{shots} shots are past the limit of 8 GiB for one call")
        reserve(shots * self._shot_bytes(report, packed), f"{shots:,} shots")
        main, observables = self._sampler.sample(report, shots, seed_or_random(seed), 0, bool(packed))
        return (main, observables) if packed else (main.view(np.bool_), observables.view(np.bool_))

    def _chunks(self, report: str, shots: int, seed: int) -> Iterator[tuple[Bits, Bits]]:
        """The packed rows of :meth:`_sample`, a few megabytes at a time."""
        each = self._shot_bytes(report, True)
        step = native.BLOCK_SHOTS * max(_CHUNK_BYTES // (native.BLOCK_SHOTS * (each + 1)), 1)
        # As text, a chunk takes eight times its room, and is copied once.
        reserve(16 * min(step, shots) * each, "with its blocks repeated, shots of this circuit")
        for first in range(0, shots, step):
            yield self._sampler.sample(
                report, min(step, shots - first), seed, first // native.BLOCK_SHOTS, True
            )

    def __str__(self) -> str:
        return self._native.text()

    def __eq__(self, other: object) -> bool:
        return self._native == other._native if isinstance(other, Circuit) else NotImplemented

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self),)

    def __repr__(self) -> str:
        return (
            f"<Circuit qubits={self.num_qubits} measurements={self.num_measurements} "
            f"detectors={self.num_detectors} observables={self.num_observables}>"
        )

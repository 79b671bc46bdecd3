"""Certificates of distances: writing them, and handing them to the checker."""

from __future__ import annotations

import hashlib
import os
from typing import Any, TypeAlias

import numpy as np

from ._code import BaseCode
from ._core import MAX_BOUND, Problem
from ._detector_model import DetectorModel
from ._disk.output import check_output, replace_file
from ._disk.text import path_text
from ._distance import NO_DISTANCE, Distance, distances, fault_distance, pauli_letters, search, time_left
from ._errors import InputError, LimitError
from ._helpers.progress import shows_progress
from ._subsystem import SubsystemCode

_HEADER = b"QTCERT\x01"
# The checker finds a code's logical operators by dense eliminations, which take seconds at this size.
_MAX_QUBITS = 4096
_MAX_ENTRIES = 1 << 32
_LETTERS = {"X": 1, "Z": 2, "Y": 3}

Path: TypeAlias = "str | os.PathLike[str]"


@shows_progress
def certify(
    problem: Any,
    path: Path,
    paulis: str | None = None,
    time_limit: float | None = None,
    *,
    progress: Any = None,
) -> Distance:
    """Proves a distance, and writes a certificate that :func:`check_certificate` verifies with no search.

    Args:
        problem: A stabilizer code, a subsystem code, a circuit or a detector error model.
        path: The file to write.
        paulis: For a code, the Paulis that errors are made of; all three by default.
        time_limit: In seconds. When it passes, the bounds so far are certified.
        progress: As for :meth:`StabilizerCode.distance`.

    Returns:
        The bounds that the file proves.

    Raises:
        LimitError: The distance has a proof, but only by a method that leaves no certificate.
    """
    left, path = time_left(time_limit), check_output(path, "path")
    subject, letters = _subject(problem, paulis)
    digest, settings = _stated(subject, letters).hash, search(left(), progress)
    if isinstance(subject, BaseCode):
        answers, body = settings.certify_code(subject._group, letters)
        (distance,) = distances(answers)
    elif found := settings.certify_model(subject._listed, subject.exclusive):
        distance, body = fault_distance(subject._native, found[0], subject._native_circuit), found[1]
    else:
        raise InputError(NO_DISTANCE)
    if distance.lower > MAX_BOUND:
        raise LimitError(f"a bound of {distance.lower} is past the limit of {MAX_BOUND} for certificates")
    replace_file(path, _HEADER + digest + hashlib.sha256(body).digest() + body)
    return distance


@shows_progress
def check_certificate(
    path: Path, problem: Any, paulis: str | None = None, *, progress: Any = None
) -> Distance:
    """The bounds that a certificate proves for ``problem``. The arguments are those of :func:`certify`.

    Raises:
        InputError: The file is damaged, is about another problem, or has a step that does not hold.
    """
    path = path_text(path)
    subject, letters = _subject(problem, paulis)
    if not os.path.isfile(path):
        raise InputError(f"{path}: there is no such regular file")
    stated = _stated(subject, letters)
    try:
        lower, faults = stated.check(path, progress)
    except InputError as error:
        raise InputError(f"{path}: the certificate is refused, since {error}") from None
    if isinstance(subject, DetectorModel):
        return fault_distance(subject._native, (lower, faults), subject._native_circuit)
    codes, (qubits, places) = np.array(_codes(letters)), np.divmod(faults, len(letters))
    witness = np.zeros((2, subject.n), np.uint8)
    witness[:, qubits] = codes[places] & 1, codes[places] >> 1
    return Distance(lower, len(faults), witness.ravel())


def _subject(problem: Any, paulis: str | None) -> tuple[BaseCode | DetectorModel, str]:
    if isinstance(problem, BaseCode):
        return problem, pauli_letters("XYZ" if paulis is None else paulis)
    if paulis is not None:
        raise InputError("paulis is for codes, not for a circuit or a model")
    return DetectorModel(problem), ""


def _codes(letters: str) -> list[int]:
    return sorted(_LETTERS[letter] for letter in letters)


def _stated(subject: BaseCode | DetectorModel, letters: str) -> Problem:
    """The problem for the checker, from nothing but what the user gave."""
    if isinstance(subject, BaseCode):
        if subject.n > _MAX_QUBITS:
            raise LimitError(f"{subject.n} qubits are past the limit of {_MAX_QUBITS} for certificates")
        rows = subject.gauge if isinstance(subject, SubsystemCode) else subject.generators
        return Problem.of_code(subject.n, [np.flatnonzero(row).tolist() for row in rows], _codes(letters))
    if subject.num_faults * (subject.num_detectors + subject.num_observables) > _MAX_ENTRIES:
        raise LimitError("the model's faults times its detectors are past the limit of 2^32 for certificates")
    sites = np.arange(subject.num_faults)
    for group in subject.exclusive:
        sites[group] = min(group)
    detectors, observables = (
        (matrix * (subject.priors > 0)).tocsr() for matrix in (subject.checks, subject.observables)
    )
    return Problem.of_model(_rows(detectors), _rows(observables), sites.tolist())


def _rows(matrix: Any) -> list[list[int]]:
    matrix.eliminate_zeros()
    return list(matrix.tolil().rows)

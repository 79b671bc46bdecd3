"""The groups of a budget, and how the probability of each fault follows theirs."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .. import _core as native
from .._detector_model import DetectorModel
from .._errors import InputError
from .._helpers.checks import choice
from .._subsystem import Code
from .._trellis import model_of
from ..noise import Channel, _Erasure

# Noise stronger than this cannot be made stronger by the step of a derivative, and has no share.
_CERTAIN = 0.9999


class Groups(NamedTuple):
    """Some noise, divided ``by`` something into groups with these ``keys``.

    Attributes:
        priors: The probability of each fault of ``model``, or of X, Y and Z on each qubit.
        slopes: A sparse matrix, with the derivative of each of those (row) by the logarithm of each group's.
    """

    by: str
    keys: list[Any]
    model: native.Model
    priors: NDArray[np.float64]
    slopes: Any


def _of_circuit(source: DetectorModel, by: str) -> Groups:
    assert source.circuit is not None
    model = (circuit := source.circuit._native).model()
    found, priors = native.slopes(circuit, model, by), model.listed().weights[:, 1].copy()
    keys = list(map(int if by in ("qubit", "tick") else str, found.groups))
    faults, groups, slopes = found.entries.T
    matrix = sparse.csc_array((slopes, (faults.astype(int), groups.astype(int))), (len(priors), len(keys)))
    return Groups(by, keys, model, priors, matrix)


def _of_model(source: DetectorModel, by: str) -> Groups:
    members = source.checks.T if by == "detector" else sparse.eye_array(source.num_faults)
    shares = source.priors * (source.priors <= _CERTAIN) / np.maximum(members.sum(axis=1), 1)
    slopes = sparse.csc_array(sparse.diags_array(shares) @ members)
    return Groups(by, list(range(members.shape[1])), source._listed, source.priors, slopes)


def _of_code(code: Code, channel: Channel, by: str) -> Groups:
    if isinstance(channel, _Erasure):
        raise InputError("a code's budget needs a Pauli channel; a circuit may have HERALDED_ERASE")
    priors, rows = channel.probabilities(code.n), np.arange(3 * code.n)
    shares = (priors * (priors.sum(axis=1, keepdims=True) <= _CERTAIN)).ravel()
    keys, groups = (list(range(code.n)), rows // 3) if by == "qubit" else (list("XYZ"), rows % 3)
    return Groups(
        by, keys, model_of(code, channel), priors.ravel(), sparse.csc_array((shares, (rows, groups)))
    )


def groups_of(source: Code | DetectorModel, channel: Channel | None, by: Any) -> Groups:
    """``by`` is None for the first way that suits ``source``."""

    def chosen(kind: str, *ways: str) -> str:
        return choice(ways[0] if by is None else by, f"for {kind}, by", ways)

    if not isinstance(source, DetectorModel):
        assert channel is not None
        return _of_code(source, channel, chosen("a code", "qubit", "pauli"))
    if source.circuit is None:
        return _of_model(source, chosen("a model without its circuit", "detector", "fault"))
    return _of_circuit(source, chosen("a circuit", "instruction", "qubit", "tick", "tag"))

"""The faults whose probabilities are learned, which of them are alike, and their text."""

import re
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._circuit import Circuit
from .._detector_model import DetectorModel
from .._errors import InputError

Floats = NDArray[np.float64]
Hashes = NDArray[np.uint64]

_ERROR = re.compile(r"^(error(?:\[[^\]]*\])?)\([^)]*\)(.*)", re.MULTILINE)
_START_P = 1e-3
# A rate is scaled, so it must start above 0. The most is that of p = 0.4999998.
_LEAST_RATE, MOST_RATE = 1e-9, 7.4


def rates_of(chances: Any) -> Floats:
    """The rate w with 1 - 2p = exp(-2w). Those of independent faults with one effect add up."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.minimum(-np.log1p(-2 * chances) / 2, MOST_RATE))


def chances_of(rates: Any) -> Floats:
    """The reverse of :func:`rates_of`. Any rate gives a probability below 1/2."""
    return np.asarray(-np.expm1(-2 * np.minimum(rates, MOST_RATE)) / 2)


def mixed(values: Any) -> Hashes:
    """A hash of each 64-bit number, by the finaliser of SplitMix64. Sums of these tell sets apart."""
    words = np.asarray(values).astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ words >> np.uint64(shift)) * np.uint64(factor)
    return np.asarray(words ^ words >> np.uint64(31))


def _column_sums(matrix: Any, entries: Hashes) -> Hashes:
    sums = np.cumsum(np.append(np.uint64(0), entries), dtype=np.uint64)
    return np.asarray(np.diff(sums[matrix.indptr]))


def find(keys: Hashes, among: Hashes) -> NDArray[np.intp]:
    """The first place of each key, or -1."""
    distinct, first = np.unique(among, return_index=True)
    at = np.searchsorted(distinct, keys).clip(max=len(distinct) - 1)
    return np.where(distinct[at] == keys, first[at], -1)


def _effects(model: DetectorModel) -> Hashes:
    checks, flips = model.checks, model.observables
    return _column_sums(checks, mixed(checks.indices)) + _column_sums(flips, mixed(-1 - flips.indices))


def _decomposed(circuit: Circuit) -> str:
    """Stim's model without blocks. Each fault keeps its number, and is split into edges where Stim can."""
    plain, split = (
        str(circuit.detector_error_model(approximate_disjoint_errors=True, **options).flattened())
        for options in ({}, {"decompose_errors": True, "ignore_decomposition_failures": True})
    )
    # Stim lists an effect once for each way to split it, and the likeliest way stands for all.
    parts, targets = DetectorModel(split), [line[1] for line in _ERROR.findall(split)]
    likeliest = np.argsort(-parts.priors, kind="stable")
    places = iter(find(_effects(DetectorModel(plain)), _effects(parts)[likeliest]))
    return _ERROR.sub(
        lambda line: (
            line[0] if (at := next(places)) < 0 else line[0].removesuffix(line[2]) + targets[likeliest[at]]
        ),
        plain,
    )


class Template:
    """The independent faults of a circuit or a model, with the probabilities to start from."""

    def __init__(self, source: Any) -> None:
        given = DetectorModel(source)
        if given.circuit is not None and not given.num_faults:
            given = DetectorModel(given.circuit.with_noise("uniform", _START_P))
        if given.heralds:
            raise InputError(f"{given.name} has heralded noise, and only independent faults can be learned")
        if not given.num_faults or not given.num_detectors:
            raise InputError(f"{given.name} needs faults and detectors to learn from")
        self._text = str(given.to_stim().flattened()) if given.circuit is None else _decomposed(given.circuit)
        self.model = DetectorModel(self._text)
        self.model._name, self.model._circuit = given._name, given.circuit
        if (likely := np.flatnonzero(self.model.priors > 0.5)).size:
            raise InputError(f"fault {likely[0]} has a probability above 1/2, which cannot be learned")
        self.rates = np.maximum(rates_of(self.model.priors), _LEAST_RATE)
        self.effects = _effects(self.model)

    @cached_property
    def repeats(self) -> Hashes | None:
        """A hash that a fault shares with its repetitions in other rounds, if coordinates tell the rounds.

        Time is the last coordinate that grows with the detectors. Repetitions flip the same places at
        the same distances in time, and are equally likely, which sets the first and the last round apart.
        """
        listed = list(self.model.to_stim().get_detector_coordinates().values())
        if len(set(map(len, listed))) > 1:
            return None
        places = np.array(listed, dtype=np.float64) + 0.0
        axes = np.flatnonzero((np.diff(places, axis=0) >= 0).all(axis=0) & (places[-1] > places[0]))
        if not axes.size:
            return None
        others = np.delete(places, axes[-1], axis=1)
        sites = mixed(mixed(others.view(np.uint64)) + np.arange(others.shape[1], dtype=np.uint64)).sum(axis=1)
        checks, flips = self.model.checks.sorted_indices(), self.model.observables
        times = places[checks.indices, axes[-1]]
        delays = times - times[np.repeat(checks.indptr[:-1], np.diff(checks.indptr))]
        shapes = _column_sums(checks, mixed(sites[checks.indices] + mixed(delays.view(np.uint64))))
        # Stim may list one effect in parts, and adds them up in another order in each round.
        effect = np.unique(self.effects, return_inverse=True)[1]
        sizes = np.rint(1e4 * np.log(np.bincount(effect, self.rates)[effect])).astype(np.int64)
        return np.asarray(mixed(shapes + _column_sums(flips, mixed(-1 - flips.indices))) + mixed(sizes))

    def with_rates(self, rates: Floats) -> DetectorModel:
        """The same text with other probabilities."""
        chances = iter(chances_of(rates).tolist())
        model = DetectorModel(_ERROR.sub(lambda line: f"{line[1]}({next(chances)!r}){line[2]}", self._text))
        model._name = self.model._name
        return model

"""Failure counts and their confidence intervals."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._helpers.checks import integer, read_only
from ._helpers.html import html_table

_TAIL = 0.025
# Past this many errors, SciPy's beta quantile loses digits, and the normal one is good to 1e-12.
_NORMAL_COUNT = 1e12


def clopper_pearson(errors: ArrayLike, shots: int) -> NDArray[np.float64]:
    """The exact two-sided 95% binomial interval of each count, along a new last axis."""
    from scipy.special import betaincinv, ndtri

    hits = np.asarray(errors, dtype=np.float64)
    misses = shots - hits
    low = np.where(hits > 0, betaincinv(np.maximum(hits, 1), misses + 1, _TAIL), 0.0)
    high = np.where(misses > 0, betaincinv(hits + 1, np.maximum(misses, 1), 1 - _TAIL), 1.0)
    if (many := np.minimum(hits, misses) > _NORMAL_COUNT).any():
        rate, reach = hits / shots, ndtri(1 - _TAIL) * np.sqrt(hits * misses / shots) / shots
        low, high = np.where(many, rate - reach, low), np.where(many, rate + reach, high)
    return np.stack([low, high], axis=-1)


class Origin(NamedTuple):
    """What a run drew its shots from, and what decoded them."""

    problem: tuple[str, str]
    decoder: tuple[object, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Stats:
    """How often a decoder failed.

    Counts add with ``+``, and a shot counts once: of two runs with the same problem and seed, the sum keeps
    the longer, which begins with the shorter.

    Attributes:
        shots: The number of sampled errors.
        errors: The shots on which any logical qubit failed.
        qubit_errors: For each logical qubit, the shots on which it failed.
        seed: The seed that repeats the run. A sum of different runs has none.
        approximate: Whether a beam was in use, so that the rate may be above the method's own.
        pruned: The shots on which the beam dropped a path.
        unavoidable: For ``ml`` and ``marginal``, the failures whose rate bounds the optimal decoder's from
            below. Without a beam, that is all of them. None for other methods, for an approximate model,
            and for a decoder that assumes other noise, discards by confidence, or has heralds and a beam.
        discards: The shots that post-selection rejected. Every other count and rate is of the shots that
            were kept.

    >>> stats = Stats(1000, 20, [20])
    >>> stats.rate, [round(bound, 4) for bound in stats.interval]
    (0.02, [0.0123, 0.0307])
    """

    shots: int
    errors: int
    qubit_errors: NDArray[np.int64]
    seed: int | None = None
    approximate: bool = False
    pruned: int = 0
    unavoidable: int | None = None
    discards: int = 0
    # Further sums over the shots, under their names in a sweep's file.
    _sums: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        shots = integer(self.shots, "shots")
        vars(self)["discards"] = discards = integer(self.discards, "discards", 0, shots)
        vars(self)["_sums"] = {name: count for name, count in self._sums.items() if count}
        errors = integer(self.errors, "errors", 0, shots - discards)
        counts = np.asarray(self.qubit_errors)
        if counts.ndim != 1 or (counts.size and counts.dtype.kind not in "iu"):
            raise InputError("qubit_errors must hold one integer for each logical qubit")
        if np.any((counts < 0) | (counts > errors)):
            raise InputError(f"each of qubit_errors must be from 0 to errors, which is {errors}")
        counts = read_only(counts.astype(np.int64))
        pruned = integer(self.pruned, "pruned", 0, shots)
        if self.unavoidable is not None:
            vars(self)["unavoidable"] = integer(self.unavoidable, "unavoidable", 0, errors)
        vars(self).update(
            shots=shots, errors=errors, qubit_errors=counts, approximate=bool(self.approximate), pruned=pruned
        )

    @property
    def kept(self) -> int:
        """The shots that were not discarded."""
        return self.shots - self.discards

    @property
    def discard_rate(self) -> float:
        """The fraction of the shots that were discarded, or NaN if there were none at all."""
        return self.discards / self.shots if self.shots else math.nan

    @property
    def rate(self) -> float:
        """The fraction of the kept shots that failed, or NaN if there were none."""
        return self.errors / self.kept if self.kept else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% Clopper-Pearson interval of the rate."""
        low, high = clopper_pearson(self.errors, self.kept).tolist()
        return low, high

    @property
    def optimum(self) -> tuple[float, float] | None:
        """95% bounds on the optimal decoder's rate, or None without ``unavoidable``."""
        if self.unavoidable is None:
            return None
        return float(clopper_pearson(self.unavoidable, self.kept)[0]), self.interval[1]

    @property
    def qubit_rates(self) -> NDArray[np.float64]:
        """The failure rate of each logical qubit."""
        return self.qubit_errors / (self.kept or math.nan)

    @property
    def qubit_intervals(self) -> NDArray[np.float64]:
        """The 95% interval of each logical qubit's rate, in an array of shape ``(k, 2)``."""
        return clopper_pearson(self.qubit_errors, self.kept)

    def _from(self, origin: Origin | Callable[[], Origin]) -> Stats:
        """The same counts, known to be the first shots of their seed on one problem."""
        twin = replace(self)
        vars(twin)["_origin"] = origin
        return twin

    def _known_origin(self) -> Origin | None:
        # Hashing a large code is slow, so it waits until somebody adds or pickles.
        origin = vars(self).get("_origin")
        return origin() if callable(origin) else origin

    def _runs(self) -> dict[Hashable, Stats]:
        """The runs that were added up, by the shots that they drew. Those without a seed are under None."""
        if runs := vars(self).get("_added"):
            return dict(runs)
        origin = self._known_origin()
        return {
            None if self.seed is None else (self.seed, origin.problem if origin else self._values()): self
        }

    def __add__(self, other: Stats) -> Stats:
        if not isinstance(other, Stats):
            return NotImplemented
        if len(self.qubit_errors) != len(other.qubit_errors):
            raise InputError("these counts are for different numbers of logical qubits")
        runs, theirs = self._runs(), other._runs()
        apart = not (runs.keys() & theirs.keys()) - {None}
        for key, run in theirs.items():
            if key not in runs:
                runs[key] = run
            elif key is None:
                runs[key] = disjoint_sum(runs[key], run)
            elif run._known_origin() != runs[key]._known_origin():
                raise InputError("these counts are of two decoders on the same shots, which cannot be pooled")
            elif run.shots > runs[key].shots:
                runs[key] = run
        if len(runs) == 1:
            return runs.popitem()[1]
        total = replace(reduce(disjoint_sum, (self, other) if apart else runs.values()), seed=None)
        vars(total)["_added"] = runs
        return total

    def _values(self) -> tuple[Any, ...]:
        counts = tuple(self.qubit_errors.tolist())
        # Without a beam, the unavoidable failures are no count of their own.
        unavoidable = self.unavoidable if self.approximate else None
        return (
            self.shots,
            self.errors,
            counts,
            self.seed,
            self.approximate,
            self.pruned,
            unavoidable,
            self.discards,
        )

    def __eq__(self, other: object) -> bool:
        return self._values() == other._values() if isinstance(other, Stats) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._values())

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"_origin": self._known_origin(), "_added": vars(self).get("_added")}
        return Stats, (*self._values()[:-2], self.unavoidable, self.discards, self._sums), state

    def __repr__(self) -> str:
        note = f", approximate with {self.pruned} shots pruned" if self.approximate else ""
        note = f" after {self.discards} discards" * bool(self.discards) + note
        return f"<Stats: {self.errors} errors in {self.shots} shots, rate {self.rate:.4g}{note}>"

    def _repr_html_(self) -> str:
        counts = [("any logical qubit", self.errors, self.rate, self.interval)]
        if len(self.qubit_errors) > 1:
            names = (f"qubit {qubit}" for qubit in range(len(self.qubit_errors)))
            counts += zip(names, self.qubit_errors, self.qubit_rates, self.qubit_intervals, strict=True)
        rows = [(name, errors, f"{rate:.4g}", span(*interval)) for name, errors, rate, interval in counts]
        if self.approximate and self.optimum:
            rows.append(("the optimal decoder", self.unavoidable or 0, "", span(*self.optimum)))
        caption = f"{self.shots} shots" + ("" if self.seed is None else f", seed {self.seed}")
        caption += f", {self.discards} discarded" * bool(self.discards)
        caption += f", approximate: {self.pruned} shots pruned" if self.approximate else ""
        return html_table(("failure of", "errors", "rate", "95% interval"), rows, caption)


def disjoint_sum(a: Stats, b: Stats) -> Stats:
    """The counts of both, for a caller who knows that they share no shot."""
    return Stats(
        a.shots + b.shots,
        a.errors + b.errors,
        a.qubit_errors + b.qubit_errors,
        a.seed if a.seed == b.seed else None,
        a.approximate or b.approximate,
        a.pruned + b.pruned,
        None if a.unavoidable is None or b.unavoidable is None else a.unavoidable + b.unavoidable,
        a.discards + b.discards,
        Counter(a._sums) + Counter(b._sums),
    )


def span(low: float, high: float) -> str:
    """An interval as text, with enough digits to tell its ends apart."""
    digits = 3 if not 0 < low < high else max(3, 2 + math.ceil(math.log10(high / (high - low))))
    return f"[{low:.{digits}g}, {high:.{digits}g}]"

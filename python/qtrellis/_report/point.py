"""One point of a finished sweep."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from .._core import SHARES
from .._distance import describe_bounds
from .._estimate import Estimate
from .._helpers.text import percent
from .._simulate.direct import variant
from .._simulate.experiment import curve_keys
from .._simulate.sums import estimate_of_counts
from .._stats import Origin, Stats

UNKNOWN_NOISE = "unknown"
"""That of another tool's rows that name none."""
_APPROXIMATED = "approximated "
"""Begins the noise of the rows that an earlier release drew from an approximation of their circuit."""


def decoder_label(method: Any, beam: Any, assumed: Any, discard: Any, postselect: Any, stream: Any) -> str:
    """The decoder column of the CSV, which is all that sinter shows of a method by default."""
    label = method if beam is None else f"{method} (beam {beam}, approximate)"
    label += "" if stream is None else " streamed"
    label += "" if assumed is None else f" assuming {assumed}"
    label += "" if postselect is None else f" post-selecting {postselect}"
    return str(label) + ("" if discard is None else f" discarding {percent(discard)}")


def decay_of(rate: float, observables: int) -> float:
    """-ln(1 - 2P), where P is the chance that one of the independent observables is flipped.

    Two flips cancel, so this adds up over rounds. It is infinite at the rate of a random guess, and above.
    """
    one = -math.expm1(math.log1p(-rate) / observables) if rate < 1 else 1
    return -math.log1p(-2 * one) if one < 0.5 else math.inf


def rate_of(decay: float, observables: int) -> float:
    """The inverse of :func:`decay_of`."""
    return abs(math.expm1(observables * math.log1p(math.expm1(-decay) / 2)))


def per_round(rate: float, rounds: int, observables: int) -> float:
    """The rate of one round, if all rounds are alike."""
    return rate if rounds == 1 or not rate > 0 else rate_of(decay_of(rate, observables) / rounds, observables)


def rates_per_round(
    rate: float, low: float, high: float, rounds: int, observables: int
) -> tuple[float, float, float]:
    """A rate and its interval, for one round.

    An interval that reaches a random guess's rate is *saturated*: it fits any rate per round above its lower
    end, so the rate itself is NaN.
    """
    saturated = rounds > 1 and rate > 0 and high >= 1 - 0.5**observables
    rate, low, high = (per_round(value, rounds, observables) for value in (rate, low, high))
    return math.nan if saturated else rate, low, high


@dataclass(frozen=True)
class SweepPoint:
    """The failures of one code under one channel and method. ``stats`` has those of each logical qubit.

    For a circuit or a model, ``n`` counts detectors and ``k`` observables, ``p`` and ``rounds`` may be
    unknown, and ``labels`` has the other ``key=value`` parts of its name. ``beam`` is None for an exact
    point, even if ``"auto"`` was asked for. Where the sweep made the circuit, ``distance`` has the proven
    lower and upper bound on its distance. ``qubits`` counts those of the code, or those that a circuit uses.

    A point that was not counted directly has an ``estimate``, which gives its rate and its interval, and its
    ``stats`` have no shots. A point of coherent information has that as its ``information``, and has no shots
    and no rate.

    ``assumed`` names the noise that the decoder was built from, if that was given. ``postselect`` names the
    detectors that discard a shot, and ``discard`` is the share of the other shots that the decoder rejected.
    The rate is that of the shots that are left.
    """

    code: str
    n: int
    k: int
    noise: str
    p: float | None
    method: str
    beam: int | str | None
    stats: Stats
    seconds: float = field(compare=False)
    strong_id: str = field(repr=False)
    _code_id: str = field(repr=False)
    _noise_id: str = field(repr=False)
    rounds: int | None = None
    labels: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    _revision: int | str | None = field(default=None, repr=False)
    _noise_family: str | None = field(default=None, repr=False)
    distance: tuple[int, int] | None = None
    estimate: Estimate | None = None
    assumed: str | None = None
    discard: float | None = None
    information: Estimate | None = None
    _assumed_id: str | None = field(default=None, repr=False)
    _heralded: bool = field(default=False, repr=False)
    postselect: str | None = None
    _postselect_id: str | None = field(default=None, repr=False)
    _exclusive: bool = field(default=False, repr=False)
    qubits: int | None = field(default=None, compare=False)
    _stream: int | None = field(default=None, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"labels": {}} | state)
        # The first release kept no bounds, but those of an exact point follow from its counts.
        if "labels" not in state and self.method in ("ml", "marginal") and self.beam is None:
            vars(self)["stats"] = replace(self.stats, unavoidable=self.errors)
        self._as_read()

    def _as_read(self) -> Self:
        """Completes a point from a file or a pickle."""
        # Correlated matching was once saved as "pymatching", with the package's name in lower case.
        if self.method == "pymatching" and str(self._revision).startswith("pymatching "):
            vars(self).update(
                method="pymatching-correlated", _revision=f"{self._revision}, saved as pymatching"
            )
        if self.noise.startswith(_APPROXIMATED):
            vars(self)["stats"] = replace(self.stats, unavoidable=None)
        truth = self._code_id, self._noise_id
        assumed = None if self._assumed_id == "".join(truth) else self._assumed_id
        decoder = self.method, self.beam, self._revision, *variant(assumed, self.discard, self._postselect_id)
        decoder += (("stream", self._stream),) if self._stream else ()
        vars(self)["stats"] = self.stats._from(Origin(truth, decoder))
        return self

    @property
    def _is_plain(self) -> bool:
        """Whether the estimators of rare failures could take this point."""
        special = (
            self._heralded or self._stream or self.assumed or self.information or self.discard is not None
        )
        return not special and self.stats.seed is not None

    @property
    def _is_saturated(self) -> bool:
        return self.rate > 0 and math.isnan(self.rate_per_round or 0)

    @property
    def _samples(self) -> int:
        """The errors that were drawn directly, whether or not they were decoded."""
        return self.information.samples if self.information else self.shots

    @property
    def _best(self) -> Estimate:
        return self.estimate or estimate_of_counts(self.stats)

    @property
    def shots(self) -> int:
        """The number of sampled errors."""
        return self.stats.shots

    @property
    def errors(self) -> int:
        """The shots on which any logical qubit failed."""
        return self.stats.errors

    @property
    def rate(self) -> float:
        """The fraction of the kept shots that failed, or its estimate. It is NaN if there are none."""
        return self.estimate.value if self.estimate else self.stats.rate

    @property
    def discard_rate(self) -> float:
        """The fraction of the shots that were discarded, or its estimate."""
        return (self.estimate or self.stats).discard_rate

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval of the rate. For counts, it is Clopper and Pearson's."""
        return (self.estimate or self.stats).interval

    @property
    def rate_per_round(self) -> float | None:
        """The rate that would give :attr:`rate` over ``rounds`` independent rounds, if those are known.

        It is NaN if the shots may fail as often as a random guess. Then only a lower bound is known.
        """
        return rates_per_round(self.rate, *self.interval, self.rounds, self.k)[0] if self.rounds else None

    @property
    def interval_per_round(self) -> tuple[float, float] | None:
        """The 95% interval of :attr:`rate_per_round`."""
        return rates_per_round(self.rate, *self.interval, self.rounds, self.k)[1:] if self.rounds else None

    @property
    def discard_curve(self) -> dict[float, Stats]:
        """The block's counts on the same shots, for its own share of discards and others from 0 to 1/2."""
        stats, curve, none = self.stats, {}, np.zeros(0, dtype=np.int64)
        for share in SHARES if stats._sums and self.discard is not None else ():
            discards, errors = (stats._sums.get(key, 0) for key in curve_keys(share))
            # Only the shots that the run kept are on record as proven, so the others count as pruned.
            pruned = min(stats.pruned + stats.discards, stats.shots - discards) * stats.approximate
            curve[share] = Stats(
                stats.shots, errors, none, stats.seed, stats.approximate, pruned, None, discards
            )
        own = {} if self.discard is None else {self.discard: replace(stats, qubit_errors=none, _sums={})}
        return dict(sorted((curve | own).items()))

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as ``--json`` prints them."""
        labels = ("code", "n", "k", "qubits", "noise", "p", "method", "beam", "shots", "errors")
        optimum = self.stats.optimum
        return {
            **{key: getattr(self, key) for key in labels},
            "rate": _finite(self.rate),
            "interval": None if self.information else list(self.interval),
            "assumed": self.assumed,
            "postselect": self.postselect,
            "discard": self.discard,
            "discard_rate": _finite(self.discard_rate),
            "discards": self.stats.discards,
            "discard_curve": [
                {"discard": share, "discards": it.discards, "errors": it.errors, "rate": _finite(it.rate)}
                for share, it in self.discard_curve.items()
            ],
            "information": self.information
            and {key: getattr(self.information, key) for key in ("value", "samples")}
            | {"interval": list(self.information.interval)},
            "estimate": self.estimate and _described(self.estimate),
            "qubit_errors": self.stats.qubit_errors.tolist(),
            **{key: getattr(self.stats, key) for key in ("approximate", "pruned", "unavoidable")},
            "optimum": optimum and list(optimum),
            "rounds": self.rounds,
            "rate_per_round": _finite(self.rate_per_round),
            "interval_per_round": list(self.interval_per_round or ()) or None,
            "distance": self.distance and describe_bounds(*self.distance),
            "labels": dict(self.labels),
            "revision": self._revision,
            "streamed": self._stream is not None,
            "seed": self.stats.seed,
            "seconds": self.seconds,
            "strong_id": self.strong_id,
        }


def _finite(value: float | None) -> float | None:
    """JSON has neither infinity nor NaN, so None stands for them."""
    return value if value is not None and math.isfinite(value) else None


def _described(estimate: Estimate) -> dict[str, Any]:
    numbers = {key: _finite(getattr(estimate, key)) for key in ("precision", "log10")}
    return {
        **{key: getattr(estimate, key) for key in ("method", "samples", "check", "doubt")},
        **numbers,
        "qubit_rates": estimate.qubit_rates.tolist(),
        "qubit_intervals": estimate.qubit_intervals.tolist(),
    }


def best_known(twins: Sequence[SweepPoint]) -> SweepPoint:
    """Of the results of several methods for one point, the most precise one that can be vouched for."""

    def rank(point: SweepPoint) -> tuple[bool, float, bool]:
        return not (best := point._best).reliable, best.precision, not point.estimate

    return min(twins, key=rank) if len(twins) > 1 else twins[0]

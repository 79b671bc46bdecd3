"""From the sums of weighted samples to an estimate, with its interval and its doubts."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from .._core import CLUSTER_BIAS, Tally
from .._estimate import Estimate
from .._stats import Stats, clopper_pearson

ESTIMATORS = ("exact", "pairs", "mixture", "levels", "splitting", "clusters")
CHECK_COLUMNS = {
    "levels": ("squared_weights", "check_shots"),
    "splitting": ("families", "check_faults", "check_splitting", "check_direct"),
    "clusters": (),
}
"""What a sample of these methods holds after the rates and any kept share. Such a sample is a whole run."""

# An interval needs samples that are worth this many equal ones. A run is a mean already.
_WORTH = {"pairs": 30, "mixture": 30, "levels": 8, "splitting": 8, "clusters": 8}
# A sum by levels has settled once its failures are worth this many. If its terms do not fall towards the high
# margins, they are worth about 12 however long it runs.
_SETTLED = 30
# A doubt is final after this many runs. By then they must be worth this share of as many equal ones.
_HOPELESS_RUNS, _HOPELESS_SHARE = 256, 1 / 32
# Runs that end with so few families are skewed, and must be worth as many as single samples.
_FEW_FAMILIES = 3
# The two rates of a check may differ by this many standard errors, and each must be at least this precise.
_CHECK_ERRORS, _CHECK_PRECISION = 4, 0.35

_Check = tuple[str | None, str | None, bool]


@dataclass(frozen=True)
class Sums:
    """The exact sums of some samples' columns and of their squares: the block's rate, then each qubit's."""

    samples: int = 0
    totals: tuple[Fraction, ...] = ()
    squares: tuple[Fraction, ...] = ()

    @classmethod
    def of(cls, tally: Tally) -> Sums:
        totals, squares = (
            tuple(Fraction(numerator, 1 << shift) for numerator, shift in each)
            for each in (tally.sums, tally.squares)
        )
        return cls(tally.samples, totals, squares)

    def __add__(self, other: Sums) -> Sums:
        totals, squares = (
            tuple(a + b for a, b in zip_longest(ours, theirs, fillvalue=Fraction()))
            for ours, theirs in ((self.totals, other.totals), (self.squares, other.squares))
        )
        return Sums(self.samples + other.samples, totals, squares)

    def with_constant(self, column: int, log2: float) -> Sums:
        """The same samples, with 2 to the power ``log2`` put in as that column of each."""
        value = Fraction(2 ** (log2 % 1)) * Fraction(2) ** math.floor(log2)
        totals, squares = (
            (*each[:column], self.samples * value**power, *each[column:])
            for power, each in ((1, self.totals), (2, self.squares))
        )
        return Sums(self.samples, totals, squares)

    def mean(self, column: int) -> Fraction:
        return self.totals[column] / self.samples

    def worth(self, column: int) -> float:
        """How many equal samples would give the same share of variance: Kish's effective sample size."""
        return float(self.totals[column] ** 2 / self.squares[column]) if self.squares[column] else 0.0

    def precision(self, column: int) -> float:
        """The relative standard error of the mean."""
        if self.samples < 2 or not (worth := self.worth(column)):
            return math.inf
        # Rounding hides any smaller variance.
        return math.sqrt(max(self.samples / worth - 1, 1e-12) / (self.samples - 1))


def _column(sums: Sums, column: int, method: str, kept: Fraction = Fraction(1)) -> Estimate:
    """A rate is positive and its samples lean to the right, so the interval is symmetric in the logarithm."""
    from scipy.special import stdtrit

    mean = sums.mean(column) / kept
    value = min(float(mean), 1.0)
    log10 = min(math.log10(mean.numerator) - math.log10(mean.denominator), 0.0) if mean else -math.inf
    if method == "exact":
        return Estimate(value, (value, value), 0, precision=0.0, method=method, log10=log10)
    if not mean and method in CHECK_COLUMNS:
        doubt = "no failure was found"
        return Estimate(0.0, (0.0, 1.0), sums.samples, precision=math.inf, method=method, doubt=doubt)
    # Pairs are drawn for each qubit that can fail at all.
    precision, worth = (sums.precision(column), sums.worth(column)) if mean else (0.0, math.inf)
    precision = math.hypot(precision, CLUSTER_BIAS / 2) if method == "clusters" else precision
    factor = math.exp(min(float(stdtrit(max(sums.samples - 1, 1), 0.975)) * precision, 700))
    few = f"its {sums.samples} samples are worth only {worth:.1f} equal ones"
    return Estimate(
        value,
        (value / factor, min(value * factor, 1.0)),
        sums.samples,
        precision=precision,
        method=method,
        log10=log10,
        doubt=few if worth < _WORTH[method] else None,
    )


def _check(sums: Sums, method: str) -> _Check:
    """A method's check in words, the doubt that it raises, and whether more runs cannot lift that."""
    if method not in CHECK_COLUMNS:
        return None, None, False
    checks = {"levels": _check_levels, "splitting": _check_splitting}
    check, doubt, final = checks[method](sums) if method in checks else (None, None, not sums.totals[0])
    if not doubt and sums.samples >= _HOPELESS_RUNS and sums.worth(0) < _HOPELESS_SHARE * sums.samples:
        return check, "a few runs outweigh all others, so heavier ones may have been missed", True
    return check, doubt, final


def _check_levels(sums: Sums) -> _Check:
    squares, shots = sums.totals[-2:]
    worth = float(sums.totals[0] ** 2 / squares) if squares else 0.0
    check = f"its failures are worth {worth:.0f} equal ones, and it decoded {round(shots):,} ordinary shots"
    if worth < _SETTLED:
        doubt = "its sum has not settled: a few failures at high margins carry it, and more may be unseen"
        return check, doubt, sums.samples >= _HOPELESS_RUNS
    return check, None, False


def _check_splitting(sums: Sums) -> _Check:
    families, faults, ours, direct = range(len(sums.totals) - 4, len(sums.totals))
    if not sums.totals[faults]:
        return None, "no noise was found at which failures can be counted", True
    rates = [float(sums.mean(column)) for column in (ours, direct)]
    spreads = [sums.precision(column) for column in (ours, direct)]
    shown = [f"{rate:.3g} ± {min(spread, 1):.0%}" for rate, spread in zip(rates, spreads, strict=True)]
    where = f"with {float(sums.mean(faults)):.3g} faults in a shot"
    check = f"{where}, splitting gives {shown[0]} and direct sampling {shown[1]}"
    long = sums.samples >= _HOPELESS_RUNS
    if max(spreads) > _CHECK_PRECISION:
        return check, "its check against direct sampling has too few failures", long
    if abs(math.log(rates[0] / rates[1])) > _CHECK_ERRORS * math.hypot(*spreads) + 1e-9:
        return check, "it disagrees with direct sampling", True
    if sums.mean(families) < _FEW_FAMILIES and sums.worth(0) < _WORTH["pairs"]:
        return check, "each run rests on very few failures, so lighter ones may have been missed", long
    return check, None, False


def _method(sums: Sums, method: str) -> str:
    """Splitting decodes the lightest errors one by one. In a tiny problem those are all."""
    listed = method == "splitting" and sums.totals[-4] and not sums.totals[-3]
    return "exact" if listed else method


def is_settled(sums: Sums, method: str, precision: float) -> bool:
    """Whether the block's rate is as precise as was asked, or more samples would not help."""
    if (method := _method(sums, method)) == "exact":
        return True
    _, doubt, final = _check(sums, method)
    block = _column(sums, 0, method)
    return final or (not doubt and block.reliable and block.precision <= precision)


def estimate_of(sums: Sums, method: str, k: int, seed: int, approximate: bool) -> Estimate:
    """The failure rate that the sums of ``method`` give, for ``k`` logical qubits."""
    name, method = method, _method(sums, method)
    check, doubt, _ = _check(sums, method)
    # With post-selection, the rates are joint with being kept, whose probability follows them.
    selected = len(sums.totals) > 1 + k + len(CHECK_COLUMNS.get(name, ()))
    kept = sums.mean(1 + k) if selected else Fraction(1)
    labels: dict[str, Any] = {"seed": seed, "approximate": approximate, "discard_rate": float(1 - kept)}
    columns = [_column(sums, column, method, kept) for column in range(1 + k)]
    block, *qubits = (replace(each, **labels, doubt=doubt or each.doubt) for each in columns)
    # No qubit fails more often than the block.
    qubits = [
        q if q.log10 > -math.inf else replace(q, interval=(0.0, min(q.interval[1], block.interval[1])))
        for q in qubits
    ]
    return replace(block, qubits=tuple(qubits), check=check)


def estimate_of_counts(stats: Stats) -> Estimate:
    """The same for direct shots."""

    def one(errors: int) -> Estimate:
        low, high = clopper_pearson(errors, stats.kept).tolist()
        doubt = "no failure was seen, so only the top of the interval is known"
        return Estimate(
            errors / stats.kept if stats.kept else math.nan,
            (low, high),
            stats.shots,
            precision=math.sqrt(1 / errors - 1 / stats.kept) if errors else math.inf,
            seed=stats.seed,
            approximate=stats.approximate,
            doubt=None if errors else doubt,
            discard_rate=stats.discard_rate if stats.discards else 0.0,
        )

    return replace(one(stats.errors), qubits=tuple(map(one, stats.qubit_errors.tolist())))

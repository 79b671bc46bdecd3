"""Reading memory experiments: the error per cycle, its suppression with distance, and the footprint.

Both laws are straight lines. ln(1 - 2P) changes by ln(1 - 2e) with each round, where e is the error per
cycle, and its intercept takes the first and last rounds. ln e falls by ln(Lambda) from distance d to d + 2.
"""

import math
import numbers
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError
from .._estimate import Z_95
from .._stats import span
from .curves import Curve
from .families import distance_of, families_of
from .point import SweepPoint, decay_of, rate_of, rates_per_round

Floats = NDArray[np.float64]

PER_CYCLE, PER_ROUND, PER_SHOT = "error per cycle", "rate per round", "rate per shot"
# An exact sum has no sampling error, but a fit needs a weight for it.
_LEAST_ERROR = 1e-6
_MAX_DISTANCE = 10_000


@dataclass(frozen=True)
class CycleError:
    """What one more round adds to the failure rate, from experiments of several lengths.

    Attributes:
        rounds: The lengths that were fitted.
        interval: The 95% interval of ``rate``.
    """

    code: str
    noise: str
    method: str
    p: float | None
    rounds: tuple[int, ...]
    rate: float
    interval: tuple[float, float]

    def __str__(self) -> str:
        return f"{self.rate:.3g} per cycle {span(*self.interval)}"


@dataclass(frozen=True)
class Suppression:
    """Lambda: the factor by which a family's logical errors fall when the distance grows by two.

    Attributes:
        quantity: What was fitted. It is the ``"error per cycle"`` if each code was run at several lengths.
            Otherwise it is the ``"rate per round"``, which includes the first and last rounds, or the
            ``"rate per shot"`` where there are no rounds.
        distances: Those that were fitted.
        interval: The 95% interval of ``factor``.
    """

    family: str
    noise: str
    method: str
    p: float | None
    quantity: str
    distances: tuple[int, ...]
    factor: float
    interval: tuple[float, float]

    def __str__(self) -> str:
        return f"{self.factor:.3g} {span(*self.interval)}"


@dataclass(frozen=True)
class Footprint:
    """The smallest code of a family that reaches ``target``, by the fit of its :class:`Suppression`.

    Attributes:
        qubits: Those that its circuit uses, or the code's own. None if the points do not give them.
        distance_interval: 95% bounds, of which the upper is infinite if Lambda may be 1.
        extrapolated: Whether ``distance`` is past the largest that was measured.
    """

    family: str
    noise: str
    method: str
    p: float | None
    quantity: str
    target: float
    distance: int
    distance_interval: tuple[float, float]
    qubits: int | None
    qubits_interval: tuple[float, float] | None
    extrapolated: bool


class Line(NamedTuple):
    """A straight line through (``centre``, ``height``), where its height and its slope vary independently."""

    centre: float
    height: float
    slope: float
    height_error: float
    slope_error: float

    def at(self, x: ArrayLike) -> Floats:
        """Three rows: the line, and the ends of its 95% band."""
        offset = np.asarray(x, dtype=np.float64) - self.centre
        reach = Z_95 * np.hypot(self.height_error, self.slope_error * offset)
        return self.height + self.slope * offset + np.multiply.outer([0, -1, 1], reach)

    @property
    def slopes(self) -> list[float]:
        """The slope, and the ends of its 95% interval."""
        return [self.slope + side * Z_95 * self.slope_error for side in (0, -1, 1)]


def _fit(x: Floats, y: Floats, errors: Floats, runs: ArrayLike) -> Line:
    """Weighted least squares. Points of one run that push the slope one way count as fully correlated.

    Where the points scatter more than their errors explain, all get the same further variance, just enough to
    explain it (Paule and Mandel). So one very precise point cannot pin a law that holds only roughly.
    """
    from scipy.optimize import brentq

    def solve(scatter: float) -> tuple[Line, float]:
        spread = np.hypot(errors, scatter)
        weights = (spread.min() / spread) ** 2
        centre, height = np.average(x, weights=weights), np.average(y, weights=weights)
        pull = weights * (x - centre) / (weights @ (x - centre) ** 2)
        slope, sides = pull @ (y - height), 2 * np.asarray(runs) + (pull > 0)
        slope_error = math.hypot(*np.bincount(sides, pull * errors), *(pull * scatter))
        line = Line(*map(float, (centre, height, slope, spread.min() / weights.sum() ** 0.5, slope_error)))
        return line, np.square((line.at(x)[0] - y) / spread).sum() - (len(x) - 2)

    if len(x) == 2 or solve(0)[1] <= 0:
        return solve(0)[0]
    most = 2 * np.ptp(y)
    return solve(brentq(lambda scatter: solve(scatter)[1], 0, most, xtol=1e-12 * most))[0]


def is_usable(point: SweepPoint) -> bool:
    """Whether the point has a rate that a fit may rest on."""
    return not (math.isnan(point.rate) or point._is_saturated or (point.estimate and point.estimate.doubt))


def over_rounds(curves: Iterable[Curve]) -> list[Curve]:
    """The same points, with a curve for each code, noise, decoder and p, by increasing rounds."""
    found = defaultdict(list)
    for curve in curves:
        for point in curve.points:
            found[curve.series, curve.noise, curve.decoder, point.p].append(point)
    return [
        Curve(code, noise, decoder, code, sorted(points, key=lambda point: point.rounds or 0))
        for (code, noise, decoder, _), points in found.items()
    ]


def cycle_fit(curve: Curve) -> tuple[CycleError, Line] | None:
    """The error per cycle of a curve over rounds, with the line of its decay."""
    points = [point for point in curve.points if point.rounds and is_usable(point)]
    rounds, first = [point.rounds or 0 for point in points], curve.points[0]
    if len(set(rounds)) < 2:
        return None
    decay, low, high = np.array([[decay_of(it, q.k) for it in (q.rate, *q.interval)] for q in points]).T
    if not 0 < high.max() < math.inf:
        return None
    errors = np.maximum((high - low) / 2 / Z_95, _LEAST_ERROR * decay.max())
    # Under one seed, a longer experiment begins with nearly the same faults as a shorter one.
    runs = np.unique(
        [str(q.strong_id if q.stats.seed is None else q.stats.seed) for q in points], return_inverse=True
    )
    line = _fit(np.array(rounds, dtype=np.float64), decay, errors, runs[1])
    rate, least, most = (rate_of(max(slope, 0), first.k) for slope in line.slopes)
    return CycleError(
        curve.code, curve.noise, curve.decoder, first.p, tuple(rounds), rate, (least, most)
    ), line


class Member(NamedTuple):
    """A code of a family: its longest experiment, and its rate with the ends of the interval."""

    distance: int
    point: SweepPoint
    rates: tuple[float, float, float]


class Scaling(NamedTuple):
    """A family's rates at one p, by increasing distance. ``label`` is what its fits have in common."""

    label: tuple[str, str, str, float | None, str]
    members: list[Member]

    @property
    def _fitted(self) -> list[Member]:
        return [it for it in self.members if it.rates[1] > 0 and is_usable(it.point)]

    @property
    def line(self) -> Line | None:
        """That of the logarithm of the rate. A code that was never seen to fail is left out."""
        if len({member.distance for member in self._fitted}) < 2:
            return None
        rate, low, high = np.log([member.rates for member in self._fitted]).T
        distances = np.array([member.distance for member in self._fitted], dtype=np.float64)
        return _fit(distances, rate, np.maximum((high - low) / 2 / Z_95, _LEAST_ERROR), np.arange(len(rate)))

    def suppression(self) -> Suppression | None:
        if not (line := self.line):
            return None
        factor, most, least = (math.exp(-2 * slope) for slope in line.slopes)
        return Suppression(*self.label, tuple(it.distance for it in self._fitted), factor, (least, most))

    def qubits_at(self, distance: ArrayLike) -> Any:
        """By a parabola through the members, which is exact for lattice codes, or a power law through two."""
        known = {member.distance: member.point.qubits or 0 for member in self.members}
        if len(known) < 2 or not all(known.values()):
            return None
        x, y, at = list(known), list(known.values()), np.asarray(distance, dtype=np.float64)
        if len(known) == 2:
            return np.exp(np.polyval(np.polyfit(np.log(x), np.log(y), 1), np.log(at)))
        return np.polyval(np.polyfit(x, y, 2), at)

    def footprint(self, target: float) -> Footprint | None:
        """None if the rate does not fall to the target."""
        if not (line := self.line) or line.slope >= 0:
            return None
        known = [member.distance for member in self.members]
        # A family of odd distances goes on with odd ones.
        distances = np.arange(known[0], _MAX_DISTANCE, 2 - (len({d % 2 for d in known}) > 1))
        reached = line.at(distances) <= math.log(target)
        if not reached[0].any():
            return None
        best, least, most = (int(distances[row.argmax()]) if row.any() else math.inf for row in reached)
        counts = self.qubits_at([best, least, min(most, _MAX_DISTANCE)])
        qubits, interval = None, None
        if counts is not None:
            qubits, interval = (
                round(counts[0]),
                (round(counts[1]), round(counts[2]) if most < math.inf else most),
            )
        return Footprint(*self.label, target, int(best), (least, most), qubits, interval, best > known[-1])


def _scaling(family: str, curves: Sequence[Curve]) -> Scaling:
    """Every code must give the same quantity."""
    cycles = [fit[0] for fit in map(cycle_fit, curves) if fit]
    points = [([q for q in curve.points if is_usable(q)] or curve.points)[-1] for curve in curves]
    if len(cycles) == len(curves):
        quantity, rates = PER_CYCLE, [(cycle.rate, *cycle.interval) for cycle in cycles]
    elif all(point.rounds for point in points):
        quantity, rates = (
            PER_ROUND,
            [rates_per_round(q.rate, *q.interval, q.rounds or 1, q.k) for q in points],
        )
    else:
        quantity, rates = PER_SHOT, [(point.rate, *point.interval) for point in points]
    members = sorted(
        map(Member, (distance_of(q) or 0 for q in points), points, rates), key=lambda it: it.distance
    )
    return Scaling((family, curves[0].noise, curves[0].decoder, points[0].p, quantity), members)


def scalings_of(curves: Iterable[Curve]) -> list[Scaling]:
    """One for each family and p, of the failure rates whose distance is known."""
    found = defaultdict(list)
    sized = (it for it in over_rounds(curves) if all(distance_of(q) and not q.information for q in it.points))
    for number, (name, family) in enumerate(families_of(sized)):
        for curve in family:
            found[number, curve.points[0].p or 0, name].append(curve)
    return [_scaling(key[-1], found[key]) for key in sorted(found)]


def checked_target(target: Any) -> float:
    """The rate that a footprint must reach."""
    if not isinstance(target, numbers.Real) or not 0 < float(target) < 1:
        raise InputError(f"a footprint needs a rate between 0 and 1, such as 1e-12, not {target!r}")
    return float(target)

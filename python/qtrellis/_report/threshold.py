"""Thresholds from a finite-size fit.

Near a threshold, codes of size L fail at a rate A + B x + C x^2, where x = (p - threshold) L^(1/nu).
Here L is the square root of n, the qubits or the detectors. Another power of n would change nu, but not
the threshold.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._estimate import Z_95
from .curves import Curve
from .families import distance_of, families_of
from .point import SweepPoint
from .point import per_round as rate_of_round

_Floats = NDArray[np.float64]
_PARAMETERS = 5
_CORRELATION_ACROSS_RATES = 0.04
"""That of a code with nine qubits. It falls as codes grow."""
_RARE = 0.04
_MAX_CHI2 = 10
"""Past this reduced chi-squared the curves do not follow the law, and its threshold means nothing."""
_WINDOW = 0.25
"""The fit takes the rates this near the crossing, as a fraction of it, and at least the nearest three."""


@dataclass(frozen=True)
class Threshold:
    """The physical error rate at which the curves of a family of codes cross.

    Attributes:
        p: The estimate.
        uncertainty: One standard deviation, widened if the fit is poor. It leaves out the drift of the
            crossing with size, so small codes give the threshold less well than this suggests.
        nu: The exponent of the fit.
        reduced_chi2: The weighted squared residual for each degree of freedom.
        quantity: What was fitted: ``"rate per shot"``, ``"rate per round"`` or ``"coherent information"``.
    """

    codes: tuple[str, ...]
    noise: str
    method: str
    p: float
    uncertainty: float
    nu: float
    reduced_chi2: float
    quantity: str = "rate per shot"

    def __str__(self) -> str:
        # An uncertainty gets two digits if it starts with 1 or 2, and else one.
        digits = max(0, -int(np.floor(np.log10(100 * self.uncertainty / 3))))
        return f"{100 * self.p:.{digits}f}% ± {100 * self.uncertainty:.{digits}f}%"


def _size(point: SweepPoint) -> int:
    """n, or the square of the distance where another tool's rows give only that."""
    return point.n or (distance_of(point) or 0) ** 2


def _deviation(effects: _Floats, points: list[SweepPoint]) -> float:
    """The fit's standard deviation, from how far one deviation of each point moves the threshold.

    Under one seed and rate, codes get the same errors on their first qubits, so they fail together more
    often than by chance. At worst, the points that push the threshold the same way are fully correlated,
    and the two sides not at all. Rates that agree in their first ten bits draw the same errors too. At
    others, the random numbers fall out of step within the first qubit, which leaves little correlation.
    """
    rates = np.array([point.p or 1e-300 for point in points])
    # Rare errors are drawn by their gaps, which stay in step only between rates within a percent or so.
    steps = np.where(rates < _RARE, 40 * np.log(rates), 1024 * rates)
    run = np.unique(np.floor(steps), return_inverse=True)[1]
    side = (effects > 0).astype(np.intp)
    in_step, overall = (np.square(np.bincount(groups, effects)).sum() for groups in (2 * run + side, side))
    # Of points that were made by hand, nothing says how they were drawn.
    across = _CORRELATION_ACROSS_RATES if all(point.strong_id for point in points) else 1
    return float(np.sqrt((1 - across) * in_step + across * overall))


def _height(point: SweepPoint, per_round: bool) -> tuple[float, float]:
    """What is fitted, with its variance: the rate, or the coherent information that a logical qubit lost."""
    if found := point.information:
        return 1 - found.value / point.k, ((found.value - found.interval[0]) / Z_95 / point.k) ** 2
    if point.estimate:
        # The fit's own curve is good to a percent at best, so an exact point must not outweigh all others.
        variance = (min(max(point.estimate.precision, 0.01), 1) * point.rate) ** 2 + 1e-300
    else:
        smoothed = (point.errors + 1) / (point.stats.kept + 2)
        variance = smoothed * (1 - smoothed) / max(point.stats.kept, 1)
    if not per_round:
        return point.rate, variance
    if not point.rounds:
        return np.nan, np.nan
    low, high = (rate_of_round(point.rate + way * variance**0.5, point.rounds, point.k) for way in (-1, 1))
    return point.rate_per_round or 0.0, ((high - max(low, 0)) / 2) ** 2 + 1e-300


def _crossing(small: Curve, large: Curve, per_round: bool) -> float | None:
    """Where the large code goes from clearly better to clearly worse."""
    rates = {point.p: point for point in small.points}
    pairs = [(rates[point.p], point) for point in large.points if point.p in rates]
    heights = [(a.p or 0.0, _height(a, per_round), _height(b, per_round)) for a, b in pairs]
    gaps = [(p, b[0] - a[0], 2 * np.sqrt(a[1] + b[1])) for p, a, b in heights]
    better = None
    for p, gap, noise in gaps:
        if gap < -noise:
            better = p, gap
        elif gap > noise and better:
            return better[0] + (p - better[0]) * better[1] / (better[1] - gap)
    return None


def _fit(curves: list[Curve], guess: float, per_round: bool) -> Threshold | None:
    from scipy.optimize import least_squares

    offsets = [(abs((point.p or 0.0) - guess), point) for curve in curves for point in curve.points]
    reach = max(_WINDOW * guess, sorted({offset for offset, _ in offsets})[:3][-1])
    near = [point for offset, point in offsets if offset <= reach]
    if len(near) <= _PARAMETERS:
        return None
    p, n, rate, variance = np.array([(q.p, _size(q), *_height(q, per_round)) for q in near]).T
    size = np.sqrt(n / n.max())

    def residuals(values: _Floats) -> Any:
        x = (p - values[0]) / guess * size ** values[1]
        return (np.polyval(values[2:], x) - rate) / np.sqrt(variance)

    start = [guess, 2 / 3, 0, np.ptp(rate) * guess / np.ptp(p), rate.mean()]
    bounds = [0, 0.05, *[-np.inf] * 3], [1, 10, *[np.inf] * 3]
    fit = least_squares(residuals, start, bounds=bounds, x_scale="jac")
    if not fit.success or fit.active_mask.any() or not p.min() < fit.x[0] < p.max():
        return None
    chi2 = float(2 * fit.cost / (len(near) - _PARAMETERS))
    uncertainty = _deviation(np.linalg.pinv(fit.jac)[0], near) * max(chi2, 1.0) ** 0.5
    if chi2 > _MAX_CHI2 or not 0 < uncertainty < np.ptp(p):
        return None
    names, first = tuple(curve.code for curve in curves), curves[0]
    quantity = (
        "coherent information" if near[0].information else f"rate per {'round' if per_round else 'shot'}"
    )
    return Threshold(
        names, first.noise, first.decoder, float(fit.x[0]), uncertainty, float(1 / fit.x[1]), chi2, quantity
    )


def thresholds_of(curves: Iterable[Curve], per_round: bool) -> list[Threshold]:
    """One estimate for each family whose curves cross."""
    # A point whose few shots were all discarded has no rate, and a saturated one has none per round.
    rated = (
        it._replace(points=[q for q in it.points if not np.isnan(_height(q, per_round)[0])]) for it in curves
    )
    found = []
    for _, family in families_of(it for it in rated if it.points and it.points[0].p is not None):
        family.sort(key=lambda curve: _size(curve.points[0]))
        sizes = {_size(curve.points[0]) for curve in family} - {0}
        guess = _crossing(family[0], family[-1], per_round) if len(sizes) == len(family) > 1 else None
        if guess and (threshold := _fit(family, guess, per_round)):
            found.append(threshold)
    return found

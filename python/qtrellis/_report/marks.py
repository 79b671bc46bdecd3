"""What a plot draws for one curve: rates with their intervals, upper limits, and bounds on the optimum."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .curves import Curve
from .point import SweepPoint, per_round, rates_per_round

BAND_ALPHA = 0.2

RINGS = {"exact sum": "s", "estimate": "o", "estimate, not reliable": "X"}
"""The outline around each kind of point that was not counted."""
RING_STYLE: dict[str, Any] = {
    "markersize": 7.5,
    "markerfacecolor": "none",
    "markeredgewidth": 0.6,
    "linestyle": "",
}

_Floats = NDArray[np.float64]


class View(NamedTuple):
    """Which rates a plot shows, and whether it marks thresholds."""

    per_qubit: bool
    per_round: bool
    threshold: bool


class Drawn(NamedTuple):
    """The kinds of mark that the legend must explain."""

    limit: bool
    band: bool
    rings: frozenset[str] = frozenset()


def _values(point: SweepPoint, qubit: int | None, view: View) -> list[float]:
    """The rate, its interval, and the bounds on the optimal rate or NaN."""
    if found := point.information:
        return [found.value, *found.interval, np.nan, np.nan]
    stats = point.estimate or point.stats
    if qubit is None:
        values = [point.rate, *point.interval, *(point.stats.optimum or ())]
    else:
        values = [stats.qubit_rates[qubit], *stats.qubit_intervals[qubit]]
    if view.per_round and point.rounds:
        span = point.rounds, point.k if qubit is None else 1
        rate, low, high, *bounds = values
        values = [*rates_per_round(rate, low, high, *span), *(per_round(each, *span) for each in bounds)]
        if np.isnan(values[0]):
            return [np.nan] * 5
    return [*values, np.nan, np.nan][:5]


def _ring(point: SweepPoint, qubit: int | None) -> str:
    if point.estimate is None:
        return ""
    estimate = point.estimate if qubit is None else point.estimate.qubits[qubit]
    return "exact sum" if estimate.exact else "estimate" if estimate.reliable else "estimate, not reliable"


def _band(ax: Axes, x: _Floats, floor: _Floats, ceiling: _Floats, colour: Any) -> None:
    # Bounds that reach down to 0 run off the bottom of the axes, and must not set their range.
    limits = ax.dataLim.frozen()
    style: dict[str, Any] = {"color": colour, "alpha": BAND_ALPHA, "zorder": 1}
    floor = np.maximum(floor, 1e-300)
    if len(x) > 1:
        ax.fill_between(x, floor, ceiling, linewidth=0, **style)
    else:
        ax.vlines(x, floor, ceiling, linewidth=8, **style)
    ax.dataLim.set(limits)
    ax.update_datalim(np.column_stack([x, floor])[floor > 1e-300])


def draw(ax: Axes, curve: Curve, qubit: int | None, view: View, place: float | None, style: Any) -> Drawn:
    """Draws one line. A point with no p stands at ``place``, or else lies across the axes."""
    rate, low, high, floor, ceiling = np.array([_values(point, qubit, view) for point in curve.points]).T
    colour, seen, bounded = style["color"], rate > 0, ~np.isnan(floor)
    seen |= curve.points[0].information is not None
    if curve.points[0].p is None and place is None and not np.isnan(high[0]):
        ax.axhspan(low[0], high[0], color=colour, alpha=BAND_ALPHA / 2, linewidth=0)
        ax.axhline(rate[0] if seen[0] else high[0], color=colour, linestyle=style["linestyle"], linewidth=1.1)
        return Drawn(False, False)
    x = np.array([place if point.p is None else point.p for point in curve.points], dtype=np.float64)
    bars = np.maximum([(rate - low)[seen], (high - rate)[seen]], 0)
    ax.errorbar(
        x[seen], rate[seen], bars, markersize=3.5, linewidth=1.1, elinewidth=0.8, capsize=1.5, **style
    )
    # A rate that is exactly 0, or too small for a float, has no place on a logarithmic axis.
    if (limited := ~seen & (high > 0)).any():
        ax.plot(x[limited], high[limited], "v", color=colour, markersize=5, markerfacecolor="none")
    if bounded.any():
        _band(ax, x[bounded], floor[bounded], ceiling[bounded], colour)
    kinds = np.array([_ring(point, qubit) for point in curve.points])
    rings = [kind for kind in RINGS if kind in kinds[seen]]
    for kind in rings:
        ringed = seen & (kinds == kind)
        ax.plot(x[ringed], rate[ringed], marker=RINGS[kind], color=colour, **RING_STYLE)
    return Drawn(bool(limited.any()), bool(bounded.any()), frozenset(rings))

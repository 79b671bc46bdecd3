"""What a plot draws for one curve: rates with their intervals, upper limits, and bounds on the optimum."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .curves import Curve
from .point import SweepPoint, per_round

BAND_ALPHA = 0.2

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


def _values(point: SweepPoint, qubit: int | None, view: View) -> list[float]:
    """The rate, its interval, and the bounds on the optimal rate or NaN."""
    stats = point.stats
    if qubit is None:
        values = [stats.rate, *stats.interval, *(stats.optimum or ())]
    else:
        values = [stats.qubit_rates[qubit], *stats.qubit_intervals[qubit]]
    if view.per_round and point.rounds:
        values = [per_round(value, point.rounds, point.k if qubit is None else 1) for value in values]
    return [*values, np.nan, np.nan][:5]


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
    if curve.points[0].p is None and place is None:
        ax.axhspan(low[0], high[0], color=colour, alpha=BAND_ALPHA / 2, linewidth=0)
        ax.axhline(rate[0] or high[0], color=colour, linestyle=style["linestyle"], linewidth=1.1)
        return Drawn(False, False)
    x = np.array([place if point.p is None else point.p for point in curve.points], dtype=np.float64)
    bars = np.maximum([(rate - low)[seen], (high - rate)[seen]], 0)
    ax.errorbar(
        x[seen], rate[seen], bars, markersize=3.5, linewidth=1.1, elinewidth=0.8, capsize=1.5, **style
    )
    if not seen.all():
        ax.plot(x[~seen], high[~seen], "v", color=colour, markersize=5, markerfacecolor="none")
    if bounded.any():
        _band(ax, x[bounded], floor[bounded], ceiling[bounded], colour)
    return Drawn(not seen.all(), bool(bounded.any()))

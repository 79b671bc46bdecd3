"""Drawing one line. A count, an estimate, an exact value, a bound and an extrapolation never look alike."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._estimate import share_kept
from .panels import INFORMATION, Series, Trend

_POINT: dict[str, Any] = {"linestyle": "", "markeredgewidth": 0.8}
_OUTLINE = _POINT | {"markersize": 8, "markerfacecolor": "none", "markeredgewidth": 0.5}
KEYS: dict[str, dict[str, Any]] = {
    "approximate decoding": _POINT | {"marker": "o", "markersize": 3.5, "markerfacecolor": "white"},
    "optimum's bounds": {"linewidth": 6, "alpha": 0.25, "solid_capstyle": "butt"},
    "upper limit": _POINT | {"marker": "v", "markersize": 5, "markerfacecolor": "none"},
    "exact sum": _OUTLINE | {"marker": "s"},
    "estimate": _OUTLINE | {"marker": "o"},
    "estimate, not reliable": _OUTLINE | {"marker": "X"},
    "extrapolation": {
        "linestyle": ":",
        "linewidth": 1.1,
        "marker": "*",
        "markersize": 8,
        "markeredgewidth": 0,
    },
}
"""Each kind of mark that a legend must explain, with its style."""


def _trend(ax: Axes, trend: Trend, last: float, style: dict[str, Any]) -> bool:
    """Draws a fit, dotted and with its band past the ``last`` measurement. Tells whether it goes that far."""
    colour, (value, low, high) = style["color"], trend.band
    beyond = trend.x > last * (1 + 1e-9)
    within = ~beyond & (value > 0)
    ax.plot(trend.x[within], value[within], color=colour, linestyle=style["linestyle"], linewidth=1.1)
    if beyond.any():
        beyond[max(int(beyond.argmax()) - 1, 0)] = True
        ax.plot(trend.x[beyond], value[beyond], color=colour, linestyle=":", linewidth=1.1)
    # A wide interval must not squeeze the measurements.
    limits = ax.dataLim.frozen()
    ax.fill_between(trend.x[beyond], low[beyond], high[beyond], color=colour, alpha=0.15, linewidth=0)
    if trend.footprint:
        x, least, most, rate = trend.footprint
        ax.plot(x, rate, color=colour, zorder=4, **KEYS["extrapolation"])
        ax.plot([least, most], [rate, rate], color=colour, linewidth=0.8, marker="|", markersize=3)
    ax.dataLim.set(limits)
    if trend.footprint:
        ax.update_datalim([(min(most, 1.5 * x), rate)])
    return bool(beyond.any() or trend.footprint)


def draw(ax: Axes, line: Series, place: float | None, style: dict[str, Any]) -> set[str]:
    """Draws a line, and gives the ``KEYS`` that it used. With no p, it stands at ``place`` or lies across."""
    # A saturated point, or one with no shots, has no value.
    marks, colour = [mark for mark in line.marks if not np.isnan(mark.value)], style["color"]
    if not marks:
        return set()
    if marks[0].x is None and place is None:
        ax.axhspan(marks[0].low, marks[0].high, color=colour, alpha=0.1, linewidth=0)
        ax.axhline(marks[0].value or marks[0].high, color=colour, linestyle=style["linestyle"], linewidth=1.1)
        return set()
    x, value, low, high = np.array([(place if it.x is None else it.x, *it[1:4]) for it in marks], float).T
    # A rate that may be 0 has no place on a logarithmic axis.
    seen = (low > 0) | (line.quantity == INFORMATION)
    bars = np.maximum([(value - low)[seen], (high - value)[seen]], 0)
    shape: dict[str, Any] = style | ({"linestyle": ""} if line.trend else {})
    ax.errorbar(
        x[seen], value[seen], bars, markersize=3.5, linewidth=1.1, elinewidth=0.8, capsize=1.5, **shape
    )
    chosen = {
        "approximate decoding": seen & [mark.point.stats.approximate for mark in marks],
        "upper limit": ~seen & (high > 0),
    } | {
        kind: seen & [mark.kind == kind for mark in marks] for kind in KEYS if kind.startswith(("es", "exa"))
    }
    used = {kind for kind, where in chosen.items() if where.any()}
    for kind in filter(used.__contains__, KEYS):
        look = KEYS[kind] | ({"marker": style["marker"]} if kind == "approximate decoding" else {})
        ax.plot(x[chosen[kind]], np.where(seen, value, high)[chosen[kind]], color=colour, zorder=3, **look)
    if bounded := [(at, *mark.optimum) for at, mark in zip(x, marks, strict=True) if mark.optimum]:
        ax.vlines(*np.transpose(bounded), color=colour, linewidth=6, alpha=0.25, zorder=1)
        used.add("optimum's bounds")
    for at, height, mark in zip(x, np.where(seen, value, high), marks, strict=True):
        # Against the share discarded, the axis says it.
        if mark.point.discard_rate > 0 and line.along != "discard":
            text: dict[str, Any] = {"textcoords": "offset points", "fontsize": 6, "color": colour}
            ax.annotate(f"{share_kept(mark.point.discard_rate, 3)} kept", (at, height), (5, -7), **text)
    if line.trend and _trend(ax, line.trend, x[seen].max(initial=0), style):
        used.add("extrapolation")
    return used

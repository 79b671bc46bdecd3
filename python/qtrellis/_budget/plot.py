"""The picture of a budget."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._helpers.text import plain
from .._plots.figures import save_figure
from .result import Budget

_BARS = 20
_NAMED_QUBITS = 5
_COLOUR = "#0072b2"
_SHARE = "Share of the rate, d ln(rate) / d ln(p)"
_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def _bars(ax: Axes, budget: Budget) -> None:
    """Ticks stand in their order, and other groups by their shares."""
    keys = sorted(budget) if budget.by == "tick" else list(budget)[:_BARS]
    shares = np.array([budget[key].value for key in keys])
    reach = None if budget.exact else np.array([budget[key].interval[1] for key in keys]) - shares
    style: dict[str, Any] = {"color": _COLOUR, "error_kw": {"elinewidth": 0.8}}
    if budget.by == "tick":
        ax.bar(keys, shares, yerr=reach, **style)
        ax.set(xlabel="Tick", ylabel=_SHARE)
        return
    ax.barh(range(len(keys)), shares, xerr=reach, **style)
    ax.set_yticks(range(len(keys)), [budget._label(key)[:40] for key in keys], **_TEXT)
    some = f", the first {len(keys)} of {len(budget)}" * (len(keys) < len(budget))
    ax.set(xlabel=_SHARE, ylabel=budget.by.capitalize() + some)
    ax.invert_yaxis()


def _map(ax: Axes, budget: Budget, places: Any) -> None:
    shares = [share.value for share in budget.values()]
    size = float(np.clip(12_000 / len(shares), 12, 400))
    dots = ax.scatter(
        places[:, 0], places[:, 1], size, shares, cmap="YlOrRd", edgecolors="0.4", linewidths=0.4
    )
    for qubit, place in zip(list(budget)[:_NAMED_QUBITS], places, strict=False):
        ax.annotate(
            str(qubit), place, xytext=(size**0.5 / 2, size**0.5 / 2), textcoords="offset points", fontsize=8
        )
    ax.figure.colorbar(dots, ax=ax, label=_SHARE)
    ax.set(aspect="equal", adjustable="datalim", xlabel="First coordinate", ylabel="Second coordinate")
    ax.margins(0.1)
    ax.invert_yaxis()


def plot(budget: Budget, path: Any) -> Figure:
    """See :meth:`Budget.plot`."""
    figure = Figure(figsize=(6, 4), layout="constrained")
    ax = figure.add_subplot()
    places = np.array([[*budget.coordinates.get(qubit, [np.nan]), 0, 0][:2] for qubit in budget])
    # A map must give each qubit a place of its own.
    if np.isfinite(places).all() and len(np.unique(places, axis=0)) == len(budget) > 1:
        _map(ax, budget, places)
    else:
        _bars(ax, budget)
    kind = "exact" if budget.exact else "estimated" if budget.rate.reliable else "NOT RELIABLE"
    ax.set_title(f"{plain(budget.name)[:60]}: rate {budget.rate._texts(3)[0]}, {kind}", fontsize=10, **_TEXT)
    if path is not None:
        save_figure(figure, path)
    return figure

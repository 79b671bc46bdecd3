"""The picture of a fit."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from .._stats import clopper_pearson

if TYPE_CHECKING:
    from .fit import Fit

_BLOCKS = 100
_BEFORE, _AFTER = "0.55", "C0"


def _diagonal(axes: Any, title: str, x: str, y: str) -> None:
    axes.set(title=title, xlabel=x, ylabel=y, xscale="log", yscale="log")
    limits = [*axes.get_xlim(), *axes.get_ylim()]
    ends = min(limits), max(limits)
    axes.plot(ends, ends, color="0.8", linewidth=1, zorder=0)
    axes.set(xlim=ends, ylim=ends)


def _probabilities(axes: Any, fit: "Fit") -> None:
    axes.plot(
        fit.given.priors, fit.learned.priors, ".", color=_AFTER, markersize=3, alpha=0.6, rasterized=True
    )
    _diagonal(axes, "Faults", "given probability", "learned probability")


def _pairs(axes: Any, fit: "Fit") -> None:
    ends = -0.5, fit.given.num_detectors - 0.5
    axes.set(
        title=f"Unexplained pairs: {len(fit.unexplained)}",
        xlabel="detector",
        ylabel="detector",
        xlim=ends,
        ylim=ends,
    )
    if fit.unexplained:
        first, second, chances = np.array(fit.unexplained)[:, :3].T
        dots = axes.scatter(first, second, c=chances, s=18, norm="log")
        axes.figure.colorbar(dots, ax=axes, label="probability of the missing fault")


def _drift(axes: Any, fit: "Fit") -> None:
    values = fit.learned.log_likelihood(fit.events) if fit.exact else fit.events.sum(axis=1)
    starts = np.unique(np.linspace(0, len(values), _BLOCKS, endpoint=False).astype(int))
    means = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
    noise = 2 * values.std() * np.sqrt(len(starts) / len(values))
    axes.axhspan(values.mean() - noise, values.mean() + noise, color="0.9")
    axes.plot(starts, means, color=_AFTER, linewidth=1)
    label = "mean log-likelihood" if fit.exact else "mean detection events"
    axes.set(title="Drift, and the 95% band of none", xlabel="shot", ylabel=label)


def _calibration(axes: Any, fit: "Fit") -> None:
    for found, colour, name in zip(
        fit.calibration or (), (_BEFORE, _AFTER), ("given", "learned"), strict=True
    ):
        shots, failures, foreseen = (
            np.array([each for each in found.bins if each[1] and each[2]]).reshape(-1, 3).T
        )
        ends = np.array([clopper_pearson(*map(int, each)) for each in zip(failures, shots, strict=True)])
        bars = np.abs(ends.reshape(-1, 2).T - failures / shots)
        label = f"{name}: {found.failures} fail, {found.foreseen:.0f} foreseen"
        axes.errorbar(
            foreseen / shots, failures / shots, bars, fmt="o", markersize=3, color=colour, label=label
        )
    _diagonal(axes, "Confidences on held shots", "foreseen failure rate", "observed failure rate")
    axes.legend(loc="upper left", fontsize="small", frameon=False)


def draw(fit: "Fit") -> Figure:
    """Three panels, and a fourth if the flips are known."""
    panels = [_probabilities, _pairs, _drift] + [_calibration] * (fit.calibration is not None)
    figure = Figure(figsize=(9, 7.5), layout="constrained")
    for at, panel in enumerate(panels):
        panel(figure.add_subplot(2, 2, at + 1), fit)
    return figure

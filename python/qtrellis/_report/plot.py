"""The figure of a sweep. It never touches pyplot or Matplotlib's global settings."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._errors import InputError, LimitError
from .._helpers.checks import choice
from .._helpers.text import percent, plain
from .._plots.figures import any_glyph, check_plot_path, rendered, save_figure
from .curves import Curve
from .legend import Key, add_legend, key
from .marks import KEYS, draw
from .names import without_shared
from .panels import AXES, INFORMATION, Series, View, panels_of
from .point import UNKNOWN_NOISE
from .threshold import Threshold, thresholds_of

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^Ph<>"
# Dots are kept for extrapolations.
_DASHES = ("-", "--", "-.", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (9, 2)))
_PANEL_INCHES = 4.2, 3.3
# Past these, neither the colours nor the panels can be told apart on a page.
_MAX_NAMES, _MAX_PANELS = 24, 12
_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def _label(text: str) -> str:
    shown = plain(text)
    return shown if len(shown) <= 60 else f"{shown[:28]}…{shown[-28:]}"


def _distinct(values: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


def _styles(lines: Sequence[Series]) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """A colour for each name, and a style for each decoder. That of ``ml`` is the same in every figure."""
    names = _distinct(line.name for line in lines)
    decoders = sorted(_distinct(line.decoder for line in lines), key=lambda decoder: decoder != "ml")
    many = colormaps["turbo"](np.linspace(0.05, 0.95, len(names)))
    return dict(zip(names, _COLOURS if len(names) <= len(_COLOURS) else many, strict=False)), {
        decoder: {"marker": _MARKERS[at % len(_MARKERS)], "linestyle": _DASHES[at % len(_DASHES)]}
        for at, decoder in enumerate(decoders)
    }


def _places(ax: Axes, lines: Sequence[Series], short: dict[str, str]) -> list[float | None]:
    """Where each line stands if none has a p: the names run along the axis, with decoders side by side."""
    if any(line.marks[0].x is not None for line in lines):
        return [None] * len(lines)
    names, places = list(short), list[float | None]()
    for at, line in enumerate(lines):
        twins = [other for other, twin in enumerate(lines) if twin.name == line.name]
        places.append(names.index(line.name) + 0.6 * ((twins.index(at) + 0.5) / len(twins) - 0.5))
    slanted: dict[str, Any] = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(len(names)), [_label(short[name]) for name in names], **slanted, **_TEXT)
    ax.set_xlim(-0.5, len(names) - 0.5)
    return places


def _scale_x(ax: Axes, along: str, places: list[float], scale: str | None) -> None:
    wide = along in ("p", "rounds") and max(places) >= 10 * min(places) > 0
    if scale == "log" or (scale is None and wide):
        ax.set_xscale("log")
        _label_decades(ax.xaxis, *ax.dataLim.intervalx)
    elif scale is None and along == "discard" and any(places):
        # The axis is logarithmic, but has a place for no discards at all.
        ax.set_xscale("symlog", linthresh=min(filter(None, places)), linscale=0.5)
    elif scale is None and along == "qubits":
        # The distance of a planar code goes with the root of its qubits, so its rates lie on a straight line.
        ax.set_xscale("function", functions=(lambda q: np.sqrt(np.maximum(q, 0)), np.square))
        roots = ticker.MaxNLocator(6, steps=(1, 2, 5, 10), integer=True).tick_values(0, ax.dataLim.x1**0.5)
        ax.xaxis.set_major_locator(ticker.FixedLocator([root**2 for root in roots]))
    else:
        ax.xaxis.set_major_locator(
            ticker.MaxNLocator(
                5 if along == "p" else 8, steps=(1, 2, 5, 10), integer=along in ("d", "rounds")
            )
        )
    if along == "discard":
        ax.xaxis.set_major_formatter(lambda share, _: percent(share))


def _label_decades(axis: Any, low: float, high: float) -> None:
    """Gives a logarithmic axis of less than two decades enough labels, and no clutter."""
    axis.set_minor_formatter(ticker.NullFormatter())
    if high < 100 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high > 4 * low else range(1, 10)))
        axis.set_major_formatter(ticker.FormatStrFormatter("%g"))


def _scale(ax: Axes, lines: Sequence[Series], xscale: str | None, yscale: str | None) -> None:
    if places := [mark.x for line in lines for mark in line.marks if mark.x is not None]:
        _scale_x(ax, lines[0].along, places, xscale)
        ax.set_xlabel(AXES[lines[0].along])
    low, high = ax.dataLim.intervaly
    if yscale == "log" or (yscale is None and high >= 8 * low > 0 and lines[0].quantity != INFORMATION):
        ax.set_yscale("log")
        _label_decades(ax.yaxis, low, high)
    ax.set_ylabel(lines[0].quantity)
    ax.autoscale_view()
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(which="both", direction="in", top=True, right=True, labelsize=9)


def _threshold_keys(ax: Axes, lines: Sequence[Series], fits: Sequence[Threshold], styles: Any) -> list[Key]:
    keys, shown = [], {(line.noise, line.decoder) for line in lines}
    for found in fits:
        same = (found.quantity == "coherent information") == (lines[0].quantity == INFORMATION)
        if same and (found.noise, found.method) in shown and lines[0].marks[0].x is not None:
            look = {"color": "0.55", "linewidth": 0.8, "linestyle": styles[found.method]["linestyle"]}
            ax.axvspan(found.p - found.uncertainty, found.p + found.uncertainty, color="0.92", zorder=0)
            ax.axvline(found.p, zorder=1, **look)
            label = f"threshold {found}" + f" ({_label(found.method)})" * (len(shown) > 1)
            if len(found.codes) < len({line.name for line in lines}):
                label += f"\nfrom {_label(found.codes[0])} to {_label(found.codes[-1])}"
            keys.append(key(label, **look))
    return keys


def _panel(ax: Axes, lines: Sequence[Series], colours: Any, styles: Any) -> tuple[list[Key], str]:
    """Draws the lines. Gives the entries of their legend, and a heading of what they share."""
    short, shared = without_shared(line.name for line in lines)
    decoders, keys, used = _distinct(line.decoder for line in lines), dict[str, Key](), set[str]()
    for line, place in zip(lines, _places(ax, lines, short), strict=True):
        style, label = {"color": colours[line.name], **styles[line.decoder]}, _label(short[line.name])
        used |= draw(ax, line, place, style | ({} if place is None else {"linestyle": ""}))
        if line.trend:
            label += f", {_label(line.decoder)}" * (len(decoders) > 1) + f": {line.trend.text}"
            keys[label] = key(label, **style)
        elif place is None:
            keys[line.name] = key(label, color=style["color"], linewidth=2)
    named = [] if all(line.trend for line in lines) or len(decoders) == 1 else decoders
    notes = [key(_label(it), **styles[it]) for it in named] + [
        key(it, **KEYS[it]) for it in KEYS if it in used
    ]
    noises = [f"{noise} noise" for noise in {line.noise for line in lines} - {UNKNOWN_NOISE}]
    heading = [*noises * (len(noises) == 1), *filter(None, [shared]), *decoders * (len(decoders) == 1)]
    return [*keys.values(), *notes], ", ".join(map(_label, heading))


class _Figure(Figure):
    """A figure that shows itself in a notebook where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", 130)


def _readable(panels: list[list[Series]]) -> list[list[Series]]:
    """The panels, with the noise in each name where a panel has several, if a figure can hold them."""
    for panel in panels:
        named = {(line.name, line.noise) for line in panel}
        plain_names = all(it.marks[0].x is None for it in panel) and len(named) == len(dict(named))
        if len({noise for _, noise in named} - {UNKNOWN_NOISE}) > 1 and not plain_names:
            panel[:] = [line._replace(name=f"{line.name}, {line.noise}") for line in panel]
    most = max(len({(line.name, line.trend and line.decoder) for line in panel}) for panel in panels)
    if most > _MAX_NAMES or len(panels) > _MAX_PANELS:
        size = f"{most} curves in one panel" if most > _MAX_NAMES else f"{len(panels)} panels"
        advice = "choose some with --code, --noise or --method of `qtrellis plot`"
        raise LimitError(f"a figure of {size} cannot be read; {advice}, or plot --against d or rounds")
    return panels


def plot(
    curves: Sequence[Curve], path: Any, view: View, threshold: bool, title: str | None, ax: Any, *scales: Any
) -> Figure:
    """See :meth:`SweepResult.plot`."""
    name = None if path is None else check_plot_path(path)
    xscale, yscale = (scale and choice(scale, "a scale", ("linear", "log")) for scale in scales)
    if not curves:
        raise InputError("there are no points to plot")
    if not isinstance(ax, Axes | None):
        raise InputError(f"ax must be Matplotlib axes, not {type(ax).__name__}")
    panels = _readable(panels_of(curves, view, joined=ax is not None))
    columns, rows = min(len(panels), 2), -(-len(panels) // 2)
    size = _PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows
    figure: Any = ax.figure.figure if ax else _Figure(figsize=size, layout="constrained")
    every = [ax] if ax else [figure.add_subplot(rows, columns, at + 1) for at in range(len(panels))]
    fits = thresholds_of(curves, view.per_round) if threshold and not view.per_qubit else []
    legends, styles = [], _styles([line for panel in panels for line in panel])[1]
    for axes, lines in zip(every, panels, strict=True):
        colours = _styles([line for panel in panels for line in panel if line.along == lines[0].along])[0]
        keys, heading = _panel(axes, lines, colours, styles)
        if view.footprint is not None:
            axes.axhline(view.footprint, color="0.55", linewidth=0.8, zorder=1)
        _scale(axes, lines, xscale, yscale)
        legends.append(keys + _threshold_keys(axes, lines, fits * (lines[0].along == "p"), styles))
        axes.set_title(heading if title is None or len(panels) > 1 else plain(title), fontsize=10, **_TEXT)
    if title is not None and len(panels) > 1:
        figure.suptitle(plain(title), fontsize=10, **_TEXT)
    with any_glyph():
        figure.draw_without_rendering()
        below = [add_legend(axes, keys) if keys else 0.0 for axes, keys in zip(every, legends, strict=True)]
    if not ax:
        figure.set_figheight(size[1] + sum(max(below[at : at + 2]) for at in range(0, len(below), 2)))
    if name is not None:
        save_figure(figure, name)
    result: Figure = figure
    return result

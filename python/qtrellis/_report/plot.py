"""Logical against physical error rate. It never touches pyplot or Matplotlib's global settings."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._distance import show_bounds
from .._errors import InputError
from .._helpers.text import percent, plain
from .._plots.figures import check_plot_path, rendered, save_figure
from .curves import Curve
from .marks import BAND_ALPHA, RING_STYLE, RINGS, View, draw
from .panels import Kind, Panel, has_p, panels_of
from .point import UNKNOWN_NOISE
from .threshold import Threshold, thresholds_of

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^PXh*"
_DASHES = ("-", "--", "-.", ":")
_NAMED_QUBITS = 4

_Key = tuple[Line2D, str]


def _label(text: str) -> str:
    shown = plain(text)
    return shown if len(shown) <= 60 else f"{shown[:28]}…{shown[-28:]}"


def _distinct(values: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


def _palette(names: Sequence[Any]) -> dict[Any, Any]:
    many = colormaps["turbo"](np.linspace(0.05, 0.95, len(names)))
    return dict(zip(names, _COLOURS if len(names) <= len(_COLOURS) else many, strict=False))


def _key(label: str, **style: Any) -> _Key:
    return Line2D([], [], **{"color": "0.25", "markersize": 4, "linewidth": 1.1, **style}), label


def _qubits(curve: Curve, per_qubit: bool) -> list[tuple[int | None, str]]:
    """The lines of a curve, each with the name that chooses its colour."""
    k, distance = curve.points[0].k, curve.points[0].distance
    name = f"{curve.code}, distance {show_bounds(*distance)}" if distance else curve.code
    if not per_qubit or k == 1:
        return [(None, name)]
    if k > _NAMED_QUBITS:
        return [(qubit, f"{name}, each of {k} qubits") for qubit in range(k)]
    return [(qubit, f"{name}, qubit {qubit}") for qubit in range(k)]


def _is_approximate(curve: Curve) -> bool:
    return curve.points[0].beam is not None


def _places(ax: Axes, curves: Sequence[Curve]) -> list[float | None]:
    """Where each curve stands if none has a p: the names run along the axis, with decoders side by side."""
    if any(map(has_p, curves)):
        return [None] * len(curves)
    names, places = _distinct(curve.code for curve in curves), list[float | None]()
    for curve in curves:
        twins = [other for other in curves if other.code == curve.code]
        places.append(names.index(curve.code) + 0.6 * ((twins.index(curve) + 0.5) / len(twins) - 0.5))
    text: dict[str, Any] = {"parse_math": False, "usetex": False, "rotation_mode": "anchor"}
    ax.set_xticks(range(len(names)), list(map(_label, names)), rotation=30, ha="right", **text)
    ax.set_xlim(-0.5, len(names) - 0.5)
    return places


def _variant(curve: Curve, with_noise: bool) -> str:
    return f"{curve.decoder}, {curve.noise}" if with_noise else curve.decoder


def _scales(ax: Axes, curves: Sequence[Curve], kind: Kind) -> None:
    rates = [point.p for curve in curves for point in curve.points if point.p is not None]
    if kind is Kind.DISCARDS:
        # The axis is logarithmic, but has a place for no discards at all.
        ax.set_xscale("symlog", linthresh=min(filter(None, rates)), linscale=0.5)
        ax.xaxis.set_major_formatter(lambda share, _: percent(share))
    elif rates and min(rates) > 0 and max(rates) >= 10 * min(rates):
        ax.set_xscale("log")
    elif rates:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=(1, 2, 5, 10)))
    low, high = ax.dataLim.intervaly
    if high >= 8 * low > 0 and kind is not Kind.INFORMATION:
        ax.set_yscale("log")
        ax.yaxis.set_minor_formatter(ticker.NullFormatter())
        if high < 100 * low:
            ax.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
            ax.yaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    ax.autoscale_view()
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(which="both", direction="in", top=True, right=True, labelsize=9)


def _mark(ax: Axes, found: Threshold, label: str, dashes: str) -> _Key:
    line: dict[str, Any] = {"color": "0.55", "linewidth": 0.8, "linestyle": dashes}
    ax.axvspan(found.p - found.uncertainty, found.p + found.uncertainty, color="0.5", alpha=0.15, linewidth=0)
    ax.axvline(found.p, zorder=1, **line)
    return _key(label, **line)


def _variant_key(curves: Sequence[Curve], label: str, style: dict[str, Any]) -> _Key:
    """The legend's entry for the curves of one decoder."""
    if any(_is_approximate(curve) and any(q.shots for q in curve.points) for curve in curves):
        counts = [point.stats for curve in curves for point in curve.points]
        label += f"\n{sum(it.pruned for it in counts)} of {sum(it.kept for it in counts)} shots pruned"
    return _key(label, **style)


def _panel(ax: Axes, panel: Panel, panels: Sequence[Panel], view: View) -> list[_Key]:
    """Draws the curves, with the colours and markers that they have in all ``panels`` of their kind."""
    kind, curves = panel
    everything = [curve for other in panels if other.kind is kind for curve in other.curves]
    if kind is Kind.INFORMATION:
        view = view._replace(per_qubit=False, per_round=False)
    elif kind is Kind.DISCARDS:
        view = view._replace(per_qubit=False, threshold=False)
    mixed = len({curve.noise for curve in curves} - {UNKNOWN_NOISE}) > 1
    colours = _palette(_distinct(name for curve in everything for _, name in _qubits(curve, view.per_qubit)))
    styles = {
        name: {"marker": _MARKERS[index % len(_MARKERS)], "linestyle": _DASHES[index % len(_DASHES)]}
        for index, name in enumerate(_distinct(_variant(curve, mixed) for curve in everything))
    }
    keys: dict[str, _Key] = {}
    variants: dict[str, _Key] = {}
    drawn = []
    for curve, place in zip(curves, _places(ax, curves), strict=True):
        variant = _variant(curve, mixed)
        style = styles[variant] | ({"markerfacecolor": "white"} if _is_approximate(curve) else {})
        style |= {} if place is None else {"linestyle": ""}
        same = [other for other in curves if _variant(other, mixed) == variant]
        # Every share of discards is of the same shots, so their counts must not be added up.
        variants[variant] = _variant_key([] if kind is Kind.DISCARDS else same, _label(variant), style)
        for qubit, name in _qubits(curve, view.per_qubit):
            drawn.append(draw(ax, curve, qubit, view, place, {"color": colours[name], **style}))
            if place is None or qubit is not None:
                keys[name] = _key(_label(name), color=colours[name], linewidth=2)
    notes = []
    if any(each.band for each in drawn):
        notes.append(_key("optimum's bounds", linewidth=7, alpha=BAND_ALPHA))
    if any(each.limit for each in drawn):
        notes.append(_key("no failure: upper limit", marker="v", linestyle="", markerfacecolor="none"))
    notes += [
        _key(ring, marker=RINGS[ring], **RING_STYLE)
        for ring in RINGS
        if any(ring in each.rings for each in drawn)
    ]
    _scales(ax, curves, kind)
    for found in thresholds_of(curves, view.per_round) if view.threshold and not view.per_qubit else []:
        variant = f"{found.method}, {found.noise}" if mixed else found.method
        label = f"threshold {found}" + (f" ({_label(variant)})" if len(variants) > 1 else "")
        if len(found.codes) < len(keys):
            label += f"\nfrom {_label(found.codes[0])} to {_label(found.codes[-1])}"
        notes.append(_mark(ax, found, label, styles[variant]["linestyle"]))
    along = "Share of shots discarded" if kind is Kind.DISCARDS else "Physical error rate $p$"
    ax.set_xlabel(along if any(map(has_p, curves)) else "")
    rate = "Error rate of each logical qubit" if view.per_qubit else "Logical error rate"
    rate += " per round" * view.per_round
    ax.set_ylabel("Coherent information in bits" if kind is Kind.INFORMATION else rate)
    return [*keys.values(), *variants.values(), *notes]


def _is_crowded(curves: Sequence[Curve], per_qubit: bool) -> bool:
    """Whether a legend inside the axes might hide data. A few rising curves leave a corner free."""
    lines = Counter(curve.noise for curve in curves for _ in _qubits(curve, per_qubit))
    awkward = any(len(curve.points) < 3 or len(curve.code + curve.decoder) > 24 for curve in curves)
    return awkward or max(lines.values()) > 4


def _legend(ax: Axes, keys: list[_Key], outside: bool) -> None:
    options: dict[str, Any] = {"fontsize": 8, "edgecolor": "none", "ncols": 1 + len(keys) // 20}
    if outside:
        options |= {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "borderaxespad": 0}
    # Matplotlib would hide a label that starts with an underscore, so the texts go in afterwards.
    legend = ax.legend([handle for handle, _ in keys], [""] * len(keys), **options)
    for text, (_, label) in zip(legend.get_texts(), keys, strict=True):
        text.set(text=label, parse_math=False, usetex=False)


class _Figure(Figure):
    """A figure that shows itself in a notebook where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png", 130)


def plot(
    curves: Sequence[Curve], path: Any, view: View, title: str | None, ax: Axes | None, against: str | None
) -> Figure:
    """See :meth:`SweepResult.plot`."""
    name = None if path is None else check_plot_path(path)
    if not curves:
        raise InputError("there are no points to plot")
    rated = [curve for curve in curves if not curve.points[0].information]
    if not rated and (view.per_qubit or view.per_round):
        raise InputError("coherent information is that of the whole block, not of each qubit or round")
    if view.per_round and (unknown := [c.code for c in rated if not all(q.rounds for q in c.points)]):
        raise InputError(f"the rate per round needs the rounds of every point, and {unknown[0]} has none")
    stripped = (c.code for c in rated for q in c.points if len(q.stats.qubit_errors) < q.k)
    if view.per_qubit and (code := next(stripped, None)):
        raise InputError(f"the counts of each qubit of {code} were stripped from the file with custom_counts")
    groups = panels_of(curves, against, view.per_qubit, joined=ax is not None)
    text: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": 10}
    outside = ax is None and any(_is_crowded(group.curves, view.per_qubit) for group in groups)
    if ax is None:
        columns = min(len(groups), 2)
        rows = -(-len(groups) // columns)
        # Names along the axis need room of their own.
        height = 3.5 if all(map(has_p, curves)) else 4.3
        figure: Any = _Figure(
            figsize=((6.2 if outside else 4.4) * columns, height * rows), layout="constrained"
        )
        panels = [(figure.add_subplot(rows, columns, at), group) for at, group in enumerate(groups, 1)]
    elif isinstance(ax, Axes):
        figure, panels = ax.figure.figure, [(ax, groups[0])]
    else:
        raise InputError(f"ax must be Matplotlib axes, not {type(ax).__name__}")
    for axes, shown in panels:
        _legend(axes, _panel(axes, shown, groups, view), outside)
        noises = {curve.noise for curve in shown.curves} - {UNKNOWN_NOISE}
        heading = _label(f"{noises.pop()} noise") if len(noises) == 1 else ""
        axes.set_title(heading if title is None or len(panels) > 1 else plain(title), **text)
    if title is not None and len(panels) > 1:
        figure.suptitle(plain(title), **text)
    if name is not None:
        save_figure(figure, name)
    result: Figure = figure
    return result

"""A legend that never covers data: in a free corner of the axes, or else below them."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

Key = tuple[Line2D, str]

_CORNERS = ("lower right", "upper left", "lower left", "upper right")
# Enough for half a marker, and for a small change of layout afterwards.
_CLEARANCE_POINTS = 6
_MAX_COLUMNS = 4
# Below the axes, it may reach under their labels too.
_OVERHANG = 1.15


def key(label: str, **style: Any) -> Key:
    """An entry of a legend."""
    return Line2D([], [], **{"color": "0.25", "markersize": 4, "linewidth": 1.1, **style}), label


def _legend(ax: Axes, keys: Sequence[Key], **options: Any) -> Legend:
    options |= {"fontsize": 8, "frameon": False, "handlelength": 1.8, "columnspacing": 1, "labelspacing": 0.4}
    # Matplotlib would hide a label that starts with an underscore, so the texts go in afterwards.
    legend = ax.legend([handle for handle, _ in keys], [""] * len(keys), **options)
    for text, (_, label) in zip(legend.get_texts(), keys, strict=True):
        text.set(text=label, parse_math=False, usetex=False)
    return legend


def _is_clear(ax: Axes, legend: Legend) -> bool:
    box = legend.get_window_extent()
    paths = [line.get_transform().transform_path(line.get_path()) for line in ax.lines]
    paths += [it.get_transform().transform_path(path) for it in ax.collections for path in it.get_paths()]
    near = box.padded(_CLEARANCE_POINTS * ax.figure.dpi / 72)
    touched = (near.count_contains(it.vertices) or it.intersects_bbox(near, filled=False) for it in paths)
    return ax.bbox.count_contains(box.corners()) == 4 and not any(touched)


def add_legend(ax: Axes, keys: Sequence[Key]) -> float:
    """Places the legend in axes that are laid out, and gives the inches that it takes below them."""
    if any(_is_clear(ax, _legend(ax, keys, loc=corner)) for corner in _CORNERS):
        return 0.0
    dpi, labels = ax.figure.dpi, ax.xaxis.get_tightbbox() or ax.bbox
    below = ax.transAxes + ScaledTranslation(0, (labels.y0 - ax.bbox.y0) / dpi, ax.figure.dpi_scale_trans)
    for columns in range(min(_MAX_COLUMNS, len(keys)), 0, -1):
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
        box = _legend(ax, keys, ncols=columns, borderaxespad=0.3, **place).get_window_extent()
        if box.width <= _OVERHANG * ax.bbox.width:
            break
    return float(box.height / dpi)

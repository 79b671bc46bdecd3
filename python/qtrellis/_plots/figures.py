"""Saving Matplotlib figures."""

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib.figure import Figure

from .._disk.output import check_output, replace_file
from .._errors import InputError

_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff", "webp")


def _format_of(name: str) -> str:
    return os.path.splitext(name)[1][1:].lower()


def check_plot_path(path: Any) -> str:
    """``path`` as a string, if a plot can be written there."""
    name = check_output(path, "the plot's path")
    if _format_of(name) not in _FORMATS:
        raise InputError(f"{name}: a plot's name must end in one of .{', .'.join(_FORMATS)}")
    return name


@contextmanager
def any_glyph() -> Iterator[None]:
    """A user's name may hold letters that the font lacks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


@any_glyph()
def rendered(figure: Figure, format: str, dpi: int) -> bytes:
    """The content of an image file."""
    figure.savefig(buffer := io.BytesIO(), format=format, dpi=dpi, bbox_inches="tight")
    return buffer.getvalue()


def save_figure(figure: Figure, path: Any) -> None:
    """Writes a figure in the format that its suffix names."""
    name = check_plot_path(path)
    replace_file(name, rendered(figure, _format_of(name), 220))

"""Where the installed C library and its header are."""

from pathlib import Path

from ._errors import LimitError

_PACKAGE = Path(__file__).resolve().parent


def get_include() -> str:
    """The folder that holds ``qtrellis.h``."""
    return str(_PACKAGE / "include")


def get_library() -> str:
    """The path of the shared library, which needs no Python to run."""
    for library in (_PACKAGE / "lib").glob("libqtrellis.*"):
        return str(library)
    raise LimitError("this installation has no C library; build it with cargo build --release -p qtrellis-c")

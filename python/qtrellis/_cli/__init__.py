"""The command line. Each module in ``commands`` holds one function named ``command``."""

import importlib
import io
import os
import pkgutil
import sys
import warnings
from typing import Annotated

import typer

from .._errors import InputError, LimitError
from .._helpers.text import plain
from . import commands


def _show_version(wanted: bool) -> None:
    if wanted:
        from .. import _core as native

        level, threads = native.settings()
        print(f"qtrellis {native.__version__} (SIMD: {level}, threads: {threads})")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            help="Show version, SIMD level and threads.",
        ),
    ] = False,
) -> None:
    """Proven parameters and optimal logical error rates for stabilizer codes.

    QTRELLIS_THREADS and QTRELLIS_SIMD (scalar, avx2, avx512, neon) override the defaults.
    """


def build_app(only: str | None = None) -> typer.Typer:
    """The application. If ``only`` names a command, the others are not imported."""
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_root)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [only] if only in names else names:
        command = importlib.import_module(f"{commands.__name__}.{name}").command
        # Otherwise the list of commands cuts each summary short.
        app.command(name, short_help=(command.__doc__ or "").partition("\n")[0])(command)
    return app


def _show_warning(message: Warning | str, *_where: object, **_more: object) -> None:
    print(f"qtrellis: warning: {plain(message)}", file=sys.stderr)


def run(arguments: list[str]) -> int:
    """Runs one command line and returns its exit status."""
    for stream in (sys.stdout, sys.stderr):
        # A name that the terminal's code page lacks is written as escapes.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        return _status(arguments or ["--help"])


def _status(arguments: list[str]) -> int:
    try:
        return int(build_app(arguments[0])(arguments, "qtrellis", standalone_mode=False) or 0)
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except (InputError, LimitError) as error:
        message = str(error).replace('beam="auto"', "--beam auto")
    except MemoryError:
        message = "out of memory"
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except Exception as error:
        # Typer does not export the base class of its usage errors.
        if not hasattr(error, "format_message"):
            raise
        message = error.format_message()
    print(f"qtrellis: {plain(message)}", file=sys.stderr)
    return 2


def main() -> None:
    """The ``qtrellis`` script."""
    # No command uses threaded BLAS, and starting its threads is much of NumPy's import time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.exit(run(sys.argv[1:]))

"""The argument ``progress``: a function, a tqdm bar, or True for a bar of our own."""

import functools
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, ParamSpec, TypeVar

from .._errors import InputError
from .checks import Progress
from .text import plain

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _rich_bar(stack: ExitStack) -> Progress:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task("", total=None)
    stack.enter_context(bar)
    return lambda done, total, stage: bar.update(
        task, completed=done, total=total or None, description=plain(stage)
    )


def _move_tqdm(bar: Any, done: int, total: int, stage: str) -> None:
    bar.total = total or None
    bar.set_description(plain(stage), refresh=False)
    bar.update(done - bar.n)


@contextmanager
def reporting(progress: Any) -> Iterator[Progress | None]:
    """``progress`` as a function or None. A bar that is opened here is closed here."""
    with ExitStack() as stack:
        if progress is True:
            # A quick call never reports, and so never pays for importing rich.
            bar = functools.cache(lambda: _rich_bar(stack))
            yield lambda done, total, stage: bar()(done, total, stage)
        elif hasattr(getattr(progress, "func", progress), "set_description"):
            yield functools.partial(
                _move_tqdm, stack.enter_context(progress()) if callable(progress) else progress
            )
        elif progress is None or progress is False or callable(progress):
            yield progress or None
        else:
            raise InputError(
                f"progress must be True, tqdm or a function of (done, total, stage), not {progress!r}"
            )


def shows_progress(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Lets a function whose ``progress`` is a function or None take all that :func:`reporting` does."""

    @functools.wraps(function)
    def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with reporting(kwargs.get("progress")) as kwargs["progress"]:
            return function(*args, **kwargs)

    return wrapper

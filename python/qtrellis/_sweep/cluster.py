"""The same chunks on Dask. Only bytes and plain values travel, so the scheduler needs no qtrellis."""

import logging
import pickle
import queue
import secrets
import time
import zlib
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from typing import Any

from .._errors import InputError
from .._helpers.extras import import_extra
from . import worker
from .chunk import Chunk
from .course import Course
from .task import Task

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 30
_POLL_SECONDS = 0.25
_GOODBYE_SECONDS = 0.5
_MAX_INLINE_BYTES = 1 << 16


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs a traceback for each broken connection, where the sweep reports one line."""
    # Dask gives each of these a level of its own.
    names = "distributed", "distributed.client", "tornado", "tornado.application", "asyncio"
    loggers = [logging.getLogger(name) for name in names]
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL + 1)
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def connect(scheduler: Any) -> Iterator[Any]:
    """The user's Client, left open, or a Client of our own for an address."""
    distributed = import_extra("distributed", "cluster")
    if isinstance(scheduler, distributed.Client):
        if scheduler.asynchronous or scheduler.status != "running":
            raise InputError("the Dask Client must be running, and not asynchronous")
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"scheduler must be an address or a distributed.Client, not {scheduler!r}")
    with _quiet_dask():
        try:
            client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
        try:
            yield client
        finally:
            with suppress(OSError, CancelledError):
                client.close(timeout=_GOODBYE_SECONDS)


def _pickled(value: Any, method: str) -> bytes:
    """cloudpickle also carries decoders that were defined in a script or a notebook."""
    try:
        return bytes(import_extra("cloudpickle", "cluster").dumps(value))
    except (TypeError, pickle.PicklingError) as error:
        cause = f"decoder {method} cannot be sent to workers ({error}); give a function that builds it"
        raise InputError(cause) from None


def _messenger() -> Callable[..., Any]:
    """A function that calls one of the module ``worker``, or returns as text why it cannot.

    It is nested so that it travels by value. One that Dask must import stalls where qtrellis is absent.
    """
    module, release = worker.__name__, worker.RELEASE

    def qtrellis(function: str, *arguments: Any) -> Any:
        import importlib
        import socket

        try:
            found = importlib.import_module(module)
        except ImportError as error:
            return f"a worker on {socket.gethostname()} needs qtrellis {release} ({error})"
        if release != found.RELEASE:
            return f"a worker on {socket.gethostname()} has qtrellis {found.RELEASE}, not {release}"
        return getattr(found, function)(*arguments)

    return qtrellis


class _Run:
    """One sweep's chunks in flight."""

    def __init__(self, client: Any) -> None:
        self._client, self._address = client, client.scheduler.address
        self._sweep, self._call = secrets.token_hex(8), _messenger()
        self._data: dict[int, tuple[str, Any]] = {}
        self._running: dict[Any, int] = {}
        self._arrivals: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads, self._counted = 0, -float("inf")

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"lost the Dask scheduler at {self._address}; finished chunks are kept")

    def _ask(self, question: Callable[[], Any]) -> Any:
        """The answer of a call to the scheduler."""
        try:
            if self._client.status == "running":
                return question()
        except Exception as error:
            # A Client that has just lost its scheduler raises errors of many types.
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
        raise self._lost()

    def has_room(self) -> bool:
        """Few chunks wait at once, so memory stays flat however many there are. Workers may come and go."""
        if time.monotonic() - self._counted > _POLL_SECONDS:
            threads = self._ask(lambda: self._client.nthreads(callback_timeout=_ANSWER_SECONDS))
            self._threads, self._counted = sum(threads.values()), time.monotonic()
        return len(self._running) < 2 * self._threads + 4

    def _submit(self, name: str, function: Any, *arguments: Any) -> Any:
        return self._ask(lambda: self._client.submit(function, *arguments, key=f"{name}-{self._sweep}"))

    def start(self, task: Task, index: int, oldest: int, shots: tuple[int, int]) -> None:
        name = f"{index}-{task.strong_id[:8]}"
        if index not in self._data or self._data[index][0] != name:
            data = zlib.compress(_pickled(task, task.method), 1)
            # A large model goes to the scheduler once, and not with each chunk.
            inline = len(data) <= _MAX_INLINE_BYTES
            self._data[index] = name, data if inline else self._submit(f"problem-{name}", bytes, data)
        arguments = "run_chunk", self._sweep, index, name, oldest, self._data[index][1], *shots
        future = self._submit(f"qtrellis-{name}-{shots[0]}", self._call, *arguments)
        self._running[future] = index
        future.add_done_callback(self._arrivals.put)

    def arrival(self) -> tuple[int, Chunk] | None:
        """A finished chunk with the index of its point, if one comes soon."""
        from distributed import KilledWorker

        try:
            future = self._arrivals.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        try:
            answer = future.result() if future.status == "error" else self._ask(future.result)
        except KilledWorker as error:
            raise ConnectionError(
                f"the cluster dropped a chunk ({error}); finished chunks are kept"
            ) from None
        if isinstance(answer, str):
            raise InputError(f"{answer}; finished chunks are kept")
        return self._running.pop(future), pickle.loads(answer)

    def finish(self, index: int) -> None:
        self._data.pop(index, None)

    def close(self) -> None:
        for future in self._running:
            future.release()
        self._data.clear()
        # A worker that is stopped never answers.
        with suppress(OSError):
            options = {"on_error": "ignore", "callback_timeout": _GOODBYE_SECONDS}
            self._ask(lambda: self._client.run(self._call, "forget", self._sweep, **options))


def run_on_cluster(
    client: Any, courses: Sequence[Course], beat: Callable[[], None], shared: bool
) -> Generator[tuple[Course, Chunk], None, None]:
    """Yields chunks as they finish. The caller adds each to its plan before it asks for the next.

    The points run one after another or, if the time is ``shared``, take turns.
    """
    for method, own in {course.task.method: course.task.own for course in courses}.items():
        _pickled(own, method)
    unfinished = dict(enumerate(courses))
    with closing(_Run(client)) as run:
        while unfinished:
            oldest, waiting = min(unfinished), deque(unfinished)
            while waiting and run.has_room():
                units = (course := unfinished[index := waiting.popleft()]).take()
                course.release()
                if units:
                    run.start(course.plan.task, index, oldest, units)
                    waiting.insert(len(waiting) * shared, index)
                if course.finished:
                    del unfinished[index]
                    run.finish(index)
                elif shared:
                    unfinished[index] = unfinished.pop(index)
            if unfinished and (arrival := run.arrival()):
                yield courses[arrival[0]], arrival[1]
            beat()

"""The same chunks on Dask."""

import pickle
import secrets
import sys
import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from .._core.runtime import VERSION
from .._errors import InputError
from .._helpers.extras import import_extra
from .plan import Plan
from .rows import Chunk
from .task import Counter, Task

_CONNECT_SECONDS = 10

# On a worker: the decoders that it has built, by sweep and by the task's place in that sweep.
_built: dict[tuple[str, int], tuple[Task, Counter]] = {}
_building = threading.Lock()


def _forget(sweep: str, before: int = sys.maxsize) -> None:
    for key in list(_built):
        if key[0] == sweep and key[1] < before:
            _built.pop(key, None)


def _run_chunk(
    version: str, sweep: str, index: int, oldest: int, data: bytes, start: int, stop: int
) -> Chunk:
    """Runs on a worker. The tasks before ``oldest`` are finished, so their decoders can go."""
    if version != VERSION:
        raise InputError(f"a worker has qtrellis {VERSION}, but the sweep runs {version}")
    with _building:
        _forget(sweep, oldest)
        if (built := _built.get((sweep, index))) is None:
            task = pickle.loads(data)
            built = _built[sweep, index] = task, task.counter()
    return built[0].run(built[1], start, stop)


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
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    try:
        yield client
    finally:
        client.close()


def pack(task: Task) -> bytes:
    """The task as bytes. cloudpickle also carries decoders that were defined in a script or a notebook."""
    try:
        return bytes(import_extra("cloudpickle", "cluster").dumps(task))
    except (TypeError, pickle.PicklingError) as error:
        cause = f"decoder {task.method} cannot be sent to workers ({error}); give a function that builds it"
        raise InputError(cause) from None


def run_on_cluster(client: Any, plans: Sequence[Plan]) -> Generator[tuple[Plan, Chunk], None, None]:
    """Yields chunks as they finish. The caller adds each to its plan before it asks for the next."""
    from concurrent.futures import CancelledError

    from distributed import KilledWorker, as_completed

    sweep = secrets.token_hex(8)
    open_tasks = {index: pack(plan.task) for index, plan in enumerate(plans) if not plan.finished}
    running: dict[Any, int] = {}
    arrivals = as_completed(loop=client.loop)
    try:
        while open_tasks:
            # Few chunks wait at once, so memory stays flat however many there are. Workers may come and go.
            room = 2 * sum(client.nthreads().values()) + 4
            oldest = next(iter(open_tasks))
            for index, data in open_tasks.items():
                while len(running) < room and (shots := plans[index].take()):
                    key = f"qtrellis-{sweep}-{index}-{shots[0]}"
                    future = client.submit(_run_chunk, VERSION, sweep, index, oldest, data, *shots, key=key)
                    running[future] = index
                    arrivals.add(future)
                if len(running) >= room:
                    break
            future = next(arrivals)
            index = running.pop(future)
            yield plans[index], future.result()
            if plans[index].finished:
                del open_tasks[index]
    except (CancelledError, KilledWorker) as error:
        raise ConnectionError(f"the cluster dropped a chunk ({error}); finished chunks are kept") from None
    finally:
        for future in running:
            future.release()
        if client.status == "running":
            with suppress(OSError):
                client.run(_forget, sweep, on_error="ignore")

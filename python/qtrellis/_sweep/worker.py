"""What a Dask worker does for a sweep."""

import pickle
import sys
import threading
import zlib

from .._core import BEAM_REVISION, ESTIMATOR_REVISION, MOVES_REVISION, __version__
from .measure import Sampler
from .task import Task

RELEASE = (
    f"{__version__} (beam revision {BEAM_REVISION}, estimator revision {ESTIMATOR_REVISION}.{MOVES_REVISION})"
)

# The decoders that this worker has built, by sweep, by the point's place in that sweep, and by strong_id.
_built: dict[tuple[str, int, str], tuple[Task, Sampler]] = {}
_building = threading.Lock()


def forget(sweep: str, before: int = sys.maxsize) -> None:
    """Drops the decoders of a sweep's first points, or of all."""
    for key in list(_built):
        if key[0] == sweep and key[1] < before:
            _built.pop(key, None)


def run_chunk(sweep: str, index: int, task_id: str, oldest: int, data: bytes, start: int, stop: int) -> bytes:
    """The pickled chunk. The points before ``oldest`` are finished, so their decoders can go."""
    with _building:
        forget(sweep, oldest)
        if (built := _built.get((sweep, index, task_id))) is None:
            task = pickle.loads(zlib.decompress(data))
            built = _built[sweep, index, task_id] = task, task.sampler()
    return pickle.dumps(built[0].run(built[1], start, stop))

"""The argument ``postselect``: the detectors of which none may fire in a shot that is kept."""

import hashlib
import re
from typing import Any, NamedTuple

import numpy as np

from .._detector_model import DetectorModel
from .._errors import InputError
from .._helpers.text import excerpt
from .._subsystem import Code

_MAX_NAMED = 6
_FORMS = 'postselect must be "all", "coordinate" or a list of detectors'


class Postselection(NamedTuple):
    """Some detectors or checks in increasing order, and what a table calls them."""

    detectors: tuple[int, ...]
    label: str

    @property
    def id(self) -> str:
        return hashlib.sha256(np.array(self.detectors, dtype="<u8").tobytes()).hexdigest()[:16]


def _by_coordinate(source: Code | DetectorModel) -> list[int]:
    """sinter's rule."""
    holder = (source.circuit or source).to_stim() if isinstance(source, DetectorModel) else None
    places = {} if holder is None else holder.get_detector_coordinates()
    if not (marked := [detector for detector, place in places.items() if any(place[3:4])]):
        raise InputError(f"postselect finds no detector of {source.name} with a nonzero fourth coordinate")
    return marked


def _listed(value: Any, count: int) -> Any:
    """The numbers in a list, in text such as ``D0,D3``, or where a mask of booleans is true."""
    if isinstance(value, str):
        if not re.fullmatch(r"[\s,]*(D?[0-9]{1,18}([\s,]+|$))+", value, re.IGNORECASE):
            raise InputError(f"{_FORMS} such as D0,D3, not {excerpt(value)}")
        return list(map(int, re.findall(r"[0-9]+", value)))
    try:
        array = np.asarray(value if isinstance(value, np.ndarray) else list(value))
    except (TypeError, ValueError):
        raise InputError(f"{_FORMS}, not {type(value).__name__}") from None
    if array.dtype == np.bool_ and array.shape == (count,):
        return np.flatnonzero(array)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError(f"{_FORMS}: their numbers, or a boolean for each of the {count}")
    if len(array) == count > 2 and np.isin(array, (0, 1)).all():
        raise InputError("postselect repeats the detectors 0 and 1; a mask must be of booleans")
    return array


def checked_postselect(value: Any, source: Code | DetectorModel) -> Postselection | None:
    """What ``value`` means for ``source``, or None if it keeps every shot."""
    if value is None:
        return None
    count = source.num_detectors if isinstance(source, DetectorModel) else len(source.generators)
    word = value.strip().lower() if isinstance(value, str) else None
    given = range(count) if word == "all" else _by_coordinate(source) if word == "coordinate" else None
    detectors = tuple(np.unique(_listed(value, count) if given is None else given).tolist())
    if not detectors:
        return None
    if missing := [each for each in (detectors[0], detectors[-1]) if not 0 <= each < count]:
        raise InputError(f"postselect names D{missing[0]}, but {source.name} has only {count} detectors")
    chosen = Postselection(detectors, "all" if len(detectors) == count else "coordinate")
    if given is not None or len(detectors) == count:
        return chosen
    named = " ".join(f"D{each}" for each in detectors[:_MAX_NAMED])
    many = f"{len(detectors)} detectors #{chosen.id[:6]}"
    return chosen._replace(label=named if len(detectors) <= _MAX_NAMED else many)

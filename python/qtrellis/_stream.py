"""The sliding-window decoder."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core as native
from ._circuit import Circuit, is_stim, utf8
from ._detector_model import DetectorModel
from ._errors import InputError
from ._helpers.checks import Bits, bit_array, integer
from ._helpers.priors import flat_erased, flat_priors


def folded_text(source: Any) -> str:
    """The text of a detector error model, with its repeated blocks left as they are."""
    if isinstance(source, Circuit) or is_stim(source, "Circuit"):
        source = Circuit(source).detector_error_model(approximate_disjoint_errors=True)
    if not (isinstance(source, str | DetectorModel) or is_stim(source, "DetectorErrorModel")):
        raise InputError(
            f"a stream needs a circuit, a detector error model or its text, not {type(source).__name__}"
        )
    return utf8(str(source))


class StreamDecoder:
    r"""Decodes one shot at a time as its detection events come, in a sliding window.

    Args:
        source: A circuit, a detector error model or its text. No repeated block is unrolled. If there is just
            one, a shot may repeat it any number of times.
        window: The rounds in a window. By default it follows from the model's distance.
        soft: Whether each commit gets a confidence. Without, the same answers come sooner.

    >>> stream = StreamDecoder("repeat 9 {\nerror(0.1) D0 L0\nerror(0.01) D0 D1\nshift_detectors 1\n}")
    >>> stream.push([0, 1, 0])
    >>> stream.push([0] * 500)
    >>> stream.flips.tolist(), stream.finish().tolist()
    ([1], [1])
    """

    def __init__(self, source: Any, window: int | None = None, *, soft: bool = True) -> None:
        self._text, self._soft = folded_text(source), bool(soft)
        self._window = None if window is None else integer(window, "window", 2, 1 << 62)
        self._native = native.Stream(self._text, self._window, self._soft)
        self.reset()

    def reset(self) -> None:
        """Starts a new shot."""
        self._native.reset(1)
        self._next_fault, self._under_way = 0, False

    def push(
        self, events: Any, priors: Any = None, erased: Any = None, *, first_fault: int | None = None
    ) -> None:
        """Takes the values of the next detectors, any number of them, and commits what is far enough behind.

        Args:
            events: Bits, in the order of the detectors.
            priors: A probability for each of the next faults, in this shot. They must come no later than the
                events that they flip.
            erased: A bit for each of those faults. A marked one has probability 1/2.
            first_fault: The number of the first of them in the model. By default they follow those of the
                last push.
        """
        bits = bit_array(events, "events")
        if bits.ndim > 1:
            raise InputError(
                f"events must be one row of bits, not of shape {bits.shape}; a stream takes one shot"
            )
        self._under_way = True
        if priors is not None or erased is not None:
            self._set_priors(priors, erased, self._next_fault if first_fault is None else first_fault)
        self._native.push(bits.reshape(-1))

    def _set_priors(self, priors: Any, erased: Any, first: int) -> None:
        first, count = (
            integer(first, "first_fault", 0, 1 << 63),
            np.size(erased if priors is None else priors),
        )
        given, marks = flat_priors(priors, 1, count, False), flat_erased(erased, 1, count, False)
        if given is not None and np.isnan(given).any():
            raise InputError("priors must be probabilities, not NaN")
        # The core leaves a fault as it is where it finds NaN.
        own = np.full(count, np.nan) if given is None else given
        self._native.set_priors(first, own if marks is None else np.where(marks, 0.5, own))
        self._next_fault = first + count

    def finish(self) -> Bits:
        """Ends the shot, and gives its :attr:`flips`."""
        self._native.finish()
        self._under_way = False
        return self.flips

    @property
    def flips(self) -> Bits:
        """The observables that the faults committed so far flip."""
        return self._native.flips.reshape(-1)

    @property
    def committed(self) -> int:
        """The number of detectors whose faults are decided."""
        return self._native.committed

    @property
    def confidences(self) -> NDArray[np.float64]:
        """For each commit of the last push or finish, the estimated probability that it is right."""
        if not self._soft:
            raise InputError("this stream was built with soft=False, so its commits have no confidence")
        return self._native.confidences

    @property
    def window(self) -> int:
        """The rounds in a window."""
        return self._native.window

    def __getstate__(self) -> dict[str, Any]:
        if self._under_way:
            raise InputError("a stream cannot be pickled or copied during a shot; finish or reset it first")
        return {"source": self._text, "window": self._window, "soft": self._soft}

    def __setstate__(self, state: dict[str, Any]) -> None:
        StreamDecoder.__init__(self, **state)

    def __repr__(self) -> str:
        return f"<StreamDecoder window={self.window} committed={self.committed}>"

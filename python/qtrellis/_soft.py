"""A decoder's answers, with how sure it is of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._helpers.checks import Bits


@dataclass(frozen=True, eq=False, repr=False)
class SoftResult:
    """What :meth:`Decoder.decode_soft` returns. Each field has the shot first, unless one syndrome was given.

    Attributes:
        prediction: The logical bits of the likeliest class, in the order of :meth:`Decoder.predict`.
        gap: ln(P of the likeliest class / P of the second). It is infinite if there is no second.
        confidence: The probability of the likeliest class.
        status: The :class:`Status`. Unless it is ``EXACT``, the numbers are estimates from the classes that
            a beam reached. A lost shot has confidence 0.
        qubit_gaps: For each logical qubit or observable, ln(P of its predicted value / P of the likeliest
            other). It is negative where the block's best class disagrees with the qubit's own best value.
        qubit_confidences: For each, the probability that its prediction is right.
    """

    prediction: Bits
    gap: Any
    confidence: Any
    status: Any
    qubit_gaps: NDArray[np.float64]
    qubit_confidences: NDArray[np.float64]

    @property
    def approximate(self) -> bool:
        """Whether any shot's status is not ``EXACT``."""
        return bool(np.any(self.status))

    def __repr__(self) -> str:
        note = ", approximate" * self.approximate
        if self.prediction.ndim == 1:
            found = f"prediction {self.prediction.tolist()}, gap {self.gap:.4g}"
            return f"<SoftResult: {found}, confidence {self.confidence:.6g}{note}>"
        mean = f", mean confidence {self.confidence.mean():.6g}" if len(self.gap) else ""
        return f"<SoftResult of {len(self.gap)} shots{mean}{note}>"

"""A quantity found by sampling, with its uncertainty."""

from __future__ import annotations

import math
import sys
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import NDArray

from ._helpers.html import html_table
from ._stats import span

# A normal variable lies within this many standard errors of its mean 95% of the time.
Z_95 = 1.959963984540054


@dataclass(frozen=True, repr=False)
class Estimate:
    """A value with its 95% interval.

    Attributes:
        value: The estimate. Below 1e-308 a float cannot hold it, but ``log10`` and the printed form do.
        interval: Its 95% interval.
        samples: The number of samples behind it, which is 0 for an exact sum.
        precision: The standard error divided by the size of the value.
        method: How it was found, such as ``"exact"`` or ``"direct"``.
        seed: The seed that repeats it.
        approximate: Whether a beam was in use.
        log10: The base-10 logarithm of the size of the value.
        qubits: For a failure rate, the estimate for each logical qubit or observable by itself.
        check: What the method was checked against, in words, if it needs a check.
        doubt: Why the value cannot be vouched for, or None if it can.
        discard_rate: The share of the shots that post-selection discards. The value is that of the others.

    >>> Estimate.normal(0.5, 0.01, 2500)
    <Estimate: 0.5, 95% in [0.4804, 0.5196], method direct, 2500 samples>
    """

    value: float
    interval: tuple[float, float]
    samples: int
    _: KW_ONLY
    precision: float = math.nan
    method: str = "direct"
    seed: int | None = None
    approximate: bool = False
    log10: float = math.nan
    qubits: tuple[Estimate, ...] = ()
    check: str | None = None
    doubt: str | None = None
    discard_rate: float = 0.0

    def __post_init__(self) -> None:
        if math.isnan(self.log10):
            vars(self)["log10"] = math.log10(abs(self.value)) if self.value else -math.inf

    @classmethod
    def normal(
        cls,
        value: float,
        standard_error: float,
        samples: int,
        *,
        method: str = "direct",
        seed: int | None = None,
        approximate: bool = False,
    ) -> Estimate:
        """The mean of many independent samples, or an exact value if ``standard_error`` is 0."""
        reach = Z_95 * standard_error
        precision = standard_error / abs(value) if value else (math.inf if standard_error else 0.0)
        interval = value - reach, value + reach
        return cls(
            value, interval, samples, precision=precision, method=method, seed=seed, approximate=approximate
        )

    @property
    def exact(self) -> bool:
        """Whether the value is a sum over every case, with no sampling error."""
        return self.method == "exact"

    @property
    def reliable(self) -> bool:
        """Whether there is no ``doubt``."""
        return self.doubt is None

    @property
    def qubit_rates(self) -> NDArray[np.float64]:
        """The value of each of ``qubits``."""
        return np.array([qubit.value for qubit in self.qubits], dtype=np.float64)

    @property
    def qubit_intervals(self) -> NDArray[np.float64]:
        """The interval of each of ``qubits``, in an array of shape ``(k, 2)``."""
        return np.array([qubit.interval for qubit in self.qubits], dtype=np.float64).reshape(-1, 2)

    def __float__(self) -> float:
        return self.value

    def _texts(self, exact_digits: int = 12) -> tuple[str, str]:
        """The value and its interval."""
        if abs(self.value) >= sys.float_info.min or not math.isfinite(self.log10):
            return f"{self.value:.{exact_digits if self.exact else 4}g}", span(*self.interval)
        reach = Z_95 * self.precision / math.log(10)
        return _power(self.log10), f"[{_power(self.log10 - reach)}, {_power(self.log10 + reach)}]"

    def _notes(self) -> str:
        notes = "exact" if self.exact else f"method {self.method}, {self.samples} samples"
        notes += ", approximate" if self.approximate else ""
        notes += f", {share_kept(self.discard_rate)} kept" if self.discard_rate else ""
        return notes + (f"; NOT RELIABLE: {self.doubt}" if self.doubt else "")

    def __repr__(self) -> str:
        value, interval = self._texts()
        return f"<Estimate: {value}, {'' if self.exact else f'95% in {interval}, '}{self._notes()}>"

    def _repr_html_(self) -> str:
        rows = [("all", *self._texts())]
        if len(self.qubits) > 1:
            rows += [(f"qubit {number}", *qubit._texts()) for number, qubit in enumerate(self.qubits)]
        return html_table(("", "value", "95% interval"), rows, self._notes())


def share_kept(discard_rate: float, digits: int = 4) -> str:
    """The share of the shots that are kept, as text."""
    return f"{float(f'{100 * (1 - discard_rate):.{digits}g}'):g}%"


def _power(log10: float) -> str:
    """10^log10 as text, however small."""
    if not math.isfinite(log10):
        return str(10**log10)
    digits, carry = f"{10 ** (log10 % 1):.3e}".split("e")
    return f"{digits}e{math.floor(log10) + int(carry)}"

"""An error budget, and its table."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .._estimate import Estimate
from .._helpers.html import html_table
from .._helpers.text import plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = 20


@dataclass(frozen=True, eq=False, repr=False)
class Budget(Mapping[Any, Estimate]):
    """For each group of noise, its share ``d ln(rate) / d ln(p)`` of a logical error rate, largest first.

    With a share of 2, making that noise 1% weaker lowers the rate by 2%.

    Attributes:
        name: That of the circuit, the model or the code.
        by: What the keys are: ``"instruction"``, ``"qubit"`` and so on.
        rate: The logical error rate, from the same run.
        slope: The sum of the shares, which is the slope of the rate against all noise on a log-log plot.
        qubits: The budget of each logical qubit or observable by itself.
        coordinates: For a budget by qubit, where the circuit puts each.
    """

    _shares: dict[Any, Estimate]
    name: str
    by: str
    rate: Estimate
    slope: Estimate
    qubits: tuple[Budget, ...] = ()
    coordinates: dict[int, list[float]] = field(default_factory=dict)

    def __getitem__(self, key: Any) -> Estimate:
        return self._shares[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._shares)

    def __len__(self) -> int:
        return len(self._shares)

    @property
    def exact(self) -> bool:
        """Whether the shares come from sums over every case, with no sampling error."""
        return self.rate.exact

    def _label(self, key: Any) -> str:
        return plain({"fault": "F", "detector": "D"}.get(self.by, "") + str(key)) or "(no tag)"

    def _table(self, most: int | None = None) -> tuple[list[str], list[list[str]]]:
        """The headers, and the rows of the largest shares and of their sum."""

        def row(label: str, share: Estimate) -> list[str]:
            if self.exact:
                return [label, f"{share.value:.6g}"]
            low, high = share.interval
            return [label, f"~{share.value:.3f}", f"[{low:.3f}, {high:.3f}]"]

        rows = [row(self._label(key), share) for key, share in list(self.items())[:most]]
        if (hidden := len(self) - len(rows)) > 0:
            rows.append([f"{hidden} more", "...", ""][: len(rows[0])])
        return [self.by, "share", "95% interval"][: 3 - self.exact], [*rows, row("all noise", self.slope)]

    def _caption(self) -> str:
        value, interval = self.rate._texts(6)
        rate = value if self.exact else f"~{value}, 95% in {interval}"
        return plain(f"{self.name}: logical error rate {rate} ({self.rate._notes()})")

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as ``--json`` prints them."""

        def numbers(estimate: Estimate) -> dict[str, Any]:
            value, *interval = (x if math.isfinite(x) else None for x in (estimate.value, *estimate.interval))
            return {"value": value, "interval": interval}

        return {
            "name": self.name,
            "by": self.by,
            **{
                key: getattr(self.rate, key) for key in ("method", "samples", "seed", "discard_rate", "doubt")
            },
            "rate": numbers(self.rate),
            "slope": numbers(self.slope),
            "shares": [{"group": key, **numbers(share)} for key, share in self.items()],
            "qubits": [each.to_dict() for each in self.qubits if len(self.qubits) > 1],
        }

    def plot(self, path: str | os.PathLike[str] | None = None) -> Figure:
        """A bar chart, or for qubits with coordinates a map. It is saved if a ``path`` is given."""
        from .plot import plot

        return plot(self, path)

    def __repr__(self) -> str:
        headers, rows = self._table(_SHOWN)
        widths = [max(map(len, column)) for column in zip(headers, *rows, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (headers, *rows))
        return "\n".join([self._caption(), *lines])

    def _repr_html_(self) -> str:
        return html_table(*self._table(_SHOWN), self._caption())

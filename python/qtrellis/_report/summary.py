"""The fits of a sweep, as tables and notes."""

from collections.abc import Iterator, Sequence
from typing import Any

from .._stats import span
from .memory import PER_CYCLE, PER_ROUND, CycleError, Footprint, Suppression
from .table import Table
from .threshold import Threshold


def threshold_notes(thresholds: Sequence[Threshold]) -> list[str]:
    """A line for each threshold."""
    notes = [
        f"threshold of {', '.join(it.codes)} ({it.noise}, {it.method}, {it.quantity}): {it}"
        for it in thresholds
    ]
    return notes + ["The ± is statistical. Crossings also drift with size, most for small codes."] * bool(
        notes
    )


def _listed(values: Sequence[int]) -> str:
    return ",".join(map(str, values)) if len(values) <= 3 else f"{values[0]} to {values[-1]}"


def _table(fits: Sequence[Any], columns: dict[str, list[str]], caption: str) -> Table:
    """The names of the fits that differ, and then ``columns``."""
    first = next(key for key in ("code", "family") if hasattr(fits[0], key))
    names = {
        key: [getattr(fit, key) for fit in fits]
        for key in (first, "noise", "p", "method", "quantity")
        if hasattr(fits[0], key)
    }
    cells = {
        key: ["-" if value is None else f"{value:g}" if key == "p" else value for value in values]
        for key, values in names.items()
        if key in (first, "p") or len(set(values)) > 1
    }
    return Table(
        [*cells, *columns], list(map(list, zip(*cells.values(), *columns.values(), strict=True))), caption
    )


def _fitted(fits: Sequence[Suppression]) -> str:
    kinds = " or ".join(dict.fromkeys(fit.quantity for fit in fits))
    advice = f" A {PER_ROUND} includes the first and last rounds; a list of --rounds gives the {PER_CYCLE}."
    return f"The fit is of the {kinds}." + advice * (PER_ROUND in kinds)


def _extent(value: int | None, interval: tuple[float, float] | None, extrapolated: bool) -> str:
    return f"{'~' * extrapolated}{value} [{interval[0]}, {interval[1]}]" if value and interval else "-"


def fit_tables(
    cycles: Sequence[CycleError],
    factors: Sequence[Suppression],
    footprints: Sequence[Footprint],
    target: float | None,
) -> Iterator[Table]:
    """A table for each kind of fit that there is."""
    if cycles:
        columns = {
            "rounds": [_listed(fit.rounds) for fit in cycles],
            "error per cycle": [f"{fit.rate:.4g}" for fit in cycles],
            "95% interval": [span(*fit.interval) for fit in cycles],
        }
        yield _table(
            cycles, columns, "The error per cycle is the slope over rounds, without the first and last."
        )
    if factors:
        columns = {
            "distances": [_listed(fit.distances) for fit in factors],
            "Lambda": [f"{fit.factor:.3g}" for fit in factors],
            "95% interval": [span(*fit.interval) for fit in factors],
        }
        yield _table(
            factors, columns, f"Lambda is the fall in errors from distance d to d + 2. {_fitted(factors)}"
        )
    if footprints:
        columns = {
            "distance [95%]": [
                _extent(it.distance, it.distance_interval, it.extrapolated) for it in footprints
            ],
            "qubits [95%]": [_extent(it.qubits, it.qubits_interval, it.extrapolated) for it in footprints],
        }
        guess = " A ~ marks an extrapolation, which holds only if Lambda does." * any(
            it.extrapolated for it in footprints
        )
        yield _table(footprints, columns, f"The smallest code that reaches {target:g}.{guess}")
    if target is not None and len(footprints) < max(len(factors), 1):
        cause = "Lambda is not above 1" if factors else "no family has failures at two known distances"
        yield Table([], [], f"There is no footprint where {cause}.")

"""The curves that points form. Points share one only if nothing but p and the seed tells them apart."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from .._estimate import Z_95, Estimate
from .._stats import disjoint_sum
from .names import Names, names_of
from .point import SweepPoint, best_known


class Curve(NamedTuple):
    """The points of one :class:`Names`, by increasing p. A point with no p is a curve by itself."""

    code: str
    noise: str
    decoder: str
    series: str
    points: list[SweepPoint]


def _pooled(twins: Sequence[SweepPoint]) -> SweepPoint:
    """Runs with different seeds are independent. Of those with one seed, the longest holds the others."""
    if estimates := [point for point in twins if point.estimate]:
        counted = [point for point in twins if not point.estimate]
        return best_known([*estimates, _pooled(counted)] if counted else estimates)
    runs = {
        point.strong_id if point.stats.seed is None else point.stats.seed: point
        for point in sorted(twins, key=lambda point: point._samples)
    }
    listed = list(runs.values())
    if len(listed) == 1:
        return listed[0]
    if parts := [point.information for point in listed if point.information]:
        samples = sum(part.samples for part in parts)
        value = sum(part.samples * part.value for part in parts) / samples
        reach = math.hypot(*(part.samples * (part.value - part.interval[0]) for part in parts)) / samples
        return replace(listed[0], information=Estimate.normal(value, reach / Z_95, samples))
    # A row whose custom_counts were stripped has no counts by qubit.
    known = min(len(point.stats.qubit_errors) for point in listed)
    counts = (replace(point.stats, qubit_errors=point.stats.qubit_errors[:known]) for point in listed)
    return replace(listed[0], stats=reduce(disjoint_sum, counts))


def curves_of(points: Sequence[SweepPoint]) -> list[Curve]:
    """Groups the points, and pools those that differ only in their seeds."""
    groups: dict[tuple[Names, bool], dict[float, list[SweepPoint]]] = defaultdict(lambda: defaultdict(list))
    for names, point in zip(names_of(points), points, strict=True):
        groups[names, point.p is None][point.p or 0].append(point)
    return [Curve(*key[0], [_pooled(group[p]) for p in sorted(group)]) for key, group in groups.items()]

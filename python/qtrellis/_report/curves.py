"""The curves that points form. Points share one only if nothing but p and the seed tells them apart."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from .._estimate import Z_95, Estimate
from .._stats import disjoint_sum
from .point import SweepPoint, best_known, decoder_label


class Names(NamedTuple):
    """What a table or a legend calls a point."""

    code: str
    noise: str
    decoder: str


class Curve(NamedTuple):
    """One code, noise and decoder, by increasing p. A point with no p is a curve by itself."""

    code: str
    noise: str
    decoder: str
    points: list[SweepPoint]


def _told_apart(names: Sequence[str], marks: Sequence[Hashable], suffix: Callable[..., str]) -> list[str]:
    """The names, with a suffix after those that stand for several marks."""
    seen = defaultdict(set)
    for name, mark in zip(names, marks, strict=True):
        seen[name].add(mark)
    return [name + suffix(mark) * (len(seen[name]) > 1) for name, mark in zip(names, marks, strict=True)]


def _numbered(members: Iterable[tuple[Hashable, Hashable, str]]) -> list[int]:
    """Numbers the families that share a name, given each point's name, its place and the hash of its noise.

    A second noise at one place begins another family, which the points after it join while they fit.
    """
    families: dict[Hashable, list[dict[Hashable, str]]] = defaultdict(lambda: [{}])
    latest: dict[Hashable, int] = defaultdict(int)
    numbers = []
    for kind, place, noise in members:
        known = families[kind]
        holding = [at for at, family in enumerate(known) if family.get(place) == noise]
        free = [at for at in (latest[kind], *range(len(known))) if place not in known[at]]
        latest[kind] = at = (holding or free or [len(known)])[0]
        known += [{}] * (at == len(known))
        known[at][place] = noise
        numbers.append(at + 1)
    return numbers


def _noise_marks(points: Sequence[SweepPoint]) -> list[str]:
    """The family of each point's noise. Version 1 has none, and files of one name may differ in noise."""
    # Another tool's rows have no hash of the noise alone, so their decoders cannot be compared.
    places = [(q.code, q._code_id, q.p, q.method if q.stats.seed is None else None) for q in points]
    numbers = _numbered(
        ((q.noise, q._noise_family), place, q._noise_id) for q, place in zip(points, places, strict=True)
    )
    return [
        f"{q._noise_family[:4]}{f'.{number}' * (number > 1)}" if q._noise_family else str(number)
        for q, number in zip(points, numbers, strict=True)
    ]


def _assumed_names(points: Sequence[SweepPoint]) -> list[str]:
    """What each decoder assumes, or nothing. Here too, two files may have one name."""
    numbers = _numbered(
        (q.assumed, (q.code, q._code_id, q._noise_id, q.p), q._assumed_id or "") for q in points
    )
    return _told_apart([q.assumed or "" for q in points], numbers, " #{}".format)


def names_of(points: Sequence[SweepPoint]) -> list[Names]:
    """The names of each point, where different things of one name get a mark after it."""
    codes = _told_apart([q.code for q in points], [q._code_id for q in points], lambda id: f" #{id[:4]}")
    noises = _told_apart([q.noise for q in points], _noise_marks(points), " #{}".format)
    decoders = _told_apart(
        [
            decoder_label(q.method, q.beam, assumed or None, q.discard, q.postselect)
            for q, assumed in zip(points, _assumed_names(points), strict=True)
        ],
        [q._revision for q in points],
        lambda revision: (
            f" [{f'revision {revision}' if isinstance(revision, int) else revision}]" * bool(revision)
        ),
    )
    return list(map(Names, codes, noises, decoders))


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
    if parts := [point.information for point in listed if point.information]:
        samples = sum(part.samples for part in parts)
        value = sum(part.samples * part.value for part in parts) / samples
        error = (
            math.hypot(*(part.samples * (part.value - part.interval[0]) for part in parts)) / samples / Z_95
        )
        return (
            replace(listed[0], information=Estimate.normal(value, error, samples)) if parts[1:] else listed[0]
        )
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

"""The curves that points form. Points share one only if nothing but p and the seed tells them apart."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from .._stats import disjoint_sum
from .metadata import decoder_label
from .point import SweepPoint, best_known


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


def _noise_marks(points: Sequence[SweepPoint]) -> list[str]:
    """The family of each point's noise.

    Version 1 has no families, and two files of one name may differ in noise alone. There a second channel for
    the same code and p begins another family, which the points after it join while they fit.
    """
    families: dict[Hashable, list[dict[Hashable, str]]] = defaultdict(lambda: [{}])
    latest: dict[Hashable, int] = defaultdict(int)
    marks = []
    for point in points:
        kind = point.noise, point._noise_family
        # Another tool's rows have no hash of the noise alone, so their decoders cannot be compared.
        place = point.code, point._code_id, point.p, point.method if point.stats.seed is None else None
        known = families[kind]
        holding = [at for at, family in enumerate(known) if family.get(place) == point._noise_id]
        free = [at for at in (latest[kind], *range(len(known))) if place not in known[at]]
        latest[kind] = at = (holding or free or [len(known)])[0]
        known += [{}] * (at == len(known))
        known[at][place] = point._noise_id
        marks.append(
            f"{point._noise_family[:4]}{f'.{at + 1}' * (at > 0)}" if point._noise_family else str(at + 1)
        )
    return marks


def names_of(points: Sequence[SweepPoint]) -> list[Names]:
    """The names of each point, where different things of one name get a mark after it."""
    codes = _told_apart([q.code for q in points], [q._code_id for q in points], lambda id: f" #{id[:4]}")
    noises = _told_apart([q.noise for q in points], _noise_marks(points), " #{}".format)
    decoders = _told_apart(
        [decoder_label(q.method, q.beam) for q in points],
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
        for point in sorted(twins, key=lambda point: point.shots)
    }
    listed = list(runs.values())
    return replace(listed[0], stats=reduce(disjoint_sum, (point.stats for point in listed)))


def curves_of(points: Sequence[SweepPoint]) -> list[Curve]:
    """Groups the points, and pools those that differ only in their seeds."""
    groups: dict[tuple[Names, bool], dict[float, list[SweepPoint]]] = defaultdict(lambda: defaultdict(list))
    for names, point in zip(names_of(points), points, strict=True):
        groups[names, point.p is None][point.p or 0].append(point)
    return [Curve(*key[0], [_pooled(group[p]) for p in sorted(group)]) for key, group in groups.items()]

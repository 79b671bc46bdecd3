"""What tables and legends call each point. Different things of one name are named by what differs."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from .point import SweepPoint, decoder_label

_ROUNDS = re.compile(r"(^|,)\s*(r|rounds)\s*=\s*\d+(?=,|$)")


class Names(NamedTuple):
    """``series`` is the name of the code without its rounds."""

    code: str
    noise: str
    decoder: str
    series: str


def _distinct(groups: Sequence[Hashable], values: Sequence[Hashable]) -> list[list[Hashable]]:
    """For each item, the distinct values in its group, in the order of their first appearance."""
    seen: dict[Hashable, dict[Hashable, None]] = defaultdict(dict)
    for group, value in zip(groups, values, strict=True):
        seen[group][value] = None
    listed = {group: list(found) for group, found in seen.items()}
    return [listed[group] for group in groups]


def _ordinals(groups: Sequence[Hashable], values: Sequence[Hashable]) -> list[str]:
    """The last resort: a number for each value of a group that has several."""
    pairs = zip(values, _distinct(groups, values), strict=True)
    return [f" ({others.index(value) + 1})" if len(others) > 1 else "" for value, others in pairs]


def _strands(members: Iterable[tuple[Hashable, Hashable, str]]) -> list[int]:
    """Parts the noises that share a name, given each point's name, its place and the hash of its noise.

    A second noise at one place begins another strand, which the points after it join while they fit.
    """
    strands: dict[Hashable, list[dict[Hashable, str]]] = defaultdict(lambda: [{}])
    latest: dict[Hashable, int] = defaultdict(int)
    numbers = []
    for kind, place, noise in members:
        known = strands[kind]
        holding = [at for at, strand in enumerate(known) if strand.get(place) == noise]
        free = [at for at in (latest[kind], *range(len(known))) if place not in known[at]]
        latest[kind] = at = (holding or free or [len(known)])[0]
        known += [{}] * (at == len(known))
        known[at][place] = noise
        numbers.append(at)
    return numbers


def _code_names(points: Sequence[SweepPoint]) -> tuple[list[str], list[str]]:
    """Each code's name, with its rounds and without."""
    names = [q.code for q in points]

    def suffixes(describe: Callable[[SweepPoint], str]) -> list[str]:
        """The description, where it differs among points of one name that cannot be of one curve."""
        groups, texts = (
            [(name, q.noise) for name, q in zip(names, points, strict=True)],
            list(map(describe, points)),
        )
        codes, noises = _distinct(groups, [q._code_id for q in points]), [(q.p, q._noise_id) for q in points]
        rates = _distinct(groups, [q.p for q in points])
        found = zip(texts, _distinct(groups, texts), codes, _distinct(groups, noises), rates, strict=True)
        return [
            it * (len(kinds) > 1 and (len(ids) > 1 or len(ns) > len(ps))) for it, kinds, ids, ns, ps in found
        ]

    for key in dict.fromkeys(key for q in points for key in q.labels if key not in ("r", "rounds")):
        found = suffixes(lambda q: f", {key}={q.labels[key]}" if key in q.labels else "")  # noqa: B023
        names = list(map(str.__add__, names, found))
    names = list(map(str.__add__, names, suffixes(lambda q: "" if q.rounds else f", n={q.n}, k={q.k}")))
    series = [_ROUNDS.sub("", name).lstrip(",") or "circuit" for name in names]
    names = list(map(str.__add__, names, suffixes(lambda q: f", {q.rounds} rounds" if q.rounds else "")))
    last = _ordinals(
        [(name, q.noise) for name, q in zip(names, points, strict=True)], [q._code_id for q in points]
    )
    return list(map(str.__add__, names, last)), list(map(str.__add__, series, last))


def _noise_names(points: Sequence[SweepPoint], codes: Sequence[str]) -> list[str]:
    """Version 1 has no families of noise, and files of one name may differ in noise."""
    # Another tool's rows have no hash of the noise alone, so their decoders cannot be compared.
    strands = _strands(
        ((q.noise, q._noise_family), (code, q.p, q.method if q.stats.seed is None else None), q._noise_id)
        for q, code in zip(points, codes, strict=True)
    )
    kinds = [(q._noise_family, strand) for q, strand in zip(points, strands, strict=True)]
    return list(map(str.__add__, noises := [q.noise for q in points], _ordinals(noises, kinds)))


def _decoder_names(points: Sequence[SweepPoint]) -> list[str]:
    """The automatic beam is exact where it can be, so its points share the name of the exact ones."""
    places = [(q.code, q._code_id, q._noise_id, q.p) for q in points]
    strands = _strands((q.assumed, at, q._assumed_id or "") for q, at in zip(points, places, strict=True))
    names = [
        decoder_label(
            f"{q.method} (beam {q.beam})" if isinstance(q.beam, int) else q.method,
            None,
            q.assumed and q.assumed + ordinal,
            q.discard,
            q.postselect,
            q._stream,
        )
        for q, ordinal in zip(points, _ordinals([q.assumed for q in points], strands), strict=True)
    ]
    # They are told apart only where two decoders of one name ran on one point, or the beam has changed.
    versions = [(q.beam, q._revision) for q in points]
    met = _distinct(list(zip(names, places, strict=True)), versions)
    clashing = {name for name, found in zip(names, met, strict=True) if len(found) > 1}
    for at, (q, others) in enumerate(zip(points, _distinct(names, versions), strict=True)):
        if q.beam or q._revision:
            alike = {version for version in others if version != (None, None) or not q.beam}
            if len(alike) > 1:
                names[at] += f" (revision {q._revision or 1})" if q.beam else f" ({q._revision})"
            elif names[at] in clashing:
                names[at] += " (automatic beam)"
    return names


def names_of(points: Sequence[SweepPoint]) -> list[Names]:
    """The names of each point. Points with the same names differ only in p and the seed."""
    codes, series = _code_names(points)
    return list(map(Names, codes, _noise_names(points, codes), _decoder_names(points), series))


def without_shared(names: Iterable[str]) -> tuple[dict[str, str], str]:
    """Each name without the ``key=value`` parts that all have, and those parts."""
    parts = {name: re.findall(r",?[^,]*", name) for name in names}
    words = [[part.strip(", ") for part in own] for own in parts.values()]
    shared = [word for word in words[0] if "=" in word and all(word in own for own in words)] if words else []
    short = {
        name: "".join(it for it in own if it.strip(", ") not in shared).lstrip(", ")
        for name, own in parts.items()
    }
    return (short, ", ".join(shared)) if all(short.values()) else ({name: name for name in parts}, "")

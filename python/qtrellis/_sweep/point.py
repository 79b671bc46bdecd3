"""One point of a finished sweep, and the curves that points form."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .._stats import Stats
from .rows import Chunk, decoder_label


@dataclass(frozen=True)
class SweepPoint:
    """The failures of one code under one channel and method. ``stats`` has those of each logical qubit."""

    code: str
    n: int
    k: int
    noise: str
    p: float
    method: str
    beam: int | None
    stats: Stats
    seconds: float = field(compare=False)
    strong_id: str = field(repr=False)
    _code_id: str = field(repr=False)
    _noise_id: str = field(repr=False)

    @property
    def shots(self) -> int:
        """The number of sampled errors."""
        return self.stats.shots

    @property
    def errors(self) -> int:
        """The shots on which any logical qubit failed."""
        return self.stats.errors

    @property
    def rate(self) -> float:
        """The fraction of shots that failed."""
        return self.stats.rate

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% Clopper-Pearson interval of the rate."""
        return self.stats.interval

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as ``--json`` prints them."""
        labels = ("code", "n", "k", "noise", "p", "method", "beam", "shots", "errors", "rate")
        return {
            **{key: getattr(self, key) for key in labels},
            "interval": list(self.interval),
            "qubit_errors": self.stats.qubit_errors.tolist(),
            **{key: getattr(self.stats, key) for key in ("approximate", "pruned", "seed")},
            "seconds": self.seconds,
            "strong_id": self.strong_id,
        }


def point_of(strong_id: str, metadata: dict[str, Any], chunk: Chunk) -> SweepPoint:
    labels = {key: metadata[key] for key in ("code", "n", "k", "noise", "p", "method", "beam")}
    ids = {"strong_id": strong_id, "_code_id": metadata["code_id"], "_noise_id": metadata["noise_id"]}
    return SweepPoint(**labels, stats=chunk.stats, seconds=chunk.seconds, **ids)


def with_distinct_names(points: Iterable[SweepPoint]) -> list[SweepPoint]:
    """The points, where different codes of one name get a part of their hash after it."""
    listed, ids = list(points), defaultdict(set)
    for point in listed:
        ids[point.code].add(point._code_id)
    return [
        replace(point, code=f"{point.code} #{point._code_id[:4]}") if len(ids[point.code]) > 1 else point
        for point in listed
    ]


class Curve(NamedTuple):
    """One code, noise and decoder, by increasing p."""

    code: str
    noise: str
    decoder: str
    points: list[SweepPoint]


def curves_of(points: Iterable[SweepPoint]) -> list[Curve]:
    """Groups the points. Runs that differ only in their seeds are independent, and so are pooled."""
    groups: dict[tuple[str, str, str], dict[tuple[float, str], SweepPoint]] = defaultdict(dict)
    for point in with_distinct_names(points):
        group = groups[point.code, point.noise, decoder_label(point.method, point.beam)]
        twin = group.get((point.p, point._noise_id))
        group[point.p, point._noise_id] = replace(point, stats=twin.stats + point.stats) if twin else point
    return [Curve(*key, [group[at] for at in sorted(group)]) for key, group in groups.items()]

"""Families of codes, and the distance of their members."""

import re
from collections import defaultdict
from collections.abc import Iterable

from .._names.models import labels_in
from .curves import Curve
from .point import SweepPoint

# A number in a name, with the key or the colon before it.
_NUMBER = re.compile(r"(?:(?:^|, ?)\w+=|:)?\d+(?:\.\d+)?")
# A code's rows hold no distance. For these families it is the size in the name.
_SIZED_BY_DISTANCE = re.compile(r"(?:surface|xzzx|toric|colou?r|bacon.shor|bit.flip|phase.flip):(\d{1,9})")


def distance_of(point: SweepPoint) -> int | None:
    """The weight of the circuit's lightest known logical error, or else what the point's name says."""
    if point.distance:
        return point.distance[1]
    labels, sized = labels_in(point.code) | point.labels, _SIZED_BY_DISTANCE.fullmatch(point.code)
    distance = labels.get("d", labels.get("distance", sized and int(sized[1])))
    return distance if isinstance(distance, int) and 0 < distance < 1 << 31 else None


def families_of(curves: Iterable[Curve]) -> list[tuple[str, list[Curve]]]:
    """Each family's name and curves. These share the noise and the decoder, and their names all but numbers.

    A number that differs between two codes of one size is a setting, and so parts the family.
    """
    kin = defaultdict(list)
    for curve in curves:
        first = curve.points[0]
        size = (distance, first.qubits) if (distance := distance_of(first)) else first.n
        kin[_NUMBER.sub("\0", curve.code), curve.noise, curve.decoder].append((curve, size))
    families = defaultdict(list)
    for (stem, *shared), sized in kin.items():
        members, sizes = zip(*sized, strict=True)
        numbers = [_NUMBER.findall(curve.code) for curve in members]
        kept = [
            len(set(column)) == 1 or len({*zip(sizes, column, strict=True)}) > len(set(sizes))
            for column in zip(*numbers, strict=True)
        ]
        for curve, own in zip(members, numbers, strict=True):
            settings = [number * keep for number, keep in zip(own, kept, strict=True)]
            name = "".join(map("".join, zip(stem.split("\0"), [*settings, ""], strict=False))).strip(", ")
            families[name or "codes", stem, *shared].append(curve)
    return [(key[0], members) for key, members in families.items()]

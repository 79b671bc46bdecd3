"""What one point of a sweep decodes, and the labels that place it in a table or a plot."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from .. import _core as native
from .._detector_model import DetectorModel
from .._long_memory import LongMemory
from .._names.models import Label
from .._simulate.direct import problem_ids
from .._simulate.experiment import noise_model
from .._simulate.postselect import Postselection, checked_postselect
from .._subsystem import Code
from ..noise import Channel, _Erasure


class Assumed(NamedTuple):
    """The noise that a decoder believes in, and what a table calls it."""

    source: Code | DetectorModel
    channel: Channel | None
    label: str


@dataclass(frozen=True, eq=False)
class Problem:
    """A code under a channel, or a model with no channel.

    Attributes:
        name: What the points of one curve share.
        noise_family: Tells apart noise functions that have the same label.
        labels: The ``key=value`` parts of a file's name.
        distance: Proven bounds for a circuit that the sweep made.
        qubits: Those that a circuit uses.
        assumed: What the decoder is built from, if that is not the true noise.
        postselect: The detectors of which none fires in a shot that is kept.
    """

    source: Code | DetectorModel
    channel: Channel | None
    name: str
    noise: str
    p: float | None
    noise_family: str | None = None
    rounds: int | None = None
    labels: Mapping[str, Label] = field(default_factory=dict)
    distance: tuple[int, int] | None = None
    assumed: Assumed | None = None
    postselect: Postselection | None = None
    qubits: int | None = None

    def selecting(self, postselect: Any) -> "Problem":
        """The problem under the user's argument ``postselect``."""
        problem = self if postselect is None else self.held()
        return replace(problem, postselect=checked_postselect(postselect, problem.source))

    def held(self) -> "Problem":
        """The problem with its model unrolled."""
        return replace(self, source=self.source.whole()) if isinstance(self.source, LongMemory) else self

    @property
    def believed(self) -> "Problem":
        """The problem as the decoder sees it."""
        if self.assumed is None:
            return self
        return replace(
            self, source=self.assumed.source, channel=self.assumed.channel, assumed=None, postselect=None
        )

    @property
    def sizes(self) -> tuple[int, int]:
        """The qubits and the logical qubits, or the detectors and the observables."""
        source = self.source
        if isinstance(source, DetectorModel):
            return source.num_detectors, source.num_observables
        return source.n, source.k

    def model(self) -> native.Model:
        """What draws the shots."""
        return noise_model(self.source, self.channel, self.postselect)

    @property
    def is_heralded(self) -> bool:
        """Whether the noise has erasure or heralds."""
        source = self.source
        return (
            bool(source.heralds) if isinstance(source, DetectorModel) else isinstance(self.channel, _Erasure)
        )

    @property
    def is_plain(self) -> bool:
        """Whether the decoder is built from the true noise, and sees nothing but the syndrome."""
        return not (isinstance(self.channel, _Erasure) or self.assumed)

    @cached_property
    def metadata(self) -> dict[str, Any]:
        """The problem's part of a row's metadata. A key that says nothing is left out."""
        (code_id, noise_id), (n, k) = problem_ids(self.source, self.channel), self.sizes
        always = {"code": self.name, "code_id": code_id, "n": n, "k": k}
        always |= {"noise": self.noise, "noise_id": noise_id, "p": self.p}
        optional = {
            "kind": "model" if self.channel is None else None,
            "heralded": self.is_heralded,
            "exclusive": isinstance(self.source, DetectorModel) and self.source.approximate,
            "postselect": self.postselect and self.postselect.label,
            "postselect_id": self.postselect and self.postselect.id,
            "noise_family": self.noise_family,
            "rounds": self.rounds,
            "qubits": self.qubits,
            "labels": dict(self.labels),
            "distance": self.distance and list(self.distance),
            "assumed": self.assumed and self.assumed.label,
            "assumed_id": self.assumed and "".join(problem_ids(self.assumed.source, self.assumed.channel)),
        }
        return always | {key: value for key, value in optional.items() if value}

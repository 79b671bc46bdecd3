"""From the argument ``assumed`` to the noise that the decoder of each point believes in."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from .._circuit import Circuit, is_circuit_noise
from .._circuits.memory import Experiment
from .._detector_model import DetectorModel, is_model_source
from .._errors import InputError, blaming
from .._helpers.text import plain
from .._names.models import is_model_file, without_p
from ..noise import Channel, _Erasure
from .channels import channels_of, fixed_label
from .problem import Assumed, Problem

Remake = Callable[[str, float], Circuit]
"""The circuit of a point under another noise model and strength."""

_SETTINGS = ("p", "eta", "weights", "erasure")


def _settings(parts: list[str]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for part in parts:
        key, _, text = (word.strip() for word in part.partition("="))
        if key not in _SETTINGS or key in settings:
            raise InputError(f"a name is followed by p=, eta=, weights= or erasure=, once each, not {part!r}")
        try:
            settings[key] = list(map(float, text.split(":"))) if key == "weights" else float(text)
        except ValueError:
            form = "numbers such as 1:0:3" if key == "weights" else "a number"
            raise InputError(f"{key} must be {form}, not {text!r}") from None
    return settings


@dataclass(frozen=True)
class Assumption:
    """What the user gave for one input.

    Attributes:
        noise: None, a model, a channel, a function of p or a name.
        settings: What followed the name.
        shared: Whether it was given once for all inputs.
    """

    noise: Any
    settings: dict[str, Any]
    shared: bool

    @classmethod
    def of(cls, given: Any, shared: bool) -> "Assumption":
        if isinstance(given, os.PathLike) or (isinstance(given, str) and is_model_file(given)):
            return cls(DetectorModel.from_file(given), {}, shared)
        if is_model_source(given):
            return cls(DetectorModel(given), {}, shared)
        if given is None or isinstance(given, Channel) or callable(given):
            return cls(given, {}, shared)
        if not isinstance(given, str):
            raise InputError(f"assumed must be a name, a channel, a function of p or a model, not {given!r}")
        name, *parts = (part.strip() for part in given.split(","))
        with blaming("the assumed noise"):
            settings = _settings(parts)
            if is_circuit_noise(name):
                if other := settings.keys() - {"p"}:
                    raise InputError(f"{min(other)} does not go with {name} noise")
                name = Experiment.checked(None, settings.get("p", 0), "Z", name).noise
        return cls(name, settings, shared)

    def require_for_circuits(self) -> None:
        """Refuses a channel, before any search for a schedule."""
        if not (self.noise is None or isinstance(self.noise, DetectorModel) or is_circuit_noise(self.noise)):
            raise InputError(
                "under the noise of a circuit, assumed must be phenomenological, uniform, si1000 or a model"
            )

    def applied(self, problem: Problem, remake: Remake | None = None) -> Problem:
        """``problem`` with what its decoder assumes. ``remake`` exists where the sweep made the circuit."""
        if self.noise is None:
            return problem
        problem = problem.held()
        with blaming(f"the assumed noise of {problem.name}"):
            assumed = self._model(problem, remake) if problem.channel is None else self._channel(problem)
        return replace(problem, assumed=assumed)

    def _at(self, label: str) -> str:
        return f"{label} p={self.settings['p']:.12g}" if "p" in self.settings else label

    def _channel(self, problem: Problem) -> Assumed:
        if isinstance(self.noise, DetectorModel) or is_circuit_noise(self.noise):
            raise InputError("a code under a channel can assume only another channel")
        if isinstance(self.noise, Channel):
            channel, label = self.noise, fixed_label(self.noise)
        else:
            given = {"p": problem.p, "eta": None, "weights": None, "erasure": None} | self.settings
            (made,) = channels_of(self.noise, **given)
            (channel,) = made.by_rate.values()
            label = self._at(made.label) + (f" #{made.family[:6]}" if made.family else "")
        if problem.is_heralded and not isinstance(channel, _Erasure):
            label += " and no erasure"
        # This refuses a channel on another number of qubits.
        channel.probabilities(problem.sizes[0])
        return Assumed(problem.source, channel, label)

    def _model(self, problem: Problem, remake: Remake | None) -> Assumed:
        if isinstance(model := self.noise, DetectorModel):
            # With one model for each point, the p in their names must not split the curve.
            label = plain(model.name if self.shared else without_p(model.name))
        elif remake and is_circuit_noise(self.noise):
            model = DetectorModel(remake(self.noise, self.settings.get("p", problem.p or 0.0)))
            label = self._at(self.noise)
        else:
            raise InputError("a noisy circuit or a model can assume only another one, such as a .dem file")
        if (sizes := (model.num_detectors, model.num_observables)) != problem.sizes:
            counts = "it has {} detectors and {} observables, where the shots have {} and {}"
            raise InputError(counts.format(*sizes, *problem.sizes))
        return Assumed(model, None, label)

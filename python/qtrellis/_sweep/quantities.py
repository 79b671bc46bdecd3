"""What a sweep measures, and which other arguments can go with that."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from .._errors import InputError
from .._helpers.checks import choice
from .._simulate.experiment import checked_share
from .metadata import INFORMATION
from .problem import Problem

_RATE = "failure_rate"


class Measure(NamedTuple):
    """A ``quantity`` of None is the failure rate, of the shots that are left after ``discard``."""

    quantity: str | None
    discard: float | None

    @classmethod
    def checked(cls, quantity: Any, discard: Any) -> "Measure":
        """From a user's arguments."""
        spelled = quantity.lower().replace("-", "_") if isinstance(quantity, str) else quantity
        name = choice(spelled, "quantity", (_RATE, INFORMATION))
        measure = cls(None if name == _RATE else name, None if discard is None else checked_share(discard))
        measure.refuse(discard=discard)
        return measure

    def refuse(self, **arguments: Any) -> None:
        """Raises if coherent information comes with one of these arguments, which are for decoders."""
        for name, value in arguments.items():
            if self.quantity and value is not None and not (name == "beam" and value == "auto"):
                raise InputError(
                    f"coherent information has no decoder and no failures, so it takes no {name}"
                )

    def methods(self, given: Mapping[str, Any]) -> Mapping[str, Any]:
        """The methods to run, if those ``given`` fit."""
        other = next((name for name in given if name != "ml"), None)
        self.refuse(method=other)
        if other and self.discard is not None:
            raise InputError(f"discard ranks the shots by the confidence of ml, and {other} gives none")
        return {self.quantity: None} if self.quantity else given

    def applied(self, problem: Problem) -> Problem:
        """``problem`` with what is measured."""
        if self == (None, None):
            return problem
        return replace(problem, quantity=self.quantity, discard=self.discard)

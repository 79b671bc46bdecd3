from collections.abc import Callable
from typing import final

__all__ = ["MAX_BOUND", "Problem"]

MAX_BOUND: int

@final
class Problem:
    @staticmethod
    def of_code(n: int, generators: list[list[int]], letters: list[int]) -> Problem: ...
    @staticmethod
    def of_model(detectors: list[list[int]], observables: list[list[int]], sites: list[int]) -> Problem: ...
    @property
    def hash(self) -> bytes: ...
    def check(
        self, path: str, progress: Callable[[int, int, str], object] | None
    ) -> tuple[int, list[int]]: ...

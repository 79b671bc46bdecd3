from typing import Final, final

from . import _Progress

MAX_BOUND: int

@final
class Problem:
    @staticmethod
    def of_code(n: int, generators: list[list[int]], letters: list[int]) -> Problem: ...
    @staticmethod
    def of_model(detectors: list[list[int]], observables: list[list[int]], sites: list[int]) -> Problem: ...
    hash: Final[bytes]
    def check(self, path: str, progress: _Progress) -> tuple[int, list[int]]: ...

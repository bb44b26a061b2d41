from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray

Vector = NDArray[Any]

class Proposal:
    score: float
    parts: list[tuple[int, int, float]]
    flipped: list[int]
    previous: Proposal | None
    weight: float
    def __init__(self, parts: Iterable[tuple[int, int, float]] = (), flipped: Iterable[int] = ()) -> None: ...

class Separator:
    work: float
    def __init__(
        self,
        rows: tuple[Vector, Vector, Vector, Vector, Vector],
        own: int,
        whole: Vector,
        lo: Vector,
        hi: Vector,
        x: Vector,
        least: float,
        longest: int,
    ) -> None: ...
    def from_tableau(self, y: Vector) -> None: ...
    def from_paths(self, first: int, length: int, most: float) -> int: ...
    def from_cut_sets(self, first: int, length: int, most: float) -> int: ...
    def select(self, most: int, entries: int, cosine: float) -> list[Proposal]: ...

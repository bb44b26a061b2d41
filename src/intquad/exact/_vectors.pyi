from collections.abc import Iterable, Sequence

def dot(a: Sequence[int], b: Sequence[int]) -> int:
    """The scalar product, over the length of the shorter vector."""

def combination(weights: Sequence[int], rows: Sequence[Sequence[int]]) -> list[int]:
    """The sum of weight * row."""

def dots(rows: Iterable[Sequence[int]], columns: Iterable[Sequence[int]]) -> list[list[int]]:
    """The scalar product of each row with each column."""

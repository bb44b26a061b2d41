"""Points and rows in homogeneous integer coordinates.

The rational point x / d is the tuple (*x, d) with d > 0, so a row's sign at it is that of one
scalar product.
"""

import math
from collections.abc import Callable, Generator, Iterable, Sequence
from fractions import Fraction
from typing import TypeVar

from intquad.exact.lattice import (
    dot,
    negated,
    primitive,
)
from intquad.exact.simplex import ExactLP
from intquad.model.terms import Row, at_least, at_most

Point = tuple[int, ...]
"""Numerators, then a positive denominator. An integer point ends in 1."""

Span = tuple[int, int]
"""The integers from the first to the second. Empty if the first is greater."""

T = TypeVar("T")
Steps = Generator[None, None, T]
"""A computation that yields now and then, so that its caller can do something else."""


def finish(steps: Steps[T]) -> T:
    """Run a computation to its end."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: T = end.value
        return result


def checked(steps: Steps[T], check: Callable[[], None]) -> Steps[T]:
    """A computation with a call of `check` at each of its pauses."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            result: T = end.value
            return result
        check()
        yield


def homogeneous(coordinates: Sequence[Fraction]) -> Point:
    return tuple(primitive([*coordinates, 1]))


def within(form: Sequence[int], span: Span) -> list[Row]:
    return [at_least(form, span[0]), at_most(form, span[1])]


def unit(i: int, size: int) -> Row:
    """The form that gives coordinate i."""
    return tuple([int(j == i) for j in range(size + 1)])


def tightened(row: Sequence[int]) -> Row:
    """The row with coprime coefficients that keeps the same integer points."""
    divisor = math.gcd(*row[:-1])
    return tuple([a // divisor for a in row]) if divisor > 1 else tuple(row)


def satisfies(rows: Iterable[Row], point: Point) -> bool:
    return all(dot(row, point) >= 0 for row in rows)


def span_over(form: Sequence[int], points: Iterable[Point]) -> Span:
    """The integer values that a form takes on the convex hull of some points."""
    values = [(dot(form, point), point[-1]) for point in points]
    return min([-(-a // d) for a, d in values]), max([a // d for a, d in values])


def span_in(lp: ExactLP, form: Row, binding: set[int] | None = None) -> Span:
    """The integer values that a form takes on a polytope. The rows that prove it are added to `binding`."""
    low, high = lp.minimize(form[:-1]), lp.minimize(negated(form[:-1]))
    if low.status == "infeasible":
        return 1, 0
    if "unbounded" in (low.status, high.status):
        raise ValueError("the polyhedron is not bounded")
    if binding is not None:
        binding.update(low.multipliers, high.multipliers)
    return form[-1] - (-low.value // low.denominator), form[-1] + (-high.value // high.denominator)


def unbounded_coordinates(lp: ExactLP) -> list[int] | None:
    """The coordinates that are unbounded on a polyhedron, or None if it is empty."""
    if lp.minimize([0] * lp.size).status == "infeasible":
        return None
    stated = {row[:-1] for row in lp.rows}
    free = []
    for i in range(lp.size):
        costs = [unit(i, lp.size)[:-1], negated(unit(i, lp.size)[:-1])]
        if any(cost not in stated and lp.minimize(cost).status == "unbounded" for cost in costs):
            free.append(i)
    return free


def bounding_box(rows: Sequence[Row], size: int, check: Callable[[], None]) -> Steps[list[Span] | None]:
    """The range of each coordinate over a polytope, or None if one of them holds no integer."""
    lp = ExactLP(rows, size, check)
    box = []
    for i in range(size):
        box.append(span_in(lp, unit(i, size)))
        if box[-1][0] > box[-1][1]:
            return None
        yield
    return box if size or satisfies(rows, (1,)) else None


def geometric_halves(form: Row, span: Span) -> list[Row]:
    """Two rows that part a nonnegative form's span, of two values or more, at its geometric mean."""
    low, high = span
    middle = math.isqrt(low * high) if low else math.isqrt(high - 1)
    return [at_most(form, middle), at_least(form, middle + 1)]


def binary_halves(form: Row, span: Span) -> list[Row]:
    """Two rows that part a nonnegative form's span at a power of two. Its ends must differ in bit length."""
    low, high = span
    power = 1 << max(low.bit_length(), (3 * high // 4).bit_length() - 1)
    return [at_most(form, power - 1), at_least(form, power)]

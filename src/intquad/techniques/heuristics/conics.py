"""Rational points on a quadric p = 0, by the chord method of Diophantus.

A line through one rational zero b meets the quadric in a second, which is rational too. For a target x and
d = x - b, that is

    x - p(x) / Q(d) * d,

where Q is the quadratic part of p. It is close to x if p(x) is small. A quadric may have no rational point at
all, as x^2 + y^2 = 3 has none, and the search for b is short.
"""

from collections.abc import Mapping
from functools import lru_cache
from itertools import permutations, product
from math import prod

from flint import fmpq

from intquad import parameters

Quadric = Mapping[tuple[int, ...], fmpq]


def point_near(p: Quadric, target: dict[int, fmpq]) -> dict[int, fmpq] | None:
    """A rational zero of p near a target that almost is one, or None. Each variable needs a square in p."""
    base = _first_point(tuple(p.items()))
    if base is None:
        return None
    step = {i: target[i] - base[i] for i in target}
    curvature = sum((c * step[m[0]] * step[m[1]] for m, c in p.items() if len(m) == 2), fmpq(0))
    if not curvature:
        return base
    error = sum((c * prod([target[i] for i in m]) for m, c in p.items()), fmpq(0))
    return {i: target[i] - error / curvature * step[i] for i in target}


@lru_cache(64)
def _first_point(terms: tuple[tuple[tuple[int, ...], fmpq], ...]) -> dict[int, fmpq] | None:
    """Any rational zero of the quadric, or None if a short search finds none.

    It tries small fractions for one variable, and solves for another where the discriminant is a square. The
    remaining variables are at zero, or at the vertices of their own parabolas.
    """
    p, zero = dict(terms), fmpq(0)
    names = sorted({i for monomial in p for i in monomial})
    centres = {i: -p.get((i,), zero) / (2 * p[i, i]) for i in names}
    for size, q, (i, j) in product(
        range(parameters.CONIC_NUMERATORS),
        range(1, parameters.CONIC_DENOMINATORS + 1),
        permutations(names[:2]),
    ):
        for start in (dict.fromkeys(names, zero), centres):
            point = start | {i: start[i] + fmpq(size, q)}
            parts = [zero, zero, zero]
            for monomial, c in terms:
                parts[monomial.count(j)] += c * prod([point[k] for k in monomial if k != j])
            square = parts[1] ** 2 - 4 * parts[0] * parts[2]
            if square >= 0 and (root := fmpq(square.p.isqrt(), square.q.isqrt())) ** 2 == square:
                return point | {j: (root - parts[1]) / (2 * parts[2])}
    return None

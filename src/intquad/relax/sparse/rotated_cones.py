"""Terms that lie in a rotated second-order cone, u y >= k s^2 with u, y >= 0 and a number k > 0.

Its tangents are u + k p^2 y - 2 k p s >= 0, for any p. For if that were -N < 0, and U = u + k p^2 y, then

    N^2 + 2 N U + (u - k p^2 y)^2 + 4 k p^2 (u y - k s^2) = 0

would be a sum of nonnegative terms, of which the first is positive.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from intquad.model import ranges as rs
from intquad.model.graph import Graph, Rational, quotient
from intquad.operators.functions.base import sign_on
from intquad.proof.journal import Step
from intquad.proof.notation import LEMMA, Proof, polynomial, stated
from intquad.relax.sparse.estimators import Estimator, short
from intquad.relax.sparse.polynomials import Polynomial, added, cleared, times, zero
from intquad.relax.sparse.terms import OVER, UNDER, ConvexSide, Ends, Point

_STEEPEST = 10**4
"""A tangent's p is at most so many times its typical size."""


class SquareOver(ConvexSide):
    """w = k s^2 / y, for a linear form s and a column y >= 0: quadratic over linear."""

    effort = 2

    def __init__(
        self,
        column: int,
        s: Polynomial,
        y: int,
        k: Rational,
        ranges: Sequence[rs.Range],
        fact: int | None = None,
    ) -> None:
        """w y = k s^2 holds by definition. If y may be 0, `fact` names w y - s^2 >= 0 instead."""
        self._s, self._y, self._k, self._fact = s, y, k, fact
        self._weights = [(m[0], float(c)) for m, c in s.items() if m]
        self._shift, self._scale = float(s.get((), 0)), float(k)
        super().__init__(column, [*{y: 0, **dict(self._weights)}], UNDER)
        reach = rs.point(s.get((), 0))
        for j, _ in self._weights:
            reach = rs.added(reach, rs.scaled(ranges[j], s[j,]))
        self._sign, self._typical = sign_on(reach), _ratio(reach, ranges[y])

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        j = self.operands[place]
        if j == self._y:
            return 0 if (j,) in self._s else -1
        return self._sign if self._s[j,] > 0 else -self._sign

    def _tangent_point(self, x: Point) -> tuple[float, float, float]:
        """s, y, and the p of the tangent. Near y = 0, a tame one that cuts off the point will do."""
        s = sum([c * float(x[j]) for j, c in self._weights], self._shift)
        y = max(float(x[self._y]), 0)
        if not s:
            return s, y, 0
        enough = 16 * max(float(x[self.column]) / (self._scale * abs(s)), self._typical)
        p = min(abs(s) / y if y else math.inf, enough, _STEEPEST * self._typical)
        return s, y, math.copysign(p, s)

    def demand(self, x: Sequence[float], side: int) -> float:
        s, y, p = self._tangent_point(x)
        return self._scale * p * (2 * s - p * y)

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        if not (p := short(float(self._tangent_point(x)[2]))):
            return None
        return _tangent(self.column, self._y, self._s, self._k, p, self._fact)


class GeometricMean(ConvexSide):
    """w = the root of c x y, for x, y >= 0 and c > 0. It is concave."""

    effort = 2

    def __init__(self, column: int, factors: Sequence[int], c: Rational, graph: Graph) -> None:
        super().__init__(column, factors, OVER)
        self._c, self._scale = c, float(c)
        (self._argument,) = graph[column].operands

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        return 1

    def _tangent_point(self, x: Point) -> tuple[float, float, float]:
        u, y = (max(float(x[j]), 0) for j in self.operands)
        floor = max(u, y, 1e-9) / _STEEPEST**2
        return u, y, math.sqrt(self._scale * max(u, floor) / max(y, floor))

    def demand(self, x: Sequence[float], side: int) -> float:
        u, y, p = self._tangent_point(x)
        return (self._scale * u / p + p * y) / 2

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        (u, y), w, k = self.operands, self.column, quotient(1, self._c)

        def lemma() -> list[Step]:
            """From w^2 = its argument to u y = k w^2."""
            rest, d = cleared({(self._argument,): k, (min(u, y), max(u, y)): -1})
            total = [[stated(-k), 0, LEMMA], [[-1, d], 0, "zero", polynomial(rest)]]
            return [("enclose", "power", LEMMA, w), ("derive", total, LEMMA)]

        if not (p := short(self._tangent_point(x)[2])):
            return None
        return _tangent(u, y, {(w,): 1}, k, p, LEMMA).after(lemma)


def _tangent(u: int, y: int, s: Polynomial, k: Rational, p: Rational, fact: int | None) -> Estimator:
    """The fact is u y - k s^2 >= 0. Without one, that is 0 by definition."""
    rate = k * p * p
    row, unit = cleared(added({(u,): 1, (y,): rate}, s, -2 * k * p))

    def proof(name: int) -> list[Step]:
        (total, d), (difference, e) = (cleared({(u,): 1, (y,): sign * rate}) for sign in (1, -1))
        terms: Proof = [
            [[1, unit * unit], 0, name, name],
            [stated(Fraction(2, unit * d)), 0, name, polynomial(total)],
            [[1, e * e], 0, "square", polynomial(difference)],
        ]
        if fact is None:
            terms += zero(added({(min(u, y), max(u, y)): 1}, times(s, s), -k), 4 * rate)
        else:
            terms.append([stated(4 * rate), 0, fact])
        return [("derive", terms, name, polynomial(row))]

    return Estimator(row, proof)


def _ratio(top: rs.Range, bottom: rs.Range) -> float:
    """Of the greatest sizes in two ranges, or 1 if either is of no use."""
    a, b = (max(abs(r[0][0]), abs(r[1][0])) for r in (top, bottom))
    return float(a / b) if 1e-9 < a < 1e9 and 1e-9 < b < 1e9 else 1

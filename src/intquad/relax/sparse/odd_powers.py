"""An odd power as one term. As the product of x and an even power it would have only McCormick cuts."""

from collections.abc import Sequence
from fractions import Fraction

from intquad.model import ranges as rs
from intquad.model.graph import Graph, Rational
from intquad.relax.sparse.estimators import Estimator, Factor, by_products, short
from intquad.relax.sparse.polynomials import cleared
from intquad.relax.sparse.terms import ConvexSide, Ends, Point, Term


class OddPower(ConvexSide):
    """w = x^k, where x has the sign of the side. Its tangent at p is x^k less a nonnegative product:

    x^k - k p^(k-1) x + (k - 1) p^k = (x - p)^2 (x^(k-2) + 2 p x^(k-3) + ... + (k - 1) p^(k-2)).
    """

    effort = 2

    def __init__(self, column: int, x: int, k: int, side: int) -> None:
        super().__init__(column, [x], side)
        self._k = k

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        return 1

    def _tangent_point(self, x: Point) -> float:
        return self.convex_side * min(
            max(self.convex_side * float(x[self.operands[0]]), 0), 1e100 ** (1 / self._k)
        )

    def demand(self, x: Sequence[float], side: int) -> float:
        return self._tangent_point(x) ** self._k

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        return _tangent(self.column, self.operands[0], self._k, side, short(float(self._tangent_point(x))))


class Cube(Term):
    """w = x^3, where x has both signs (Liberti and Pantelides, 2003).

    From a lower bound l < 0 on, the tangent at p lies under it if p >= -l / 2. The first of those passes
    through the point at l. If the range ends before -l / 2, the secant is the envelope.
    """

    effort = 2

    def __init__(self, column: int, x: int, square: int) -> None:
        super().__init__(column, [x], [False])
        self.inner = [square]

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        return 1

    def demand(self, x: Sequence[float], side: int) -> float:
        return min(max(x[self.operands[0]], -1e50), 1e50) ** 3

    def split_point(self, low: float, high: float) -> float | None:
        return 0 if min(-low, high) > (high - low) / 10 else None

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        w, j = self.column, self.operands[0]
        near, far = ends(j)[::side]
        if near is None:
            return None
        if far is None or side * (2 * far + near) > 0:
            p = side * max(side * short(float(x[j])), Fraction(-side * near, 2), side * near)
            return _tangent(w, j, 3, side, p)._replace(is_local=True)
        slope = near * near + near * far + far * far
        row, unit = cleared({(w,): side, (j,): -side * slope, (): side * near * far * (near + far)})
        sides = [
            cleared({(j,): s * side, (): -s * side * a}) for s, a in ((1, near), (-1, far), (-1, -near - far))
        ]
        weight = Fraction(unit, sides[0][1] * sides[1][1] * sides[2][1])
        return by_products(row, lambda: [(weight, [("side", p) for p, _ in sides])], is_local=True)


def odd_power(graph: Graph, ranges: Sequence[rs.Range], w: int, side: int) -> Term | None:
    """For one side of a product."""
    j, even = graph[w].operands
    if graph[even].operator != "power" or not (k := _exponent(graph, w, j)):
        return None
    (low, _), (high, _) = rs.scaled(ranges[j], side)
    if low >= 0:
        return OddPower(w, j, k, side)
    return Cube(w, j, even) if k == 3 and high > 0 else None


def _exponent(graph: Graph, w: int, j: int) -> int:
    """The k with w = x_j^k, or else 0."""
    operator, operands, _ = graph[w]
    if w <= j or operator not in ("power", "product"):
        return int(w == j)
    inner = [_exponent(graph, i, j) for i in operands]
    return all(inner) * sum(inner) * (2 if operator == "power" else 1)


def _tangent(w: int, j: int, k: int, side: int, p: Rational) -> Estimator:
    row, unit = cleared({(w,): side, (j,): -side * k * p ** (k - 1), (): side * (k - 1) * p**k})

    def products() -> list[tuple[Rational, list[Factor]]]:
        line, d = cleared({(j,): 1, (): -p})
        rest, e = cleared({(j,) * (k - 2 - i): side * (i + 1) * p**i for i in range(k - 1)})
        return [(Fraction(unit, d * d * e), [("square", line), ("side", rest)])]

    return by_products(row, products)

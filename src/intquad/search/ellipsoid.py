"""An ellipsoid around the points that reach the level: LLL reduction against its form, then
Schnorr-Euchner enumeration of its points, or bounds in the reduced basis. All exact."""

import math
from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import TYPE_CHECKING

from ..algebra.forms import decompose
from ..algebra.lattice import dot, inverse, product, reduce_gram, transpose
from ..model.terms import Row, Terms, evaluate, hessian, to_row
from .node import GOAL, LEMMA, Node, Proof, form, side_form

if TYPE_CHECKING:
    from .tree import Search

VISITS_PER_ROUND = 256


class _TooMany(Exception):
    pass


class Ellipsoid:
    """The constraint weight * level + p(t) >= 0, for a strictly concave p that `proof` adds up to.

    In the reduced coordinates t' = V t it reads: the sum of weights[i] * forms[i](t')^2 is at most
    room(level). Form i involves only t'_i and later variables.
    """

    def __init__(self, search: "Search", node: Node, p: Terms, weight: int, proof: Proof) -> None:
        """Raises ValueError if p is not strictly concave."""
        self.search, self.node, k = search, node, node.size
        H = [[-h for h in row] for row in hessian(p, k)]
        T = reduce_gram(H)
        self.U = transpose(T)
        self.V = inverse(self.U)
        *linear, constant = to_row(p, k)
        c = [-dot(row, linear) for row in T]
        reduced = product(product(T, H), self.U)
        squares = decompose([*([*row, b] for row, b in zip(reduced, c)), [*c, -2 * constant]])
        denominator = math.lcm(*[w.denominator for w in squares.weights])
        *self.weights, self._least = [w.numerator * (denominator // w.denominator) for w in squares.weights]
        self.forms, self._scale = squares.forms[:-1], 2 * denominator
        self._rate = self._scale * weight
        self._content = math.gcd(*[c for monomial, c in p.items() if monomial])
        self._name = node.new_name()
        node.note("let", self._name, proof)
        node.raise_bound(-(-self._least // self._rate), self._tangent(1, [0] * k))
        self._t = [0] * k + [1]
        self._visits = 0
        self._allowed = self._rejections = math.inf

    def room(self) -> int:
        return self._rate * (self.search.incumbent.level or 0) - self._least

    def _tangent(self, multiple: int, touching: Sequence[int]) -> Proof:
        """multiple^2 times the constraint, plus the squares of multiple * forms[i] - touching[i]."""
        if self.node.notes is None:
            return []
        normals = product([row[:-1] for row in self.forms], self.V)
        rows = [
            [*(multiple * a for a in n), multiple * f[-1] - m]
            for n, f, m in zip(normals, self.forms, touching)
        ]
        squares = [[w, 0, "square", form(row)] for w, row in zip(self.weights, rows)]
        return [[self._scale * multiple**2, 0, self._name], *squares]

    def expected_visits(self) -> float:
        """The size of the enumeration, by the volumes of the ellipsoid's projections."""
        total = logarithm = 0.0
        room = math.log(max(self.room(), 1))
        for dimension, i in enumerate(reversed(range(self.node.size)), 1):
            logarithm += (room - math.log(self.weights[i] * self.forms[i][i] ** 2)) / 2
            ball = dimension / 2 * math.log(math.pi) - math.lgamma(dimension / 2 + 1)
            total += math.exp(min(logarithm + ball, 100))
        return total

    def enumerate(self, visits: float = math.inf, rejections: float = math.inf) -> bool:
        """Offer the feasible points, nearest the centre first. If the limits allow all, close the node."""
        self._visits, self._allowed, self._rejections = 0, visits, rejections
        try:
            self._descend(self.node.size - 1, self._least)
        except _TooMany:
            return False
        if self.node.notes is not None and self.room() >= 0:  # Otherwise the bound has closed the node.
            self._allowed = math.inf
            self._prove()
        return True

    def _offset(self, i: int) -> int:
        """Form i at t'_i = 0, with the later variables as they stand."""
        return sum(map(mul, self.forms[i][i + 1 :], self._t[i + 1 :]))

    def _visit(self) -> None:
        self._visits += 1
        if self._visits > self._allowed:
            raise _TooMany
        if self._visits % VISITS_PER_ROUND == 0:
            self.search.budget.spend()

    def _point(self) -> list[int]:
        return [sum(map(mul, row, self._t)) for row in self.U]

    def _descend(self, i: int, used: int) -> None:
        self._visit()
        if i < 0:
            if self.node.contains(t := self._point()):
                self.search.offer(self.node, t)
                return
            self._rejections -= 1
            if self._rejections < 0:
                raise _TooMany
            return
        a, b, weight, incumbent = self.forms[i][i], self._offset(i), self.weights[i], self.search.incumbent
        value = (a - 2 * b) // (2 * a)
        step = 1 if a * value + b <= 0 else -1
        while True:
            total = used + weight * (a * value + b) ** 2
            if incumbent.level is not None and total > self._rate * incumbent.level:
                return
            self._t[i] = value
            self._descend(i - 1, total)
            value += step
            step = -step - (1 if step > 0 else -1)

    def _prove(self) -> None:
        """Write the enumeration at the final level as a tree of splits in the reduced basis."""
        node = self.node
        names = [node.new_name() for _ in self.forms]
        node.note("keep", [GOAL, self._name, *node.rows, *node.curves])
        node.note("basis", node.names + 1, self.U, self.V)
        # The change of basis divides each constraint by its content.
        node.note("let", names[0], [[self._scale * self._content, 0, self._name]])
        for i, name in enumerate(names[1:]):
            node.note("let", name, [[1, 0, names[i]], [self.weights[i], 0, "square", form(self.forms[i])]])
        rows = node.rows | {node.names + 1 + place: row for place, row in node.sides().items()}
        self._refute(node.size - 1, self.room(), names, rows)

    def _refute(self, i: int, room: int, names: list[int], rows: dict[int, Row]) -> None:
        node = self.node
        self._visit()
        if i < 0:
            t = [*self._point(), 1]
            failing = [name for name, row in rows.items() if sum(map(mul, row, t)) < 0]
            failing = failing or [name for name, curve in node.curves.items() if evaluate(curve, t) < 0]
            node.close([[1, 0, failing[0] if failing else GOAL]])
            return
        if len(node.notes or ()) > 1000:
            self.search.flush(node)
        a, b, weight = self.forms[i][i], self._offset(i), self.weights[i]
        reach = math.isqrt(room // weight)
        low, high = -((reach + b) // a), (reach - b) // a
        node.note("split", LEMMA, side_form(i, 1, low))
        node.close([[1, 0, names[i]], [weight * a * a, 0, "square", side_form(i, 1, low - 1)]])
        for value in range(low, high + 1):
            self._t[i] = value
            node.note("split", LEMMA, side_form(i, 1, value + 1))
            self._refute(i - 1, room - weight * (a * value + b) ** 2, names, rows)
        node.close([[1, 0, names[i]], [weight * a * a, 0, "square", side_form(i, 1, high + 1)]])

    def extent(self, normal: Sequence[int]) -> "Extent":
        """The values of normal.t on the ellipsoid."""
        rest = [dot(normal, column) for column in zip(*self.U)] + [0]
        denominator, weights = 1, []
        for i, row in enumerate(self.forms):
            share = Fraction(rest[i], row[i])
            weights.append(share / denominator)
            rest = [r * share.denominator - share.numerator * a for r, a in zip(rest, row)]
            denominator *= share.denominator
        spread = sum((a * a / w for a, w in zip(weights, self.weights)), Fraction(0))
        return Extent(normal, weights, Fraction(rest[-1], denominator), spread, max(self.room(), 0))

    def confine(self, extent: "Extent") -> None:
        """Add the rows that keep a primitive form within its extent, where the box does not."""
        node = self.node
        least, most = node.range(extent.normal)
        for sign, end, known in ((1, extent.low, least), (-1, extent.high, most)):
            if known is not None and sign * (end - known) <= 0:
                continue
            row = (*(sign * a for a in extent.normal), -sign * end)
            if node.notes is None:
                node.cut(row, (1, 0), [])
                continue
            # The plane that touches the ellipsoid, scaled up to the first value that is cut off.
            rate = (end - sign - extent.centre) / extent.spread
            touching = [rate * a / w for a, w in zip(extent.weights, self.weights)]
            multiple = math.lcm(rate.denominator, *[m.denominator for m in touching])
            proof = self._tangent(multiple, [int(m * multiple) for m in touching])
            node.cut(row, (int(2 * abs(rate) * multiple**2), 0), proof)


class Extent:
    """normal.t = centre + the sum of weights[i] * forms[i], which lies between `low` and `high`."""

    def __init__(
        self, normal: Sequence[int], weights: list[Fraction], centre: Fraction, spread: Fraction, room: int
    ) -> None:
        self.normal, self.weights, self.centre, self.spread = normal, weights, centre, spread
        top, bottom = centre.as_integer_ratio()
        reach = math.isqrt(room * bottom**2 * spread.numerator // spread.denominator)
        self.low, self.high = -((reach - top) // bottom), (top + reach) // bottom

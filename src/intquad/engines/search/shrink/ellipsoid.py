"""An ellipsoid around the points that reach the level: LLL reduction against its form, then
Schnorr-Euchner enumeration of its points, or bounds in the reduced basis. All exact."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import Any

from intquad.algebra.forms import decompose
from intquad.algebra.lattice import Matrix, dot, inverse, product, rational_inverse, reduce_gram, transpose
from intquad.algebra.linear import nearest_solution
from intquad.certificate.notation import GOAL, LEMMA, Proof, form, side_form
from intquad.engines.search import thresholds as tuned
from intquad.engines.search.context import Context
from intquad.engines.search.node import Node
from intquad.model.terms import Row, Terms, evaluate, hessian, to_row

PRECISION = 30
"""Bits of the reduced form that are kept. The rest is rounded so that the ellipsoid only grows."""


class _TooMany(Exception):
    pass


class Ellipsoid:
    """The constraint weight * level + p(t) >= 0, for a strictly concave p that `proof` adds up to.

    In the reduced coordinates t' = V (t - base) it implies that the sum of weights[i] * forms[i](t')^2
    is at most `room`. Form i involves only t'_i and later variables.
    """

    def __init__(
        self, context: Context, node: Node, p: Terms, weight: int, proof: Proof, start: Matrix | None = None
    ) -> None:
        """Raises ValueError if p is not strictly concave. The rows of `start` are a basis to reduce from."""
        self.context, self.node, k = context, node, node.size
        H = [[-h for h in row] for row in hessian(p, k)]
        if start is None:
            T = reduce_gram(H)
        else:
            T = product(reduce_gram(product(product(start, H), transpose(start))), start)
        self.U = transpose(T)
        self.V = inverse(self.U)
        G, slope = product(product(T, H), self.U), [dot(row, to_row(p, k)) for row in T]
        centre = nearest_solution(G, slope) or [0] * k
        self.base = [dot(row, centre) for row in self.U]
        c = [dot(row, centre) - s for row, s in zip(G, slope)]
        self._dropped = max(min(G[i][i] for i in range(k)).bit_length() - PRECISION - k, 0)
        B, remainder = _coarsened([*([*row, b] for row, b in zip(G, c)), [*c, 0]], self._dropped)
        squares = decompose(B, context.budget.check)
        if min(squares.weights[:-1]) <= 0 or not all(squares.forms[i][i] for i in range(k)):
            raise ValueError("the form is too close to singular")
        self._scale, (*self.weights, self._least) = squares.whole_weights()
        self.forms, self._bordered = squares.forms[:-1], B
        self._rate, self._height = 2 * weight, 2 * evaluate(p, self.base)
        self._content = math.gcd(*[B[i][j] * (1 if i == j else 2) for i in range(k) for j in range(i, k + 1)])
        self._name = node.new_name()
        if node.notes is not None:
            node.note("let", self._name, proof)
            node.note(
                "let", self._name, [[2, 0, self._name], *(self._square(w, 0, row) for w, row in remainder)]
            )
        bound = -((self._height * self._scale - (self._least << self._dropped)) // (self._rate * self._scale))
        node.raise_bound(bound, self._tangent(1, [0] * k))
        self.trial_level: int | None = None
        """A lower level to look for points at, on a copy of a node."""
        self._t = [0] * k + [1]
        self._visits = 0
        self._allowed = self._rejections = math.inf
        self._room: int | float = math.inf

    def room(self) -> int:
        level = self.context.incumbent.level or 0
        level = level if self.trial_level is None else min(level, self.trial_level)
        return -(-(self._rate * level + self._height) >> self._dropped) * self._scale - self._least

    def _square(self, m: int, e: int, row: Sequence[int]) -> list[Any]:
        """A certificate's term m 2^e row(t')^2, in the node's own coordinates."""
        normal = [dot(row, column) for column in zip(*self.V)]
        return [m, e, "square", form([*normal, row[-1] - dot(normal, self.base)])]

    def _tangent(self, multiple: int, touching: Sequence[int]) -> Proof:
        """multiple^2 times the constraint, plus the squares of multiple * forms[i] - touching[i]."""
        if self.node.notes is None:
            return []
        rows = [[*(multiple * a for a in f[:-1]), multiple * f[-1] - m] for f, m in zip(self.forms, touching)]
        squares = [self._square(w, 0, row) for w, row in zip(self.weights, rows)]
        return [[self._scale * multiple**2, -self._dropped, self._name], *squares]

    def visit_bits(self) -> float:
        """The binary logarithm of the enumeration's size, by the volumes of the ellipsoid's projections."""
        most = bits = 0.0
        room = math.log2(max(self.room(), 1))
        for dimension, i in enumerate(reversed(range(self.node.size)), 1):
            bits += (room - math.log2(self.weights[i] * self.forms[i][i] ** 2)) / 2
            most = max(
                most,
                bits + (dimension / 2 * math.log(math.pi) - math.lgamma(dimension / 2 + 1)) / math.log(2),
            )
        return most + math.log2(self.node.size) / 2

    def enumerate(self, visits: float = math.inf, rejections: float = math.inf) -> bool:
        """Offer the feasible points, nearest the centre first. If the limits allow all, close the node."""
        self._visits, self._allowed, self._rejections = 0, visits, rejections
        try:
            self._room = math.inf if self.context.incumbent.level is None else self.room()
            self._descend(self.node.size - 1, 0)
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
        if self._visits % tuned.VISITS_PER_ROUND == 0:
            self.context.budget.spend()

    def _point(self) -> list[int]:
        return [sum(map(mul, row, self._t), b) for row, b in zip(self.U, self.base)]

    def _descend(self, i: int, used: int) -> None:
        self._visit()
        if i < 0:
            if self.node.contains(t := self._point()):
                self.context.offer(self.node, t)
                self._room = math.inf if self.context.incumbent.level is None else self.room()
                return
            self._rejections -= 1
            if self._rejections < 0:
                raise _TooMany
            return
        a, b, weight = self.forms[i][i], self._offset(i), self.weights[i]
        value = (a - 2 * b) // (2 * a)
        step = 1 if a * value + b <= 0 else -1
        while True:
            total = used + weight * (a * value + b) ** 2
            if total > self._room:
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
        node.note("shift", self.base)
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
            self.context.flush(node)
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

    @cached_property
    def _inverse(self) -> tuple[Matrix, int]:
        return rational_inverse([row[:-1] for row in self._bordered[:-1]])

    def extent(self, normal: Sequence[int]) -> tuple[int, int]:
        """The least and greatest integer values of normal.t on the ellipsoid."""
        numerators, denominator = self._inverse
        reduced = [dot(normal, column) for column in zip(*self.U)]
        image = [dot(row, reduced) for row in numerators]
        centre = denominator * dot(normal, self.base) - dot(image, self._bordered[-1])
        reach = math.isqrt(max(self.room(), 0) * denominator * dot(image, reduced) // self._scale)
        return -((reach - centre) // denominator), (centre + reach) // denominator

    def confine(self, normal: Sequence[int]) -> None:
        """Add the rows that keep a primitive form within its extent, where the box does not."""
        node = self.node
        for sign, end, known in zip((1, -1), self.extent(normal), node.range(normal)):
            if known is None or sign * (end - known) > 0:
                row = (*(sign * a for a in normal), -sign * end)
                node.cut(row, *self._exclude(normal, end - sign))

    def _exclude(self, normal: Sequence[int], value: int) -> tuple[tuple[int, int], Proof]:
        """The proof for a cut: the tangent plane where normal.t = value touches a larger ellipsoid."""
        if self.node.notes is None:
            return (1, 0), []
        # Write normal.t as a centre plus the sum of shares[i] * forms[i].
        rest = [Fraction(dot(normal, column)) for column in (*zip(*self.U), self.base)]
        shares = []
        for i, row in enumerate(self.forms):
            shares.append(rest[i] / row[i])
            rest[i:] = [r - shares[i] * a for r, a in zip(rest[i:], row[i:])]
        rate = (value - rest[-1]) / sum(a * a / w for a, w in zip(shares, self.weights))
        touching = [rate * a / w for a, w in zip(shares, self.weights)]
        multiple = math.lcm(rate.denominator, *[m.denominator for m in touching])
        return (int(2 * abs(rate) * multiple**2), 0), self._tangent(
            multiple, [int(m * multiple) for m in touching]
        )


def _coarsened(B: Matrix, bits: int) -> tuple[Matrix, list[tuple[int, list[int]]]]:
    """Shorter numbers for a symmetric matrix: z'Bz = 2^bits z'Cz + the sum of w (row.z)^2 with w >= 0."""
    if not bits:
        return B, []
    n, mask = len(B), (1 << bits) - 1
    C = [[(entry >> bits) - n * (i == j) for j, entry in enumerate(row)] for i, row in enumerate(B)]
    remainder = []
    for i, row in enumerate(B):
        spare = (n << bits) + 2 * (row[i] & mask) - sum(entry & mask for entry in row)
        remainder += [
            (row[j] & mask if j < i else spare, [int(m in (i, j)) for m in range(n)]) for j in range(i + 1)
        ]
    return C, remainder

"""Products that are linear or convex as a whole, because one factor is a divisor within the other.

The *perspective* t f(x / t) of a convex f is convex for t > 0, and its tangents are those of f times t.
Modellers write the hull of a disjunction so, with t = eps + z for a binary z (Grossmann and Lee, 2003).
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from intquad.model import ranges as rs
from intquad.model.graph import Graph, Rational, plain, quotient
from intquad.operators.functions.log import Log
from intquad.proof.notation import LEMMA
from intquad.relax.sparse.columns import Columns
from intquad.relax.sparse.cones import Entropy, entropy_tangent
from intquad.relax.sparse.estimators import Estimator, by_products, short
from intquad.relax.sparse.function_terms import Affine, FunctionTerm
from intquad.relax.sparse.polynomials import Polynomial, added, cleared, zero
from intquad.relax.sparse.rotated_cones import SquareOver
from intquad.relax.sparse.terms import UNDER, ConvexSide, Ends, Point, Reciprocal, Square, Term

_WIDEST = 1e8
"""A relative entropy's tangent is taken at a ratio from 1 over this to this."""


class Identity(Term):
    """w = a linear form in other columns, by their definitions. It stands for one side of w."""

    def __init__(self, column: int, form: Polynomial, side: int) -> None:
        operands = [m[0] for m in form if m]
        super().__init__(column, operands, [False] * len(operands))
        self._form, self.convex_side = form, side

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        return 1 if self._form[self.operands[place],] > 0 else -1

    def demand(self, x: Sequence[float], side: int) -> float:
        return x[self.column]

    def rows(self) -> Iterable[Estimator]:
        side = self.convex_side
        row, _ = cleared(added({(self.column,): side}, self._form, -side))
        yield Estimator(row, lambda name: [("derive", zero(row), name)])

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        return None


class Perspective(ConvexSide):
    """w = t f(r), where t r is a linear form."""

    effort = 7

    def __init__(self, column: int, f: FunctionTerm, form: Polynomial, t: int, least: Rational) -> None:
        """`least` is the lower bound of t."""
        self._f, self._form, self._t, self._least = f, form, t, float(least)
        self._weights = [(m[0], float(c)) for m, c in form.items() if m]
        self._shift = float(form.get((), 0))
        super().__init__(column, [*{t: 0, **dict(self._weights)}], f.convex_side)

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        """In t it is known only for t (x / t)^a, which is x^a t^(1 - a)."""
        if (j := self.operands[place]) != self._t:
            return self._f.slope(0, ranges) * (1 if self._form[j,] > 0 else -1)
        return -self.convex_side * (self._f.is_plain_root and (j,) not in self._form)

    def _tangent_point(self, x: Point) -> tuple[float, float]:
        t = max(float(x[self._t]), self._least)
        return t, sum([c * float(x[j]) for j, c in self._weights], self._shift) / t

    def demand(self, x: Sequence[float], side: int) -> float:
        t, r = self._tangent_point(x)
        return t * self._f.at(r)

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        (t, r), f = self._tangent_point(x), self._f
        inner: Any = {f.operands[0]: r, f.column: float(x[self.column]) / t}
        return None if (tangent := f.separating_tangent(inner)) is None else self._times_t(tangent)

    def rows(self) -> Iterable[Estimator]:
        """A geometric mean is at most the arithmetic one, which bounds it far better than its factors do."""
        tangent = self._f.tangent(1) if self._f.is_plain_root else None
        return [] if tangent is None else [self._times_t(tangent)]

    def _times_t(self, tangent: Estimator) -> Estimator:
        f, line = self._f, tangent.terms
        own: Polynomial = {(self.column,): line[f.column,], (self._t,): line.get((), 0)}
        row, unit = cleared(added(own, self._form, line.get((f.operands[0],), 0)))
        found = by_products(row, lambda: [(unit, [(LEMMA, line), ("side", {(self._t,): 1})])])
        return found.after(lambda: tangent.proof(LEMMA))


class RelativeEntropy(ConvexSide):
    """w = x log v, where v = k x / y and y > 0. Its tangents are those of v log v, times y / k."""

    effort = 5

    def __init__(self, column: int, x: int, y: int, k: Rational, log: int, v: int) -> None:
        super().__init__(column, [x, y], UNDER)
        self._k, self._scale, self._log, self._v = k, float(k), log, v

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        return -place

    def _tangent_point(self, x: Point) -> tuple[float, float, float]:
        top, bottom = (max(float(x[j]), 1e-30) for j in self.operands)
        return top, bottom, self._scale * min(max(top / bottom, 1 / _WIDEST), _WIDEST)

    def demand(self, x: Sequence[float], side: int) -> float:
        top, bottom, v = self._tangent_point(x)
        return (1 + math.log(v)) * top - v * bottom / self._scale

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        if not (a := short(self._tangent_point(x)[2])):
            return None
        (d, t, c), law, step = entropy_tangent(a, self._v, self._log)
        i, j = self.operands
        row, unit = cleared({(self.column,): d, (i,): -c, (j,): quotient(t, self._k)})
        found = by_products(row, lambda: [(quotient(unit, self._k), [(LEMMA, law), ("side", {(j,): 1})])])
        return found.after(lambda: [step])


def product_term(columns: Columns, w: int, side: int) -> Term | None:
    """For one side of a product. It may define more columns."""
    operands = columns.graph[w].operands
    for c, t in (operands, operands[::-1]):
        if (form := _linear_product(columns, c, t)) is not None:
            return Identity(w, form, side)
        if (make := _curved_product(columns, c, t)) is not None:
            return term if (term := make(w)).convex_side == side else None
    for c, t in (operands, operands[::-1]):
        if columns.graph[c].operator == "sum" and _gains_by_summands(columns, c, t):
            return Identity(w, _distributed(columns, c, t), side)
    return None


def _gains_by_summands(columns: Columns, c: int, t: int) -> bool:
    if columns.graph[c].operator == "sum":
        return any(_gains_by_summands(columns, j, t) for j in columns.graph[c].operands)
    if c not in columns.terms:
        return False
    return _linear_product(columns, c, t) is not None or _curved_product(columns, c, t) is not None


def _distributed(columns: Columns, c: int, t: int) -> Polynomial:
    """c t, with a column for the product of t and each summand of c."""
    graph, (i, scale, shift) = columns.graph, Affine.of(columns.graph, t)
    if graph[c].operator == "sum":
        weights, constant = graph.terms(c)
        total: Polynomial = {(t,): constant}
        for j, weight in weights.items():
            total = added(total, _distributed(columns, j, t), weight)
        return total
    if c == i:  # The square of a binary is linear, but its product with t is not seen to be.
        return {(columns.product([c, c]),): scale, (c,): shift}
    return _linear_product(columns, c, t) or {(columns.product([c, t]),): 1}


def _linear_product(columns: Columns, c: int, t: int) -> Polynomial | None:
    """c t as a linear form, if t cancels the divisors in c, or if t is 1 / y and c is affine in y."""
    if not isinstance(columns.terms.get(t), Reciprocal):
        return _cancelled(columns, c, t) if columns.has_divisor[c] else None
    graph, (top, y) = columns.graph, columns.graph[t].operands
    (above, a), (below, b) = graph.terms(c), graph.terms(y)
    if (ratio := _multiple(above, below)) is None:
        return None
    return added({(): ratio * graph[top].data[0]}, {(t,): a - ratio * b})


def _cancelled(columns: Columns, c: int, t: int) -> Polynomial | None:
    graph, (operator, operands, data) = columns.graph, columns.graph[c]
    if operator in ("sum", "constant"):
        total: Polynomial = {(t,): data[-1]}
        for j, weight in zip(operands, data):
            if (part := _cancelled(columns, j, t)) is None:
                return None
            total = added(total, part, weight)
        return total
    if operator == "divide" and not rs.holds(columns.ranges[operands[1]], 0):
        (weights, constant), (below, b) = graph.terms(t), graph.terms(operands[1])
        if (ratio := _multiple(weights, below)) is not None and constant == ratio * b:
            return added({}, _form(graph, operands[0]), ratio)
    for i, j in (operands, operands[::-1]) if operator == "product" else ():
        if isinstance(columns.terms.get(j), Reciprocal) and (part := _cancelled(columns, j, t)) is not None:
            return added({}, _form(graph, i), part[()])
    return None


def _form(graph: Graph, j: int) -> Polynomial:
    return {(j,): 1} if (value := graph.value(j)) is None else {(): value}


def _multiple(p: dict[int, Rational], q: dict[int, Rational]) -> Rational | None:
    """The number by which q gives p."""
    if not q or p.keys() != q.keys():
        return None
    ratios = {quotient(p[j], c) for j, c in q.items()}
    return plain(ratios.pop()) if len(ratios) == 1 else None


def _curved_product(columns: Columns, c: int, t: int) -> Callable[[int], Term] | None:
    """What makes the term for a column c t, if that is convex or concave."""
    graph, ranges, f = columns.graph, columns.ranges, columns.terms.get(c)
    is_positive = ranges[t][0][0] > 0
    if isinstance(f, Square):
        if is_positive and isinstance(columns.terms.get(t), Reciprocal):
            top, y = graph[t].operands
            return partial(SquareOver, s={(f.operands[0],): 1}, y=y, k=graph[top].data[0], ranges=ranges)
        if is_positive and (form := _cancelled(columns, f.operands[0], t)) is not None:
            return partial(SquareOver, s=form, y=t, k=1, ranges=ranges)
    if not isinstance(f, FunctionTerm):
        return None
    if is_positive and f.convex_side and (form := _cancelled(columns, f.operands[0], t)) is not None:
        return partial(Perspective, f=f, form=form, t=t, least=ranges[t][0][0])
    if not isinstance(graph.operator(c), Log):
        return None
    (v,) = graph[c].operands
    (i, a, b), (j, scale, shift) = Affine.of(graph, t), Affine.of(graph, v)
    if i == j and a * shift == b * scale and a * scale > 0:
        return partial(Entropy, graph=graph, ranges=ranges, y=t, log=c)
    for y in _divisors(graph, j):
        if ranges[y][0][0] > 0 and y != t and (form := _cancelled(columns, v, y)) and [*form] == [(t,)]:
            return partial(RelativeEntropy, x=t, y=y, k=form[t,], log=c, v=v) if form[t,] > 0 else None
    return None


def _divisors(graph: Graph, j: int) -> list[int]:
    """Of a quotient, or of the factors of a product."""
    factors = graph[j].operands if graph[j].operator == "product" else [j]
    return [graph[i].operands[1] for i in factors if graph[i].operator == "divide"]

"""Quadratic rows that are second-order cones: y z >= the sum of c_i s_i^2, for y, z >= 0 and c_i > 0.

Such a row is convex, though its polynomial is not. It may have y = z, and an s_i may be 1, as in x y >= 5.
Each summand gets a column q_i = s_i^2 / y, and the row becomes z >= the sum of c_i q_i. Tangents of those
small cones are much stronger than tangents of the whole (Vielma, Dunning, Huchette and Lubin, 2017).
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from intquad.model import ranges as rs
from intquad.model.graph import Rational, quotient
from intquad.model.terms import Terms
from intquad.proof.journal import Step
from intquad.proof.notation import CLEAR_LEMMA, LEMMA, Proof, polynomial, side_form, stated
from intquad.relax.sparse.cases import range_step
from intquad.relax.sparse.columns import Columns
from intquad.relax.sparse.estimators import Estimator
from intquad.relax.sparse.polynomials import Polynomial, added, cleared, square, times, zero
from intquad.relax.sparse.rotated_cones import SquareOver
from intquad.relax.sparse.squares import Quadratic, Squares, blocks, dominant_squares, sum_of_squares
from intquad.relax.sparse.terms import UNDER, Ends, Point, Product, Square, Term

_NAMES = -(2**40)
"""Less a column q_i, this is the name of the fact q_i y - s_i^2 >= 0."""


class ConeRow:
    def __init__(
        self, columns: Columns, y: int, z: int, weight: Rational, summands: Iterable[tuple[Rational, int]]
    ) -> None:
        """For weight y z >= the sum of c s^2, over pairs of a number c and a column s."""
        self._y, self._graph = y, columns.graph
        self.parts: dict[int, int] = {}
        """For each column q, its s."""
        self.polynomial: Polynomial = {(min(y, z), max(y, z)): weight}
        self._linear: Polynomial = {(z,): weight}
        for c, s in summands:
            q = columns.quotient(columns.product([s, s]), y)
            self.parts[q], form = s, self._form(s)
            self.polynomial = added(self.polynomial, times(form, form), -c)
            self._linear = added(self._linear, {(q,): -c})
            columns.cone_terms[q] = SquareOver(q, form, y, 1, columns.ranges, _NAMES - q)
        self.terms, self.unit = cleared(self._linear)

    def _form(self, s: int) -> Polynomial:
        return {(): 1} if s == self._graph.true else {(s,): 1}

    def steps(self, name: int) -> Iterator[Step]:
        """From LEMMA, which is `polynomial` >= 0, to the linear row. Each step has a case y = 0."""
        y, is_positive = self._y, ("split", side_form(self._y, 1, 0), None, 1)
        errors: Polynomial = {}
        for q, s in self.parts.items():
            error = added({(y, q): 1}, times(self._form(s), self._form(s)), -1)
            errors = added(errors, error, -self._linear[q,])
            yield from (("split", polynomial(cleared(error)[0]), _NAMES - q), is_positive)
            yield "derive", [[1, 0, LEMMA], [stated(-self._linear[q,]), 0, _NAMES - q]]
            yield "derive", [[1, 0, _NAMES - q], *zero(error)]
        yield from (("split", polynomial(self.terms), name), is_positive)
        yield from (range_step(q, rs.point(0)) for q in self.parts)
        yield "derive", [[1, 0, LEMMA if self._graph.true in self.parts.values() else name]]
        denial = [[1, self.unit], 0, name, "positive", polynomial({(y,): 1})]
        yield "derive", [denial, [1, 0, LEMMA], *zero(errors, -1)]


class Restated(NamedTuple):
    """A fact p is the cone's polynomial, less a tiny convex form."""

    cone: ConeRow
    p: Terms
    remainder: Quadratic

    def steps(self, former: int, name: int) -> Iterator[Step]:
        total: Proof = [
            [1, 0, former],
            *zero(added(added(self.cone.polynomial, self.p, -1), self.remainder, -1)),
        ]
        for weight, form in dominant_squares(self.remainder):
            total += square({(j,): c for j, c in form.items()}, weight)
        yield CLEAR_LEMMA
        yield "derive", total, LEMMA
        yield from self.cone.steps(name)


class LongNorm(Term):
    """w = the root of the sum of c_i s_i^2, as the cone w w >= that sum."""

    convex_side = UNDER

    def __init__(self, column: int, columns: Columns) -> None:
        graph, (self._total,) = columns.graph, columns.graph[column].operands
        weights, constant = graph.terms(self._total)
        summands = [(c, graph[j].operands[0]) for j, c in weights.items()]
        self._cone = ConeRow(columns, column, column, 1, summands + [(constant, graph.true)] * bool(constant))
        for q in self._cone.parts:  # Too great a w only helps the cone, so it needs no bound from above.
            columns.cone_terms[q].operands = [j for j in columns.cone_terms[q].operands if j != column]
        super().__init__(column, [*self._cone.parts], [False] * len(self._cone.parts))

    def slope(self, place: int, ranges: Sequence[rs.Range]) -> int:
        return 1

    def demand(self, x: Sequence[float], side: int) -> float:
        return x[self.column]

    def rows(self) -> Iterable[Estimator]:
        def proof(name: int) -> list[Step]:
            w, cone = self.column, self._cone
            rest = added(cone.polynomial, {(w, w): -1, (self._total,): 1})
            lemma = "derive", [[1, 0, LEMMA], *zero(rest)], LEMMA
            return [("enclose", "power", LEMMA, w), lemma, *cone.steps(name)]

        yield Estimator(self._cone.terms, proof)

    def estimator(self, x: Point, side: int, ends: Ends) -> Estimator | None:
        return None


class _Product(NamedTuple):
    """weight * y * z, for linear forms y and z."""

    weight: Rational
    y: Polynomial
    z: Polynomial


def as_cone(columns: Columns, p: Terms, is_shared: Callable[[tuple[int, ...]], bool]) -> Restated | None:
    """For p >= 0. A product that other rows share is better left to its column."""
    opened = _opened(columns, p)
    parts = blocks(opened)
    rising = [q for q in parts if not all(q.get((j, j), 0) < 0 for m in q for j in m)]
    if len(rising) != 1 or any(len(m) > 2 for m in opened):
        return None
    if any(m[0] != m[1] and is_shared(m) for m in rising[0]):
        return None
    if not (options := [*_factors(rising[0], columns)]):
        return None
    others: Squares = []
    remainder: Polynomial = {}
    for block in parts:
        if block is not rising[0]:
            if (found := sum_of_squares({m: -c for m, c in block.items()}, (), columns.charge)) is None:
                return None
            others, remainder = others + found.squares, added(remainder, found.remainder)
    linear = {m: c for m, c in opened.items() if len(m) < 2}
    for product, own in options:
        if (cone := _cone(columns, product, others + own, linear)) is not None:
            return Restated(cone, p, remainder)
    return None


def _cone(columns: Columns, product: _Product, squares: Squares, linear: Polynomial) -> ConeRow | None:
    """For the product, less the squares, plus a linear form."""
    linear, shifts = _completed(linear, squares)
    product, rest = _absorbed(product, linear)
    constant = -rest.pop((), 0)
    if rest or constant < 0 or not (squares or constant):
        return None
    if (oriented := _oriented(columns, product, may_vanish=not constant)) is None:
        return None
    summands = [(c, columns.sum(form, shift)) for (c, form), shift in zip(squares, shifts)]
    summands += [(constant, columns.graph.true)] * bool(constant)
    return ConeRow(columns, *oriented, product.weight, summands)


def _opened(columns: Columns, p: Terms) -> Polynomial:
    """With the monomial of each square or product in place of its column."""
    result: dict[tuple[int, ...], Rational] = {}
    for m, c in p.items():
        if len(m) == 1 and isinstance(term := columns.terms.get(m[0]), Square | Product):
            m = term.operands[0], term.operands[-1]
        result[m] = result.get(m, 0) + c
    return {m: c for m, c in result.items() if c}


def _factors(q: Quadratic, columns: Columns) -> Iterator[tuple[_Product, Squares]]:
    """Ways to write a quadratic form as a product less squares.

    It may be a square, or y times a linear form, or a x y + b x s + c y s. The last is
    a (x + s c / a) (y + s b / a) - s^2 b c / a, which is how the perspective of y <= x / (1 + x) is written.
    """
    members = {j for m in q for j in m}
    if any(i == j for i, j in q):
        is_full = 2 * len(q) == len(members) * (len(members) + 1)
        found = sum_of_squares(q, (), columns.charge) if is_full else None
        if found is not None and len(found.squares) == 1 and not found.remainder:
            form: Polynomial = {(j,): c for j, c in found.squares[0][1].items()}
            yield _Product(found.squares[0][0], form, form), []
    elif shared := members.intersection(*q):
        y, unit = min(shared), max([max(c, -c) for c in q.values()])
        yield _Product(unit, {(y,): 1}, {(sum(m) - y,): quotient(c, unit) for m, c in q.items()}), []
    elif len(q) == len(members) == 3:
        for (x, y), a in q.items():
            s = sum(members) - x - y
            b, c = (quotient(q[min(j, s), max(j, s)], a) for j in (x, y))
            if a * b * c > 0:
                sign = 1 if a > 0 else -1
                product = _Product(sign * a, {(x,): 1, (s,): c}, {(y,): sign, (s,): sign * b})
                yield product, [(a * b * c, {s: 1})]


def _completed(linear: Polynomial, squares: Squares) -> tuple[Polynomial, list[Rational]]:
    """Complete the squares in `linear` less the sum of c s^2. Returns the rest, and each shift of s."""
    last = {j: place for place, (_, form) in enumerate(squares) for j in form}
    shifts = []
    for place, (c, form) in enumerate(squares):
        pivot = next((j for j in form if last[j] == place and (j,) in linear), None)
        shifts.append(shift := 0 if pivot is None else quotient(-linear[pivot,], 2 * c * form[pivot]))
        if shift:
            linear = added(linear, {(j,): 2 * a for j, a in form.items()} | {(): shift}, c * shift)
    return linear, shifts


def _absorbed(product: _Product, linear: Polynomial) -> tuple[_Product, dict[tuple[int, ...], Rational]]:
    """Shift the factors so that they take what they can of a linear form. Returns them, and the rest."""
    weight, y, z = product
    a, b = (quotient(linear.get(m := min(f), 0), weight * f[m] * (1 + (y is z))) for f in (z, y))
    shifted = _Product(weight, added(y, {(): a}), added(z, {(): b}))
    return shifted, added(added(added(linear, z, -weight * a), y, -weight * b), {(): -weight * a * b})


def _oriented(columns: Columns, product: _Product, may_vanish: bool) -> tuple[int, int] | None:
    """Columns for the divisor y >= 0 and for z. If y may vanish, z >= 0 must be known too.

    An integer is the better divisor, since the terms are plain squares once it is fixed.
    """

    def column(form: Polynomial, sign: int) -> int:
        j = columns.sum({m[0]: sign * c for m, c in form.items() if m}, sign * form.get((), 0))
        columns.narrow_by_rows(j)
        return j

    forms = sorted(product[1:], key=lambda f: not all(columns.is_whole(j) for m in f for j in m))
    for sign in (1, -1):
        pair = [column(form, sign) for form in forms]
        for y, z in (pair, pair[::-1]):
            low, other = (columns.ranges[j][0][0] for j in (y, z))
            if low > 0 or (low == 0 and (other >= 0 or not may_vanish)):
                return y, z
    return None

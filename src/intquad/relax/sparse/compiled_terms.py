"""The common terms, whose estimators a kernel finds. A cut's proof is made from its key, and only on demand.

Products, squares and quotients say p = a b of three columns: w = x / y says x = w y. The *curves* are exp,
log, roots and reciprocals of a real column.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from intquad.exact.doubles import float_above, float_below
from intquad.model.graph import Graph, Rational, plain
from intquad.model.terms import Terms
from intquad.operators.functions.estimators import Estimator as Line
from intquad.proof.journal import Step
from intquad.proof.notation import LEMMA
from intquad.relax.sparse._terms import FUNCTIONS, TANGENT, Curves, Products
from intquad.relax.sparse.cases import range_step
from intquad.relax.sparse.estimators import by_products
from intquad.relax.sparse.function_terms import Affine, FunctionTerm
from intquad.relax.sparse.program import Vector
from intquad.relax.sparse.terms import OVER, UNDER, Product, Quotient, Reciprocal, Square, Term

Key = tuple[int, int, float, float]
"""A term's place, the kind of a cut, and the two bounds or the point that it is made for."""


class CompiledTerms:
    def __init__(self, terms: Sequence[Term], graph: Graph, whole: Vector) -> None:
        self._graph = graph
        products = {term: line for term in terms if (line := _product_line(term))}
        curves = {term: curve for term in terms if (curve := _curve_line(term, graph))}
        self.terms = [*products, *curves]
        """By their places. A reciprocal may be both a product and a curve, with one side each."""
        self.uncompiled = [term for term in terms if term not in curves and term not in products]
        self.half_compiled = [
            t for t in dict.fromkeys(self.terms) if t.convex_side in t.sides and _is_stronger(t)
        ]
        """The terms that the kernel lacks, and those of which it lacks the convex side."""
        self._table, self._forms = [*products.values()], [form for _, form in curves.values()]
        self._products = Products(self._table, whole)
        self._curves = Curves([line for line, _ in curves.values()], self._forms, len(products))

    def violations(self, x: Vector, least: float) -> list[tuple[int, int, float]]:
        """Each term's place, side and amount."""
        return self._products.violations(x, least) + self._curves.violations(x, least)

    def separate(self, x: Vector, lo: Vector, hi: Vector, least: float) -> list[Key]:
        return self._products.separate(x, lo, hi, least) + self._curves.separate(x, lo, hi, least)

    def renewed(self, keys: list[Key], lo: Vector, hi: Vector) -> list[Key]:
        """The same McCormick cuts and secants on this box, where they differ."""
        return self._products.renewed(keys, lo, hi) + self._curves.renewed(keys, lo, hi)

    def cuts(self, keys: list[Key], lo: Vector, hi: Vector) -> dict[Key, tuple[Terms, bool]]:
        """Each one's terms, and whether it holds on this box too."""
        return self._products.cuts(keys, lo, hi) | self._curves.cuts(keys, lo, hi)

    def corners(self, lo: Vector, hi: Vector) -> list[Key]:
        """All McCormick cuts and secants on a box."""
        kinds = [
            (0, 3) * (under and a != b) + (1, 2)[: 2 - (a == b)] * over
            for _, a, b, _, _, under, over in self._table
        ]
        kinds += [(0,) * (type(t) is FunctionTerm and not t.is_convex) for t in self.terms[len(kinds) :]]
        keys = [(place, kind, math.nan, math.nan) for place, own in enumerate(kinds) for kind in own]
        return self.renewed(keys, lo, hi)

    def partners(self) -> dict[int, dict[int, int]]:
        """For each column a, the column p of each product a b, by b."""
        found: dict[int, dict[int, int]] = {}
        for p, a, b, *_ in self._table:
            found.setdefault(a, {})[b] = found.setdefault(b, {})[a] = p
        return found

    def proof(self, key: Key, terms: Terms, name: int) -> list[Step]:
        if key[0] < len(self._table):
            return [self._product_proof(key, name)]
        if isinstance(term := self.terms[key[0]], Reciprocal):
            _, factors = term.touching(Fraction(key[2]))
            return by_products(terms, lambda: [(1, factors)]).proof(name)
        w, a = term.column, self._graph[term.column].operands[0]
        weight, *coefficients = self._curves.in_integers(key)
        law, points = ("tangent", self._curves.anchors(key)) if key[1] == TANGENT else ("secant", key[2:])
        s, t = (plain(Fraction(point)) for point in points)
        line = Line(weight, tuple(coefficients), law, (s, t))
        if a == term.operands[0]:
            return [line.step(name, w)]
        unit = self._forms[key[0] - len(self._table)][2]
        steps = [range_step(a, ((s, 0), (t, 0)))] * (law == "secant") + [line.step(LEMMA, w)]
        return steps + by_products(terms, lambda: [(unit, [(LEMMA, line.terms(w, a))])]).proof(name)

    def _product_proof(self, key: Key, name: int) -> Step:
        """The product of the two factors, plus a multiple of p - a b."""
        (place, corner, *ends), factors, weight = key, list[object](), 1
        p, a, b = self._table[place][:3]
        for j, end, is_upper in zip((a, b), ends, (corner & 1, corner & 2)):
            top, unit = end.as_integer_ratio()
            factors.append([top, j, -unit] if is_upper else [-top, j, unit])
            weight *= -unit if is_upper else unit
        if corner == TANGENT:
            factors = ["square" if ends[0] == ends[1] else "gap", factors[0]]
        return "derive", [[1, 0, *factors], [weight, 0, "zero", [0, p, 1, sorted((a, b)), -1]]], name


def _is_stronger(term: Term) -> bool:
    """Whether a term's own estimators beat the kernel's on its convex side: by a switch, or in integers."""
    if type(term) is Reciprocal:
        return term.is_whole[-1] or term.top >= 2**53
    return bool(term.switches)


def _product_line(term: Term) -> tuple[int, ...] | None:
    """In the table of `Products`."""
    w, sides = term.column, term.sides
    if type(term) is Square and _is_stronger(term):
        return (w, term.operands[0], term.operands[0], w, 0, False, True) if OVER in sides else None
    if type(term) in (Product, Square):
        return w, term.operands[0], term.operands[-1], w, 0, UNDER in sides, OVER in sides
    if type(term) is Quotient:
        sign = term.sign if term.operands[0] != term.operands[1] else 0
    elif type(term) is Reciprocal and not term.is_convex:
        sign, sides = term.convex_side, [-term.convex_side]
    else:
        return None
    return (term.operands[0], w, term.operands[1], w, sign, -sign in sides, sign in sides) if sign else None


def _curve_line(term: Term, graph: Graph) -> tuple[tuple[float, ...], tuple[int, ...]] | None:
    """In the table of `Curves`, and its form. An integer or a sum of binaries has better cuts."""
    operator, operands, data = graph[term.column]
    if type(term) not in (FunctionTerm, Reciprocal) or operator not in FUNCTIONS or term.is_whole[-1]:
        return None
    datum: Rational
    a, x, side = operands[-1], term.operands[-1], term.convex_side
    if type(term) is Reciprocal:
        datum, form, has_secants = term.top, Affine(x, 1, 0), False
        is_usable = True
    else:
        datum, form, has_secants = data[0] if data else 2, Affine.of(graph, a), -side in term.sides
        is_usable = min(datum, max(datum - 1, 1 - datum)) >= 1 / 64 and datum <= 16
        is_usable &= x in (a, *graph[a].operands) and term.is_tight == term.is_convex
    unit = math.lcm(form.scale.denominator, form.shift.denominator)
    whole_form = int(form.scale * unit), int(form.shift * unit), unit
    has_tangents = side in term.sides and not _is_stronger(term)
    if not (is_usable and side and (has_tangents or has_secants)) or max(map(abs, whole_form)) > 2**64:
        return None
    ends = [end(c) for c in (form.scale, form.shift) for end in (float_below, float_above)]
    sides = side, has_tangents, has_secants
    return (FUNCTIONS.index(operator), term.column, x, a, *sides, float(datum), *ends), whole_form

"""A product of powers of positive columns, as a power of their weighted geometric mean.

With a_i > 0 and their sum A, the product of x_i^a_i is g^A, for a mean g that is concave. So the product is
concave if A <= 1, and its reciprocal (1 / g)^A is convex if A >= 1. Otherwise only g needs branching. The
mean is built as a balanced tree of means of two, y (x / y)^s with 0 < s < 1, which are perspectives of roots.

The proof that the two expressions agree raises both to the common denominator of the a_i. They are then
polynomials, which the laws of the roots rewrite into each other.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from intquad import parameters
from intquad.model.graph import Graph, Rational, quotient
from intquad.model.roots import integer_root
from intquad.model.terms import Terms
from intquad.operators.functions.root import Root
from intquad.proof.journal import Step
from intquad.proof.notation import LEMMA, Proof, polynomial, stated
from intquad.relax.sparse.columns import Columns
from intquad.relax.sparse.estimators import Estimator
from intquad.relax.sparse.perspectives import Identity
from intquad.relax.sparse.polynomials import Polynomial, zero
from intquad.relax.sparse.terms import OVER, UNDER, Term

Powers = Mapping[int, int]
"""A monomial, as the exponent of each column."""

_BITS = 36
"""Of an irrational factor between the two expressions."""
_NAMES, _MEAN_NAMES = -(2**41), -(2**42)
"""Less a column, each is the name of the lemma on its power: in the product, and in the mean."""


class _Mean(NamedTuple):
    """column^weight = the monomial. Unless it is a single x_i, it is right * (left / right)^s."""

    column: int
    weight: int
    monomial: Powers
    parts: tuple["_Mean", ...] = ()
    ratio: int = 0
    root: int = 0


class Signomial(Identity):
    """The upper side of a product P, or the lower side of k / P."""

    def __init__(
        self, column: int, columns: Columns, product: int, exponents: Mapping[int, Rational]
    ) -> None:
        self._graph, self._product = columns.graph, product
        self._unit = math.lcm(*[a.denominator for a in _roots(columns.graph, product)])
        self._mean = _mean(columns, [(j, int(a * self._unit)) for j, a in exponents.items()])
        total = quotient(self._mean.weight, self._unit)
        self._base, self._top, scale = self._mean.column, 1, Fraction(1)
        self._ceiling: Rational = 1
        """At least top^A."""
        if column != product:  # As an LP's tolerances are absolute, (top / g)^A is no less than k / P.
            k = columns.graph[columns.graph[column].operands[0]].data[0]
            self._top = math.ceil(float(k) ** (1 / float(total)))
            self._base = columns.quotient(columns.sum({}, self._top), self._base)
            above = integer_root(self._top**self._mean.weight << _BITS * self._unit, self._unit) + 1
            self._ceiling = Fraction(above, 1 << _BITS)
            scale = Fraction(k) / self._ceiling
        self._power = columns.power(self._base, total)
        super().__init__(column, {(self._power,): scale}, OVER if column == product else UNDER)

    def rows(self) -> Iterable[Estimator]:
        (row,) = super().rows()
        yield Estimator(row.terms, lambda name: [*self._steps(name, row.terms)])

    def _steps(self, name: int, row: Terms) -> Iterator[Step]:
        """First P <= g^A, or else P (top / g)^A <= the ceiling."""
        graph, product, power, mean, unit = self._graph, self._product, self._power, self._mean, self._unit
        yield from _product_lemmas(graph, product, unit)
        yield from _mean_lemmas(graph, mean)
        is_direct, (n, d) = self.column == product, self._ceiling.as_integer_ratio()
        less, more = ({product: 1}, {power: 1}) if is_direct else ({product: 1, power: 1}, {})
        left, right = _Rewriting(_raised(less, unit), -1), _Rewriting(_raised(more, unit))
        left.by_fact(_NAMES - product, {product: unit}, mean.monomial)
        left.by_fact(_MEAN_NAMES - mean.column, mean.monomial, {mean.column: mean.weight}, sign=-1)
        if power != self._base:
            yield from (right if is_direct else left).opened(graph, power, unit, {self._base: mean.weight})
        if is_direct:
            yield "derive", left.proof + right.proof, _NAMES
            yield from _taking_roots(less, more, unit, 1, 1)
            yield "derive", [[1, 0, _NAMES]], name
            return
        constant, w = self._top**mean.weight, self.column
        rest: Polynomial = {_monomial({self._base: mean.weight, mean.column: mean.weight}): -1, (): constant}
        yield "derive", left.proof + zero(rest), _NAMES
        yield "derive", [[d**unit, 0, _NAMES], [n**unit - d**unit * constant, 0, [1]]], _NAMES
        yield from _taking_roots(less, more, unit, d, n)
        share = quotient(row[w,], n)
        rest = {(power,): row[power,], _monomial({**less, w: 1}): share * d}
        yield "derive", [[stated(share), 0, _NAMES, polynomial({(w,): 1})], *zero(rest)], name


def signomial(columns: Columns, w: int, side: int) -> Term | None:
    """For the upper side of a product, or the lower side of a positive constant over one."""
    graph = columns.graph
    product = w if side == OVER else graph[w].operands[1]
    if columns.has_divisor[product]:  # The means themselves have one, and are taken as perspectives.
        return None
    if graph[product].operator != "product" or not (roots := [*_roots(graph, product)]):
        return None
    exponents = _exponents(graph, product)
    total, unit = sum(exponents.values()), math.lcm(*[a.denominator for a in roots])
    if len(exponents) < 2 or unit * max(total, 1) > parameters.SIGNOMIAL_DEGREE:
        return None
    if total <= 1 if side == UNDER else total > 1 and len(exponents) < 4:
        return None  # The product's own term serves its reciprocal, and a short product has good estimators.
    if side == UNDER and not 1 <= graph[graph[w].operands[0]].data[0] < 2**40:
        return None
    if not all(1e-9 < columns.ranges[j][0][0] < 1e9 for j in exponents):
        return None
    return Signomial(w, columns, product, exponents)


def _is_root(graph: Graph, w: int) -> bool:
    return bool(graph[w].operands) and isinstance(graph.operator(w), Root)


def _exponents(graph: Graph, w: int) -> dict[int, Rational]:
    operator, operands, data = graph[w]
    if operator not in ("product", "power"):
        return {operands[0]: data[0]} if _is_root(graph, w) else {w: 1}
    total: dict[int, Rational] = {}
    for j in operands:
        for i, a in _exponents(graph, j).items():
            total[i] = total.get(i, 0) + a * (data[0] if data else 1)
    return total


def _roots(graph: Graph, w: int) -> Iterator[Rational]:
    """The exponents of the roots among a product's factors."""
    operator, operands, data = graph[w]
    if _is_root(graph, w):
        yield data[0]
    for j in operands if operator in ("product", "power") else ():
        yield from _roots(graph, j)


def _mean(columns: Columns, weights: list[tuple[int, int]]) -> _Mean:
    if len(weights) == 1:
        return _Mean(*weights[0], dict(weights))
    left, right = (_mean(columns, part) for part in (weights[::2], weights[1::2]))
    ratio, weight = columns.quotient(left.column, right.column), left.weight + right.weight
    root = columns.power(ratio, Fraction(left.weight, weight))
    return _Mean(columns.product([root, right.column]), weight, dict(weights), (left, right), ratio, root)


class _Rewriting:
    """Turns a monomial into another by equations. Its proof is `sign` times the first less the last."""

    def __init__(self, start: Powers, sign: int = 1) -> None:
        self._current, self._sign = Counter(start), sign
        self.proof: Proof = []

    def _replace(self, old: Powers, new: Powers, sign: int, *equation: Any) -> None:
        rest = self._current - Counter(old)
        self.proof.append([sign * self._sign, 0, *equation, polynomial({_monomial(rest): 1})])
        self._current = rest + Counter(new)

    def by_fact(self, name: int, old: Powers, new: Powers, sign: int = 1) -> None:
        """The fact is sign * (old - new) = 0."""
        if old != new:
            self._replace(old, new, sign, name)

    def by_definition(self, old: Powers, new: Powers) -> None:
        self._replace(old, new, 1, "zero", polynomial({_monomial(old): 1, _monomial(new): -1}))

    def opened(self, graph: Graph, w: int, k: int, new: Powers) -> list[Step]:
        """Put `new` for w^k, where w is a root or a product. The steps state the law that this needs."""
        _, operands, data = graph[w]
        if not _is_root(graph, w):
            self.by_definition({w: k}, new)
            return []
        p, q = data[0].as_integer_ratio()
        for _ in range(k // q):
            self.by_fact(LEMMA, {w: q}, {operands[0]: p})
        return [("enclose", "power", LEMMA, w)]


def _product_lemmas(graph: Graph, w: int, k: int) -> Iterator[Step]:
    """That w^k is a monomial in the x_i, and first the same of its factors."""
    operator, operands, data = graph[w]
    if operator not in ("product", "power") and not _is_root(graph, w):
        return
    factors = [] if _is_root(graph, w) else [*operands] * int(data[0] if data else 1)
    for j in {*factors}:
        yield from _product_lemmas(graph, j, k)
    rewriting = _Rewriting({w: k})
    yield from rewriting.opened(graph, w, k, _raised(Counter(factors), k))
    for j in factors:
        rewriting.by_fact(_NAMES - j, {j: k}, _raised(_exponents(graph, j), k))
    yield "derive", rewriting.proof, _NAMES - w


def _mean_lemmas(graph: Graph, mean: _Mean) -> Iterator[Step]:
    if not mean.parts:
        return
    left, right = mean.parts
    for part in mean.parts:
        yield from _mean_lemmas(graph, part)
    rewriting, n = _Rewriting({mean.column: mean.weight}), mean.weight
    rewriting.by_definition({mean.column: n}, {mean.root: n, right.column: n})
    yield from rewriting.opened(graph, mean.root, n, {})
    rewriting.by_definition({mean.ratio: left.weight, right.column: left.weight}, {left.column: left.weight})
    for part in mean.parts:
        rewriting.by_fact(_MEAN_NAMES - part.column, {part.column: part.weight}, part.monomial)
    yield "derive", rewriting.proof, _MEAN_NAMES - mean.column


def _taking_roots(less: Powers, more: Powers, k: int, d: int, n: int) -> Iterator[Step]:
    """From (n more)^k >= (d less)^k to n more >= d less, for positive monomials, a prime factor at a time."""
    while k > 1:
        prime = next(i for i in range(2, k + 1) if k % i == 0)
        k //= prime
        a, b = _monomial(_raised(more, k)), _monomial(_raised(less, k))
        pairs = [(i, prime - 1 - i) for i in range(prime)]
        cofactor = {tuple(sorted(a * i + b * j)): n ** (k * i) * d ** (k * j) for i, j in pairs}
        total = [[1, 0, _NAMES], [1, 0, LEMMA, "positive", polynomial(cofactor)]]
        yield "derive", total, LEMMA, polynomial({a: n**k, b: -(d**k)})
        yield "derive", [[1, 0, LEMMA]], _NAMES


def _raised(powers: Mapping[int, Rational], k: int) -> Powers:
    return {j: int(a * k) for j, a in powers.items()}


def _monomial(powers: Powers) -> tuple[int, ...]:
    return tuple(sorted(Counter(powers).elements()))

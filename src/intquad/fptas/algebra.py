"""An expression as sums and products, in which equal parts are one object.

Nothing is multiplied out, so the factors that a model was written with can still be seen.
"""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from intquad.exact.lattice import primitive
from intquad.fptas.flint_polynomials import integer_multiples, named_terms
from intquad.model.language import Expression, applied, product_of, raised, weighted_sum
from intquad.model.polynomial import Polynomial, lift, total, variable
from intquad.model.printing import shown
from intquad.model.roots import polynomial_factors

Number = int | Fraction

_DENSE = 1000
"""A polynomial is cheap, however it is written, if its degree and variables allow only so many monomials."""


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """`operator` is affine, sum, product, abs, max or min, or else number: a positive irrational one."""

    operator: str
    parts: tuple[tuple["Node", Fraction], ...]
    """Each operand with its weight in a sum, or its exponent in a product. A root's base is at least 0."""
    formula: Any
    degree: float
    """As written. Infinite unless it is a polynomial."""

    @property
    def polynomial(self) -> Polynomial | None:
        """The node multiplied out, if that is cheap."""
        formula = self.formula
        if not isinstance(formula, Polynomial):
            return None
        degree = int(min(self.degree, _DENSE))
        is_cheap = formula.is_cheap or math.comb(len(formula.variables) + degree, degree) <= _DENSE
        return formula if is_cheap else None

    @property
    def addends(self) -> "tuple[tuple[Node, Fraction], ...]":
        return self.parts if self.operator == "sum" else ((self, Fraction(1)),)

    @property
    def factors(self) -> "tuple[tuple[Node, Fraction], ...]":
        return self.parts if self.operator == "product" else ((self, Fraction(1)),)

    def __repr__(self) -> str:
        return shown(self.formula, 200)


class Algebra:
    """Makes nodes. The caller sees to it that no divisor is zero, and no base of a root negative."""

    def __init__(self) -> None:
        self._nodes: dict[Hashable, Node] = {}

    def affine(self, form: Polynomial | Number) -> Node:
        p = Polynomial(lift(form).terms)
        return self._nodes.setdefault(frozenset(p.terms.items()), Node("affine", (), p, p.degree))

    def expanded(self, terms: Iterable[tuple[tuple[str, ...], Fraction]]) -> Node:
        """A sum of monomials."""
        return self.sum((self.product((self.affine(variable(v)), 1) for v in m), c) for m, c in terms)

    def sum(self, pairs: Iterable[tuple[Node, Number]]) -> Node:
        weights: dict[Node, Fraction] = {}
        linear = []
        for node, weight in pairs:
            for part, inner in node.addends:
                if part.operator == "affine":
                    linear.append(weight * inner * part.formula)
                else:
                    weights[part] = weights.get(part, Fraction(0)) + weight * inner
        parts, rest = [pair for pair in weights.items() if pair[1]], self.affine(total(linear))
        if rest.formula.terms or not parts:
            parts.append((rest, Fraction(1)))
        if len(parts) == 1 and parts[0][1] == 1:
            return parts[0][0]
        formula = weighted_sum([w for _, w in parts], [part.formula for part, _ in parts])
        return self._made("sum", parts, formula, max(part.degree for part, _ in parts))

    def scaled(self, node: Node, weight: Number) -> Node:
        return node if weight == 1 else self.sum([(node, weight)])

    def content(self, node: Node) -> tuple[Fraction, Node]:
        """A number and a node whose product is this one. An affine form gets coprime integer coefficients."""
        if node.operator == "sum" and len(node.parts) == 1:
            return node.parts[0][1], node.parts[0][0]
        if node.operator != "affine":
            return Fraction(1), node
        if not node.degree:
            return node.formula.constant, self.affine(1)
        terms = node.formula.terms
        numbers = [terms[m] for m in sorted(terms, key=lambda m: (not m, m))]
        scale = numbers[0] / abs(primitive(numbers)[0])
        return scale, self.scaled(node, 1 / scale)

    def product(self, pairs: Iterable[tuple[Node, Number]]) -> Node:
        scale, exponents = Fraction(1), dict[Node, Fraction]()
        for given, exponent in (pair for pair in pairs if pair[1]):
            factors: Iterable[tuple[Node, Number]] = [(given, 1)]
            if exponent.denominator == 1 or (not given.degree and given.formula.constant in (0, 1)):
                number, node = self.content(given)
                scale *= number**exponent.numerator
                factors = node.factors if node.degree else ()
            for factor, inner in factors:
                exponents[factor] = exponents.get(factor, Fraction(0)) + exponent * inner
        parts = [pair for pair in exponents.items() if pair[1]]
        if not parts or not scale:
            return self.affine(scale)
        if len(parts) == 1 and parts[0][1] == 1:
            return self.scaled(parts[0][0], scale)
        formula: Expression = product_of([raised(part.formula, lift(e)) for part, e in parts if e > 0])
        if divisors := [raised(part.formula, lift(-e)) for part, e in parts if e < 0]:
            formula = formula / product_of(divisors)
        degree = sum(part.degree * int(e) if e > 0 and e.denominator == 1 else math.inf for part, e in parts)
        return self.scaled(self._made("product", parts, formula, degree), scale)

    def operation(self, operator: str, operands: Iterable[Node]) -> Node:
        """abs, max or min."""
        parts = [(operand, Fraction(1)) for operand in operands]
        return self._made(operator, parts, applied(operator, [part.formula for part, _ in parts]), math.inf)

    def number(self, formula: Expression) -> Node:
        return self._nodes.setdefault(formula.written(), Node("number", (), formula, math.inf))

    def by_degree(self, node: Node) -> tuple[Node, list[tuple[Node, Fraction]]]:
        """The sum of the addends of degree at most two, and the others."""
        low = self.sum(pair for pair in node.addends if pair[0].degree <= 2)
        return low, [pair for pair in node.addends if pair[0].degree > 2]

    def factored(self, node: Node) -> Node | None:
        """A sum as a product: of the factors that all its addends have, or else of a polynomial's own."""
        if node.operator != "sum" or len(node.parts) == 1:
            return None
        addends = [dict(self.content(part)[1].factors) for part, _ in node.parts]
        common = [(f, min(other.get(f, Fraction(0)) for other in addends)) for f in addends[0]]
        if shared := {factor: e for factor, e in common if e > 0}:
            rest = self.sum(
                (self.product((f, e - shared.get(f, 0)) for f, e in own.items()), w * self.content(part)[0])
                for own, (part, w) in zip(addends, node.parts)
            )
            return self.product([*shared.items(), (rest, 1)])
        if (p := node.polynomial) is None or not p.degree:
            return None
        names = sorted(p.variables)
        [whole], _ = integer_multiples([p], names)
        factors = polynomial_factors(whole)
        if not factors or sum(k for _, k in factors) < 2:
            return None

        found = self.product((self.expanded(named_terms(f, names).items()), k) for f, k in factors)
        monomial, c = next(iter(p.terms.items()))
        found = self.scaled(found, c / found.formula.terms[monomial])
        return found if found.formula.terms == p.terms else None

    def _made(self, operator: str, parts: list[tuple[Node, Fraction]], formula: Any, degree: float) -> Node:
        return self._nodes.setdefault(
            (operator, frozenset(parts)), Node(operator, (*parts,), formula, degree)
        )

"""Polynomials that are multiplied out on demand, with bounds on the cost of that known beforehand.

Short sums and monomials are merged as they are made. They keep their operands only if one holds a marked
variable, which is real or has bounds.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Self, cast

from intquad.model import expansion
from intquad.model._formula import sum_of_products
from intquad.model._terms import degree as degree_of
from intquad.model.expansion import Coefficients
from intquad.model.formula import Formula, Weight, combined, normal, walk
from intquad.model.limits import MAX_DEGREE, MAX_TERMS, WATCHED_TERMS, check_degree, watch

_FEW_TERMS = 8
"""Sums this short are added at once. Longer ones wait, so that `sum` takes linear time."""
_CHEAP_TERMS = 10_000
"""An expansion of at most this many terms costs too little to put off."""
_DENSE_PRODUCT = 8
"""Products of fewer terms are multiplied out one by one."""
_LINEAR_FACTORS = {"product": [1, 1], "power": [1, 0]}
"""The degrees of the operands of a quadratic that is a product of two linear forms, or the square of one."""
_ZERO = Fraction(0)


class Expandable(Formula):
    """A base of Polynomial. Its operands are of this class too."""

    __slots__ = ("_terms", "_top_degree", "_top_size")

    _terms: Coefficients | None
    _top_degree: int
    _top_size: int
    """Upper bounds on the degree and on the number of terms."""

    def _set_terms(self, terms: Coefficients) -> Self:
        self.operator, self.operands, self.data = "terms", (), None
        self.flat = self._terms = terms
        self._top_degree, self._top_size = degree_of(terms), len(terms)
        return self

    @classmethod
    def _unexpanded(
        cls, operator: str, operands: Sequence[Formula], data: Any, degree: int, size: int
    ) -> Self:
        node = cls.of(operator, operands, data)
        node._terms, node._top_degree, node._top_size = None, degree, size if size < MAX_TERMS else MAX_TERMS
        return node

    @classmethod
    def _sum_of(cls, weights: Sequence[Weight], parts: Sequence[Formula]) -> Self | None:
        """None unless all the parts are polynomials."""
        degree = size = 0
        is_flat, has_marks = True, False
        for part in parts:
            if not isinstance(part, cls):
                return None
            if part._top_degree > degree:
                degree = part._top_degree
            size += part._top_size
            is_flat &= part.flat is not None
            has_marks |= part.operator != "terms"
        if size > _FEW_TERMS or not is_flat:
            return cls._unexpanded("sum", parts, tuple(weights), degree, size)
        terms = combined(zip(weights, [part.flat or {} for part in parts]))
        if not has_marks:
            return object.__new__(cls)._set_terms(terms)
        node = cls._unexpanded("sum", parts, tuple(weights), degree, size)
        node.flat = node._terms = terms
        return node

    @classmethod
    def _product_of(cls, parts: Sequence[Formula]) -> Self | None:
        """None unless all the parts are polynomials."""
        factors = [part for part in parts if isinstance(part, cls)]
        if len(factors) < len(parts):
            return None
        degree = sum([p._top_degree for p in factors])
        if degree > MAX_DEGREE:
            check_degree(degree := sum([p._degree_if_cheap() for p in factors]))
        size = math.prod([p._top_size for p in factors])
        return cls._unexpanded("product", factors, None, degree, size)._merged()

    def _raised(self, exponent: Self) -> Self:
        """The exponent is a positive integer, as a polynomial."""
        k = exponent.constant.numerator
        if not 0 < (degree := self._top_degree * k) <= MAX_DEGREE:
            check_degree(degree := self._degree_if_cheap() * k)
        size = math.comb(self._top_size + k - 1, k)
        return self._unexpanded("power", (self, exponent), None, degree, size)._merged()

    def _degree_if_cheap(self) -> int:
        """The degree after terms have cancelled, or the bound on it if they would take long to find."""
        return self.degree if self.is_cheap else self._top_degree

    def _merged(self) -> Self:
        """A product or a power of monomials is a monomial."""
        if self._top_size > 1:
            return self
        if all(operand.operator == "terms" for operand in self.operands):
            parts = [cast(Expandable, operand).terms for operand in self.operands]
            return self._set_terms(_multiplied_out(self.operator, parts))
        self.flat = self.terms
        return self

    @property
    def terms(self) -> Coefficients:
        if (terms := self._terms) is not None:
            return terms
        _expand(self)
        return cast(Coefficients, self._terms)

    @property
    def degree(self) -> int:
        return self._top_degree if self.operator == "terms" else degree_of(self.terms)

    @property
    def constant(self) -> Fraction:
        return self.terms.get((), _ZERO)

    @property
    def is_cheap(self) -> bool:
        """Whether it is certain that `terms` costs little."""
        return self.expansion_work <= _CHEAP_TERMS

    @property
    def expansion_work(self) -> int:
        """At most so many terms arise on the way to `terms`. A linear one has only those that are written."""
        return 0 if self.operator == "terms" or self._top_degree <= 1 else self._top_size


def _dense_quadratic(root: Expandable) -> Coefficients | None:
    """The terms of a sum of products of long linear forms, such as x @ Q @ x or squared residuals."""
    form, pairs = normal(root), []
    for node in cast(Sequence[Expandable], form.operands):
        factors = cast(Sequence[Expandable], node.operands)
        if node._top_degree != 2 or [p._top_degree for p in factors] != _LINEAR_FACTORS.get(node.operator):
            return None
        pairs.append(factors if node.operator == "product" else factors[:1])
    if not pairs or root._top_size < _DENSE_PRODUCT * len(pairs):
        return None
    terms = sum_of_products(form.data, pairs)
    return combined([(1, terms), (1, form.terms)]) if terms and form.terms else terms


def _expand(root: Expandable) -> None:
    if root.operator == "sum" and root._top_degree == 2 and (found := _dense_quadratic(root)) is not None:
        root._terms = found
        return
    for node, form in walk([root], lambda node: cast(Expandable, node)._terms is not None):
        watch(WATCHED_TERMS)
        parts = [cast(Expandable, operand).terms for operand in form.operands]
        if form.operator != "sum":
            terms = _multiplied_out(form.operator, parts)
        else:
            terms = combined([*zip(form.data, parts), (1, form.terms)]) if parts else form.terms
        cast(Expandable, node)._terms = terms


def _multiplied_out(operator: str, parts: Sequence[Coefficients]) -> Coefficients:
    """The terms of a product or a power, from those of its operands."""
    if operator == "product":
        terms = expansion.product(*parts)
    else:
        terms = expansion.power(parts[0], parts[1][()].numerator)
    return {monomial: c for monomial, c in terms.items() if c}

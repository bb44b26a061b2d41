"""Fixes variables of polynomials at rational values, and keeps the coefficients whole."""

from collections.abc import Mapping

from intquad.model.rationals import Rational, over_one_denominator
from intquad.model.terms import Terms, degree


class FixedValues:
    def __init__(self, values: Mapping[int, Rational]) -> None:
        numerators, self.denominator = over_one_denominator(list(values.values()))
        self._numerators = dict(zip(values, numerators))

    def apply(self, p: Terms) -> Terms:
        """p at the values, times denominator ** degree(p)."""
        numerators, denominator, top = self._numerators, self.denominator, degree(p)
        result: Terms = {}
        for monomial, c in p.items():
            rest: tuple[int, ...] = ()
            for i in monomial:
                if i in numerators:
                    c *= numerators[i]
                else:
                    rest += (i,)
            result[rest] = result.get(rest, 0) + c * denominator ** (top - len(monomial) + len(rest))
        return {monomial: c for monomial, c in result.items() if c}

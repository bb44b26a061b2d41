"""Polynomials over a denominator that is known to be positive."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from intquad import parameters
from intquad.model.long_powers import TooLarge
from intquad.model.rationals import Rational
from intquad.model.terms import Terms, combine, multiply, scaled

ONE: Terms = {(): 1}


class Quotient(NamedTuple):
    """top / (number * the product of factor^k), where a factor is named by the divisor it came from."""

    top: Terms
    number: int = 1
    factors: Mapping[int, int] = {}


def constant(value: Rational) -> Quotient:
    return Quotient(scaled(ONE, value.numerator), value.denominator)


class Arithmetic:
    """Sums and products of quotients. It never cancels, so that the checker can follow it.

    It raises TooLarge where the terms grow too many. `spend` is called once for each unit of work.
    """

    def __init__(self, spend: Callable[[], object]) -> None:
        self._spend, self._products = spend, 0
        self._factors: dict[int, Terms] = {}

    def sum(self, parts: Iterable[tuple[Rational, Quotient]], offset: Rational = 0) -> Quotient:
        parts = [*parts, (offset, Quotient(ONE))]
        number = math.lcm(*(weight.denominator * part.number for weight, part in parts))
        factors: dict[int, int] = {}
        for _, part in parts:
            factors.update((node, k) for node, k in part.factors.items() if k > factors.get(node, 0))
        terms = []
        for weight, part in parts:
            missing = {node: k - part.factors.get(node, 0) for node, k in factors.items()}
            terms.append((int(weight * (number // part.number)), self._with(part.top, missing)))
            self._count(len(terms[-1][1]))
        return Quotient(combine(terms), number, factors)

    def difference(self, a: Quotient, b: Quotient) -> Quotient:
        return self.sum([(1, a), (-1, b)])

    def product(self, parts: Iterable[Quotient]) -> Quotient:
        top, number = ONE, 1
        factors: dict[int, int] = {}
        for part in parts:
            top, number = self._times(top, part.top), number * part.number
            factors.update((node, factors.get(node, 0) + k) for node, k in part.factors.items())
        return Quotient(top, number, factors)

    def reciprocal(self, node: int, value: Quotient, sign: int) -> Quotient:
        """One over a node that has this value, and this sign throughout the case."""
        top, bottom = scaled(self.bottom(value), sign), scaled(value.top, sign)
        if bottom.keys() == {()} and bottom[()] > 0:
            return Quotient(top, bottom[()])
        self._factors[node] = bottom
        return Quotient(top, 1, {node: 1})

    def bottom(self, value: Quotient) -> Terms:
        return self._with(scaled(ONE, value.number), value.factors)

    def _with(self, p: Terms, factors: Mapping[int, int]) -> Terms:
        for node, k in factors.items():
            for _ in range(k):
                p = self._times(p, self._factors[node])
        return p

    def _times(self, p: Terms, q: Terms) -> Terms:
        short, long = sorted((p, q), key=len)
        if len(short) * len(long) <= parameters.LOWERING_PRODUCTS_PER_UNIT:
            self._count(len(short) * len(long))
            return multiply(short, long)
        result: Terms = {}
        for term in short.items():
            self._count(len(long))
            for monomial, c in multiply(dict([term]), long).items():
                result[monomial] = result.get(monomial, 0) + c
            if len(result) > parameters.LOWERING_MAX_TERMS:
                raise TooLarge("an expression has too many terms to multiply out")
        return {monomial: c for monomial, c in result.items() if c}

    def _count(self, products: int) -> None:
        self._products += products
        while self._products > parameters.LOWERING_PRODUCTS_PER_UNIT:
            self._products -= parameters.LOWERING_PRODUCTS_PER_UNIT
            self._spend()


def primitive(p: Terms) -> tuple[Terms, int]:
    """p over the gcd of its coefficients, and that gcd."""
    content = math.gcd(*p.values()) or 1
    return {monomial: c // content for monomial, c in p.items()}, content

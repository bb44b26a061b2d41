"""Polynomials in the columns with rational coefficients, and such polynomials as terms of a proof."""

import math
from collections.abc import Mapping

from intquad.model.graph import Rational, quotient
from intquad.model.terms import Terms
from intquad.proof.notation import Proof, polynomial, stated

Polynomial = Mapping[tuple[int, ...], Rational]


def cleared(p: Polynomial) -> tuple[Terms, int]:
    """Times its least common denominator, and that."""
    unit = math.lcm(*[c.denominator for c in p.values()])
    return {m: c.numerator * (unit // c.denominator) for m, c in p.items() if c}, unit


def added(p: Polynomial, q: Polynomial, weight: Rational = 1) -> dict[tuple[int, ...], Rational]:
    """p + weight q."""
    total = dict(p)
    for m, c in q.items():
        total[m] = total.get(m, 0) + weight * c
    return {m: c for m, c in total.items() if c}


def times(p: Polynomial, q: Polynomial) -> dict[tuple[int, ...], Rational]:
    total: dict[tuple[int, ...], Rational] = {}
    for m, c in p.items():
        for n, d in q.items():
            key = tuple(sorted(m + n))
            total[key] = total.get(key, 0) + c * d
    return total


def zero(p: Polynomial, weight: Rational = 1) -> Proof:
    """The terms of a sum for a multiple of a polynomial that vanishes by the definitions."""
    terms, unit = cleared(p)
    return [[stated(quotient(weight, unit)), 0, "zero", polynomial(terms)]]


def square(p: Polynomial, weight: Rational) -> Proof:
    """The terms of a sum for weight * p^2."""
    terms, unit = cleared(p)
    return [[stated(quotient(weight, unit * unit)), 0, "square", polynomial(terms)]]

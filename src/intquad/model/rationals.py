"""Rational numbers, and a polynomial's value at a rational point, over one denominator.

Adding Fractions costs a greatest common divisor each time, and Python's takes quadratic time. So the sum is
made in integers, and in FLINT's where they are long.
"""

import math
import numbers
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, cast

Rational = int | Fraction
"""An int wherever the value is whole, which keeps arithmetic quick."""

LONG_BITS = 4000
"""From this length on, FLINT's arithmetic repays the conversion."""


def plain(value: Rational) -> Rational:
    return value.numerator if value.denominator == 1 else value


def quotient(a: Rational, b: Rational) -> Rational:
    """a / b, and 0 if b is 0. An Irrational, whose denominator is 0, passes through this and `plain`."""
    if type(b) is int and (b == 1 or b == -1):
        return plain(a if b == 1 else -a)
    if type(a) is int and type(b) is int and b:
        return Fraction(a, b) if a % b else a // b
    if not b:
        return 0
    return plain(Fraction(a, b)) if a.denominator and b.denominator else a / b  # type: ignore[return-value]


def over_one_denominator(point: Sequence[int | Fraction | float]) -> tuple[list[int], int]:
    ratios = [x.as_integer_ratio() for x in point]
    denominator = math.lcm(*{q for _, q in ratios})
    return [p if q == denominator else p * (denominator // q) for p, q in ratios], denominator


def homogeneous_value(p: Mapping[Any, int], numerators: Any, denominator: int) -> int:
    """p at numerators / denominator, times denominator ** degree(p). Monomials index `numerators`."""
    if denominator.bit_length() > LONG_BITS:
        from flint import fmpz

        numerators = {i: fmpz(numerators[i]) for i in {i for monomial in p for i in monomial}}
        denominator = cast(int, fmpz(denominator))
    sums = [0] * (max(map(len, p), default=0) + 1)
    for monomial, c in p.items():
        for i in monomial:
            c *= numerators[i]
        sums[len(monomial)] += c
    value = 0
    for part in sums:
        value = value * denominator + part
    return int(value)


def rational_value(p: Mapping[Any, int], point: Sequence[int | Fraction]) -> Fraction:
    numerators, denominator = over_one_denominator(point)
    return fraction(homogeneous_value(p, numerators, denominator), denominator, max(map(len, p), default=0))


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    """Fraction copies any Rational without reducing it again."""

    numerator: int
    denominator: int


def fraction(numerator: int, denominator: int, exponent: int = 1) -> Fraction:
    """numerator / denominator ** exponent."""
    if denominator.bit_length() <= LONG_BITS:
        return Fraction(numerator, denominator**exponent)
    from flint import fmpq, fmpz

    reduced = fmpq(numerator, fmpz(denominator) ** exponent)
    return Fraction(cast(Fraction, _LowestTerms(int(reduced.p), int(reduced.q))))

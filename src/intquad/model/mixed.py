"""A polynomial model with real variables, in the form that the real search works on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from intquad.model.terms import Terms, degree

Rational = int | Fraction


@dataclass(frozen=True)
class MixedProblem:
    """Minimize `objective` where every constraint is at least zero. Variables outside `reals` are integers.

    An equation is two constraints, p and -p. Bounds are constraints too, and may be missing.
    """

    size: int
    reals: frozenset[int]
    objective: Terms
    constraints: tuple[Terms, ...]
    strict: frozenset[int] = frozenset()
    """The places of the constraints that must be above zero."""

    def is_feasible(self, point: Sequence[Rational]) -> bool:
        if any(x.denominator != 1 for i, x in enumerate(point) if i not in self.reals):
            return False
        numerators, denominator = over_one_denominator(point)
        slacks = (homogeneous_value(p, numerators, denominator) for p in self.constraints)
        return all(slack >= (place in self.strict) for place, slack in enumerate(slacks))

    def value(self, point: Sequence[Rational]) -> Fraction:
        return rational_value(self.objective, point)


def over_one_denominator(point: Sequence[Rational | float]) -> tuple[list[int], int]:
    ratios = [x.as_integer_ratio() for x in point]
    denominator = math.lcm(*[q for _, q in ratios])
    return [p * (denominator // q) for p, q in ratios], denominator


def homogeneous_value(p: Terms, numerators: Sequence[int], denominator: int) -> int:
    """p at numerators / denominator, times denominator ** degree(p)."""
    sums = [0] * (degree(p) + 1)
    for monomial, c in p.items():
        for i in monomial:
            c *= numerators[i]
        sums[len(monomial)] += c
    value = 0
    for part in sums:
        value = value * denominator + part
    return value


def rational_value(p: Terms, point: Sequence[Rational]) -> Fraction:
    numerators, denominator = over_one_denominator(point)
    return Fraction(homogeneous_value(p, numerators, denominator), denominator ** degree(p))

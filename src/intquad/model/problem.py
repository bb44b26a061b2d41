"""A model in the form that every algorithm and the checker work on: integer data, minimized."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from intquad.model import _terms
from intquad.model.errors import InputError
from intquad.model.model import Model
from intquad.model.polynomial import Polynomial
from intquad.model.terms import Terms, evaluate, multiply, scaled, shifted
from intquad.model.terms import rounded as rounded


@dataclass(frozen=True)
class Problem:
    """Minimize `objective` over the points of Z^size at which every constraint is at least zero.

    An equation is two constraints, and p != 0 is p^2 - 1 >= 0. The model's own objective is
    `unit` times this one; `unit` is negative for a maximization.
    """

    size: int
    objective: Terms
    constraints: tuple[Terms, ...]
    unit: Fraction = Fraction(1)

    def is_feasible(self, point: Sequence[int]) -> bool:
        return all(evaluate(constraint, point) >= 0 for constraint in self.constraints)

    @cached_property
    def _stride(self) -> int:
        return math.gcd(*(c for monomial, c in self.objective.items() if monomial)) or 1

    def attainable(self, bound: int) -> int:
        """The least number from `bound` up that the objective's coefficients allow it to take."""
        return self.level_below(bound) + self._stride

    def level_below(self, value: int | Fraction) -> int:
        """The largest number under `value` that the objective's coefficients allow it to take."""
        top = math.ceil(value) - 1
        return top - (top - self.objective.get((), 0)) % self._stride


def integer_problem(model: Model) -> Problem:
    """Clear denominators. Variables and constraints keep the model's order."""
    if not model.is_integer_polynomial:
        raise InputError("this needs polynomials in integer variables")
    index = {name: i for i, name in enumerate(model.variables)}
    constraints: list[Terms] = []
    for constraint in model.constraints:
        body, _ = cleared(constraint.body, index)
        relation = constraint.relation
        if relation == "!=":
            constraints.append(shifted(multiply(body, body), -1))
        if relation in (">=", ">", "=="):
            constraints.append(rounded(shifted(body, -1) if relation == ">" else body))
        if relation in ("<=", "<", "=="):
            constraints.append(rounded(shifted(scaled(body, -1), -1 if relation == "<" else 0)))
    objective, denominator = cleared(model.objective, index)
    sign = 1 if model.sense == "minimize" else -1
    return Problem(len(index), scaled(objective, sign), tuple(constraints), Fraction(sign, denominator))


def cleared(polynomial: Polynomial, index: dict[str, int]) -> tuple[Terms, int]:
    return _terms.cleared(polynomial.terms, index)

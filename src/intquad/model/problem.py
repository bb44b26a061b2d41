"""A model in the form that every algorithm and the checker work on: integer data, minimized."""

import math
from collections.abc import Sequence
from fractions import Fraction

from intquad.model import _terms
from intquad.model.errors import InputError
from intquad.model.limits import watch
from intquad.model.model import Model
from intquad.model.polynomial import Polynomial
from intquad.model.terms import Terms, multiply, shifted
from intquad.model.terms import rounded as rounded

SIGNS = {">=": (1,), ">": (1,), "<=": (-1,), "<": (-1,), "==": (1, -1)}
"""The multiples of its body that a relation keeps from being negative."""


class Problem:
    """Minimize `objective` over the points of Z^size at which every constraint is at least zero.

    An equation is two constraints, and p != 0 is p^2 - 1 >= 0. The model's own objective is
    `unit` times this one; `unit` is negative for a maximization.
    """

    def __init__(
        self, size: int, objective: Terms, constraints: tuple[Terms, ...], unit: Fraction = Fraction(1)
    ) -> None:
        self.size, self.objective, self.constraints, self.unit = size, objective, constraints, unit
        self._stride = 0

    def is_feasible(self, point: Sequence[int]) -> bool:
        return _terms.all_hold(self.constraints, point)

    def unscaled(self, value: int) -> int | Fraction:
        """A value of the objective in the model's units, but still minimized."""
        top, bottom = self.unit.as_integer_ratio()
        top = abs(top) * value
        return Fraction(top, bottom) if top % bottom else top // bottom

    def attainable(self, bound: int) -> int:
        """The least number from `bound` up that the objective's coefficients allow it to take."""
        return self.level_below(bound) + self._stride

    def level_below(self, value: int | Fraction) -> int:
        """The largest number under `value` that the objective's coefficients allow it to take."""
        if not self._stride:
            self._stride = math.gcd(*[c for monomial, c in self.objective.items() if monomial]) or 1
        top = math.ceil(value) - 1
        return top - (top - self.objective.get((), 0)) % self._stride


def integer_problem(model: Model) -> Problem:
    """Clear denominators. Variables and constraints keep the model's order."""
    if not model.is_integer_polynomial:
        raise InputError("this needs polynomials in integer variables")
    index = {name: i for i, name in enumerate(model.variables)}
    constraints: list[Terms] = []
    for constraint in model.constraints:
        terms, relation = constraint.body.terms, constraint.relation
        watch(len(constraints) + len(terms))
        if relation == "!=":
            body, _ = _terms.cleared(terms, index, 1)
            constraints.append(shifted(multiply(body, body), -1))
            continue
        for sign in SIGNS[relation]:
            body, _ = _terms.cleared(terms, index, sign)
            constraints.append(rounded(shifted(body, -1) if relation in ("<", ">") else body))
    sign = 1 if model.sense == "minimize" else -1
    objective, denominator = _terms.cleared(model.objective.terms, index, sign)
    return Problem(len(index), objective, tuple(constraints), Fraction(sign, denominator))


def cleared(polynomial: Polynomial, index: dict[str, int]) -> tuple[Terms, int]:
    return _terms.cleared(polynomial.terms, index, 1)

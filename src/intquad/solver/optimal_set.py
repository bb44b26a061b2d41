"""The optima of a convex quadratic objective as linear equations, for a later objective to be solved over.

The constraint f(x) <= f(p) has no interior at an optimum p, so spatial branching proves no exact optimum
under it. With H the Hessian and g the gradient at p,

    f(x) - f(p) = g.(x - p) + (x - p)'H(x - p) / 2.

If H is positive semidefinite and g.(x - p) >= 0 for each feasible x, then x is optimal just if g.(x - p) = 0
and H(x - p) = 0. That holds where g is zero, and where the feasible set is convex.
"""

import math
from fractions import Fraction
from typing import Any

from intquad import parameters
from intquad.model.language import Condition, Constraint, Polynomial, from_terms
from intquad.model.model import Model
from intquad.model.result import Point


def has_degree(expression: Any, most: int) -> bool:
    """Whether it is a polynomial of at most this degree that is quick to multiply out."""
    if not isinstance(expression, Polynomial) or not expression.is_cheap:
        return False
    return all(len(monomial) <= most for monomial in expression.terms)


def optimal_equations(model: Model, optimum: Point) -> list[Condition] | None:
    """None unless the objective is a convex quadratic with a real variable, and the above holds."""
    goal = model.objective
    if not has_degree(goal, 2) or goal.variables.isdisjoint(model.reals):
        return None
    hessian: dict[str, dict[str, Fraction]] = {}
    gradient = dict.fromkeys(sorted(goal.variables), Fraction(0))
    for monomial, weight in goal.terms.items():
        if len(monomial) == 1:
            gradient[monomial[0]] += weight
        for a, b in (monomial, monomial[::-1]) if len(monomial) == 2 else ():
            row = hessian.setdefault(a, {})
            row[b] = row.get(b, 0) + weight
            gradient[a] += weight * optimum[b]
    if any(gradient.values()) and not _is_polyhedron(model):
        return None
    if not 0 < len(hessian) <= parameters.DENSE_SIZE or not _is_convex(hessian, model.sense == "minimize"):
        return None
    forms = [
        from_terms({(name,): c for name, c in row.items() if c}) for row in (gradient, *hessian.values())
    ]
    return [form == form(optimum) for form in forms if form.terms]


def _is_polyhedron(model: Model) -> bool:
    return len(model.reals) == len(model.variables) and all(
        isinstance(row, Constraint) and row.relation != "!=" and has_degree(row.body, 1)
        for row in model.constraints
    )


def _is_convex(hessian: dict[str, dict[str, Fraction]], is_minimized: bool) -> bool:
    from intquad.exact.matrices import is_convex

    scale = math.lcm(*(c.denominator for row in hessian.values() for c in row.values()))
    scale = scale if is_minimized else -scale
    matrix = [[int(scale * row.get(name, 0)) for name in hessian] for row in hessian.values()]
    return is_convex(matrix, False, lambda: None)

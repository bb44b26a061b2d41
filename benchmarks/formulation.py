"""A model in the shape that other solvers take: bounds on the variables, and rows."""

import math
from dataclasses import dataclass
from fractions import Fraction

from intquad import Constraint, Model, Polynomial

Range = tuple[int | None, int | None]

_PROPAGATION_ROUNDS = 20


@dataclass(frozen=True)
class Formulation:
    """Minimize `objective`, which has no constant, within `bounds`. Each row is `<= 0` or `== 0`."""

    objective: Polynomial
    bounds: dict[str, Range]
    rows: list[Constraint]


def formulate(model: Model) -> Formulation:
    """Coefficients stay as their author scaled them."""
    bounds: dict[str, Range] = dict.fromkeys(model.variables, (None, None))
    rows = []
    for row in map(_weak, model.constraints):
        if row.body.degree == 1 and len(row.body.variables) == 1:
            _tighten(bounds, row)
        else:
            rows.append(row)
    objective = model.objective - model.objective.terms.get((), 0)
    return Formulation(objective if model.sense == "minimize" else -objective, bounds, rows)


def implied_bounds(formulation: Formulation) -> dict[str, Range]:
    """The bounds, tightened by propagation through the linear rows."""
    bounds = dict(formulation.bounds)
    for _ in range(_PROPAGATION_ROUNDS):
        before = dict(bounds)
        for row in formulation.rows:
            if row.body.degree == 1:
                _tighten(bounds, row)
        if bounds == before:
            break
    return bounds


def cleared(polynomial: Polynomial) -> dict[tuple[str, ...], int]:
    """The terms of a positive multiple that has coprime integer coefficients."""
    step = _step(polynomial)
    return {monomial: int(c / step) for monomial, c in polynomial.terms.items()}


def _step(polynomial: Polynomial) -> Fraction:
    """Every value at an integer point is a multiple of this."""
    coefficients = polynomial.terms.values()
    top = math.gcd(*(c.numerator for c in coefficients)) or 1
    return Fraction(top, math.lcm(*(c.denominator for c in coefficients)))


def _weak(constraint: Constraint) -> Constraint:
    body, relation = constraint.body, constraint.relation
    if relation == "==":
        return constraint
    if relation == "!=":
        return _step(body) ** 2 - body * body <= 0
    if relation in (">=", ">"):
        body = -body
    return body + (_step(body) if relation in ("<", ">") else 0) <= 0


def _tighten(bounds: dict[str, Range], row: Constraint) -> None:
    for body in (row.body, -row.body) if row.relation == "==" else (row.body,):
        slopes = {monomial[0]: c for monomial, c in body.terms.items() if monomial}
        for name, slope in slopes.items():
            others = [(c, bounds[other][0 if c > 0 else 1]) for other, c in slopes.items() if other != name]
            if any(end is None for _, end in others):
                continue
            limit = -(body.terms.get((), 0) + sum(c * end for c, end in others)) / slope
            lower, upper = bounds[name]
            if slope > 0 and (upper is None or limit < upper):
                bounds[name] = lower, math.floor(limit)
            elif slope < 0 and (lower is None or limit > lower):
                bounds[name] = math.ceil(limit), upper

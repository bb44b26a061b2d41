"""A model in the shape that other solvers take: bounds on the variables, and rows."""

import math
from collections.abc import Container, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from intquad import Constraint, Model, Polynomial
from intquad.model.entering import statement

Range = tuple[int | Fraction | None, int | Fraction | None]

_PROPAGATION_ROUNDS = 20


@dataclass(frozen=True)
class Formulation:
    """Minimize `objective` within `bounds`. Each row is `<= 0` or `== 0`."""

    objective: Any
    bounds: dict[str, Range]
    rows: list[Constraint]
    constant: Fraction
    """Of the model's objective, which `objective` lacks."""


def formulate(model: Model) -> Formulation:
    """Coefficients stay as their author scaled them."""
    bounds: dict[str, Range] = dict.fromkeys(model.variables, (None, None))
    rows = []
    for constraint in model.constraints:
        row = _weak(constraint, model.reals)
        if isinstance(row.body, Polynomial) and row.body.degree == 1 and len(row.body.variables) == 1:
            _tighten(bounds, row, model.reals)
        else:
            rows.append(row)
    constant = model.objective.constant if isinstance(model.objective, Polynomial) else Fraction(0)
    objective = model.objective - constant
    return Formulation(objective if model.sense == "minimize" else -objective, bounds, rows, constant)


def in_floats(expression: Any, variables: Mapping[str, Any]) -> Any:
    """An expression with quotients, built with Python's operators from another library's variables."""
    stated = statement(Model("minimize", expression, (), variables, variables))
    values = dict(enumerate(variables.values()))
    for node in stated.graph.below([stated.objective]):
        operator, operands, data = stated.graph[node]
        x = [values[operand] for operand in operands]
        match operator:
            case "variable":
                pass
            case "constant" | "sum":
                values[node] = sum(float(weight) * term for weight, term in zip(data, x)) + float(data[-1])
            case "product":
                values[node] = math.prod(x)
            case "power":
                values[node] = x[0] ** data[0]
            case "divide":
                values[node] = x[0] / x[1]
            case "abs":
                values[node] = abs(x[0])
            case _:
                raise NotImplementedError(f"{operator} is not translated")
    return values[stated.objective]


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


def _weak(constraint: Any, reals: Container[str]) -> Constraint:
    if not isinstance(constraint, Constraint):
        raise NotImplementedError("logic and sets are not translated")
    body, relation = constraint.body, constraint.relation
    if relation == "==":
        return constraint
    if relation in ("<", ">", "!=") and (
        not isinstance(body, Polynomial) or any(v in reals for v in body.variables)
    ):
        raise NotImplementedError("a strict inequality is translated only for polynomials in integers")
    if relation == "!=":
        return _step(body) ** 2 - body * body <= 0
    if relation in (">=", ">"):
        body = -body
    return body + (_step(body) if relation in ("<", ">") else 0) <= 0


def _tighten(bounds: dict[str, Range], row: Constraint, reals: Container[str] = ()) -> None:
    for body in (row.body, -row.body) if row.relation == "==" else (row.body,):
        slopes = {monomial[0]: c for monomial, c in body.terms.items() if monomial}
        for name, slope in slopes.items():
            others = [(c, bounds[other][0 if c > 0 else 1]) for other, c in slopes.items() if other != name]
            if any(end is None for _, end in others):
                continue
            limit = -(body.terms.get((), 0) + sum(c * end for c, end in others)) / slope
            lower, upper = bounds[name]
            if slope > 0 and (upper is None or limit < upper):
                bounds[name] = lower, limit if name in reals else math.floor(limit)
            elif slope < 0 and (lower is None or limit > lower):
                bounds[name] = limit if name in reals else math.ceil(limit), upper

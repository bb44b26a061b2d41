"""The checker's own reading of a polynomial model with real variables."""

from fractions import Fraction

from intquad.certificate.checker.arithmetic import Terms, combine
from intquad.certificate.checker.problem import cleared
from intquad.certificate.checker.reading import require
from intquad.certificate.checker.real_system import RealSystem, first_system
from intquad.model.model import Model

_SIGNS = {">=": [1], ">": [1], "<=": [-1], "<": [-1], "==": [1, -1]}


def expanded(model: Model, bound: Fraction | None) -> RealSystem:
    """The points that are feasible and beat the bound, if there is one. It is in the model's own sense."""
    require(
        model.is_polynomial and all(constraint.relation in _SIGNS for constraint in model.constraints),
        "only polynomial equations and inequalities can be multiplied out",
    )
    places = {name: i for i, name in enumerate(model.variables)}
    constraints: list[Terms] = []
    strict = set()
    for constraint in model.constraints:
        p, _ = cleared(constraint.body.terms, places)
        if constraint.relation in ("<", ">"):
            strict.add(len(constraints))
        constraints += [combine([(sign, p)]) for sign in _SIGNS[constraint.relation]]
    objective, denominator = cleared(model.objective.terms, places)
    sign = {"minimize": 1, "maximize": -1}[model.sense]
    goal = None if bound is None else sign * denominator * bound
    reals = {places[name] for name in model.reals}
    return first_system(len(places), reals, combine([(sign, objective)]), constraints, strict, goal)

"""The polynomial part of a model, by which it is described and drawn. No answer rests on it."""

from intquad.model.errors import InputError
from intquad.model.formula import Formula
from intquad.model.language import Condition, Constraint
from intquad.model.model import Model
from intquad.model.polynomial import Polynomial
from intquad.model.problem import Problem, columns_of, polynomial_problem
from intquad.model.terms import Row, degree, rounded, shifted, to_row


def polynomial_relaxation(model: Model) -> tuple[Problem, list[Condition], bool]:
    """The problem of what is polynomial in a model, to describe or draw it. No answer rests on it.

    Also returns the conditions that its rows do not state in full, and whether it has the model's objective.
    If not, its objective is 0. Of a set of values it keeps the least and the greatest as bounds.
    """
    kept: list[Condition] = []
    relaxed: list[Condition] = []
    for condition in model.constraints:
        if isinstance(condition, Constraint) and condition.relation != "!=" and _expands(condition.body):
            kept.append(condition)
            continue
        relaxed.append(condition)
        if condition.operator == "in" and _expands(member := condition.operands[0]):
            kept += [member >= condition.data[0], member <= condition.data[-1]]
    has_objective = _expands(model.objective)
    part = Model(model.sense, model.objective if has_objective else 0, kept, model.variables, model.reals)
    return polynomial_problem(part), relaxed, has_objective


def _expands(formula: Formula) -> bool:
    """Whether it is a polynomial that can be multiplied out within the size limits."""
    try:
        return isinstance(formula, Polynomial) and formula.terms is not None
    except InputError:
        return False


def linear_rows(problem: Problem) -> list[Row]:
    """The linear constraints. Those in integer variables alone are rounded; other strict ones become weak."""
    return [
        to_row(
            p if columns_of(p) & problem.reals else rounded(shifted(p, -(i in problem.strict))), problem.size
        )
        for i, p in enumerate(problem.constraints)
        if degree(p) <= 1
    ]

"""Refuses a model whose optimum is too long to write, as that of max 2^k with k up to a million is."""

import math

from intquad.exact.propagation import Box
from intquad.model import ranges as rs
from intquad.model.errors import InputError
from intquad.model.graph import Rational
from intquad.model.limits import MAX_DIGITS
from intquad.model.long_powers import LongPower
from intquad.model.model import Model
from intquad.model.problem import Problem
from intquad.tree.budget import Budget

MAX_BOXES = 400
"""Of the short search for a point at which a power is too long."""


def refuse_long_optimum(model: Model, problem: Problem, budget: Budget) -> None:
    """Raise InputError if the objective falls with a power that is too long at a feasible point."""
    statement, graph = problem.statement, problem.statement.graph
    for node in graph.below([statement.objective]):
        operator, operands, _ = graph[node]
        base = graph.value(operands[0]) if operator == "exp" else None
        if base is None or abs(base) in (0, 1):
            continue
        # From this exponent on the power has too many digits. Ranges can hold it only up to about half that.
        first = math.ceil(1.7 * MAX_DIGITS / math.log10(max(abs(base.numerator), base.denominator)))
        if not _may_reach(problem, operands[1], first):
            continue
        box = _from_exponent(Box(statement), operands[1], base, first // 5)
        if box.propagate(budget.check) and _is_far_below_zero(box):
            box = _from_exponent(box, operands[1], base, first)
            if (point := _any_point(box, budget)) is not None:
                _refuse(model, point)


def _may_reach(problem: Problem, exponent: int, size: int) -> bool:
    """Whether the variables' bounds allow the exponent this size. This quick test rules out most models."""
    graph, (lower, upper) = problem.statement.graph, problem.bounds
    ranges: dict[int, rs.Range] = {}
    for node in graph.below([exponent]):
        if node < graph.size:
            low, high = lower[node], upper[node]
            ranges[node] = rs.BOTTOM if low is None else (low, 0), rs.TOP if high is None else (high, 0)
        else:
            ranges[node] = graph.forward(node, [ranges[operand] for operand in graph[node].operands])
        if rs.is_empty(ranges[node]):
            return False
    return bool(rs.magnitude(ranges[exponent])[1][0] >= size)


def _from_exponent(box: Box, exponent: int, base: Rational, size: int) -> Box:
    """The part of the box in which the exponent is past this size, on the side where the power grows."""
    return box.branch(exponent, size)[1] if base * base > 1 else box.branch(exponent, -size)[0]


def _is_far_below_zero(box: Box) -> bool:
    """Whether the objective is negative throughout the box, with thousands of digits."""
    high = box[box.statement.objective][1]
    return rs.is_finite(high) and max(0, math.floor(-high[0])).bit_length() > MAX_DIGITS // 10


def _any_point(root: Box, budget: Budget) -> list[Rational] | None:
    """A feasible point of the box, by a depth-first search that tries the values nearest zero first."""
    statement, stack = root.statement, [root]
    for _ in range(MAX_BOXES):
        if not stack:
            break
        box = stack.pop()
        if not box.propagate(budget.tick):
            continue
        free = [variable for variable in statement.variables if not rs.is_point(box[variable])]
        if not free:
            point = [box[variable][0][0] for variable in statement.variables]
            truths = statement.graph.values_of(statement.conditions, dict(zip(statement.variables, point)))
            if all(truth == 1 for truth in truths):
                return point
            continue
        (low, _), (high, _) = box[free[0]]
        value = min(max(0, low), high)
        under, rest = box.branch(free[0], value, strict=True)
        stack += [under, *reversed(rest.branch(free[0], value))]
    return None


def _refuse(model: Model, point: list[Rational]) -> None:
    try:
        model.objective(dict(zip(model.variables, point)))
    except LongPower as power:
        advice = "the optimum cannot be written: bound the exponent, or optimize the exponent itself"
        raise InputError(f"{power.cause} at a feasible point, so {advice}") from None

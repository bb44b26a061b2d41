"""How long the exact methods may go on, once another has closed the gap on a model with real variables."""

import math
from collections.abc import Collection

from intquad import parameters
from intquad.model.problem import Problem
from intquad.model.statement import Statement
from intquad.model.terms import Terms
from intquad.tree.pool import Pool


class Patience:
    """It depends on how likely the optimum is to be rational: by structure, or as the best point suggests."""

    def __init__(self) -> None:
        self.has_begun = False
        """Whether some race has closed its gap, so that a limit takes no more than the exact optimum away."""

    def grant(self, problem: Problem, pool: Pool, spent: float) -> float:
        """The further work for a race that has `spent` so much."""
        self.has_begun = True
        if pool.epsilon or (problem.has_operators and problem.statement.is_irrational):
            return 0
        if problem.size <= parameters.DENSE_SIZE and problem.is_quadratic_program:
            return math.inf  # The manual promises that these end as optimal, given time.
        if problem.size > parameters.PATIENCE_SIZE:
            return 0
        objective, rows = real_degrees(problem)
        if objective <= 2 and rows <= 1:
            factor, least, most = parameters.RATIONAL_PATIENCE
            return min(max(factor * spent, least), most)
        if pool.best is None or pool.enclosure is not None:
            return 0
        is_short = math.lcm(*(x.denominator for x in pool.best[1])) <= parameters.SHORT_DENOMINATOR
        return parameters.SHORT_PATIENCE * is_short


def real_degrees(problem: Problem) -> tuple[float, float]:
    """Of the objective and of the rows in the real variables, once integers and case distinctions are fixed.

    If they are at most 2 and 1, each case is a quadratic program, and an optimum that is attained is attained
    at a rational point (Vavasis, 1990). The comparison of a product with zero is a case distinction.
    """
    if not problem.is_polynomial:
        return _graph_degrees(problem.statement)
    reals = problem.reals
    rows = (_row_degree(row.terms, reals, row.width) for row in problem.rows)
    return _degree(problem.objective, reals), max(rows, default=0)


def _degree(terms: Terms, reals: Collection[int]) -> int:
    return max((sum(x in reals for x in monomial) for monomial in terms), default=0)


def _row_degree(terms: Terms, reals: Collection[int], width: int | None) -> int:
    """A variable that is a factor of the whole row only adds cases, as in complementarity."""
    degree = _degree(terms, reals)
    if degree < 2 or width:
        return degree
    return degree - any(x in reals and all(x in monomial for monomial in terms) for x in next(iter(terms)))


def _graph_degrees(statement: Statement) -> tuple[float, float]:
    """The border between two cases of an operator counts as a row."""
    graph, rows = statement.graph, 0.0
    degrees: dict[int, float] = dict.fromkeys(statement.reals, 1)
    for node in statement.nodes:
        operator, operands, data = graph[node]
        if not any(inner := [degrees.get(operand, 0) for operand in operands]):
            continue
        if operator == "product":
            degrees[node] = sum(inner)
        elif operator == "power":
            degrees[node] = inner[0] * int(data[0]) if data[0] > 0 else math.inf
        elif operator == "divide":
            degrees[node] = math.inf if inner[1] else inner[0]
        elif graph.operator(node).is_condition:
            factors = graph[operands[0]]
            is_split = factors.operator == "product" and list(data) == [0]
            rows = max(rows, *([degrees.get(x, 0) for x in factors.operands] if is_split else inner))
        else:
            degrees[node] = max(inner)
            if operator != "sum" and not graph.operator(operands[0]).is_condition:
                rows = max(rows, *inner)
    return degrees.get(statement.objective, 0), rows

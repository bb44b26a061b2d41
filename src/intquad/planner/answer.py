"""Turns the final state of a solve into a result."""

import math
from collections.abc import Sequence
from dataclasses import replace

from intquad.effort.incumbent import Incumbent, Listing, sufficient_bound
from intquad.effort.rays import Unbounded, ray_start
from intquad.model.problem import Problem
from intquad.model.result import Result, Status
from intquad.model.terms import evaluate


def answer(names: Sequence[str], incumbent: Incumbent, bound: int | float, message: str) -> Result:
    """`message` says why the engines did not finish, if they did not."""
    best, problem = incumbent.best, incumbent.problem
    status: Status = "limit"
    if best is None:
        status = "infeasible" if bound == math.inf else "limit"
    elif isinstance(incumbent, Listing):
        status = "limit" if message else "optimal"
    elif bound == best[0]:
        status = "optimal"
    elif bound >= sufficient_bound(best[0], incumbent.epsilon):
        status = "approximate"
    if best is not None and not problem.is_feasible(best[1]):
        raise AssertionError("the best point is not feasible")
    result = Result(
        status,
        None if best is None else best[0] * problem.unit,
        None if best is None else dict(zip(names, best[1])),
        problem.in_model(bound),
        message=message if status == "limit" else "",
    )
    if isinstance(incumbent, Listing):
        found, count = incumbent.points, incumbent.count
        points = tuple(dict(zip(names, point)) for _, point in found[:count])
        values = tuple(value * problem.unit for value, _ in found[:count])
        result = replace(
            result, points=points, values=values, complete=status != "limit" and len(found) <= count
        )
    return result


def unbounded(names: Sequence[str], problem: Problem, found: Unbounded) -> Result:
    point = ray_start(problem, found.point, found.ray)
    if point is None:
        raise AssertionError("the ray does not prove unboundedness")
    value = evaluate(problem.objective, point) * problem.unit
    return Result("unbounded", value, dict(zip(names, point)), ray=dict(zip(names, found.ray)))

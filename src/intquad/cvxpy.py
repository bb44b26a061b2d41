"""intquad as a method of CVXPY, for problems that are convex or not, in integer, Boolean and real variables.

>>> import cvxpy, intquad
>>> intquad.cvxpy.register()
>>> x = cvxpy.Variable(2, integer=True, nonneg=True)
>>> problem = cvxpy.Problem(cvxpy.Maximize(x[0] * x[1]), [3 * x[0] + 5 * x[1] <= 101])
>>> problem.solve(method="intquad"), x.value.tolist()
(170.0, [17.0, 10.0])
>>> problem.solver_stats.extra_stats.objective
Fraction(170, 1)
"""

import math
import sys
from fractions import Fraction
from importlib import import_module
from typing import TYPE_CHECKING, Any, cast

from intquad.api import SolveOptions, solve
from intquad.model.errors import InputError, warn
from intquad.model.model import Model
from intquad.model.result import Result, at_best, take_cvxpy_keys

if TYPE_CHECKING:
    from intquad.bridges.problems import CvxpyReader

__all__ = ["model", "register"]

_STATUSES = {"approximate": "optimal_inaccurate", "enclosed": "optimal_inaccurate", "limit": "user_limit"}
"""The other statuses have the same names in CVXPY."""
_WITHOUT_EFFECT = ("warm_start", "qcp", "nlp", "enforce_dpp", "ignore_dpp", "canon_backend", "bibtex")
"""CVXPY's options that choose how it solves, and not what. A warm start of doubles is seldom feasible."""
_ONLY_IF_OFF = ("gp", "requires_grad", "solver")


def register() -> None:
    """Let `problem.solve(method="intquad", **options)` work. The options are those of `intquad.solve`.

    CVXPY's values are doubles. The exact Result is `problem.solver_stats.extra_stats`.
    """
    _cvxpy().Problem.register_solve("intquad", _solve)


def model(problem: Any) -> Model:
    """A CVXPY problem as a Model, to write, inspect, verify or solve."""
    return _reader(problem).model


def _cvxpy() -> Any:
    try:
        return import_module("cvxpy")
    except ModuleNotFoundError:
        raise InputError("this needs intquad's cvxpy extra, or: pip install cvxpy") from None


def _reader(problem: object) -> "CvxpyReader":
    if not isinstance(problem, _cvxpy().Problem):
        raise InputError(f"expected a CVXPY Problem, got {type(problem).__name__}")
    from intquad.bridges.problems import CvxpyReader

    try:
        return CvxpyReader(problem)
    except RecursionError:
        raise InputError("an expression is nested too deep for CVXPY to list its variables") from None


def _solve(problem: Any, *, verbose: bool = False, **given: Any) -> float | None:
    options = {
        name: value
        for name, value in given.items()
        if name not in _WITHOUT_EFFECT and (name not in _ONLY_IF_OFF or value)
    }
    if unknown := set(options) - set(SolveOptions.__annotations__):
        raise InputError(f"{min(unknown)} is not an option of intquad")
    reader = _reader(problem)
    from intquad.bridges.cvxpy_options import translated_options

    result = solve(reader.model, **translated_options(reader, options))
    take_cvxpy_keys(result, reader.known_entries)
    if verbose:
        print(result)
    _report(problem, reader, result)
    return cast(float | None, problem.value)


def _report(problem: Any, reader: "CvxpyReader", result: Result) -> None:
    """Fill in the problem. Its own `unpack` would compute the objective anew from rounded values."""
    import numpy

    cvxpy = _cvxpy()
    status = _STATUSES.get(result.status, result.status)
    best = at_best(result)
    value = None if best.objective is None else _double(best.objective)
    doubles = {}
    if status in ("infeasible", "unbounded"):
        value = math.inf if (status == "infeasible") == (reader.model.sense == "minimize") else -math.inf
    elif best.point is not None:
        for leaf in problem.variables():
            values = best[list(reader.entries(leaf).flat)]
            doubles[leaf.id] = numpy.array([*map(_double, values)]).reshape(leaf.shape)
        if any(isinstance(v, int) and _double(v) != v for v in best.point.values()):
            warn(
                "an integer is too long for CVXPY's doubles: problem.solver_stats.extra_stats has it exactly"
            )
    problem._clear_solution()
    for leaf in problem.variables():
        leaf.save_value(doubles.get(leaf.id))
    problem._status, problem._value = status, value
    problem._solution = cvxpy.reductions.solution.Solution(status, value, doubles, {}, {})
    problem._solver_stats = cvxpy.problems.problem.SolverStats(
        "intquad", solve_time=result.seconds, num_iters=result.work, extra_stats=result
    )


def _double(value: int | Fraction) -> float:
    return (
        float(value)
        if -sys.float_info.max <= value <= sys.float_info.max
        else math.inf
        if value > 0
        else -math.inf
    )

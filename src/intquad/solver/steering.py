"""A solve with a hint, with later objectives or for distinct points, as a series of plain ones."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from intquad.model.evaluation import fraction_near
from intquad.model.model import Model, later_objectives
from intquad.model.polynomial import variable
from intquad.model.result import Result, progress_of
from intquad.solver.hints import start_from
from intquad.solver.kinds import Kinds
from intquad.solver.lexicographic import Lexicographic, exact_value
from intquad.solver.options import Options
from intquad.solver.series import Series
from intquad.solver.solve import INTERRUPTED


def steered(model: Model, options: Options) -> Result:
    series = Series(options)
    try:
        result = _search(series, model)
    except KeyboardInterrupt:
        result = replace(series.standing, status="limit", message=INTERRUPTED)
    result = replace(result, _later=_later_values(model, result))
    if options.certificate is not None:
        result = _certified(series, model, result, options.certificate)
    result = replace(result, work=series.units, seconds=series.elapsed)
    if options.callback is not None:
        with suppress(KeyboardInterrupt):  # There is nothing left to stop.
            options.callback(progress_of(result))
    return result


def _search(series: Series, model: Model) -> Result:
    options, keys = series.options, series.options.distinct
    start = options.start if options.hint is None else start_from(series, model, options.hint)
    if not later_objectives(model) and (not keys or {*map(repr, keys)}.issuperset(model.variables)):
        return series.solve_first(model, start=start)
    stages = Lexicographic(series, model, series.solve_first(model, start=start, keep=None, ties=None), True)
    series.standing = best = stages.result()
    if keys or options.keep:
        return Kinds(series, model, keys or [*map(variable, model.variables)]).result(best)
    return stages.all_optima(best, options.ties) if options.ties and best.status != "unbounded" else best


def _later_values(model: Model, result: Result) -> tuple[Fraction | None, ...]:
    point = result.point
    values = [None if point is None else exact_value(goal, point) for _, goal in later_objectives(model)]
    return tuple(None if value is None else fraction_near(value) for value in values)


def _certified(series: Series, model: Model, result: Result, path: str) -> Result:
    """The certificate states the outcome of the first objective. It has the final point, where that ties."""
    from intquad.solver.certify import certify, uncertified

    if series.first is None:
        return uncertified(result, INTERRUPTED)
    solve, claim = series.first
    if claim.status == "optimal" and claim.objective == result.objective and not claim._is_irrational:
        claim = replace(claim, point=result.point)
    before = solve.budget.units
    solve.budget.deadline, solve.budget.poll = math.inf, None  # A later stage may have met a limit since.
    try:
        outcome = certify(model, solve.problem, solve.task, replace(claim, message=""), path)
    except KeyboardInterrupt:
        return uncertified(result, INTERRUPTED)
    series.units += solve.budget.units - before
    is_partial = outcome.certified and later_objectives(model) and claim.point is not None
    note = "the certificate covers the first objective only" if is_partial else outcome.message
    return replace(
        result, certified=outcome.certified, message="; ".join(filter(None, (result.message, note)))
    )

"""A solve with a hint, with later objectives or for distinct points, as a series of plain ones."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from intquad.model.evaluation import fraction_near
from intquad.model.graph import TooLarge
from intquad.model.language import Expression
from intquad.model.model import Model, later_objectives
from intquad.model.polynomial import variable
from intquad.model.result import Point, Result, progress_of
from intquad.solver.hints import start_from
from intquad.solver.kinds import Kinds
from intquad.solver.lexicographic import Lexicographic, exact_value, listing
from intquad.solver.options import Options
from intquad.solver.series import Series
from intquad.solver.shortlist import Shortlist
from intquad.solver.solve import INTERRUPTED


def steered(model: Model, options: Options) -> Result:
    series = Series(options)
    try:
        result = _search(series, model)
    except KeyboardInterrupt:
        result = _stopped(series, INTERRUPTED)
    except TooLarge as reason:
        result = _stopped(series, str(reason))
    result = replace(result, _later=tuple(_later_value(g, result.point) for _, g in later_objectives(model)))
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
    first = series.solve_first(model, start=start, keep=None, ties=None)
    shortlist = Shortlist(series, model, first, keys)
    return shortlist.result() or shortlist.added_to(_by_stages(series, model, first))


def _by_stages(series: Series, model: Model, first: Result) -> Result:
    options, keys = series.options, series.options.distinct
    stages = Lexicographic(series, model, first, True)
    series.standing = best = stages.result()
    if keys or options.keep:
        return Kinds(series, model, keys or [*map(variable, model.variables)]).result(best)
    return stages.all_optima(best, options.ties) if options.ties and best.status != "unbounded" else best


def _stopped(series: Series, cause: str) -> Result:
    """What is known between two solves, as the result of a limit."""
    known = series.standing
    if known.status == "enclosed":  # Under any other status, a point is exactly feasible.
        known = replace(known, point=None, objective=None)
    known = replace(known, status="limit", message=cause, ray=None, guarantee="")
    if known.points is not None:
        return replace(known, complete=False)
    is_listing = series.options.keep or series.options.ties
    return listing(known, [] if known.point is None else [known], False) if is_listing else known


def _later_value(goal: Expression, point: Point | None) -> Fraction | None:
    try:
        value = None if point is None else exact_value(goal, point)
        return None if value is None else fraction_near(value)
    except TooLarge:
        return None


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

"""Makes a feasible point of a hint, which may be partial, fractional or infeasible.

Some variables are fixed at the hint, and a short solve finds the others. Only its point is used, after a
check against the model. Its status and its bound say nothing of the model.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from intquad import parameters
from intquad.model.errors import InputError
from intquad.model.evaluation import value_at
from intquad.model.graph import Rational
from intquad.model.language import Condition, Constraint
from intquad.model.model import Model, derived
from intquad.model.polynomial import variable
from intquad.model.result import Point, Result
from intquad.solver.lexicographic import sign_of
from intquad.solver.optimal_set import has_degree
from intquad.solver.series import Series

Values = Mapping[str, Rational]


def start_from(series: Series, model: Model, hint: Mapping[str, Fraction]) -> Point | None:
    """The best point that comes of the hint and of the caller's `start`. It is left in `series.standing`."""
    reals = set(model.reals)
    values: Values = {name: value if name in reals else round(value) for name, value in hint.items()}
    _offer(series, model, series.options.start)
    is_feasible = len(values) == len(model.variables) and _offer(series, model, values)
    if is_feasible:
        series.log("hint:      feasible")
        series.keep_in_touch()
    if values and (reals or not is_feasible):
        is_found = _search_near(series, model, values, is_feasible)
        if not is_feasible:
            series.log(
                f"hint:      {'made feasible' if is_found else 'no point found'}, work {series.units:,}"
            )
    return series.standing.point


def _search_near(series: Series, model: Model, values: Values, is_feasible: bool) -> bool:
    """Says if a point has been found. It takes at most a share of each limit."""
    size = len(model.variables) + len(model.constraints)
    each = parameters.HINT_WORK + parameters.HINT_WORK_PER_ROW * size
    work, seconds = series.share(parameters.HINT_SHARE)
    for restrictions, is_repair in _neighbourhoods(model, values):
        is_over = series.stopped or series.units >= work or series.elapsed >= seconds
        if is_over or (is_repair and is_feasible):
            break
        known = series.standing.point
        start = known if known is not None and all(row.holds(known) for row in restrictions) else None
        try:
            found = series.solve(
                derived(model, add=restrictions),
                (lambda progress: replace(progress, bound=None)) if start is known else None,
                start=start,
                work_limit=math.ceil(min(each, work - series.units)),
                time_limit=seconds - series.elapsed,
            )
        except InputError:  # The hinted values may make numbers too long to work with.
            continue
        is_feasible |= _offer(series, model, found.point)
        series.keep_in_touch()
    return is_feasible


def _neighbourhoods(model: Model, values: Values) -> Iterator[tuple[list[Condition], bool]]:
    """Ever looser restrictions to the hint, each with whether it is a repair, which moves hinted integers.

    Values of real variables are mostly rounded. They are sought near the hint, which keeps its valley in a
    nonconvex model, and then anywhere.
    """
    reals = set(model.reals)
    whole = {name: value for name, value in values.items() if name not in reals}
    rows = [(row, row.variables) for row in model.constraints]
    violated = [(row, names) for row, names in rows if names <= values.keys() and not _holds(row, values)]
    if not violated and len(whole) < len(values) < len(model.variables):
        yield _fixed(values), False
    broken = [(row, names) for row, names in violated if names.isdisjoint(reals)]
    if violated and not broken:
        near = [bound for name in model.reals if name in values for bound in _around(name, values[name])]
        yield _fixed(whole) + near, False
    if not broken and 0 < len(whole) < len(model.variables):
        yield _fixed(whole), False
    # No point has these integers. To blame are the violated rows, or else those that hold an open variable.
    blamed = broken or violated or [(row, names) for row, names in rows if not names <= whole.keys()]
    free = {name for _, names in blamed for name in names}
    ways = _helpful_ways([row for row, _ in broken], whole)
    if ways:
        moves = [way * variable(name) >= way * whole[name] for name, way in ways.items()]
        yield _fixed({name: x for name, x in whole.items() if name not in free}) + moves, True
    count = len(whole)
    for _ in range(parameters.HINT_WIDENINGS):
        if 0 < len(kept := {name: x for name, x in whole.items() if name not in free}) < count:
            count = len(kept)
            yield _fixed(kept), True
        free = free.union(*(names for _, names in rows if not free.isdisjoint(names)))
    if whole and not count < len(whole):  # The rows tie everything together, so each integer may take a step.
        steps = [(variable(name), x) for name, x in whole.items()]
        yield [bound for v, x in steps for bound in (v >= x - 1, v <= x + 1)], True


def _fixed(values: Values) -> list[Condition]:
    return [variable(name) == value for name, value in values.items()]


def _around(name: str, value: Rational) -> list[Condition]:
    """Bounds with short numbers, on either side of the value."""
    step = Fraction(max(1, abs(round(value))), parameters.HINT_CLOSENESS)
    return [variable(name) >= (value // step - 1) * step, variable(name) <= (value // step + 2) * step]


def _helpful_ways(violated: list[Condition], values: Values) -> dict[str, int]:
    """1 for a variable whose rise helps each violated linear row that holds it, and -1 if its fall does."""
    ways: dict[str, set[int]] = {}
    for row in violated:
        body: Any = row.body if isinstance(row, Constraint) and row.data != "!=" else None
        if has_degree(body, 1):
            is_too_high = row.data in ("<", "<=") or (row.data == "==" and body(values) > 0)
            for monomial, weight in body.terms.items():
                for name in monomial:
                    ways.setdefault(name, set()).add(-1 if (weight > 0) == is_too_high else 1)
        else:
            ways |= {name: {1, -1} for name in sorted(row.variables)}
    return {name: min(found) for name, found in ways.items() if len(found) == 1}


def _holds(row: Condition, point: Values) -> bool:
    try:
        return row.holds(point)
    except InputError:  # A number is too long, or a comparison cannot be decided.
        return False


def _offer(series: Series, model: Model, point: Values | None) -> bool:
    """Says if the point is feasible. It is then kept, unless the one before is as good."""
    if point is None or not all(_holds(row, point) for row in model.constraints):
        return False
    sign, known = sign_of(model.sense), series.standing.objective
    try:
        value = value_at(model.objective, point)
        if is_irrational := not value.denominator:
            value = Fraction(value.ends()[sign > 0])
    except (ZeroDivisionError, InputError):
        return False
    if known is None or sign * value < sign * known:
        reals = set(model.reals)
        named = {name: Fraction(point[name]) if name in reals else point[name] for name in model.variables}
        series.standing = Result("limit", value, named, _is_irrational=is_irrational)
    return True

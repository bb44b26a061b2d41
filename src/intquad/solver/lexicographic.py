"""Lexicographic optimization: each later objective is optimized over the optima of those before.

A stage is one solve. It starts from the point of the stage before, under constraints that keep each earlier
objective at its level. A level may admit more than the optima, when the value is irrational or not proven.
So the answer is `optimal` only if its point is then seen to attain the optimum of every stage.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from intquad import parameters
from intquad.model.errors import InputError
from intquad.model.evaluation import value_at
from intquad.model.graph_rows import problem_of
from intquad.model.language import Condition, Polynomial
from intquad.model.model import Model, Sense, derived, later_objectives
from intquad.model.result import Box, Point, Progress, Result
from intquad.solver.answer import ENCLOSED
from intquad.solver.optimal_set import has_degree, optimal_equations
from intquad.solver.patience import real_degrees
from intquad.solver.series import Series
from intquad.solver.solve import INTERRUPTED

SOLVED = ("optimal", "approximate", "enclosed")
NOT_LISTED = "a list has only exact points, so none was made"


class Level(NamedTuple):
    """The constraints that keep an objective as good as it has been made.

    At the optimum of an objective that is curved in real variables they leave no interior, and a search may
    find no further point. `loose` then gives up half of the gap, as do the `rows` of an unproven optimum.
    """

    rows: list[Condition]
    loose: list[Condition] | None = None


class Stage(NamedTuple):
    number: int
    """The place of its objective, counted from 1."""
    model: Model
    result: Result

    def is_attained_at(self, point: Point) -> bool:
        """Whether a point of the stage's model is proven to be optimal in it."""
        result, value = self.result, exact_value(self.model.objective, point)
        try:
            if result.status == "optimal" and result.point is not None:
                return point == result.point or bool(value == exact_value(self.model.objective, result.point))
            return result.bound is not None and bool(value == result.bound)
        except InputError:  # Two irrational values could not be compared.
            return False

    def level(self, gap: Fraction) -> Level:
        goal, result = self.model.objective, self.result
        value, sign = result.objective, sign_of(self.model.sense)
        assert value is not None and result.bound is not None
        room = gap * max(Fraction(1), abs(value)) - abs(value - result.bound)
        far = value + sign * max(Fraction(0), room) / 2
        tight, loose = ([goal <= end if sign > 0 else goal >= end] for end in (value, far))
        if value == result.bound and has_degree(goal, 1):
            return Level([goal == value])
        if self.model.reals and result.status != "optimal" and value != result.bound:
            return Level(loose)
        if goal.variables.isdisjoint(self.model.reals) or result.status != "optimal" or result.point is None:
            return Level(tight)
        if (equations := optimal_equations(self.model, result.point)) is not None:
            return Level(equations)
        is_curved = real_degrees(problem_of(derived(self.model, keep=()), lambda: None))[0] > 1
        return Level(tight, loose if is_curved and room > 0 else None)


def sign_of(sense: Sense) -> int:
    return 1 if sense == "minimize" else -1


def exact_value(expression: Any, point: Point) -> Any:
    """A Fraction or an Irrational, or None outside the expression's domain."""
    try:
        value = value_at(expression, point)
    except ZeroDivisionError:
        return None
    return value if value.denominator else value.simplified()


def _rounded(model: Model, found: Result) -> Result:
    """A polynomial in integers moves in steps of one over its denominator, so a smaller gap is closed."""
    goal, value, bound = model.objective, found.objective, found.bound
    if found.status != "approximate" or value is None or bound is None:
        return found
    if not isinstance(goal, Polynomial) or not goal.is_cheap or not goal.variables.isdisjoint(model.reals):
        return found
    is_closed = abs(value - bound) * math.lcm(*(c.denominator for c in goal.terms.values())) < 1
    return replace(found, status="optimal", bound=value, message="") if is_closed else found


class Lexicographic:
    """Goes on from `first`, the result of a model for its first objective."""

    def __init__(self, series: Series, model: Model, first: Result, is_main: bool) -> None:
        """Only the main one of a series has the log, the workers and the eye of the callback."""
        self._series, self._model, self._first, self._is_main = series, model, first, is_main
        self.stages = [Stage(1, model, first)]
        """Those that have ended with a point."""
        self._levels: list[Level] = []
        self._is_loose = False
        """Whether a proven optimum has been given room."""
        self._notes: list[str] = []

    def result(self) -> Result:
        if not later_objectives(self._model) or self._first.status not in SOLVED:
            return self._first
        try:
            for number, (sense, goal) in enumerate(later_objectives(self._model), 2):
                if (ending := self._stage(number, sense, goal)) is not None:
                    return ending
            return self._solved()
        except KeyboardInterrupt:
            self._series.stopped = INTERRUPTED
            return self._at(self.stages[-1].result, "limit", INTERRUPTED)

    def _stage(self, number: int, sense: Sense, goal: Any) -> Result | None:
        """The final result, if there is no going on from this stage."""
        series, last = self._series, self.stages[-1]
        start = None if last.result.status == "enclosed" else last.result.point
        if start is not None and exact_value(goal, start) is None:
            start = None
        if len(self._levels) < len(self.stages):
            self._levels.append(last.level(series.options.gap))
        if self._is_main and series.options.verbose:
            series.log(f"\nobjective {number}: then {sense} {goal!r}")
        is_thin = any(level.loose for level in self._levels)
        share = parameters.THIN_LEVEL_WORK + parameters.THIN_LEVEL_FACTOR * series.units if is_thin else None
        model, found = self._solve(sense, goal, start, share)
        if is_thin and found.status == "limit" and not series.stopped:
            self._levels, self._is_loose = [Level(level.loose or level.rows) for level in self._levels], True
            model, found = self._solve(sense, goal, found.point, None)
        found = _rounded(model, found)
        if found.status == "infeasible":
            self._notes.append(f"objective {number} has no value at any optimum of those before it")
            return None
        if found.status in SOLVED:
            self.stages.append(Stage(number, model, found))
            if self._is_main:
                series.standing = self._at(found, "limit", "")
                series.keep_in_touch()
            return None
        if found.status == "unbounded":
            if not self._is_loose and all(s.result.objective == s.result.bound for s in self.stages):
                cause = f"objective {number} is unbounded over the optima of those before it"
                return replace(self._at(found, "unbounded", cause), ray=found.ray)
            cause = "it is unbounded over points that are not proven to be optima of those before it"
        else:
            cause = found.message
        best = last.result if found.point is None else replace(found, enclosure=None)
        return self._at(best, "limit", f"{cause} (in objective {number})")

    def _solve(self, sense: Sense, goal: Any, start: Point | None, share: int | None) -> tuple[Model, Result]:
        model = derived(self._model, add=[level.rows for level in self._levels], sense=sense, objective=goal)
        series, options = self._series, self._series.options
        if not self._is_main:
            return model, series.solve(model, start=start, work_limit=share)
        given = {"verbose": options.verbose, "workers": options.workers, "client": options.client}
        shown = partial(self._shown, self.stages[-1].result)
        return model, series.solve(model, shown, start=start, work_limit=share, **given)

    def _solved(self) -> Result:
        last = self.stages[-1].result
        if last.status == "enclosed":
            return self._at(last, "enclosed", ENCLOSED)
        assert last.point is not None
        if (doubt := self.first_doubt(last.point)) is None:
            return self._at(last, "optimal", "")
        note = f"objective {doubt.number} is not proven to be exactly optimal"
        if doubt is not self.stages[-1]:
            note += ", so the later ones were optimized over points that are nearly as good in it"
        return self._at(last, "approximate", note)

    def first_doubt(self, point: Point) -> Stage | None:
        """The first stage whose optimum the point is not proven to attain."""
        return next((stage for stage in self.stages if not stage.is_attained_at(point)), None)

    def _at(self, found: Result, status: Any, message: str) -> Result:
        """The model's result at the point of a stage."""
        first, box = self._first, None
        assert found.point is not None
        point: Point | None = found.point
        if found.status != "enclosed":
            objective: Fraction | None = self._first_value(found.point)
        else:
            assert isinstance(found.enclosure, Box)
            box = Box(
                found.enclosure.witness, found.point, objective := self._first_value_on(found.enclosure)
            )
            if status != "enclosed":  # Under any other status, a point is exactly feasible.
                point = objective = None
        results = [stage.result for stage in self.stages] + [found]
        return replace(
            first,
            status=status,
            objective=objective,
            point=point,
            enclosure=box,
            message="; ".join(filter(None, [*self._notes, message])),
            guarantee="",
            _is_irrational=any(result._is_irrational for result in results),
        )

    def _first_value(self, point: Point) -> Fraction:
        """An irrational value comes as a fraction that is no better."""
        first = self._first
        if first.objective is not None and first.status == "optimal" and self.stages[0].is_attained_at(point):
            return first.objective
        value = exact_value(self._model.objective, point)
        return Fraction(value if value.denominator else value.ends()[self._model.sense == "minimize"])

    def _first_value_on(self, box: Box) -> Fraction:
        """The worst value in an enclosure."""
        if box is self._first.enclosure:
            return box.objective
        from intquad.exact.krawczyk import Ranges

        statement = problem_of(derived(self._model, keep=()), lambda: None).statement
        sides = {v: ((low, 0), (high, 0)) for v, (low, high) in zip(statement.variables, box.witness.box)}
        ranges = Ranges(statement.graph, statement.nodes, sides, lambda: None)
        return Fraction(sign_of(self._model.sense) * ranges.of[statement.objective][1][0])

    def _shown(self, before: Result, progress: Progress) -> Progress:
        point = before.point if progress.point is None else progress.point
        assert point is not None
        has_value = (
            exact_value(self._model.objective, point) is not None
        )  # An enclosure's centre may lack one.
        objective = self._first_value(point) if has_value else self._first.objective
        return replace(progress, objective=objective, bound=self._first.bound, point=point)

    def all_optima(self, best: Result, count: int) -> Result:
        """The result with a list of all the points that tie with its own in every objective."""
        last = self.stages[-1]
        if best.status == "enclosed":
            return listing(replace(best, message=f"{best.message}; {NOT_LISTED}"), [], False)
        if best.status != "optimal":
            return listing(best, [] if best.point is None else [best], False)
        found = self._series.solve(last.model, start=best.point, ties=count)
        points: Sequence[Point] = found.points or ()
        sure = [replace(best, point=point) for point in points if self.first_doubt(point) is None]
        if found.status != "optimal" or len(sure) < len(points):
            cause = found.message or "some points are so near in value that their ties are not proven"
            best = replace(best, status="limit" if found.status == "limit" else "approximate", message=cause)
        return listing(best, sure or [best], best.status == "optimal" and bool(found.complete))


def listing(result: Result, listed: Sequence[Result], is_complete: bool) -> Result:
    """The result with a list of the points of others. The first of them becomes its own."""
    points: Any = tuple(entry.point for entry in listed)
    values: Any = tuple(entry.objective for entry in listed)
    if listed:
        result = replace(result, point=points[0], objective=values[0], enclosure=None)
    return replace(
        result, points=points, values=values, complete=is_complete or result.status == "infeasible"
    )

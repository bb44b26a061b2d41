"""The best points that differ in some expressions, the keys. Points that agree in all keys are of one kind.

This is the partition of Murty (1968) and Lawler (1972). Once the best point of a region is listed, with the
keys k1 to km at v1 to vm, the rest of the region falls into the parts

    k1 = v1, ..., k(i-1) = v(i-1), and ki < vi or ki > vi.

Each part takes one solve, however many points a kind has, and keys that are variables add only bounds.
A part is solved only when the list cannot go on without it, and only for points that could enter the list.
"""

import bisect
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cmp_to_key
from typing import Any, NamedTuple

from intquad.model.errors import InputError
from intquad.model.language import Condition, Constraint, Expression, Polynomial
from intquad.model.model import Model, derived, has_functions, later_objectives
from intquad.model.result import Result
from intquad.solver.answer import OPEN_TIE
from intquad.solver.lexicographic import NOT_LISTED, Lexicographic, exact_value, listing, sign_of
from intquad.solver.series import Series
from intquad.solver.solve import INTERRUPTED

_CUTOFF_MARGIN = Fraction(1, 1024)
"""Where ties with a value matter, the cutoff lies beyond it by this share of max(1, |value|)."""
_NOT_EXACT = "some kinds are only proven to be near their best value, so the list may be out of order"


class _Region(NamedTuple):
    """The first keys are fixed, the next lies strictly between two ends, and the others are free."""

    fixed: tuple[Fraction, ...] = ()
    low: Fraction | None = None
    high: Fraction | None = None


class _Best(NamedTuple):
    """The best point of a region. `rank` has its exact value in each objective, as if all were minimized."""

    result: Result
    region: _Region
    rank: tuple[Any, ...]


class Kinds:
    def __init__(self, series: Series, model: Model, keys: Sequence[Expression]) -> None:
        self._series, self._model, self._keys = series, model, keys
        self._wants_ties = not series.options.keep
        self._count = series.options.keep or series.options.ties or 0
        self._goals = [(model.sense, model.objective), *later_objectives(model)]
        self._needs_margin = self._wants_ties or len(self._goals) > 1 or model.reals or has_functions(model)
        self._by_rank = cmp_to_key(self._compare)
        self._listed: list[_Best] = []
        self._found: list[_Best] = []
        """The best points of regions that were solved and not split, best first."""
        self._open: deque[tuple[_Best, Iterator[_Region]]] = deque()
        """Listed points, each with the parts of its region that are unsolved. These hold no better point."""
        self._doubt = ""
        """Why the list is only approximate."""
        self._bounds: dict[str, list[Condition]] = {}
        """The linear constraints on one integer alone."""
        for row in model.constraints:
            if isinstance(row, Constraint) and row.relation != "!=" and (name := _only_variable(row.body)):
                self._bounds.setdefault(name, []).append(row)
        for name in model.reals:
            self._bounds.pop(name, None)

    def result(self, best: Result) -> Result:
        """`best` is the model's own result."""
        if best.status == "unbounded":
            return best
        if best.status == "enclosed":
            best = replace(best, message=f"{best.message}; {NOT_LISTED}")
        if best.status not in ("optimal", "approximate"):
            return listing(best, [best] if best.status == "limit" and best.point is not None else [], False)
        self._take(best, _Region())
        try:
            obstacle = self._fill()
        except KeyboardInterrupt:
            obstacle = self._series.stopped = INTERRUPTED
        entries = sorted(self._listed + self._found, key=self._by_rank)
        if self._wants_ties:
            entries = [entry for entry in entries if self._may_tie(entry, entries[0])]
        if obstacle or self._doubt:
            best = replace(
                best, status="limit" if obstacle else "approximate", message=obstacle or self._doubt
            )
        is_cut = self._wants_ties and len(entries) > self._count
        listed = [entry.result for entry in entries[: self._count]]
        return listing(replace(best, guarantee=""), listed, best.status == "optimal" and not is_cut)

    def _fill(self) -> str:
        """Says what has stood in the way, if anything. One tie more than is listed shows there are more."""
        series, listed, found = self._series, self._listed, self._found
        while len(listed) < self._count + self._wants_ties and (found or self._open):
            if found and (
                self._wants_ties or not self._open or self._compare(found[0], self._open[0][0]) <= 0
            ):
                self._list(found.pop(0))
            elif series.stopped:
                return series.stopped
            elif (region := next(self._open[0][1], None)) is None:
                self._open.popleft()
            elif (result := self._solve(region)).status in ("optimal", "approximate"):
                self._take(result, region)
            elif result.status != "infeasible":
                if result.status == "limit" and result.point is not None:
                    self._take(result, region)
                return (
                    series.stopped
                    or f"the list stops at a kind that ends as {result.status}: {result.message}"
                )
        return ""

    def _list(self, entry: _Best) -> None:
        assert entry.result.point is not None
        values = [exact_value(key, entry.result.point) for key in self._keys]
        for key, value in zip(self._keys, values):
            if value is None:
                raise InputError(f"distinct: {key!r} has no value at one of the best points")
        self._listed.append(entry)
        self._open.append((entry, self._parts(entry.region, values)))
        self._series.log(f"list:      point {len(self._listed):,}, work {self._series.units:,}")

    def _parts(self, region: _Region, values: list[Fraction]) -> Iterator[_Region]:
        for i in range(len(region.fixed), len(values)):
            low, high = (region.low, region.high) if i == len(region.fixed) else (None, None)
            if self._may_be(self._keys[i], values[i] - 1, low):
                yield _Region(tuple(values[:i]), low, values[i])
            if self._may_be(self._keys[i], values[i] + 1, high):
                yield _Region(tuple(values[:i]), values[i], high)

    def _may_be(self, key: Expression, neighbour: Fraction, end: Fraction | None) -> bool:
        """False if the key is an integer variable, and bounds keep it from the next value on one side."""
        name = _only_variable(key)
        if name not in self._bounds or not isinstance(key, Polynomial) or key.terms != {(name,): 1}:
            return True
        return neighbour != end and all(row.holds({name: neighbour}) for row in self._bounds[name])

    def _solve(self, region: _Region) -> Result:
        conditions = [key == value for key, value in zip(self._keys, region.fixed)]
        key = self._keys[len(region.fixed)]
        conditions += [] if region.low is None else [key > region.low]
        conditions += [] if region.high is None else [key < region.high]
        model = derived(self._model, add=conditions)
        first = self._series.solve(model, cutoff=self._cutoff())
        self._series.keep_in_touch()
        return Lexicographic(self._series, model, first, is_main=False).result()

    def _cutoff(self) -> Fraction | None:
        """The value of the first objective that a point must beat to enter the list."""
        missing = self._count - len(self._listed)
        if not self._wants_ties and len(self._found) < missing:
            return None
        value = (self._listed[0] if self._wants_ties else self._found[missing - 1]).result.objective
        assert value is not None
        margin = _CUTOFF_MARGIN * max(Fraction(1), abs(value)) if self._needs_margin else 0
        return value + sign_of(self._model.sense) * margin

    def _take(self, result: Result, region: _Region) -> None:
        assert result.point is not None
        values = [(sign_of(sense), exact_value(goal, result.point)) for sense, goal in self._goals]
        entry = _Best(result, region, tuple(None if x is None else x if s > 0 else -x for s, x in values))
        if self._wants_ties and self._listed and not self._may_tie(entry, self._listed[0]):
            return
        if result.status == "approximate":
            self._doubt = _NOT_EXACT
        bisect.insort(self._found, entry, key=self._by_rank)

    def _may_tie(self, entry: _Best, best: _Best) -> bool:
        """False if the entry's region is proven to hold no point as good as `best`."""
        if entry.result.status != "approximate":
            return self._compare(entry, best) <= 0
        bound, value = entry.result.bound, best.result.objective
        return bound is None or value is None or sign_of(self._model.sense) * (bound - value) <= 0

    def _compare(self, a: _Best, b: _Best) -> int:
        """In lexicographic order. To have no value is worse than any value."""
        for x, y in zip(a.rank, b.rank):
            try:
                order = (x is None) - (y is None) or (0 if x is None else -1 if x < y else int(x != y))
            except InputError:  # Two irrational values could not be compared.
                order, self._doubt = 0, OPEN_TIE
            if order:
                return order
        return 0


def _only_variable(expression: Expression) -> str:
    """The name of x in a x + b, and otherwise the empty string."""
    if not isinstance(expression, Polynomial) or not expression.is_cheap or len(expression.terms) > 2:
        return ""
    names = [name for monomial in expression.terms for name in monomial]
    return names[0] if len(names) == 1 else ""

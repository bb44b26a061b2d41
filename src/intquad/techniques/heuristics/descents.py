"""The local solvers on a smooth problem: a minimum in doubles, and guesses of what is active there.

A small problem gets dense SQP, and any other a sparse interior-point method. Nothing here is trusted.
"""

import math
from collections.abc import Container, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from intquad import parameters
from intquad.exact.doubles import float_above, float_below
from intquad.model import ranges as rs
from intquad.model.graph import Rational
from intquad.techniques.heuristics._sqp import Barrier, GraphSQP
from intquad.techniques.heuristics.repair import typical_sizes
from intquad.techniques.heuristics.smooth import Row, SmoothProblem
from intquad.tree.budget import Budget

Minimum = tuple[list[float], float]
"""A point and its value."""
_KERNEL_OPERATIONS, _KERNEL_CHECK = 2_000_000, 5_000_000
"""The kernel's operations in one unit of work, and between two of its calls of `check`."""


class _Exhausted(Exception):
    """A descent has used up the work that it was allowed."""


class Guess(NamedTuple):
    """A local minimum, in the variables of the smooth problem."""

    x: list[float]
    scales: list[float]
    ends: dict[int, Rational]
    """The variables that are at a bound, or are integers."""
    active: list[Row]
    tolerance: float
    """By how much of its scale a variable may be rounded."""


class Descent:
    """What both local solvers need of one smooth problem."""

    def __init__(self, problem: SmoothProblem, budget: Budget) -> None:
        self.problem, self._budget, self._tape = problem, budget, problem.tape()
        self._low = [float_above(low[0]) for low, _ in problem.bounds]
        self._high = [max(float_below(high[0]), a) for a, (_, high) in zip(self._low, problem.bounds)]
        self._needs_margin = [
            not row.is_equation and (row.is_strict or problem.degree(row.node) > 1) for row in problem.rows
        ]
        """The rows that get a margin first: the strict and the nonlinear inequalities."""
        self._until = 0.0

    def run(self, start: list[float], is_near: bool) -> Minimum | None:
        """Find a local minimum from a start, or None. `is_near` asks for one that is close to the start."""
        raise NotImplementedError

    def guesses(self, x: list[float]) -> Iterator[Guess]:
        """Candidates for an exact point: the last local minimum, then points ever further inside its rows."""
        raise NotImplementedError

    def value(self, x: list[float]) -> float:
        return math.inf if self._tape is None else self._tape.value(x)

    def gradients(self, guess: Guess) -> list[dict[int, float]]:
        """The gradients of the active rows, with each entry times its variable's scale."""
        wanted, values = {*guess.active}, self._tape.linearized(guess.x)[1:] if self._tape else []
        rows = [gradient for row, (_, gradient) in zip(self.problem.rows, values) if row in wanted]
        return [{i: a * guess.scales[i] for i, a in gradient.items()} for gradient in rows]

    def released(self, guess: Guess, integers: Container[int]) -> Guess | None:
        """The guess with some variables taken off their bounds, or None if none needs that.

        A row whose variables are all at bounds may hold in doubles and yet fail exactly, because the data
        were rounded. One variable of each such row is freed, which can mend the row by moving into its range,
        and the row becomes active.
        """
        problem, graph, ends, active = self.problem, self.problem.graph, dict(guess.ends), [*guess.active]
        values = self._tape.linearized(guess.x)[1:] if self._tape else []
        closed = [
            (row, slope) for row, (_, slope) in zip(problem.rows, values) if slope.keys() <= ends.keys()
        ]
        nodes = graph.below([row.node for row, _ in closed])
        self._budget.spend(parameters.GRAPH_VISIT * len(nodes) / 5)
        exact = graph.evaluate(nodes, ends)
        for row, slope in closed:
            sign = (exact[row.node] > 0) * row.is_equation - (exact[row.node] < 0)
            for i, rate in slope.items() if sign else ():
                far = problem.bounds[i][1 if sign * rate < 0 else 0][0]
                if rate and i in ends and i not in integers and ends[i] != far:
                    del ends[i]
                    active += [row] * (row not in active)
                    break
        return guess._replace(ends=ends, active=active) if len(ends) < len(guess.ends) else None

    def _allow(self) -> None:
        """Start a descent's allowance of work: a fixed amount, or as much as the solve has used so far."""
        self._until = self._budget.work + max(parameters.POLISH_DESCENT, self._budget.work)

    def _charge(self, operations: int = _KERNEL_CHECK) -> None:
        self._budget.spend(operations / _KERNEL_OPERATIONS)
        if self._budget.work > self._until:
            raise _Exhausted

    def _margins(self, margin: float, everywhere: bool) -> list[float]:
        rows = zip(self.problem.rows, self._needs_margin)
        return [margin * (needs_margin or (everywhere and not row.is_equation)) for row, needs_margin in rows]

    def guess(self, x: list[float], margin: float = 0, everywhere: bool = False) -> Guess | None:
        """The active bounds and rows at a point. None if a row is plainly violated.

        `margin` and `everywhere` say how the rows were tightened to find the point. Those rows are not
        active.
        """
        problem, scales, ends, active = self.problem, typical_sizes(x, self._low, self._high), {}, []
        for i, (low, high) in enumerate(problem.bounds):
            for end, distance in ((low, x[i] - self._low[i]), (high, self._high[i] - x[i])):
                is_near = distance < parameters.SPATIAL_ACTIVE * scales[i] and not (everywhere or end[1])
                if is_near or rs.is_point((low, high)):
                    ends[i] = end[0]
        values = self._tape.linearized(x)[1:] if self._tape else []
        self._budget.charge(10 * len(x) + sum(5 * len(gradient) + 10 for _, gradient in values))
        for row, own, (value, gradient) in zip(problem.rows, self._margins(margin, everywhere), values):
            slack = value / (max([abs(a) * scales[i] for i, a in gradient.items()], default=0) or 1)
            if not -1e-6 < slack < (1e-6 if row.is_equation else math.inf) and abs(value) > 1e-9:
                return None
            if row.is_equation or (not own and slack < parameters.SPATIAL_ACTIVE):
                active.append(row)
        return Guess(x, scales, ends, active, margin / 100 or 1e-8)


class DenseDescent(Descent):
    """Sequential quadratic programming with dense matrices, for a small problem."""

    def __init__(self, problem: SmoothProblem, budget: Budget) -> None:
        super().__init__(problem, budget)
        self._kernel = (
            None
            if self._tape is None
            else GraphSQP(self._tape, [row.is_equation for row in problem.rows], self._charge)
        )

    def run(self, start: list[float], is_near: bool) -> Minimum | None:
        return self._inside(start, 0, False)

    def _inside(self, start: list[float], margin: float, everywhere: bool) -> Minimum | None:
        """A local minimum and its value, with a margin on the rows that need it, or on all and the bounds."""
        low, high = self._low[:], self._high[:]
        inside = [min(max(v, a), b) for v, a, b in zip(start, low, high)]
        for i, (scale, ends) in enumerate(
            zip(typical_sizes(inside, self._low, self._high), self.problem.bounds)
        ):
            step = min(max(margin, parameters.SPATIAL_MARGINS[0]), (high[i] - low[i]) / scale / 4)
            if everywhere or ends[0][1]:
                low[i] += step * max(abs(low[i]), min(scale, 1)) if low[i] > -math.inf else 0
            if everywhere or ends[1][1]:
                high[i] -= step * max(abs(high[i]), min(scale, 1)) if high[i] < math.inf else 0
        self._allow()
        return _unless_huge(self._solve(inside, low, high, self._margins(margin, everywhere)))

    def _solve(
        self, start: list[float], low: list[float], high: list[float], margins: list[float]
    ) -> Minimum | None:
        if self._kernel is None:
            return None
        try:
            found = self._kernel.descend(start, low, high, margins)
        except _Exhausted:
            return None
        work, self._kernel.work = self._kernel.work, 0
        self._budget.spend(0.05 + work / _KERNEL_OPERATIONS)
        return found and found[:2]

    def guesses(self, x: list[float]) -> Iterator[Guess]:
        if (first := self.guess(x, 0, False)) is not None:
            yield first
        for margin in parameters.SPATIAL_MARGINS:
            for everywhere in (False, True):
                is_same = not (everywhere or any(self._needs_margin))
                found = (x, 0) if is_same else self._inside(x, margin, everywhere)
                if found is not None and (guess := self.guess(found[0], margin, everywhere)) is not None:
                    yield guess


class SparseDescent(Descent):
    """A sparse interior-point method.

    The integers may be among the problem's variables, so that one kernel serves all their values.
    """

    def __init__(self, problem: SmoothProblem, budget: Budget, integers: Sequence[int], gap: float) -> None:
        super().__init__(problem, budget)
        self._integers, self._accuracy = integers, min(gap / 10, 1e-7)
        self._inner = [*self._low], [*self._high]
        """The bounds, with a margin on those that are strict."""
        for i, (low, high) in enumerate(problem.bounds):
            room = min(self._high[i] - self._low[i], 1)
            for ends, (end, inwards) in zip(self._inner, (low, high)):
                if inwards and math.isfinite(ends[i]):
                    ends[i] += inwards * parameters.SPATIAL_MARGINS[0] * max(abs(float(end)), room)

    @cached_property
    def _kernel(self) -> Barrier | None:
        rows = self.problem.rows
        kinds = [row.is_equation for row in rows], [row.is_strict for row in rows]
        try:
            return None if self._tape is None else Barrier(self._tape, *kinds, lambda n: self._charge(n // 2))
        except (_Exhausted, OverflowError):
            return None

    def run(self, start: list[float], is_near: bool) -> Minimum | None:
        """Find a local minimum over the reals, with the integers fixed at their rounded starting values."""
        barrier = parameters.NEAR_BARRIER if is_near else parameters.FIRST_BARRIER
        low, high = (ends[:] for ends in self._inner)
        for i in self._integers:
            low[i] = high[i] = float(round(start[i]))
            if not self._low[i] <= low[i] <= self._high[i]:
                return None
        self._allow()
        self._budget.charge(3 * len(start))
        try:
            kernel, accuracy = self._kernel, self._accuracy
            return (
                None if kernel is None else _unless_huge(kernel.descend(start, low, high, barrier, accuracy))
            )
        except _Exhausted:
            return None

    def guess(self, x: list[float], margin: float = 0, everywhere: bool = False) -> Guess | None:
        if (found := super().guess(x, margin, everywhere)) is not None:
            found.ends.update({i: round(x[i]) for i in self._integers})
        return found

    def guesses(self, x: list[float]) -> Iterator[Guess]:
        assert self._kernel is not None
        low, high, last = self._low[:], self._high[:], None
        for i in self._integers:
            low[i] = high[i] = x[i]
        for on_linear, on_curved in ((True, True), (True, False), (False, False)):
            self._until = math.inf
            if (found := self._kernel.settle(low, high, on_linear, on_curved)) is None:
                continue
            point, scales, tight = found
            self._budget.charge(10 * len(x))
            ends: dict[int, Rational] = {
                i: a[0] if v <= low[i] else b[0]
                for i, (v, (a, b)) in enumerate(zip(point, self.problem.bounds))
                if not low[i] < v < high[i]
            }
            ends |= {i: round(x[i]) for i in self._integers}
            if last != (last := (ends, tight)):
                scales = [max(abs(v), scale) for v, scale in zip(point, scales)]
                rows = [self.problem.rows[r] for r in tight if not self.problem.rows[r].is_strict]
                yield Guess(point, scales, ends, rows, 1e-10 if on_curved else 1e-14)


def _unless_huge(found: Minimum | None) -> Minimum | None:
    return found if found and all(abs(v) < parameters.SPATIAL_LARGEST for v in found[0]) else None

"""A linear problem as sparse rows, exactly and in doubles. Nothing here is n by n.

The first `own` rows are the problem's, and cuts follow. The *goal* is the row cutoff - objective >= 0.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from intquad.exact.doubles import float_above, float_below
from intquad.model.graph import Rational
from intquad.model.problem import Problem
from intquad.model.terms import Terms, rounded, scaled, shifted
from intquad.proof.notation import GOAL
from intquad.relax.sparse._rows import Rows

if TYPE_CHECKING:
    from intquad.relax.sparse.formulation import Formulation

Vector = NDArray[Any]

_GOAL_BITS = 100
"""More than a double has, so that the kernel knows a shifted goal to be rounded."""


class ExactRow(NamedTuple):
    """The fact `terms` >= 0. If there is an opposite one, the row has two sides: terms <= width."""

    terms: Terms
    name: int
    width: int | None = None
    opposite: int | None = None


class SparseProgram:
    """`rows` are exact, and `kernel` has them in doubles, after the goal. Cuts are added to both.

    A strict inequality counts as a weak one. Raises OverflowError if doubles cannot hold the numbers.
    """

    def __init__(
        self, problem: Problem, check: Callable[[], None], formulation: "Formulation | None" = None
    ) -> None:
        """With a formulation, the problem is its linear one."""
        self.problem, self.size, self.formulation = problem, problem.size, formulation
        self.whole = np.ones(self.size, np.uint8)
        self.whole[list(problem.reals)] = 0
        self.integers = np.flatnonzero(self.whole[: self.size if formulation is None else formulation.size])
        """Those to branch on. A defined column that is `whole` becomes so with them."""
        self.moving = self.whole.copy()
        """Marks the columns whose bounds the LP takes from a node."""
        for term in formulation.terms if formulation is not None else ():
            self.moving[[term.column, *term.operands]] |= not term.is_convex
        self.objective, self.constant = problem.objective, problem.objective.get((), 0)
        self.has_whole_values = all(
            map(problem.reals.isdisjoint, (formulation.exact if formulation else problem).objective)
        )
        """Whether the objective takes only whole values, so that a bound may be rounded up."""
        self.lower, self.upper = problem.bounds
        self.lo = np.array([-math.inf if end is None else float_below(end) for end in self.lower])
        self.hi = np.array([math.inf if end is None else float_above(end) for end in self.upper])
        self.lo, self.hi = _moderate(self.lo), -_moderate(-self.hi)
        self.in_irrational_objective = np.zeros(self.size, bool)
        """Marks the variables of an irrational objective. Fixing them is what closes a node that ties."""
        if formulation is not None and formulation.columns.is_irrational:
            columns = [j for m in formulation.exact.objective for j in m]
            self.in_irrational_objective[formulation.graph.variables(columns)] = 1
            self.moving |= np.isinf(self.hi - self.lo)
        self.rows = _rows(problem, check)
        self.own = len(self.rows)
        """The rows from here on are cuts."""
        self.names = len(problem.constraints)
        """The greatest name that is in use."""
        self.local: set[int] = set()
        """The names of the cuts that hold only on the node in hand."""
        self._load()

    def _load(self) -> None:
        self.kernel = kernel = Rows(self.whole)
        goal, self.goal_shift = _in_doubles(scaled(shifted(self.objective, -self.constant), -1))
        kernel.append(goal, GOAL)
        kernel.set_ceiling(math.inf)
        for row in self.rows[: self.own]:
            _append(kernel, row)
        kernel.link()
        for row in self.rows[self.own :]:
            _append(kernel, row)
        _, _, _, columns, values = kernel.arrays(0, 1)
        self.cost = np.zeros(self.size)
        self.cost[columns] = -values
        self.unit = 1 << kernel.exponent + self.goal_shift
        """The objective is `constant` plus this times the scaled one, `cost`.x."""

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"kernel": None, "rows": list(self.rows), "local": set(self.local)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._load()

    def with_rows(self, rows: list[ExactRow]) -> "SparseProgram":
        """A copy for exact arithmetic, whose kernel still has the old rows."""
        other = SparseProgram.__new__(SparseProgram)
        other.__dict__.update(self.__dict__, rows=rows, local=set())
        return other

    def loaded_with(self, ends: Mapping[int, tuple[Rational | None, Rational | None]]) -> "SparseProgram":
        """Give such a copy a kernel of its own, and these bounds for some columns."""
        self.lower, self.upper = [*self.lower], [*self.upper]
        self.lo, self.hi = self.lo.copy(), self.hi.copy()
        for j, (low, high) in ends.items():
            self.lower[j], self.lo[j] = low, -math.inf if low is None else float_below(low)
            self.upper[j], self.hi[j] = high, math.inf if high is None else float_above(high)
        self._load()
        return self

    def new_name(self) -> int:
        self.names += 1
        return self.names

    def add_cuts(self, cuts: Sequence[ExactRow]) -> None:
        for cut in cuts:
            _append(self.kernel, cut)
            self.rows.append(cut)

    def remove_cuts(self, places: Sequence[int]) -> None:
        is_gone = np.zeros(1 + len(self.rows), np.uint8)
        is_gone[1:][places] = 1
        self.kernel.remove(is_gone)
        self.rows = [row for row, gone in zip(self.rows, is_gone[1:].tolist()) if not gone]

    def unscaled(self, bound: float) -> Rational:
        """A bound on the scaled objective as one on the objective."""
        top, bottom = bound.as_integer_ratio()
        if self.has_whole_values:
            return self.problem.attainable(self.constant - (-top * self.unit // bottom))
        return Fraction(self.constant * bottom + top * self.unit, bottom)

    def ceiling(self, cutoff: Rational, is_inclusive: bool) -> float:
        """The greatest scaled objective that a point which matters may have."""
        if self.has_whole_values:
            cutoff = self.problem.level_below(math.floor(cutoff) + 1 if is_inclusive else cutoff)
        return float_above(Fraction(cutoff - self.constant, self.unit))


def _moderate(lo: Vector) -> Vector:
    """Weaker lower bounds, with which no product overflows."""
    return np.where(lo < -1e150, -math.inf, np.minimum(lo, 1e150))


def _in_doubles(goal: Terms) -> tuple[dict[tuple[int, ...], Any], int]:
    """The goal over 2^shift, and that shift. Many terms' common denominator may be too long for a double."""
    lengths = [c.bit_length() for c in goal.values()]
    if (shift := max(lengths, default=0) - _GOAL_BITS) <= 0:
        return goal, 0
    if min(lengths) < shift - 4 * _GOAL_BITS:
        raise OverflowError
    return {m: c / (1 << shift) for m, c in goal.items()}, shift


def _append(kernel: Rows, row: ExactRow) -> None:
    high = None if row.width is None else row.width - row.terms.get((), 0)
    kernel.append(row.terms, row.name, row.opposite, high)


def _rows(problem: Problem, check: Callable[[], None]) -> list[ExactRow]:
    """All but the bounds, rounded as the checker has them. Two neighbours that are opposite make one row."""
    rows: list[ExactRow] = []
    reals, strict = problem.reals, problem.strict
    for name, p in enumerate(problem.constraints, 1):
        if name % 1000 == 0:
            check()
        if len(p) - (() in p) == 1:
            continue
        if reals and all(map(reals.isdisjoint, p)):
            p = rounded(shifted(p, -(name - 1 in strict)))
        last = rows[-1] if rows and rows[-1].width is None else None
        if last is not None and _is_opposite(last.terms, p):
            rows[-1] = ExactRow(last.terms, last.name, last.terms.get((), 0) + p.get((), 0), name)
        else:
            rows.append(ExactRow(p, name))
    return rows


def _is_opposite(p: Terms, q: Terms) -> bool:
    """But for their constants."""
    return len(p) - (() in p) == len(q) - (() in q) and all(q.get(m) == -c for m, c in p.items() if m)

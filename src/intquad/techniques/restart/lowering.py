"""Restarts a box as the polynomials that relax it, and tries each of their points on the graph.

A point that the graph refutes, or gives another value, shows which operator to branch on. An objective N / D
is minimized as N - c D for the cutoff c, and anew each time that c falls (Dinkelbach, 1967).
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from intquad import parameters
from intquad.model import ranges as rs
from intquad.model.graph import Rational, TooLarge, plain, quotient
from intquad.model.problem import Problem, SparseRow
from intquad.model.terms import (
    Row,
    Terms,
    combine,
    degree,
    from_row,
    multiply,
    rounded,
    shifted,
    substitute,
    translate,
)
from intquad.nodes.box import BoxContext, BoxNode
from intquad.nodes.lattice_context import LatticeContext
from intquad.operators.branching import Split
from intquad.operators.quotients import Quotient
from intquad.proof.journal import Step
from intquad.proof.notation import rescaled_goal
from intquad.techniques.lattice import lattice_context
from intquad.techniques.restart.polynomials import Polynomials
from intquad.tree.context import Restart
from intquad.tree.pool import Bound, View
from intquad.tree.rays import Unbounded, ray_start
from intquad.tree.tasks import lacking_bounds

POLE = (
    "no bound could be derived for a quotient, whose divisor comes near zero: keep the divisor away from zero"
)


class Lowering(Restart):
    """The search on a box's polynomial relaxation: a lattice search, or a spatial one if it has reals."""

    def __init__(self, context: BoxContext, node: BoxNode, relaxed: Polynomials) -> None:
        self.relaxed, self._pool = relaxed, context.pool
        self.split: Split | None = None
        """Set once the polynomials have been seen to allow too much."""
        self.is_stale = False
        """Whether to start again, as the objective N - c D has a c that is no longer the cutoff."""
        self.obstacle = ""
        self.is_final = False
        """Whether no lower cutoff can remove the obstacle."""
        self._end = self._pool.end
        self._ceiling: Bound = math.inf
        """The least value at a point that the search counts as found, though the pool does not."""
        self._has_ray = False
        objective, unit = relaxed.goal(self._pool.cutoff)
        self._is_ratio = unit is None
        self._problem = _problem(relaxed, objective, unit or Fraction(1))
        self._view = View(self._problem, self._pool, self._judge, is_comparable=not self._is_ratio)
        self._view.epsilon = Fraction(0)
        if self._is_ratio and self._end is not None:
            self._view.demand(0, self._end[1])
        if self._problem.reals:
            from intquad.techniques.spatial import polisher, spatial_context

            polish = polisher(lambda: context.statement, self._pool, context.budget, relaxed.point)
            inner: Any = spatial_context(context.budget, self._view, context.certify, polish)
            if not isinstance(node.subproof.bound, float):
                next(iter(inner.nodes)).bound = self._view.inner(node.subproof.bound)
        else:
            inner = lattice_context(context.budget, self._view, context.certify)
        self._patience = (
            parameters.REAL_LOWERING_PATIENCE if self._problem.reals else parameters.LOWERING_PATIENCE
        )
        super().__init__(node, inner)
        node.subproof.restart = self if context.certify else None

    def bound(self) -> Bound:
        if not self._is_ratio:
            return min(self.context.bound(), self._ceiling)
        assert isinstance(self.context, LatticeContext)  # With real variables, a quotient is a variable.
        return math.inf if self.context.is_closed and self._ceiling == math.inf else -math.inf

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        cutoff = self._end[0] if self._is_ratio and self._end is not None else None
        yield from self.relaxed.steps(cutoff if self._is_ratio else bound)
        yield from rescaled_goal(self._problem.objective)
        yield from self.context.proof((None if cutoff is None else 0) if self._is_ratio else bound)

    def is_abandoned(self) -> bool:
        """Whether to stop, once it is known that the box needs a split or a new start.

        The search still gets a few more steps, since a better point gives a better split or cutoff.
        """
        must_end = (
            self.is_stale or self.obstacle or (self.split is not None and self._pool.matters(self._ceiling))
        )
        self._patience -= bool(must_end)
        return self._patience <= 0

    def outer_rows(self, rows: Sequence[Row]) -> Sequence[Row]:
        """The rows that hold no auxiliary variable, rewritten in the model's own variables."""
        size = self.relaxed.graph.size
        weights = [({atom: a for atom, a in zip(self.relaxed.columns, row) if a}, row[-1]) for row in rows]
        return [(*(w.get(i, 0) for i in range(size)), c) for w, c in weights if max(w, default=0) < size]

    def conclude(self) -> None:
        """If the search has ended with its problem open, record the obstacle and a split that may help."""
        if self.context.nodes or self._has_ray:
            return
        relaxed, graph = self.relaxed, self.relaxed.graph
        if places := self.context.endless():
            atoms = [relaxed.columns[i] for i in places]
            variables = [atom for atom in atoms if atom < graph.size]
            is_pole = self._problem.reals and not variables
            self.obstacle = POLE if is_pole else lacking_bounds(variables or graph.variables(atoms))
        elif self._problem.reals and not self.obstacle:
            from intquad.nodes.spatial_context import NOT_RATIONAL, TOO_FINE

            self.obstacle = self.context.obstacle()
            has_equations = any(graph[node].operator == "in" for node in relaxed.box.statement.nodes)
            if self.obstacle == NOT_RATIONAL and not has_equations:
                self.obstacle = TOO_FINE  # Its equations only name quotients and sums.
        if self.obstacle:
            self.split = self.split or relaxed.refuting_split(None)

    def _offer(self, t: Sequence[Rational]) -> Rational | None:
        """Offer a point of the polynomials to the pool. Returns its true value, if it is feasible."""
        point = self.relaxed.point(t)
        value = self.relaxed.box.statement.value(point)
        if value is not None:
            self._pool.offer(point, value)
        return value

    def _judge(self, t: Sequence[Rational], value: Rational) -> None:
        """Take a point that the search has found. If the polynomials misstate it, look only below it."""
        try:
            true_value = self._offer(t)
            if not self._view.matters(value) or not self._is_misstated(t, value, true_value):
                return
        except TooLarge as error:
            self.obstacle, self._patience = error.cause, 0
        self._ceiling = min(self._ceiling, self._view.outer(value))
        if not self._problem.reals:
            self._view.demand(value)
        elif self.split is not None:
            self.context.look_below(value)  # type: ignore[attr-defined]

    def _is_misstated(self, t: Sequence[Rational], value: Rational, true_value: Rational | None) -> bool:
        """Whether the polynomials misjudge the point t. If they do, this also sets `split` or `is_stale`."""
        relaxed = self.relaxed
        if self._problem.reals:
            if true_value == self._view.outer(value):
                return False
            self.split = _spatial_split(relaxed) or relaxed.refuting_split(t) or relaxed.refuting_split(None)
        elif self._is_ratio and self._end != self._pool.end and true_value is not None:
            self.is_stale = True
        elif (split := relaxed.refuting_split(t)) is None and true_value is not None and self._pool.count:
            return False
        else:
            self.split = split or relaxed.refuting_split(None)
        return True

    def follow_ray(self, found: Unbounded) -> None:
        """Raise Unbounded if a ray of the polynomials is one of the model, or else split against it."""
        self._has_ray = True
        if self._problem.reals or self._is_ratio:
            self._ceiling = -math.inf
        start = found.point
        try:
            if self._is_exact_along(start, found.ray):
                self._follow_ratio(start, found.ray) if self._is_ratio else self._raise_ray(start, found.ray)
        except TooLarge as error:
            self.obstacle = error.cause

    def _is_exact_along(self, start: Sequence[Rational], ray: Sequence[Rational]) -> bool:
        """Whether the polynomials state the model in full. If not, this sets a split against the ray."""
        relaxed = self.relaxed
        self._offer(start)
        self.split = relaxed.refuting_split(None)
        if self.split is not None and not any(
            relaxed.graph[node].operator == "exp" for node in relaxed.box.ranges
        ):
            self.split = relaxed.refuting_split(_along(start, ray, parameters.FAR_STEPS)) or self.split
        return self.split is None

    def _raise_ray(self, start: Sequence[Rational], ray: Sequence[Rational]) -> None:
        first, second = (self.relaxed.point(_along(start, ray, j)) for j in (0, 1))
        raise Unbounded(first, [b - a for a, b in zip(first, second)])

    def _follow_ratio(self, start: Sequence[int], ray: Sequence[int]) -> None:
        """Along the ray N / D falls without end, or tends to a limit that an optimum must reach."""
        objective, box = self.relaxed.objective, self.relaxed.box
        assert isinstance(objective, Quotient)
        line = [from_row([r, x]) for x, r in zip(start, ray)]
        top, bottom = (
            substitute(p, line) for p in (objective.top, self.relaxed.arithmetic.bottom(objective))
        )
        if degree(top) > degree(bottom):
            self._raise_ray(_along(start, ray, _falling_from(top, bottom)), ray)
        limit = plain(Fraction(top.get(max(bottom), 0), bottom[max(bottom)]))
        for digits in range(0, parameters.LIMIT_DIGITS if self._pool.epsilon else 1):
            if self._pool.matters(limit):
                self._offer(_along(start, ray, 10**digits))
        low, high = box[box.statement.objective]
        if low <= (limit, 0) < high:
            self.split = Split(box.statement.objective, limit)
        elif low == (limit, 1):
            self.obstacle = "the objective comes ever nearer to its bound, but no point reaches it"
            self.is_final, self.is_stale = True, False
        else:
            self.is_stale = True


def _problem(relaxed: Polynomials, objective: Terms, unit: Fraction) -> Problem:
    reals = frozenset(i for i, atom in enumerate(relaxed.columns) if not relaxed.graph.denominators[atom])
    rows = [
        SparseRow(rounded(shifted(p, -is_strict)))
        if all(map(reals.isdisjoint, p))
        else SparseRow(p, None, is_strict)
        for p, is_strict in relaxed.rows
    ]
    return Problem(len(relaxed.columns), objective, rows, reals, unit)


def _spatial_split(relaxed: Polynomials) -> Split | None:
    """Where few variables feed many undecided operators, halving a range decides several at once."""
    box = relaxed.box
    if len(relaxed.inexact) <= parameters.OPERATORS_PER_VARIABLE * len(box.statement.variables):
        return None
    variables = relaxed.graph.variables(relaxed.inexact)
    ranges = {v: box[v] for v in variables if relaxed.branches.count(v) < parameters.MAX_HALVINGS}
    widths = {
        v: high[0] - low[0] for v, (low, high) in ranges.items() if rs.is_finite(low) and rs.is_finite(high)
    }
    if len(widths) < len(ranges) or not any(widths.values()):
        return None
    variable = max(widths, key=widths.__getitem__)
    return Split(variable, quotient(sum(end[0] for end in ranges[variable]), 2))


def _along(start: Sequence[Rational], ray: Sequence[Rational], steps: int) -> list[Rational]:
    return [x + steps * r for x, r in zip(start, ray)]


def _falling_from(top: Terms, bottom: Terms) -> int:
    """A j from which top / bottom, which tends to minus infinity, falls at every step."""
    fall = combine([(1, multiply(top, translate(bottom, [1]))), (-1, multiply(translate(top, [1]), bottom))])
    start = ray_start({(0,): -1}, [shifted(fall, -1)], [0], [1])
    assert start is not None
    return start[0]

"""Restarts a box of integers with irrational functions as a lattice problem.

The work then grows with the number of digits in the ranges, and not with their length as under bisection.

The problem is a relaxation, and each of its points is judged exactly on the statement. If none is below the
cutoff, the box is closed. Otherwise its best point is cut out of the box, in a window:

- While a Taylor polynomial is coarse, the window reaches to where the curvature outweighs the error. With a
  cubic, its relative width is about the square of the box's, so a few levels serve any length.
- After that the window is the point itself, which evaluation closes. The best point always takes this way.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from intquad import parameters
from intquad.model import ranges as rs
from intquad.model.graph import Rational, TooLarge
from intquad.model.irrational import Irrational
from intquad.model.terms import Row
from intquad.nodes.box import BoxContext, BoxNode
from intquad.nodes.lattice_context import LatticeContext
from intquad.operators.branching import Split
from intquad.operators.functions.estimators import Taylor
from intquad.proof.journal import Step
from intquad.proof.notation import rescaled_goal
from intquad.techniques.branch.bisection import bisect, carve, centre
from intquad.techniques.lattice import lattice_context
from intquad.techniques.restart.estimates import Estimates
from intquad.techniques.restart.projection import Projection
from intquad.tree.context import Restart
from intquad.tree.pool import Bound, View


def is_long(context: BoxContext, node: BoxNode) -> bool:
    """Whether a box is worth lowering. Part of one that was lowered is, until it has very few points."""
    ranges = [node.box[variable] for variable in context.statement.variables]
    if context.statement.reals or not all(rs.is_finite(end) for r in ranges for end in r):
        return False
    lengths = [high[0] - low[0] + 1 for low, high in ranges]
    if node.doublings is None:
        return bool(max(lengths, default=0) > parameters.LOWERED_RANGE)
    return bool(math.prod(lengths) > parameters.FEW_POINTS)


def precision(node: BoxNode) -> int:
    """The significant bits to which irrational values are enclosed on this box.

    Among N points, the best two values are typically 1 / N apart, so that takes log2(N) bits. An error may
    also be multiplied by a variable, which adds the bits of the longest. Each failure doubles the result.
    """
    box = node.box
    bits = [max(-box[v][0][0], box[v][1][0]).bit_length() for v in box.statement.variables]
    needed = min(sum(bits), parameters.ESTIMATE_VARIABLES * max(bits)) + max(bits)
    return int(needed + parameters.ESTIMATE_SPARE_BITS) << (node.doublings or 0)


class EstimatedLowering(Restart):
    """The lattice search on a box's relaxation in integers. It ends by closing the box or cutting it up."""

    def __init__(self, context: BoxContext, node: BoxNode, estimates: Estimates) -> None:
        self._estimates, self._pool = estimates, context.pool
        self._projection = projection = Projection(estimates, self._pool.cutoff, context.budget.charge)
        self._view = View(projection.problem, self._pool, self._judge, is_comparable=not projection.is_ratio)
        self._view.epsilon = Fraction(0)
        if projection.is_ratio and self._pool.end is not None:
            self._view.demand(0, self._pool.is_inclusive)
        self._last: Sequence[Rational] | None = None
        """The best point that the search counts as found, though it is still below the cutoff."""
        self._ceiling: Bound = math.inf
        """Its value in the relaxation."""
        self._is_infeasible = self._is_rejected = False
        """Whether that point is infeasible, and whether the pool has not kept it."""
        self._patience = parameters.LOWERING_PATIENCE
        super().__init__(node, lattice_context(context.budget, self._view, context.certify))
        node.subproof.restart = self if context.certify else None

    def bound(self) -> Bound:
        if not self._projection.is_ratio:
            return min(self.context.bound(), self._ceiling)
        assert isinstance(self.context, LatticeContext)
        return math.inf if self.context.is_closed and self._last is None else -math.inf

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        yield from self._projection.steps(bound)
        yield from rescaled_goal(self._projection.problem.objective)
        yield from self.context.proof(self._projection.target(bound))

    def outer_rows(self, rows: Sequence[Row]) -> None:
        return None

    def is_abandoned(self) -> bool:
        """Whether to stop. Once the relaxation has misjudged a point, the search gets only a few more steps.

        Each point that improves the cutoff renews that allowance.
        """
        self._patience -= self._is_rejected or (self._last is not None and bool(self._projection.shares))
        return self._patience <= 0

    def _judge(self, t: Sequence[Rational], value: Rational) -> None:
        """Offer a point of the relaxation, and from now on look only for those that are clearly below it."""
        estimates, pool, before = self._estimates, self._pool, self._pool.end
        full = self._projection.with_errors(t)
        try:
            true_value = estimates.box.statement.value(point := estimates.point(full))
            if true_value is not None:
                pool.offer(point, true_value)
        except TooLarge:
            true_value = None  # It is cut out like any other, and evaluation then names the obstacle.
        if pool.end != before:
            self._patience = parameters.LOWERING_PATIENCE
        if self._view.matters(value):
            self._last, self._ceiling = full, self._view.outer(value)
            self._is_infeasible = true_value is None
            self._is_rejected = all(point != kept for _, kept in pool.points)
            self._view.demand(value - self._projection.loss)

    def refuting_split(self) -> Split | None:
        """A split against the last point, if the relaxation misjudged a rational operator there."""
        try:
            return None if self._last is None else self._estimates.refuting_split(self._last)
        except TooLarge:
            return None

    def children(self, context: BoxContext, node: BoxNode) -> list[BoxNode]:
        """The box, cut up around the last point."""
        estimates, statement = self._estimates, context.statement
        if self._last is None:
            return bisect(context, node)
        point = dict(zip(statement.variables, estimates.point(self._last)))
        try:
            if parts := self._cut_windows(node, point):
                return parts
        except TooLarge:
            return bisect(context, node)
        if self._is_rejected:
            node.doublings = min((node.doublings or 0) + 1, parameters.ESTIMATE_DOUBLINGS)
        for nodes in ([] if self._is_infeasible else _inputs(node), statement.variables):
            values = statement.graph.evaluate(statement.graph.below(nodes), point)
            if parts := carve(node, {a: (values[a], values[a]) for a in nodes}, is_halving=self._is_rejected):
                return parts
        return bisect(context, node)

    def _cut_windows(self, node: BoxNode, point: Mapping[int, Rational]) -> list[BoxNode]:
        """Cut a window around the point out of the range of each argument whose Taylor polynomial is coarse.

        The largest errors come first. If the largest allows no narrow window, its argument's range is halved
        instead.
        """
        box, shares, bits = node.box, self._projection.shares, self._estimates.bits
        if self._is_rejected:  # A function that is known only by its range may be to blame, though in no row.
            shares = {e: Fraction(1) for e, c in self._estimates.coarse.items() if c.taylor is None} | shares
        windows: dict[int, tuple[Rational, Rational]] = {}
        for e in sorted(shares, key=lambda e: -shares[e]):
            a, taylor = self._estimates.coarse[e]
            (low, _), (high, _) = r = box[a]
            if not all(map(rs.is_finite, r)) or low == high or node.branches.count(a) > bits:
                continue
            radius = None if taylor is None else _radius(taylor, shares[e])
            if radius is not None and 8 * radius <= high - low:
                value: Any = box.graph.evaluate(box.graph.below([a]), point)[a]
                at = min(max(value.ends(bits)[0] if isinstance(value, Irrational) else value, low), high)
                windows.setdefault(a, (at - radius, at + radius))
            elif not windows:
                return node.branch(a, centre(r))
        return carve(node, windows, is_halving=True)


def _radius(taylor: Taylor, share: Fraction) -> Fraction | None:
    """The half-width of a window: a power of two r at which the curvature outweighs the errors.

    That is where some Taylor term c r^k with k >= 2 exceeds the remainder's width over `share`, which is this
    function's part in the error of a row.
    """
    noise = parameters.ZOOM_MARGIN * (taylor.high - taylor.low) / share
    ratios = [(abs(noise / c), k) for k, c in enumerate(taylor.coefficients) if k >= 2 and c]
    exponents = [-((x.denominator.bit_length() - x.numerator.bit_length()) // k) for x, k in ratios]
    return Fraction(2) ** min(exponents) if exponents else None


def _inputs(node: BoxNode) -> list[int]:
    """The variables that determine the objective, or linear forms in their place if those are fewer."""
    graph, objective = node.box.graph, node.box.statement.objective
    found, pending = set(), [objective]
    while pending:
        if (a := pending.pop()) not in found:
            found.add(a)
            pending += () if _is_linear(node, a) else graph[a].operands
    forms = [a for a in sorted(found) if _is_linear(node, a) and graph.value(a) is None]
    return min(graph.variables([objective]), forms, key=len)


def _is_linear(node: BoxNode, a: int) -> bool:
    graph = node.box.graph
    return all(term < graph.size for term in graph.terms(a)[0])

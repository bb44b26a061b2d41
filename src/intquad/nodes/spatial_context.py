"""A polynomial problem with real variables, as the techniques on its spatial nodes see it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from intquad import parameters
from intquad.exact.doubles import float_above
from intquad.exact.intervals import bound_terms
from intquad.model.graph import Rational
from intquad.model.problem import Problem
from intquad.model.terms import Row, degree, scaled, to_row
from intquad.nodes.lifting import LiftedProblem
from intquad.nodes.sides import missing_sides
from intquad.nodes.spatial import SpatialNode
from intquad.proof.journal import Journal, Step
from intquad.tree.budget import Budget
from intquad.tree.context import Context, bound_of
from intquad.tree.pool import Bound, Pool, View

CONTINUUM = "the optimal points form a continuum, so they cannot all be listed"
NOT_LISTED = "the list could not be completed: the real variables may take a continuum, or irrational values"
NOT_RATIONAL = (
    "no rational point was found near the bound: the equations may have only irrational solutions there"
)
NOT_ATTAINED = (
    "a strict inequality excludes the point at which the bound is reached, so it may not be attained"
)
TOO_MANY = "there are too many real variables to close the gap"
TOO_FINE = "the gap could not be closed any further"

Technique = Callable[["SpatialContext", SpatialNode], list[Any] | None]
Techniques = Callable[["SpatialContext"], Sequence[Technique]]
Point = Sequence[Rational]
Polish = Callable[[Sequence[float]], bool]
"""Offers the pool an enclosure near a local minimum. Says if that lowered the best value."""


@dataclass
class Undecided:
    """What the search has left undecided."""

    floor: Rational | float = math.inf
    """The least bound of the nodes that were set aside."""
    excluded: Rational | float = math.inf
    """The least value at a point that fails only by a strict inequality."""
    inexact: float = math.inf
    failures: int = 0
    """The least value at a point that could not be made exact, and the number of such points."""
    unenclosed: tuple[float, list[float]] | None = None
    """The best such point for which no enclosure has been sought, after its value."""

    def merge(self, other: "Undecided") -> None:
        self.floor, self.excluded = min(self.floor, other.floor), min(self.excluded, other.excluded)
        self.inexact, self.failures = min(self.inexact, other.inexact), max(self.failures, other.failures)
        self.unenclosed = min(filter(None, (self.unenclosed, other.unenclosed)), default=None)


class SpatialContext(Context[SpatialNode]):
    """Starts with the view's problem as one node. `techniques` makes the list for this context."""

    def __init__(self, budget: Budget, view: View, certify: bool, techniques: Techniques) -> None:
        super().__init__(budget, view, Journal() if certify else None)
        self.view, self.unit, self.max_nodes = view, view.problem.unit, parameters.MAX_OPEN_NODES
        self.program = program = LiftedProblem(view.problem, budget.check)
        pool = self.pool
        has_faces = program.is_quadratic and len(program.problem.reals) <= parameters.SPATIAL_MAX_FACES
        self.may_visit_faces = has_faces and (pool.ties or not pool.count)
        """Faces hold the optima, but not the next best points."""
        self.is_exact = self.may_visit_faces and not program.strict
        """Whether the search ends without a gap."""
        equations = sum(name in program.equations for name in program.real_rows)
        is_determined = not program.is_quadratic and equations >= len(program.problem.reals)
        self.isolating = parameters.SPATIAL_ISOLATING if pool.count and is_determined else 0
        """Rounds that are left for telling the solutions of the equations apart, to list them."""
        self.ties: set[tuple[Rational, ...]] = set()
        """The points of the best value, if they are to be listed."""
        self.remains = Undecided()
        self.continuum: Rational | None = None
        """The least value that a whole segment of points is known to have."""
        self.flat_rays: list[list[int]] = []
        self._slices: dict[tuple[Rational, ...], list[Point]] = {}
        """The ties, by their integers."""
        self._ceiling: tuple[Rational | None, float] = None, math.inf
        self._followed: Rational | None = None
        self._enough: Rational | None = None
        self.polish: Polish | None = None
        self._enclosing_from = math.inf
        """The work from which on an enclosure will do."""
        self.make_techniques = techniques
        self._begin()

    def _begin(self) -> SpatialNode:
        root = SpatialNode(self.program, self.journal is not None)
        self.techniques = self.make_techniques(self)
        self.adopt([root])
        return root

    def lift_fully(self, root: SpatialNode) -> list[SpatialNode]:
        """Start again with a variable for every monomial, through which bounds pass from one to another."""
        self.program = LiftedProblem(self.program.problem, self.budget.check, fully=True)
        root.notes, self.journal = None, self.journal and Journal()
        root.bound = None  # Its proof has gone with the journal.
        return [self._begin()]

    def work_on(self, node: SpatialNode) -> list[Any]:
        self.budget.spend()
        left = super().work_on(node)
        if self.remains.unenclosed is not None:
            self._enclosing_from = min(self._enclosing_from, self.budget.work + parameters.ENCLOSURE_WAIT)
            is_due = self.remains.failures >= parameters.SPATIAL_PATIENCE or (
                self.stuck and len(self.nodes) == 1
            )
            if is_due or self.budget.work >= self._enclosing_from:
                self.enclose()
        return left

    def release(self) -> None:
        self.enclose()

    def enclose(self) -> None:
        """Settle for an enclosure. This waits, since its cutoff would end the search for a rational point."""
        remains = self.remains
        if self.polish is not None and remains.unenclosed is not None and not self.pool.count:
            (value, x), remains.unenclosed = remains.unenclosed, None
            if value < self.ceiling and not self.pool.is_within_gap(self.bound()) and self.polish(x):
                remains.inexact, remains.failures, self._enclosing_from = math.inf, 0, 0

    @property
    def best(self) -> tuple[Rational, Point] | None:
        return self.view.best

    @property
    def cutoff(self) -> Rational | None:
        return self.view.cutoff

    @property
    def ceiling(self) -> float:
        """The cutoff as a double, rounded up."""
        if (cutoff := self.view.cutoff) is not self._ceiling[0] and cutoff is not None:
            self._ceiling = cutoff, float_above(cutoff)
        return self._ceiling[1]

    def look_below(self, value: Rational) -> None:
        """From now on only points under this value are sought, and a rough bound on them will do."""
        self.view.demand(value)
        self._settle_for(value * self.unit, parameters.SPATIAL_ROUGH_GAP)

    def _settle_for(self, value: Rational, gap: Fraction) -> None:
        """A bound within the gap of this value, in the pool's units, is enough."""
        enough = (value - gap * max(value, -value, 1)) / self.unit
        self._enough = enough if self._enough is None else min(enough, self._enough)

    def matters(self, bound: Bound | None) -> bool:
        return bound is None or self.view.matters(bound)

    def is_open(self, node: SpatialNode) -> bool:
        return not node.is_empty and (node.bound is None or self.view.matters(node.bound))

    def is_settled(self, node: SpatialNode) -> bool:
        return not self.is_open(node)

    def is_close(self, node: SpatialNode) -> bool:
        """Whether the node's bound is within the gap of the best point, or of all that can be hoped for."""
        if node.bound is None:
            return False
        if self.is_exact:
            return self.continuum is not None and node.bound >= self.continuum
        if self.pool.count and node.bound > self.remains.floor:
            return True  # Nothing in it could complete the list.
        if self.isolating > 0:
            return False
        if self.pool.count and not all(node.is_fixed(i) for i, whole in enumerate(node.whole) if whole):
            return False
        inexact = self.remains.inexact
        has_given_up = self.remains.failures >= parameters.SPATIAL_PATIENCE
        if has_given_up and node.bound >= inexact - 0.9 * self.tolerance(inexact):
            return True
        return self.is_within_gap(node)

    def is_within_gap(self, node: SpatialNode) -> bool:
        if (value := self.pool.best_value) is not self._followed and value is not None:
            self._settle_for(value, self.pool.gap)
            self._followed = value
        return self._enough is not None and node.bound is not None and node.bound >= self._enough

    def tolerance(self, value: float) -> float:
        """About the gap that is allowed at a value."""
        return max(float(self.pool.gap), 1e-9) * max(float_above(1 / self.unit), abs(value))

    def offer(self, point: Point) -> bool:
        """Hand on a point if it is feasible, and say whether it is."""
        problem = self.program.problem
        if not problem.is_feasible(point):
            return False
        value = problem.objective_at(point)
        is_best = self.best is None or value < self.best[0]
        if is_best or self.matters(value):
            self.view.offer(point, value)
        if is_best:
            self.ties = set()
            self._slices.clear()
        if self.pool.ties and self.best and value == self.best[0] and tuple(point) not in self.ties:
            self.ties.add(tuple(point))
            self._seek_segments(point)
        return True

    def _seek_segments(self, point: Point) -> None:
        """Look for a segment of optima between this optimum and each other one with the same integers.

        Face branching finds each optimum that is not inside such a segment, so no segment is missed.
        """
        others = self._slices.setdefault(tuple(x for x, whole in zip(point, self.program.whole) if whole), [])
        for other in others:
            self.try_segment(point, other)
        others.append(point)

    def try_segment(self, point: Point, other: Point) -> None:
        """Note a continuum if a quadratic program is constant from a best point to another."""
        problem = self.program.problem
        if self.program.is_quadratic and self.best is not None and self.continuum != self.best[0]:
            self.budget.check()
            inner = [[Fraction(a * k + b, k + 1) for a, b in zip(point, other)] for k in (1, 2)]
            if all(problem.is_feasible(p) and problem.objective_at(p) == self.best[0] for p in inner):
                self.continuum = self.best[0]

    def set_aside(self, node: SpatialNode) -> list[SpatialNode]:
        """Stop work on a node, whose bound still limits the search's. Returns its children: none."""
        if self.is_open(node):
            self.remains.floor = min(self.remains.floor, -math.inf if node.bound is None else node.bound)
        return []

    def dive_ratio(self, node: SpatialNode) -> float:
        """A dive is cut short now and then, since one in real variables need not end."""
        if node.rounds and node.rounds % parameters.LONGEST_DIVE == 0:
            return math.inf
        return 0 if node.bound is None else parameters.DIVE_RATIO

    def waits_in_line(self, node: SpatialNode) -> bool:
        return node.bound is None

    def least_bound(self) -> Bound:
        least = min([self.remains.floor, *(bound_of(n) for n in self.unfinished() if not n.is_empty)])
        if self.matters(least):
            return least
        # A continuum of optima leaves the list incomplete, so its value goes on mattering.
        return (
            self.continuum
            if self.pool.ties and self._has_continuum() and self.continuum is not None
            else math.inf
        )

    def outline(self, node: SpatialNode) -> list[Row]:
        size = self.program.problem.size
        ends = [(i, sign, v) for sign, vs in ((1, node.lo), (-1, node.hi)) for i, v in enumerate(vs[:size])]
        rows = [bound_terms(i, sign, v) for i, sign, v in ends if v is not None]
        rows += [scaled(p, sign) for p in node.equations.values() for sign in (1, -1)]
        return [to_row(p, size) for p in rows]

    def endless(self) -> list[int]:
        for node, _ in self.stuck:
            if self.is_open(node) and not self.is_within_gap(node):
                return sorted({i for i, _ in missing_sides(node, self.program.problem.size)})
        return []

    def obstacle(self) -> str:
        remains, program = self.remains, self.program
        if lacking := super().obstacle():
            return lacking
        if self.pool.ties and self._has_continuum():
            return CONTINUUM
        if not self.matters(remains.floor):
            return ""
        if self.pool.count:
            return NOT_LISTED
        if self.matters(remains.excluded):
            return NOT_ATTAINED
        if self.pool.is_within_gap(self.outer(remains.floor)):
            return ""
        if len(program.problem.reals) > parameters.SPATIAL_MAX_FACES:
            return TOO_MANY
        is_curved = any(degree(program.stated.get(name, {})) > 1 for name in program.equations)
        return NOT_RATIONAL if remains.failures and is_curved else TOO_FINE

    def _has_continuum(self) -> bool:
        """Whether two optima of a quadratic program are joined by more, or one lies on a ray of them."""
        while self.flat_rays and not self.nodes:
            ray = self.flat_rays[-1]
            for point in self.ties:
                self.try_segment(point, [x + r for x, r in zip(point, ray)])
            self.flat_rays.pop()
        best = self.view.best_value
        return best is not None and self.continuum is not None and self.continuum <= best

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        yield from self.program.opening(self.may_visit_faces, bound is not None)
        yield from self.complete_journal().steps(
            None if bound is None else self.view.inner(bound), is_strict=True
        )

    def can_lend(self, node: SpatialNode) -> bool:
        return node.is_bounded and not self.pool.count

    def portable(self) -> Callable[[Budget, list[SpatialNode]], "SpatialContext"]:
        pool, state = self.pool, (self.program.is_lifted_fully, self.findings())
        goal = self.view.epsilon, pool.gap, pool.best_value, self.view.end
        return partial(_rebuilt, self.program.problem, goal, state, self.make_techniques)

    def findings(self) -> Any:
        return None if self.best is None else self.best[1], self.remains

    def absorb(self, findings: Any) -> None:
        point, remains = findings
        if point is not None:
            self.offer(point)
        self.remains.merge(remains)


def _rebuilt(
    problem: Problem, goal: Any, state: Any, techniques: Techniques, budget: Budget, nodes: list[SpatialNode]
) -> SpatialContext:
    (epsilon, gap, best, end), (is_lifted_fully, findings) = goal, state
    pool = Pool(epsilon, gap)
    if best is not None:
        pool.offer((), best)
    context = SpatialContext(budget, View(problem, pool), nodes[0].notes is not None, techniques)
    if end is not None:
        context.view.demand(*end)
    if is_lifted_fully:
        context.lift_fully(*context.nodes)
    context.nodes.clear()
    context.adopt(nodes)
    context.absorb(findings)
    return context

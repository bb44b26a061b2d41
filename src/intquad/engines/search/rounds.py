"""One round of work on a node: simplify, bound, round to a point, shrink, and else split."""

import math
from typing import TYPE_CHECKING

from intquad.engines.search.branching import branch
from intquad.engines.search.convex import exploit, lagrangian_ellipsoid, solve_convex
from intquad.engines.search.corners import find_corner, peel
from intquad.engines.search.intervals import bound_by_terms, can_translate, is_wide, near_anchor, shave
from intquad.engines.search.line import solve_line
from intquad.engines.search.node import GOAL, Node
from intquad.engines.search.points import round_inwards, round_point, try_origin, try_small_boxes
from intquad.engines.search.presolve import presolve
from intquad.engines.search.reframe import (
    Points,
    bound_variables,
    change_frame,
    measure_shape,
    reduced_forms,
    volume,
)
from intquad.engines.search.relaxation import Minimum, Relaxation
from intquad.engines.search.scaling import Scaled
from intquad.engines.search.unbounded import confine
from intquad.engines.search.wedge import open_wedge, slice_wedge
from intquad.model.terms import degree

if TYPE_CHECKING:
    from intquad.engines.search.tree import Search

CHEAP = 45
"""Up to this many variables, the linear programs that measure a node cost about as much as a split."""


def work_on(search: "Search", node: Node) -> list[Node]:
    """What is left of the node: nothing, the node itself made smaller, or its children."""
    if node.wedge is not None:
        return slice_wedge(search, node, node.wedge)
    if not presolve(node, search.budget.check):
        return []
    top = degree(node.objective)
    if node.size == 0:
        search.offer(node, [])
        return node.close([[1, 0, GOAL]])
    if search.pieces is not None and node.is_bounded:
        search.pieces.append(node)
        return []
    if node.is_new and search.pieces is None:
        node.is_new = False
        if top == 2 and solve_convex(search, node):
            return []
        if top > 2 and node.is_bounded:
            try_small_boxes(search, node)
    if not node.is_bounded:
        return confine(search, node)
    if node.size == 1 and top <= 2 and not node.curves and not node.rows:
        return solve_line(search, node)
    if node.scaled is None:
        if (top > 2 or node.curves) and (left := _reason_by_terms(search, node)) is not None:
            return left
        node.scaled = Scaled(node, search.incumbent.level)
    if not node.path and search.incumbent.level is None:
        try_origin(search, node)
    search.activate(node.scaled)
    relaxation = Relaxation(node, node.scaled, search.incumbent.level)
    minimum = _bound(search, relaxation)
    if minimum is not None and round_point(search, relaxation, minimum.point) and not search.is_settled(node):
        minimum = _bound(search, relaxation)  # The cuts stopped early because the level was far off.
        if minimum is not None:
            round_point(search, relaxation, minimum.point)
    if minimum is None or search.is_settled(node):
        return []
    return _Shrinking(search, relaxation, minimum).run()


def _reason_by_terms(search: "Search", node: Node) -> list[Node] | None:
    """Close or shave a node by exact intervals. Returns None if it needs the relaxation."""
    anchor = near_anchor(node) if node.is_polynomial else None
    if anchor is not None:
        node.shift(anchor)
        if node.contains([0] * node.size):
            search.offer(node, [0] * node.size)
    if not bound_by_terms(node, search.incumbent.level):
        return []
    return [node] if anchor is not None and shave(node, search.incumbent.level, search.budget.check) else None


def _bound(search: "Search", relaxation: Relaxation) -> Minimum | None:
    minimum = relaxation.minimize()
    return None if search.is_settled(relaxation.node) else minimum


class _Shrinking:
    """Tries ever dearer ways to shrink a node, and splits it when none is worth another round.

    Each way returns what is left of the node, or None to go on to the next.
    """

    def __init__(self, search: "Search", relaxation: Relaxation, minimum: Minimum) -> None:
        self.search, self.relaxation, self.minimum = search, relaxation, minimum
        self.node, self.data, self.gap = relaxation.node, relaxation.data, relaxation.gap
        self.before = volume(self.node)
        # The gap is a share of the objective's range on the box. The thresholds on it come from benchmarks.
        self.is_tight = not minimum.is_violated and minimum.error <= 0.1 * min(self.gap, 1)
        self.is_cheap = self.node.size + len(self.data.pairs) <= CHEAP

    def run(self) -> list[Node]:
        node, relaxation = self.node, self.relaxation
        relaxation.tighten_by_slopes()
        if self._has_shrunk(4):
            return [node]
        for way in (self._by_ellipsoid, self._by_programs):
            if (left := way()) is not None:
                return left
        return [node] if self._has_shrunk(1) else branch(relaxation, self.minimum)

    def _has_shrunk(self, effort: float) -> bool:
        after = volume(self.node)
        return after == 0 or self.before - after >= effort * (3 + self.node.size) / 4 or self.node.is_empty

    def _by_ellipsoid(self) -> list[Node] | None:
        """One exact ellipsoid replaces many large programs, once the gap is small."""
        node, lifted = self.node, len(self.data.pairs)
        node.delay -= 1
        if node.delay >= 0 or self.gap > 0.01 or 4 * lifted <= node.size**2:
            return None
        if node.size < 7 or (self.is_cheap and not self.is_tight and node.widest > 1000):
            return None
        ellipsoid = lagrangian_ellipsoid(self.search, self.relaxation)
        may_rebase = self.is_tight and not node.is_polynomial
        if ellipsoid is not None and exploit(ellipsoid, 2 * lifted**2, may_rebase):
            return []
        self.relaxation.set_level(self.search.incumbent.level)
        if node.scaled is None or self._has_shrunk(1) or self.relaxation.gap < self.gap / 2:
            return [node]
        node.delay = node.size // 4 if ellipsoid is not None else 0
        return None

    def _by_programs(self) -> list[Node] | None:
        """Bound each variable. If that gains little, the set is skew in its box or has a corner."""
        search, relaxation, node, start = self.search, self.relaxation, self.node, self.minimum.point
        widest = node.widest
        is_promising = self.gap < 0.1 or (self.is_tight and widest > 100)
        if widest < 8 or not (self.is_cheap or (is_promising and widest >= 16)):
            return None
        products = relaxation.products() if self.gap < 0.02 and widest > 100 else []
        points = bound_variables(relaxation, start, search.budget, math.inf if self.is_cheap else 8)
        if points is None:
            return []
        if node.is_empty:
            return [node]
        improved = round_inwards(search, relaxation, points)
        corner = find_corner(relaxation, products, points)
        if corner and corner.ratio > 8 and node.may_be_wedge and widest > 1000:
            for factor in (corner.fine, corner.coarse):
                if (left := open_wedge(search, relaxation, (factor.name, factor.row), start)) is not None:
                    return left
        if improved or self._has_shrunk(1):
            return [node]
        if (left := self._by_new_frame(points)) is not None:
            return left
        return peel(node, corner) if corner and corner.ratio > 100 else None

    def _by_new_frame(self, points: Points) -> list[Node] | None:
        """Keep the present coordinates unless reduced ones save about a bit each."""
        search, relaxation, node = self.search, self.relaxation, self.node
        if node.size == 1 or not (self.is_cheap or (node.widest > 30 and (self.is_tight or self.gap < 1e-4))):
            return None
        needed = 2 + node.size
        if node.is_polynomial:
            # A new basis makes polynomials dense, and hides the signs that their terms have near the origin.
            if node.size > 6 or not can_translate(node, [1] * node.size):
                return None
            if any(is_wide(node, i) for i in range(node.size)):
                needed *= 3
        chords = measure_shape(relaxation, points, search.budget)
        if chords is None:
            return []
        improved = round_inwards(search, relaxation, points)
        V, gain = reduced_forms(self.data.exponents, chords)
        if gain > needed:
            changed = change_frame(relaxation, V, self.minimum.point, search.budget)
            if changed is None:
                return []
            improved |= changed
        return [node] if improved or self._has_shrunk(1) else None

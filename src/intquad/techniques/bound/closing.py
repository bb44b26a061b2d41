"""Decides when a spatial node needs no more work.

Branch and bound on real variables only approaches the optimum. A node is closed exactly by a KKT proof
(`kkt.py`), by a uniqueness proof for a solution of its equations (`isolation.py`), or by an exact LP that
refutes its strict inequalities. Failing those, it is set aside once its bound is within the gap tolerance.
"""

import math
from collections.abc import Sequence

from intquad import parameters
from intquad.exact.doubles import float_above
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import Point, SpatialContext
from intquad.techniques.bound.exact_lp import Polyhedron
from intquad.techniques.bound.isolation import is_isolated
from intquad.techniques.bound.kkt import is_provable, prove_least
from intquad.techniques.heuristics.exact_points import approach
from intquad.techniques.heuristics.local_search import LocalSearch


class Closer:
    def __init__(self, context: SpatialContext, local_search: LocalSearch) -> None:
        self.context, self.local_search = context, local_search
        self._grace = parameters.SPATIAL_GRACE
        self._judged: tuple[Point, bool] | None = None
        """The last best point, and whether it is proven to be a local minimum."""

    def close(self, node: SpatialNode, near: Sequence[float], is_stalled: bool) -> bool:
        """Says whether the node needs no more work. `near` is its relaxed minimum."""
        context, remains = self.context, self.context.remains
        if not context.is_open(node):
            return True
        if context.isolating > 0 and self._isolate(node, near):
            return True
        is_close = context.is_close(node)
        has_gap = remains.floor < math.inf and context.matters(remains.floor)
        if has_gap and not (context.pool.count or context.program.strict):
            return is_close
        best = self._best_in(node)
        if best is not None and (context.is_exact or is_close) and self.prove(node, best):
            return True
        if best is None and (is_close or is_stalled) and self.settle(node, near):
            return True
        if remains.excluded < math.inf and context.best is None and len(near) <= parameters.SPATIAL_MAX_EXACT:
            self.refute_strictly(node, near)
        return node.is_empty or (is_close and (has_gap or not self._may_become_exact()))

    def settle(self, node: SpatialNode, start: Sequence[float]) -> bool:
        """Find a stationary point from here, and try to prove it best. Says if the node is done."""
        point = self.local_search.improve(node, start, always=True)
        if self.context.best is None and node.rounds == 1:
            sides = zip(node.lo[: self.context.program.problem.size], node.hi)
            self.context.offer([max(a or 0, 0) + min(b or 0, 0) for a, b in sides])  # The nearest to zero.
        return point is not None and self.prove(node, point)

    def refute_strictly(self, node: SpatialNode, near: Sequence[float], edge: Point | None = None) -> None:
        """Maximize the common slack of the strict inequalities: close the node, or offer the point found.

        From there it approaches `edge`, a point that only they exclude. A face is never closed in this way:
        it stands for the points beside it too, where the strict inequalities may hold.
        """
        closable = node.copy() if node.equations else node
        polyhedron = Polyhedron(self.context, closable, curved=True, strictly=True)
        point = self.local_search.improve(node, near, always=True)
        if point is not None:
            polyhedron.add_tangents(self.context.program.lift(point))
        if (inner := polyhedron.refute_strictly()) is not None:
            inner = inner[: self.context.program.problem.size]
            if self.context.offer(inner) and edge is not None:
                approach(self.context, inner, edge)

    def prove(self, node: SpatialNode, point: Point) -> bool:
        """Try to prove that the node has no better point than a stationary one. Says if the node is done."""
        context = self.context
        is_unique = prove_least(context, node, point)
        if is_unique is None:
            return False
        problem, cutoff = context.program.problem, context.cutoff
        is_known = tuple(point) in context.ties or not problem.is_feasible(point)
        if is_unique and is_known and cutoff is not None and problem.objective_at(point) >= cutoff:
            node.is_empty = True
        return not context.is_open(node) or context.is_close(node)

    def _isolate(self, node: SpatialNode, near: Sequence[float]) -> bool:
        """Close the node if it holds a rational solution of the equations and provably no other."""
        point = self.local_search.improve(node, near, always=True)
        if point is not None and self.context.offer(point) and is_isolated(self.context, node, point):
            node.note("unproven", "a solution of the equations was shown to have no other near it")
            node.is_empty = True
        return node.is_empty

    def _best_in(self, node: SpatialNode) -> Point | None:
        best = self.context.best
        if best is None or not all(a <= float_above(x) <= b for a, x, b in zip(node.low, best[1], node.high)):
            return None
        return best[1]

    def _may_become_exact(self) -> bool:
        """Where the best point is exactly a local minimum, a few more rounds often prove it the optimum."""
        context, pool = self.context, self.context.pool
        if context.best is None or self._grace <= 0 or pool.count or pool.epsilon:
            return False
        if self._judged is None or self._judged[0] is not context.best[1]:
            self._judged = context.best[1], is_provable(context, context.best[1])
        self._grace -= 1
        return self._judged[1]

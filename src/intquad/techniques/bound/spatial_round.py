"""A round with a relaxation of a bounded spatial node: bound it, look for points, and shrink or split it."""

import math

from intquad import parameters
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import SpatialContext
from intquad.relax.lp.program import Tableau
from intquad.relax.relaxation import Minimum
from intquad.techniques.bound.closing import Closer
from intquad.techniques.bound.spatial_lp import SpatialLP
from intquad.techniques.bound.spatial_sdp import InteriorPointRelaxation, suits_semidefinite
from intquad.techniques.branch import spatial_rules as branching
from intquad.techniques.branch.spatial import Splitter
from intquad.techniques.heuristics.local_search import LocalSearch
from intquad.techniques.heuristics.zoom import Zoom, is_tiny, is_vast


class SpatialRound:
    """The two rounds of spatial branch and bound, with the LP and with the SDP.

    Each returns the nodes that are left, or None if it does not apply or the node cannot be split.
    """

    def __init__(
        self, context: SpatialContext, local_search: LocalSearch, closer: Closer, splitter: Splitter
    ) -> None:
        self.context, self.program, self.size = context, context.program, context.program.problem.size
        self.closer, self.splitter = closer, splitter
        self._tableau = Tableau()
        named = context.budget.technique
        self._local_search = named("local search", local_search.improve)
        self._close = named("KKT proof", closer.close)
        self._fix_by_reduced_costs = named("reduced-cost fixing", SpatialLP.fix_by_reduced_costs)
        self._obbt = named("OBBT", SpatialLP.obbt)
        self._split = named("spatial branching", splitter.split)
        self._misses = self._wait = 0

    def linear(self, context: SpatialContext, node: SpatialNode) -> list[SpatialNode] | None:
        relaxation = SpatialLP(context, node, self._tableau)
        minimum = relaxation.minimize()
        if minimum is None or not context.is_open(node):
            return []
        self._seek_points(node, minimum)
        relaxation.set_level(context.cutoff)
        is_stalled = relaxation.gap < parameters.SPATIAL_STALLED
        if self._close(node, minimum.point, is_stalled):
            return context.set_aside(node)
        is_smaller = self._shrink(relaxation, minimum, is_stalled)
        if node.is_empty:
            return []
        return [node] if is_smaller else self._split(node, minimum, is_stalled)

    def semidefinite(self, context: SpatialContext, node: SpatialNode) -> list[SpatialNode] | None:
        if not suits_semidefinite(self.program, node):
            return None
        relaxation = InteriorPointRelaxation(context, node)
        minimum = relaxation.minimize()
        if minimum is None or not context.is_open(node):
            return []
        self._local_search(node, minimum.point)
        relaxation.set_level(context.cutoff)
        is_stalled = relaxation.gap < parameters.SPATIAL_STALLED
        is_near = is_stalled or context.is_close(node) or not context.is_open(node)
        if is_near and self._close(node, minimum.point, is_stalled):
            return context.set_aside(node)
        before = {i: node.width(i) for i in minimum.scaling.free}
        relaxation.set_level(context.cutoff)
        relaxation.fix_by_reduced_costs()
        if node.is_empty:
            return []
        if self._share_left(node, before) < parameters.SPATIAL_SHRINK or relaxation.is_worth_repeating():
            return [node]
        return self._split(node, minimum, is_stalled)

    def _seek_points(self, node: SpatialNode, minimum: Minimum) -> None:
        """Run local search from the relaxed minimum: always if that is nearly feasible and nearly right,
        and otherwise at intervals that grow with each failure.
        """
        is_whole = all(branching.fraction(node, i, minimum.point) < 1e-6 for i in range(self.size))
        self._wait -= 1
        if self._wait < 0 or (is_whole and not minimum.is_violated and minimum.error < 0.5 * minimum.gap):
            before = self.context.best
            self._local_search(node, minimum.point)
            self._misses = self._misses + 1 if self.context.best is before else 0
            self._wait = min(self._misses // 4, 20)
        if self._is_beyond_doubles(node) and not self.context.is_close(node):
            point = Zoom(self.context, node, minimum).look()
            if point is not None:
                self.closer.prove(node, point)

    def _is_beyond_doubles(self, node: SpatialNode) -> bool:
        """Whether doubles in the model's own variables cannot resolve the box."""
        return is_vast(node, self.size) or (not self.context.is_exact and is_tiny(node, self.size))

    def _shrink(self, relaxation: SpatialLP, minimum: Minimum, is_stalled: bool) -> bool:
        """Reduced-cost fixing, and OBBT if the relaxation is loose. Says whether they gained as much as a
        split would.

        Each time that OBBT gains little, the node's descendants skip it for twice as many rounds.
        """
        node, free, nonlinear = relaxation.node, minimum.scaling.free, set(self.program.nonlinear)
        needs_zoom = self._is_beyond_doubles(node)
        before = {i: node.width(i) for i in free if (needs_zoom or i in nonlinear) and not node.is_fixed(i)}
        self._fix_by_reduced_costs(relaxation)
        rest = node.memory.get("rest", 0)
        node.memory["rest"] = rest - 1
        is_loose = minimum.is_violated or minimum.error > 0.1 * min(minimum.gap, 1) or is_stalled
        is_tried = (needs_zoom or (rest <= 0 and is_loose)) and not node.is_empty
        if is_tried:
            limit = self.program.size if needs_zoom else self.size
            columns = [k for k, i in enumerate(free) if i in before and i < limit and not node.is_fixed(i)]
            self._obbt(relaxation, columns, minimum.coordinates, self.context.budget.check, 0.3, 0.02)
        share = self._share_left(node, before)
        if is_tried:
            node.memory["pause"] = 0 if share < 0.9 else 2 * node.memory.get("pause", 0) + 1
            node.memory["rest"] = node.memory["pause"]
        return share < parameters.SPATIAL_SHRINK

    def _share_left(self, node: SpatialNode, before: dict[int, float]) -> float:
        """Of these widths, on average. Sides that are too short to split do not count."""
        shares = [
            node.width(i) / w
            for i, w in before.items()
            if 0 < w < math.inf and self.splitter.can_split(node, i)
        ]
        shares += [0.0 for i in before if node.is_fixed(i)]
        return sum(shares) / len(shares) if shares else 1

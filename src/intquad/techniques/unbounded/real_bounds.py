"""Rounds on a spatial node by exact LPs, which need no bounds and have no rounding error.

They serve a node with missing bounds, which the LP in doubles cannot take, and a bounded one that doubles can
neither close nor split. Missing bounds are sought by OBBT on the linear rows, by the ellipsoid of a convex
objective (real_ellipsoid.py), and by OBBT with RLT rows and tangents. If some are still missing, a quadratic
program is split into faces, which always ends. Any other problem has bounded pieces split off, a limited
number of times.
"""

from collections.abc import Sequence
from random import Random

from intquad import parameters
from intquad.exact.doubles import float_above
from intquad.model.graph import Rational
from intquad.nodes.sides import missing_sides, open_axes
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import Point, SpatialContext
from intquad.techniques.bound.closing import Closer
from intquad.techniques.bound.exact_lp import Polyhedron, TooDear
from intquad.techniques.branch import spatial_rules as branching
from intquad.techniques.branch.spatial import Splitter
from intquad.techniques.heuristics.exact_points import note_edge
from intquad.techniques.heuristics.local_search import anywhere
from intquad.techniques.propagate.fbbt import Propagator
from intquad.techniques.unbounded.real_ellipsoid import confine
from intquad.tree.rays import try_ray


class ExactRounds:
    def __init__(
        self, context: SpatialContext, propagator: Propagator, closer: Closer, splitter: Splitter
    ) -> None:
        self.context, self.propagator, self.closer, self.splitter = context, propagator, closer, splitter
        self.program, self.size = context.program, context.program.problem.size
        self._far_splits, self._is_confined = 0, False
        self._credit = float(parameters.SPATIAL_FIRST_CREDIT)
        """The work that LPs with RLT rows may still take."""
        self._least_credit = parameters.SPATIAL_FIRST_CREDIT // 8
        """The least credit with which one is begun. It doubles whenever one runs out of work."""

    def work_on(self, node: SpatialNode) -> list[SpatialNode]:
        """One round. Returns what is left of the node."""
        context, cutoff = self.context, self.context.cutoff
        if node.rounds == 1 and not self.program.zero_products:
            self._find_sides(node, Polyhedron(context, node, curved=False))
            if not context.is_open(node) or node.is_bounded:
                return [node] if context.is_open(node) else []
        if node.rounds == 1 and not self.program.is_quadratic:
            self._try_starts(node)
            if cutoff is None and context.cutoff is not None:
                return [node]
        if not self._is_confined and not node.path and not node.is_bounded and confine(context, node):
            self._is_confined = True
            return [node] if context.is_open(node) else []
        if context.is_close(node):
            return context.set_aside(node)
        if not context.may_visit_faces or node.is_bounded:
            return self._with_products(node, Polyhedron(context, node, curved=True), cutoff)
        return self._quadratic(node, cutoff)

    def _quadratic(self, node: SpatialNode, cutoff: Rational | None) -> list[SpatialNode]:
        """A round on an unbounded quadratic program.

        LPs with RLT rows are dear and may not help, whereas face branching always ends. So each round of face
        branching earns a fixed credit of work, and those LPs may spend only that.
        """
        context, start = self.context, self.context.budget.work
        if self._credit >= self._least_credit:
            try:
                polyhedron = Polyhedron(context, node, curved=True, allowance=self._credit)
                return self._with_products(node, polyhedron, cutoff)
            except TooDear:
                self._least_credit *= 2
            finally:
                self._credit -= context.budget.work - start
        self._credit += parameters.SPATIAL_FACE_CREDIT
        polyhedron = Polyhedron(context, node, curved=False)
        outcome = polyhedron.minimize({})
        if not context.is_open(node):
            return []
        solution = polyhedron.point(outcome)
        context.offer(solution[: self.size])
        point = [float_above(x) for x in solution]
        if self.closer.settle(node, point) or not context.is_open(node):
            return context.set_aside(node)
        self._find_sides(node, polyhedron)
        if not context.is_open(node) or node.is_bounded:
            return [node] if context.is_open(node) else []
        return self._split(node, point)

    def _with_products(
        self, node: SpatialNode, polyhedron: Polyhedron, cutoff: Rational | None
    ) -> list[SpatialNode]:
        """A round on an LP with RLT rows. `cutoff` is the one that the node was last narrowed by."""
        context, was_bounded = self.context, node.is_bounded
        point = self._minimize(node, polyhedron)
        if not context.is_open(node):
            return []
        if not context.is_close(node) and (
            children := branching.split_zero_product(self.program, node, point)
        ):
            return children
        if self.closer.settle(node, point) or context.is_close(node) or was_bounded:
            return context.set_aside(node)
        if cutoff is None and context.cutoff is not None:
            return [node]
        is_hopeless = node.bound is None and polyhedron.is_rough and (node.path or self.program.may_lift_more)
        if not is_hopeless:
            self._find_sides(node, polyhedron)
        if not context.is_open(node) or node.is_bounded:
            return [node] if context.is_open(node) else []
        return self._split(node, point)

    def _try_starts(self, node: SpatialNode) -> None:
        """Multistart local search.

        Without a point there is no cutoff, which is often all that bounds the variables.
        """
        random = Random(0)
        for _ in range(parameters.SPATIAL_STARTS):
            if self.context.cutoff is None:
                self.closer.local_search.improve(node, anywhere(node, random))

    def _minimize(self, node: SpatialNode, polyhedron: Polyhedron) -> list[float]:
        """Raise the node's bound, and try the relaxation's point and ray. Returns roughly that point."""
        context = self.context
        if context.best is not None:
            polyhedron.add_tangents(self.program.lift(context.best[1]))
        outcome = polyhedron.raise_bound()
        if not context.is_open(node):
            return []
        solution = polyhedron.point(outcome)
        point = [float_above(x) for x in solution]
        is_feasible = context.offer(edge := solution[: self.size])
        if outcome.status == "unbounded":
            self._try_rays(node, solution, polyhedron.direction(outcome))
        if node.is_bounded and not (is_feasible or context.is_close(node)) and self._is_edge(node, edge):
            self.closer.refute_strictly(node, point, edge)
        elif self.program.strict and context.best is None:
            self.closer.refute_strictly(node, point)
        return point

    def _is_edge(self, node: SpatialNode, point: Point) -> bool:
        """Whether the point has whole integers and fails only strict inequalities, each by equality."""
        is_whole = all(x.denominator == 1 for x, whole in zip(point, node.whole) if whole)
        return is_whole and note_edge(self.context, point)

    def _try_rays(self, node: SpatialNode, solution: Point, direction: list[int]) -> None:
        """Raise Unbounded if the LP's ray or an unbounded axis is a ray from the best point or the LP's."""
        problem, best = self.program.problem, self.context.best
        starts = [[round(x) if whole else x for x, whole in zip(solution, node.whole[: self.size])]]
        axes = open_axes(node, self.size)
        for start in starts if best is None else [best[1], *starts]:
            for ray in [direction[: self.size], *axes]:
                self.context.budget.check()
                try_ray(problem, start, ray)

    def _find_sides(self, node: SpatialNode, polyhedron: Polyhedron) -> None:
        """OBBT on the missing sides, with FBBT after each success.

        The variables that have their other bound are tried together first: a bound on their signed sum bounds
        each, by one LP.
        """
        failed: set[tuple[tuple[int, int], ...]] = set()
        while self.context.is_open(node):
            sides = [side for side in missing_sides(node, self.size) if side not in polyhedron.open_sides]
            halves = [(i, sign) for i, sign in sides if (node.hi if sign > 0 else node.lo)[i] is not None]
            attempts = [tuple(halves)] * bool(halves) + [(side,) for side in sides]
            attempt = next((attempt for attempt in attempts if attempt not in failed), None)
            if attempt is None:
                return
            if polyhedron.narrow(list(attempt)):
                self.propagator.propagate(node)
            else:
                failed.add(attempt)

    def _split(self, node: SpatialNode, point: Sequence[float]) -> list[SpatialNode]:
        """Branch on a short integer range, on faces or on an unbounded range, or else give the node up.

        The root first gets auxiliary variables for all products, if it lacks some.
        """
        context = self.context
        if not node.path and self.program.may_lift_more:
            return context.lift_fully(node)
        thin = {
            i: branching.fraction(node, i, point)
            for i in range(self.size)
            if node.whole[i] and 0 < node.width(i) <= parameters.SPATIAL_THIN
        }
        if thin and (context.may_visit_faces or any(thin.values())):
            j = max(thin, key=thin.__getitem__)
            return branching.split_near(node, j, point[j])
        # The faces of strict inequalities hold no feasible point, so the first is sought in bounded pieces.
        seeks_point = self.program.strict and context.best is None
        if context.may_visit_faces and not (
            seeks_point and self._far_splits < parameters.SPATIAL_STRICT_SPLITS
        ):
            return self.splitter.visit_faces(node, point)
        sides = missing_sides(node, self.size)
        reach = {i: max(0, -sign * ((node.hi if sign > 0 else node.lo)[i] or 0)) for i, sign in sides}
        i = min(reach, key=lambda i: (i not in self.program.nonlinear, reach[i]), default=None)
        self._far_splits += 1
        if (
            i is None
            or reach[i] > parameters.SPATIAL_FARTHEST
            or self._far_splits > parameters.SPATIAL_MAX_FAR_SPLITS
        ):
            return context.postpone(node, is_final=True)
        return branching.split_far(node, i, point[i])

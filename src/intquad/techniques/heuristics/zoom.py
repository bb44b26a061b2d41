"""A primal heuristic for boxes too small or too far out for doubles: SQP in the scaled coordinates."""

import math

from intquad import parameters
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import Point, SpatialContext
from intquad.relax.relaxation import Minimum
from intquad.techniques.heuristics._sqp import SQP
from intquad.techniques.heuristics.exact_points import Values, approach, note_edge, stationary_point


def is_vast(node: SpatialNode, size: int) -> bool:
    """Whether one of the first `size` variables may be too large for doubles."""
    return max(-min(node.low[:size]), max(node.high[:size])) > parameters.SPATIAL_LARGEST


def is_tiny(node: SpatialNode, size: int) -> bool:
    """Whether the first `size` ranges are all too short for doubles, next to their distance from zero."""
    return all(b - a <= parameters.SPATIAL_FINE * max(-a, b) for a, b in zip(node.low[:size], node.high))


class Zoom:
    """Local search on a node's scaled quadratics, where the box is about [-1, 1] whatever its true size.

    The integers are held at the rounded relaxed minimum. The search only tells which constraints are
    active; the point itself is then solved for exactly.
    """

    def __init__(self, context: SpatialContext, node: SpatialNode, minimum: Minimum) -> None:
        self.context, self.node, self.scaling, self.start = (
            context,
            node,
            minimum.scaling,
            minimum.coordinates,
        )
        scaling, size, one = self.scaling, context.program.problem.size, len(self.scaling.free)
        self.lo, self.hi = scaling.box(node.lo, node.hi)
        self.fixed: Values = {i: node.lo[i] for i in range(size) if node.is_fixed(i)}
        for k, i in enumerate(scaling.free):
            if node.whole[i]:
                self.fixed[i] = min(max(round(scaling.value(i, self.start[k])), node.lo[i]), node.hi[i])
                self.lo[k] = self.hi[k] = scaling.coordinate(i, self.fixed[i], 1)
        rows = [[(k, one, c) for k, c in enumerate(row) if c] for row in scaling.rows]
        named = dict(
            zip([name for name, _ in scaling.quadratic_names + scaling.row_names], scaling.quadratics + rows)
        )
        goal, *self.names = [name for name in named if name >= 0 or -name not in named]
        terms = [
            [(tuple(k for k in (i, j) if k != one), c) for i, j, c in named[n]] for n in (goal, *self.names)
        ]
        self.equations = [-name in named for name in self.names]
        self.descent = SQP(one, terms, self.equations, context.budget.check)

    def look(self) -> Point | None:
        """Offer the KKT point of the active constraints, or else a point a little inside them.

        Returns the former if it is feasible, or fails only by a strict inequality.
        """
        context, edge = self.context, self._point(0)
        if edge is not None and context.offer(edge):
            return edge
        is_excluded, inner = (
            edge is not None and note_edge(context, edge),
            self._point(parameters.SPATIAL_MARGINS[-1]),
        )
        if inner is not None and context.offer(inner) and edge is not None and is_excluded:
            approach(context, inner, edge)
        return edge if is_excluded else None

    def _point(self, margin: float) -> Point | None:
        node, program = self.node, self.context.program
        lo = [a + margin * (b - a) for a, b in zip(self.lo, self.hi)]
        hi = [b - margin * (b - a) for a, b in zip(self.lo, self.hi)]
        found = self.descent.descend(self.start, lo, hi, [margin * (not e) for e in self.equations])
        if found is None or not all(map(math.isfinite, found[0])):
            return None
        fixed, guess = dict(self.fixed), Values()
        for i, s, a, b in zip(self.scaling.free, found[0], lo, hi):
            if i < program.problem.size and i not in fixed:
                if not margin and min(s - a, b - s) < parameters.SPATIAL_ACTIVE:
                    fixed[i] = node.lo[i] if s - a < b - s else node.hi[i]
                else:
                    guess[i] = self.scaling.value(i, s)
        stated, kinds = (
            program.stated | node.equations,
            zip(self.names, self.equations, self.descent.slacks()),
        )
        tight = [
            abs(name)
            for name, is_equation, slack in kinds
            if is_equation or (not margin and slack < parameters.SPATIAL_ACTIVE)
        ]
        rows, objective = [stated[name] for name in tight if name in stated], program.problem.objective
        return stationary_point({} if margin else objective, rows, fixed, guess, self.context.budget.check)

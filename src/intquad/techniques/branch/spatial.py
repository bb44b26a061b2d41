"""Chooses how a bounded spatial node is split.

The choices are a complementarity x y = 0, a fractional integer, the variable with the greatest violation
score (all in spatial_rules.py), and the faces of a quadratic program (faces.py). Now and then the widest
variable is split instead, so that every range shrinks and the search converges.
"""

import math
from collections.abc import Sequence

from intquad import parameters
from intquad.exact.doubles import float_above
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import SpatialContext, Technique
from intquad.relax.relaxation import Minimum
from intquad.techniques.branch import spatial_rules as branching
from intquad.techniques.branch.faces import Faces


class Splitter:
    """A method returns the nodes that take a node's place, or None if it has no split."""

    def __init__(self, context: SpatialContext, faces: Faces, eliminate: Technique) -> None:
        self.context, self.program, self.faces, self._eliminate = context, context.program, faces, eliminate
        self._widths = [math.inf] * self.program.size
        """The ranges of the first bounded node, against which later ones are measured."""
        gap = 0 if context.is_exact else float_above(context.pool.gap)
        self._narrowest = min(parameters.SPATIAL_NARROWEST, gap / 1000) or parameters.SPATIAL_NARROWEST

    def measure(self, node: SpatialNode) -> None:
        """Record the node's widths, for the variables that have no finite width on record yet."""
        if math.inf in self._widths:
            self._widths = [w if w < math.inf else node.width(i) or 1 for i, w in enumerate(self._widths)]

    def can_split(self, node: SpatialNode, i: int) -> bool:
        """Whether the range has two integers, or for a real is so wide that doubles tell its halves apart."""
        if node.whole[i]:
            return not node.is_fixed(i)
        width = node.width(i)
        return width > self._narrowest * max(-node.low[i], node.high[i], self._narrowest) or width == math.inf

    def split(self, node: SpatialNode, minimum: Minimum, is_stalled: bool) -> list[SpatialNode] | None:
        """Branch after an LP round. `is_stalled` says that the LP's bound has stopped making progress."""
        point, is_exact = minimum.point, self.context.is_exact
        children = branching.split_zero_product(self.program, node, point)
        if children is None and is_exact:
            children = self._split_exactly(node, point, is_stalled)
        if children is not None:
            return children
        i, violated = branching.best_integer(node, minimum), self._most_violated(node, minimum)
        is_loose = minimum.is_violated or minimum.error > 0.5 * min(minimum.gap, 1)
        if i is None or (is_loose and violated is not None and node.width(i) > parameters.SPATIAL_THIN):
            i = violated
        if i is None or node.rounds % 16 == 15:
            return self.split_widest(node, point)
        if is_exact and not node.whole[i] and self.program.objective.get((i, i), 0) <= 0:
            line = self.faces.axis(node, i)
            if line is not None and line.cases <= 2:
                return self.faces.split(node, line)
        return branching.split_near(node, i, point[i])

    def split_widest(self, node: SpatialNode, point: Sequence[float]) -> list[SpatialNode] | None:
        """Split the integer variable or factor of a product whose range has shrunk least."""
        factors = {*self.program.nonlinear}
        choices = [i for i in range(self.program.problem.size) if node.whole[i] or i in factors]
        shares = {i: self._share(node, i) for i in choices if self.can_split(node, i)}
        if shares:
            i = max(shares, key=shares.__getitem__)
            return branching.split_near(node, i, point[i])
        return self.visit_faces(node, point) if self.context.is_exact else None

    def visit_faces(self, node: SpatialNode, point: Sequence[float]) -> list[SpatialNode]:
        """Branch on faces or, once equations determine the reals, eliminate them."""
        if self.faces.dimension(node):
            return self.faces.split(node, self.faces.edge(node, point))
        return self._eliminate(self.context, node) or self.context.set_aside(node)

    def _share(self, node: SpatialNode, i: int) -> float:
        width = node.width(i)
        return width / self._widths[i] if width < math.inf else 1

    def _most_violated(self, node: SpatialNode, minimum: Minimum) -> int | None:
        """The variable with the greatest violation score, weighted by the root of its relative range."""
        shares = branching.violation_scores(self.program, node, minimum)
        scores = {
            i: share * self._share(node, i) ** 0.5
            for i, share in enumerate(shares)
            if share > 0 and self.can_split(node, i)
        }
        return max(scores, key=scores.__getitem__, default=None)

    def _split_exactly(
        self, node: SpatialNode, point: Sequence[float], is_stalled: bool
    ) -> list[SpatialNode] | None:
        """Where an exact optimum is wanted, turn to the faces if spatial branching has stalled or gone deep.

        They also go first if the integers are wide and few reals are free.
        """
        free = [i for i in range(self.program.problem.size) if not node.is_fixed(i)]
        widths = {i: node.hi[i] - node.lo[i] for i in free if node.whole[i]}
        is_wide = max(widths.values(), default=0) > parameters.SPATIAL_THIN
        if is_stalled and widths and not is_wide:
            i = min(widths, key=widths.__getitem__)
            return branching.split_near(node, i, point[i])
        depth = parameters.SPATIAL_DEEP * len(free)
        is_deep = node.real_splits > depth or node.rounds > 3 * depth
        if is_stalled or is_deep or (is_wide and self.faces.dimension(node) <= parameters.SPATIAL_FEW_REALS):
            return self.visit_faces(node, point)
        return None

"""Bound tightening on a sparse node: by the activities of rows, and by reduced costs. The kernel has both."""

import math

import numpy as np

from intquad.exact.doubles import float_above
from intquad.nodes.sparse import SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.relax.sparse.program import Vector
from intquad.techniques.bound.sparse_lp import safe_bound


def propagate(context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
    """FBBT on the linear rows and the cutoff: each term is at least the row's side less the most of the rest.

    First the node is intersected with the root's box, which better points may have shrunk.
    """
    root, _ = context.root, context.ceiling  # Reading the ceiling hands the kernel the present cutoff.
    if node.epoch < root.epoch:
        moved = np.flatnonzero((node.lo < root.lo) | (node.hi > root.hi))
        node.lo, node.hi, node.epoch = np.maximum(node.lo, root.lo), np.minimum(node.hi, root.hi), root.epoch
        node.changed = [*(node.changed or ()), *moved.tolist()]
    if (node.lo > node.hi).any():
        return node.close([])
    failing, found = context.kernel.propagate(node.lo, node.hi, node.changed)
    node.changed = []
    for name, moves in found if node.notes is not None else ():
        node.note_moves(name, moves)
    return None if failing is None else node.close([[1, 0, failing]])


def fix_by_reduced_costs(context: SparseContext, node: SparseNode, y: Vector) -> bool:
    """Reduced-cost fixing (Dantzig, Fulkerson and Johnson, 1954). Says if a bound has moved.

    Let the multipliers y give the bound z, and an integer the reduced cost d. It then lies within
    (cutoff - z) / |d| of its cheaper bound.
    """
    if context.ceiling == math.inf:
        return False
    bound = safe_bound(context, y, node.lo, node.hi)
    room = math.nextafter(float_above(context.ceiling - bound), math.inf)
    if moves := 0 <= room < math.inf and context.kernel.fix_by_reduced_costs(room, node.lo, node.hi):
        node.shrink(context.multipliers(), moves)
    return bool(moves)


class ReducedCostFixing:
    """Fixes variables at each node by its own LP, and after each better point globally by the root's LP."""

    def __init__(self) -> None:
        self._root: Vector | None = None
        """The root's last multipliers."""
        self._ceiling = math.inf

    def __call__(self, context: SparseContext, node: SparseNode) -> None:
        if node.solution is None:
            return
        fix_by_reduced_costs(context, node, node.solution.y)
        if node is context.root:
            self._root, self._ceiling = node.solution.y, context.ceiling
        elif self._root is not None and context.ceiling < self._ceiling and not context.program.local:
            self._ceiling = context.ceiling
            context.root.epoch += fix_by_reduced_costs(context, context.root, self._root)

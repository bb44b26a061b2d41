"""Primal heuristics that look for a lattice node's first point near the model's origin.

In a huge box an LP in doubles cannot resolve such points, and their values are often far below the others'.
"""

from intquad.exact.lattice import dot
from intquad.model.terms import degree
from intquad.nodes.lattice import LatticeNode, Slot
from intquad.nodes.lattice_context import LatticeContext

PROBED = Slot("probed", False)
"""Whether `try_small_boxes` has seen the node or an ancestor."""


def try_origin(context: LatticeContext, node: LatticeNode) -> None:
    """At the root, offer the box's point nearest the origin, moving one variable for each violated row."""
    if node.path or context.view.level is not None:
        return
    t = node.clamp(node.zero)
    for row in node.rows.values():
        shortfall = -row[-1] - dot(row, t)
        if shortfall > 0:
            room = [a * ((hi if a > 0 else lo) - v) for a, v, lo, hi in zip(row, t, node.lo, node.hi)]
            i = room.index(max(room))
            if room[i] < shortfall:
                return
            t[i] -= -shortfall // abs(row[i]) * (1 if row[i] > 0 else -1)
    if node.contains(t):
        context.offer(node, t)


def try_small_boxes(context: LatticeContext, node: LatticeNode) -> None:
    """For an objective of degree above two, search boxes of radius 2, 4, 16, 256... until there is a level.

    With a low level, intervals can cut off most of a wide box.
    """
    if PROBED[node]:
        return
    PROBED[node] = True
    if not node.is_bounded or degree(node.objective) <= 2:
        return
    centre, reach = node.clamp(node.zero), 2
    while context.view.level is None and 8 * reach < node.widest:
        box = node.copy(recording=False)
        box.lo, box.hi = (node.clamp([v + sign * reach for v in centre]) for sign in (-1, 1))
        context.probe(box, 2 * node.size)
        reach *= reach

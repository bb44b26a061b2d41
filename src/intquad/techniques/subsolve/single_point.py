"""A spatial node that is one point: offer it, or close the node by a constraint that it violates."""

from intquad.model.rationals import rational_value
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import SpatialContext
from intquad.proof.notation import GOAL
from intquad.techniques.heuristics.exact_points import note_edge
from intquad.techniques.propagate.fbbt import pin


def evaluate_point(context: SpatialContext, node: SpatialNode) -> list[SpatialNode] | None:
    program, size = context.program, context.program.problem.size
    if not all(map(node.is_fixed, range(size))):
        return None
    pin(program, node, {i for i in range(size, program.size) if not node.is_fixed(i)})
    if node.is_empty:
        return []
    if context.offer(node.lo[:size]):
        node.raise_bound(rational_value(program.objective, node.lo), [(1, GOAL)])
        return []
    if node.equations and note_edge(context, node.lo[:size]):
        # A face stands for the points beside it too, where the strict inequalities may hold.
        node.raise_bound(rational_value(program.objective, node.lo), [(1, GOAL)])
        return context.set_aside(node)
    for name, p in (program.bounds | program.constraints).items():
        value = rational_value(p, node.lo)
        if value < 0 or (value and name in program.equations) or (not value and name in program.strict):
            node.close([(1, -name if value > 0 else name)])
            break
    return []

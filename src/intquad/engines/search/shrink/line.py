"""A single point, or a quadratic in one bounded variable, in closed form."""

from intquad.certificate.notation import GOAL, LEMMA, side_form
from intquad.engines.search.context import Context
from intquad.engines.search.node import Node
from intquad.model.terms import degree


def solve_point(context: Context, node: Node) -> list[Node] | None:
    if node.size:
        return None
    context.offer(node, [])
    return node.close([[1, 0, GOAL]])


def solve_line(context: Context, node: Node) -> list[Node] | None:
    """Offer the best point. Children remain only while more points than the best are wanted."""
    if node.size > 1 or node.curves or node.rows or degree(node.objective) > 2:
        return None
    (lo,), (hi,) = node.lo, node.hi
    a, b, c = (node.objective.get(monomial, 0) for monomial in ((0, 0), (0,), ()))
    better_end = lo if a * (lo + hi) + b >= 0 else hi
    best = min(max((a - b) // (2 * a), lo), hi) if a > 0 else better_end
    context.offer(node, [best])
    level = context.incumbent.level
    if level is None or (a * best + b) * best + c <= level:
        parts = [node.copy(), node.copy()]
        parts[0].hi[0], parts[1].lo[0] = best - 1, best + 1
        return parts
    if a <= 0:
        return node.close([[1, 0, GOAL], [-a, 0, side_form(0, 1, lo), side_form(0, -1, hi)]])
    # On each side of the best point, the chord to its neighbour lies below all other integer points.
    node.note("split", LEMMA, side_form(0, 1, best + 1))
    node.close([[1, 0, GOAL], [a, 0, "gap", side_form(0, 1, best - 1)]])
    return node.close([[1, 0, GOAL], [a, 0, "gap", side_form(0, 1, best)]])

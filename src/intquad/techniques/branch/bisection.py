"""Interval branch and bound in exact arithmetic (Moore, 1966): try a point of the box, and cut the box up."""

import math
from collections.abc import Mapping
from fractions import Fraction

from intquad import parameters
from intquad.model import ranges as rs
from intquad.model.graph import Rational, TooLarge, plain
from intquad.nodes.box import BoxContext, BoxNode
from intquad.operators.branching import middle, variable_split
from intquad.tree.irrational_pool import IrrationalPool
from intquad.tree.tasks import lacking_bounds


def evaluate(context: BoxContext, node: BoxNode) -> list[BoxNode] | None:
    """Offer the box's centre. That settles a box of one point, or one whose objective has one value.

    A first cutoff may give missing bounds, so then the node starts its round again.
    """
    box, statement, pool = node.box, context.statement, context.pool
    assert isinstance(pool, IrrationalPool)
    point = [_inside(box[v], statement.graph.denominators[v]) for v in statement.variables]
    is_point, before = all(rs.is_point(box[v]) for v in statement.variables), pool.end
    context.budget.spend()
    try:
        if (value := statement.value(point)) is not None:
            pool.offer(point, value)
        known = None if is_point else box.determined().get(statement.objective)
        if is_point or (known is not None and pool.is_beaten(known)):
            return node.close_by_evaluation()
    except TooLarge:
        if is_point:
            raise
    return [] if context.is_settled(node) else [node] if before is None and pool.end is not None else None


def _inside(r: rs.Range, denominator: int) -> Rational:
    return r[0][0] if rs.is_point(r) else middle(r) // 1 if denominator else middle(r)


def bisect(context: BoxContext, node: BoxNode) -> list[BoxNode]:
    """Halve the widest range.

    An unbounded one is cut at about the square of its finite end. The unbounded part gets a later stage, so
    that the tree takes it after the bounded ones.
    """
    box, variables = node.box, context.statement.variables
    split = variable_split(box, variables)
    assert split is not None
    (low, _), (high, _) = r = box[split.node]
    endless = [v for v in variables if not all(map(rs.is_finite, box[v]))]
    if far := [v for v in endless if abs(centre(box[v])) > 2**parameters.BISECTION_FAR_BITS]:
        return context.give_up(BoxNode(box.copy(), node), lacking_bounds(far), is_final=True)
    if not endless and (high - low) * 2**parameters.BISECTION_BITS < 1:
        return context.give_up(BoxNode(box.copy(), node), "a box became too small to decide")
    children = node.branch(split.node, centre(r))
    for child in children:
        child.stage += not all(map(rs.is_finite, child.box[split.node]))
    return children


def _is_lopsided(r: rs.Range) -> bool:
    """Whether a bounded range has one sign, and many orders of magnitude above 1."""
    near, far = sorted((abs(r[0][0]), abs(r[1][0])))
    return bool(r[0][0] * r[1][0] >= 0 and far > parameters.LOPSIDED * max(near, 1))


def centre(r: rs.Range) -> Rational:
    """Where to split a range: in its middle, or near its geometric mean if it spans many magnitudes."""
    (low, _), (high, _) = r
    if not all(map(rs.is_finite, r)):
        return (value := middle(r)) * max(1, abs(int(value)) // 4)
    if not _is_lopsided(r):
        return middle(r)
    bits: int = (math.ceil(abs(low)).bit_length() + math.ceil(abs(high)).bit_length()) // 2
    return 1 << bits if high > 0 else -1 << bits


def carve(node: BoxNode, windows: Mapping[int, tuple[Rational, Rational]], is_halving: bool) -> list[BoxNode]:
    """Split a node into the part where each graph node lies in its window, and the parts around that.

    The inner part comes first. The list is empty if the windows cut nothing off. With `is_halving`, an outer
    part that keeps most of a range is halved, so that all parts shrink.
    """
    inner, outer = node, list[BoxNode]()
    for a, (low, high) in windows.items():
        whole, grid = inner.box[a], node.box.graph.denominators[a]
        for value, is_below in ((low, True), (high, False)):
            end = plain(Fraction(value)), 0
            side, rest = (rs.below(end), (end, rs.TOP)) if is_below else (rs.above(end), (rs.BOTTOM, end))
            part, rest = (rs.on_grid(rs.meet(inner.box[a], s), grid) for s in (side, rest))
            if rs.is_empty(part) or rs.is_empty(rest):
                continue
            children = inner.branch(a, end[0], is_below)
            inner, cut = children[is_below], children[not is_below]
            is_most = is_halving and 8 * (part[1][0] - part[0][0]) > 7 * (whole[1][0] - whole[0][0])
            outer += cut.branch(a, centre(part)) if is_most else [cut]
    return [inner, *outer] if outer else []

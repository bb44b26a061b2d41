"""One round of work on a node: simplify, bound, round to a point, shrink, and else split."""

from typing import TYPE_CHECKING

from ..model.terms import degree, evaluate
from .branching import branch
from .ellipsoid import enumerate_ellipsoid
from .intervals import bound_by_terms, can_translate, is_wide, near_anchor, shave
from .line import solve_line
from .node import GOAL, Node
from .presolve import presolve
from .reframe import Points, bound_variables, change_frame, measure_shape, reduced_forms, volume
from .relaxation import Minimum, Relaxation, Scaled

if TYPE_CHECKING:
    from .tree import Search


def work_on(search: "Search", node: Node) -> list[Node]:
    """What is left of the node: nothing, the node itself made smaller, or its children."""
    if not presolve(node, search.budget.check):
        return []
    top = degree(node.objective)
    if node.size == 0:
        violated = [name for name, row in node.rows.items() if row[-1] < 0]
        if not violated:
            search.offer(node, [])
        return node.close([[1, 0, violated[0] if violated else GOAL]])
    if search.pieces is not None and node.is_bounded:
        search.pieces.append(node)
        return []
    if node.may_be_ellipsoid and search.pieces is None:
        node.may_be_ellipsoid = False
        if top == 2 and enumerate_ellipsoid(search, node):
            return []
    if not node.is_bounded:
        from .unbounded import confine

        return confine(search, node)
    if node.size == 1 and top <= 2 and not node.curves and not node.rows:
        return solve_line(search, node)
    if node.scaled is not None and not node.scaled.suits(node):
        node.scaled = node.basis = None
        if any(a == b for a, b in zip(node.lo, node.hi)):
            return [node]
    if node.scaled is None:
        if top > 2 or node.curves:
            is_high = top > 2 or any(degree(curve) > 2 for curve in node.curves.values())
            anchor = near_anchor(node) if is_high else None
            if anchor is not None:
                node.shift(anchor)
                if node.contains([0] * node.size):
                    search.offer(node, [0] * node.size)
            if not bound_by_terms(node, search.incumbent.level):
                return []
            if anchor is not None and shave(node, search.incumbent.level, search.budget.check):
                return [node]
        node.scaled = Scaled(node, search.incumbent.level)
    return _relax(search, node, node.scaled)


def _relax(search: "Search", node: Node, data: Scaled) -> list[Node]:
    search.activate(data)
    relaxation = Relaxation(node, data, search.incumbent.level)
    minimum = relaxation.minimize()
    if minimum is None or search.is_settled(node):
        return []
    _round(search, relaxation, minimum, minimum.point)
    if search.is_settled(node):
        return []
    before = volume(node)
    relaxation.tighten_by_slopes()
    if _has_shrunk(node, before, 4):
        return [node]
    if node.delay > 0 or max(b - a for a, b in zip(node.lo, node.hi)) < 8:
        node.delay -= 1
        return [node] if _has_shrunk(node, before, 1) else branch(node, data, minimum)

    points = bound_variables(relaxation, minimum.point, search.budget)
    if points is None:
        return []
    improved = _round_inwards(search, relaxation, minimum, points)
    if improved or _has_shrunk(node, before, 1):
        return [node]
    is_tight = not minimum.is_violated and minimum.error < 0.1 * min(minimum.gap, 1)
    is_dense = 2 * len(data.pairs) == node.size * (node.size + 1)
    if node.size > 1 and (is_tight or is_dense or not data.pairs) and _is_nearly_quadratic(node, data):
        chords = measure_shape(relaxation, points, search.budget)
        improved = _round_inwards(search, relaxation, minimum, points)
        V, gain = reduced_forms(data.exponents, chords)
        if gain > 1 + node.size / 2:
            return _reframe(search, relaxation, V, minimum, before)
        if improved:
            return [node]
    node.delay = node.size // 4
    return branch(node, data, minimum)


def _reframe(
    search: "Search", relaxation: Relaxation, V: list[list[int]], minimum: Minimum, before: float
) -> list[Node]:
    node = relaxation.node
    if not change_frame(relaxation, V, minimum.point, search.budget):
        return []
    if not _has_shrunk(node, before, 0.5):
        node.delay = 1  # Split next, so that frames cannot take turns for ever.
    return [node]


def _has_shrunk(node: Node, before: float, effort: float) -> bool:
    """Whether another round promises more than a split."""
    after = volume(node)
    return (
        after == 0
        or before - after >= effort * (0.75 + node.size / 4)
        or any(map(int.__gt__, node.lo, node.hi))
    )


def _is_nearly_quadratic(node: Node, data: Scaled) -> bool:
    """A new basis makes polynomials dense and hides the signs of their terms: wait until they are small."""
    if not data.is_polynomial:
        return True
    widest = max(range(node.size), key=data.widths.__getitem__)
    return not is_wide(node, widest) and can_translate(node, [1] * node.size) and node.size <= 6


def _round_inwards(search: "Search", relaxation: Relaxation, minimum: Minimum, points: Points) -> bool:
    """Round towards the centre of the points. Returns whether that closed most of the gap."""
    centre = [sum(column) / len(points) for column in zip(*points)]
    relaxation.node.inside = relaxation.data.to_integers(centre)
    gap = minimum.gap
    _round(search, relaxation, minimum, minimum.point)
    return minimum.gap < 0.5 * gap and gap > 1e-9


def _round(search: "Search", relaxation: Relaxation, minimum: Minimum, start: list[float]) -> None:
    """Offer a grid point near `start`, if the kernel finds one that is feasible in exact arithmetic."""
    node, data = relaxation.node, relaxation.data
    centre = data.to_floats(node.clamp(node.inside))
    for margin in (-1e-13, 1e-13):
        s = relaxation.kernel.round(start, centre, margin)
        if s is None:
            return
        t = node.clamp(data.to_integers(s))
        if node.contains(t):
            level = search.incumbent.level
            if level is None or evaluate(node.objective, t) <= level:
                search.offer(node, t)
                relaxation.set_level(search.incumbent.level)
                minimum.gap = relaxation.level - relaxation._bound
            return

"""One round of work on a node: simplify, bound, round to a point, shrink, and else split."""

from operator import gt
from typing import TYPE_CHECKING

from ..algebra.lattice import dot
from ..model.terms import degree
from .branching import branch
from .corners import find_corner, peel
from .convex import exploit, lagrangian_ellipsoid, solve_convex
from .intervals import bound_by_terms, can_translate, is_wide, near_anchor, shave
from .line import solve_line
from .node import GOAL, Node
from .presolve import presolve
from .reframe import Points, bound_variables, change_frame, measure_shape, reduced_forms, volume
from .relaxation import Minimum, Relaxation
from .scaling import Scaled
from .wedge import open_wedge, slice_wedge

if TYPE_CHECKING:
    from .tree import Search

CHEAP = 30
WEDGE = 10


def work_on(search: "Search", node: Node) -> list[Node]:
    """What is left of the node: nothing, the node itself made smaller, or its children."""
    if node.wedge is not None:
        return slice_wedge(search, node, node.wedge)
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
    if node.is_new and search.pieces is None:
        node.is_new = False
        if top == 2 and solve_convex(search, node):
            return []
        if top > 2 and node.is_bounded:
            _try_small_boxes(search, node)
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
    if not node.path and search.incumbent.level is None:
        _try_origin(search, node)
    relaxation = Relaxation(node, data, search.incumbent.level)
    for _ in range(2):
        minimum = relaxation.minimize()
        if minimum is None or search.is_settled(node):
            return []
        improved = _round(search, relaxation, minimum.point)
        if search.is_settled(node):
            return []
        if not improved:
            break
    before = volume(node)
    relaxation.tighten_by_slopes()
    if _has_shrunk(node, before, 4):
        return [node]
    gap = relaxation.gap
    is_tight = not minimum.is_violated and minimum.error <= 0.1 * min(gap, 1)
    is_cheap = node.size + len(data.pairs) <= CHEAP
    widest = max(b - a for a, b in zip(node.lo, node.hi))
    if node.delay <= 0 and not is_cheap and gap < 0.05 and 4 * len(data.pairs) > node.size**2:
        ellipsoid = lagrangian_ellipsoid(search, relaxation)
        if ellipsoid is not None and exploit(
            ellipsoid, len(data.pairs) ** 2, is_tight and not data.is_polynomial
        ):
            return []
        relaxation.set_level(search.incumbent.level)
        if node.scaled is None or _has_shrunk(node, before, 1) or relaxation.gap < 0.5 * gap:
            return [node]
    if node.delay > 0 or widest < 8 or not (is_cheap or gap < 0.02 or (is_tight and widest > 100)):
        node.delay -= 1
        return [node] if _has_shrunk(node, before, 1) else branch(relaxation, minimum)

    products = relaxation.products() if gap < 0.02 else []
    points = bound_variables(relaxation, minimum.point, search.budget)
    if points is None:
        return []
    improved = _round_inwards(search, relaxation, points)
    corner = find_corner(relaxation, products, points)
    if (
        corner
        and corner.ratio > 8
        and node.may_be_wedge
        and widest > 2**WEDGE
        and not any(map(gt, node.lo, node.hi))
    ):
        for factor in (corner.fine, corner.coarse):
            if (
                parts := open_wedge(search, relaxation, (factor.name, factor.row), minimum.point)
            ) is not None:
                return parts
    if improved or _has_shrunk(node, before, 1):
        return [node]
    if node.size > 1 and (is_tight or is_cheap or gap < 1e-4) and _is_nearly_quadratic(node, data):
        chords = measure_shape(relaxation, points, search.budget)
        if chords is None:
            return []
        improved = _round_inwards(search, relaxation, points)
        V, gain = reduced_forms(data.exponents, chords)
        if gain > 2 + node.size:
            changed = change_frame(relaxation, V, minimum.point, search.budget)
            if changed is None:
                return []
            improved |= changed
        if improved or _has_shrunk(node, before, 1):
            return [node]
    node.delay = node.size // 5
    return peel(node, corner) if corner and corner.ratio > 100 else branch(relaxation, minimum)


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


def _try_small_boxes(search: "Search", node: Node) -> None:
    """A high power makes most of a wide box hopeless, but only a low level shows it. Look near the origin."""
    centre, reach = node.clamp(node.zero), 2
    while search.incumbent.level is None and 8 * reach < max(b - a for a, b in zip(node.lo, node.hi)):
        box = node.copy(recording=False)
        box.lo, box.hi = (node.clamp([v + sign * reach for v in centre]) for sign in (-1, 1))
        search.probe(box, 2 * node.size)
        reach *= reach


def _try_origin(search: "Search", node: Node) -> None:
    """Offer the point nearest the model's origin, mending each violated row by one move.

    In a vast box doubles cannot resolve such a point, and its value is often far below the others'.
    """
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
        search.offer(node, t)


def _round_inwards(search: "Search", relaxation: Relaxation, points: Points) -> bool:
    """Round from the first point towards the centre of all. Returns whether that closed most of the gap."""
    centre = [sum(column) / len(points) for column in zip(*points)]
    relaxation.node.inside = relaxation.data.to_integers(centre)
    return _round(search, relaxation, points[0])


def _round(search: "Search", relaxation: Relaxation, start: list[float]) -> bool:
    """Offer a grid point near `start`, if there is a feasible one. Returns whether it closed most of the gap."""
    node, data, gap = relaxation.node, relaxation.data, relaxation.gap
    centre = data.to_floats(node.clamp(node.inside))
    for margin in (-1e-13, 1e-13):
        s = relaxation.kernel.round(start, centre, margin)
        if s is None:
            break
        t = node.clamp(data.to_integers(s))
        if node.contains(t):
            search.offer(node, t)
            relaxation.set_level(search.incumbent.level)
            break
    return relaxation.gap < 0.5 * gap and gap > 1e-8

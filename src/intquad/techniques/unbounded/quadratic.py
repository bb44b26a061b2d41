"""Reduces an unbounded lattice node to bounded ones, or finds a ray along which the objective falls for ever.

For a quadratic objective f under linear rows this always ends. Let H be the Hessian, and v an integer ray of
the rows. The cases are those of Eaves (1971) for continuous quadratic programs; Del Pia, Dey and Molinaro
(2017) treat integers.

- If v'Hv < 0, then f is unbounded from any feasible point.
- If v'Hv = 0, then f is linear along v. Where it falls, it is unbounded. Elsewhere a step back along v is
  never worse, so some optimum lies where a row blocks that step. That is a thin slab next to the row, with
  fewer rays. This dominance argument is called a *slide*.
- If v'Hv > 0 on all rays, then f is coercive, and a level bounds the node.

The last case gives bounds once f is convex on the span of the rays (products.py). Until then
f is concave along some line in that span. A step one way or the other along it is then never worse, so a
slide applies again.
"""

import math
from collections.abc import Callable

from intquad.exact.cones import concave_direction, flat_ray, generators
from intquad.exact.equations import kernel_basis
from intquad.exact.forms import decompose
from intquad.exact.lattice import Matrix, dot, primitive
from intquad.exact.simplex import ExactLP
from intquad.model.terms import Row, degree, hessian, to_row
from intquad.nodes.lattice import LatticeNode, opposite
from intquad.nodes.lattice_context import LatticeContext
from intquad.nodes.sides import missing_sides
from intquad.proof.notation import form
from intquad.techniques.branch.slide import slide
from intquad.techniques.propagate.intervals import conditions
from intquad.techniques.subsolve.convex import TRIED
from intquad.techniques.unbounded.bounds import bound_by_rows, bound_by_tangents
from intquad.techniques.unbounded.growth import confine_polynomial, is_exploring
from intquad.techniques.unbounded.points import FALLING, descend, find_level
from intquad.techniques.unbounded.products import bound_by_convexity, bound_by_facets, bound_by_products
from intquad.techniques.unbounded.skew import straighten


def towards_bounds(context: LatticeContext, node: LatticeNode) -> list[LatticeNode]:
    """One step on an unbounded node.

    Returns what is left of it. Nodes that are not such quadratics go to growth.py.
    """
    if is_exploring(node):
        return [node]
    if (direction := FALLING[node]) is not None:
        return descend(context, node, direction)
    missing = missing_sides(node)
    rays = bound_by_rows(node, context.budget.check)
    if rays is None:
        return []
    if missing_sides(node) != missing or _drop_idle_variables(context, node):
        return [node]
    if node.nonlinear_rows or degree(node.objective) > 2:
        return confine_polynomial(context, node, rays)
    context.budget.check()
    H, normals = hessian(node.objective, node.size), [row[:-1] for row in node.all_rows()]
    context.budget.check()
    if _isolate_idle_lines(
        node, [*normals, *H, to_row(node.objective, node.size)[:-1]], context.budget.check
    ):
        return [node]
    squares = decompose(H, context.budget.check)
    if squares.inertia[1] == 0:
        ray = _flat_direction(
            context, node, normals, [a for w, a in zip(squares.weights, squares.forms) if w]
        )
        if ray is not None:
            return _follow(context, node, H, ray)
        left = find_level(context, node, rays[0])
        if context.view.level is None:
            return left
        if not bound_by_tangents(node, conditions(node, context.view.level), context.budget.check):
            return context.postpone(node)
        return [node]
    return _confine_nonconvex(context, node, H, normals, rays)


def _confine_nonconvex(
    context: LatticeContext, node: LatticeNode, H: Matrix, normals: list[Row], rays: Matrix
) -> list[LatticeNode]:
    """The step for an indefinite Hessian H, given some `rays` of the node and the `normals` of all its rows.

    The cheap tests come first. The complete one splits the recession cone until it holds no line, enumerates
    its extreme rays, and seeks a v with v'Hv <= 0 in that cone, and then in its span.
    """
    for ray in rays:
        context.budget.check()
        if _curvature(H, ray) < 0:
            return _follow(context, node, H, primitive(ray))
    if straighten(node, H):
        return [node]
    left, check = find_level(context, node, rays[0]), context.budget.check
    level = context.view.level
    if level is None or bound_by_products(node, level, H, check):
        return left
    lines, rays = generators(normals, node.size, check)
    if lines:
        i = next(i for i, a in enumerate(lines[0]) if a)
        return node.split_at(i, node.zero[i])
    if (v := flat_ray(H, rays, check)) is None and bound_by_facets(node, level, H, rays, check):
        return [node]
    if (v := v or concave_direction(H, rays, check)) is not None:
        return _follow(context, node, H, v)
    return [node] if bound_by_convexity(node, level, check, {}) else context.postpone(node)


def _curvature(H: Matrix, ray: list[int]) -> int:
    return dot(ray, [dot(row, ray) for row in H])


def _drop_idle_variables(context: LatticeContext, node: LatticeNode) -> bool:
    """Fix the unbounded variables that occur nowhere. For a list each keeps `pool.copies` values."""
    used = {i for p in (node.objective, *node.nonlinear_rows.values()) for monomial in p for i in monomial}
    used |= {i for i, column in enumerate(zip(*node.rows.values())) if any(column)}
    nearest, copies = node.clamp(node.zero), context.pool.copies
    idle = {i: nearest[i] for i, _ in missing_sides(node) if i not in used}
    if idle and copies == 1:
        node.fix(idle)
        TRIED[node] = False
    for i, value in idle.items() if copies > 1 else ():
        first = value if node.hi[i] is None else value - copies + 1
        node.lo[i], node.hi[i] = first, first + copies - 1
    return bool(idle)


def _isolate_idle_lines(node: LatticeNode, normals: list[Row | list[int]], check: Callable[[], None]) -> bool:
    """Make variables of the directions that are orthogonal to all the normals. Says if there were any.

    Nothing depends on those variables, so the next round fixes them.
    """
    if not any(a is None and b is None for a, b in zip(node.lo, node.hi)):
        return False
    change = kernel_basis([list(a) for a in normals], node.size, check)
    if change is not None:
        node.rebase(*change)
    return change is not None


def _flat_direction(
    context: LatticeContext, node: LatticeNode, normals: list[Row], forms: list[Row]
) -> list[int] | None:
    """For a convex objective, a ray along which it falls linearly or, failing that, stays the same.

    Such a ray is orthogonal to the `forms`, whose squares make up the quadratic part.
    """
    if len(forms) == node.size:
        return None
    slope = to_row(node.objective, node.size)[:-1]
    cone = [*normals, *forms, *([-a for a in normal] for normal in (*forms, slope))]
    program = ExactLP([(*normal, 0) for normal in cone], node.size, context.budget.check)
    for cost in (slope, [-sum(column) for column in zip(*normals)] or slope):
        outcome = program.minimize(cost)
        if outcome.status == "unbounded":
            return primitive(outcome.ray)
    return None


def _follow(context: LatticeContext, node: LatticeNode, H: Matrix, v: list[int]) -> list[LatticeNode]:
    """Branch on a direction v with v'Hv <= 0, by the sign of the linear form `slope` = f(t) - f(t - v).

    Where it is >= 0, a step back is never worse. Where it is negative, a step forward is better, by
    concavity. If no row blocks such steps, the objective is unbounded there. Otherwise both parts slide.
    """
    curvature, is_ray = _curvature(H, v), all(dot(row, v) >= 0 for row in node.all_rows())
    slope = (*(dot(row, v) for row in H), dot(to_row(node.objective, node.size), v) - curvature // 2)
    divisor, back = math.gcd(*slope[:-1]), [-a for a in v]
    if is_ray and (curvature < 0 or (not divisor and slope[-1] < 0)):
        return descend(context, node, node.frame.direction(v))
    if not divisor:
        return slide(context, node, back if slope[-1] < 0 else v, [])
    slope = tuple(a // divisor for a in slope)
    falling, rising = node.split(slope)

    def slide_part(part: LatticeNode, ray: list[int], row: Row) -> list[LatticeNode]:
        slabs = slide(
            context, part, ray, [[divisor, 0, node.names if node.names in part.rows else form(row)]]
        )
        context.flush(part)
        return slabs

    if is_ray:
        FALLING[falling] = node.frame.direction(v)
    return [
        *([falling] if is_ray else slide_part(falling, back, opposite(slope))),
        *slide_part(rising, v, slope),
    ]

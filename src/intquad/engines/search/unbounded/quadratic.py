"""Reduces an unbounded node to bounded ones, or finds a ray along which the objective falls for ever.

For a quadratic over rows this always ends. A direction of negative curvature is such a ray. Along
one of zero curvature either the objective falls, or some optimum lies in a slab next to a row. If
every direction has positive curvature, a level bounds the node.
"""

import math
from fractions import Fraction

from intquad.algebra.cones import generators, least_curvature
from intquad.algebra.forms import decompose
from intquad.algebra.lattice import Matrix, adapted_basis, dot, inverse, primitive
from intquad.algebra.linear import rank
from intquad.algebra.simplex import ExactLP
from intquad.certificate.journal import Journal
from intquad.certificate.notation import form
from intquad.effort.incumbent import Incumbent
from intquad.effort.rays import Unbounded
from intquad.engines.search.context import Context
from intquad.engines.search.node import Node, opposite
from intquad.engines.search.shrink.convex import TRIED
from intquad.engines.search.shrink.intervals import conditions
from intquad.engines.search.unbounded.bounds import (
    bound_by_products,
    bound_by_rows,
    bound_by_tangents,
    missing_sides,
)
from intquad.engines.search.unbounded.growth import confine_polynomial
from intquad.model.problem import Problem
from intquad.model.terms import Row, degree, evaluate, hessian, to_row


def confine(context: Context, node: Node) -> list[Node] | None:
    """What is left of an unbounded node after one step towards bounds."""
    if node.is_bounded:
        return None
    missing = missing_sides(node)
    rays = bound_by_rows(node, context.budget.check)
    if rays is None:
        return []
    if missing_sides(node) != missing or _drop_idle_variables(context, node):
        return [node]
    if node.curves or degree(node.objective) > 2:
        return confine_polynomial(context, node, rays)
    H = hessian(node.objective, node.size)
    normals = [row[:-1] for row in node.all_rows()]
    if _isolate_idle_lines(node, [*normals, *H, to_row(node.objective, node.size)[:-1]]):
        return [node]
    squares = decompose(H, context.budget.check)
    if squares.inertia[1] == 0:
        ray = _flat_direction(
            context, node, normals, [a for w, a in zip(squares.weights, squares.forms) if w]
        )
        if ray is not None:
            return _follow(context, node, H, ray)
        if not _find_level(context, node, rays[0]):
            return []
        if not bound_by_tangents(node, conditions(node, context.incumbent.level), context.budget.check):
            context.stuck.append((node, context.incumbent.level))
            return []
        return [node]
    return _confine_nonconvex(context, node, H, normals, rays)


def _confine_nonconvex(
    context: Context, node: Node, H: Matrix, normals: list[Row], rays: Matrix
) -> list[Node]:
    for ray in rays:
        if _curvature(H, ray) < 0:
            return _follow(context, node, H, primitive(ray))
    lines, rays = generators(normals, node.size, context.budget.check)
    if lines:
        i = next(i for i, a in enumerate(lines[0]) if a)
        return node.split_at(i, node.zero[i])
    least = least_curvature(H, rays, context.budget.check)
    if isinstance(least, list):
        return _follow(context, node, H, least)
    if not _find_level(context, node, rays[0]):
        return []
    if bound_by_products(node, context.incumbent.level or 0, context.budget.check):
        return [node]
    node.note("unproven", "the bound on an unbounded polyhedron rests on the growth of a nonconvex objective")
    radius = _radius(node, H, rays, least, context.incumbent.level or 0)
    for i, sign in missing_sides(node):
        node.restrict(i, sign, -sign * radius)
    return [node]


def _curvature(H: Matrix, ray: list[int]) -> int:
    return dot(ray, [dot(row, ray) for row in H])


def _drop_idle_variables(context: Context, node: Node) -> bool:
    """Fix the unbounded variables that occur nowhere, or leave them as many values as a list needs."""
    used = {i for p in (node.objective, *node.curves.values()) for monomial in p for i in monomial}
    used |= {i for row in node.rows.values() for i in range(node.size) if row[i]}
    nearest, copies = node.clamp(node.zero), context.incumbent.copies
    idle = {i: nearest[i] for i, _ in missing_sides(node) if i not in used}
    if idle and copies == 1:
        node.fix(idle)
        TRIED[node] = False
    for i, value in idle.items() if copies > 1 else ():
        first = value if node.hi[i] is None else value - copies + 1
        node.lo[i], node.hi[i] = first, first + copies - 1
    return bool(idle)


def _isolate_idle_lines(node: Node, normals: list[Row | list[int]]) -> bool:
    """Make variables of the directions in which nothing changes, if there are any."""
    if not any(a is None and b is None for a, b in zip(node.lo, node.hi)):
        return False
    matrix = [list(a) for a in normals]
    if rank(matrix) == node.size:
        return False
    U, _ = adapted_basis(matrix, node.size)
    node.rebase(U, inverse(U))
    return True


def _flat_direction(context: Context, node: Node, normals: list[Row], forms: list[Row]) -> list[int] | None:
    """A ray along which a convex objective falls or, failing that, stays the same."""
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


def _follow(context: Context, node: Node, H: Matrix, ray: list[int]) -> list[Node]:
    """Deal with a ray whose curvature is not positive. `slope` is the objective's along it."""
    slope = (*(dot(row, ray) for row in H), dot(to_row(node.objective, node.size), ray))
    divisor = math.gcd(*slope[:-1])
    if _curvature(H, ray) < 0 or (not divisor and slope[-1] < 0):
        _descend(context, node, ray)
        return []
    if not divisor:
        return _slide(context, node, ray, [])
    slope = tuple(a // divisor for a in slope)
    falling, rising = node.split(slope)
    _descend(context, falling, ray)
    slabs = _slide(
        context, rising, ray, [[divisor, 0, node.names if node.names in rising.rows else form(slope)]]
    )
    context.flush(rising)
    return slabs


def _descend(context: Context, node: Node, ray: list[int]) -> None:
    """The objective falls without end along the ray: raise Unbounded, unless the node is empty."""
    point = find_point(context, node)
    if point is not None:
        raise Unbounded(point, node.frame.direction(ray))


def _slide(context: Context, node: Node, ray: list[int], proof: list[list[object]]) -> list[Node]:
    """Stepping back along the ray never hurts. Returns the slabs in which a row blocks the step."""
    node.forget()
    name = node.new_name()
    node.note("slide", name, ray, [[1, 0, name], *proof])
    rest = node.copy()
    slabs: list[Node] = []
    for own, row in [*sorted(node.rows.items()), *((name, side) for side in node.sides().values())]:
        if dot(row, ray) > 0:
            after = (*row[:-1], row[-1] - context.incumbent.copies * dot(row, ray))
            slabs.append(rest.copy(chr(ord("0") + len(slabs))))
            slabs[-1].add_row(name, opposite(after))
            rest.add_row(own, after)
    return slabs


def find_point(context: Context, node: Node) -> list[int] | None:
    """A point of a node without curves, in the model's coordinates. If there is none, closes the node."""
    nearest = node.clamp(node.zero)
    if node.contains(nearest):
        return node.frame.point(nearest)
    probe = node.copy()
    probe.objective, probe.bound = {}, None
    probe.note("keep", list(node.rows))
    finder = Incumbent(Problem(len(node.frame.origin), {}, ()))
    journal = None if node.notes is None else Journal()
    nested = context.nested([probe], context.budget, finder, journal)
    while nested.step():
        if finder.best is not None:
            return list(finder.best[1])
    context.flush(node)
    if context.journal is not None and journal is not None:
        context.journal.extend(journal.records())
    return None


def _find_level(context: Context, node: Node, ray: list[int]) -> bool:
    """See to it that the incumbent has a level. Returns False if the node turns out to be empty."""
    incumbent = context.incumbent
    if incumbent.level is None:
        point, step = find_point(context, node), node.frame.direction(primitive(ray))
        if point is None:
            return False
        while incumbent.level is None:
            incumbent.offer(point, evaluate(incumbent.problem.objective, point))
            point = [a + b for a, b in zip(point, step)]
    return True


def _radius(node: Node, H: Matrix, rays: Matrix, curvature: Fraction, level: int) -> int:
    """A bound on every coordinate of the points that reach the level.

    A point is p + sum of w[i] rays[i], with p among the vertices, which Hadamard's inequality bounds.
    With s = sum of w, the objective is at least -height - slope * s + curvature * s^2 / 2.
    """
    rows = node.all_rows()
    vertex = math.prod(sorted(sum(map(abs, row)) or 1 for row in rows)[-node.size :])
    longest = max(abs(a) for ray in rays for a in ray)
    height = sum(abs(c) * vertex ** len(monomial) for monomial, c in node.objective.items())
    gradient = sum(map(abs, to_row(node.objective, node.size)[:-1])) + vertex * sum(
        abs(h) for r in H for h in r
    )
    steps = (
        2 * longest * gradient / curvature + math.isqrt(math.ceil(2 * (height + abs(level)) / curvature)) + 1
    )
    return vertex + math.ceil(steps) * longest

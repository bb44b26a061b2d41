"""A model's constraints as a polytope and convex sets (Remark 2.2), by exact rules."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from intquad.exact.lattice import dot, negated
from intquad.exact.simplex import ExactLP
from intquad.fptas import functions
from intquad.fptas.affine import Point, finish, tightened, unbounded_coordinates, unit
from intquad.fptas.algebra import Node
from intquad.fptas.functions import ConvexSet
from intquad.fptas.region import Region, descend
from intquad.fptas.rules import Empty, Obstacle, Rules, squares
from intquad.model.polynomial import Constraint, Polynomial, lift, variable
from intquad.model.terms import Row, at_least
from intquad.tree.budget import Budget

_TANGENTS = 40
"""For each variable, so many tangents are tried to bound the polyhedron."""
_BOX_PARTS = 1024
"""A side of the box around a region is off by at most one in so many parts of its width."""
_REACH = 30_000
"""The most bits by which a ray is stretched, to leave a convex set."""


def comparisons(conditions: Iterable[Any]) -> Iterator[Constraint]:
    stack = list(conditions)[::-1]
    while stack:
        if isinstance(condition := stack.pop(), Constraint):
            yield condition
        elif condition.operator == "and":
            stack += reversed(condition.operands)
        else:
            raise Obstacle(f"the constraint {condition} is not convex")


def is_linear(constraint: Constraint) -> bool:
    body = constraint.body
    return isinstance(body, Polynomial) and body.is_cheap and body.degree <= 1 and constraint.relation != "!="


def linear_rows(rules: Rules, form: Node, relation: str) -> list[Row]:
    """The rows that say `form relation 0` at integer points."""
    row = rules.row(form)
    sides = {"<": [negated(row)], ">": [row], "=": [row, negated(row)]}[relation[0]]
    return [tightened(at_least(side, "=" not in relation)) for side in sides]


def convex_region(rules: Rules, rows: Sequence[Row], curved: Sequence[Constraint], budget: Budget) -> Region:
    """The points of the rules' rows that meet further constraints. Raises Obstacle, or Empty."""
    rows, sets = list(rows), []
    for constraint in curved:
        body, relation = rules.read(constraint.body), constraint.relation
        if relation == "!=":
            rules.require_nonzero(body)
        elif body.operator == "affine":
            rows += linear_rows(rules, body, relation)
        else:
            under = rules.scaled(body, 1 if "<" in relation else -1)
            found = None if relation == "==" else _convex_set(rules, under, "=" not in relation)
            if found is None:
                raise Obstacle(f"the constraint {constraint} is not shown to be convex")
            sets.append(found)
    region = _bounded(Region(rules.names, rows, tuple(sets)), budget)
    return _boxed(region, budget) if sets else region


def _convex_set(rules: Rules, body: Node, is_strict: bool) -> ConvexSet | None:
    """Where body <= 0, or < 0: under a convex function, or in a second-order cone."""
    if (f := rules.convex(body, 1)) is not None:
        return functions.sublevel_set(f, 0, is_strict)
    if body.degree <= 2:
        terms = squares(body.formula)
        if len(odd := [(-w, form) for w, form in terms if w < 0]) != 1:
            return None
        ((scale, form),) = odd
        if not (side := rules.sign(axis := rules.affine(form))):
            raise Obstacle(f"{body} <= 0 is two cones", rules.content(axis)[1])
        return _cone([(w / scale, form) for w, form in terms if w > 0], side * form, is_strict)
    if (norm := norm_and_rest(rules, body)) is None or norm[0] < 0 or norm[2].operator != "affine":
        return None
    weight, terms, rest = norm
    return _cone(terms, -rest.formula / weight, is_strict)


def norm_and_rest(
    rules: Rules, node: Node
) -> tuple[Fraction, list[tuple[Fraction, Polynomial]], Node] | None:
    """w, q and r with node = w sqrt(q) + r, where q is a positive sum of squares of affine forms."""
    for part, weight in node.addends:
        (base, exponent), *more = part.factors
        is_root = not more and exponent == Fraction(1, 2) and base.degree <= 2
        if is_root and all(w > 0 for w, _ in squares(base.formula)):
            return weight, squares(base.formula), rules.sum([(node, 1), (part, -weight)])
    return None


def _cone(terms: list[tuple[Fraction, Polynomial]], height: Polynomial, is_strict: bool) -> ConvexSet:
    if is_strict:  # The two sides, squared, differ by a multiple of one over their common denominator.
        difference = height**2 - sum(w * form**2 for w, form in terms)
        step = Fraction(1, math.lcm(*[c.denominator for c in difference.terms.values()]))
        terms = [*terms, (step, lift(1))]
    return functions.weighted_cone(terms, height)


def _bounded(region: Region, budget: Budget) -> Region:
    """The same region within a polytope: each ray is cut off by a tangent of a set that it leaves."""
    lp = ExactLP(region.rows, region.size, budget.check)
    costs = [
        cost for i in range(region.size) for cost in (unit(i, region.size), negated(unit(i, region.size)))
    ]
    for count in range(_TANGENTS * region.size):
        while costs and (outcome := lp.minimize(costs[-1][:-1])).status != "unbounded":
            costs.pop()
        if not costs or (row := _tangent(region, outcome.ray, 16 + 16 * count)) is None:
            break
        lp.add(row)
    if (free := unbounded_coordinates(lp)) is None:
        raise Empty
    if free:
        raise Obstacle(f"the constraints are not shown to bound {region.names[free[0]]}")
    return Region(region.names, lp.rows, region.sets)


def _tangent(region: Region, ray: Sequence[int], bits: int) -> Row | None:
    """A tangent of a convex set that cuts off the ray, or None.

    It is taken at about the least multiple of the ray by a power of two that gives one. The ray is rounded to
    `bits` bits, or else each tangent would have twice the digits of the last.
    """
    surplus = max(0, max(map(abs, ray)).bit_length() - bits)

    def at_reach(reach: int) -> Row | None:
        at = region.at((*[a >> surplus << reach for a in ray], 1))
        cuts = (tightened(region.row(cut, at)) for found in region.sets if (cut := found.separate(at)))
        return next((row for row in cuts if dot(row[:-1], ray) < 0 or not any(row[:-1])), None)

    low, high = -1, 0
    while (row := at_reach(high)) is None and high < _REACH:
        low, high = high, 2 * high + 1
    while row is not None and high - low > 1:
        if (nearer := at_reach(middle := (low + high) // 2)) is None:
            low = middle
        else:
            row, high = nearer, middle
    return row


def _boxed(region: Region, budget: Budget) -> Region:
    """The same region within a close box, so that its polytope is not far larger than its convex sets."""
    box = [
        at_least([side * a for a in unit(i, region.size)], _least(region, i, side, budget))
        for i in range(region.size)
        for side in (1, -1)
    ]
    lp = ExactLP(box, region.size, budget.check)
    least = [lp.minimize(row[:-1]) for row in region.rows]
    cutting = [row for row, end in zip(region.rows, least) if end.value + row[-1] * end.denominator < 0]
    return Region(region.names, [*box, *cutting], region.sets)


def _least(region: Region, i: int, side: int, budget: Budget) -> int:
    """A lower bound on side times coordinate i, which misses the least value by little of the range."""
    f = functions.from_polynomial(side * variable(region.names[i]), is_convex=True)
    values: set[int] = set()

    def level() -> int:
        return min(values) - (max(values) - min(values)) // _BOX_PARTS

    def take(point: Point) -> bool:
        is_best = not values or side * point[i] < level()
        values.add(side * point[i])
        return is_best

    finish(descend(region, take, lambda at: f.below(at, Fraction(level()), True) if values else None, budget))
    if not values:
        raise Empty
    return level()

"""Unbounded lattice nodes with nonlinear rows, or an objective of degree above two.

These are undecidable in general (Matiyasevich, 1970; Jeroslow, 1973, for quadratic constraints), so a node
may be given up. In order, this tries:

- intervals, on the whole box and beyond a far value of one variable;
- tangent planes of convex constraints (bounds.py), and the growth of a leading form (leading.py);
- splitting a constraint that is a disjunction of two half-spaces;
- searching ever larger *trial boxes* for a level or a ray, which proves nothing about the rest;
- splitting on the signs of the variables, which makes intervals tighter.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

from intquad import parameters
from intquad.exact.intervals import moved
from intquad.exact.lattice import Matrix, primitive
from intquad.model.terms import Terms, combine, degree, from_row, hessian, multiply
from intquad.nodes.lattice import LatticeNode, Slot
from intquad.nodes.lattice_context import LatticeContext
from intquad.nodes.sides import missing_sides, open_axes
from intquad.proof.notation import side_form
from intquad.techniques.bound.anchors import can_translate
from intquad.techniques.propagate.intervals import bound_by_terms, conditions, is_negative, least_power
from intquad.techniques.propagate.rows import make_coordinate
from intquad.techniques.unbounded.bounds import bound_by_tangents
from intquad.techniques.unbounded.leading import bound_by_leading_form
from intquad.tree.rays import Unbounded, ray_start

EXPLORED = Slot("trial boxes", 0)
"""How many of the trial boxes have been searched."""
TRIAL: Slot[Iterator[bool]] = Slot("trial", iter(()), is_cache=True)
"""The running search of a trial box. It pauses so that other tasks get their turns."""


def is_exploring(node: LatticeNode) -> bool:
    """Go on with the search of a trial box, if there is one. Says if it still has more to do."""
    return next(TRIAL[node], False)


def confine_polynomial(context: LatticeContext, node: LatticeNode, rays: Matrix) -> list[LatticeNode]:
    """One step, by the first of the module's methods that applies. `rays` are rays of the linear rows."""
    check, level = context.budget.check, context.view.level
    sides = zip(node.clamp(node.zero), node.lo, node.hi)
    anchor = [v if (a is None) == (b is None) else b if a is None else a for v, a, b in sides]
    if can_translate(node, anchor):
        node.shift(anchor)
    count = len(node.nonlinear_rows)
    if not bound_by_terms(node, level):
        return []
    known = conditions(node, level)
    if (
        len(node.nonlinear_rows) < count
        or _probe(node, known, check)
        or bound_by_tangents(node, known, check)
    ):
        return [node]
    if any(bound_by_leading_form(node, name, p, check) for name, p in known.items()):
        return [node]
    if EXPLORED[node] and (parts := _split_disjunction(node)) is not None:
        return parts
    if EXPLORED[node] < len(parameters.TRIAL_BITS):
        TRIAL[node] = _search_trial_box(context, node, rays)
        is_exploring(node)
        return [node]
    unbounded = sorted({i for i, _ in missing_sides(node)})
    for i in unbounded if len(unbounded) <= parameters.MAX_SIGN_SPLITS else ():
        for value in (node.zero[i] - 1, node.zero[i]):
            if (node.lo[i] is None or node.lo[i] <= value) and (node.hi[i] is None or node.hi[i] > value):
                return node.split_at(i, value)
    return context.postpone(node)


def _probe(node: LatticeNode, known: dict[int, Terms], check: Callable[[], None]) -> bool:
    """Bound one variable by a far value, beyond which intervals show a condition to be negative.

    The condition is first translated to that value. In one variable this is Newton's bound on the roots of a
    polynomial. Says if a bound was found.
    """
    reach = max((abs(v) for v in node.lo + node.hi if v is not None), default=0)
    for (name, p), (i, sign) in itertools.product(known.items(), missing_sides(node)):
        check()
        bits = sum(map(abs, p.values())).bit_length() + degree(p) * (reach.bit_length() + 1)
        if not any(i in monomial for monomial in p) or not _fails_from(node, p, i, -sign, 1 << bits):
            continue
        first = -sign * least_power(partial(_fails_from, node, p, i, -sign), bits)
        node.note("split", side_form(i, sign, first + sign))
        node.note("substitute", "shift", [first * (j == i) for j in range(node.size)])
        node.close([[1, 0, name]])
        node.restrict(i, sign, first + sign)
        return True
    return False


def _fails_from(node: LatticeNode, p: Terms, i: int, sign: int, distance: int) -> bool:
    """Whether p is negative wherever sign * t_i >= distance."""
    lo, hi = list(node.lo), list(node.hi)
    lo[i], hi[i] = (0, None) if sign > 0 else (None, 0)
    far = moved(p, [sign * distance * (j == i) for j in range(node.size)], node.charge)
    return is_negative(far, lo, hi, node.charge)


def _split_disjunction(node: LatticeNode) -> list[LatticeNode] | None:
    """Replace a row a l^2 + b l + c >= 0, with a > 0 and l linear, by the half-spaces outside its two roots.

    That is the form which != takes. If l is not a variable, this round only makes it one.
    """
    for name, p in node.nonlinear_rows.items():
        if degree(p) > 2:
            continue
        normal = primitive(next(row for row in hessian(p, node.size) if any(row)))
        i = next(i for i, entry in enumerate(normal) if entry)
        line = from_row([*normal, 0])
        a, b, c = p.get((i, i), 0) // normal[i] ** 2, p.get((i,), 0) // normal[i], p.get((), 0)
        if a <= 0 or p != combine([(a, multiply(line, line)), (b, line), (c, {(): 1})]):
            continue
        if len(line) > 1:
            make_coordinate(node, tuple(normal))
            return [node]
        b *= normal[i]
        discriminant = b * b - 4 * a * c
        root = math.isqrt(discriminant - 1) if discriminant > 0 else -1
        first, last = -((root + b) // (2 * a)), (root - b) // (2 * a)
        del node.nonlinear_rows[name]
        if first > last:
            return [node]
        parts = node.split_at(i, first - 1)
        parts[1].tighten(
            i, 1, last + 1, [[1, 0, name], [a, 0, side_form(i, 1, first), side_form(i, -1, last)]]
        )
        return parts
    return None


def _search_trial_box(context: LatticeContext, node: LatticeNode, rays: Matrix) -> Iterator[bool]:
    """Search the next trial box for a while.

    Then test likely rays from the best point, and raise Unbounded on one.
    """
    view, box = context.view, node.copy(recording=False)
    for i, sign in missing_sides(node):
        box.restrict(i, sign, node.clamp(node.zero)[i] - (sign << parameters.TRIAL_BITS[EXPLORED[node]]))
    EXPLORED[node] += 1
    steps = itertools.product((0, 1, -1), repeat=node.size) if node.size <= 4 else ()
    axes = open_axes(node, node.size)
    earlier, frame, nested = view.best, node.frame, context.nested(box, view, None)
    for rounds in range(1, parameters.TRIAL_ROUNDS + 1):
        if not nested.step():
            break
        if rounds % parameters.TRIAL_PAUSE == 0:
            yield True
    else:
        EXPLORED[node] += 2  # This box was not finished, so skip the next sizes.
    if view.best is None or view.best is earlier:
        return
    point = view.best[1]
    moves = point, [a - b for a, b in zip(point, earlier[1] if earlier else point)]
    for ray in itertools.chain(map(frame.direction, (*axes, *rays, *steps)), map(primitive, moves)):
        context.budget.check()
        if ray_start(view.problem.objective, view.problem.constraints, point, ray) is not None:
            raise Unbounded(point, ray)

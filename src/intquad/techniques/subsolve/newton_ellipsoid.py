"""Newton ellipsoids: shrink a node of very long ranges at a superlinear rate, where an LP gains 25 bits.

Newton's method solves the KKT system of the real relaxation to full length, which gives a local minimum x and
multipliers y >= 0. The point x is rounded inwards and offered. Let G be what is then left between its value
and the level. If an active linear row r lies between 0 and R on the box, then for any 0 <= m <= y / R

    goal + the sum of ((y - m R) r + m r (R - r)) >= 0.

At x the linear terms cancel, which leaves G - Q(t - x) - the sum of m r^2 >= 0, for the Lagrangian's
quadratic part Q. Under the second-order sufficient condition that is an ellipsoid, once m is large enough
(Finsler's lemma, as in the augmented Lagrangian). It confines r to about sqrt(R G / y), so each round halves
the bits that R has to lose. The node moves to the ellipsoid's reduced basis, where rounding does better too.

A nonlinear row enters as y r, helped by a linear row that it implies if that gives no ellipsoid. A polynomial
of higher degree enters by its cover about x. The sum is valid for any multipliers, so Newton's method and the
doubles that guess the active rows only propose.
"""

import math
from operator import mul
from typing import Any, NamedTuple

from flint import arb, arb_mat, fmpq, fmpz

from intquad import parameters
from intquad.exact.intervals import cover
from intquad.exact.lattice import dot, negated, product, reduce_gram, transpose
from intquad.exact.linear import nearest_solution, rounded
from intquad.exact.polynomials import derivative
from intquad.model.balls import precision
from intquad.model.terms import Terms, at_most, degree, evaluate, from_row, scaled, to_row
from intquad.nodes.lattice import LatticeNode, Slot
from intquad.nodes.lattice_context import LatticeContext
from intquad.proof.notation import GOAL, Proof, form, side_form
from intquad.relax.scaling import Quadratic
from intquad.techniques.bound.anchors import can_translate
from intquad.techniques.bound.lp_round import Round
from intquad.techniques.heuristics._sqp import SQP
from intquad.techniques.propagate._chords import project_out
from intquad.techniques.subsolve.convex import shrink_to
from intquad.techniques.subsolve.ellipsoid import enclose

Key = int | tuple[int, int]
"""A constraint's name, or a side of the box as (variable, sign)."""
IS_CENTRED = Slot("centred", False)
"""Whether the node's inner point was set to a KKT point, from which the next one is a short way."""


class Stationary(NamedTuple):
    """A KKT point, rounded to the nearest integers and from a little inside its active constraints."""

    nearest: list[int]
    inner: list[int]
    multipliers: dict[Key, Any]
    """Of the active constraints, as FLINT's fractions."""


def shrink(round: Round) -> list[LatticeNode] | None:
    """Returns the node, or nothing if it is closed. Returns None if it has not changed the node."""
    context, node = round.context, round.node
    if not node.objective:
        return _any_point(context, node) if context.view.level is None else None
    if not can_translate(node, [1] * node.size) or (guess := _local_minimum(round)) is None:
        return None
    start, active = guess
    if IS_CENTRED[node]:
        start = node.clamp(node.inside)
    if (found := _kkt_point(context, node, start, active)) is None:
        return None
    IS_CENTRED[node] = False
    for t in (found.inner, found.nearest):
        if node.contains(t):
            context.offer(node, t)
            node.inside, IS_CENTRED[node] = t, True
    if context.is_settled(node):
        return []
    if (level := context.view.level) is None:
        return None
    node.shift(node.clamp(found.nearest))
    node.forget()
    ellipsoid = enclose(context, node, *_lagrangian(node, level, found.multipliers))
    if ellipsoid is None and not node.nonlinear_rows.keys().isdisjoint(found.multipliers):
        linear = _linearized(node, found.multipliers)
        if node.is_empty or not linear.keys() <= _constraints(node).keys():
            return [node]
        ellipsoid = enclose(context, node, *_lagrangian(node, level, linear))
    if ellipsoid is not None:
        visits = parameters.NEWTON_VISITS
        if ellipsoid.visit_bits() <= math.log2(visits) and ellipsoid.enumerate(3 * visits):
            return []
        shrink_to(ellipsoid, may_rebase=True)
    return [node]


def _any_point(context: LatticeContext, node: LatticeNode) -> list[LatticeNode] | None:
    """Without an objective, look for a point between pairs of opposite rows, however thin those slabs are.

    It minimizes the sum of squared distances from their middles, each over its width, and rounds in a basis
    that is reduced for that form (Babai, 1986).
    """
    ends: dict[tuple[int, ...], int] = {}
    for *normal, constant in node.all_rows():
        ends[tuple(normal)] = min(constant, ends.get(tuple(normal), constant))
    slabs = [(a, -b, ends[other]) for a, b in ends.items() if a > (other := negated(a)) and other in ends]
    lengths = [(high - low + 1).bit_length() for _, low, high in slabs]
    weighted = [[v << 2 * (max(lengths) - bits) for v in a] for (a, _, _), bits in zip(slabs, lengths)]
    G = product(transpose(weighted), [a for a, _, _ in slabs])
    pull = [dot(column, [low + high for _, low, high in slabs]) for column in transpose(weighted)]
    T = reduce_gram(G, context.budget.check)
    twice = [[2 * v for v in row] for row in product(product(T, G), transpose(T))]
    steps = nearest_solution(twice, [dot(row, pull) for row in T])
    if steps is None or not node.contains(t := product([steps], T)[0]):
        return None
    context.offer(node, t)
    return [node]


def _constraints(node: LatticeNode) -> dict[Key, Terms]:
    found: dict[Key, Terms] = {
        (place // 2, 1 - 2 * (place % 2)): from_row(row) for place, row in node.sides().items()
    }
    found.update((name, from_row(row)) for name, row in node.rows.items())
    found.update(node.nonlinear_rows.items())
    return found


def _local_minimum(round: Round) -> tuple[list[int], list[Key]] | None:
    """By SQP in doubles from the LP's minimum: a point, and the constraints that seem active there."""
    node, scaling, size = round.node, round.relaxation.scaling, round.node.size
    rows = [[(k, size, c) for k, c in enumerate(row) if c] for row in scaling.rows]
    named = zip(scaling.quadratic_names[1:] + scaling.row_names, scaling.quadratics[1:] + rows)
    kept = {name: p for (name, _), p in named if name in node.rows or name in node.nonlinear_rows}
    polynomials = [scaling.quadratics[0], *kept.values()]
    terms = [[(tuple(k for k in (i, j) if k != size), c) for i, j, c in p] for p in polynomials]
    descent = SQP(size, terms, [False] * len(kept), round.context.budget.check)
    lo, hi = scaling.box(node.lo, node.hi)
    found = descent.descend(round.minimum.coordinates, lo, hi, [0.0] * len(kept))
    if found is None or not all(map(math.isfinite, found[0])):
        return None
    s = [*found[0], 1.0]
    tight = [name for name, slack in zip(kept, descent.slacks()) if slack < parameters.SPATIAL_ACTIVE]
    normals: dict[Key, list[float]] = {name: _gradient(kept[name], s) for name in tight}
    for i, ends in enumerate(zip(lo, hi)):
        for sign, end in zip((1, -1), ends):
            if abs(s[i] - end) < parameters.SPATIAL_ACTIVE:
                normals[i, sign] = [float(sign * (i == j)) for j in range(size)]
    return node.clamp(scaling.to_integers(found[0])), _binding(_gradient(polynomials[0], s), normals)


def _gradient(p: Quadratic, s: list[float]) -> list[float]:
    """The gradient of a quadratic at a point that ends in 1, scaled to length 1 unless it is zero."""
    slope = [0.0] * len(s)
    for i, j, c in p:
        slope[i] += c * s[j]
        slope[j] += c * s[i]
    length = math.hypot(*slope[:-1]) or 1.0
    return [a / length for a in slope[:-1]]


def _binding(slope: list[float], normals: dict[Key, list[float]]) -> list[Key]:
    """The tight constraints whose normals make up the objective's gradient, by orthogonal matching pursuit.

    Others are tight by chance, where the objective varies too little for doubles. Spoils its arguments.
    """
    chosen = []
    while normals:
        shares = {key: sum(map(mul, slope, normal)) for key, normal in normals.items()}
        key = max(shares, key=shares.__getitem__)
        if shares[key] < parameters.NEWTON_BINDING:
            break
        chosen.append(key)
        length = math.hypot(*(normal := normals.pop(key)))
        project_out([slope, *normals.values()], [a / length for a in normal])
    return chosen


def _kkt_point(
    context: LatticeContext, node: LatticeNode, t: list[int], active: list[Key]
) -> Stationary | None:
    """An active-set method: release a constraint of negative multiplier, or add the first that blocks."""
    constraints = _constraints(node)
    for _ in range(2 * node.size + 2):
        found = _newton(context, node.objective, {key: constraints[key] for key in active}, t)
        if found is None:
            if not active:
                return None
            active = active[:-1]
        elif wrong := [key for key, y in found.multipliers.items() if y < 0]:
            active = [key for key in active if key != wrong[-1]]
        elif failed := [
            key for key, p in constraints.items() if key not in active and _is_far_outside(p, found.nearest)
        ]:
            blocking = min(failed, key=lambda key: _step_length(constraints[key], t, found.nearest))
            active = [*active[: node.size - 1], blocking]
        else:
            return found
    return None


def _step_length(p: Terms, start: list[int], end: list[int]) -> Any:
    """The part of the way at which a linear p reaches zero, if it is negative at the end."""
    before = max(_value(p, start), 0)
    return fmpq(before, before - _value(p, end))


def _is_far_outside(p: Terms, t: list[int]) -> bool:
    """Whether p >= 0 fails at a point by more than rounding explains."""
    value = _value(p, t)
    return bool(value < 0 and value + sum(abs(_value(derivative(p, i), t)) for i in range(len(t))) < 0)


def _newton(context: LatticeContext, f: Terms, active: dict[Key, Terms], t: list[int]) -> Stationary | None:
    """Solve grad f = sum of y grad g, with each active g = 0. None if a step is singular or does not halve.

    The iterates are integers. The second right side asks for each g to be half its gradient's 1-norm, which
    is what rounding can take away.
    """
    size, rows = len(t), list(active.values())
    gradients = [[derivative(p, i) for i in range(size)] for p in (f, *rows)]
    hessians = [[[derivative(p, j) for j in range(size)] for p in gradient] for gradient in gradients]
    is_linear = degree(f) <= 2 and all(degree(p) <= 1 for p in rows)
    y, last = [arb(0)] * len(rows), math.inf
    for step in range(parameters.NEWTON_STEPS):
        slope, *normals = ([_value(p, t) for p in gradient] for gradient in gradients)
        bits = max(abs(v).bit_length() for vector in (slope, t, *normals) for v in vector)
        context.budget.spend((size + len(rows)) ** 2 * bits * parameters.NEWTON_WORK)
        is_estimate = bool(rows) and not (step or is_linear)  # The first multipliers, by least squares.
        right = [[-v, 0] for v in slope]
        for p, normal in zip(rows, normals):
            right.append([0 if is_estimate else -_value(p, t), sum(map(abs, normal)) // 2 + 1])
        with precision(2 * bits + parameters.NEWTON_BITS):
            K: list[list[Any]] = [[0] * size + [-normal[i] for normal in normals] for i in range(size)]
            for i, j in ((i, j) for i in range(size) for j in range(size)):
                parts = (w * _value(H[i][j], t) for w, H in zip([1, *(-v for v in y)], hessians) if H[i][j])
                K[i][j] = int(i == j) if is_estimate else sum(parts)
            K += [[*normal, *[0] * len(rows)] for normal in normals]
            try:
                solution: Any = arb_mat(K).mid().solve(arb_mat(right), algorithm="lu").mid()
            except ZeroDivisionError:
                return None
        y = [solution[size + k, 0] for k in range(len(rows))]
        if is_estimate:
            continue
        moves = [rounded(_fraction(solution[i, 0])) for i in range(size)]
        start, t, length = t, [v + move for v, move in zip(t, moves)], max(map(abs, moves))
        if is_linear or length <= 1:
            inner = [v + rounded(sum(_fraction(solution[i, k]) for k in (0, 1))) for i, v in enumerate(start)]
            return Stationary(t, inner, dict(zip(active, map(_fraction, y))))
        if length >= last:
            return None
        last = length >> 1
    return None


def _fraction(x: Any) -> Any:
    m, e = x.man_exp()
    return fmpq(m) * fmpq(2) ** int(e)


def _linearized(node: LatticeNode, multipliers: dict[Key, Any]) -> dict[Key, Any]:
    """Add each nonlinear row's tangent plane at the origin, moved out by the most that the rest can be.

    The plane takes over part of the row's multiplier: all at a vertex, and else as much as makes its m r^2
    outweigh the Lagrangian's curvature. More would widen the ellipsoid, as the plane is not tight.
    """
    sizes, shared = [max(-a, b) for a, b in zip(node.lo, node.hi)], dict(multipliers)

    def rest(p: Terms) -> Any:
        return _value({m: abs(c) for m, c in p.items() if len(m) > 1}, sizes)

    curved = [(name, p, multipliers[name]) for name, p in node.nonlinear_rows.items() if name in multipliers]
    curvature = rest(node.objective) + sum(y * rest(p) for _, p, y in curved)
    for name, p, y in curved:
        *normal, constant = to_row(p, node.size)
        if content := math.gcd(*normal):
            row = (*(a // content for a in normal), (constant + int(rest(p))) // content)
            plane = node.cut(row, (content, 0), [[1, 0, name]])
            (i, a), *others = [(i, a) for i, a in enumerate(normal) if a]
            needed = parameters.NEWTON_PENALTY * curvature / (dot([*map(abs, normal)], sizes) or 1)
            part = y if len(multipliers) == node.size else min(y, needed)
            key = plane if others else (i, 1 if a > 0 else -1)
            shared[name], shared[key] = y - part, shared.get(key, 0) + part * content
    return shared


def _lagrangian(node: LatticeNode, level: int, multipliers: dict[Key, Any]) -> tuple[Proof, dict[int, Terms]]:
    """The terms of the sum, and the quadratics that they name. The KKT point is the node's origin."""
    constraints, origin = _constraints(node), [0] * node.size
    known = {key: p for key, p in constraints.items() if isinstance(key, int)}

    def quadratic(name: int, p: Terms) -> int:
        if degree(p) > 2:
            source, name = name, node.new_name()
            node.lemma(name, [[1, 0, "cover", [source, origin]]])
            p = cover(p, node.lo, node.hi, origin, node.charge)
        known[name] = p
        return name

    terms: Proof = [[1, 0, quadratic(GOAL, scaled(node.objective, -1))]]
    gap = fmpq(level - evaluate(node.objective, origin))
    for key, y in multipliers.items():
        p = constraints[key]
        gap += y * p.get((), 0)
        if isinstance(key, int) and key in node.nonlinear_rows:
            terms.append([*_dyadic(y, node.widest.bit_length() + 30), quadratic(key, p)])
            continue
        row = to_row(p, node.size)
        reach = max(node.greatest(row), 1)
        factor = key if isinstance(key, int) else form(row)
        m, e = _dyadic(y / reach, 30)
        rest = y - m * fmpq(2) ** e * reach
        terms.append([m, e, factor, form(at_most(row, reach))])
        terms.append([*_dyadic(rest, int((y * reach).floor()).bit_length() // 2 + 30), factor])
    # A little weight on the box's sides closes the directions in which the Lagrangian is flat.
    for i, (lo, hi) in enumerate(zip(node.lo, node.hi)):
        weight = max(gap, fmpq(1)) / (4 * node.size * max(hi - lo, 1) ** 2)
        terms.append([*_dyadic(weight, 30), side_form(i, 1, lo), side_form(i, -1, hi)])
    return [term for term in terms if term[0]], known


def _dyadic(x: Any, bits: int) -> tuple[int, int]:
    """(m, e) with m 2^e at most the fraction x, and m of about so many bits."""
    e = x.p.bit_length() - x.q.bit_length() - bits
    return int(x.p // (x.q << e) if e > 0 else (x.p << -e) // x.q), e


def _value(p: Terms, t: list[int]) -> Any:
    """The value of p at t, in FLINT's integers, which multiply long numbers much faster than Python's."""
    return sum((math.prod((fmpz(t[i]) for i in m), start=fmpz(c)) for m, c in p.items()), fmpz(0))

"""Missing bounds that follow from rows and from convex conditions, by exact linear programs."""

import math
from collections.abc import Callable
from itertools import combinations, combinations_with_replacement

from intquad.algebra.forms import decompose
from intquad.algebra.lattice import Matrix
from intquad.algebra.simplex import ExactLP
from intquad.certificate.notation import GOAL, Proof, form
from intquad.engines.search import thresholds as tuned
from intquad.engines.search.node import Node
from intquad.model.terms import Row, Terms, combine, degree, from_row, hessian, multiply, shifted, to_row


def missing_sides(node: Node) -> list[tuple[int, int]]:
    """(i, 1) for each missing lower bound, and (i, -1) for each missing upper one."""
    sides = ((1, node.lo), (-1, node.hi))
    return [(i, sign) for sign, side in sides for i in range(node.size) if side[i] is None]


def bound_by_rows(node: Node, check: Callable[[], None]) -> Matrix | None:
    """Add each missing bound that the rows imply. Returns rays of the node, or None if it is closed."""
    names = list(node.rows)
    program = ExactLP(node.all_rows(), node.size, check)
    rays: Matrix = []
    for i, sign in missing_sides(node):
        if any(sign * ray[i] < 0 for ray in rays):
            continue
        outcome = program.minimize([sign * (j == i) for j in range(node.size)])
        # The sides stay out of the proof: bounding its sum on the box does their work.
        proof: Proof = [[y, 0, names[row]] for row, y in outcome.multipliers.items() if row < len(names)]
        if outcome.status == "infeasible":
            node.close(proof)
            return None
        if outcome.status == "unbounded":
            rays.append(outcome.ray)
        else:
            node.tighten(i, sign, -sign * (-outcome.value // outcome.denominator), proof)
    return rays


def bound_by_tangents(node: Node, conditions: dict[int, Terms], check: Callable[[], None]) -> bool:
    """Look for missing bounds among the tangent planes of concave conditions. Says if any were found.

    With p = linear - sum of w l^2, the planes that touch where l = M or -M have the same directions
    of recession as p >= 0 once M is large enough. The last M tried exceeds every minor of the data.
    """
    concave = {}
    for name, p in conditions.items():
        squares = (
            decompose([[-h for h in row] for row in hessian(p, node.size)], check) if degree(p) <= 2 else None
        )
        if squares is not None and squares.inertia[1] == 0:
            concave[name] = p, squares
    numbers = [c for p, _ in concave.values() for c in p.values()] + [
        a for row in node.rows.values() for a in row
    ]
    enough = 4 * (node.size + 1) ** 2 * (max(map(abs, numbers), default=0).bit_length() + node.size)
    bits = 4
    while concave and bits <= 2 * enough:
        planes: list[tuple[Row, Proof]] = []
        for name, (p, squares) in concave.items():
            scale, weights = squares.whole_weights()
            parts = [(w, a) for w, a in zip(weights, squares.forms) if w]
            planes += _tangents(name, to_row(p, node.size), 2 * scale, parts, 1 << bits)
        trial = node.copy(recording=False)
        for row, _ in planes:
            trial.add_row(trial.new_name(), row)
        if bound_by_rows(trial, check) is None or missing_sides(trial) != missing_sides(node):
            for row, proof in planes:
                divisor = math.gcd(*row[:-1]) or 1
                node.cut(tuple(a // divisor for a in row), (divisor, 0), proof)
            return True
        bits *= 4
    return False


def bound_by_products(node: Node, level: int, check: Callable[[], None]) -> bool:
    """Look for missing bounds by adding products of rows to the goal until it is strictly concave.

    A linear program looks for weights that write the objective's form as such products, plus squares
    of one or two variables, plus a positive multiple of |t|^2. Says if any bounds were found.
    """
    factors: list[tuple[object, Row]] = [
        *node.rows.items(),
        *((form(row), row) for row in node.sides().values()),
    ]
    if node.size > tuned.MAX_PRODUCT_SIZE or len(factors) > 3 * tuned.MAX_PRODUCT_SIZE:
        return False
    pairs = list(combinations_with_replacement(range(node.size), 2))
    crossed = list(combinations(factors, 2))
    products = [multiply(from_row(a), from_row(b)) for (_, a), (_, b) in crossed]
    squares: list[Terms] = [{(i, i): 1} for i in range(node.size)]
    squares += [{(i, i): 1, (j, j): 1, (i, j): c} for i, j in pairs if i != j for c in (2, -2)]
    rows = [(*(p.get(pair, 0) for pair in pairs), 0) for p in products + squares]
    program = ExactLP([*rows, (*(int(i == j) for i, j in pairs), -1)], len(pairs), check)
    outcome = program.minimize([node.objective.get(pair, 0) for pair in pairs])
    if outcome.status != "optimal" or outcome.value <= 0:
        return False
    used = {place: y for place, y in outcome.multipliers.items() if place < len(products)}
    name, scale = node.new_name(), outcome.denominator
    terms = [[y, 0, crossed[place][0][0], crossed[place][1][0]] for place, y in used.items()]
    node.note("let", name, [[scale, 0, GOAL], *terms])
    total = combine([(-scale, node.objective), *((y, products[place]) for place, y in used.items())])
    return bound_by_tangents(node, {name: shifted(total, scale * level)}, check)


def _tangents(
    name: int, linear: Row, scale: int, parts: list[tuple[int, tuple[int, ...]]], reach: int
) -> list[tuple[Row, Proof]]:
    """The rows scale * p + sum of w (l - M)^2, with M = reach or -reach in one square and 0 in the others."""
    planes: list[tuple[Row, Proof]] = []
    for touched, (weight, normal) in enumerate(parts or [(0, (0,) * (len(linear) - 1))]):
        for M in (reach, -reach) if weight else (0,):
            row = tuple(scale * c - weight * M * a for c, a in zip(linear, (*(2 * a for a in normal), -M)))
            squares = [[w, 0, "square", form((*a, -M * (j == touched)))] for j, (w, a) in enumerate(parts)]
            planes.append((row, [[scale, 0, name], *squares]))
    return planes

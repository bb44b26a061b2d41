"""Finds missing bounds of a lattice node by OBBT with exact LPs.

The LPs have the node's linear rows, and tangent planes of its convex constraints.
"""

import math
from collections.abc import Callable

from intquad.exact.forms import decompose
from intquad.exact.lattice import Matrix
from intquad.exact.simplex import ExactLP
from intquad.model.terms import Row, Terms, degree, hessian, to_row
from intquad.nodes.lattice import LatticeNode
from intquad.nodes.sides import missing_sides
from intquad.proof.notation import Proof, form


def bound_by_rows(node: LatticeNode, check: Callable[[], None]) -> Matrix | None:
    """Minimize or maximize each variable that lacks a bound over the linear rows, and round the result.

    Returns the rays that the unbounded LPs gave, or None if the node is closed. A side along which a known
    ray leaves needs no LP.
    """
    names = list(node.rows)
    program = ExactLP(node.all_rows(), node.size, check)
    rays: Matrix = []
    for i, sign in missing_sides(node):
        check()
        if any(sign * ray[i] < 0 for ray in rays):
            continue
        if rays and all(sign * row[i] <= 0 for row in node.rows.values()):
            rays.append([-sign * (j == i) for j in range(node.size)])
            continue
        outcome = program.minimize([sign * (j == i) for j in range(node.size)])
        # The proof omits the multipliers of the bounds, since the checker maximizes its sum over the box.
        proof: Proof = [[y, 0, names[row]] for row, y in outcome.multipliers.items() if row < len(names)]
        if outcome.status == "infeasible":
            node.close(proof)
            return None
        if outcome.status == "unbounded":
            rays.append(list(outcome.ray))
        else:
            node.tighten(i, sign, -sign * (-outcome.value // outcome.denominator), proof)
    return rays


def bound_by_tangents(node: LatticeNode, conditions: dict[int, Terms], check: Callable[[], None]) -> bool:
    """Outer approximation: add tangent planes of the concave quadratics p >= 0, if they give a missing bound.

    With p = linear - sum of w l^2, each square has l^2 >= 2 M l - M^2. Once M is large enough, the planes for
    M and -M bound the same variables as p >= 0 does. M grows until it exceeds every minor of the data. Says
    if planes were added.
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

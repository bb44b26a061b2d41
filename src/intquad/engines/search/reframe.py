"""Shrinks a node to its relaxed set: bounds on the variables, then a basis in which the set is round."""

import math
from operator import mul

from intquad.algebra.lattice import Matrix, inverse, product, reduce_basis
from intquad.effort.budget import Budget
from intquad.engines.search.node import Node
from intquad.engines.search.relaxation import Relaxation
from intquad.engines.search.scaling import floor_scaled

Points = list[list[float]]

THINNEST = 2.0**-26
"""The linear programs cannot tell a set's thickness below this share of the box."""


def volume(node: Node) -> float:
    """The logarithm of the number of points in the box."""
    return sum([math.log2(max(b - a, 0) + 1) for a, b in zip(node.lo, node.hi)])


def bound_variables(
    relaxation: Relaxation, start: list[float], budget: Budget, patience: float
) -> Points | None:
    """Tighten the box, giving up once `patience` more sides have stayed than moved.

    Returns the extreme points met, or None if the node is closed."""
    node, lo, hi = relaxation.node, relaxation.lo, relaxation.hi
    points = [start]
    for sign in (1, -1):
        for i in range(node.size):
            end, near = lo[i] if sign > 0 else hi[i], 0.03 * (hi[i] - lo[i])
            if node.lo[i] >= node.hi[i] or any(abs(point[i] - end) <= near for point in points):
                continue
            budget.check()
            normal = tuple(sign * (j == i) for j in range(node.size))
            width = node.hi[i] - node.lo[i]
            found = relaxation.bound_form(normal, start)
            if found is None:
                return None
            points.append(found[0])
            patience += 1 if node.hi[i] - node.lo[i] < width - width // 8 else -1
            if patience <= 0:
                return points
    return points


def measure_shape(relaxation: Relaxation, points: Points, budget: Budget) -> Points | None:
    """Chords that span the relaxed set. Each is the longest across those before it.

    The known points give the long ones. Linear programs find the rest, and add their ends to `points`.
    """
    start, k = points[0], len(points[0])
    chords: Points = []
    offsets = [[a - b for a, b in zip(point, start)] for point in points[1:]]
    residues = [list(offset) for offset in offsets]
    axes = [[float(i == j) for j in range(k)] for i in range(k)]
    fat = 0.1 * max((math.hypot(*offset) for offset in offsets), default=0)
    for _ in range(k):
        lengths = [math.hypot(*residue) for residue in residues]
        if lengths and max(lengths) > fat > THINNEST:
            longest = lengths.index(max(lengths))
            chord, across = offsets[longest], residues[longest]
        else:
            budget.check()
            axis = max(axes, key=lambda axis: math.hypot(*axis))
            ends = []
            for sign in (1, -1):
                end = relaxation.extreme([sign * x for x in axis], start)
                if end is None:
                    return None
                ends.append(end)
            points += ends
            chord = [b - a for a, b in zip(*ends)]
            weights = [sum(map(mul, chord, axis)) for axis in axes]
            across = [sum(map(mul, weights, column)) for column in zip(*axes)]
            if math.hypot(*across) < 1e-12:
                across = axis
        chords.append(chord)
        length = math.hypot(*across) or 1.0
        unit = [x / length for x in across]
        for vector in residues + axes:
            along = sum(map(mul, vector, unit))
            vector[:] = [a - along * b for a, b in zip(vector, unit)]
    return chords


def reduced_forms(exponents: list[int], chords: Points) -> tuple[Matrix, float]:
    """Integer forms that are thin on the chords, and how many bits of volume they would save."""
    k, extra = len(exponents), 36 - min(*exponents, 36)
    B = [
        [floor_scaled(chord[i], e + extra) for chord in chords]
        + [floor_scaled(THINNEST, e + extra) if j == i else 0 for j in range(k)]
        for i, e in enumerate(exponents)
    ]
    V = reduce_basis(B)
    before, after = (
        sum(math.log2(sum(map(abs, row)) + (1 << extra)) for row in M) for M in (B, product(V, B))
    )
    return V, before - after


def change_frame(relaxation: Relaxation, V: Matrix, start: list[float], budget: Budget) -> bool | None:
    """Bound the forms V, and make them the variables if their box is smaller.

    Returns whether it was, or None if the node is closed.
    """
    node, known = relaxation.node, set(relaxation.node.rows)
    widths = [0] * node.size
    for sign in (1, -1):
        for i, row in enumerate(V):
            budget.check()
            found = relaxation.bound_form(tuple(sign * a for a in row), start)
            if found is None:
                return None
            widths[i] -= found[1]
            if node.is_empty:
                node.close([])
                return None
    if min(widths) >= 0 and sum(math.log2(width + 1) for width in widths) > volume(node) - 0.5:
        node.rows = {name: row for name, row in node.rows.items() if name in known}
        return False
    node.rebase(inverse(V), V)
    return True

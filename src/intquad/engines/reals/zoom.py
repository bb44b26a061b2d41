"""Finds points where doubles cannot tell them apart, or cannot hold them, by descending in a node's frame."""

import math

from intquad.engines.reals._descent import Descent
from intquad.engines.reals.context import Context
from intquad.engines.reals.node import Node
from intquad.engines.reals.relaxation import Minimum
from intquad.engines.reals.tuning import FINE, LARGEST, MARGINS
from intquad.model.mixed import Rational


def is_beyond_doubles(node: Node, size: int) -> bool:
    """Of the first variables: whether one is too large, or all that are free have very short sides."""
    sizes = [max(-a, b) for a, b in zip(node.low[:size], node.high)]
    return max(sizes) > LARGEST or all(b - a <= FINE * s for a, b, s in zip(node.low, node.high, sizes))


def look_closely(context: Context, node: Node, minimum: Minimum) -> None:
    """Offer a point a little inside the inequalities. It meets an equation only by luck."""
    frame, program = minimum.frame, context.program
    (lo, hi), one = frame.box(node), len(frame.free)
    for k, i in enumerate(frame.free):
        if node.whole[i]:
            value = min(max(round(frame.value(i, minimum.coordinates[k])), node.lo[i]), node.hi[i])
            lo[k] = hi[k] = frame.coordinate(i, value, 1)
    rows = [[(k, one, c) for k, c in enumerate(row) if c] for row in frame.rows]
    named = dict(zip([name for name, _ in frame.quadratic_names + frame.row_names], frame.quadratics + rows))
    names = [name for name in named if name >= 0 or -name not in named]
    polynomials = [
        [(tuple(k for k in term[:2] if k != one), term[2]) for term in named[name]] for name in names
    ]
    equations = [-name in named for name in names[1:]]
    descent = Descent(one, polynomials, equations, context.budget.check)
    found = descent.descend(minimum.coordinates, lo, hi, [MARGINS[-1] * (not e) for e in equations])
    point: list[Rational] = node.lo[: program.problem.size]
    for i, s in zip(frame.free, minimum.coordinates if found is None else found[0]):
        if i < len(point) and math.isfinite(s):
            value = frame.value(i, s)
            point[i] = min(max(round(value) if node.whole[i] else value, node.lo[i]), node.hi[i])
    context.offer(point)

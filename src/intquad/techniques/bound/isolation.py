"""Proves that a rational solution of the equations is the only one in a node, which completes a list.

This is the contraction argument of Krawczyk's interval Newton test, in exact arithmetic. With d = x - point,
the equations read J d + q(d) = 0, where J is the Jacobian and q is a quadratic form. The box keeps |d| <= R
in each entry. Let t <= 1 be the least number with |d| <= t R. If |J^-1| |q|(R) < R, then |d| <= c t R for
some c < 1, and so t and d are zero.
"""

from fractions import Fraction

from intquad.exact.matrices import echelon
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import Point, SpatialContext
from intquad.techniques.bound.multipliers import Expansion


def is_isolated(context: SpatialContext, node: SpatialNode, point: Point) -> bool:
    """The point must be feasible, and the node bounded."""
    lifted = context.program.lift(point)
    if any(node.is_fixed(i) and node.lo[i] != x for i, x in enumerate(lifted)):
        return False
    about = Expansion(context, node, lifted)
    equations, size = [tight for tight in about.tight if tight.is_equation], len(about.free)
    rows = [[*tight.gradient, *(int(other is tight) for other in equations)] for tight in equations]
    solved, denominator = echelon(rows, about.check)
    if not all(k in solved for k in range(size)):
        return False
    reach = [Fraction(max(node.hi[i] - lifted[i], lifted[i] - node.lo[i])) for i in about.free]
    errors = [sum(abs(c) * reach[i] * reach[j] for i, j, c in tight.products) for tight in equations]
    for k in range(size):
        about.check()
        error = sum(abs(a) * error for a, error in zip(solved[k][size:], errors))
        if error * about.denominator >= reach[k] * denominator:
            return False
    return True

"""Bounds all variables of a strictly convex quadratic objective at once, given a cutoff.

Let c be the unconstrained minimum and H the Hessian. If H - diag(H) / k is still positive definite, then

    f(x) >= f(c) + sum of H_ii (x_i - c_i)^2 / (2 k),

and so |x_i - c_i| <= sqrt(2 k (cutoff - f(c)) / H_ii). That is looser than the ellipsoid's own extents, but
one sum of squares proves all the bounds.
"""

import math
from fractions import Fraction

from intquad import parameters
from intquad.exact.matrices import echelon, is_convex, squares
from intquad.model.problem import columns_of
from intquad.model.rationals import rational_value
from intquad.model.terms import Terms, hessian, to_row
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import SpatialContext
from intquad.proof.notation import GOAL, polynomial
from intquad.relax.scaling import Part, written


def confine(context: SpatialContext, node: SpatialNode) -> bool:
    """Bound the variables of the objective on a spatial node, and say whether the method applied."""
    objective, check, cutoff = context.program.objective, context.budget.check, context.cutoff
    used = sorted(columns_of(objective))
    if cutoff is None or not 0 < len(used) <= parameters.SPATIAL_MAX_DENSE:
        return False
    places = {i: k for k, i in enumerate(used)}
    local = {tuple(places[i] for i in monomial): c for monomial, c in objective.items()}
    H = hessian(local, len(used))
    if not is_convex(H, True, check):
        return False
    lessened = (
        ([[a * (k - (i == j)) for j, a in enumerate(row)] for i, row in enumerate(H)], k)
        for k in parameters.ELLIPSOID_SHARES
    )
    rest, k = next(((M, k) for M, k in lessened if is_convex(M, True, check)), (H, 0))
    if not k:
        return False
    solved, denominator = echelon([[*row, -g] for row, g in zip(H, to_row(local, len(used)))], check)
    tops = [solved[places[i]][-1] if i in places else 0 for i in range(len(node.lo))]
    centre = [Fraction(top, denominator) for top in tops]
    if node.notes is not None:
        parts: list[Part] = [(1, GOAL)]
        for weight, normal in squares(rest, check):
            line: Terms = {(i,): a * denominator for i, a in zip(used, normal) if a}
            constant = -sum(a * tops[i] for i, a in zip(used, normal))
            parts.append((weight / (2 * k * denominator**2), "square", polynomial({**line, (): constant})))
        node.lemma(node.names, written(parts))
        node.note("centre", tops, denominator)
    least = rational_value(objective, centre)
    node.raise_bound(least, [(1, node.names)])
    for i, place in places.items():
        check()
        radius = math.isqrt(math.ceil(2 * k * max(cutoff - least, Fraction(0)) / H[place][place])) + 1
        node.narrow(i, 1, math.floor(centre[i]) - radius, [(1, node.names)])
        node.narrow(i, -1, math.ceil(centre[i]) + radius, [(1, node.names)])
    return True

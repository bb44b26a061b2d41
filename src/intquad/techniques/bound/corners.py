"""Finds the RLT product that weakens an LP bound most.

Let the bound use the cut u v >= 0 with the multiplier y. Then every point within the cutoff has
y u v <= gap. If y max(u) max(v) far exceeds the gap, those points lie close to the two faces u = 0 and v = 0.
No convex relaxation shows such a corner, so it pays to branch on u or v, or to bound the cone between them.
"""

import math
from operator import mul
from typing import NamedTuple

from intquad.model.terms import Row
from intquad.proof.notation import GOAL
from intquad.relax.scaling import floor_scaled
from intquad.techniques.bound.lattice_lp import LatticeLP


class Factor(NamedTuple):
    """One of the two rows u >= 0 of a product."""

    reach: int
    """About the row's greatest value on the relaxed set."""
    scaled_reach: float
    name: int
    """GOAL for a side of the box."""
    row: Row


class Corner(NamedTuple):
    ratio: float
    """Of the product to the gap."""
    coarse: Factor
    fine: Factor


def find_corner(
    relaxation: LatticeLP, products: list[tuple[float, int, int]], points: list[list[float]]
) -> Corner | None:
    """The product of the bound that is largest on the given points of the relaxed set."""
    node, data = relaxation.node, relaxation.scaling
    gap = max(relaxation.gap, 0) + 4 * relaxation.kernel.allowance
    products = [product for product in products if product[0] > gap]
    if not products:
        return None
    sides, points = node.sides(), [[*point, 1.0] for point in points]
    factors: dict[int, Factor] = {}
    for a in {a for product in products for a in product[1:]}:
        name, exponent = data.row_names[a] if a >= 0 else (GOAL, data.exponents[(-2 - a) // 2])
        row = node.rows.get(name) if a >= 0 else sides[-2 - a]
        if row is not None:
            floats, own = data.scale(row)
            most = max([sum(map(mul, floats, point)) for point in points])
            if (reach := floor_scaled(most, own)) > 0:
                factors[a] = Factor(reach, math.ldexp(most, own - exponent), name, row)
    corners = [
        Corner(
            weight * factors[a].scaled_reach * factors[b].scaled_reach / gap,
            *sorted((factors[a], factors[b])),
        )
        for weight, a, b in products
        if a in factors and b in factors
    ]
    return max(corners, key=lambda corner: corner.ratio, default=None)

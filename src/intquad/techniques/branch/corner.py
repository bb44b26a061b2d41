"""Corner branching, for an LP bound that rests on a product u v >= 0 of two rows.

If the product can be far larger than the gap, the good points lie along u = 0 or along v = 0, in an L whose
convex hull is a poor relaxation. The split is u <= d or u > d, for a d far below the range of u. On the first
side u is thin, and on the second the goal makes v thin.
"""

import math

from intquad import parameters
from intquad.nodes.lattice import LatticeNode
from intquad.techniques.bound.lp_round import Round


def branch_on_corner(round: Round) -> list[LatticeNode] | None:
    """Split at d = (the range of u) / sqrt(ratio), where the ratio is that of the product to the gap."""
    corner = round.corner
    if corner is None or corner.ratio <= parameters.CORNER_RATIO:
        return None
    row = corner.coarse.row
    depth = corner.coarse.reach >> min(int(math.log2(corner.ratio)) // 2, parameters.CORNER_BITS)
    return round.node.split((*row[:-1], row[-1] - depth - 1))

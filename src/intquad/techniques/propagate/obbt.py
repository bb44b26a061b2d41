"""Decides when reduced-cost fixing and OBBT are worth their cost on a lattice node.

Optimization-based bound tightening minimizes and maximizes each variable over the LP, under the cutoff. Both
are in `relax/lp/relaxation.py`.
"""

import math

from intquad import parameters
from intquad.nodes.lattice import LatticeNode
from intquad.techniques.bound.corners import find_corner
from intquad.techniques.bound.lp_round import Round
from intquad.techniques.bound.sdp_schedule import linear_cost
from intquad.techniques.heuristics.rounding import round_inwards


def reduced_cost_fixing(round: Round) -> list[LatticeNode] | None:
    """Tighten the box by reduced costs. Unless the LP is cheap, a large gain starts a new round.

    The LP in hand is then too coarse for the new box. The Lagrangian ellipsoid, which would come next, would
    fit badly, and its basis would leave the node skew for many dear rounds.
    """
    round.relaxation.fix_by_reduced_costs()
    rounds = math.inf if round.is_cheap else parameters.REDUCED_COST_ROUNDS
    return [round.node] if round.has_shrunk(rounds) else None


def obbt(round: Round) -> list[LatticeNode] | None:
    """Minimize and maximize each variable, if the box is wide and the LP is cheap or its gap is small.

    The extreme points stay with the round. From them, later techniques see whether the relaxed set lies
    skew in its box, or has a corner.
    """
    context, relaxation, node, widest = round.context, round.relaxation, round.node, round.node.widest
    is_promising = round.gap < parameters.OBBT_GAP or (round.is_tight and widest > parameters.WIDE)
    if widest < parameters.OBBT_WIDTH or not (
        round.is_cheap or (is_promising and widest >= 2 * parameters.OBBT_WIDTH)
    ):
        return None
    if widest <= parameters.WIDE and not round.is_cheap and linear_cost(node) >= parameters.OBBT_DEAR_ROUND:
        return None
    products = relaxation.products() if round.gap < parameters.CORNER_GAP and widest > parameters.WIDE else []
    patience = math.inf if round.is_cheap else parameters.OBBT_PATIENCE
    points = relaxation.obbt(
        range(node.size),
        round.minimum.coordinates,
        context.budget.check,
        relaxation.cut_patience,
        patience=patience,
    )
    if points is None:
        return []
    if node.is_empty:
        return [node]
    round.has_improved = round_inwards(context, relaxation, points)
    round.points, round.corner, round.widest = points, find_corner(relaxation, products, points), widest
    return None

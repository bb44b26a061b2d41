"""Node enumeration: finishes one node of the tree with the ellipsoid of slabs.py, at the true level."""

import math

from intquad import parameters
from intquad.nodes.lattice import LatticeNode
from intquad.nodes.lattice_context import LatticeContext
from intquad.techniques.subsolve.lattice_enumeration import IterativeDeepening
from intquad.techniques.subsolve.slabs import is_quadratic, is_short


def finish(context: LatticeContext, node: LatticeNode) -> float:
    """Close the node if its enumeration is short, and return 0.

    Otherwise returns the binary logarithm of the factor by which it is too long, which is infinite if that is
    unknown.
    """
    if not (is_quadratic(node) and is_short(node)):
        return math.inf
    deepening = IterativeDeepening(context, node)
    for _ in deepening.fit(deepening.top, parameters.NODE_VISITS):
        pass
    if (excess := deepening.kernel.visits - parameters.NODE_VISITS) > 0:
        return excess
    if any(units > parameters.NODE_UNITS for units, _ in enumerate(deepening.enumerate(deepening.top))):
        return math.inf
    node.note(*deepening.step or ())
    return 0

"""Exact interval arithmetic on a lattice node's nonlinear rows, and on objectives of high degree.

A polynomial is at most the sum of its terms' maxima on the box (the natural interval extension; Moore, 1966).
That is tightest near the origin, so the node is first translated to an *anchor* (see bound/anchors.py).
"""

from collections.abc import Callable, Sequence
from functools import partial

from intquad.exact.intervals import upper_bound
from intquad.model.terms import Charge, Terms, degree, scaled, shifted
from intquad.nodes.lattice import LatticeNode
from intquad.nodes.lattice_context import LatticeContext
from intquad.proof.notation import GOAL
from intquad.techniques.bound.anchors import near_anchor
from intquad.techniques.bound.lattice_lp import SCALED


def interval_bounds(context: LatticeContext, node: LatticeNode) -> list[LatticeNode] | None:
    """Close or shave a node by intervals, before it gets a new LP."""
    if SCALED[node] is not None or not (node.nonlinear_rows or node.is_polynomial):
        return None
    anchor = near_anchor(node) if node.is_polynomial else None
    if anchor is not None:
        node.shift(anchor)
        if node.contains([0] * node.size):
            context.offer(node, [0] * node.size)
    level = context.view.level
    if not bound_by_terms(node, level):
        return []
    return [node] if anchor is not None and shave(node, level, context.budget.check) else None


def conditions(node: LatticeNode, level: int | None) -> dict[int, Terms]:
    """The nonlinear rows and, once there is a level, the goal: polynomials that are >= 0, by name."""
    goal = {} if level is None else {GOAL: shifted(scaled(node.objective, -1), level)}
    return goal | node.nonlinear_rows


def is_negative(
    p: Terms, lo: Sequence[int | None], hi: Sequence[int | None], charge: Charge | None = None
) -> bool:
    """Whether intervals show that p < 0 on the whole box."""
    top = upper_bound(p, lo, hi, charge)
    return top is not None and top < 0


def bound_by_terms(node: LatticeNode, level: int | None) -> bool:
    """Bound the objective and the nonlinear rows by intervals, and drop redundant rows.

    False if the node is closed.
    """
    top = upper_bound(scaled(node.objective, -1), node.lo, node.hi, node.charge)
    if top is not None and (node.objective or level is not None):
        node.raise_bound(-top, [[1, 0, GOAL]])
        if level is not None and -top > level:
            return False
    for name, p in list(node.nonlinear_rows.items()):
        if is_negative(p, node.lo, node.hi, node.charge):
            node.close([[1, 0, name]])
            return False
        if is_negative(shifted(scaled(p, -1), -1), node.lo, node.hi, node.charge):
            del node.nonlinear_rows[name]
    return True


def shave(node: LatticeNode, level: int | None, check: Callable[[], None]) -> bool:
    """Shaving: cut off an end of a variable's range on which a condition of degree above two is negative.

    An end goes only if it is at least half of the way from the origin. The box must be bounded. Says if it
    shrank.
    """
    changed = False
    for name, p in conditions(node, level).items():
        if degree(p) <= 2:
            continue
        for i in sorted({i for monomial in p for i in monomial}):
            check()
            for sign, reach in ((1, node.hi[i]), (-1, -node.lo[i])):
                half = (reach + 1) // 2
                if reach > 0 and node.lo[i] < node.hi[i] and _fails_beyond(node, p, i, sign, half):
                    first = min(
                        least_power(partial(_fails_beyond, node, p, i, sign), half.bit_length()), half
                    )
                    node.tighten(i, -sign, sign * (first - 1), [[1, 0, name]])
                    changed = True
    return changed


def least_power(holds: Callable[[int], bool], bits: int) -> int:
    """The least power of two at which a monotone test holds, by bisection. It must hold at 2^bits."""
    low, high = -1, bits
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(1 << middle) else (middle, high)
    return 1 << high


def _fails_beyond(node: LatticeNode, p: Terms, i: int, sign: int, distance: int) -> bool:
    """Whether p is negative where sign * t_i >= distance. The box must hold the origin."""
    lo, hi = list(node.lo), list(node.hi)
    (lo if sign > 0 else hi)[i] = sign * distance
    return is_negative(p, lo, hi, node.charge)

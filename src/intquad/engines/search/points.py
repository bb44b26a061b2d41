"""Ways to find good points. Each candidate is tested in exact arithmetic before it is offered."""

from typing import TYPE_CHECKING

from intquad.algebra.lattice import dot
from intquad.engines.search.node import Node
from intquad.engines.search.relaxation import Relaxation

if TYPE_CHECKING:
    from intquad.engines.search.tree import Search


def round_point(search: "Search", relaxation: Relaxation, start: list[float]) -> bool:
    """Offer a grid point between `start` and the node's inside. Says if it closed most of the gap."""
    node, data, gap = relaxation.node, relaxation.data, relaxation.gap
    centre = data.to_floats(node.clamp(node.inside))
    for margin in (-1e-13, 1e-13):
        s = relaxation.kernel.round(start, centre, margin)
        if s is None:
            break
        t = node.clamp(data.to_integers(s))
        if node.contains(t):
            search.offer(node, t)
            relaxation.set_level(search.incumbent.level)
            break
    return relaxation.gap < 0.5 * gap and gap > 1e-8


def round_inwards(search: "Search", relaxation: Relaxation, points: list[list[float]]) -> bool:
    """Round from the first point towards the centre of all."""
    relaxation.node.inside = relaxation.data.to_integers(
        [sum(column) / len(points) for column in zip(*points)]
    )
    return round_point(search, relaxation, points[0])


def try_origin(search: "Search", node: Node) -> None:
    """Offer the point nearest the model's origin, mending each violated row by one move.

    In a vast box doubles cannot resolve such a point, and its value is often far below the others'.
    """
    t = node.clamp(node.zero)
    for row in node.rows.values():
        shortfall = -row[-1] - dot(row, t)
        if shortfall > 0:
            room = [a * ((hi if a > 0 else lo) - v) for a, v, lo, hi in zip(row, t, node.lo, node.hi)]
            i = room.index(max(room))
            if room[i] < shortfall:
                return
            t[i] -= -shortfall // abs(row[i]) * (1 if row[i] > 0 else -1)
    if node.contains(t):
        search.offer(node, t)


def try_small_boxes(search: "Search", node: Node) -> None:
    """A high power makes most of a wide box hopeless, but only a low level shows it. Look near the origin."""
    centre, reach = node.clamp(node.zero), 2
    while search.incumbent.level is None and 8 * reach < node.widest:
        box = node.copy(recording=False)
        box.lo, box.hi = (node.clamp([v + sign * reach for v in centre]) for sign in (-1, 1))
        search.probe(box, 2 * node.size)
        reach *= reach

"""Lets the rivals take turns with the tree, by counted work alone, so that a solve repeats."""

import heapq
from collections.abc import Callable, Sequence

from intquad.engines.search import thresholds as tuned
from intquad.engines.search.context import Context, Turns
from intquad.engines.search.node import Node, Slot

Rival = Callable[[Context, Node], Turns]


class Rivals:
    """Starts the rivals on the first bounded node that is all of its tree."""

    def __init__(self, rivals: Sequence[Rival]) -> None:
        self.rivals, self.entered = rivals, Slot(f"{rivals[0].__name__} entered", False)

    def __call__(self, context: Context, node: Node) -> list[Node] | None:
        if not context.is_alone or self.entered[node] or not (node.size and node.is_bounded):
            return None
        self.entered[node], whole = True, node.copy(recording=False)
        whole.cache = {}
        for rival in self.rivals:
            heapq.heappush(context.rivals, (0, rival.__name__, rival(context, whole)))
        return [node]


def prove(context: Context, node: Node) -> list[Node] | None:
    if not context.is_enumerable:
        return None
    from intquad.engines.search.rivals import proof

    return proof.prove(context, node)


def eliminate(context: Context, node: Node) -> Turns:
    yield tuned.TABLE_START
    from intquad.engines.search.rivals import elimination

    yield from elimination.eliminate(context, node)


def climb(context: Context, node: Node) -> Turns:
    if node.size < tuned.LATTICE_SIZE:
        yield tuned.LATTICE_START
    from intquad.engines.search.rivals import lattice

    yield from lattice.climb(context, node)

"""Lets the rivals take turns with the tree, by counted work alone, so that a solve repeats."""

from collections.abc import Callable, Sequence

from intquad.engines.search import thresholds as tuned
from intquad.engines.search.context import Context, Turns
from intquad.engines.search.node import Node, Slot

Rival = Callable[[Context, Node], Turns]

ENTERED = Slot("rivals entered", False)


class Rivals:
    """Starts the rivals on the first bounded node that is all of its tree."""

    def __init__(self, rivals: Sequence[Rival]) -> None:
        self.rivals = rivals

    def __call__(self, context: Context, node: Node) -> list[Node] | None:
        if ENTERED[node] or not context.is_alone:
            return None
        ENTERED[node], whole = True, node.copy(recording=False)
        whole.cache = {}
        context.rivals = [(0, place, rival(context, whole)) for place, rival in enumerate(self.rivals)]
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

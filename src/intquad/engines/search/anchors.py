"""The points about which a node's polynomials are expanded."""

import math
from collections import Counter
from collections.abc import Sequence

from intquad.engines.search import thresholds as tuned
from intquad.engines.search.node import Node


def can_translate(node: Node, offset: Sequence[int]) -> bool:
    """Whether expanding the node's polynomials about another point is affordable."""
    high = [monomial for p in (node.objective, *node.curves.values()) for monomial in p if len(monomial) > 2]
    top = max(map(len, high), default=0)
    if math.comb(node.size + top, top) <= tuned.MAX_EXPANSION:
        return True
    sizes = (math.prod(power + 1 for i, power in Counter(m).items() if offset[i]) for m in high)
    return sum(sizes) <= tuned.MAX_EXPANSION + len(high)


def is_wide(node: Node, i: int) -> bool:
    """Whether the far end of a variable's range is many times further from the origin than the near."""
    a, b = node.lo[i] - node.zero[i], node.hi[i] - node.zero[i]
    return bool(max(-a, b) >= 2 * max(a, -b, 0))


def near_anchor(node: Node) -> list[int] | None:
    """The point of the box nearest the model's origin, if the terms' signs are likely to show there."""
    anchor = node.clamp(node.zero)
    return anchor if any(is_wide(node, i) for i in range(node.size)) and can_translate(node, anchor) else None

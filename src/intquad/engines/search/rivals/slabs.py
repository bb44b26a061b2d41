"""A node's box and rows as slabs, and the smallest ellipsoid that they make with a quadratic objective."""

import math
from collections.abc import Iterator

from intquad.algebra.lattice import identity, negated
from intquad.engines.search import thresholds as tuned
from intquad.engines.search.node import Node
from intquad.engines.search.rivals._lattice import MAX_NUMBER, MAX_SIZE, Enumeration
from intquad.model.terms import Row, degree


def suits(node: Node) -> bool:
    return (
        1 < node.size <= MAX_SIZE
        and len(node.rows) <= tuned.MAX_SLABS
        and not node.curves
        and degree(node.objective) <= 2
        and max(-min(node.lo), *node.hi) < MAX_NUMBER
        and all(abs(c) < MAX_NUMBER**5 for c in node.objective.values())
    )


class Slabs:
    """Takes a bounded node that suits. A row with long numbers is left out, so points must be tested."""

    def __init__(self, node: Node) -> None:
        self.sides: dict[Row, tuple[int, int]] = dict(
            zip(map(tuple, identity(node.size)), zip(node.lo, node.hi))
        )
        """The range of each normal, the box first."""
        for row in node.rows.values():
            normal = max(row[:-1], negated(row[:-1]))
            least, most = self.sides.get(normal) or node.range(normal)
            assert least is not None and most is not None
            least, most = (max(least, -row[-1]), most) if normal == row[:-1] else (least, min(most, row[-1]))
            if least <= most and max(map(abs, (*normal, least, most))) < MAX_NUMBER:
                self.sides[normal] = least, most
        self.constant = node.objective.get((), 0)
        terms = {monomial: c for monomial, c in node.objective.items() if monomial}
        self.kernel = Enumeration(terms, [*self.sides][node.size :], [*self.sides.values()])

    def fit(self, level: int, gap: int, wanted: float, may_narrow: bool) -> Iterator[None]:
        """Shrink the ellipsoid in rounds, until its visits are few or unlikely to reach `wanted`."""
        kernel, volume = self.kernel, math.inf
        kernel.start(level - self.constant, gap)
        for left in range(tuned.FIT_ROUNDS, 0, -1):
            kernel.fit(may_narrow)
            yield
            gain, volume = abs(volume - kernel.volume), kernel.volume
            if not tuned.FIRST_VISITS < kernel.visits < math.inf or gain < tuned.FIT_GAIN:
                return
            if gain * left < kernel.visits - wanted:
                return

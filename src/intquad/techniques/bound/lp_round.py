"""A lattice node's round with the LP: bound it, round to a point, then shrink or split it."""

from collections.abc import Callable, Sequence

from intquad import parameters
from intquad.nodes.lattice import LatticeNode
from intquad.nodes.lattice_context import LatticeContext
from intquad.relax.lp.program import Tableau
from intquad.relax.relaxation import Minimum
from intquad.techniques.bound.corners import Corner
from intquad.techniques.bound.lattice_lp import LatticeLP

Points = list[list[float]]


class Round:
    """A node that its LP bound has left open, and what the techniques have learnt of its relaxation so far.

    `is_tight` says that the relaxed products are nearly right, and `is_cheap` that the tableau is small.
    """

    def __init__(self, context: LatticeContext, relaxation: LatticeLP, minimum: Minimum) -> None:
        self.context, self.relaxation, self.minimum = context, relaxation, minimum
        self.node, self.gap = relaxation.node, relaxation.gap
        self.is_tight = not minimum.is_violated and minimum.error <= parameters.TIGHT * min(self.gap, 1)
        self.is_cheap = self.node.size + len(relaxation.scaling.pairs) <= parameters.CHEAP_SIZE
        self.points: Points = []
        self.corner: Corner | None = None
        self.widest = 0
        """Once the set is measured: its extreme points, its worst corner, and the longest side before."""
        self.has_improved = False
        self._volume = self.node.volume

    def has_shrunk(self, rounds: float = 1) -> bool:
        """Whether the box has lost enough bits to pay for so many more rounds."""
        node, after = self.node, self.node.volume
        needed = rounds * parameters.ROUND_BITS * (3 + node.size)
        return after == 0 or self._volume - after >= needed or node.is_empty


RoundTechnique = Callable[[Round], list[LatticeNode] | None]
"""A technique that uses the relaxation."""


def repeat_if_smaller(round: Round) -> list[LatticeNode] | None:
    return [round.node] if round.has_improved or round.has_shrunk() else None


class LinearBound:
    """Solves the LP and calls a primal heuristic at its minimum.

    Then it tries the `techniques`, cheapest first, until one returns nodes. The last one branches.
    """

    def __init__(
        self,
        heuristic: Callable[[LatticeContext, LatticeLP, list[float]], bool],
        techniques: Sequence[RoundTechnique],
    ) -> None:
        self.heuristic, self.techniques = heuristic, techniques
        self._tableau = Tableau()

    def __call__(self, context: LatticeContext, node: LatticeNode) -> list[LatticeNode] | None:
        relaxation = LatticeLP(context, node, self._tableau)
        for _ in range(2):  # If a point lowers the level much, the cuts have stopped too early.
            minimum = relaxation.minimize()
            if minimum is None or context.is_settled(node):
                return []
            has_improved = self.heuristic(context, relaxation, minimum.coordinates)
            if context.is_settled(node):
                return []
            if not has_improved:
                break
        assert minimum is not None
        round = Round(context, relaxation, minimum)
        for technique in self.techniques:
            if (left := technique(round)) is not None:
                return left
        return None

"""One strategy of the sweep as a task for the scheduler, with a forecast of its remaining work."""

import math
from collections.abc import Callable

from intquad import parameters
from intquad.enumeration.walk import Walk
from intquad.enumeration.witness import Proof, no_proof
from intquad.tree.budget import Budget
from intquad.tree.pool import Bound
from intquad.tree.tasks import Coroutine, Work


class Strategy(Coroutine[None]):
    """A walk, the dynamic program or a heuristic. One whose bound reaches the cutoff ends the sweep."""

    def __init__(
        self,
        budget: Budget,
        work: Work[None],
        bound: Callable[[], Bound] = lambda: -math.inf,
        proof: Proof = no_proof,
        walk: Walk | None = None,
    ) -> None:
        super().__init__(budget, work, parameters.SHORT_TURN)
        self._bound, self.steps, self.walk = bound, proof, walk
        self.slowdown: float = 1
        """Its share is one over this."""
        self.spent = 0.0
        self._marks = [(0.0, 0.0), (0.0, 0.0)]
        """The work and the progress at two earlier moments, the second at about twice the work."""

    def step(self) -> bool:
        before = self.budget.work
        try:
            return super().step()
        except MemoryError:
            return False
        finally:
            self.spent += self.budget.work - before

    def bound(self) -> Bound:
        return self._bound()

    def delay(self, work: float) -> float:
        return work * self.slowdown

    def remaining(self) -> float:
        """The work that a walk still needs: the open share of its tree, over its recent rate of closing.

        Each split halves a box's share, as in the tree-weight estimate of Kilby, Slaney, Thiébaux and Walsh
        (2006). Easy boxes close first, so the forecast tends to be low.
        """
        if self.walk is None:
            return math.inf
        progress = self.walk.progress
        if self.spent > 2 * self._marks[1][0]:
            self._marks = [self._marks[1], (self.spent, progress)]
        spent, before = self._marks[0]
        return max(0, 1 - progress) * (self.spent - spent) / max(progress - before, 1e-30)

    def set_share(self, least: float, total: float) -> None:
        """Slow a walk down if it is unlikely to finish first, and again if it is unlikely to finish at all.

        `least` is the smallest forecast of any walk, and `total` the work that all have done so far.
        """
        if self.walk is not None:
            own = self.remaining()
            self.slowdown = parameters.SWEEP_LAGGING ** (
                (own > least) + (own > parameters.SWEEP_FAR * total and self.spent > 1)
            )

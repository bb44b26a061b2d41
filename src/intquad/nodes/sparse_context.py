"""The state that the techniques of branch and cut share: the program, its LP, the root's box and the cutoff.

The LP works on a scaled objective in doubles, and `ceiling` is the cutoff in that scale. A node's `bound` is
exact, and in the problem's own units.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, cast

import numpy as np

from intquad import parameters
from intquad.model.graph import Rational
from intquad.nodes.sparse import Multipliers, SparseNode
from intquad.proof.journal import Journal, Step
from intquad.relax.sparse.linear_program import LinearProgram
from intquad.relax.sparse.program import SparseProgram, Vector
from intquad.tree.budget import Budget
from intquad.tree.context import Context, bound_of
from intquad.tree.pool import Bound, Cutoff, View

Technique = Callable[["SparseContext", SparseNode], list[SparseNode] | None]
Techniques = Callable[["SparseContext"], Sequence[Technique]]

UNDECIDED = "a linear program could not be solved exactly"
NO_NEAR_POINT = "no point that meets the nonlinear terms exactly was found near the bound"


class SparseContext(Context[SparseNode]):
    """Starts with a program as one node. `techniques` makes the list for this context."""

    lender: Any = None
    """With workers, the `Lender` of `sparse_loans.py`."""

    def __init__(
        self, budget: Budget, view: View, program: SparseProgram, certify: bool, techniques: Techniques
    ) -> None:
        super().__init__(budget, view, Journal() if certify else None)
        self.view, self.program, self.kernel = view, program, program.kernel
        self.max_nodes = min(parameters.MAX_OPEN_NODES, parameters.SPARSE_NUMBERS // (program.size + 50))
        self.root = SparseNode(program.lo, program.hi, certify)
        """Its box holds for all nodes. Once it is split, its steps go before that split in the proof."""
        self.rounds, self.warm_up = 0, partial(_load, techniques)
        self.last_basis: object = None
        """The saved basis that the LP still has, if any."""
        self.shared: dict[str, Any] = {}
        """What techniques have learnt, such as pseudocosts. Workers get it too."""
        self._end: Cutoff | None = None
        self._last_outer: tuple[Bound, Bound] = math.inf, math.inf
        self._outside_gap: tuple[Cutoff | None, Rational | None, Bound] = None, None, -math.inf
        """The pool's cutoff and best value, and a bound that was not within the gap of those."""
        self._ceiling, self._paid = math.inf, 0.0
        self.make_techniques, self.techniques = techniques, techniques(self)
        self.adopt([self.root])

    @cached_property
    def lp(self) -> LinearProgram:
        return LinearProgram(self.program, self.budget, len(self.program.rows))

    def work_on(self, node: SparseNode) -> list[SparseNode]:
        self.rounds, node.rounds = self.rounds + 1, node.rounds + 1
        work, self._paid = self.kernel.work - self._paid, self.kernel.work
        self.budget.spend(parameters.SPARSE_ROUND + parameters.SPARSE_ENTRY * work)
        try:
            return super().work_on(node)
        except OverflowError:
            if self.program.formulation is None:
                raise
            return self.postpone(node, is_final=True)  # The value of a term is beyond doubles.

    def release(self) -> None:
        self.techniques = ()
        self.__dict__.pop("lp", None)

    @property
    def ceiling(self) -> float:
        """The greatest scaled objective that matters. Reading it also brings the kernel's goal up to date."""
        if (end := self.view.end) is not self._end and end is not None:
            self._end, self._ceiling = end, self.program.ceiling(*end)
            self.kernel.set_ceiling(self._ceiling)
        return self._ceiling

    def gap_above(self, value: float) -> float:
        """From an LP's value up to the cutoff, but at most that value's size, as the cutoff may be poor."""
        return min(self.ceiling - value, abs(value) or math.inf)

    def is_too_deep(self, node: SparseNode) -> bool:
        """Whether it is far below the depth at which every integer could have been fixed."""
        return node.depth > parameters.SPARSE_MAX_DEPTH + 2 * len(self.program.integers)

    @property
    def best(self) -> Vector | None:
        """The best point that was found here, in doubles."""
        return None if self.view.best is None else np.array(self.view.best[1], float)

    def offer(self, point: Sequence[Rational]) -> bool:
        """Test a point exactly, and take note of it if it is feasible."""
        problem = self.program.problem
        self.budget.charge(2 * len(point) + 4 * len(problem.constraints))
        if not problem.is_feasible(point):
            return False
        if self.view.matters(value := problem.objective_at(point)) or self.view.best is None:
            self.view.offer(point, value)
        return True

    def offer_variables(self, point: Sequence[Rational]) -> list[Rational] | None:
        """The same with a formulation, whose variables give its other columns. Returns all, if feasible."""
        formulation = self.program.formulation
        assert formulation is not None
        self.budget.charge(20 * self.program.size + 10 * len(formulation.facts))
        columns, exact = formulation.values(point), formulation.exact
        if not exact.is_feasible(columns[: exact.size]):
            return None
        value = formulation.goal.factor * exact.objective_at(columns)
        if self.view.matters(value) or self.view.best is None:
            self.view.offer(columns, value)
        return columns

    def multipliers(self) -> Any:
        """The combination of rows that the kernel last bounded, as a proof."""
        return (
            () if self.journal is None else Multipliers(*self.kernel.multipliers(), self.program.goal_shift)
        )

    def split(self, node: SparseNode, j: int, value: float) -> list[SparseNode]:
        """Branch. The root's split gets a path of its own, so that later steps of the root can precede it."""
        if node is self.root:
            self.flush(node)
            self.root = node.copy("0")
            node.path += "1"
        return node.split(j, value, bool(self.program.whole[j]))

    def is_settled(self, node: SparseNode) -> bool:
        return not self.view.matters(self.floor) or (
            node.bound is not None and not self.view.matters(node.bound)
        )

    def is_within_gap(self, node: SparseNode) -> bool:
        bound, (end, value, outside) = node.bound, self._outside_gap
        if bound is None or (end is self.pool.end and value is self.pool.best_value and bound <= outside):
            return False
        if not (is_within := self.pool.is_within_gap(self.outer(bound))):
            self._outside_gap = self.pool.end, self.pool.best_value, bound
        return is_within

    def outer(self, bound: Bound) -> Bound:
        """The tree asks for the same bound several times in a round, so the last answer is kept."""
        if bound is not self._last_outer[0]:
            self._last_outer = bound, super().outer(bound)
        return self._last_outer[1]

    def least_bound(self) -> Bound:
        least = min(map(bound_of, self.unfinished()), default=math.inf)
        return least if self.view.matters(least) else math.inf

    @property
    def is_closed(self) -> bool:
        return self.least_bound() == math.inf

    def dive_ratio(self, node: SparseNode) -> float:
        return parameters.SPARSE_DIVE_RATIO

    def endless(self) -> list[int]:
        for node, _ in self.stuck:
            if not self.is_settled(node):
                size = (self.program.formulation or self.program).size
                return list(np.flatnonzero(np.isinf(node.hi - node.lo)[:size]).tolist()[:10])
        return []

    def obstacle(self) -> str:
        if self.pool.is_within_gap(self.bound()) and self.program.problem.reals:
            return ""
        cause = UNDECIDED if self.program.formulation is None else NO_NEAR_POINT
        return super().obstacle() or cause * any(not self.is_settled(node) for node, _ in self.stuck)

    def complete_journal(self) -> Journal:
        self.flush(self.root)
        return super().complete_journal()

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        level = None if bound is None else self.view.inner(bound)
        if self.program.formulation is not None:
            yield from self.program.formulation.steps(bound)
        yield from self.complete_journal().steps(level, is_strict=True)

    def can_lend(self, node: SparseNode) -> bool:
        return node.depth > 0 and node.bound is not None and bool(self.lender and self.lender.packed)

    def is_near_enough(self, node: SparseNode) -> bool:
        return bool(self.program.problem.reals) and self.is_within_gap(node)

    def portable(self) -> Callable[[Budget, list[SparseNode]], "SparseContext"]:
        return cast("Callable[[Budget, list[SparseNode]], SparseContext]", self.lender.loan())

    def absorb(self, findings: Any) -> None:
        self.lender.absorb(findings)


def _load(techniques: Techniques) -> None:
    """A worker imports the techniques as it unpickles this call."""

"""A polynomial problem in integers, as the techniques on its lattice nodes see it."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from intquad import parameters
from intquad.model.graph import Rational
from intquad.model.problem import Problem
from intquad.model.terms import Row, evaluate
from intquad.nodes.lattice import LatticeNode
from intquad.proof.journal import Journal, Step
from intquad.proof.notation import GOAL
from intquad.tree import kept
from intquad.tree.budget import Budget
from intquad.tree.context import Context
from intquad.tree.pool import Bound, Cutoff, Pool, View
from intquad.tree.rays import Unbounded, ray_start
from intquad.tree.tasks import Task
from intquad.tree.tree import Tree

Turns = Iterator[float]
"""A subsolver. After each step of its own, it says how much work the tree may do before the next."""
Technique = Callable[["LatticeContext", LatticeNode], list[LatticeNode] | None]
Techniques = Callable[[Budget], Sequence[Technique]]
"""Makes a new list for each problem, since techniques keep state."""


class LatticeContext(Context[LatticeNode]):
    """The objective takes whole values, so a point matters if it reaches the view's integer `level`."""

    _key = 0
    """By which workers know the problem, once it has been lent."""

    def __init__(
        self,
        budget: Budget,
        view: View,
        nodes: Sequence[LatticeNode],
        journal: Journal | None,
        techniques: Techniques,
    ) -> None:
        super().__init__(budget, view, journal)
        self.view, self.charge = view, budget.charge
        self._make_techniques, self.techniques = techniques, techniques(budget)
        heaviest = max(map(_weight, nodes), default=1)
        self.max_nodes = min(parameters.LATTICE_NODES, parameters.LATTICE_NUMBERS // heaviest + 2)
        self.origin = 0
        """The journal's mark for the node that the subsolver at work was given."""
        self.adopt(nodes)

    def work_on(self, node: LatticeNode) -> list[LatticeNode]:
        node.charge = self.charge
        self.budget.spend()
        return super().work_on(node)

    def release(self) -> None:
        self.techniques, self.subsolvers.turns = (), []

    def is_settled(self, node: LatticeNode) -> bool:
        level = self.view.level
        if level is None:
            return self.floor == math.inf
        return self.floor > level or (node.bound is not None and node.bound > level)

    def bound(self) -> Bound:
        level = self.view.level
        least = min(self.least_bound(), math.inf if level is None else level + 1)
        return least if isinstance(least, float) else self.outer(self.view.problem.attainable(least))

    @property
    def is_closed(self) -> bool:
        """Whether no point that matters is left."""
        least, level = self.least_bound(), self.view.level
        return least == math.inf or (level is not None and least > level)

    def mark(self, node: LatticeNode) -> int:
        """Keep a place in the proof for a subsolver's steps on the node as it is now."""
        if self.journal is None:
            return 0
        if node.notes:
            self.journal.add(node.path, node.notes)
            node.notes = []
        return self.journal.mark(node.path)

    def raise_floor(self, floor: int | float, steps: Iterable[Step]) -> None:
        """A subsolver has offered every point that matters below this value.

        `steps` close the node that it was given, at every level under `floor` that is not above the present
        one. They are read only when the proof is put together, so a generator costs nothing until then.
        """
        if floor > self.floor:
            if self.journal is not None:
                self.journal.set_floor(self.origin, floor, steps)
            self.floor = floor

    def facts(self, node: LatticeNode) -> list[int]:
        """The names of the node's constraints, after that of the goal if there is a level."""
        goal = [] if self.view.level is None else [GOAL]
        return [*goal, *node.rows, *node.nonlinear_rows]

    def offer(self, node: LatticeNode, t: Sequence[int]) -> None:
        """Take note of a point of the node."""
        self.view.offer(node.frame.point(t), evaluate(node.objective, t))

    def sibling(self, node: LatticeNode, view: View, journal: Journal | None) -> "LatticeContext":
        """Another problem with the same techniques, which starts from a copy of a node."""
        return LatticeContext(self.budget, view, [node], journal, self._make_techniques)

    def nested(self, node: LatticeNode, view: View, journal: Journal | None) -> Task:
        """A search of its own, by which a heuristic looks for points in a copy of a node."""
        return Tree(self.sibling(node, view, journal))

    def probe(self, box: LatticeNode, rounds: int) -> bool:
        """Search a copy of part of a node for a while, only for its points. Says if it finished."""
        nested = self.nested(box, self.view, None)
        return not all(nested.step() for _ in range(rounds))

    def started(self, found: Unbounded) -> Unbounded:
        problem = self.view.problem
        if (start := ray_start(problem.objective, problem.constraints, found.point, found.ray)) is None:
            raise AssertionError("the ray does not prove unboundedness")
        return Unbounded(start, found.ray)

    def outline(self, node: LatticeNode) -> Sequence[Row]:
        return node.frame.outer_rows(node.all_rows())

    def endless(self) -> list[int]:
        for node, _ in self.stuck:
            columns = [column for column, a, b in zip(node.frame.columns, node.lo, node.hi) if None in (a, b)]
            return [i for i, row in enumerate(zip(*columns)) if any(row)]
        return []

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        view = self.view
        return self.complete_journal().steps(
            None if bound is None else view.problem.level_below(view.inner(bound))
        )

    def can_lend(self, node: LatticeNode) -> bool:
        return node.is_bounded

    def portable(self) -> Callable[[Budget, list[LatticeNode]], "LatticeContext"]:
        view, self._key = self.view, self._key or kept.new_key()
        return partial(_WorkerCopy, self._key, view.problem, view.epsilon, view.end, self._make_techniques)

    def findings(self) -> Any:
        return self.view.best

    def absorb(self, findings: Any) -> None:
        if findings is not None:
            self.view.offer(findings[1], findings[0])


class _WorkerCopy(LatticeContext):
    """The problem on a worker. Its techniques and their budget last, as they learn what is worth its work."""

    def __init__(
        self,
        key: int,
        problem: Problem,
        epsilon: Fraction,
        end: Cutoff | None,
        techniques: Techniques,
        budget: Budget,
        nodes: list[LatticeNode],
    ) -> None:
        view, (earlier, learnt) = View(problem, Pool(epsilon)), kept.take(key) or (None, ())
        if end is not None:
            view.demand(*end)
        if earlier is not None:
            earlier.renew(budget)
        super().__init__(
            earlier or budget, view, nodes, None if nodes[0].notes is None else Journal(), techniques
        )
        self._key, self.techniques = key, learnt or self.techniques

    def release(self) -> None:
        self.subsolvers.turns = []

    def keep(self) -> None:
        kept.keep(self._key, (self.budget, self.techniques))


def _weight(node: LatticeNode) -> int:
    """The numbers that a node may come to hold as its own: a frame, rows, polynomials and a warm start."""
    return (
        4 * node.size**2
        + node.size * len(node.rows) // 4
        + 4 * sum(map(len, node.nonlinear_rows.values()))
        + 1
    )

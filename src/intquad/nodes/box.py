"""A box of the expression graph as a node of the tree, with the proof that such nodes add up to."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from intquad import parameters
from intquad.exact.propagation import Box
from intquad.model.graph import Rational, TooLarge
from intquad.model.statement import Statement
from intquad.proof.journal import Step, Unproven
from intquad.proof.notation import EMPTY
from intquad.proof.restating import within_table
from intquad.tree.budget import Budget
from intquad.tree.context import Context, Node
from intquad.tree.pool import Bound, Pool
from intquad.tree.tasks import Scheduler


class Prover(Protocol):
    """A restart of a node: another problem, whose bound and proof hold for the node."""

    def bound(self) -> Bound: ...

    def proof(self, bound: Rational | None) -> Iterator[Step]: ...


@dataclass(eq=False)
class Subproof:
    """What the checker needs to refute a node. It outlives the node, and is linked only for a certificate."""

    bound: Bound = -math.inf
    """On the objective, by the ranges after `steps`."""
    steps: list[Step] = field(default_factory=list)
    restart: Prover | None = None
    rule: Step | None = None
    """The step that makes the children. A rule of number theory lacks its list of cases."""
    children: list[Subproof] = field(default_factory=list)
    case: tuple[int, ...] | None = None
    """The graph node and the value or range by which such a rule singles this part out."""
    is_run: bool = False
    """Whether its children are finer cases of its parent's rule, which may stand in its place."""
    failure: str | None = None
    """Why there is no proof."""

    def reaches(self, bound: Rational | None) -> bool:
        return bound is not None and self.bound >= bound

    def cases(self, bound: Rational | None) -> list[Subproof]:
        found, pending = [], list(self.children)
        while pending:
            if (part := pending.pop()).is_run and not part.reaches(bound):
                pending += part.children
            else:
                found.append(part)
        return found[::-1]

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        pending = [self]
        while pending:
            part = pending.pop()
            yield from part.steps
            if part.steps[-1:] in ([EMPTY], [("evaluate",)]):
                continue
            if bound is not None and part.reaches(bound):
                yield EMPTY
            elif part.restart is not None and part.restart.bound() >= (math.inf if bound is None else bound):
                yield from part.restart.proof(bound)
            elif part.failure is not None or not (part.rule or part.children):
                raise Unproven(part.failure or "the ranges do not refute a point")
            else:
                cases = part.cases(bound)
                if (rule := part.rule) is not None:
                    yield rule if rule[0] == "split" else (*rule, [case.case for case in cases])
                pending += reversed(cases)


class BoxNode(Node):
    """The points at which each node of the graph has a value in its range."""

    def __init__(self, box: Box, parent: BoxNode | None = None, is_shared: bool = False) -> None:
        """With `is_shared` the box is still the parent's, and the node gets its own by `own`."""
        self.box, self.subproof = box, Subproof()
        self.bound: Bound = -math.inf
        self.branches: tuple[int, ...] = ()
        """The graph nodes that were split on the way here."""
        self.stage = 0
        """How often it was the unbounded part of a split range. Each time it waits for all other nodes."""
        self.doublings: int | None = None if parent is None else parent.doublings
        """Once a box with functions has been lowered: how often its parts need twice the precision."""
        self.obstacle = ""
        self.state: Any = None
        """What a technique keeps with the node."""
        if parent is not None:
            self.bound, self.subproof.bound = parent.bound, parent.subproof.bound
            self.branches, self.stage, self.context = parent.branches, parent.stage, parent.context
            if box.steps is not None:
                parent.subproof.children.append(self.subproof)
        if not is_shared:
            self.own(box)

    def own(self, box: Box) -> None:
        self.box = box
        if box.steps is not None:
            self.subproof.steps = box.steps

    def branch(self, node: int, value: Rational, strict: bool = False) -> list[BoxNode]:
        """The child where a graph node is at most the value, or with `strict` below it, and the other."""
        children = [BoxNode(box, self) for box in self.box.branch(node, value, strict)]
        self.subproof.rule = self.box.steps.pop() if self.box.steps else None
        for child in children:
            child.branches = (*self.branches, node)
        return children

    def close_by_evaluation(self) -> list[BoxNode]:
        """The variables that are fixed decide that no point here is feasible and better than the best."""
        if self.box.steps is not None:
            self.box.steps.append(("evaluate",))
        return []

    def propagate(self, check: Callable[[], None], passes: int | None = None) -> bool:
        """FBBT under the pool's cutoff, which also gives the node its bound. Says if any point is left."""
        box, pool = self.box, self.context.pool
        box.cut(pool.cutoff, pool.is_inclusive)
        is_live = box.propagate(check, passes)
        self.subproof.bound = box[box.statement.objective][0][0] if is_live else math.inf
        self.bound = max(self.bound, self.subproof.bound)
        return is_live


Technique = Callable[["BoxContext", BoxNode], list[Any] | None]


class BoxContext(Context[BoxNode]):
    """Any problem, by its statement. Values are the pool's own."""

    max_nodes = parameters.BOX_NODES

    def __init__(
        self, budget: Budget, pool: Pool, statement: Statement, certify: bool, techniques: Sequence[Technique]
    ) -> None:
        super().__init__(budget, pool, None)
        self.statement, self.certify, self.techniques = statement, certify, techniques
        self.subsolvers = Scheduler(budget, pool)
        self.always_dives = False
        self.is_restated = False
        """Whether the statement is another form of the one that a proof starts from."""
        root = BoxNode(Box(statement, certify))
        self._subproof = root.subproof
        self.adopt([root])

    def work_on(self, node: BoxNode) -> list[Any]:
        try:
            return super().work_on(node)
        except TooLarge as error:
            return self.give_up(node, error.cause)

    def give_up(self, node: BoxNode, obstacle: str, is_final: bool = False) -> list[BoxNode]:
        node.obstacle, node.restart = obstacle, None
        return self.postpone(node, is_final)

    def is_settled(self, node: BoxNode) -> bool:
        return self.subsolvers.winner is not None or not self.pool.matters(node.bound)

    def is_close(self, node: BoxNode) -> bool:
        """Whether the node's bound is within the gap that real variables allow."""
        return bool(self.statement.reals) and self.pool.is_within_gap(node.bound)

    def least_bound(self) -> Bound:
        return max(super().least_bound(), self.subsolvers.bound())

    def dive_ratio(self, node: BoxNode) -> float:
        """With real variables, a first point is hard to come by, and so worth a dive."""
        return 0 if self.always_dives or (self.statement.reals and self.pool.best_value is None) else math.inf

    def rank(self, node: BoxNode) -> int:
        return node.stage

    def obstacle(self) -> str:
        nodes = [node for node, _ in self.stuck if node.obstacle and self.pool.matters(node.bound)]
        own = min(nodes, key=lambda node: node.bound).obstacle if nodes else ""
        return self.subsolvers.obstacle() or own

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        if self.subsolvers.turns and self.subsolvers.bound() >= (math.inf if bound is None else bound):
            yield from self.subsolvers.proof(bound)
            return
        if self.is_restated:
            yield within_table(self.statement, bound)
        yield from self._subproof.proof(bound)

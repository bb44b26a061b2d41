"""The open nodes of a search, and the order in which they are taken."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from intquad.algebra.lattice import outer_rows
from intquad.certificate.journal import Journal
from intquad.effort.budget import Budget
from intquad.effort.incumbent import Incumbent
from intquad.engines.search.node import Node
from intquad.engines.search.rounds import work_on
from intquad.engines.search.scaling import Scaled
from intquad.model.terms import evaluate

MAX_QUEUE = 1000
"""Beyond this many open nodes the search goes depth first, which keeps its memory bounded."""


class Search:
    """Takes the node of least bound and dives from it while its children look promising.

    At every moment, even after an exception, each point that reaches the level is in an open node.
    """

    def __init__(
        self,
        nodes: Sequence[Node],
        incumbent: Incumbent,
        budget: Budget,
        journal: Journal | None = None,
    ) -> None:
        self.incumbent, self.budget, self.journal = incumbent, budget, journal
        self.stack: list[Node] = []
        self.queue: list[tuple[bool, int, int, Node]] = []
        self.max_queue = MAX_QUEUE
        self.stuck: list[tuple[Node, int | None]] = []
        """Unbounded nodes that cannot be searched, each with the level at which that was tried."""
        self.lent: dict[Any, list[Node]] = {}
        """Nodes that workers hold."""
        self.pieces: list[Node] | None = None
        """When a list, bounded nodes are put here instead of being searched."""
        self._order = count()
        self._active: Scaled | None = None
        for node in nodes:
            self.push(node)

    def push(self, node: Node) -> None:
        heapq.heappush(self.queue, (node.bound is not None, node.bound or 0, -next(self._order), node))

    def open_nodes(self) -> Iterator[Node]:
        yield from self.stack
        yield from (entry[-1] for entry in self.queue)
        yield from (node for node, _ in self.stuck)
        yield from (node for nodes in self.lent.values() for node in nodes)
        yield from self.pieces or ()

    def bound(self) -> int | float:
        """No point that reaches the level has a value below this, which is infinite if no node is open."""
        return min(
            (-math.inf if node.bound is None else node.bound for node in self.open_nodes()), default=math.inf
        )

    def is_settled(self, node: Node) -> bool:
        level = self.incumbent.level
        return level is not None and node.bound is not None and node.bound > level

    def step(self) -> bool:
        """Do one round. Returns False if no node was left."""
        stack, queue = self.stack, self.queue
        while not stack or self.is_settled(stack[-1]):
            if stack:
                self.flush(stack[-1])
                stack.pop()
            elif queue:
                stack.append(queue[0][-1])
                heapq.heappop(queue)
            elif any(level != self.incumbent.level for _, level in self.stuck):
                stack += [node for node, _ in self.stuck]
                self.stuck = []
            else:
                return False
        node = stack[-1]
        self.budget.spend()
        if self.budget.observer is not None:
            self.budget.observer(
                outer_rows([*node.rows.values(), *node.sides().values()], node.origin, node.columns)
            )
        children = work_on(self, node)
        if node not in children:
            self.flush(node)
        if len(queue) >= self.max_queue:
            stack[-1:] = reversed(children)
            return True
        dive = children[:1] if children and self._is_promising(children[0]) else []
        for child in reversed(children[len(dive) :]):
            self.push(child)
        stack[-1:] = dive
        return True

    def probe(self, box: Node, rounds: int) -> bool:
        """Search a copy of part of a node for a while, only for its points. Says if it finished."""
        nested = Search([box], self.incumbent, self.budget)
        return not all(nested.step() for _ in range(rounds))

    def _is_promising(self, node: Node) -> bool:
        level = self.incumbent.level
        if level is None or node.bound is None or not self.queue:
            return True
        is_bounded, least = self.queue[0][:2]
        return is_bounded and 4 * (node.bound - least) <= level - least

    def flush(self, node: Node) -> None:
        """Move a node's notes to the journal."""
        if node.notes and self.journal is not None:
            self.journal.add(node.path, node.notes)
            node.notes = []

    def offer(self, node: Node, t: Sequence[int]) -> None:
        """Take note of a point of the node."""
        self.incumbent.offer(node.point(t), evaluate(node.objective, t))

    def activate(self, data: Scaled) -> None:
        """Let only one relaxation hold a tableau, as they are large."""
        if self._active is not None and self._active is not data:
            self._active.kernel = None
        self._active = data

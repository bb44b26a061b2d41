"""What the tree knows of a node, of the problem that a node belongs to, and of a restart.

A point *matters* if it would beat the incumbent, or enter the list of best points. A node is *settled* once
it has no such point, and *stuck* if no technique can take it further. The bound of a stuck node still counts.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import Any, Generic, TypeVar

from intquad import parameters
from intquad.model.graph import Rational
from intquad.model.terms import Row
from intquad.proof.journal import BOUNDS, Journal, Step
from intquad.tree.budget import Budget
from intquad.tree.pool import Bound, Cutoff, Pool, View
from intquad.tree.rays import Unbounded
from intquad.tree.tasks import Scheduler, lacking_bounds


class Node:
    """A part of a problem's points."""

    context: Any = None
    bound: Any = None
    """On the objective at the node's points that matter, in its problem's units. None if there is none."""
    restart: Restart | None = None
    """Set once the node's points are searched as a problem of their own."""
    path = ""
    """One character for each branch from the root. Sorted by path, the nodes' notes are a proof."""
    notes: list[Step] | None = None
    """Steps of the proof that have not reached the journal."""

    def note(self, *step: Any) -> None:
        if self.notes is not None:
            self.notes.append(step)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"context": None}


N = TypeVar("N", bound=Node)
_serials = count()


class Context(Generic[N]):
    """One problem in the tree: its open nodes, its techniques, and all that a technique sees.

    A technique is a function of the context and a node. It ends a round by returning what is left of the
    node: nothing, the node itself made smaller, or its children, the most promising first. Or it returns
    None, and the next technique goes on with the node.
    """

    max_nodes: float = math.inf
    """With more open nodes the search goes depth first, which bounds its memory."""
    warm_up: Callable[[], None] | None = None
    """What a worker runs first, to load what the nodes need. By default it loads that of lattice nodes."""

    def __init__(self, budget: Budget, view: Pool | View, journal: Journal | None) -> None:
        self.budget, self._view, self.journal = budget, view, journal
        self.pool = view if isinstance(view, Pool) else view.pool
        self.techniques: Sequence[Callable[[Any, N], list[Any] | None]] = ()
        self.nodes: dict[N, None] = {}
        """The open ones. At every moment, each point that matters is in one of them, or in a stuck one."""
        self.stuck: list[tuple[N, Cutoff | bool | None]] = []
        """Nodes that no technique could take. Each has the cutoff at the time, or False if none will help."""
        self.subsolvers = Scheduler(budget)
        """They search the whole problem by other means, in turns with the nodes."""
        self.floor: Bound = -math.inf
        """The bound that a subsolver has proven."""
        self.spent = 0.0
        """The work of all rounds on the nodes, and on those of their restarts."""
        self.restart: Restart | None = None
        """That whose problem this is. The root has none."""
        self.serial = next(_serials)

    def adopt(self, nodes: Iterable[N]) -> None:
        for node in nodes:
            node.context, self.nodes[node] = self, None

    def work_on(self, node: N) -> list[Any]:
        """One round."""
        for technique in self.techniques:
            if (left := technique(self, node)) is not None:
                return left
        raise AssertionError("no technique took the node")

    @property
    def is_alone(self) -> bool:
        """Whether the node in hand is the problem's only one."""
        return len(self.nodes) == 1 and not self.stuck

    def is_settled(self, node: N) -> bool:
        """Whether the node has no point that matters."""
        raise NotImplementedError

    def postpone(self, node: N, is_final: bool = False) -> list[N]:
        """Give a node up, until the cutoff falls or for good. Returns what is left to search: nothing."""
        self.stuck.append((node, False if is_final else self._view.end))
        return []

    def revive(self) -> list[N]:
        """The stuck nodes that a lower cutoff has given a new chance."""
        end = self._view.end
        nodes = [node for node, then in self.stuck if then is not False and then != end]
        self.adopt(nodes)
        self.stuck = [entry for entry in self.stuck if entry[0] not in self.nodes]
        return nodes

    def release(self) -> None:
        """No node is left, so the memory that the techniques hold can go."""

    def take_turn(self) -> bool:
        """Let a subsolver work, if one is due. Says if one was."""
        turn = self.subsolvers.next_turn() if self.subsolvers.turns else None
        if turn is None or turn.due > self.spent:
            return False
        self.subsolvers.take(turn)
        return True

    def unfinished(self) -> list[N]:
        return [*self.nodes, *(node for node, _ in self.stuck)]

    def least_bound(self) -> Bound:
        """On the points that matter, in the problem's own units."""
        return max(min(map(bound_of, self.unfinished()), default=math.inf), self.floor)

    def bound(self) -> Bound:
        """As a task's bound, in the units of the pool or of the problem that was restarted."""
        bound = self.outer(self.least_bound())
        return self.pool.capped(bound) if self.restart is None else bound

    def outer(self, bound: Bound) -> Bound:
        return self._view.outer(bound) if isinstance(self._view, View) else bound

    def dive_ratio(self, node: N) -> float:
        """A dive goes on while the node's bound is in the lowest such part of the gap. 0 means always."""
        return parameters.DIVE_RATIO

    def rank(self, node: N) -> int:
        """Nodes of a higher rank wait for all others, whatever their bounds."""
        return 0

    def waits_in_line(self, node: N) -> bool:
        """Whether the node is to be taken first in, first out, instead of by its bound."""
        return False

    def started(self, found: Unbounded) -> Unbounded:
        """A technique's ray, from a point on which all its steps are feasible and improve the objective."""
        return found

    def outline(self, node: N) -> Sequence[Row] | None:
        """The node as rows in the problem's variables, for a picture."""
        return None

    def endless(self) -> list[int]:
        """The variables that lack a bound, if the search has ended for that reason."""
        return []

    def obstacle(self) -> str:
        """What a user should know once no node is left."""
        return lacking_bounds(endless) if (endless := self.endless()) else ""

    def flush(self, node: N) -> None:
        """Move a node's notes to the journal, and after them the steps of its restart, which must be over."""
        if self.journal is None:
            return
        if node.notes:
            self.journal.add(node.path, node.notes)
            node.notes = []
        if node.restart is not None and (inner := node.restart.context).journal is not None:
            for path, steps in inner.complete_journal().entries():
                in_own_units = [(s[0], inner.outer(s[1]), s[2]) if s[0] in BOUNDS else s for s in steps]
                self.journal.add(f"{node.path}0{path}", in_own_units)
            inner.journal = None

    def complete_journal(self) -> Journal:
        """The journal with the notes of the nodes that are left. The search cannot go on after this."""
        assert self.journal is not None
        for node in self.unfinished():
            self.flush(node)
        return self.journal

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        """Steps that leave no point below a bound, which is in the units of `bound()`."""
        raise NotImplementedError

    def can_lend(self, node: N) -> bool:
        """Whether a worker could search the node."""
        return False

    def portable(self) -> Callable[[Budget, list[N]], Context[N]]:
        """A function, fit to be pickled, that gives a worker this problem with some of its nodes."""
        raise NotImplementedError

    def findings(self) -> Any:
        """What a worker sends back besides its nodes: above all, its best point."""
        raise NotImplementedError

    def keep(self) -> None:
        """A worker has ended a loan between two rounds, so this copy of the problem could take another."""

    def is_near_enough(self, node: N) -> bool:
        """Whether a node that a worker has given up may stay so, as its bound is within the gap."""
        return False

    def absorb(self, findings: Any) -> None:
        raise NotImplementedError


def bound_of(node: Node) -> Bound:
    own: Bound = -math.inf if node.bound is None else node.bound
    return own if node.restart is None else max(own, node.restart.bound())


class Restart:
    """A node's points as a new problem, often in other variables, whose nodes join the same tree.

    The node waits meanwhile. It gets its next round when the new problem has no open node, or is abandoned.
    """

    def __init__(self, node: Node, context: Context[Any]) -> None:
        self.node, self.context = node, context
        self.is_running = True
        self.rounds = 0
        node.restart, context.restart = self, self

    @property
    def parent(self) -> Context[Any]:
        context: Context[Any] = self.node.context
        return context

    @property
    def age(self) -> int:
        """What it adds to the rank of its nodes. A long restart gives way, and then goes on twice as long."""
        return (self.rounds // parameters.RESTART_TURN).bit_length()

    def bound(self) -> Bound:
        """In the units of the node's own problem."""
        return self.context.bound()

    def is_abandoned(self) -> bool:
        """Is asked after each round."""
        return False

    def follow_ray(self, found: Unbounded) -> None:
        """Raise Unbounded in the variables of the node's problem, if the new problem's ray is one there."""
        raise found

    def outer_rows(self, rows: Sequence[Row]) -> Sequence[Row] | None:
        """Rows in the new problem's variables as rows in those of the node's, for a picture."""
        return None


def restarts(context: Context[Any]) -> Iterator[Restart]:
    """Those that lead from a problem up to the root."""
    while (restart := context.restart) is not None:
        yield restart
        context = restart.parent

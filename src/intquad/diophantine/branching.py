"""Branches on the solutions of a box's equations, until each part is a point or has no equation left.

Solving an equation gives a list of values that some node must take. The list is split into a few *runs* of
consecutive entries, and those again, so that propagation can discard many values at once. A part with no
equation left is restarted as a problem of its own.

A Pell equation or a congruence has infinitely many solutions. An unbounded range is therefore searched in
*stages*, each of twice as many bits as the last. After a limited number of nodes beyond the first stage the
node is given up, and its bound stays open.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from intquad import parameters
from intquad.diophantine.branching_rule import BranchingRule, Scan, SignSplit, width
from intquad.diophantine.equations import Ring
from intquad.diophantine.factoring import Factorizer
from intquad.diophantine.solvable import End, Outcome, Solvable, Values
from intquad.diophantine.work import OutOfReach
from intquad.exact.propagation import Box
from intquad.model import ranges
from intquad.model.graph import Rational, TooLarge, quotient
from intquad.model.statement import Statement, conjuncts
from intquad.nodes.box import BoxContext, BoxNode
from intquad.proof.journal import Step
from intquad.tree.budget import Budget
from intquad.tree.context import Restart, bound_of
from intquad.tree.pool import Pool
from intquad.tree.tasks import Coroutine, Work

ENDLESS = "an equation has infinitely many solutions, and the ranges do not rule out those that are left"


@dataclass
class _State:
    """What the technique keeps with a node."""

    scan: int | None = None
    """The graph node whose values are being taken one stretch after another."""
    stride: int = parameters.DIOPHANTINE_FIRST_STRIDE
    run: tuple[Values, int, int] | None = None
    """If set, the node shares its parent's box, and stands for the values from start up to stop."""
    work: Coroutine[list[Any]] | None = None
    """A round that is not finished, since factoring may take long."""
    was_stuck: bool = False
    narrowed_at: object = False
    """The cutoff under which its box was last narrowed."""
    skips_fbbt: bool = False
    """Whether FBBT has been put off, since solving its equation is likely to end it anyway."""


class _Remainder(Restart):
    """A part in which no equation is left to solve, as a problem with the part's ranges as conditions."""

    def __init__(self, node: BoxNode, context: BoxContext) -> None:
        super().__init__(node, context)
        node.subproof.restart = self if context.certify else None

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        return self.context.proof(bound)

    def finish(self, context: BoxContext, node: BoxNode) -> list[BoxNode]:
        """Called when the part has no node left to work on.

        Its subsolvers go on, as they may still decide it.
        """
        node.bound = bound_of(node)
        if context.is_settled(node):
            return []
        if self.context.subsolvers.step() or self.context.subsolvers.winner is not None:
            self.rounds, age = self.rounds + 1, self.age
            node.stage += self.age - age
            return [node]
        return context.give_up(node, self.context.obstacle(), is_final=True)


def diophantine_context(
    budget: Budget,
    pool: Pool,
    statement: Statement,
    certify: bool,
    rest: Callable[[Statement], BoxContext] | None = None,
    on_scanned: Callable[[], None] = lambda: None,
) -> BoxContext:
    """The tree's context for a search by number theory.

    `rest` makes the context for a part without equations. The root is never handed to it, as other tasks of
    the portfolio already search the whole statement. Without `rest`, such a part is bisected.
    `on_scanned` is called for each equation that is solved at a value of a scan.
    """
    technique = budget.technique("Diophantine branching", _Branching(statement, pool, rest, on_scanned))
    context = BoxContext(budget, pool, statement, certify, [technique])
    context.always_dives = True
    return context


class _Branching:
    def __init__(
        self,
        statement: Statement,
        pool: Pool,
        rest: Callable[[Statement], BoxContext] | None,
        on_scanned: Callable[[], None],
    ) -> None:
        self._on_scanned, self._solved, self._refuted = on_scanned, 0, 0
        self.statement, self.pool, self._rest = statement, pool, rest
        self._ring, self._factorizer = Ring(statement), Factorizer()
        self._far_nodes_left = parameters.DIOPHANTINE_PATIENCE + 4 * pool.copies
        self._retried_at: object = None

    def __call__(self, context: BoxContext, node: BoxNode) -> list[Any]:
        if isinstance(node.restart, _Remainder):
            return node.restart.finish(context, node)
        state = node.state = node.state or _State()
        if state.was_stuck:
            is_first, self._retried_at = self._retried_at != self.pool.end, self.pool.end
            state.was_stuck, self._far_nodes_left = (
                False,
                max(self._far_nodes_left, 0) + 1 + is_first * parameters.DIOPHANTINE_EXTRA_PATIENCE,
            )
        work = state.work = state.work or Coroutine(context.budget, self._round(context, node))
        if work.step():
            return [node]
        state.work = None
        return work.result or []

    def _round(self, context: BoxContext, node: BoxNode) -> Work[list[Any]]:
        """Split a part or close it."""
        try:
            self._count_far_nodes(node, 1)
            children = yield from self._split(context, node)
            if node.restart is not None:
                return children
            for child in children:
                child.state.skips_fbbt = self._may_skip_fbbt(child)
                if child.state.run is None and not child.state.skips_fbbt:
                    self._refuted += not (yield from self._narrow(child))
        except (OutOfReach, TooLarge) as error:
            node.state.was_stuck, node.subproof.children, node.subproof.rule = True, [], None
            return context.give_up(node, str(error))
        live = [child for child in children if not child.box.is_empty]
        return sorted(live, key=lambda child: (child.stage, child.bound, child.state.stride))

    def _may_skip_fbbt(self, node: BoxNode) -> bool:
        """Whether to put off FBBT on a short stretch of a scan, because it has seldom refuted a part."""
        is_in_vain = self._solved >= parameters.SCAN_TRIAL + parameters.SCAN_REFUTED * self._refuted
        scanned = node.state.scan
        return is_in_vain and scanned is not None and width(node.box, scanned) < parameters.SCAN_RAW

    def _count_far_nodes(self, node: BoxNode, count: int) -> None:
        """Count nodes beyond the first stage of an unbounded range, and give up when there are too many."""
        if node.stage:
            self._far_nodes_left -= count
            if self._far_nodes_left < 0:
                raise OutOfReach(ENDLESS)

    def _narrow(self, node: BoxNode) -> Work[bool]:
        """Propagate in the node's box. Returns whether it may still hold a point."""
        visits, budget = 0, node.context.budget

        def check() -> None:
            nonlocal visits
            visits += 1
            budget.check()

        node.state.narrowed_at = self.pool.end
        is_live = node.propagate(check, parameters.DIOPHANTINE_PASSES)
        yield parameters.GRAPH_PROPAGATION * (1 + visits) * self.statement.dearness
        return is_live

    def _split(self, context: BoxContext, node: BoxNode) -> Work[list[Any]]:
        state, parent = node.state, node.box
        run, state.run = state.run, None
        if run is not None:
            values, start, stop = run
            node.own(_within(parent, values.node, values[start], values[stop - 1]))
        is_fresh = state.scan is not None and state.narrowed_at == self.pool.end  # A scan has many nodes.
        if not (is_fresh or state.skips_fbbt or (yield from self._narrow(node))):
            return []
        box = node.box
        if run is not None and stop - start > 1:
            node.subproof.is_run = True
            return _runs(node, parent, values, start, stop)
        left = [variable for variable in self.statement.variables if width(box, variable)]
        if not left:
            yield from self._offer(box, {})
            yield from self._narrow(node)
            return []
        if state.scan is not None and width(box, state.scan):
            return self._scan(node, state.scan)
        choice = yield from BranchingRule(self.statement, self._ring, box).choose()
        if state.skips_fbbt and not (isinstance(choice, Solvable) and choice.point):
            state.skips_fbbt = False
            return (yield from self._split(context, node))
        if isinstance(choice, Solvable):
            if state.scan is not None:
                self._solved += 1
                self._on_scanned()
            return (yield from self._solve(node, choice))
        if isinstance(choice, SignSplit):
            return _branch(node, choice.node, 0, strict=box[choice.node][0] < ranges.ZERO)
        if isinstance(choice, Scan):
            state.scan, state.stride = choice.node, parameters.DIOPHANTINE_FIRST_STRIDE
            return self._scan(node, choice.node)
        return self._without_equations(context, node, left)

    def _offer(self, box: Box, values: dict[int, int]) -> Work[None]:
        """The point of a box that has these values, and whose other variables are fixed."""
        point = [values[v] if v in values else box[v][0][0] for v in self.statement.variables]
        if (value := self.statement.value(point)) is not None:
            self.pool.offer(point, value)
        yield parameters.DIOPHANTINE_POINT_WORK * len(self.statement.nodes)

    def _evaluate(self, box: Box, solvable: Solvable, outcome: Outcome) -> Work[bool]:
        """Offer the solutions directly, if they are few and each fixes all variables. Returns whether it did.

        No child is needed then, as the checker tries the same points.
        """
        if solvable.point is None or solvable.pair != tuple(
            v for v in self.statement.variables if width(box, v)
        ):
            return False
        (values,) = outcome.choices
        start, stop = values.places(*_ends(box, values.node))
        if stop - start > parameters.DIOPHANTINE_MAX_EVALUATED:
            return False
        for value in values.listed[start:stop]:
            found = solvable.point(value)
            if found is not None and all(ranges.holds(box[variable], x) for variable, x in found.items()):
                yield from self._offer(box, found)
        return True

    def _solve(self, node: BoxNode, solvable: Solvable) -> Work[list[BoxNode]]:
        """Solve an equation, note the step for the certificate, and return children for its solutions."""
        box, subproof = node.box, node.subproof
        low, high = _ends(box, solvable.node)
        is_staged = solvable.is_endless and width(box, solvable.node) == math.inf
        outcome = yield from solvable.solve(
            self._factorizer, *(_stage(node, low, high) if is_staged else (low, high))
        )
        if is_staged and not outcome.is_complete:
            return _bisect(node, solvable.node)
        if is_staged and not outcome.is_provable:
            subproof.failure = "an unbounded hyperbola is ruled out by the period of its solutions"
        is_evaluated = yield from self._evaluate(box, solvable, outcome)
        if node.context.certify:
            kind, equation, arguments = outcome.argument()
            if is_evaluated:
                kind, arguments = "points", [*arguments, solvable.pair]
            subproof.rule = "equation", kind, self._ring.derivation(equation), *arguments
        if is_evaluated:
            return []
        children = []
        for values in outcome.choices:
            start, stop = values.places(*_ends(box, values.node))
            self._count_far_nodes(node, 0 if values.period else stop - start)
            children += _runs(node, box, values, start, stop)
        return children

    def _scan(self, node: BoxNode, scanned: int) -> list[BoxNode]:
        """Split off the next values of a scanned node.

        The objective's are taken from below, and any other's from zero outwards. The stride grows fourfold
        each time, so that a value far out is reached in logarithmically many splits.
        """
        (low, _), (high, _) = node.box[scanned]
        is_objective, steps = scanned == self.statement.objective, width(node.box, scanned)
        if steps < math.inf and low < 0 < high and not is_objective:
            return _branch(node, scanned, 0, strict=True)
        if steps == math.inf or steps <= 2 * node.state.stride:
            return _bisect(node, scanned)
        length = quotient(node.state.stride, self.statement.graph.denominators[scanned])
        is_rising = is_objective or low >= 0
        children = _branch(node, scanned, low + length if is_rising else high - length, is_rising)
        children[is_rising].state.stride *= 4
        return children

    def _without_equations(self, context: BoxContext, node: BoxNode, left: list[int]) -> list[Any]:
        """Bisect a small box. Restart a large one, with the ranges that branching gave it as conditions."""
        box, graph = node.box, self.statement.graph
        widths = [width(box, variable) for variable in left]
        if not node.branches and self._rest is not None:
            return context.postpone(node)
        if self._rest is None or (
            max(widths) <= parameters.DIOPHANTINE_FEW_POINTS
            and math.prod(w + 1 for w in widths) <= parameters.DIOPHANTINE_FEW_POINTS
        ):
            return _bisect(node, left[widths.index(min(widths))])
        facts = []
        for known in sorted({*node.branches, *self.statement.variables}):
            low, high = box[known]
            relations = ["=="] if low == high else [">" if low[1] else ">=", "<" if high[1] else "<="]
            ends = [
                (end[0], relation) for end, relation in zip((low, high), relations) if ranges.is_finite(end)
            ]
            facts += [graph.compare(graph.sum([(1, known)], -value), relation) for value, relation in ends]
        for fact in facts:
            box[fact]  # Gives it a range, which propagation then decides.
        if not box.propagate(context.budget.check):
            return []
        proven = [fact for fact in facts if box[fact] == ranges.point(1)]
        conditions = conjuncts(graph, [*self.statement.conditions, *proven])
        return [*_Remainder(node, self._rest(replace(self.statement, conditions=conditions))).context.nodes]


def _runs(node: BoxNode, box: Box, values: Values, start: int, stop: int) -> list[BoxNode]:
    """Children that divide the entries from `start` up to `stop` of a list of values among them."""
    cuts = sorted(
        {
            start + (stop - start) * i // parameters.DIOPHANTINE_FAN
            for i in range(parameters.DIOPHANTINE_FAN + 1)
        }
    )
    children = []
    for i, j in itertools.pairwise(cuts):
        children.append(child := BoxNode(box, node, is_shared=True))
        child.state, child.branches = _State(run=(values, i, j)), tuple({*node.branches, values.node})
        child.subproof.case = (values.node, values[i], values[j - 1])[: 2 if j == i + 1 else 3]
    return children


def _bisect(node: BoxNode, split: int) -> list[BoxNode]:
    """Halve a range, or cut a stage off an endless one."""
    low, high = _ends(node.box, split)
    if width(node.box, split) < math.inf:
        ends = node.box[split]
        return _branch(node, split, ends[0][0] + (ends[1][0] - ends[0][0]) // 2)
    if (low, high) == (-math.inf, math.inf):
        return _branch(node, split, 0, strict=True)
    first, last = _stage(node, low, high)
    children = _branch(node, split, last if high == math.inf else first - 1)
    outer = children[high == math.inf]
    outer.stage, outer.state.scan = node.stage + 1, None
    return children


def _branch(node: BoxNode, split: int, value: Rational, strict: bool = False) -> list[BoxNode]:
    children = node.branch(split, value, strict)
    for child in children:
        child.state = _State(node.state.scan, node.state.stride)
    return children


def _ends(box: Box, node: int) -> tuple[End, End]:
    low, high = box[node]
    return low[0], high[0]


def _stage(node: BoxNode, low: End, high: End) -> tuple[int, int]:
    """The part of an endless range that is searched next."""
    if (bits := parameters.DIOPHANTINE_FIRST_BITS << node.stage) > parameters.DIOPHANTINE_LAST_BITS:
        raise OutOfReach(ENDLESS)
    if low != -math.inf:
        return math.floor(low), math.floor(low) + (1 << bits)
    last = 0 if high == math.inf else math.floor(high)
    return last - (1 << bits), last


def _within(box: Box, node: int, low: int, high: int) -> Box:
    """A copy of the box with low <= node <= high."""
    inner = box.copy().branch(node, low, strict=True)[1]
    return inner if inner.is_empty else inner.branch(node, high)[0]

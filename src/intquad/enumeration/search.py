"""Decides which strategies of the sweep run, and when. They share one solution pool.

Two walks with different branching rules start at once, and most small models end there. After some work, the
model is examined for structure: separable sums, interchangeable variables and independent subexpressions.
Each adds strategies, and a model with logic gets clause learning. Primal heuristics join in for large boxes
and for long searches, which also look for interchangeable blocks of variables.

Every strategy that has a bound covers all points, so the best of their bounds holds, and the first to finish
ends the search. While a variable is unbounded a walk may never finish, so the search gives up after a while
without a useful point.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import cast

from intquad import parameters
from intquad.enumeration._kernel import Kernel
from intquad.enumeration.domains import scratch
from intquad.enumeration.dynamic_program import DynamicProgram
from intquad.enumeration.heuristics import growing_boxes, neighbourhoods
from intquad.enumeration.listed_boxes import walk_listed_boxes
from intquad.enumeration.program import SHORT, Bound
from intquad.enumeration.strategy import Strategy
from intquad.enumeration.subexpressions import independent_subexpressions
from intquad.enumeration.symmetry import interchangeable, ordered
from intquad.enumeration.translation import Translation
from intquad.enumeration.value_tables import tabulate
from intquad.enumeration.walk import Evaluator, Walk
from intquad.enumeration.witness import Blocks, Proof, no_proof, walk_proof
from intquad.model.statement import Statement
from intquad.tree.tasks import Scheduler, Work, lacking_bounds

_LEARNING_OPERATORS = {"variable", "constant", "sum", "product", "power", "abs", "min", "max"}
_LEARNING_OPERATORS |= {">=", "<=", "in", "not", "and", "or"}
"""The operators that clause learning may be able to take."""


class Search:
    def __init__(self, evaluator: Evaluator, certify: bool = False) -> None:
        self.evaluator, self.pool = evaluator, evaluator.pool
        self._scheduler = Scheduler(evaluator.budget)
        self._spent, self._certify = 0.0, certify
        self.dynamic_program = DynamicProgram(evaluator, certify)
        self.obstacle, self.has_ordered_blocks = "", False
        self._bound: Bound = -math.inf
        self._proof: Proof = no_proof
        """The proof of `_bound`, which is the best bound of the strategies that have ended."""
        self._is_unbounded = self._uses_structure = self._awaits_learning = self._is_narrow = False
        self._idle, self._kept = 0.0, 0
        self._small_boxes: Strategy | None = None
        self._neighbourhoods: Strategy | None = None
        self._learning: Strategy | None = None
        self._cutoff: object = None

    @property
    def _open(self) -> list[Strategy]:
        """The strategies that have not ended."""
        return cast("list[Strategy]", self._scheduler.tasks)

    def bound(self) -> Bound:
        bound = max([self._bound, *(strategy.bound() for strategy in self._open)])
        return bound if self.pool.matters(bound) else math.inf

    def proof(self) -> Proof:
        """The proof of the strategy with the best bound."""
        best = max(reversed(self._open), key=Strategy.bound, default=None)
        return self._proof if best is None or best.bound() < self._bound else best.steps

    def is_hopeless(self) -> bool:
        """Whether a point is known and no strategy is forecast to finish. Other methods then get the time."""
        if self._spent < parameters.SWEEP_TRIAL or self.pool.best is None or self._bound == math.inf:
            return False
        aside = [self._small_boxes, self._neighbourhoods]
        if self._spent > parameters.LEARNING_TRIAL:  # It has no forecast.
            aside.append(self._learning)
        is_walking = all(strategy.walk is not None or strategy in aside for strategy in self._open)
        return is_walking and self._remaining() > parameters.SWEEP_HOPELESS

    def run(self) -> Work[None]:
        """Ends when the bound is infinite, or no more can be done at this cutoff. It may be run again."""
        try:
            if self._cutoff is None:
                if proof := (yield from walk_listed_boxes(self.evaluator)):
                    self._bound, self._proof = math.inf, proof
                    return
                self._translation = Translation(self.evaluator.statement, self.evaluator.check)
                self._root = Kernel(self._translation.program, False)
                self._root.load(b"", 1)
                yield parameters.SWEEP_TRANSLATION * len(self._translation.views)
            self._update_root()
            if not self._open:
                self._start()
            while self._open and self._bound < math.inf and self._may_go_on():
                self._turn()
                yield 0
        except MemoryError:
            self._scheduler, self.obstacle = (
                Scheduler(self.evaluator.budget),
                "the sweep needs too much memory",
            )

    def _add(
        self,
        name: str,
        work: Work[None],
        bound: Callable[[], Bound] = lambda: -math.inf,
        proof: Proof = no_proof,
        walk: Walk | None = None,
        wait: float = 0,
    ) -> Strategy:
        strategy = Strategy(self.evaluator.budget, work, bound, proof, walk)
        self._scheduler.add(strategy, name, wait=wait)
        return strategy

    def _remove(self, strategy: Strategy) -> None:
        self._bound, self._proof = self.bound(), self.proof()
        self._scheduler.remove(strategy)

    def _remaining(self) -> float:
        """The work of the walk that is nearest its end."""
        return min((strategy.remaining() for strategy in self._open), default=math.inf)

    def _turn(self) -> None:
        """Give one strategy a turn, and start those that have become due."""
        turn, before = self._scheduler.next_turn(), self.evaluator.budget.work
        assert turn is not None and isinstance(turn.task, Strategy)
        strategy = turn.task
        strategy.set_share(self._remaining(), self._spent)
        if not self._scheduler.take(turn):
            self.obstacle = (strategy.walk and strategy.walk.obstacle) or self.obstacle
            self._remove(strategy)
        work = self.evaluator.budget.work - before
        self._spent += work
        if self._is_unbounded:
            self._idle += work
            self._update_root()
        elif self._small_boxes is not None and self.pool.cutoff is not None:
            self._small_boxes.slowdown = parameters.SWEEP_LAGGING**2
        spent = self._spent
        if (
            not self._uses_structure
            and spent > parameters.SWEEP_STUDY
            and (spent > 4 * parameters.SWEEP_STUDY or self._remaining() > parameters.SWEEP_STUDY)
        ):
            self._uses_structure = True
            self._add("", self._exploit_structure())
            self._awaits_learning = not (self.pool.count or self._is_unbounded)
        if self._awaits_learning and (
            self._is_narrow or self.pool.cutoff is not None or spent > parameters.SWEEP_TRIAL
        ):
            self._awaits_learning = False
            self._add_learning()
        if (
            self._neighbourhoods is None
            and spent > parameters.SWEEP_LONG
            and self._translation.program.size >= parameters.SWEEP_MANY
        ):
            work_nearby = neighbourhoods(self._translation, self.evaluator, self._is_walking)
            self._neighbourhoods = self._add("neighbourhood search", work_nearby)
            self._neighbourhoods.slowdown = 2 * parameters.SWEEP_LAGGING

    def _is_walking(self) -> bool:
        return not self.pool.count and any(strategy.walk is not None for strategy in self._open)

    def _may_go_on(self) -> bool:
        """Whether to go on.

        With unbounded variables, the work since the last point that was needed is limited.
        """
        if self._kept < (kept := min(self.evaluator.kept, self.pool.copies)):
            self._kept, self._idle = kept, 0
        is_seeking = self.pool.best is None or self.pool.count
        return not self._is_unbounded or self._idle < (
            parameters.SWEEP_PATIENCE if is_seeking else parameters.SWEEP_PATIENCE_WITH_POINT
        )

    def _update_root(self) -> None:
        """Propagate a new cutoff in the root box. If that bounds the last unbounded variable, restart."""
        cutoff = self.pool.cutoff, self.pool.is_inclusive
        if cutoff != self._cutoff:
            was_unbounded, self._cutoff = self._is_unbounded, cutoff
            self._root.cut(self._translation.program.limit(*cutoff))
            self._is_unbounded = self._root.volume() == math.inf
            endless = [variable for variable, (low, high) in self._ranges().items() if high - low == math.inf]
            self.obstacle = lacking_bounds(endless) if endless and self._is_unbounded else ""
            if was_unbounded and not self._is_unbounded:
                self._uses_structure = False
                self._start()

    def _ranges(self) -> dict[int, tuple[float, float]]:
        """The root box, in the kernel's variables."""
        return {variable: self._root.range(i) for i, variable in enumerate(self._translation.variables)}

    def _start(self) -> None:
        self._bound, self._proof, self._neighbourhoods = self.bound(), self.proof(), None
        self._scheduler, self._spent = Scheduler(self.evaluator.budget), 0
        self._add_walks(self._translation)
        width = max((high - low for low, high in self._ranges().values()), default=0)
        self._is_narrow = width <= parameters.LEARNING_WIDTH
        if self._root.volume() > parameters.SWEEP_VAST and width > parameters.WIDE:
            self._small_boxes = self._add("small boxes", growing_boxes(self._translation, self.evaluator))

    def _replace_walks(
        self, ordered: Statement, classes: Sequence[Sequence[int]], blocks: Blocks = ()
    ) -> Work[None]:
        """Walks with ordering constraints replace the plain ones, as they search a part of the same space."""
        translation = Translation(ordered, self.evaluator.check)
        yield parameters.SWEEP_TRANSLATION * len(translation.views)
        for strategy in self._open:
            if strategy.walk is not None and not strategy.walk.translation.tables:
                self._remove(strategy)
        self._add_walks(translation, classes, blocks)

    def _add_walks(
        self, translation: Translation, classes: Sequence[Sequence[int]] = (), blocks: Blocks = ()
    ) -> None:
        for is_widest in (False, True):
            walk = Walk(translation, self.evaluator, is_widest)
            proof = walk_proof(
                self.evaluator.statement, translation, classes, self._translation.cliques, is_widest, blocks
            )
            strategy = self._add("", walk.run(), walk.bound, proof, walk)
            if (workers := self.evaluator.budget.workers) is not None and not translation.tables:
                from intquad.enumeration.shared_walk import shared

                strategy.work = shared(walk, workers, partial(self._is_worth_sharing, strategy))

    def _add_learning(self) -> None:
        """Start clause learning, if the statement has logic and only operators that it can take.

        It gets more work than the walks if there is an `and` or an `or`, and less if values only have to
        differ.
        """
        statement, ranges = self.evaluator.statement, self._ranges()
        operators = {statement.graph[node].operator for node in statement.nodes}
        has_alternatives = not operators.isdisjoint(("or", "and"))
        has_logic = has_alternatives or {"not", "in"} <= operators
        if not (has_logic and operators <= _LEARNING_OPERATORS and self._root.volume()):
            return
        from intquad.enumeration.learning import Learning

        box = {
            variable: (domain.value(int(low)), domain.value(int(high)))
            for domain, (variable, (low, high)) in zip(self._translation.domains, ranges.items())
        }
        learning = Learning(self.evaluator, box, self._certify)
        self._learning = self._add("clause learning", learning.run(), learning.bound, learning.proof)
        self._learning.slowdown = parameters.SWEEP_LAGGING ** (-1 if has_alternatives else 1)

    def _is_worth_sharing(self, strategy: Strategy) -> bool:
        """Whether to lend a walk to workers: if it is forecast to finish, and first.

        The forecast must come from a trial on one thread. Workers close the easy boxes first, so with them a
        hopeless walk would look short.
        """
        is_late = self.evaluator.budget.elapsed > parameters.ALONE_SECONDS and not self._is_unbounded
        is_tried = self._spent >= parameters.SWEEP_TRIAL
        return is_late and is_tried and strategy.remaining() == self._remaining() and not self.is_hopeless()

    def _order_blocks(self, classes: Sequence[Sequence[int]]) -> Work[None]:
        from intquad.enumeration.block_symmetry import interchangeable_blocks, ordered_blocks

        statement, sizes = scratch(self.evaluator.statement), {}
        for domain, (variable, (low, high)) in zip(self._translation.domains, self._ranges().items()):
            is_short = -SHORT < low <= high < SHORT
            length = abs(domain.value(int(high)) - domain.value(int(low))) + 1 if is_short else math.inf
            sizes[variable] = min(length, SHORT)
        taken = [variable for members in classes for variable in members]
        if blocks := (yield from interchangeable_blocks(statement, sizes, taken)):
            self.has_ordered_blocks = any(len(found.blocks) > 3 for found in blocks)
            yield from self._replace_walks(
                ordered_blocks(ordered(statement, classes), blocks), classes, blocks
            )

    def _exploit_structure(self) -> Work[None]:
        """Start the dynamic program, and walks that use symmetry and value tables."""
        evaluator, statement = self.evaluator, scratch(self.evaluator.statement)
        recursion = self.dynamic_program
        if not statement.is_irrational:
            self._add("dynamic program", recursion.run(), recursion.bound, recursion.proof)
        evaluator.classes = classes = (
            (yield from interchangeable(statement)) if parameters.is_on("ordering") else []
        )
        if classes:
            yield from self._replace_walks(ordered(statement, classes), classes)
        if self.pool.allows_dominance and len(statement.variables) > 3:
            strategy = self._add("block ordering", self._order_blocks(classes), wait=parameters.SWEEP_LONG)
            strategy.slowdown = parameters.SWEEP_LAGGING
        if not parameters.is_on("value tables"):
            return
        ranges = self._ranges()
        sizes = [b - a + 1 if -SHORT < a <= b < SHORT else math.inf for a, b in ranges.values()]
        statement, subexpressions, is_whole = yield from independent_subexpressions(statement, sizes, classes)
        is_set = is_whole and self.pool.allows_dominance
        if tables := (yield from tabulate(subexpressions, ranges, classes, is_set, evaluator.check)):
            hidden = {variable for table in tables for variable in table.subexpression.statement.variables}
            loose = [[variable for variable in members if variable not in hidden] for members in classes]
            translation = Translation(ordered(statement, loose), evaluator.check, tables)
            yield parameters.SWEEP_TRANSLATION * len(translation.views)
            self._add_walks(translation, classes)

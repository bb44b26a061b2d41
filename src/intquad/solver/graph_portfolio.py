"""The tasks that work on a problem's expression graph, after the reductions that are made there."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial

from intquad import parameters
from intquad.diophantine.branching import diophantine_context
from intquad.diophantine.branching_rule import may_apply
from intquad.enumeration.task import Enumeration
from intquad.model.graph import Rational, plain
from intquad.model.statement import Statement
from intquad.nodes.box import BoxContext
from intquad.presolve.graph import Definition, Power, blocks, definition_steps, without_defined, without_power
from intquad.presolve.postsolve import Postsolve
from intquad.presolve.worst_case import WorstCase, without_epigraph
from intquad.proof.journal import Step
from intquad.proof.notation import EMPTY, side_form, stated
from intquad.proof.restating import to_statement
from intquad.solver.decomposition import Decomposition, Part
from intquad.solver.trees import too_large, tree_of
from intquad.techniques.box import box_context
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool
from intquad.tree.tasks import Idle, Lazy, Scheduler, Task


class GraphPortfolio:
    def __init__(self, budget: Budget, certify: bool, only_search: bool) -> None:
        self.budget, self._certify, self._only_search = budget, certify, only_search

    def start(self, statement: Statement, pool: Pool, is_searched: bool, may_define: bool = True) -> Task:
        """Presolve the graph, split it into independent parts, and start a race on each.

        `is_searched` says that the lattice search already has the problem, which then needs no tree of boxes
        unless the presolve changes it. Without `may_define`, no variable is substituted.
        """
        original, definitions = statement, list[Definition]()
        worst = None
        if may_define and statement.reals and not pool.count and parameters.is_on("objective variables"):
            worst = without_epigraph(statement)
            statement = statement if worst is None else worst.statement
        if may_define and not statement.reals and parameters.is_on("defined variables"):
            statement, definitions = without_defined(statement, self.budget.check)
        may_split = parameters.is_on("components") and not (statement.reals and pool.count)
        wholes, constant = blocks(statement) if may_split else ([statement], 0)
        parts = []
        for whole in wholes:
            has_root = not whole.reals and parameters.is_on("roots of the objective")
            root, power = without_power(whole) if has_root else (whole, Power())
            start = partial(self._rivals, root, is_searched and root is original)
            parts.append(_GraphPart(whole, root, Part(root.variables, root.value, start, power, False)))
        fallback = partial(self.start, original, pool, is_searched, may_define=False)
        return _GraphDecomposition(self.budget, pool, original, worst, definitions, parts, constant, fallback)

    def _rivals(self, statement: Statement, is_searched: bool, pool: Pool) -> Task:
        budget, size, rivals = self.budget, len(statement.variables), Scheduler(self.budget, pool)
        if size > parameters.DENSE_SIZE:
            return too_large(size)
        delay = 0.0
        if not (statement.reals or self._only_search):
            entries = [statement.graph[condition] for condition in statement.conditions]
            delay = parameters.LOGIC_DELAY * sum(
                len(e.operands) for e in entries if e.operator in ("or", "not")
            )
            rivals.add(self._enumeration(statement, pool), "sweep", parameters.SWEEP_SHARE)
            theory = _NumberTheory(partial(self._number_theory, statement, pool))
            rivals.add(
                theory, "number theory", parameters.NUMBER_THEORY_SHARE, parameters.NUMBER_THEORY_WAIT + delay
            )
        if not self._only_search and _has_several_products(statement):
            ratio = Lazy(partial(self._shared_ratio, statement, pool))
            wait = 0 if statement.reals else parameters.RATIO_WAIT + delay  # With reals, no sweep runs.
            rivals.add(ratio, "shared ratio", parameters.NUMBER_THEORY_SHARE, wait)
        if not is_searched:
            tree = Lazy(lambda: tree_of(box_context(budget, pool, statement, self._certify), size))
            rivals.add(tree, "tree", wait=parameters.BOX_TREE_WAIT + delay)
        return rivals

    def _enumeration(self, statement: Statement, pool: Pool) -> Task:
        return Lazy(partial(Enumeration, statement, self.budget, pool, self._certify))

    def _shared_ratio(self, statement: Statement, pool: Pool) -> Task:
        from intquad.diophantine.shared_ratio import SharedRatio

        return SharedRatio(statement, self.budget, pool)

    def _number_theory(self, statement: Statement, pool: Pool, on_scanned: Callable[[], None]) -> Task:
        def rest(part: Statement) -> BoxContext:
            context = box_context(self.budget, pool, part, self._certify)
            share, lead = parameters.SWEEP_SHARE, parameters.BOX_TREE_WAIT
            context.subsolvers.add(self._enumeration(part, pool), "sweep", share, wait=-lead)
            return context

        if not may_apply(statement):
            return Idle()
        context = diophantine_context(self.budget, pool, statement, self._certify, rest, on_scanned)
        return tree_of(context, len(statement.variables), "number theory")


class _NumberTheory(Lazy):
    """It gets a greater share once a scan has proven to solve an equation at value after value."""

    def __init__(self, start: Callable[[Callable[[], None]], Task]) -> None:
        super().__init__(partial(start, self._count))
        self._scanned = 0

    def _count(self) -> None:
        self._scanned += 1

    def delay(self, work: float) -> float:
        return work / parameters.SCAN_SPEEDUP if self._scanned >= parameters.SCAN_TRIAL else work


def _has_several_products(statement: Statement) -> bool:
    """Enough for two targets with a shared ratio, and few enough for number theory. Reals are errors."""
    if not statement.reals <= statement.graph.terms(statement.objective)[0].keys():
        return False
    count = sum(statement.graph[node].operator in ("product", "divide") for node in statement.nodes)
    return count > 1 and len(statement.variables) - len(statement.reals) > 2 and may_apply(statement)


class _GraphPart:
    """`whole` has the part's own objective. That rises with the objective of `root`, which is minimized."""

    def __init__(self, whole: Statement, root: Statement, part: Part) -> None:
        self.whole, self._root, self.part = whole, root, part

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        """For a bound that is at most the part's own, with the goal in the range of the whole's objective."""
        k = self.part.power.k
        if k == 1 or bound is None:
            yield from self.part.task.proof(bound)
            return
        graph, outer, root = self.whole.graph, self.whole.objective, self._root.objective
        (power,), least = graph.terms(outer)[0], self.part.least()
        if isinstance(least, float) and least > 0:
            yield from self.part.task.proof(None)
        elif k % 2 == 0 and least <= 0:
            yield "enclose", "range", power, power, (0, 0), None
            yield "enclose", "range", outer, outer
            yield EMPTY
        else:
            # The goal w g^k + c < bound gives g^k < r^k, then g < r or -r < g < r, and so root < r.
            r, (base,) = plain(Fraction(least)), graph[power].operands
            if power != outer:
                yield "enclose", "range", power, outer, None, (stated(r**k), 1)
            yield "enclose", "range", base, power, None if k % 2 else (stated(-r), 1), (stated(r), 1)
            if root != base:
                yield "enclose", "range", root, root, None, (stated(r), 1)
            yield from self.part.task.proof(r)


class _GraphDecomposition(Decomposition):
    """The parts of a statement without its defined variables."""

    def __init__(
        self,
        budget: Budget,
        pool: Pool,
        original: Statement,
        worst: WorstCase | None,
        definitions: Sequence[Definition],
        parts: Sequence[_GraphPart],
        constant: Rational,
        fallback: partial[Task],
    ) -> None:
        self._original, self._definitions, self._graph_parts = original, definitions, parts
        self._worst, self._reductions = worst, [*filter(None, [worst]), *definitions]
        self._last_work = math.inf
        size, postsolve = original.graph.size, Postsolve(self._reductions)
        tasks = [part.part for part in parts]
        super().__init__(budget, pool, tasks, constant, size, postsolve, fallback, lambda: original)

    def step(self) -> bool:
        """A model with a real variable asks only for the gap, so the exact optimum gets a limited time."""
        if self._worst is not None and self._last_work == math.inf and self._pool.is_within_gap(self.bound()):
            self._last_work = self._budget.work + parameters.EPIGRAPH_GRACE
        return self._budget.work < self._last_work and super().step()

    def delay(self, work: float) -> float:
        return work / self.parts[0].task.advantage() if len(self.parts) == 1 else work

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        if self.replacement is not None:
            yield from self.replacement.proof(bound)
            return
        yield to_statement(self._original, bound)
        yield from () if self._worst is None else self._worst.steps(bound)
        yield from definition_steps(self._definitions, bound)
        parts = self._graph_parts
        if len(parts) == 1:
            yield from parts[0].proof(bound)
        elif infeasible := next((part for part in parts if part.part.bound() == math.inf), None):
            yield from infeasible.proof(None)
        else:
            yield from self._sum_of_bounds()

    def _sum_of_bounds(self) -> Iterator[Step]:
        """No part's objective is under its bound. They add up to the whole one, so that misses the goal."""
        whole = (self._reductions[-1].statement if self._reductions else self._original).objective
        top, unit = self._constant.as_integer_ratio()
        difference = [-top, whole, unit]
        for part in self._graph_parts:
            least = plain(Fraction(part.part.bound()))
            yield "split", side_form(part.whole.objective, 1, least)
            yield from part.proof(least)
            difference += part.whole.objective, -unit
        yield "derive", [[1, 0, "zero", difference]]

"""The tasks on a presolved problem, whose proofs begin with the steps of the presolve."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from intquad.model.graph import Rational
from intquad.model.problem import Problem
from intquad.presolve.graph import Power
from intquad.presolve.postsolve import Postsolve
from intquad.proof.journal import Step
from intquad.proof.restating import joined
from intquad.solver.decomposition import Decomposition, Part
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool
from intquad.tree.tasks import Task

Components = Sequence[tuple[list[int], Problem]]
Rivals = Callable[..., Task]
"""Starts the tasks on a problem and a pool. `origin` is the problem at which a proof of theirs begins."""


class Presolved(Decomposition):
    """`reduced` is what the presolve has left of `problem`, and it may fall into `components`."""

    def __init__(
        self,
        budget: Budget,
        pool: Pool,
        problem: Problem,
        reduced: Problem,
        postsolve: Postsolve,
        components: Components | None,
        rivals: Rivals,
    ) -> None:
        self._problem, self._reduced, self._stack, self._components = problem, reduced, postsolve, components
        origin = None if components else postsolve.problem
        parts = [
            Part(places, p.value, partial(rivals, p, origin=origin), Power(), True)
            for places, p in components or [([*range(reduced.size)], reduced)]
        ]
        fallback = partial(rivals, problem, pool)
        super().__init__(budget, pool, parts, 0, reduced.size, postsolve, fallback, lambda: problem.statement)

    def advantage(self) -> float:
        return min([part.task.advantage() for part in self.parts], default=1)

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        from intquad.presolve.component_proof import by_components
        from intquad.presolve.proof import Derivation

        if self.replacement is not None:
            yield from self.replacement.proof(bound)
            return
        derivation, last = Derivation(self._problem, bound), self._stack.problem or self._reduced
        derivation.follow(self._stack, self._inner_bound())
        if not derivation.is_closed:
            derivation.rewrite(last, self._reduced if self._components else last)
        if derivation.steps and not (derivation.is_closed or last.is_polynomial):
            # The tasks on the graph begin with its table, which need not be written twice.
            steps = self.parts[0].task.proof(derivation.bound)
            yield from (*derivation.steps[:-1], joined(derivation.steps[-1], next(steps)))
            yield from steps
            return
        yield from derivation.steps
        if derivation.is_closed:
            return
        if self._components:
            bounds, tasks = [part.least() for part in self.parts], [part.task for part in self.parts]
            yield from by_components(self._reduced, self._components, bounds, tasks)
        else:
            yield from self.parts[0].task.proof(derivation.bound)

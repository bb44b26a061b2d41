"""The proof of a problem that was solved as independent components, joined from the proofs of those.

Its facts are numbered as in proof.py.
"""

import math
from collections.abc import Iterator, Sequence

from intquad import parameters
from intquad.model.graph import Rational, quotient
from intquad.model.problem import Problem, columns_of
from intquad.model.terms import scaled, shifted
from intquad.presolve.components import divided
from intquad.presolve.proof import fact_divisor, row_numbers, solve_steps
from intquad.proof.journal import Step
from intquad.proof.notation import GOAL, polynomial, stated
from intquad.tree.pool import Bound
from intquad.tree.tasks import Task

_Parts = Sequence[tuple[list[int], Problem]]


def by_components(
    whole: Problem, parts: _Parts, bounds: Sequence[Bound], tasks: Sequence[Task]
) -> Iterator[Step]:
    """Split on each part's objective. Below its bound the part's own proof applies, and the bounds add up.

    If one part is infeasible, its proof is enough.
    """
    if len(parts) > parameters.MANY_PARTS and math.inf not in bounds:
        parts, bounds, tasks = _grouped(whole, parts, bounds, tasks)
    numbers, total = row_numbers(whole), [[1, 0, GOAL]]
    owners = {i: k for k, (variables, _) in enumerate(parts) for i in variables}
    sides: list[list[int]] = [[] for _ in parts]
    for place, row in enumerate(whole.rows):
        columns = columns_of(row.terms)
        sides[owners[min(columns)] if columns else 0] += range(numbers[place], numbers[place + 1])
    if math.inf in bounds:
        k = bounds.index(math.inf)
        yield from solve_steps(parts[k][1], [], [[0], *sides[k]], parts[k][0])
        yield from tasks[k].proof(None)
        return
    for k, ((variables, part), bound) in enumerate(zip(parts, bounds)):
        assert not isinstance(bound, float)
        least: Rational = quotient(bound, part.unit)
        least = least if part.reals else part.level_below(least) + 1
        objective = {tuple([variables[i] for i in m]): c for m, c in part.objective.items()}
        p, number = shifted(scaled(objective, least.denominator), -least.numerator), numbers[-1] + k
        if not any(p) and p.get((), 0) >= 0:
            continue
        total.append([stated(quotient(fact_divisor(whole, p), least.denominator)), 0, number])
        yield "split", polynomial(p), number
        yield from solve_steps(part, [], [number, *sides[k]], variables)
        yield from tasks[k].proof(bound)
    yield "derive", total


class _Group(Task):
    """Some parts as one, for the sake of their proof."""

    def __init__(self, whole: Problem, parts: _Parts, bounds: Sequence[Bound], tasks: Sequence[Task]) -> None:
        self._arguments = whole, parts, bounds, tasks

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        return by_components(*self._arguments)


def _grouped(
    whole: Problem, parts: _Parts, bounds: Sequence[Bound], tasks: Sequence[Task]
) -> tuple[_Parts, list[Bound], list[Task]]:
    """A few groups of parts. The checker copies the system at each split, so the systems must shrink."""
    step = -(-len(parts) // parameters.MANY_PARTS)
    runs = [slice(start, start + step) for start in range(0, len(parts), step)]
    groups = divided(whole, [sorted(i for variables, _ in parts[run] for i in variables) for run in runs])
    inner: list[Task] = []
    for run, (variables, group) in zip(runs, groups):
        places = {i: place for place, i in enumerate(variables)}
        members = [([places[i] for i in own], part) for own, part in parts[run]]
        inner.append(_Group(group, members, bounds[run], tasks[run]))
    return groups, [sum(bounds[run]) for run in runs], inner

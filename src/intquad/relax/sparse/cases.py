"""Estimators that are proven case by case, as disjunctive cuts are (Balas, 1979)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from intquad.exact.doubles import float_above, float_below
from intquad.model import ranges as rs
from intquad.model.graph import Graph, Rational, quotient
from intquad.model.terms import Terms
from intquad.proof.journal import Step
from intquad.proof.notation import LEMMA, polynomial, side_form, stated
from intquad.relax.sparse.estimators import Estimator

_LONGEST = 2**60


class Case(NamedTuple):
    """A column is at least `start`, and less than the next case's. The first case has all lower values."""

    start: Rational
    steps: list[Step]
    row: Terms | None = None
    """The fact LEMMA after the steps, which is at least as strong as the estimator. Else the box shows it."""

    @classmethod
    def by(cls, start: Rational, estimator: Estimator) -> "Case":
        return cls(start, estimator.proof(LEMMA), estimator.terms)


def by_cases(row: Terms, w: int, j: int, cases: Callable[[], Sequence[Case]]) -> Estimator:
    """An estimator of the column w, whose negation fails in each of some cases of the column j."""

    def proof(name: int) -> list[Step]:
        found = cases()
        steps: list[Step] = [("split", polynomial(row), name)]
        for case, later in zip(found, [*found[1:], None]):
            if later is not None:
                steps.append(("split", side_form(j, 1, later.start)))
            total = [[1, 0, name]]
            if case.row is not None:
                total = [[abs(case.row[w,]), 0, name], [abs(row[w,]), 0, LEMMA]]
            steps += [*case.steps, ("derive", total)]
        return steps

    return Estimator(row, proof)


class Chain:
    """The columns that lead from one operand up to a column which depends on nothing else that varies."""

    def __init__(self, graph: Graph, ranges: Sequence[rs.Range], operand: int, column: int) -> None:
        self.graph, self._ranges, self.operand = graph, ranges, operand
        below, pending = {operand}, [column]
        while pending:
            if (w := pending.pop()) not in below:
                below.add(w)
                pending += graph[w].operands
        self.columns = sorted([w for w in below - {operand} if graph[w].operands])
        """Operands first."""

    def at(self, value: Rational) -> tuple[rs.Range, list[Step]]:
        """The last column's range at a value of the operand, and its proof. It is empty outside a domain."""
        graph, known, steps = self.graph, {self.operand: rs.point(value)}, []
        for w in self.columns:
            inner = [known.get(j) or self._ranges[j] for j in graph[w].operands]
            reach = shortened(rs.on_grid(graph.forward(w, inner), graph.denominators[w]))
            steps.append(range_step(w, reach))
            known[w] = found = rs.meet(reach, self._ranges[w])
            if rs.is_empty(found):
                break
        return found, steps


def range_step(w: int, r: rs.Range) -> Step:
    """The range of a defined column, which follows from those of its operands."""
    ends = [[stated(end[0]), abs(end[1])] if rs.is_finite(end) else None for end in r]
    return "enclose", "range", w, w, *ends


def shortened(r: rs.Range, largest: float = 1e300) -> rs.Range:
    """A range with short numbers that holds r. Only an end at zero stays open."""
    ends = []
    for (value, is_open), outwards, missing in zip(r, (float_below, float_above), rs.ALL):
        if isinstance(value, float) or abs(value) > largest:
            ends.append(missing)
        elif value.denominator > _LONGEST:
            near = quotient(*outwards(value).as_integer_ratio())
            ends.append((near, 0 if near else missing[1]))
        else:
            ends.append((value, 0 if value else is_open))
    return ends[0], ends[1]

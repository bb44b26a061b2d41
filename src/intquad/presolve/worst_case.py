"""Removes an epigraph variable that has several rows:

    min t + g(x) subject to each t >= f_i(x)  is  min max_i (f_i(x) + g(x)).

It is done where t is the only real variable, which leaves a problem in integers, with an exact optimum. Each
f_i + g is called a *floor* of the objective.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from intquad.model.graph import Rational, plain, quotient
from intquad.model.statement import Statement, conjuncts
from intquad.presolve.graph import Definition
from intquad.proof.journal import Step
from intquad.proof.notation import side_form, stated
from intquad.proof.restating import within_table


class _Row(NamedTuple):
    """A condition on t, which compares a node u with a number d. The objective is floor + rate (u - d)."""

    condition: int
    floor: int
    rate: Rational


class WorstCase(Definition):
    """The variable takes the best value that its rows allow."""

    def __init__(self, original: Statement, floors: Sequence[_Row], caps: Sequence[_Row]) -> None:
        """`floors` bound the objective from below, and `caps` by constants from above."""
        graph, (t,), self._floors, self._caps = original.graph, original.reals, floors, caps
        self._objective, (weights, constant) = original.objective, graph.terms(original.objective)
        worst, removed = (
            graph.build("max", [row.floor for row in floors]),
            {r.condition for r in (*floors, *caps)},
        )
        kept = [condition for condition in original.conditions if condition not in removed]
        kept += [graph.compare(graph.difference(r.floor, cap.floor), "<=") for cap in caps for r in floors]
        variables = tuple(v for v in original.variables if v != t)
        rest = replace(original, variables=variables, objective=worst, conditions=conjuncts(graph, kept))
        parts = [(1, worst), *((-weight, node) for node, weight in weights.items() if node != t)]
        value = graph.sum(
            [(quotient(w, weights[t]), node) for w, node in parts], quotient(-constant, weights[t])
        )
        super().__init__(rest, t, value)

    def steps(self, bound: Rational | None) -> Iterator[Step]:
        """The proof: a bound on the objective holds for each floor, and so for their maximum."""
        graph, objective = self.statement.graph, self._objective
        for row in (*self._floors, *self._caps):
            operator, (operand,), (number,) = graph[row.condition]
            ends = [[stated(number), 0], None][:: 1 if operator == ">=" else -1]
            yield "enclose", "range", operand, row.condition, *ends
        if self._caps:
            cap = min(graph[row.floor].data[0] for row in self._caps)
            if objective != self.variable:
                yield "enclose", "range", objective, objective, None, [stated(cap), 0]
            yield from self._floors_under(cap, is_strict=False)
        if bound is not None:
            yield from self._floors_under(bound, is_strict=True)
            worst, under = self.statement.objective, (None, [stated(bound), 1])
            floors = [row.floor for row in self._floors]
            if worst not in floors and (parts := graph[worst].operands):
                for floor in floors:  # One that is a maximum itself has been opened.
                    for operand in () if floor in parts else graph[floor].operands:
                        yield "enclose", "range", operand, floor, *under
                yield "enclose", "range", worst, worst, *under
        yield within_table(self.statement, bound)

    def _floors_under(self, limit: Rational, is_strict: bool) -> Iterator[Step]:
        for condition, floor, rate in self._floors:
            _, (operand,), (number,) = self.statement.graph[condition]
            weights = {self._objective: Fraction(1)}
            for node, weight in ((floor, -1), (operand, -rate)):
                weights[node] = weights.get(node, Fraction(0)) + weight
            unit = math.lcm(rate.denominator, (constant := Fraction(rate * number)).denominator)
            terms = (item for node, w in weights.items() if w for item in (node, int(w * unit)))
            yield "split", side_form(floor, -1, limit), None, int(is_strict)
            yield "derive", [[1, 0, "zero", [int(constant * unit), *terms]]]


def without_epigraph(statement: Statement) -> WorstCase | None:
    graph, weights = statement.graph, statement.graph.terms(statement.objective)[0]
    if len(statement.reals) != 1 or len(statement.variables) == 1:
        return None
    (t,), above = statement.reals, set(statement.reals)
    for node in statement.nodes:
        if not above.isdisjoint(graph[node].operands):
            above.add(node)
    if above & weights.keys() != {t}:
        return None
    floors, caps = list[_Row](), list[_Row]()
    for condition in filter(above.__contains__, statement.conditions):
        operator, operands, data = graph[condition]
        if operator not in (">=", "<=") or above & (terms := graph.terms(operands[0])[0]).keys() != {t}:
            return None
        rate = plain(Fraction(weights[t]) / terms[t])
        floor = graph.sum([(1, statement.objective), (-rate, operands[0])], rate * data[0])
        is_floor = (rate > 0) == (operator == ">=")
        if not is_floor and (len(terms) > 1 or len(weights) > 1):
            return None
        (floors if is_floor else caps).append(_Row(condition, floor, rate))
    return WorstCase(statement, floors, caps) if floors else None

"""Finds independent subexpressions: those whose variables occur nowhere else.

In |a b / (c d) - t| the variables a and b matter only through a b. So a b can be one variable that ranges
over the sorted list of its values, and so can c d. On a sorted list, propagation is a binary search, and the
n^4 points take about n^2 log n steps. This is meeting in the middle (Horowitz and Sahni, 1974, for subset
sums). value_tables.py makes the lists.

A *mask* is a set of variables as an integer: bit i stands for the statement's i-th variable.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

from intquad import parameters
from intquad.enumeration.domains import Subexpression
from intquad.model.graph import Rational, quotient
from intquad.model.statement import Statement
from intquad.parameters import MICROSECOND
from intquad.tree.tasks import Work


def supports(statement: Statement) -> dict[int, int]:
    """For each node, the mask of the variables that it depends on."""
    found = {variable: 1 << place for place, variable in enumerate(statement.variables)}
    for node in statement.nodes:
        if node not in found:
            found[node] = reduce(or_, map(found.__getitem__, statement.graph[node].operands), 0)
    return found


def connected(masks: Sequence[int]) -> list[int]:
    """The unions of masks that overlap."""
    parts: list[int] = []
    for mask in filter(None, masks):
        parts = [
            *(part for part in parts if not part & mask),
            reduce(or_, (p for p in parts if p & mask), mask),
        ]
    return parts


class _Finder:
    """`sizes` has the number of values of each variable, and `classes` those that are interchangeable."""

    def __init__(
        self, statement: Statement, sizes: Sequence[float], classes: Sequence[Sequence[int]]
    ) -> None:
        self._statement, self._graph, self._classes = statement, statement.graph, classes
        self._sizes = dict(zip(statement.variables, sizes))
        self._masks = supports(statement)

    def largest(self) -> Work[list[Subexpression]]:
        """Disjoint subexpressions whose tables fit.

        The search goes from the top down, so large ones come first.
        """
        statement, taken = self._statement, 0
        found: list[Subexpression] = []
        tried = {(1 << len(statement.variables)) - 1}
        for node in reversed(
            statement.nodes if len(statement.variables) <= parameters.GROUP_MAX_VARIABLES else []
        ):
            for mask in self._candidates(node) if self._masks[node] & ~taken else ():
                if mask not in tried and not mask & taken and mask.bit_count() > 1:
                    tried.add(mask)
                    yield len(statement.nodes) / 2 * MICROSECOND
                    points = self.points(mask)
                    subexpression = (
                        self._subexpression(mask)
                        if parameters.GROUP_MIN_POINTS <= points <= parameters.GROUP_MAX_POINTS
                        else None
                    )
                    if subexpression and (
                        points <= parameters.GROUP_MAX_ROWS
                        or self._graph.denominators[subexpression.statement.objective]
                    ):
                        found.append(subexpression)
                        taken |= mask
        return found

    def points(self, mask: int) -> float:
        """How many points the variables have. k interchangeable ones with n values count C(n + k - 1, k)."""
        first_of = {variable: members[0] for members in self._classes for variable in members}
        total = 1.0
        for variable, k in Counter(first_of.get(v, v) for v in self._variables(mask)).items():
            total *= math.prod((self._sizes[variable] + i) / (i + 1) for i in range(k))
        return total

    def _variables(self, mask: int) -> tuple[int, ...]:
        return tuple(variable for variable in self._statement.variables if self._masks[variable] & mask)

    def _candidates(self, node: int) -> Iterator[int]:
        """Masks to try: the node's own and, for a long sum or product, two balanced halves."""
        operator, operands, _ = self._graph[node]
        whole = self._masks[node]
        yield whole
        if operator in ("sum", "product") and len(operands) > 2:
            links = [mask for c in self._statement.conditions if (mask := self._masks[c]) & whole != whole]
            parts = connected(
                [*map(self._masks.__getitem__, operands), *(m for m in links if m | whole == whole)]
            )
            halves, volumes = [0, 0], [1.0, 1.0]
            for part in sorted(parts, key=self.points, reverse=True):
                side = volumes[1] < volumes[0]
                if (points := self.points(halves[side] | part)) <= (
                    parameters.GROUP_MAX_ROWS if operator == "sum" else parameters.GROUP_MAX_POINTS
                ):
                    halves[side], volumes[side] = halves[side] | part, points
            yield from halves

    def _subexpression(self, mask: int) -> Subexpression | None:
        """The one expression through which these variables reach the rest of the graph, if there is one.

        The *exits* are the nodes in these variables alone that other nodes use. Several exits count as one if
        every user multiplies them all, or if every user adds them all in the same proportions.
        """
        statement, graph, masks = self._statement, self._graph, self._masks
        uses = {
            node: inner
            for node in statement.nodes
            if masks[node] & ~mask
            if (inner := [a for a in graph[node].operands if masks[a] and not masks[a] & ~mask])
        }
        exits = {operand for inner in uses.values() for operand in inner}
        if masks[statement.objective] and not masks[statement.objective] & ~mask:
            if exits - {statement.objective}:
                return None
            exits = {statement.objective}
        if not exits:
            return None
        first, *others = sorted(exits)
        operators = {graph[node].operator for node in uses if len(uses[node]) == len(exits)}
        images: dict[int, tuple[Rational, Rational]] = {first: (1, 0)}
        if not others:
            node = first
        elif any(len(set(inner)) != len(exits) for inner in uses.values()):
            return None
        elif operators == {"product"}:
            node, images = graph.product(exits), images | dict.fromkeys(others, (0, 1))
        elif operators == {"sum"}:
            rows = {
                tuple(quotient(w[a], w[first]) for a in others) for use in uses for w in [graph.terms(use)[0]]
            }
            if len(rows) > 1:
                return None
            node = graph.sum([(1, first), *zip(rows.pop(), others)])
            images |= dict.fromkeys(others, (0, 0))
        else:
            return None
        conditions = tuple(c for c in statement.conditions if masks[c] and not masks[c] & ~mask)
        return Subexpression(Statement(graph, self._variables(mask), node, conditions), images)


def independent_subexpressions(
    statement: Statement, sizes: Sequence[float], classes: Sequence[Sequence[int]]
) -> Work[tuple[Statement, list[Subexpression], bool]]:
    """A statement, its independent subexpressions, and whether it is the given statement and no relaxation.

    Side conditions may link subexpressions that are independent in the objective, or in the equation with
    most variables. If none is found at first, those conditions are dropped. That is sound because the
    `Evaluator` checks each point against the whole statement.
    """
    subexpressions = yield from _Finder(statement, sizes, classes).largest()
    graph, masks = statement.graph, supports(statement)
    ties = [c for c in statement.conditions if masks[c].bit_count() > 1]
    if subexpressions or not ties:
        return statement, subexpressions, True
    equations = [c for c in ties if graph[c].operator == "in" and not masks[statement.objective]]
    dropped = set(ties).difference(sorted(equations, key=lambda c: masks[c].bit_count())[-1:])
    loose = replace(statement, conditions=tuple(c for c in statement.conditions if c not in dropped))
    subexpressions = yield from _Finder(loose, sizes, classes).largest()
    hidden = [
        sum(masks[variable] for variable in subexpression.statement.variables)
        for subexpression in subexpressions
    ]
    for subexpression, mask in zip(subexpressions, hidden):
        own = tuple(c for c in statement.conditions if masks[c] and not masks[c] & ~mask)
        subexpression.statement = replace(subexpression.statement, conditions=own)
    kept = [c for c in statement.conditions if c not in dropped or not masks[c] & sum(hidden)]
    return replace(statement, conditions=tuple(kept)), subexpressions, False

"""A statement as the input of the search with learning: clauses on bounds, rows, maxima and products.

Each variable is a node of the graph, so that a nogood means the same to the checker. A comparison needs no
variable, since it is a bound on its operand: `s + 8 <= t or t + 5 <= s` is the clause d <= -8 or d >= 5 on
the node d = s - t. Variable v has the *sides* 2 v for itself and 2 v + 1 for -v, and a literal bounds a side
from above.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import IntEnum
from itertools import pairwise

from intquad import parameters
from intquad.enumeration.program import MACHINE, SHORT, common_measure
from intquad.model.graph import Rational, quotient
from intquad.model.statement import Statement

Literal = tuple[int, int]


class Kind(IntEnum):
    ROW = 0
    """The sum of the sides times their positive weights is at most the limit."""
    MAXIMUM = 1
    """One of the other sides reaches the first."""
    PRODUCT = 2
    """The first side is the product of the other two, and none is negative."""


class Unsuitable(Exception):
    """The statement has a fraction, a long number, or an operator that clause learning cannot take."""


def _negation(literal: Literal) -> Literal:
    return literal[0] ^ 1, -literal[1] - 1


class Clauses:
    """The kernel's input. Its first variables are those of the statement.

    The objective is `scale` times the sum in the first row, plus `offset`.
    """

    def __init__(
        self, statement: Statement, box: Mapping[int, tuple[int, int]], check: Callable[[], None]
    ) -> None:
        self._graph = graph = statement.graph
        self.nodes: list[int] = []
        self.ranges: list[tuple[int, int]] = []
        self.clauses: list[dict[int, int]] = []
        self.constraints: list[tuple[Kind, Sequence[int], Sequence[int], int]] = []
        self.thresholds: dict[int, set[int]] = {}
        """For a variable v, the t for which the search may decide between v <= t and v > t."""
        self._sides: dict[int, int] = {}
        self._literals: dict[int, Literal] = {}
        for node in statement.variables:
            low, high = box[node]
            if high - low < parameters.LEARNING_FEW_VALUES:
                self.thresholds[len(self.nodes)] = set(range(low, high))
            self._add(node, low, high)

        terms, self.offset = graph.terms(statement.objective)
        required = [
            (graph[c].operands[0], False) if graph[c].operator == "not" else (c, True)
            for c in statement.conditions
        ]
        for node in graph.below([*terms, *(x for c, _ in required for x in graph[c].operands)]):
            check()
            if node >= graph.size:
                self._define(node)
        for condition, holds in required:
            check()
            self._imply([], condition, holds)
        self.scale = common_measure([*terms.values()])
        sides, weights, self.largest = self._row((quotient(w, self.scale), x) for x, w in terms.items())
        self.constraints.insert(0, (Kind.ROW, sides, weights, self.largest))
        self.order = [*sides, *range(0, 2 * len(self.nodes), 2)]
        """Once no threshold is open, each of these sides in turn is made as small as it can be."""

    def _add(self, node: int, low: int, high: int) -> int:
        if max(-low, high) >= SHORT:
            raise Unsuitable
        self._sides[node] = 2 * len(self.nodes)
        self.nodes.append(node)
        self.ranges.append((low, high))
        return self._sides[node]

    def _range(self, side: int) -> tuple[int, int]:
        low, high = self.ranges[side >> 1]
        return (-high, -low) if side & 1 else (low, high)

    def _side(self, node: int) -> int:
        """The side that stands for a node's value.

        A comparison gets a 0-1 variable when it is first so used.
        """
        if node not in self._sides:
            literal, is_false = self._literals[node], (self._add(node, 0, 1), 0)
            self._clause([is_false, literal])
            self._clause([_negation(is_false), _negation(literal)])
        return self._sides[node]

    def _row(self, terms: Iterable[tuple[Rational, int]]) -> tuple[list[int], list[int], int]:
        """The sides and the positive weights of a sum of nodes, and its greatest value."""
        sides, weights, largest, size = [], [], 0, 0
        for weight, node in terms:
            side = self._side(node) ^ (weight < 0)
            (low, high), whole = self._range(side), abs(weight.numerator)
            largest, size = largest + whole * high, size + whole * (1 + max(-low, high))
            if weight.denominator != 1 or size >= MACHINE // 4:
                raise Unsuitable
            sides.append(side)
            weights.append(whole)
        return sides, weights, largest

    def _define(self, node: int) -> None:
        operator, operands, data = self._graph[node]
        match operator:
            case "constant" | "sum" if data[-1].denominator == 1:
                sides, weights, high = self._row(zip(data, operands))
                low, constant = sum(w * self._range(x)[0] for x, w in zip(sides, weights)), int(data[-1])
                sides, weights = [self._add(node, low + constant, high + constant) ^ 1, *sides], [1, *weights]
                self.constraints.append((Kind.ROW, sides, weights, -constant))
                self.constraints.append((Kind.ROW, [side ^ 1 for side in sides], weights, constant))
            case "max" | "min" | "abs":
                flip = int(operator == "min")
                sides = [*dict.fromkeys(self._side(operand) ^ flip for operand in operands)]
                sides += [sides[0] ^ 1] * (operator == "abs")
                low, high = map(max, zip(*map(self._range, sides)))
                low = max(low, 0) if operator == "abs" else low
                top = self._add(node, -high, -low) ^ 1 if flip else self._add(node, low, high)
                self.constraints.append((Kind.MAXIMUM, [top, *sides], (), 0))
                self.constraints += [(Kind.ROW, [side, top ^ 1], [1, 1], 0) for side in sides]
            case "product" | "power" if data in ((), (2,)):
                self._multiply(node, [self._side(factor) for factor in (operands * 2 if data else operands)])
            case ">=" | "<=":
                self._literals[node] = self._comparison(node)
            case "not":
                self._literals[node] = _negation(self._literal(operands[0]))
            case "and" | "or" | "in":
                is_false = self._add(node, 0, 1), 0
                self._imply([is_false], node, True)
                self._imply([_negation(is_false)], node, False)
            case _:
                raise Unsuitable

    def _multiply(self, node: int, factors: Sequence[int]) -> None:
        """Define a node as the product of two sides. Raises Unsuitable unless each keeps one sign."""
        sides = [side ^ (self._range(side)[0] < 0) for side in factors]
        if len(sides) != 2 or any(self._range(side)[0] < 0 for side in sides):
            raise Unsuitable
        low, high = map(math.prod, zip(*map(self._range, sides)))
        is_negative = (sides[0] ^ sides[1]) & 1
        product = self._add(node, -high, -low) ^ 1 if is_negative else self._add(node, low, high)
        self.constraints.append((Kind.PRODUCT, [product, *sides], (), 0))

    def _literal(self, condition: int) -> Literal:
        return self._literals.get(condition) or (self._sides[condition] ^ 1, -1)

    def _comparison(self, node: int) -> Literal:
        operator, (operand,), (end,) = self._graph[node]
        side = self._side(operand)
        return (side, math.floor(end)) if operator == "<=" else (side ^ 1, -math.ceil(end))

    def _imply(self, unless: list[Literal], condition: int, holds: bool) -> None:
        """State that a condition holds, or fails, unless one of some literals is true."""
        operator, operands, data = self._graph[condition]
        parts: list[list[Literal]]
        if operator == "in":
            x, values = self._side(operands[0]), [int(value) for value in data if value.denominator == 1]
            if not holds:
                parts = [[(x, value - 1), (x ^ 1, -value - 1)] for value in values]
            else:
                parts = [[(x ^ 1, -values[0])], [(x, values[-1])]] if values else [[]]
                parts += [[(x, a), (x ^ 1, -b)] for a, b in pairwise(values) if a + 1 < b]
        elif operator == "constant":
            parts = [] if bool(data[0]) == holds else [[]]
        elif operator in ("and", "or", ">=", "<="):
            literals = [self._comparison(condition)] if data else [*map(self._literal, operands)]
            literals = literals if holds else [*map(_negation, literals)]
            parts = [literals] if (operator == "or") == holds else [[literal] for literal in literals]
        else:
            raise Unsuitable
        for part in parts:
            self._clause(unless + part)

    def _clause(self, literals: Iterable[Literal]) -> None:
        """Add a clause, with the weakest literal on each side and none that the ranges decide."""
        clause: dict[int, int] = {}
        for side, bound in literals:
            low, high = self._range(side)
            if bound >= high:
                return
            if bound >= low:
                clause[side] = max(bound, clause.get(side, bound))
        self.clauses.append(clause)
        for side, bound in clause.items() if len(clause) > 1 else ():
            self.thresholds.setdefault(side >> 1, set()).add(-bound - 1 if side & 1 else bound)

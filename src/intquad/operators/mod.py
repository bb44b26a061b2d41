"""The remainder, which has the divisor's sign as in Python."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from intquad.model import ranges as rs
from intquad.model.entry import Entry
from intquad.model.long_powers import with_long_power
from intquad.model.ranges import Range
from intquad.model.rationals import Rational, plain
from intquad.operators.base import Expansion, Operator, Point
from intquad.operators.branching import Split, operand_split, sign_split
from intquad.operators.interfaces import Box, Graph, Nodes, Numbers, Ranges
from intquad.operators.quotients import Arithmetic, Quotient

_MOST_DEGREE = 4
"""A dividend is multiplied out up to this degree in other remainders. Past it, it is branched on."""


class Mod(Operator):
    """a - b floor(a / b). Outside the domain, a mod 0 is a."""

    name = "mod"

    def value(self, x: Numbers, data: Numbers) -> Rational:
        return plain(x[0] % x[1]) if x[1] else x[0]

    def value_with_long_powers(self, x: Sequence[Any], data: Numbers) -> Any:
        return with_long_power("mod", x)

    def denominator(self, inner: Sequence[int], data: Numbers) -> int:
        return math.lcm(*inner)

    def domain(self, graph: Graph, operands: Nodes, defined: Nodes) -> Nodes:
        return [*defined, graph.compare(operands[1], "!=")]

    def degree(self, inner: Sequence[int], data: Numbers) -> int:
        return max(inner)

    def build(self, graph: Graph, operands: Nodes, data: Numbers) -> int:
        a, b = operands
        rest = graph.multiples(a, b)[1]
        return rest if rest == graph.false else graph.folded(self.name, (rest, b))

    def forward(self, graph: Graph, entry: Entry, inner: Ranges) -> Range:
        """For each sign of b, the value lies between 0 and b, and in the range of a - b floor(a / b)."""
        a, b = inner
        pieces = [a] if rs.holds(b, 0) else []
        for part in rs.signed_parts(b, graph.denominators[entry.operands[1]]):
            piece = ((0, 0), (part[1][0], -1)) if part[0] > rs.ZERO else ((part[0][0], 1), (0, 0))
            times = rs.floored(rs.multiplied(a, rs.inverted(part)))
            pieces.append(rs.meet(piece, rs.added(a, rs.scaled(rs.multiplied(times, part), -1))))
        return rs.hull(pieces)

    def expansion(self, box: Box, node: int) -> Expansion | Split:
        a, b = box.graph[node].operands
        if box[b] == rs.point(0):
            return Expansion([a], lambda arithmetic, x: x[0], ["by zero"])
        if split := sign_split(box, b):
            return split
        if _is_deep(box.graph, a) and (split := operand_split(box, node, {})):
            return split
        quotients = quotient_nodes(box.graph, a, b)
        law = ["remainder", *quotients]
        return Expansion([a, b, *quotients], lambda arithmetic, x: remainder(arithmetic, *x[:3]), law)

    def may_be_auxiliary(self, own: Range) -> bool:
        return False

    def floors(self, graph: Graph, node: int) -> Iterable[int]:
        return [node, *quotient_nodes(graph, *graph[node].operands)]

    def branch(self, box: Box, node: int, point: Point) -> Split | None:
        return operand_split(box, node, point)


def _is_deep(graph: Graph, root: int) -> bool:
    """Whether a node is a polynomial of high degree in other remainders.

    A modular power by repeated squaring is one, since each step doubles the degree.
    """
    degrees: dict[int, int] = {}
    for node in graph.below([root]):
        operator, operands, data = graph[node]
        if operator == "mod" or any(a in degrees for a in operands):
            degrees[node] = max(graph.operator(node).degree([degrees.get(a, 0) for a in operands], data), 1)
    return degrees.get(root, 0) > _MOST_DEGREE


def quotient_nodes(graph: Graph, a: int, b: int) -> list[int]:
    """The nodes floor(a / b) and a / b."""
    ratio = graph.divide(a, b)
    return [graph.build("floor", [ratio]), ratio]


def remainder(arithmetic: Arithmetic, a: Quotient, b: Quotient, times: Quotient) -> Quotient:
    return arithmetic.difference(a, arithmetic.product([b, times]))

"""The domains of the kernel's variables, and how their values map to those of the statement.

The kernel computes in doubles, so it needs short integers. A variable far from zero is shifted, one with a
sparse set of values becomes an index into that set, and an independent subexpression becomes an index into
the table of its values.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from intquad.enumeration._kernel import ValueTable
from intquad.enumeration.program import SHORT, Bound, Program
from intquad.model.graph import Graph, Rational
from intquad.model.statement import Statement

MASK_BITS = 64


@dataclass
class Domain:
    """The bounds and the set of values that a variable's unary constraints allow."""

    low: Bound = -math.inf
    high: Bound = math.inf
    listed: list[int] | None = None
    is_real: bool = False
    """If set, the other fields are unused, and the variable's bounds stay among the conditions."""

    @property
    def is_listed(self) -> bool:
        """Whether the kernel's variable is a place in the list."""
        return bool(self.listed) and (self.high - self.low >= MASK_BITS or max(-self.low, self.high) >= SHORT)

    @property
    def offset(self) -> int:
        """What is added to the kernel's variable, so that a short range far out has short numbers."""
        near = self.low if self.low > 0 else self.high if self.high < 0 else 0
        return int(near) if max(near, -near) >= SHORT >> 12 else 0

    def place(self, value: int) -> int:
        """The kernel's variable at a value, or some short integer if that would be a long one."""
        x = bisect_left(self.listed, value) if self.listed and self.is_listed else value - self.offset
        return max(-SHORT, min(x, SHORT))

    def value(self, x: int) -> int:
        """The statement's variable, for a value of the kernel's."""
        return self.listed[x] if self.listed and self.is_listed else x + self.offset


def stated_domains(statement: Statement) -> tuple[dict[int, Domain], list[int]]:
    """Each variable's domain, and the conditions that are not unary bounds or sets."""
    graph, domains = statement.graph, {v: Domain(is_real=v in statement.reals) for v in statement.variables}
    others = []
    for condition in statement.conditions:
        operator, operands, data = graph[condition]
        is_strict = operator == "not" and graph[operands[0]].operator in (">=", "<=")
        if is_strict:
            operator, operands, data = graph[operands[0]]
        domain = domains.get(operands[0]) if operator in (">=", "<=", "in") else None
        if domain is None or domain.is_real:
            others.append(condition)
        elif operator == "in":
            values = [value for value in data if type(value) is int]
            domain.listed = values if domain.listed is None else sorted({*values} & {*domain.listed})
        elif (operator == ">=") != is_strict:
            domain.low = max(domain.low, math.floor(data[0]) + 1 if is_strict else math.ceil(data[0]))
        else:
            domain.high = min(domain.high, math.ceil(data[0]) - 1 if is_strict else math.floor(data[0]))
    for domain in domains.values():
        if domain.listed is not None:
            domain.listed = domain.listed[
                bisect_left(domain.listed, domain.low) : bisect_right(domain.listed, domain.high)
            ]
            domain.low, domain.high = (domain.listed[0], domain.listed[-1]) if domain.listed else (1, 0)
    return domains, others


def scratch(statement: Statement) -> Statement:
    """The statement in a copy of its graph, so that nodes added to it do not enter the certificate."""
    graph = Graph.__new__(Graph)
    graph.__dict__ = {
        k: v.copy() if isinstance(v, list | dict) else v for k, v in vars(statement.graph).items()
    }
    return replace(statement, graph=graph)


def bounded(statement: Statement, ranges: Iterable[tuple[int, Bound, Bound]]) -> Statement:
    """The statement with ranges for some variables as further conditions."""
    more = [
        statement.graph.build(relation, [variable], [end])
        for variable, low, high in ranges
        for relation, end in ((">=", low), ("<=", high))
        if not isinstance(end, float)
    ]
    return replace(statement, conditions=(*statement.conditions, *more))


@dataclass
class Subexpression:
    """A subexpression whose variables occur nowhere else, except in conditions on them alone."""

    statement: Statement
    """Its objective is the subexpression."""
    images: Mapping[int, tuple[Rational, Rational]]
    """Its nodes that the rest of the graph uses, each with (a, b): put a * subexpression + b in its place."""


@dataclass
class Tabulated:
    """A subexpression with the sorted table of its values.

    Each entry has a code for a point that attains it: the point's offsets in `box`, as digits in mixed radix.
    """

    subexpression: Subexpression
    table: ValueTable
    program: Program
    """The table holds the values of this one's objective slot."""
    domains: Sequence[Domain]
    box: Sequence[range]

    def point(self, place: int) -> dict[int, int]:
        """The values of the subexpression's variables at an entry of the table."""
        code, values = self.table.code(place), {}
        for variable, domain, side in zip(self.subexpression.statement.variables, self.domains, self.box):
            code, digit = divmod(code, len(side))
            values[variable] = domain.value(side[digit])
        return values

"""The exact values of nodes at all points of a box, as columns."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from functools import partial, reduce
from itertools import compress
from operator import add, mul
from typing import Any

from intquad.certificate.checker.graph_system import GraphSystem
from intquad.certificate.checker.limits import spend
from intquad.certificate.checker.prices import Prices, Side
from intquad.certificate.checker.reading import require
from intquad.certificate.checker.spans import Number, Span, whole
from intquad.certificate.checker.table import TRUE, Entry

Column = list[Any]


def columns(
    system: GraphSystem, roots: Collection[int], order: Sequence[int], wanted: Sequence[int] = ()
) -> tuple[int, list[Column]]:
    """The number of points at which the roots are in their spans, and the values of some roots there.

    Variables are added in the given order, and a point is dropped as soon as a root is known to be outside.
    """
    table, nodes, tested = system.table, system.table.below(roots), set(roots)
    require(
        sorted(order) == [node for node in nodes if node < table.size],
        "the variables are not those of the nodes",
    )
    domains = _domains(system, roots, order)
    sides = {
        v: Side(len(d), max((abs(x).bit_length() for x in [*d[:1], *d[-1:]]), default=0))
        for v, d in domains.items()
    }
    prices = Prices(table.entries, table.grids, nodes, sides)
    spend(prices.total())
    stages: list[list[int]] = [[] for _ in range(len(order) + 1)]
    last_use = dict(prices.stages)
    for node in nodes:
        stages[prices.stages[node]].append(node)
        for operand in table.entries[node][1]:
            last_use[operand] = max(last_use[operand], prices.stages[node])
    last_use.update(dict.fromkeys(wanted, len(stages)))
    rows, found = 1, dict[int, Column]()
    for stage, new in enumerate(stages):
        if stage:
            values = list(domains[order[stage - 1]])
            if len(values) != 1:
                found = {node: column * len(values) for node, column in found.items()}
            found[order[stage - 1]] = [value for value in values for _ in range(rows)]
            rows *= len(values)
        kept: Iterable[Any] | None = None
        for node in new:
            if node >= table.size:
                found[node] = _column(table.entries[node], [found[a] for a in table.entries[node][1]], rows)
            if node in tested:
                inside = _inside(found[node], system.spans[node])
                kept = inside if kept is None else list(map(mul, kept, inside))
        found = {node: column for node, column in found.items() if last_use[node] > stage}
        if kept is not None and (count := sum(kept)) < rows:
            rows, found = count, {node: list(compress(column, kept)) for node, column in found.items()}
        if not rows:
            return 0, [[] for _ in wanted]
    return rows, [found[node] for node in wanted]


def _domains(system: GraphSystem, roots: Iterable[int], order: Sequence[int]) -> dict[int, Sequence[int]]:
    """The integers in each variable's span, or those of them that a root lists."""
    lists = {
        operands[0]: data
        for root in roots
        for operator, operands, data in [system.table.entries[root]]
        if operator == "in" and system.spans[root] == TRUE
    }
    domains: dict[int, Sequence[int]] = {}
    for variable in order:
        (low, _), (high, _) = system.spans[variable]
        is_bounded = system.table.grids[variable] == 1 and float not in (type(low), type(high))
        require(is_bounded, "a variable is not a bounded integer")
        if variable in lists:
            spend(len(lists[variable]))
            domains[variable] = [int(x) for x in lists[variable] if low <= x <= high and x.denominator == 1]
        else:
            domains[variable] = range(int(low), int(high) + 1)
    return domains


def _inside(column: Column, span: Span) -> list[bool]:
    (low, is_above), (high, is_below) = span
    if is_above or is_below:
        return [(low < x if is_above else low <= x) and (x < high if is_below else x <= high) for x in column]
    return [low <= x <= high for x in column]


def _column(entry: Entry, inner: Sequence[Column], rows: int) -> Column:
    operator, _, data = entry
    match operator:
        case "sum" | "constant":
            total = [data[-1]] * rows
            for weight, column in zip(data, inner):
                total = list(map(add, total, column if weight == 1 else map(partial(mul, weight), column)))
            return total
        case "product":
            return reduce(lambda a, b: list(map(mul, a, b)), inner)
        case "power":
            return [x ** data[0] for x in inner[0]]
        case "exp":
            return [_power(x, int(k)) for x, k in zip(*inner)]
        case "divide":
            return [Fraction(a, b) if b else 0 for a, b in zip(*inner)]
        case "mod":
            return [a % b if b else a for a, b in zip(*inner)]
        case "floor":
            return list(map(math.floor, inner[0]))
        case "abs":
            return list(map(abs, inner[0]))
        case "gcd":
            return [math.gcd(int(a), int(b)) for a, b in zip(*inner)]
        case "min" | "and":
            return list(map(min, zip(*inner)))
        case "max" | "or":
            return list(map(max, zip(*inner)))
        case "if":
            return [a if test else b for test, a, b in zip(*inner)]
        case "not":
            return [1 - x for x in inner[0]]
        case ">=":
            return [int(x >= data[0]) for x in inner[0]]
        case "<=":
            return [int(x <= data[0]) for x in inner[0]]
    return [int(i < len(data) and data[i] == x) for x in inner[0] for i in [bisect_left(data, x)]]


def _power(base: Number, k: int) -> Number:
    return whole(Fraction(base) ** k) if base else int(k == 0)

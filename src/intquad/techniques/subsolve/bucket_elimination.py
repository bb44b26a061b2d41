"""Bucket elimination (Dechter, 1999), or nonserial dynamic programming (Bertele and Brioschi, 1972).

To eliminate t_i, collect the terms, constraints and earlier tables that contain it. For each value of the
other variables s in them, tabulate

    g(s) = min over t_i of (terms + tables), subject to the constraints.

The table g takes their place. Afterwards the optima are read off in the reverse order. The work is
exponential only in the largest s, the induced width, so this suits few values and sparse interactions,
whatever the degree. It needs a bounded box and machine integers. Its proof is the order of elimination.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from intquad import parameters
from intquad.model.terms import Charge, Terms
from intquad.nodes.lattice import LatticeNode
from intquad.nodes.lattice_context import LatticeContext, Turns
from intquad.techniques.subsolve._elimination import BucketTable, check_size


@dataclass
class Bucket:
    """The terms, constraints and earlier buckets in which a variable is the first to be eliminated."""

    variable: int
    scope: list[int]
    """The other variables in them, which index the bucket's table."""
    cost: Terms = field(default_factory=dict)
    constraints: list[Terms] = field(default_factory=list)
    earlier: list[int] = field(default_factory=list)


def eliminate(context: LatticeContext, node: LatticeNode) -> Turns:
    """Solve a whole problem as a concurrent subsolver. It waits in proportion to its cost."""
    counts = [b - a + 1 for a, b in zip(node.lo, node.hi)]
    if max(counts) > parameters.MAX_ENTRIES:
        return
    constraints = node.constraints()
    try:
        check_size(node.lo, node.hi, [node.objective, *constraints])
    except OverflowError:
        return
    buckets = _buckets(counts, node.objective, constraints, node.charge)
    if buckets is None:
        return
    prices = [counts[bucket.variable] * _price(bucket, buckets) for bucket in buckets]
    work = sum(price * math.prod([counts[i] for i in b.scope]) for price, b in zip(prices, buckets))
    if max(prices) > parameters.MAX_ENTRY_UNITS * parameters.TABLE_UNIT:
        return
    yield work / parameters.TABLE_UNIT * parameters.TABLE_WAIT
    tables: list[BucketTable] = []
    for b, price in zip(buckets, prices):
        earlier = [tables[k] for k in b.earlier]
        tables.append(BucketTable(node.lo, node.hi, b.variable, b.scope, b.cost, b.constraints, earlier))
        while tables[-1].fill(parameters.TABLE_UNIT // price + 1):
            context.budget.spend()
            yield 0
    for work in _offer_points(context, node, buckets, tables):
        if work % parameters.CHOICES_UNIT == 0:
            context.budget.spend()
            yield 0
    context.raise_floor(math.inf, [("buckets", context.facts(node), [b.variable for b in buckets])])


def _buckets(
    counts: list[int], objective: Terms, constraints: list[Terms], charge: Charge
) -> list[Bucket] | None:
    """The buckets in a greedy order: the smallest table first. None if the tables get too large."""
    supports = [{i for monomial in p for i in monomial} for p in constraints]
    if not all(supports):
        return None
    neighbours: dict[int, set[int]] = {i: set() for i in range(len(counts))}
    for group in (*objective, *supports):
        charge(3 * len(group) + len(group) ** 2 / 4)
        for i in group:
            neighbours[i].update(group)
    charge(sum(map(len, neighbours.values())))
    sizes = {i: math.prod([counts[j] for j in group - {i}]) for i, group in neighbours.items()}
    buckets, entries = [], 0
    while sizes:
        i = min(sizes, key=sizes.__getitem__)
        if (entries := entries + sizes.pop(i)) > parameters.MAX_ENTRIES:
            return None
        scope = neighbours.pop(i) - {i}
        buckets.append(Bucket(i, sorted(scope)))
        for j in scope:
            charge(len(scope) + len(neighbours[j]))
            neighbours[j] = (neighbours[j] | scope) - {i}
            sizes[j] = math.prod([counts[k] for k in neighbours[j] - {j}])
    places = {bucket.variable: place for place, bucket in enumerate(buckets)}
    for monomial, c in objective.items():
        if monomial:
            buckets[min(places[i] for i in monomial)].cost[monomial] = c
    for support, p in zip(supports, constraints):
        buckets[min(places[i] for i in support)].constraints.append(p)
    for place, bucket in enumerate(buckets):
        if bucket.scope:
            buckets[min(places[i] for i in bucket.scope)].earlier.append(place)
    return buckets


def _price(bucket: Bucket, buckets: list[Bucket]) -> int:
    """The operations to evaluate a bucket at one point."""
    factors = sum(len(monomial) + 1 for p in (bucket.cost, *bucket.constraints) for monomial in p)
    return 1 + factors + sum(len(buckets[k].scope) for k in bucket.earlier)


def _offer_points(
    context: LatticeContext, node: LatticeNode, buckets: list[Bucket], tables: list[BucketTable]
) -> Iterator[int]:
    """Offer every point whose value is at most the level, an optimum first.

    The tables give the least value that a choice can lead to, so none is a dead end. Yields a count of the
    choices made.
    """
    t, least = list(node.lo), node.objective.get((), 0)
    for bucket, table in zip(buckets, tables):
        if not bucket.scope:
            if not (choices := table.choices(t)):
                return
            least += min(choices)[0]
    stack, work = [(len(buckets), 0, least)], 0
    while stack:
        place, value, least = stack.pop()
        if context.view.level is not None and least > context.view.level:
            continue
        if place < len(buckets):
            t[buckets[place].variable] = value
        if place:
            choices = sorted(tables[place - 1].choices(t), reverse=True)
            stack += [(place - 1, value, least + cost - choices[-1][0]) for cost, value in choices]
        else:
            context.offer(node, t)
        yield (work := work + 1)

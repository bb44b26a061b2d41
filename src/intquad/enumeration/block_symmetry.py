"""Symmetry breaking for interchangeable blocks of variables, such as the coordinates of identical points.

If swapping any two of k blocks, entry by entry, leaves the objective and the conditions unchanged, then every
point has an equally good one with key(block 1) <= ... <= key(block k), for any key. Ours reads a block as the
digits of one number, so the order is lexicographic (Flener and others, 2002). It saves a factor of up to k!.

Swaps are guessed by colour refinement, as in McKay's nauty (1981): a symmetry that exchanges x and y takes
the colouring with x singled out to that with y singled out. Each guess is then tested exactly on the graph.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple
from zlib import crc32

from intquad import parameters
from intquad.enumeration.symmetry import UNORDERED, Automorphisms
from intquad.model.statement import Statement
from intquad.parameters import MICROSECOND
from intquad.tree.tasks import Work

Colours = dict[int, int]
Swap = dict[int, int]
"""Where each variable that moves goes. Done twice, it moves nothing."""


class BlockClass(NamedTuple):
    """Interchangeable blocks, and the weight of each place of a block in the key that they are sorted by."""

    weights: list[int]
    blocks: list[list[int]]


def interchangeable_blocks(
    statement: Statement, sizes: Mapping[int, float], taken: Collection[int]
) -> Work[list[BlockClass]]:
    """Classes that share no variable with each other or with `taken`. `sizes` are the ranges' lengths."""
    refinement, taken = _Refinement(statement), set(taken)
    colours = yield from refinement.stable(refinement.first)
    cells: dict[int, list[int]] = {}
    for variable in statement.variables:
        cells.setdefault(colours[variable], []).append(variable)
    automorphisms, classes = Automorphisms(statement), []
    for cell in sorted(cells.values(), key=len, reverse=True):
        if len(cell := [variable for variable in cell if variable not in taken]) < 2:
            continue
        pivot, swaps, failures = cell[0], list[Swap](), 0
        around_pivot = yield from refinement.stable(colours | {pivot: 0})
        for other in cell[1:]:
            around_other = yield from refinement.stable(colours | {other: 0})
            swap = _guess(statement.variables, around_pivot, around_other)
            if pivot in swap and taken.isdisjoint(swap) and (yield from automorphisms.has(swap)):
                swaps.append(swap)
                failures = 0
            elif (failures := failures + 1) > 2 * parameters.SWEEP_MAX_TRIALS:
                break
        if swaps:
            yield len(swaps) ** 2 * len(swaps[0]) * 0.2 * MICROSECOND
            blocks = max((_blocks(pivot, first, swaps) for first in swaps), key=len)
            taken.update(*blocks)
            classes.append(BlockClass(_weights([sizes[variable] for variable in blocks[0]]), blocks))
    return classes


class _Refinement:
    """Colours the nodes by their neighbours' colours. Signs are left out, as a swap may negate a sum."""

    def __init__(self, statement: Statement) -> None:
        graph, conditions = statement.graph, set(statement.conditions)
        self._variables = statement.variables
        self._operands: dict[int, list[tuple[int, int]]] = {}
        self._parents: dict[int, list[tuple[int, int]]] = {node: [] for node in statement.nodes}
        """A node's neighbours, each after the label of the edge to it."""
        self.first: Colours = dict.fromkeys(self._variables, 1)
        for node in sorted(set(statement.nodes).difference(self._variables)):
            operator, operands, data = graph[node]
            labels: Sequence[int] = [0] * len(operands) if operator in UNORDERED else range(len(operands))
            if operator == "sum":
                labels, data = [hash(abs(weight)) for weight in data[:-1]], data[-1:]
            kind = crc32(operator.replace("<", ">").encode())  # A string's own hash differs from run to run.
            roles = node in conditions, node == statement.objective
            self.first[node] = hash((kind, roles, *sorted(max(x, -x) for x in data)))
            self._operands[node] = [*zip(labels, operands)]
            for label, operand in self._operands[node]:
                self._parents[operand].append((label, node))
        self._order = [*self._operands.items(), *sorted(self._parents.items(), reverse=True)]
        self._work = sum(0.8 + 0.2 * len(edges) for _, edges in self._order) * MICROSECOND

    def stable(self, colours: Colours) -> Work[Colours]:
        """Pass up and down the graph, until a pass tells no more variables apart."""
        colours, count = dict(colours), 0
        while count < (count := len({colours[variable] for variable in self._variables})):
            for node, edges in self._order:
                colours[node] = hash((colours[node], *sorted([(label, colours[a]) for label, a in edges])))
            yield self._work
        return colours


def _guess(variables: Sequence[int], first: Colours, second: Colours) -> Swap:
    """The swap that exchanges two colourings, or an empty one. Variables that look alike go in order."""
    cells: dict[tuple[int, int], list[int]] = {}
    for variable in variables:
        if first[variable] != second[variable]:
            cells.setdefault((first[variable], second[variable]), []).append(variable)
    if any(len(cell) != len(cells.get((b, a), ())) for (a, b), cell in cells.items()):
        return {}
    return {x: y for (a, b), cell in cells.items() for x, y in zip(cell, cells[b, a])}


def _blocks(pivot: int, first: Swap, swaps: Sequence[Swap]) -> list[list[int]]:
    """The block that holds the pivot, followed by the disjoint blocks that the swaps exchange it with.

    A swap moves two blocks. So the pivot's block is the half of the variables of `first` that another swap
    moves too. Without such a swap, it takes one variable from each pair of `first`.
    """
    shared = (first.keys() & swap.keys() for swap in swaps)
    halves = (own for own in shared if 2 * len(own) == len(first) and own.isdisjoint(map(first.get, own)))
    own = next(halves, {x for x, y in first.items() if x == pivot or (x < y and y != pivot)})
    blocks, used = [[pivot, *sorted(own - {pivot})]], set(own)
    for swap in swaps:
        if len(swap) == len(first) and own <= swap.keys() and used.isdisjoint(map(swap.get, own)):
            blocks.append([swap[x] for x in blocks[0]])
            used.update(blocks[-1])
    return blocks


def _weights(sizes: Sequence[float]) -> list[int]:
    """The place values of digits with these ranges. The last digits get none if the key would be long."""
    weights = [1]
    for size in sizes[1:]:
        if sizes[0] * weights[0] * size > parameters.SWEEP_USUAL:
            break
        weights = [*(weight * int(size) for weight in weights), 1]
    return weights + [0] * (len(sizes) - len(weights))


def ordered_blocks(statement: Statement, classes: Sequence[BlockClass]) -> Statement:
    """The statement with the blocks of each class in rising order of their keys."""
    graph, order = statement.graph, []
    for weights, blocks in classes:
        keys = [graph.sum([(w, x) for w, x in zip(weights, block) if w], 0) for block in blocks]
        order += [graph.compare(graph.difference(a, b), "<=") for a, b in pairwise(keys)]
    return replace(statement, conditions=(*statement.conditions, *order))

"""Symmetry breaking for interchangeable variables.

If swapping two variables leaves the objective and the set of conditions unchanged, they are interchangeable.
Swaps generate all permutations of a class x_1, ..., x_k of such variables, so every point has an equally good
one with x_1 <= ... <= x_k. Adding those constraints saves a factor of up to k!. They are the lex-leader
constraints (Crawford, Ginsberg, Luks and Roy, 1996) of this group.

The test is syntactic: the swap must map the expression graph onto itself. It may miss a symmetry, but never
reports a false one. When several points are asked for, `exchanges` restores those that the order cut off.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from intquad import parameters
from intquad.model.graph import Entry
from intquad.model.statement import Statement
from intquad.parameters import MICROSECOND
from intquad.tree.tasks import Work

UNORDERED = frozenset(("product", "min", "max", "and", "or", "gcd"))


class Automorphisms:
    """The permutations of variables that leave the objective and the set of conditions as they are."""

    def __init__(self, statement: Statement) -> None:
        self._statement, self._conditions, graph = statement, set(statement.conditions), statement.graph
        self.parents: dict[int, list[int]] = {node: [] for node in statement.nodes}
        for node in statement.nodes:
            for operand in graph[node].operands:
                self.parents[operand].append(node)
        self._known = {graph[node]: node for node in statement.nodes}

    def has(self, moves: Mapping[int, int]) -> Work[bool]:
        """Whether the permutation is an automorphism. The variables that it does not list stay in place."""
        graph, conditions = self._statement.graph, self._conditions
        images = {variable: (image, 1) for variable, image in moves.items()}
        above, pending = set(), list(images)
        while pending:
            new = [node for node in self.parents[pending.pop()] if node not in above]
            above.update(new)
            pending += new
        yield sum(1.5 + 0.3 * len(graph[node].operands) for node in above) * MICROSECOND
        for node in sorted(above):
            if (image := _image(graph[node], images, self._known)) is None:
                return False
            images[node] = image
        objective = self._statement.objective, 1
        is_kept = images.get(objective[0], objective) == objective
        return is_kept and all(images[c][0] in conditions for c in conditions.intersection(images))


def interchangeable(statement: Statement) -> Work[list[list[int]]]:
    """Classes of variables, within which any exchange leaves the objective and the conditions as they are."""
    graph, automorphisms = statement.graph, Automorphisms(statement)
    alike: dict[object, list[list[int]]] = {}
    yield len(automorphisms.parents) * MICROSECOND
    for variable in statement.variables:
        roles = sorted(_role(graph[node], variable) for node in automorphisms.parents[variable])
        classes = alike.setdefault(tuple(roles), [])
        for members in classes[-parameters.SWEEP_MAX_TRIALS :]:
            if (yield from automorphisms.has({variable: members[0], members[0]: variable})):
                members.append(variable)
                break
        else:
            classes.append([variable])
    return [members for classes in alike.values() for members in classes if len(members) > 1]


def _role(entry: Entry, variable: int) -> tuple[object, ...]:
    """How a parent uses a variable. Only variables with the same roles are tested against each other."""
    operator, operands, data = entry
    return (operator, abs(data[operands.index(variable)])) if operator == "sum" else (operator, *data)


def _image(
    entry: Entry, images: dict[int, tuple[int, int]], known: dict[Entry, int]
) -> tuple[int, int] | None:
    """The node that an entry turns into when its operands are mapped, if it exists, and a sign."""
    operator, operands, data = entry
    inner = [images.get(operand, (operand, 1)) for operand in operands]
    nodes = tuple(node for node, _ in inner)
    if operator == "sum":
        nodes, weights = zip(*sorted((node, sign * weight) for (node, sign), weight in zip(inner, data)))
        for sign in (1, -1):
            found = known.get(Entry(operator, nodes, tuple(sign * x for x in (*weights, data[-1]))))
            if found is not None:
                return found, sign
        return None
    if any(sign < 0 for _, sign in inner):
        if operator in (">=", "<=", "in"):
            operator, data = (
                {">=": "<=", "<=": ">="}.get(operator, operator),
                tuple(-x for x in reversed(data)),
            )
        elif operator != "abs" and (operator != "power" or data[0] % 2):
            return None
    found = known.get(Entry(operator, tuple(sorted(nodes)) if operator in UNORDERED else nodes, data))
    return None if found is None else (found, 1)


def ordered(statement: Statement, classes: Sequence[Sequence[int]]) -> Statement:
    """The statement with each class in rising order, as far as its variables are the statement's."""
    graph, own = statement.graph, set(statement.variables)
    chains = [[variable for variable in members if variable in own] for members in classes]
    order = [graph.compare(graph.difference(a, b), "<=") for chain in chains for a, b in pairwise(chain)]
    return replace(statement, conditions=(*statement.conditions, *order))


def exchanges(point: Sequence[int], classes: Sequence[Sequence[int]]) -> Iterator[list[int]]:
    """Each point once that differs from this one only in the order of its values within classes of places."""
    values = [sorted(point[place] for place in places) for places in classes]
    while True:
        other = list(point)
        for places, row in zip(classes, values):
            for place, value in zip(places, row):
                other[place] = value
        yield other
        if not any(map(_permute, values)):
            return


def _permute(row: list[int]) -> bool:
    """Step to the next permutation in lexicographic order.

    After the last, go back to the first and return False.
    """
    i = next((i for i in range(len(row) - 1, 0, -1) if row[i - 1] < row[i]), 0)
    row[i:] = reversed(row[i:])
    if i:
        j = next(j for j in range(i, len(row)) if row[j] > row[i - 1])
        row[i - 1], row[j] = row[j], row[i - 1]
    return i > 0

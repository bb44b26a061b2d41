"""A long `or` of bounds on variables, such as a list of points, whose boxes are walked one by one.

With that `or` in its program, a walk pays for all alternatives at every split, so n of them take time n^2.
Without it, each box costs only what the rest of the statement does.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from intquad import parameters
from intquad.enumeration.program import SHORT
from intquad.enumeration.translation import Translation
from intquad.enumeration.walk import Evaluator, Walk
from intquad.enumeration.witness import Proof, nogood_steps
from intquad.model.graph import Graph
from intquad.model.statement import Statement
from intquad.parameters import MICROSECOND
from intquad.proof.journal import Step
from intquad.tree.tasks import Work

Side = tuple[int, float, float]
"""A variable, and integer or infinite bounds on it."""


def walk_listed_boxes(evaluator: Evaluator) -> Work[Proof | None]:
    """Returns a proof if it has covered all points. It gives up once the boxes prove costly to walk."""
    statement, graph, budget = evaluator.statement, evaluator.statement.graph, evaluator.budget
    lists = [c for c in statement.conditions if graph[c].operator == "or"]
    longest = max(lists, key=lambda c: len(graph[c].operands), default=None)
    if longest is None or len(graph[longest].operands) < parameters.LISTED_BOXES:
        return None
    if not parameters.is_on("listed boxes"):
        return None
    boxes = []
    for alternative in graph[longest].operands:
        if (box := _box(graph, alternative)) is None:
            return None
        boxes.append(box)
    rest = replace(statement, conditions=tuple(c for c in statement.conditions if c != longest))
    translation = Translation(rest, evaluator.check)
    if any(domain.is_listed or domain.offset for domain in translation.domains):
        return None
    places = {variable: place for place, variable in enumerate(translation.variables)}
    inner = Evaluator(rest, evaluator.pool, budget)  # Each point of a box meets the `or`.
    walk, allowance = Walk(translation, inner, False), parameters.LISTED_BOX_WORK * len(boxes)
    for box in boxes:
        walk.kernel.load(b"", 0)
        yield sum(walk.restrict(places[variable], low, high) for variable, low, high in box) + MICROSECOND
        while walk.is_open:
            for work in walk.advance():
                allowance -= work
                yield work
            if allowance < 0:
                return None
    return None if walk.lost < math.inf else partial(_steps, statement, boxes)


def _steps(statement: Statement, boxes: Sequence[Sequence[Side]]) -> list[Step]:
    """The proof of the walks.

    Its nogoods exclude all outside the boxes' hull, which shortens the checker's walk.
    """
    ends: dict[int, list[float]] = {}
    for box in boxes:
        for variable, low, high in box:
            for side, end in ((2 * variable, -low), (2 * variable + 1, high)):
                if end < math.inf:
                    ends.setdefault(side, []).append(end)
    beyond = [[(side, -int(max(own)) - 1)] for side, own in ends.items() if len(own) >= len(boxes)]
    return nogood_steps(statement, range(statement.graph.size), beyond)


def _box(graph: Graph, condition: int) -> list[Side] | None:
    """The bounds that a condition states, unless it says anything else or has long numbers."""
    sides: list[Side] = []
    for part in graph[condition].operands if graph[condition].operator == "and" else (condition,):
        operator, operands, data = graph[part]
        if operator not in ("in", ">=", "<=") or operands[0] >= graph.size or len(data) != 1:
            return None
        if not -SHORT < data[0] < SHORT:
            return None
        low = -math.inf if operator == "<=" else math.ceil(data[0])
        sides.append((operands[0], low, math.inf if operator == ">=" else math.floor(data[0])))
    return sides

"""Recognizes a separable statement, and tabulates it for the dynamic program.

A statement is separable if its objective and conditions, other than unary ones, depend on the variables only
through a few sums s_j = f_j1(x_1) + ... + f_jn(x_n). Knapsack and resource allocation problems are, and so is
the ratio of two such sums. Each variable must have few enough values to list every f_ji(x_i).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from intquad import parameters
from intquad.enumeration.domains import stated_domains
from intquad.enumeration.subexpressions import supports
from intquad.enumeration.walk import Evaluator
from intquad.exact.propagation import Box
from intquad.model import ranges as rs
from intquad.model.graph import Entry, Rational, quotient
from intquad.model.statement import Statement
from intquad.parameters import MICROSECOND
from intquad.proof.journal import Step
from intquad.tree.tasks import Work


@dataclass
class Separable:
    """The tables of a separable statement. Sum j is the integer scales[j] * nodes[j], within ranges[j].

    If senses[j] is 1, a lower value of the sum never raises the objective or breaks a condition; the sign of
    its scale sees to that. If it is 0, nothing is known.
    """

    statement: Statement
    variables: Sequence[int]
    nodes: list[int]
    """The cost first, whose sense is not zero."""
    scales: list[int]
    senses: list[int]
    ranges: list[tuple[int, int]]
    choices: list[list[tuple[int, tuple[int, ...]]]]
    """For each variable, its values, each with what it adds to the sums."""
    top: list[int]
    """The nodes that depend on the sums."""
    is_cost_objective: bool
    steps: Sequence[Step]
    """The steps of a certificate that derive the ranges."""

    def value(self, sums: Sequence[int]) -> Rational | None:
        """The objective, if the conditions on the sums hold."""
        statement = self.statement
        values = statement.graph.evaluate(self.top, dict(zip(self.nodes, map(quotient, sums, self.scales))))
        return values[statement.objective] if all(values.get(c, 1) for c in statement.conditions) else None


def shape(statement: Statement) -> tuple[list[int], list[int], dict[int, int]] | None:
    """The sums, the nodes that depend on them or are constant, and each node's mask of variables.

    None if there are too many sums for a dynamic program to gain anything.
    """
    graph, masks = statement.graph, supports(statement)
    sums, top = [], []
    for node in statement.nodes:
        operator, operands, _ = graph[node]
        inner = [a for a in operands if masks[a].bit_count() == 1]
        if masks[node].bit_count() == 1:
            sums += [node] * (node == statement.objective)
        elif operator == "sum" and len(inner) == len(operands):
            sums.append(node)
        else:
            top.append(node)
            sums += [a for a in inner if a not in sums]
        if len(sums) > parameters.DP_MAX_SUMS:
            return None
    is_useful = len(statement.variables) > len(sums) + 1 and any(masks[node].bit_count() > 2 for node in sums)
    return (list(dict.fromkeys(sums)), top, masks) if is_useful else None


def separated(evaluator: Evaluator, certify: bool) -> Work[Separable | None]:
    """The tables for the root box under the pool's cutoff. None if it is not separable, or too large."""
    statement, graph, pool = evaluator.statement, evaluator.statement.graph, evaluator.pool
    yield len(statement.nodes) * MICROSECOND
    if (found := shape(statement)) is None:
        return None
    nodes, top, masks = found
    box = Box(statement, certify)
    box.cut(pool.cutoff, pool.is_inclusive)
    box.propagate(evaluator.check)
    yield parameters.GRAPH_PROPAGATION * len(statement.nodes)
    if box.is_empty or (terms := (yield from _terms(box, nodes, masks))) is None:
        return None
    scales = []
    for j in range(len(nodes)):
        scale = 1
        for rows in terms:
            for _, row in rows:
                if (scale := math.lcm(scale, row[j].denominator)).bit_length() > parameters.DP_MAX_SCALE_BITS:
                    return None
            yield 0.2 * len(rows) * MICROSECOND
        scales.append(scale)
    reach = [
        [sum(pick(row[j] for _, row in rows) for rows in terms) for pick in (min, max)]
        for j in range(len(nodes))
    ]
    senses = _senses(statement, top, {node: ((low, 0), (high, 0)) for node, (low, high) in zip(nodes, reach)})
    rank = [
        (not senses[n], n != statement.objective, (low - high) * scale)
        for n, (low, high), scale in zip(nodes, reach, scales)
    ]
    order = sorted(range(len(nodes)), key=rank.__getitem__)
    scales = [scale * (senses[node] or 1) for node, scale in zip(nodes, scales)]
    ranges = []
    for j in order:
        span = rs.meet(box[nodes[j]], ((reach[j][0], 0), (reach[j][1], 0)))
        low, high = rs.on_grid(rs.scaled(span, scales[j]), 1)
        ranges.append((low[0], high[0]))
    choices = []
    for rows in terms:
        choices.append([(x, tuple(int(row[j] * scales[j]) for j in order)) for x, row in rows])
        yield parameters.SWEEP_EVALUATION * len(rows) * len(order)
    nodes, scales = [nodes[j] for j in order], [scales[j] for j in order]
    signs = [abs(senses[node]) for node in nodes]
    if not signs[0]:  # No sum is monotone, so all are keys.
        nodes, scales, signs, ranges = [graph.false, *nodes], [1, *scales], [1, *signs], [(0, 0), *ranges]
        choices = [[(x, (0, *row)) for x, row in rows] for rows in choices]
    is_objective = nodes[0] == statement.objective and signs[0] == 1 and nodes[0] != graph.false
    return Separable(
        statement,
        statement.variables,
        nodes,
        scales,
        signs,
        ranges,
        choices,
        top,
        is_objective,
        box.steps or (),
    )


def _terms(
    box: Box, sums: Sequence[int], masks: Mapping[int, int]
) -> Work[list[list[tuple[int, list[Rational]]]] | None]:
    """For each variable, the values that its own conditions allow, each with its part of every sum."""
    statement, graph = box.statement, box.graph
    domains, conditions = stated_domains(statement)
    weights, required = [graph.terms(node) for node in sums], set(conditions)
    local: dict[int, list[int]] = {}
    for node in graph.below([*sums, *conditions, *statement.variables]):
        local.setdefault(masks[node], []).append(node)
    found: list[list[tuple[int, list[Rational]]]] = []
    room = parameters.DP_MAX_CHOICES
    for variable in statement.variables:
        (low, _), (high, _) = box[variable]
        listed = domains[variable].listed
        if (room := room - (len(listed) if listed else high - low + 1)) < 0:
            return None
        own = local[masks[variable]]
        tests = [node for node in own if node in required]
        parts = [([(a, terms[a]) for a in own if a in terms], 0 if found else c) for terms, c in weights]
        rows = []
        for x in [x for x in listed if low <= x <= high] if listed else range(int(low), int(high) + 1):
            values = graph.evaluate([*local.get(0, ()), *own], {variable: x})
            if all(values[node] for node in tests):
                rows.append((x, [sum((weight * values[a] for a, weight in terms), c) for terms, c in parts]))
            yield parameters.SWEEP_EVALUATION * (len(own) + len(sums))
        if not rows:
            return None
        found.append(rows)
    return found


def _senses(statement: Statement, top: Sequence[int], reach: dict[int, rs.Range]) -> dict[int, int]:
    """For each sum, 1 if less of it never raises the objective or breaks a condition; -1 if more; or else 0.

    The wanted direction is passed down the graph by the chain rule for monotone functions: the objective
    should fall, and each condition's truth value should rise. `reach` has the ranges of the sums.
    """
    graph, sums = statement.graph, list(reach)
    for node in top:
        reach[node] = graph.forward(node, [reach[operand] for operand in graph[node].operands])
    directions: dict[int, set[int]] = {node: set() for node in reach}
    directions[statement.objective].add(1)
    for condition in statement.conditions:
        directions.setdefault(condition, set()).add(-1)
    for node in reversed(top):
        operands = graph[node].operands
        for operand, slope in zip(
            operands, _monotonicity(graph[node], [reach[operand] for operand in operands])
        ):
            directions[operand].update(direction * slope for direction in directions[node])
    return {node: min(directions[node], default=1) if len(directions[node]) < 2 else 0 for node in sums}


def _monotonicity(entry: Entry, inner: Sequence[rs.Range]) -> list[int]:
    """For each operand, 1 if the node never falls as it rises, or -1 if it never rises, or else 0."""
    operator, _, data = entry
    signs = [1 if low >= rs.ZERO else -1 if high <= rs.ZERO else 0 for low, high in inner]
    match operator:
        case "sum":
            return [1 if weight > 0 else -1 for weight in data]
        case "product":
            return [math.prod(signs[:i] + signs[i + 1 :]) for i in range(len(signs))]
        case "divide":
            return [signs[1], 0 if rs.holds(inner[1], 0) else -signs[0]]
        case "power" | "abs":
            return [1] if data and data[0] % 2 else signs
        case "floor" | "min" | "max" | "and" | "or" | ">=":
            return [1] * len(inner)
        case "not" | "<=":
            return [-1]
        case "if":
            return [0, 1, 1]
    return [0] * len(inner)

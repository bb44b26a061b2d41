"""The reductions that are made on the expression graph."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from intquad.model.graph import Graph, Rational, TooLarge
from intquad.model.limits import MAX_DEGREE
from intquad.model.long_powers import LongPower
from intquad.model.statement import Statement, eliminated
from intquad.presolve.components import leaders
from intquad.presolve.postsolve import Reduction
from intquad.proof.journal import Step
from intquad.proof.restating import within_table
from intquad.tree.pool import Bound


class Definition(Reduction):
    """A variable that was removed because a condition says that it equals a node.

    `statement` is what is left, in which the other variables keep their numbers.
    """

    is_affine = False

    def __init__(self, statement: Statement, variable: int, node: int) -> None:
        self.statement, self.variable, self.node = statement, variable, node

    def restore(self, point: Sequence[Rational]) -> Sequence[Rational]:
        (value,) = self.statement.graph.values_of([self.node], dict(enumerate(point)))
        if isinstance(value, LongPower):
            raise value
        return [*point[: self.variable], value, *point[self.variable + 1 :]]


def without_defined(statement: Statement, check: Callable[[], None]) -> tuple[Statement, list[Definition]]:
    """Remove each integer that an equation defines by something nonlinear.

    Linear equations stay: the lattice search removes them itself, and the enumeration needs them as they are.
    """
    definitions: list[Definition] = []
    place = 0
    while place < len(statement.conditions):
        check()
        found = _defined_by(statement, place)
        if found is None:
            place += 1
        else:
            statement, definition = found
            definitions.append(definition)
    return statement, definitions


def definition_steps(definitions: Sequence[Definition], bound: Rational | None) -> Iterator[Step]:
    """From the statement that had these variables to the one without them."""
    if definitions:
        yield within_table(definitions[-1].statement, bound, [(d.variable, d.node) for d in definitions])


def _defined_by(statement: Statement, place: int) -> tuple[Statement, Definition] | None:
    graph = statement.graph
    operator, operands, data = graph[statement.conditions[place]]
    terms = graph.terms(operands[0])[0] if operator == "in" and len(data) == 1 else {}
    inner = set(graph.variables(term for term in terms if term >= graph.size))
    candidates = [
        term for term in terms if term < graph.size and term not in inner and terms[term] in (1, -1)
    ]
    if not inner or not candidates or graph.denominators[operands[0]] != 1 or data[0].denominator != 1:
        return None
    try:
        smaller, node = eliminated(statement, candidates[0], place)
    except TooLarge:
        return None
    if _degree(smaller) > MAX_DEGREE:
        return None
    return smaller, Definition(smaller, candidates[0], node)


def _degree(statement: Statement) -> int:
    """The highest degree of any node, as if no operator cancelled or lowered one."""
    degrees: dict[int, int] = {}
    for node in statement.nodes:
        _, operands, data = statement.graph[node]
        degrees[node] = statement.graph.operator(node).degree([degrees[a] for a in operands], data)
    return max(degrees.values(), default=0)


def blocks(statement: Statement) -> tuple[list[Statement], Rational]:
    """Statements with no variable in common, and the constant that their objectives leave over."""
    graph = statement.graph
    weights, constant = graph.terms(statement.objective)
    nodes = graph.below([*statement.variables, *weights, *statement.conditions])
    links = ([node, *(a for a in graph[node].operands if graph.value(a) is None)] for node in nodes)
    owners = leaders(nodes, links)
    members: dict[int, tuple[list[int], list[int], list[int]]] = {}
    for kind, roots in enumerate((statement.variables, weights, statement.conditions)):
        for node in roots:
            members.setdefault(owners[node], ([], [], []))[kind].append(node)
    if len(members) <= 1:
        return [statement], 0
    return [
        Statement(
            graph, tuple(variables), graph.sum((weights[term], term) for term in terms), tuple(conditions)
        )
        for variables, terms, conditions in members.values()
    ], constant


class Power(NamedTuple):
    """An objective weight * root^k + constant, which rises with the root."""

    weight: Rational = 1
    k: int = 1
    constant: Rational = 0

    def __call__(self, root: Bound) -> Bound:
        if self.k % 2 == 0 and root < 0:
            return self.constant
        return root if isinstance(root, float) else self.weight * root**self.k + self.constant


def without_power(statement: Statement) -> tuple[Statement, Power]:
    """For an objective that rises with |g| as g^2 does, or with g as g^3 does, minimize that instead."""
    graph: Graph = statement.graph
    weights, constant = graph.terms(statement.objective)
    if len(weights) == 1:
        ((term, weight),) = weights.items()
        operator, operands, data = graph[term]
        if operator == "power" and weight > 0:
            root = operands[0] if data[0] % 2 else graph.build("abs", operands)
            return replace(statement, objective=root), Power(weight, int(data[0]), constant)
    return statement, Power()

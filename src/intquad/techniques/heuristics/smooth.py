"""Makes a smooth problem in the reals that agrees with a statement near one point, for a local solver.

The integers are fixed, and so is each real that its bounds then leave one value. Every piecewise operator is
replaced by the piece that the point is in, under rows that keep it there. Of a disjunction, the part that is
nearest to holding is required. Nothing here is trusted: each point that comes of it is tested on the
statement itself.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from intquad.exact.doubles import float_above
from intquad.model import ranges as rs
from intquad.model.graph import Graph, Rational, quotient
from intquad.model.statement import Statement
from intquad.techniques.heuristics._sqp import TAPE_OPERATORS, Tape

Origin = tuple[int, Rational]
"""A node of the statement's graph, and the number that it is compared with."""
_RELATIONS = (">=", "<=", "in")


class Row(NamedTuple):
    """node >= 0, or node == 0. A row that only keeps an operator to its piece has no origin."""

    node: int
    is_equation: bool
    is_strict: bool
    origin: Origin | None


class SmoothProblem:
    """It has a graph of its own, whose variable i is the statement's at `places[i]`."""

    def __init__(
        self,
        statement: Statement,
        fixed: Mapping[int, Rational],
        x: Sequence[float],
        is_general: bool = False,
    ) -> None:
        """`fixed` has values by their places in the statement, and `x` is the point.

        With `is_general` two things do not depend on the point: a condition a != c is left to the test of
        the result, and an absolute value stays if it is only a factor, as in the smooth function x |x|.
        """
        self._old, self.fixed, self._is_general = statement.graph, fixed, is_general
        self.places = [i for i in range(len(x)) if i not in fixed]
        self.graph = graph = Graph([True] * len(self.places))
        self._start = [x[i] for i in self.places]
        self._values: dict[int, Any] = {}
        self._images = {statement.variables[i]: graph.constant(value) for i, value in fixed.items()}
        self._images |= {statement.variables[place]: i for i, place in enumerate(self.places)}
        self._sides: dict[int, rs.Range] = {}
        self._origins: dict[tuple[int, Rational], Origin] = {}
        self._guards: dict[int, list[tuple[int, rs.Range]]] = {}
        """For a node with pieces: the ranges, of nodes of the new graph, that keep it to one."""
        self._violations: dict[int, tuple[float, float]] = {}
        self.has_pieces = False
        """Whether anything depends on the point, besides the values that are fixed."""
        entries = [self._old[node] for node in statement.nodes]
        self._non_factors = {
            a for operator, operands, _ in entries if operator != "product" for a in operands
        }
        self._non_factors.add(statement.objective)
        for node in statement.nodes:
            if node not in self._images and not self._old.operator(node).is_condition:
                self._images[node] = self._image(node)
        self.objective = self._number(statement.objective)
        self._require([(statement.objective, None), *((node, True) for node in statement.conditions)])
        self.is_empty = any(map(rs.is_empty, self._sides.values()))
        self.bounds = [self._sides.pop(i, rs.ALL) for i in range(graph.size)]
        self._degrees = [1] * graph.size
        self.rows = [] if self.is_empty else self._rows()

    def degree(self, node: int) -> int:
        """0 for a node without variables, 1 for a linear one with rational weights, and else 2."""
        degrees, entries = self._degrees, self.graph.entries
        for operator, operands, _ in entries[len(degrees) : node + 1]:
            inner = [degrees[a] for a in operands]
            degrees.append(0 if not any(inner) else 1 if operator == "sum" and {*inner} == {1} else 2)
        return degrees[node]

    def _value(self, node: int) -> Any:
        """The exact value at the point of a node of the new graph."""
        graph, values = self.graph, self._values
        if (value := graph.value(node)) is not None:
            return value
        self.has_pieces = True
        for part in () if node in values else graph.below([node]):
            if part not in values:
                _, operands, data = graph[part]
                values[part] = (
                    Fraction(self._start[part])
                    if part < graph.size
                    else graph.operator(part).value([values[a] for a in operands], data)
                )
        return values[node]

    def _number(self, node: int) -> int:
        """The node of the new graph for one of the old. A condition becomes its truth value at the point."""
        return (
            self._images[node]
            if node in self._images
            else self.graph.constant(1 - bool(self._violation(node)[1]))
        )

    def _image(self, node: int) -> int:
        """Build an old node in the new graph. A piecewise operator becomes the piece that holds the point."""
        graph, (operator, operands, data) = self.graph, self._old[node]
        inner = [self._number(a) for a in operands]
        if operator == "constant":
            return graph.constant(data[0])
        if operator == "if":
            return inner[1] if inner[0] == graph.true else inner[2]
        if operator == "abs" and self._is_general and node not in self._non_factors:
            return graph.build(operator, inner, data)
        if operator in ("abs", "max", "min"):
            options = [*inner, graph.sum([(-1, inner[0])])] if operator == "abs" else inner
            sign, best = (-1, min) if operator == "min" else (1, max)
            piece: int = best(options, key=self._value)
            self._guards[node] = [(graph.sum([(sign, piece), (-sign, a)]), rs.NONNEGATIVE) for a in options]
            return piece
        if operator in ("floor", "mod"):
            ratio = inner[0] if operator == "floor" else graph.divide(*inner)
            k = math.floor(self._value(ratio))
            self._guards[node] = [(ratio, ((k, 0), (k + 1, -1)))]
            return graph.constant(k) if operator == "floor" else graph.sum([(1, inner[0]), (-k, inner[1])])
        return graph.build(operator, inner, data)

    def _violation(self, node: int) -> tuple[float, float]:
        """How far the point is from making a condition false, and from making it true."""
        for part in () if node in self._violations else self._old.below([node]):
            if part not in self._violations and self._old.operator(part).is_condition:
                self._violations[part] = self._own_violation(part)
        return self._violations.get(node) or (
            (math.inf, 0) if self._value(self._images[node]) else (0, math.inf)
        )

    def _own_violation(self, node: int) -> tuple[float, float]:
        operator, operands, data = self._old[node]
        if operator in _RELATIONS:
            value = self._value(image := self._number(operands[0]))
            far = math.inf if self.graph.value(image) is not None else 1e-300
            far += min(abs(_float(value - c)) for c in data)
            return (far, 0) if self._old.operator(node).value([value], data) else (0, far)
        false, true = zip(*map(self._violation, operands))
        if operator == "not":
            return true[0], false[0]
        return (min(false), sum(true)) if operator == "and" else (sum(false), min(true))

    def _require(self, pending: list[tuple[int, bool | None]]) -> None:
        """Gather the rows under which each node has the given truth, or with None the value of its image."""
        seen = set()
        while pending:
            node, truth = pending.pop()
            if (node, truth) in seen:
                continue
            seen.add((node, truth))
            operator, operands, data = self._old[node]
            if node in self._images:
                for guarded, r in self._guards.get(node, ()):
                    self._restrict(guarded, r)
                if truth is not None:
                    self._restrict(self._images[node], rs.point(int(truth)))
                if operator == "if":
                    operands = operands[0], operands[1 if self._number(operands[0]) == self.graph.true else 2]
                pending += [(a, None) for a in operands]
            elif truth is None:
                pending.append((node, not self._violation(node)[1]))
            elif operator in _RELATIONS:
                self._compare(operator, operands[0], data, truth)
                pending.append((operands[0], None))
            elif operator == "not":
                pending.append((operands[0], not truth))
            elif (operator == "and") == truth:
                pending += [(a, truth) for a in operands]
            else:
                pending.append((min((self._violation(a)[truth], a) for a in operands)[1], truth))

    def _compare(self, operator: str, node: int, data: Sequence[Rational], truth: bool) -> None:
        image, c = self._number(node), data[0]
        is_lower = (operator == ">=") == truth
        if operator == "in" and not truth and self._is_general:
            return
        if operator == "in" and (len(data) > 1 or not truth):
            value = self._value(image)
            c = min(data, key=lambda member: abs(_float(value - member)))
            is_lower = value >= c
        side = ((c, 1 - truth), rs.TOP) if is_lower else (rs.BOTTOM, (c, truth - 1))
        self._restrict(image, rs.point(c) if operator == "in" and truth else side, (node, c))

    def _restrict(self, node: int, r: rs.Range, origin: Origin | None = None) -> None:
        if (value := self.graph.value(node)) is not None:
            if not rs.holds(r, value):
                self._sides[node] = rs.EMPTY
            return
        core, scale, offset = self.graph.primitive(node)
        if core != node:
            r = rs.scaled(rs.added(r, rs.point(-offset)), quotient(1, scale))
        self._sides[core] = rs.meet(self._sides.get(core, rs.ALL), r)
        if origin is not None:
            self._origins[core, quotient(origin[1] - offset, scale)] = origin

    def _rows(self) -> list[Row]:
        """The equations come first. A row without variables is left to the test of the point."""
        rows = []
        for core, r in self._sides.items():
            for sign, end in zip((1,) if rs.is_point(r) else (1, -1), r if self.degree(core) else ()):
                if rs.is_finite(end):
                    node = self.graph.sum([(sign, core)], -sign * end[0])
                    rows.append(Row(node, rs.is_point(r), bool(end[1]), self._origins.get((core, end[0]))))
        return sorted(rows, key=lambda row: not row.is_equation)

    def tape(self) -> Tape | None:
        """The objective and the rows as the local solvers' program.

        None if they lack one of the operators.
        """
        graph, roots = self.graph, [self.objective, *(row.node for row in self.rows)]
        nodes: list[tuple[str, list[int], list[float], float]] = []
        places = {i: i for i in range(graph.size)}

        def add(operator: str, operands: list[int], weights: list[float], number: float) -> int:
            nodes.append((operator, operands, weights, number))
            return graph.size + len(nodes) - 1

        for node in graph.below(roots):
            operator, operands, data = graph[node]
            inner, numbers = [places[a] for a in operands], [*map(_nearest, data)]
            if operator in ("sum", "constant", "pi"):
                places[node] = add("sum", inner, numbers[:-1], numbers[-1] if numbers else math.pi)
            elif operator == "product":
                places[node] = inner[0]
                for factor in inner[1:]:
                    places[node] = add(operator, [places[node], factor], [], 0)
            elif operator in TAPE_OPERATORS:
                places[node] = add(operator, inner, [], numbers[0] if numbers else 0)
            elif node >= graph.size:
                return None
        # The kernel takes the scale of a root from its terms, so each is a sum.
        tops = [places[r] if graph[r].operator == "sum" else add("sum", [places[r]], [1], 0) for r in roots]
        return Tape(graph.size, nodes, tops)


def smooth_problem(statement: Statement, fixed: Mapping[int, Rational], x: Sequence[float]) -> SmoothProblem:
    """The smooth problem, rebuilt up to three times with the reals that its bounds fix.

    A binary that switches a unit off forces its flows to zero, which makes further rows trivial.
    """
    problem = SmoothProblem(statement, fixed, x)
    for _ in range(3):
        more = {place: r[0][0] for place, r in zip(problem.places, problem.bounds) if rs.is_point(r)}
        if problem.is_empty or not more:
            break
        had_pieces, problem = problem.has_pieces, SmoothProblem(statement, {**problem.fixed, **more}, x)
        problem.has_pieces |= had_pieces
    return problem


def _nearest(value: Rational) -> float:
    try:
        return value.numerator / value.denominator
    except OverflowError:
        return float_above(value)


def _float(value: Any) -> float:
    return float_above(value if value.denominator else value.ends()[0])

"""From a point that nearly meets some equations to a box that is proven to hold a solution.

Gaussian elimination on the Jacobian chooses a square system and inverts it. Other variables stay where
they are. Newton's method, with that one inverse and exact residuals, then gains about ten digits a step.
If the proof fails, each unknown that has arrived at a short fraction is fixed there, since a zero can make
other equations dependent, and the system is chosen anew. Only `exact/krawczyk.py` makes a claim.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, cast

from intquad import parameters
from intquad.exact.doubles import float_above
from intquad.exact.krawczyk import BITS, Ranges, proven_value
from intquad.model import balls
from intquad.model import ranges as rs
from intquad.model.enclosure import Enclosure
from intquad.model.graph import Rational, plain
from intquad.model.statement import Statement
from intquad.techniques.heuristics._echelon import Echelon
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool

Equation = tuple[int, Rational]
"""A node of the graph, and the value that it is to have."""
Sparse = dict[int, float]
_NEWTON_STEPS = 8


class Encloser:
    def __init__(self, statement: Statement, pool: Pool, budget: Budget) -> None:
        self._statement, self._pool, self._budget = statement, pool, budget

    def offer(self, point: Sequence[Rational], equations: Sequence[Equation], scales: Sparse) -> bool:
        """Offer an enclosure near the point, or an exact point if one turns up. Says if either was found.

        `scales` has the variables that may move, by their places, each with its typical size. Among
        equations that depend on each other, the earliest are chosen.
        """
        x, found = list(point), None
        for _ in range(3):
            chosen, inverse = self._square_system(x, equations, scales)
            if not self._converge(x, chosen, inverse):
                break
            simple = {i: value for i in inverse if (value := _simple(x[i])) is not None}
            fixed = [simple.get(i, value) for i, value in enumerate(x)]
            if len(simple) == len(inverse) and (value := self._statement.value(fixed)) is not None:
                self._pool.offer(fixed, value)
                return True
            found = self._proven(x, chosen, inverse) if inverse else None
            if found is not None or not simple:
                break
            x, scales = fixed, {i: scale for i, scale in scales.items() if i not in simple}
        if found is not None:
            self._pool.offer_enclosure(found)
        return found is not None

    def offer_centre(self, point: Sequence[Rational]) -> bool:
        """Like `offer`, for a point that is right to 30 digits.

        Each relation that it nearly meets is an equation.
        """
        statement, graph = self._statement, self._statement.graph
        at = self._ranges(statement.nodes, point)
        relations = [graph[node] for node in statement.nodes if graph[node].operator in ("in", ">=", "<=")]
        relations.sort(key=lambda entry: entry.operator != "in")
        with balls.precision(BITS):
            sizes = {
                a: sum(
                    [abs(float(at.ball(term) * balls.ball_of(w))) for term, w in graph.terms(a)[0].items()]
                )
                for _, (a,), _ in relations
            }
            equations = {
                (a, c): None
                for _, (a,), data in relations
                for c in data
                if abs(float(at.ball(a) - balls.ball_of(c))) <= 1e-20 * max(sizes[a], 1e-5)
            }
        ends = {a: c for a, c in equations if a < graph.size}
        x = [ends.get(variable, value) for variable, value in zip(statement.variables, point)]
        free = [i for i, v in enumerate(statement.variables) if v in statement.reals and v not in ends]
        scales = {i: max(abs(float_above(x[i])), 1) for i in free}
        return self.offer(x, [equation for equation in equations if equation[0] not in ends], scales)

    def _tick(self) -> None:
        """Count a third of a visit, since most steps are one operation of Arb's, or on fixed variables."""
        self._budget.spend(parameters.GRAPH_VISIT / 3)

    def _ranges(self, nodes: Sequence[int], x: Sequence[Rational]) -> Ranges:
        given = dict(zip(self._statement.variables, map(rs.point, x)))
        return Ranges(self._statement.graph, nodes, given, self._tick)

    def _balls(self, nodes: Sequence[int], x: Sequence[Rational]) -> dict[int, balls.Ball]:
        """The nodes at a point. Arb is far quicker than exact ranges, but knows only the smooth operators."""
        graph, given = self._statement.graph, dict(zip(self._statement.variables, x))
        found: dict[int, balls.Ball] = {}
        self._budget.spend(parameters.GRAPH_VISIT * len(nodes) / 5)
        for node in nodes:
            operator, operands, data = graph[node]
            inner = [found[a] for a in operands]
            if node < graph.size or operator == "constant":
                found[node] = balls.ball_of(given[node] if node < graph.size else data[0])
            elif operator == "sum":
                found[node] = sum(
                    [a * balls.ball_of(w) for a, w in zip(inner, data)], balls.ball_of(data[-1])
                )
            elif operator in ("product", "power"):
                found[node] = (
                    math.prod(inner[1:], start=inner[0])
                    if operator == "product"
                    else inner[0] ** int(data[0])
                )
            elif operator in ("divide", "abs"):
                found[node] = inner[0] / inner[1] if operator == "divide" else abs(inner[0])
            elif graph.operator(node).is_irrational and len(inner) == 1:
                found[node] = cast(Any, graph.operator(node)).ball(inner[0], data)
            if node not in found or not found[node].is_finite():
                ranges = self._ranges(nodes, x)
                return {node: ranges.ball(node) for node in nodes}
        return found

    def _square_system(
        self, x: Sequence[Rational], equations: Sequence[Equation], scales: Sparse
    ) -> tuple[list[Equation], dict[int, Sparse]]:
        """Independent equations, and for each unknown its row of the inverse of their Jacobian."""
        statement, roots = self._statement, [node for node, _ in equations]
        places = {statement.variables[i]: i for i in scales}
        with balls.precision(BITS):
            gradients = self._ranges(statement.graph.below(roots), x).gradients(roots, places)
        chosen, rows = [], Echelon(len(x))
        for equation, gradient in zip(equations, gradients):
            self._budget.check()
            row = {places[v]: float(rate) * scales[places[v]] for v, rate in (gradient or {}).items()}
            if 0 < sum(map(abs, row.values())) < math.inf and rows.add(row, 1e-9):
                chosen.append(equation)
        inverse = rows.inverse()
        self._budget.spend(rows.work / parameters.ECHELON_OPERATIONS)
        return chosen, {i: {k: a * scales[i] for k, a in inverse[i].items()} for i in sorted(inverse)}

    def _converge(
        self, x: list[Rational], equations: Sequence[Equation], inverse: Mapping[int, Sparse]
    ) -> bool:
        """Take x to the solution, to a few more places than a box needs. Says if it got there."""
        nodes, before = self._statement.graph.below(node for node, _ in equations), math.inf
        for _ in range(_NEWTON_STEPS):
            with balls.precision(BITS):
                at = self._balls(nodes, x)
                residuals = [float(at[node] - balls.ball_of(c)) for node, c in equations]
            steps = {i: sum([a * residuals[k] for k, a in row.items()]) for i, row in inverse.items()}
            self._budget.charge(sum(map(len, inverse.values())))
            length = sum([abs(step) / max(1, abs(float_above(x[i]))) for i, step in steps.items()])
            if not length < min(before / 2, 1e-3):
                break
            for i, step in steps.items():
                unit = _radius(x[i]) / 10**8
                x[i] = plain(round((x[i] - Fraction(step)) / unit) * unit)
            if (before := length) < 10.0 ** -(parameters.ENCLOSURE_PLACES - 2):
                break
        return before < 10.0 ** -(parameters.ENCLOSURE_PLACES - 2)

    def _proven(
        self, x: Sequence[Rational], equations: Sequence[Equation], inverse: Mapping[int, Sparse]
    ) -> Enclosure | None:
        radii = {i: _radius(x[i]) for i in inverse}
        box = tuple((c - radii[i], c + radii[i]) if i in radii else (c, c) for i, c in enumerate(x))
        enclosure = Enclosure(box, tuple(inverse), tuple(equations), tuple(inverse.values()), 0)
        values = proven_value(self._statement, enclosure, self._tick)
        if values is None or not all(map(rs.is_finite, values)):
            return None
        (low, _), (high, _) = values
        if low < high:  # A short decimal, with room for a checker whose ranges are wider.
            unit = Fraction(10) ** (2 + (3 * _binary_size(high - low)) // 10)
            high = plain((math.ceil(high / unit) + 10) * unit)
        return replace(enclosure, value=high)


def _binary_size(value: Rational) -> int:
    """The binary logarithm of its magnitude, to within one."""
    return value.numerator.bit_length() - value.denominator.bit_length()


def _radius(centre: Rational) -> Fraction:
    return Fraction(10 ** (3 * max(_binary_size(centre), 0) // 10), 10**parameters.ENCLOSURE_PLACES)


def _simple(value: Rational) -> Rational | None:
    """The short fraction that a coordinate seems to be."""
    near = Fraction(value).limit_denominator(parameters.ENCLOSURE_SIMPLE)
    return plain(near) if abs(near - value) * 10**30 < 1 else None

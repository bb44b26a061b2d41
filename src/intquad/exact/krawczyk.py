"""Proves that a box holds a feasible point, by Krawczyk's test (1969).

Take a square system F(x) = 0, a box with centre c and radii r, an interval matrix J that holds the Jacobian
on the box, and any matrix Y. If |Y F(c)| + |I - Y J| r < r in each entry, then x - Y F(x) maps the box into
itself as a contraction, and F has a zero there. The other constraints are then checked by interval
arithmetic. `model/enclosure.py` states the conditions in full.

`proven_value` makes the claim. It rests on the operators' ranges and derivatives, and on Arb.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, cast

from flint import arb

from intquad.model import balls
from intquad.model import ranges as rs
from intquad.model.balls import Ball, ball_of
from intquad.model.enclosure import Enclosure
from intquad.model.graph import Graph, Rational, quotient
from intquad.model.limits import bit_size
from intquad.model.statement import Statement

BITS = 200
"""Arb's precision. A range's end that is ten times as long is rounded outwards to it."""
_LONGEST_PRODUCT = 200
"""A product is multiplied out only up to so many terms, and so high a degree."""
Gradient = dict[int, Ball]
"""By variable."""
Form = dict[tuple[int, ...], Rational]
"""A sum of products of nodes, with weights."""
Check = Callable[[], object]


class Ranges:
    """The range of each of some nodes on a box, and from those their derivatives."""

    def __init__(
        self, graph: Graph, nodes: Iterable[int], given: Mapping[int, rs.Range], check: Check
    ) -> None:
        """`nodes` has operands first, and `given` has the ranges of the variables and perhaps of others."""
        self.graph, self.of, self._check = graph, dict(given), check
        for node in nodes:
            if node not in given:
                check()
                operator, operands, data = graph[node]
                inner = [self.of[a] for a in operands]
                if operator in ("sum", "product") and all(map(rs.is_point, inner)):  # Half the arithmetic.
                    own = rs.point(graph.operator(node).value([r[0][0] for r in inner], data))
                else:
                    own = graph.forward(node, inner)
                self.of[node] = _shortened(own)

    def ball(self, node: int) -> Ball:
        return _ball(self.of[node])

    def weights(self, node: int) -> dict[int, Rational] | None:
        """The weights of its operands, if the node is a sum or equals one without a constant on the box."""
        of, (operator, operands, data) = self.of, self.graph[node]
        if operator == "sum":
            return dict(zip(operands, data))
        if operator == "if" and rs.is_point(of[operands[0]]):
            return {operands[1 if of[operands[0]] == rs.TRUE else 2]: 1}
        if operator == "abs" and not rs.holds(of[operands[0]], 0):
            return {operands[0]: 1 if of[operands[0]][0] > rs.ZERO else -1}
        if operator in ("max", "min"):
            for a in operands:
                pairs = [(a, b) if operator == "max" else (b, a) for b in operands if b != a]
                if all(of[larger][0] >= of[smaller][1] for larger, smaller in pairs):
                    return {a: 1}
        if operator in ("divide", "mod") and not rs.holds(of[operands[1]], 0):
            a, b = operands
            if operator == "divide":
                return {a: quotient(1, of[b][0][0])} if rs.is_point(of[b]) else None
            times = rs.floored(rs.divided(of[a], of[b], 0))
            return {a: 1, b: -times[0][0]} if rs.is_point(times) and a != b else None
        return None

    def gradients(self, roots: Sequence[int], unknowns: Iterable[int]) -> list[Gradient | None]:
        """Balls that hold each root's derivatives on the whole box, or None where it may not be smooth.

        Every variable that is not one of the `unknowns` must be fixed. Arb's precision is the caller's.
        """
        found: dict[int, Gradient | None] = {variable: {variable: arb(1)} for variable in unknowns}
        is_wide = not all(rs.is_point(self.of[variable]) for variable in found)
        for node in self.graph.below(roots):
            if node in found:
                continue
            self._check()
            is_fixed = all(found[a] == {} for a in self.graph[node].operands)
            is_step = self.graph.denominators[node] == 1
            if is_fixed or (rs.is_point(self.of[node]) and (is_wide or is_step)):
                found[node] = {}
                continue
            rates = self._rates(node)
            if rates is None or any(found[a] is None for a, _ in rates):
                found[node] = None
                continue
            gradient = found[node] = {}
            for a, rate in rates:
                for variable, inner in (found[a] or {}).items():
                    gradient[variable] = gradient.get(variable, 0) + rate * inner
        return [found[root] for root in roots]

    def _rates(self, node: int) -> list[tuple[int, Ball]] | None:
        """The derivatives of a node in its own operands."""
        if (weights := self.weights(node)) is not None:
            return [(a, ball_of(weight)) for a, weight in weights.items()]
        operator, operands, data = self.graph[node]
        x = [self.ball(a) for a in operands]
        if operator == "product":
            return [(a, math.prod(x[:i] + x[i + 1 :], start=arb(1))) for i, a in enumerate(operands)]
        if operator == "divide" and not rs.holds(self.of[operands[1]], 0):
            return [(operands[0], 1 / x[1]), (operands[1], -x[0] / (x[1] * x[1]))]
        if operator == "power":
            lower = rs.powered(self.of[operands[0]], int(data[0]) - 1)
            return [(operands[0], _ball(lower) * ball_of(data[0]))]
        if not self.graph.operator(node).is_irrational:
            return None
        (low, high), support = self.of[operands[0]], cast(Any, self.graph.operator(node)).support
        if not (support[0][0] < low[0] and high[0] < support[1][0]):
            return None
        graph, nodes, root = _derivative(operator, data)
        return [(operands[0], Ranges(graph, nodes, {0: (low, high)}, self._check).ball(root))]

    def forms(self, nodes: Iterable[int]) -> dict[int, Form]:
        """Each node as a sum of products of nodes that vary on the box. Equal sums are equal functions."""
        forms: dict[int, Form] = {}
        for node in nodes:
            self._check()
            operator, operands, data = self.graph[node]
            form = forms.setdefault(node, {})
            if rs.is_point(self.of[node]):
                _add(form, self.of[node][0][0], {(): 1})
            elif (weights := self.weights(node)) is not None:
                _add(form, data[-1] if operator == "sum" else 0, {(): 1})
                for a, weight in weights.items():
                    _add(form, weight, forms[a])
            elif operator == "product":
                free = tuple(a for a in operands if not rs.is_point(self.of[a]))
                scale = math.prod(self.of[a][0][0] for a in operands if a not in free)
                _add(form, scale, _product([forms[a] for a in free]) or {free: 1})
            elif operator == "power" and data[0] <= _LONGEST_PRODUCT:
                _add(form, 1, _product([forms[operands[0]]] * int(data[0])) or {(node,): 1})
            else:
                form[node,] = 1
        return forms


def _ball(r: rs.Range) -> Ball:
    return ball_of(r[0][0]).union(ball_of(r[1][0])) if all(map(rs.is_finite, r)) else arb("nan")


def _shortened(r: rs.Range) -> rs.Range:
    if not any(rs.is_finite(end) and bit_size(end[0]) > 10 * BITS for end in r):
        return r
    with balls.precision(BITS):
        return balls.enclosure(_ball(r), BITS)


@lru_cache(maxsize=256)
def _derivative(name: str, data: tuple[Rational, ...]) -> tuple[Graph, list[int], int]:
    """A function's derivative at the variable 0 of a graph: its nodes, and the last of them."""
    graph = Graph([True])
    root = cast(Any, graph.operator(graph.enter(name, (0,), data))).derivative(graph, 0, data)
    return graph, graph.below([root]), root


def _add(form: Form, weight: Rational, other: Form) -> None:
    for key, c in other.items() if weight else ():
        form[key] = form.get(key, 0) + weight * c
        if not form[key]:
            del form[key]


def _product(factors: Sequence[Form]) -> Form | None:
    """Multiplied out, or None if that is long."""
    product: Form = {(): 1}
    for factor in factors:
        degree = sum(max(map(len, form), default=0) for form in (product, factor))
        if len(factors) > 1 and max(len(product) * len(factor), degree) > _LONGEST_PRODUCT:
            return None
        left, product = product, {}
        for key, c in left.items():
            _add(product, c, {tuple(sorted(key + other)): a for other, a in factor.items()})
    return product


def proven_value(statement: Statement, enclosure: Enclosure, check: Check) -> rs.Range | None:
    """The objective's range on the box, if that is proven to hold a feasible point. `value` is not read."""
    graph, variables = statement.graph, statement.variables
    sides = {v: ((low, 0), (high, 0)) for v, (low, high) in zip(variables, enclosure.box, strict=True)}
    unknowns = [variables[place] for place in enclosure.unknowns]
    is_square = len({*unknowns}) == len(unknowns) == len(enclosure.equations) == len(enclosure.matrix)
    if not is_square or {v for v, (low, high) in sides.items() if low != high} != {*unknowns}:
        return None
    if any(rs.is_empty(rs.on_grid(r, graph.denominators[v])) for v, r in sides.items()):
        return None
    if not statement.reals.issuperset(unknowns):
        return None
    box = Ranges(graph, statement.nodes, sides, check)
    if not (_has_zero(statement, enclosure, box, check) and _holds_there(statement, enclosure, box, check)):
        return None
    return box.of[statement.objective]


def _has_zero(statement: Statement, enclosure: Enclosure, box: Ranges, check: Check) -> bool:
    graph, variables, roots = statement.graph, statement.variables, [node for node, _ in enclosure.equations]
    centre = Ranges(graph, graph.below(roots), dict(zip(variables, map(rs.point, enclosure.centre))), check)
    with balls.precision(BITS):
        ends = {variables[place]: enclosure.box[place] for place in enclosure.unknowns}
        radii = {variable: ball_of(high - low) / 2 for variable, (low, high) in ends.items()}
        residuals = [centre.ball(node) - ball_of(c) for node, c in enclosure.equations]
        jacobian = box.gradients(roots, radii)
        if None in jacobian:
            return False
        for variable, row in zip(radii, enclosure.matrix):
            step, defect = arb(0), {variable: arb(1)}
            for k, entry in row.items():
                check()
                weight = arb(entry)
                step += residuals[k] * weight
                for other, rate in (jacobian[k] or {}).items():
                    defect[other] = defect.get(other, 0) - rate * weight
            if not sum((abs(d) * radii[other] for other, d in defect.items()), abs(step)) < radii[variable]:
                return False
    return True


def _holds_there(statement: Statement, enclosure: Enclosure, box: Ranges, check: Check) -> bool:
    """Whether every condition holds at a zero of the equations in the box."""
    graph, known = statement.graph, {variable: box.of[variable] for variable in statement.variables}
    known |= {node: rs.point(c) for node, c in enclosure.equations}
    undecided = (n for n in statement.nodes if graph.operator(n).is_condition and not rs.is_point(box.of[n]))
    compared = {a for n in undecided for a in graph[n].operands if not graph.operator(a).is_condition}
    if compared := compared.difference(known):
        forms = box.forms(graph.below([*compared, *known]))
        pivots: dict[tuple[int, ...], Form] = {}

        def reduced(form: Form) -> Form:
            """By Gaussian elimination. Each of the `pivots` is zero at the point, and has its key once."""
            for key, pivot in pivots.items():
                if key in form:
                    check()
                    _add(form, -form[key], pivot)
            return form

        for node, c in enclosure.equations:
            _add(form := dict(forms[node]), -c, {(): 1})
            if key := max(reduced(form), default=()):
                pivots[key] = {other: quotient(a, form[key]) for other, a in form.items()}
        for node in compared:
            if not any(form := reduced(dict(forms[node]))):
                known[node] = rs.point(form.get((), 0))
    there = dict(box.of)
    for node in statement.nodes:
        operands = graph[node].operands
        if node in known:
            there[node] = known[node]
        elif any(there[a] is not box.of[a] for a in operands) and not rs.is_point(there[node]):
            check()
            there[node] = _shortened(graph.forward(node, [there[a] for a in operands]))
    return all(there[condition] == rs.TRUE for condition in statement.conditions)

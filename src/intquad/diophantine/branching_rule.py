"""The branching rule of number theory. For a box it chooses the first of these that applies.

- Solve an equation of a type in equation_types.py. If that multiplies by a divisor that may be zero, split on
  the divisor's sign first.
- Refute an equation by a congruence.
- *Scan* a node: take its values one after another, if fixing it leaves an equation that can be solved. For
  x y + z^3 = N that is z. To minimize |x y - N| it is x y - N.

A scan is only judged by a sample value. A wrong guess costs time, and never a solution.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

from intquad import parameters
from intquad.diophantine.equation_types import Recognizer
from intquad.diophantine.equations import ARITHMETIC, Equation, Poly, Ring, places
from intquad.diophantine.solvable import End, Solvable
from intquad.exact.propagation import Box
from intquad.model import ranges
from intquad.model.graph import Rational
from intquad.model.statement import Statement
from intquad.parameters import MICROSECOND
from intquad.tree.tasks import Work

SAMPLE = 1009
"""The value at which a scan is tried beforehand. It is a prime, so that it is unlikely to be special."""


@dataclass(frozen=True)
class Scan:
    """Bisect the node's range until it has one value."""

    node: int


@dataclass(frozen=True)
class SignSplit:
    """Branch on whether a node is negative, zero or positive, so that an equation can be multiplied by it."""

    node: int


def width(box: Box, node: int) -> End:
    """How many values the node may take in the box, less one.

    Its values are multiples of 1 / its denominator.
    """
    low, high = box[node]
    if low == high:
        return 0
    grid = box.graph.denominators[node]
    return (
        int((high[0] - low[0]) * grid)
        if grid and ranges.is_finite(low) and ranges.is_finite(high)
        else math.inf
    )


def may_apply(statement: Statement) -> bool:
    """A quick test on the number of nonlinear operators, which spares most models the cost of trying."""
    operators = Counter(statement.graph[node].operator for node in statement.nodes)
    return (
        0
        < sum(operators[name] for name in ("product", "power", "divide", "mod"))
        <= parameters.EQUATION_MAX_NONLINEAR
    )


class BranchingRule:
    """The choice for one box."""

    def __init__(self, statement: Statement, ring: Ring, box: Box) -> None:
        self.statement, self.graph, self.ring, self.box = statement, statement.graph, ring, box
        self.fixed = ring.fixed(box)
        self._recognizer = Recognizer(ring, self._width)
        self._probes = 0
        """Runs of FBBT that have not been counted as work."""

    def choose(self) -> Work[Solvable | Scan | SignSplit | None]:
        equations = yield from self._equations()
        solvables = []
        for equation in equations:
            if solvable := self._recognizer.roots(equation):
                return self._cleared(solvable)
        nonlinear = [equation for equation in equations if equation.poly.total_degree() > 1]
        for equation in nonlinear:
            solvables += self._recognizer.classify(equation)
            yield (200 + 20 * len(equation.poly)) * MICROSECOND
        if solvables:
            return self._cleared(min(solvables, key=self._rank))
        for equation in nonlinear[: parameters.EQUATION_MAX_PROBES]:
            if self._is_wide(equation.poly) and (
                solvable := (yield from self._recognizer.obstruction(equation))
            ):
                return self._cleared(solvable)
        for trials, (node, equation) in enumerate(self._scan_candidates(nonlinear)):
            if probes := self._probes:
                self._probes = 0
                yield probes * len(self.box.ranges) * parameters.GRAPH_PROPAGATION * self.statement.dearness
            if trials == parameters.EQUATION_MAX_PROBES:
                break
            if equation.poly.total_degree() > 1 and self._recognizer.classify(equation):
                return Scan(node)
            yield (200 + 20 * len(equation.poly)) * MICROSECOND
        return None

    def _width(self, node: int) -> End:
        return width(self.box, node) if node >= 0 else math.inf

    def _rank(self, solvable: Solvable) -> tuple[bool, bool, bool, End]:
        """Prefers a product that is zero, then finitely many cases, a linear node and a short range."""
        is_linear = all(term in self.ring.symbols for term in self.graph.terms(solvable.node)[0])
        return solvable.rule != "factors", solvable.is_endless, not is_linear, self._width(solvable.node)

    def _equations(self) -> Work[list[Equation]]:
        """The equations of the fixed nodes and of the remainders, and what elimination makes of them.

        Each is reduced by those of lower degree, as in one pass of a Gröbner basis computation: x + y = s
        turns x y = p into an equation in one symbol.
        """
        box = self.box
        plain: list[Equation] = []
        for node, (low, high) in list(box.ranges.items()):
            operator, operands, _ = self.graph[node]
            if low != high or (operator not in ARITHMETIC and operator != "mod"):
                continue
            if len(plain) < parameters.EQUATION_MAX_EQUATIONS and not all(
                ranges.is_point(box[operand]) for operand in operands
            ):
                if (equation := self._equation(node, low[0])) is not None:
                    plain.append(equation)
                yield 30 * MICROSECOND
        used = {self.ring.symbols[place] for equation in plain for place in places(equation.poly)}
        for node in sorted(used)[: parameters.EQUATION_MAX_EQUATIONS]:
            if node >= 0 and self.graph[node].operator == "mod" and self._width(node):
                plain += filter(None, [self._checked(node, self.ring.division(node, self.fixed))])
                yield 30 * MICROSECOND
        linear: list[Equation] = []
        nonlinear: list[Equation] = []
        found = []
        for equation in sorted(plain, key=lambda equation: equation.poly.total_degree()):
            reduced = equation.reduced(linear)
            further = reduced.reduced(nonlinear)
            yield (10 + 5 * (len(linear) + len(nonlinear)) * (1 + len(reduced.poly) // 8)) * MICROSECOND
            if not further.poly:
                continue
            found += [equation] if reduced is equation else [equation, reduced]
            if further.poly.total_degree() < reduced.poly.total_degree():
                found.append(reduced := further)
            if all(self.ring.symbols[place] >= 0 for place in places(reduced.poly)):
                (linear if reduced.poly.total_degree() == 1 else nonlinear).append(reduced)
        return found

    def _equation(self, node: int, value: Rational) -> Equation | None:
        if self.graph[node].operator != "mod":
            return self._checked(node, self.ring.equation(node, value, self.fixed))
        if value.denominator > 1 or node not in self.ring.symbols:
            return None
        return self._checked(
            node, self.ring.division(node, self.fixed | {self.ring.symbols.index(node): int(value)})
        )

    def _checked(self, node: int, equation: Equation | None) -> Equation | None:
        """The equation, unless it is 0 = 0 or was multiplied by a divisor that is fixed at zero."""
        if equation is None or not equation.poly or not all(map(self._width, self._possible_zeros(node))):
            return None
        return equation

    def _possible_zeros(self, node: int) -> Iterator[int]:
        """For each divisor under the node that may be zero, a factor that may be, or the constant 0."""
        operator, operands, _ = self.graph[node]
        for divisor in chain(*map(self.ring.divisors, operands if operator == "mod" else [node])):
            if ranges.holds(self.box[divisor], 0):
                bases = self.graph.factors([(divisor, 1)])[1]
                yield next((base for base in bases if ranges.holds(self.box[base], 0)), self.graph.false)

    def _cleared(self, solvable: Solvable) -> Solvable | SignSplit:
        """The solvable equation, or first a split if it was multiplied by something that may be zero."""
        zeros = (base for node in solvable.equation.multipliers for base in self._possible_zeros(node))
        return next(map(SignSplit, zeros), solvable)

    def _scan_candidates(self, equations: list[Equation]) -> Iterator[tuple[int, Equation]]:
        """Nodes that may be worth a scan, each with a sample of the equations that the scan would meet.

        They are: a node whose value makes an equation; the symbol of fewest values in an equation with more
        than two; and an undecided membership test, which makes an equation where it holds.
        """
        for node in self._scannable():
            if (equation := self._equation(node, SAMPLE)) and self._is_wide(equation.poly):
                yield node, equation
        for equation in equations:
            order = sorted(places(equation.poly), key=self._value_count)
            if len(order) > 2:
                self._break_tie(order)
            if len(order) > 2 and (first := self._controlling_node(self.ring.symbols[order[0]])) is not None:
                poly = equation.poly.subs({place: SAMPLE + place for place in order[:-2]})
                if self._is_wide(poly):
                    yield first, Equation(poly, {})
        for node in self.statement.nodes:
            operator, operands, data = self.graph[node]
            is_open = operator == "in" and self._width(node) and self._width(operands[0])
            if is_open and (sample := self._equation(operands[0], data[0])) and self._is_wide(sample.poly):
                yield node, sample

    def _break_tie(self, order: list[int]) -> None:
        """Of the symbols with about the fewest values, put first one whose far values FBBT refutes (probing).

        In 1/x + 1/y + 1/z = c with x <= y <= z, that shows x to have a short range, though its box does not.
        """
        least = self._value_count(order[0])[0]
        tied = [place for place in order if self._value_count(place)[0] <= 2 * least]
        for place in tied[: parameters.EQUATION_MAX_PROBES] if len(tied) > 1 else ():
            node = self._controlling_node(self.ring.symbols[place])
            if node is None or least < parameters.EQUATION_WIDE or not ranges.is_finite(self.box[node][0]):
                return
            far = self.box[node][0][0] + int(min(least, 2 * parameters.EQUATION_SCAN)) // 2
            self._probes += 1
            if not self.box.copy().branch(node, far)[1].propagate(passes=parameters.DIOPHANTINE_PASSES):
                order.insert(0, order.pop(order.index(place)))
                return

    def _controlling_node(self, symbol: int) -> int | None:
        """The integer node to branch on in order to fix a symbol: itself, or else its only free variable."""
        if symbol < 0 or self.graph.denominators[symbol] == 1:
            return symbol if symbol >= 0 and self._width(symbol) else None
        variables = self._open(symbol)
        return variables[0] if len(variables) == 1 else None

    def _value_count(self, place: int) -> tuple[End, bool]:
        node = self._controlling_node(self.ring.symbols[place])
        return (math.inf, True) if node is None else (self._width(node), False)

    def _is_wide(self, poly: Poly) -> bool:
        """Whether two symbols have long ranges. Otherwise enumeration does as well as number theory."""
        return (
            sum(self._width(self.ring.symbols[place]) >= parameters.EQUATION_WIDE for place in places(poly))
            >= 2
        )

    def _scannable(self) -> Iterator[int]:
        """Sums, products and remainders with few or listed values, or that determine the objective."""
        graph, box = self.graph, self.box
        listed = {
            graph[node].operands[0]
            for node in self.statement.nodes
            if graph[node].operator == "in" and box[node] == ranges.point(1)
        }
        dominators = self._dominators()
        for node in reversed(self.statement.nodes):
            if (
                graph[node].operator in ("sum", "product", "mod")
                and graph.denominators[node]
                and self._width(node)
            ):
                steps = self._width(node)
                is_short = steps <= parameters.EQUATION_SCAN and all(
                    steps < self._width(v) for v in self._open(node)
                )
                if (is_short and graph[node].operator != "mod") or node in listed or node in dominators:
                    yield node

    def _open(self, node: int) -> list[int]:
        """The variables under a node that are not fixed."""
        return [variable for variable in self.graph.variables([node]) if self._width(variable)]

    def _dominators(self) -> set[int]:
        """The nodes that lie on every path from the objective to a variable that is not fixed."""
        dominators: dict[int, set[int]] = {}
        for node in self.graph.below([self.statement.objective]):
            inner = [dominators[operand] for operand in self.graph[node].operands if operand in dominators]
            if inner or (node < self.graph.size and self._width(node)):
                dominators[node] = (set.intersection(*inner) if inner else set()) | {node}
        return dominators.get(self.statement.objective, set())

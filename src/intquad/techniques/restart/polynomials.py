"""A box of a statement as polynomial constraints, which hold at all its points and perhaps at more.

Arithmetic is multiplied out, and any other operator is replaced by its expansion where the box decides it.
Otherwise it becomes an auxiliary variable, tied to its operands by linking constraints such as |a| >= a: the
factorable reformulation (McCormick, 1976; Smith and Pantelides, 1999). What those do not say is left out
until a point violates it, and is then branched on.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from intquad import parameters
from intquad.exact.propagation import Box
from intquad.model import ranges as rs
from intquad.model.graph import Rational, TooLarge, plain
from intquad.model.rationals import rational_value
from intquad.model.terms import Terms, degree
from intquad.operators.base import Expansion
from intquad.operators.branching import Split
from intquad.operators.quotients import Arithmetic, Quotient, constant, primitive
from intquad.proof.journal import Step
from intquad.proof.notation import side_form
from intquad.tree.budget import Budget


def _exponents(box: Box) -> dict[int, int]:
    """The highest power to which each real sum is raised. Dividing by one counts as squaring it."""
    graph, found = box.graph, dict[int, int]()
    for node in box.statement.nodes:
        operator, operands, data = graph[node]
        if operator in ("power", "divide"):
            base = operands[-1]
            if graph[base].operator == "sum" and not graph.denominators[base]:
                found[base] = max(found.get(base, 0), int(data[0]) if operator == "power" else 2)
    return found


class Polynomials:
    """The rows and the objective of one box, and the steps that derive them in a certificate."""

    def __init__(self, box: Box, branches: Sequence[int], budget: Budget) -> None:
        self.box, self.graph, self.arithmetic = box, box.graph, Arithmetic(budget.spend)
        self.columns: list[Any] = []
        """The node behind each variable of the polynomials, which is the node times its denominator."""
        self.rows: list[tuple[Terms, bool]] = []
        """Polynomials that are at least zero, or where marked above zero."""
        self.values: dict[int, Quotient | Split] = {}
        """A node that has no value yet has the split that it waits for."""
        self._laws: list[Step] = []
        self._solved: list[Any] = []
        self._factors: list[Any] = []
        """For a certificate: the laws that are used, how each node gets its value, and what each row says."""
        self._dropped: list[tuple[int, Split]] = []
        """The nodes whose ranges could not be stated, with the splits that they wait for."""
        self.branches = branches
        self.inexact: list[int] = []
        """The nodes whose auxiliary variables may take a wrong value in spite of their links."""
        self._unlinked: list[int] = []
        self._budget, statement = budget, box.statement
        floors = (a for node in statement.nodes for a in self.graph.operator(node).floors(self.graph, node))
        self._inlined = set(self.graph.below(floors) if statement.reals else ())
        self._exponents = _exponents(box) if statement.reals else {}
        for variable in statement.variables:
            self._value(variable)
        self.objective = self._value(statement.objective)
        if not isinstance(self.objective, Split):
            self._state_ranges(branches)
            while self._unlinked:
                self._link(self._unlinked.pop())

    def steps(self, below: Rational | None) -> Iterator[Step]:
        """From the box to the polynomials, with the goal that the objective is below a value."""
        goal = [0] if below is None else ["positive", side_form(self.box.statement.objective, -1, below)]
        yield from self._laws
        yield "substitute", "solve", self._solved, [goal, *self._factors], self.columns

    def point(self, t: Sequence[Rational]) -> tuple[Rational, ...]:
        """The statement's variables at a point of the polynomials."""
        return tuple(self._at(variable, t) for variable in self.box.statement.variables)

    def refuting_split(self, t: Sequence[Rational] | None) -> Split | None:
        """A split against a point of the polynomials that misstates the statement; None if it does not.

        Without a point: any split that is still open, and None if the polynomials say all.
        """
        box, graph = self.box, self.graph
        true = {} if t is None else self._true_values(t)

        def is_out(node: int) -> bool:
            return t is None or not rs.holds(box[node], true[node])

        for node in [node for node in sorted(box.ranges) if graph.operator(node).is_condition]:
            operands = graph[node].operands
            is_lowest = is_out(node) and (t is None or not any(map(is_out, operands)))
            if (
                is_lowest
                and rs.is_point(box[node])
                and graph.forward(node, [box[a] for a in operands]) != box[node]
            ):
                return graph.operator(node).branch(box, node, true)
        for node, split in self._dropped:
            if is_out(node):
                return split
        for node in sorted(self.inexact):
            if t is None or self._at(node, t) != true[node]:
                waiting = self._waiting(graph[node].operands)
                if found := waiting or graph.operator(node).branch(box, node, true):
                    return found
        return None

    def _true_values(self, t: Sequence[Rational]) -> dict[int, Rational]:
        point = dict(zip(self.box.statement.variables, self.point(t)))
        return self.graph.evaluate(sorted(self.box.ranges), point)

    def _at(self, node: int, t: Sequence[Rational]) -> Rational:
        value = self.values[node]
        assert isinstance(value, Quotient)
        return plain(rational_value(value.top, t) / value.number)

    def _value(self, root: int) -> Quotient | Split:
        """Defines a node, after those that it needs."""
        pending = [root]
        while pending:
            self._budget.tick()
            node = pending[-1]
            if node in self.values:
                pending.pop()
                continue
            expansion = self.graph.operator(node).expansion(self.box, node)
            needs = () if isinstance(expansion, Split) else expansion.needs
            if missing := [a for a in needs if a not in self.values]:
                pending += missing
            else:
                self.values[pending.pop()] = self._define(node, self._waiting(needs) or expansion)
        return self.values[root]

    def _waiting(self, nodes: Iterable[int]) -> Split | None:
        """The first split that one of the nodes waits for."""
        return next((value for node in nodes if isinstance(value := self.values.get(node), Split)), None)

    def _known(self, node: int) -> Any:
        return self.values[node] if node in self.values else self._value(node)

    def _define(self, node: int, expansion: Expansion | Split) -> Quotient | Split:
        graph, r, has_reals = self.graph, self.box[node], bool(self.box.statement.reals)
        if isinstance(expansion, Expansion):
            value = expansion.formula(self.arithmetic, [self._known(a) for a in expansion.needs])
            equation = self._law(node, *expansion.law) if expansion.law else None
            if self._needs_name(node, value):
                return self._name(node, value, equation)
            self._solved.append(node if equation is None else [node, equation])
            return value
        # An integer problem gets no real auxiliary variable.
        fits = rs.is_point(r) or graph.denominators[node] or has_reals
        if not (fits and graph.operator(node).may_be_auxiliary(r)):
            return expansion
        if node >= graph.size:
            self._unlinked.append(node)
        return self._column(node)

    def _needs_name(self, node: int, value: Quotient) -> bool:
        """Whether to put a real auxiliary variable in place of a node that has an expansion.

        A quotient gets one, as does an objective with a denominator, and a real sum that would be multiplied
        out past degree two. That of a nonlinear sum would not move along a straight ray, so it gets none if
        the objective may be unbounded.
        """
        if not self.box.statement.reals:
            return False
        if node == self.box.statement.objective and value.factors:
            return True
        if node in self._inlined or self.graph[node].operator == "divide":
            return node not in self._inlined and bool(value.factors)
        if node not in self._exponents or (top := degree(value.top)) * self._exponents[node] <= 2:
            return False
        return top == 1 or rs.is_finite(self.box[self.box.statement.objective][0])

    def _name(self, node: int, value: Quotient, equation: int | None) -> Quotient:
        """A real variable in place of a node, which keeps the degrees low."""
        variable = self._column(node)
        self._tie(node, variable, value, equation)
        return variable

    def _tie(self, node: int, variable: Quotient, value: Quotient, equation: int | None) -> None:
        """Add two rows that say variable = value.

        Their proof is a law's `equation`, or the node's definition.
        """
        factors: list[Any] = [["value", node, 1], ["value", node, -1]]
        if equation is not None:
            factors = [equation, -equation]
            self._laws.append(("derive", [[-1, 0, equation]], -equation))
        self._state(factors[0], self.arithmetic.difference(variable, value))
        self._state(factors[1], self.arithmetic.difference(value, variable))

    def _law(self, node: Any, name: str, *arguments: Any) -> int:
        """Add the step that applies a named rule of a node's operator, and return the number of its fact."""
        self._laws.append(("enclose", name, len(self._laws) + 1, node, *arguments))
        return len(self._laws)

    def _column(self, node: int) -> Quotient:
        r = self.box[node]
        if rs.is_point(r):
            self._solved.append([node, None])
            return constant(r[0][0])
        if len(self.columns) >= parameters.LOWERING_MAX_SIZE:
            raise TooLarge(
                f"the model has more than {parameters.LOWERING_MAX_SIZE:,} variables and undecided operators"
            )
        variable = Quotient({(len(self.columns),): 1}, self.graph.denominators[node] or 1)
        self.columns.append(node)
        self._state_range(node, variable, rs.ALL)
        return variable

    def _state_ranges(self, branches: Sequence[int]) -> None:
        """Add as rows the ranges that a branching or an expansion relies on, unless they are implied."""
        box, graph, nodes = self.box, self.graph, self.box.statement.nodes
        relied_on = set(branches)
        for node in nodes:
            relied_on.update(graph.operator(node).relies_on(box, node))
        implied: dict[int, rs.Range] = {}
        for node in graph.below([*nodes, *branches]):
            self._budget.tick()
            if node < graph.size or graph.operator(node).is_condition or node in self.columns:
                implied[node] = box[node]
                continue
            reach = graph.forward(node, [implied[a] for a in graph[node].operands])
            implied[node] = rs.hull([rs.on_grid(reach, graph.denominators[node]), box[node]])
            if node in relied_on and implied[node] != box[node]:
                value = self._value(node)
                if isinstance(value, Split):
                    self._dropped.append((node, value))
                elif node not in self.columns:
                    self._state_range(node, value, implied[node])
                implied[node] = box[node]

    def _state_range(self, node: int, value: Quotient, implied: rs.Range) -> None:
        for sign, end, known in zip((1, -1), self.box[node], implied):
            if end > known if sign > 0 else end < known:
                side = side_form(node, sign, end[0])
                slack = self.arithmetic.sum([(sign, value)], -sign * end[0])
                self._state(["positive", side] if end[1] else side, slack, bool(end[1]))

    def _link(self, node: int) -> None:
        operator = self.graph.operator(node)
        is_decided = operator.is_condition and rs.is_point(self.box[node])
        links = [] if is_decided else list(operator.linking(self.box, node, self.arithmetic, self._known))
        for law, slack, is_strict in links:
            self._state(self._law(node, *law), slack, is_strict)
        if not (links and operator.has_exact_links):
            self.inexact.append(node)

    def _state(self, factor: Any, value: Quotient, is_strict: bool = False) -> None:
        self._factors.append(factor)
        self.rows.append((primitive(value.top)[0], is_strict))

    def goal(self, cutoff: Rational | None) -> tuple[Terms, Fraction | None]:
        """What to minimize, and the unit by which it gives the objective.

        An objective N / D has no unit. There it is N - cutoff * D, which is negative just where that beats
        the cutoff, or without one zero.
        """
        assert isinstance(self.objective, Quotient)
        if not self.objective.factors:
            p, content = primitive(self.objective.top)
            return p, Fraction(content, self.objective.number)
        if cutoff is None:
            return {}, None
        return primitive(self.arithmetic.sum([(1, self.objective)], -cutoff).top)[0], None

"""Puts polynomials in the place of some variables of a problem, in its rows and in its graph alike."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial

from intquad.model.graph import Graph, Rational, plain, quotient
from intquad.model.graph_rows import Ratio, graph_problem
from intquad.model.long_powers import LongPower
from intquad.model.problem import Problem, SparseRow, bound_row, bounded_variable, columns_of
from intquad.model.statement import Statement, conjuncts
from intquad.model.terms import Terms, degree, restrict, scaled, substitute
from intquad.presolve.postsolve import Reduction


class Substitution(Reduction):
    """x_i = images[i] for some variables, where no image holds a variable that has another image.

    An image that holds its own x_i must be (a x_i + b) / d, and means a new integer variable in the place of
    x_i. Any other removes x_i. The problem's rows are kept, so that every point of the new problem is one of
    the old: only the bounds of the `unbounded` variables go, and the rows `added`, in the old variables,
    come.
    """

    def __init__(
        self,
        problem: Problem,
        images: Mapping[int, Ratio],
        added: Sequence[SparseRow] = (),
        unbounded: Iterable[int] = (),
        dropped: Iterable[int] = (),
        definitions: Mapping[int, int] | None = None,
    ) -> None:
        """`dropped` has the places of the equations that leave two values to a variable.

        Its image and the added rows imply those. `definitions` has, for each variable whose image solves a
        row, the place of that row.
        """
        self.problem, self.images, self.added, self.definitions = problem, images, added, definitions or {}
        self.result = problem
        self.origins: list[int] = []
        """Once it is `reduced`: the new problem, and the place of each row among the old and added ones."""
        self._unbounded, self._dropped = set(unbounded), set(dropped)
        self.rescaled = {i for i, (p, _) in images.items() if (i,) in p}
        self.kept = [i for i in range(problem.size) if i not in images or i in self.rescaled]
        self._places = {i: place for place, i in enumerate(self.kept)}
        self._reals = frozenset(self._places[i] for i in problem.reals if i not in images)
        used = {i for p, _ in images.values() for i in columns_of(p)}
        self._columns = sorted(i for i in used if i >= problem.size)
        self.is_affine = not self._columns and all(degree(p) <= 1 for p, _ in images.values())

    def origin(self, variable: int) -> int:
        return self.kept[variable]

    def restore(self, point: Sequence[Rational]) -> Sequence[Rational] | None:
        values = dict(zip(self.kept, point))
        if self._columns:
            for column, value in zip(
                self._columns, self.problem.statement.graph.values_of(self._columns, values)
            ):
                if isinstance(value, LongPower):
                    raise value
                values[column] = value
        values |= {
            i: quotient(sum(c * math.prod([values[j] for j in m]) for m, c in p.items()), denominator)
            for i, (p, denominator) in self.images.items()
        }
        return [plain(values[i]) for i in range(self.problem.size)]

    def project(self, point: Sequence[Rational]) -> Sequence[Rational]:
        projected = [point[i] for i in self.kept]
        for i in self.rescaled:
            projected[self._places[i]] = round(self._preimage(i, point[i]))
        return projected

    def as_bounds(self) -> Problem | None:
        """If all that it does is to fix variables: the polynomial problem with bounds that say so."""
        if self.added or self._unbounded or self._dropped or any(any(p) for p, _ in self.images.values()):
            return None
        values = {i: quotient(p.get((), 0), denominator) for i, (p, denominator) in self.images.items()}
        bounds = [bound_row(i, sign, value) for i, value in values.items() for sign in (1, -1)]
        return self.problem.with_rows([*self.problem.rows, *bounds])

    def reduced(self, check: Callable[[], None]) -> Problem:
        problem = self.problem
        if problem.has_operators:
            return graph_problem(self._statement(check), check)
        change, rows = self._polynomial_map(), []
        for place, row in enumerate([*problem.rows, *self.added]):
            is_bound = place < len(problem.rows) and bounded_variable(row.terms) in self._unbounded
            if is_bound or place in self._dropped:
                continue
            check()
            p, scale = change(row.terms)
            if any(p) or not _holds(p.get((), 0), row, scale):
                self.origins.append(place)
                rows.append(
                    SparseRow(p, row.width and row.width * scale, row.is_strict) if any(p) else _FALSE
                )
        objective, scale = change(problem.objective)
        content = math.gcd(scale, *objective.values())
        objective = (
            {monomial: c // content for monomial, c in objective.items()} if content > 1 else objective
        )
        unit = problem.unit * content / scale
        reduced = Problem(len(self.kept), objective, rows, self._reals, unit, partial(self._statement, check))
        for i, values in problem.sets.items():
            if i in self._places:
                reduced.restrict_to(self._places[i], [self._preimage(i, x) for x in values])
            elif quotient(self.images[i][0].get((), 0), self.images[i][1]) not in values:
                reduced.rows = [*reduced.rows, _FALSE]
        self.result = reduced
        return reduced

    def _preimage(self, variable: int, value: Rational) -> Rational:
        """The value of the variable that takes this one's place."""
        p, denominator = self.images.get(variable, ({(variable,): 1}, 1))
        return quotient(denominator * value - p.get((), 0), p[variable,])

    def _polynomial_map(self) -> Callable[[Terms], Ratio]:
        """From a polynomial in the old variables to one in the new."""
        images, places = self.images, [self._places.get(i, 0) for i in range(self.problem.size)]
        if all(d == 1 and not any(p) for p, d in images.values()):
            values = {i: p.get((), 0) for i, (p, _) in images.items()}
            return lambda p: (restrict(p, values, places), 1)
        common = math.lcm(*[d for _, d in images.values()])
        tops: list[Terms] = [{(place,): 1} for place in places]
        for i, (p, denominator) in images.items():
            tops[i] = scaled(restrict(p, {}, places), common // denominator)

        def change(p: Terms) -> Ratio:
            counts = [sum([i in images for i in monomial]) for monomial in p]
            if not (most := max(counts, default=0)):
                return restrict(p, {}, places), 1
            if common > 1:
                p = {monomial: c * common ** (most - k) for (monomial, c), k in zip(p.items(), counts)}
            return substitute(p, tops), common**most

        return change

    def _statement(self, check: Callable[[], None]) -> Statement:
        """The reduced problem's graph. It is made from the old graph, and so keeps the model's brackets."""
        old = self.problem.statement
        graph = old.graph
        roots = [
            old.objective,
            *self._kept_conditions(old),
            *(row_condition(graph, row) for row in self.added),
        ]
        removed = {i: self._image_node(old, i) for i in self.images if i not in self.rescaled}
        roots = graph.substitute(roots, removed) if removed else roots
        new = Graph([place in self._reals for place in range(len(self.kept))])
        nodes = dict(self._places)
        for i in self.rescaled:
            p, denominator = self.images[i]
            nodes[i] = new.sum(
                [(quotient(p[i,], denominator), nodes[i])], quotient(p.get((), 0), denominator)
            )
        for node in graph.below(roots):
            check()
            if node not in nodes:
                operator, operands, data = graph[node]
                nodes[node] = new.build(operator, [nodes[operand] for operand in operands], data)
        objective, *conditions = (nodes[root] for root in roots)
        return Statement(new, tuple(range(new.size)), objective, conjuncts(new, conditions))

    def _kept_conditions(self, old: Statement) -> Sequence[int]:
        """The old conditions, without the dropped equations and the removed bounds or lists of values."""
        if not (self._unbounded or self._dropped):
            return old.conditions
        graph, paired = (
            old.graph,
            {min(columns_of(self.problem.rows[place].terms)) for place in self._dropped},
        )
        held: dict[int, list[int]] = {}  # At most two of each node's variables.
        for node in old.nodes:
            held[node] = (
                [node] if node < graph.size else [*{i for a in graph[node].operands for i in held[a]}][:2]
            )

        def is_replaced(condition: int, i: int) -> bool:
            if i not in paired:
                return i in self._unbounded
            p, denominator = self.images[i]
            ends = [quotient(p.get((), 0) + k * p[i,], denominator) for k in (0, 1)]
            return all(graph.values_of([condition], {i: end}) == [1] for end in ends)

        return [c for c in old.conditions if len(held[c]) != 1 or not is_replaced(c, held[c][0])]

    def _image_node(self, old: Statement, variable: int) -> int:
        """A variable's image. If that solves the only row which holds it, the row's brackets are kept."""
        graph, (p, denominator) = old.graph, self.images[variable]
        users = [node for node in old.nodes if variable in graph[node].operands] if degree(p) > 1 else []
        sums = [node for node in users if graph[node].operator == "sum" and node != old.objective]
        rows = [c for c in old.conditions if len(sums) == 1 and graph[c].operands == (sums[0],)]
        others = [node for node in users if node not in sums and node != old.objective]
        is_plain = len(rows) == 1 and len(graph[rows[0]].data) == 1
        if variable in self._unbounded and is_plain and all(_is_bound(graph, c, {variable}) for c in others):
            weights, constant = graph.terms(sums[0])
            scale = quotient(-1, weights.pop(variable))
            offset = scale * (constant - graph[rows[0]].data[0])
            return graph.sum([(scale * weight, term) for term, weight in weights.items()], offset)
        return polynomial_node(graph, p, Fraction(1, denominator))


_FALSE = SparseRow({(): -1})


def _holds(value: int, row: SparseRow, scale: int) -> bool:
    return value >= row.is_strict and (row.width is None or value <= row.width * scale)


def _is_bound(graph: Graph, condition: int, variables: set[int]) -> bool:
    operator, operands, _ = graph[condition]
    if operator == "not":
        operator, operands, _ = graph[operands[0]]
    return operator in (">=", "<=") and operands[0] in variables


def polynomial_node(graph: Graph, p: Terms, unit: Rational = 1) -> int:
    return graph.sum([(unit * c, graph.product(monomial)) for monomial, c in p.items()])


def row_condition(graph: Graph, row: SparseRow) -> int:
    node = polynomial_node(graph, row.terms)
    if row.width == 0:
        return graph.compare(node, "==")
    sides = [graph.compare(node, ">" if row.is_strict else ">=")]
    if row.width is not None:
        sides.append(graph.compare(graph.sum([(1, node)], -row.width), "<="))
    return graph.build("and", sides)

"""The steps by which a certificate follows the presolve, made from the record of each reduction.

Between two reductions the checker's system states a problem: fact 0 is bound - objective > 0, in the units of
the problem's objective, and the sides of the rows are numbered from 1. A problem with operators also has the
table of its graph. Each reduction first shows the facts that the next problem needs, in the old variables,
and a step `substitute` then changes to the new ones.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate
from typing import Any

from intquad.model.graph import Rational, quotient
from intquad.model.problem import Problem, bounded_variable, columns_of
from intquad.model.terms import Terms, scaled
from intquad.presolve.domains import ConcaveVariables, DualFixing
from intquad.presolve.epigraph import Clipped, ObjectiveVariables
from intquad.presolve.postsolve import Postsolve
from intquad.presolve.substitution import Substitution
from intquad.proof.journal import Step
from intquad.proof.notation import GOAL, LEMMA, Proof, polynomial, rescaled_goal, side_form, stated
from intquad.tree.pool import Bound


class Derivation:
    """Follows the checker from a model's problem to the reduced one, and collects the `steps`."""

    def __init__(self, problem: Problem, bound: Rational | None) -> None:
        self.steps: list[Step] = []
        self.bound = bound
        """On the value of the problem that has been reached. None says that it has no point."""
        self.is_closed = False
        """Whether the steps are a whole proof already."""
        self._stated = problem if problem.is_polynomial else None
        self._size = problem.size
        """The number of the checker's variables."""
        self._variables: list[Any] | None = None
        self._solved: list[tuple[int, Terms, int]] = []
        """With `_variables`, a change of variables that is still to be made."""

    def follow(self, postsolve: Postsolve, reached: Bound) -> None:
        """Through all reductions, where the search has reached this bound on the reduced problem."""
        inner_bounds = []
        for reduction in reversed(postsolve.stack):
            inner_bounds.append(reached)
            reached = reduction.outer(reached)
        for reduction, inner in zip(postsolve.stack, reversed(inner_bounds)):
            assert isinstance(reduction, Substitution)
            self._reduce(reduction, inner)
            if self.is_closed:
                return

    def state(self, problem: Problem, variables: Collection[int] = ()) -> None:
        """Give the checker a problem. With operators, only the rows that hold these variables are facts."""
        if self._stated is problem:
            return
        from intquad.proof.restating import facts_of, restatement, to_rows

        if problem.is_polynomial:
            self.steps.append(to_rows(problem, self.bound, self._variables, self._solved))
            self._size = problem.size
        else:
            graph, conditions = problem.statement.graph, problem.statement.conditions
            goal, *rows = facts_of(problem, self.bound)
            facts = [goal, *(fact for fact in rows if any(i in variables for i in columns_of(fact[1])))]
            self.steps.append(restatement(graph, self._variables, self._solved, conditions, None, facts))
            self._size = len(graph.entries)
        self._stated, self._variables, self._solved = problem, None, []

    def _reduce(self, found: Substitution, inner: Bound) -> None:
        problem, images = found.problem, found.images
        has_argument = isinstance(found, DualFixing | ConcaveVariables | ObjectiveVariables)
        if has_argument or self._variables is not None:
            self.state(problem, images)
        variables: list[Any] = [*found.kept]
        added: list[Any] = [polynomial(row.terms) for row in found.added]
        solved = {i: image for i, image in images.items() if i not in found.rescaled}
        if isinstance(found, ConcaveVariables):
            ends = self._choose_ends(found)
            variables = [ends.get(i, i) for i in variables]
        elif found.rescaled:
            variables = [_link(i, *images[i]) if i in images else i for i in variables]
        elif isinstance(found, DualFixing):
            self._fix(problem, {i: quotient(p.get((), 0), d) for i, (p, d) in images.items()})
        elif isinstance(found, Clipped) and found.outer(-math.inf) >= _finite(self.bound):
            self.steps.append(("derive", [[1, 0, GOAL]]))
            self.is_closed = True
            return
        elif isinstance(found, ObjectiveVariables):
            pressed = self._project(found)
            solved = {i: image for i, image in solved.items() if i not in pressed}
            added = [pressed.get(bounded_variable(row.terms), p) for row, p in zip(found.added, added)]
        if isinstance(found, Clipped):
            self.bound = None if isinstance(inner, float) else inner
        if (
            problem.is_polynomial
            and self._stated is problem
            and not (found.rescaled or isinstance(found, Clipped))
        ):
            numbers = row_numbers(problem)
            factors: list[Any] = [*map(range, numbers, numbers[1:]), *([p] for p in added)]
            sides = [factor for place in found.origins for factor in factors[place]]
            values = [[i, numbers[found.definitions[i]] if i in found.definitions else None] for i in solved]
            self.steps += solve_steps(found.result, values, [GOAL, *sides], variables)
            self._stated, self._size = found.result, len(variables)
        else:
            self._stated, self._variables = None, variables
            self._solved = [(i, p, d) for i, (p, d) in solved.items()]

    def _fix(self, problem: Problem, values: Mapping[int, Rational]) -> None:
        """Move variables to bounds at which no fact is worse. The box shows that, term by term."""
        count = row_numbers(problem)[-1]
        if not problem.is_polynomial:
            graph, moved = problem.statement.graph, set(values)
            for node in problem.statement.nodes:
                if not moved.isdisjoint(graph[node].operands):
                    moved.add(node)
            defined = [node for node in problem.statement.nodes if node >= graph.size and node not in moved]
            self.steps.append(("keep", [*range(count)], defined))
        images = [[i, [value.numerator], value.denominator] for i, value in values.items()]
        self.steps.append(("dominate", "map", count, images, None, []))

    def _project(self, found: ObjectiveVariables) -> dict[int | None, int]:
        """Eliminate each t with t >= f(x) from the goal and from its upper bound, by adding that row.

        Returns for each such t the number of the fact that its bound has become, if it has one.
        """
        problem, numbers = found.problem, row_numbers(found.problem)
        goal: Proof = [[1, 0, GOAL]]
        pressed: dict[int | None, int] = {}
        for t, place in found.definitions.items():
            terms, width, _ = problem.rows[place]
            if width is None:
                rate, sign = abs(terms[t,]) // fact_divisor(problem, terms), 1 if terms[t,] > 0 else -1
                goal.append([stated(quotient(abs(problem.objective[t,]), rate)), 0, numbers[place]])
                pressed[t] = numbers[-1] + t
                if (end := problem.bounds[sign > 0][t]) is not None:
                    row = [stated(quotient(end.denominator, rate)), 0, numbers[place]]
                    self.steps.append(("derive", [[1, 0, side_form(t, -sign, end)], row], pressed[t]))
        if pressed and self.bound is not None:
            self.steps.append(("derive", goal, GOAL))
        return pressed

    def _choose_ends(self, found: ConcaveVariables) -> dict[int, int]:
        """Define for each x in turn the binary b that says which end is better, and put that end in the goal.

        Let f = c x^2 + s x + r with c <= 0 and x from l to h, and z = c (l + h) + s. With b = [z <= 0] and
        e = l + (h - l) b,

            f(x) - f(e) = -c (x - l) (h - x) - c (h - l)^2 b (b - 1) + (x - l) (1 - b) z - (h - x) b z >= 0.
        """
        problem, ends = found.problem, {}
        f: dict[tuple[int, ...], Any] = dict(problem.objective)
        goal: Proof = [[1, 0, GOAL]]
        number = row_numbers(problem)[-1]
        for x in found.images:
            low, high = (side[x] or 0 for side in problem.bounds)
            c, width = f.pop((x, x), 0), high - low
            s = {tuple([i for i in m if i != x]): f.pop(m) for m in [m for m in f if x in m]}
            slope, scale = _cleared(s | {(): s.get((), 0) + c * (low + high)})
            z = self._define(slope)
            ends[x] = b = z + 1
            # At the two ends, c e^2 + s e = c l^2 + s l + (h - l) b z.
            for m, a in [*s.items(), ((), c * low)] if low else ():
                f[m] = f.get(m, 0) + low * a
            rate = quotient(width, scale)
            f |= {(*m, b): rate * a for m, a in slope.items()}
            if self.bound is None:
                continue
            above, below = side_form(x, 1, low), side_form(x, -1, high)
            self.steps += [
                ("enclose", "switch", number, b, [0, z, 1, [z, b], -1]),
                ("enclose", "switch", number + 1, b, [0, [z, b], -1]),
            ]
            step, unit = _cleared({(x,): 1, (b,): -width, (): -low})
            terms: list[Any] = [
                (quotient(1, scale * low.denominator), number, above),
                (quotient(1, scale * high.denominator), number + 1, below),
                (quotient(1, scale * unit), "zero", polynomial(slope | {(z,): -1}), polynomial(step)),
                (quotient(-c, low.denominator * high.denominator), above, below),
                (-c * width * width, "gap", [0, b, 1]),
            ]
            goal += [[stated(weight), 0, *factors] for weight, *factors in terms if weight]
            number += 2
        if self.bound is not None:
            self.steps.append(("derive", goal, GOAL))
        return ends

    def _define(self, p: Terms) -> int:
        """A new variable z = p, which is followed by the condition z <= 0."""
        products = {m: w for w, m in enumerate([m for m in p if len(m) > 1], self._size)}
        operands, weights = [products.get(m, m[0]) for m in p if m], [c for m, c in p.items() if m]
        z, self._size = self._size + len(products), self._size + len(products) + 2
        total = ["sum" if operands else "constant", operands, [*weights, p.get((), 0)]]
        self.steps.append(("define", *(["product", m, []] for m in products), total, ["<=", [z], [0]]))
        return z

    def rewrite(self, problem: Problem, rewritten: Problem) -> None:
        """To the same polynomial problem with tightened rows, or with bounds that fix some variables."""
        self.state(problem)
        if rewritten is problem:
            return
        numbers, bounds = row_numbers(problem), rewritten.rows[len(problem.rows) :]
        count = numbers[-1] + len(bounds)
        if bounds:
            fixed = [min(columns_of(row.terms)) for row in bounds]
            images = [[i, [rewritten.bounds[0][i]], 1] for i in fixed[::2]]
            self.steps.append(("dominate", "map", count, images, None, []))
            self.steps += [
                ("derive", [[1, 0, polynomial(row.terms)]], n) for n, row in enumerate(bounds, numbers[-1])
            ]
        for number, old, new in zip(numbers, problem.rows, rewritten.rows):
            if new is not old:
                self.steps += _tightening(problem, old.terms, new.terms, number, count + number)
        self.steps.append(("keep", [*range(count)]))
        self._stated = rewritten


def _tightening(problem: Problem, old: Terms, new: Terms, number: int, spare: int) -> list[Step]:
    """The steps that replace a row by its form after coefficient tightening (see rows.py).

    Let y be the sum of the changed variables' distances from their worst bounds. Suppose that the new row
    fails. Then the box refutes y >= 1, and the old row refutes y <= 0.
    """
    changed = [m for m in new if m and new[m] != old[m]]
    y: Terms = {m: 1 if old[m] > 0 else -1 for m in changed}
    y[()] = -sum([a * int(problem.bounds[a < 0][m[0]] or 0) for m, a in y.items()])
    failing = [fact_divisor(problem, new), 0, number]
    most = max([abs(old[m]) for m in changed])
    return [
        ("derive", [[fact_divisor(problem, old), 0, number]], spare),
        ("split", polynomial(new), number),
        ("derive", [failing, [abs(new[changed[0]]), 0, LEMMA]], LEMMA, polynomial(scaled(y, -1))),
        ("derive", [failing, [1, 0, spare], [most, 0, LEMMA]]),
    ]


def solve_steps(problem: Problem, solved: Any, factors: Any, variables: Sequence[int]) -> list[Step]:
    """The step `solve`, whose facts are primitive, and those that give them the problem's scale."""
    steps: list[Step] = [
        ("substitute", "solve", solved, factors, variables),
        *rescaled_goal(problem.objective),
    ]
    for number, p in enumerate(problem.constraints if problem.reals else (), 1):
        if (content := math.gcd(*p.values())) > 1 and not problem.reals.isdisjoint(columns_of(p)):
            steps.append(("derive", [[content, 0, number]], number))
    return steps


def row_numbers(problem: Problem) -> list[int]:
    """The number of each row's first side, and then the first that is free."""
    return [*accumulate([1 + (row.width is not None) for row in problem.rows], initial=1)]


def fact_divisor(problem: Problem, p: Terms) -> int:
    """The number by which the checker divides p >= 0: the gcd of its coefficients if all are on integers."""
    columns = columns_of(p)
    operators = [i for i in columns if i >= problem.size]
    is_integer = problem.reals.isdisjoint(columns) and all(
        problem.statement.graph.denominators[i] == 1 for i in operators
    )
    return math.gcd(*[c for m, c in p.items() if m]) or 1 if is_integer else 1


def _link(variable: int, p: Terms, denominator: int) -> tuple[int, int, int, int]:
    return variable, p[variable,], p.get((), 0), denominator


def _cleared(p: Mapping[tuple[int, ...], Rational]) -> tuple[Terms, int]:
    """A polynomial times its least common denominator, and that number."""
    scale = math.lcm(*[c.denominator for c in p.values()])
    return {m: int(c * scale) for m, c in p.items() if c}, scale


def _finite(bound: Rational | None) -> Bound:
    return math.inf if bound is None else bound

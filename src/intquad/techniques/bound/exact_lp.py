"""A spatial node's linear relaxation, solved by the simplex method in exact arithmetic.

It is slow, but it needs no finite box and has no rounding error. So it finds the first bounds on unbounded
variables, and tells a strict inequality from a weak one. A product is relaxed by those of McCormick's
inequalities whose two sides exist, and a convex square by tangents.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, product
from typing import Any

from intquad import parameters
from intquad.exact.fixed_values import FixedValues
from intquad.exact.forms import decompose
from intquad.exact.intervals import bound_terms
from intquad.exact.simplex import ExactLP, Outcome
from intquad.model.graph import Rational
from intquad.model.problem import columns_of
from intquad.model.terms import Terms, degree, hessian, multiply, scaled, shifted
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import SpatialContext
from intquad.proof.notation import GOAL, polynomial
from intquad.relax.scaling import Part

SLACK = (-1,)
"""The column of the amount by which the strict constraints hold."""


class TooDear(Exception):
    """A polyhedron has used up its allowance of work."""


class Polyhedron:
    """The LP, with a column for each monomial. Without `curved`, the nonlinear rows are left out.

    With `strictly`, one more column is the least slack of the strict inequalities. Each row remembers the
    term of a certificate that it is a multiple of, so that the dual solution is a proof. `allowance` limits
    the work.
    """

    def __init__(
        self,
        context: SpatialContext,
        node: SpatialNode,
        curved: bool,
        strictly: bool = False,
        allowance: float = math.inf,
    ) -> None:
        program, self._allowance = context.program, allowance
        self.node, self.check, self._budget, self._operations = node, context.budget.check, context.budget, 0
        self.open_sides: set[tuple[int, int]] = set()
        """(i, 1) where a ray has shown that it cannot bound a variable below, and (i, -1) above."""
        self.is_rough = not (strictly or program.is_quadratic or node.is_bounded)
        """Whether short numbers are worth more than the last digits of a bound."""
        self.free = node.free()
        self._fixed = FixedValues({i: node.lo[i] for i in set(range(program.size)).difference(self.free)})
        self.objective = self._fixed.apply(program.objective)
        self.scale = self._fixed.denominator ** degree(program.objective)
        """Of the objective."""
        rows = [row for row in self._constraints(context, strictly) if curved or degree(row[0]) < 2]
        bodies = [p for p, _ in rows] + [self.objective] * curved
        pairs = sorted({monomial for p in bodies for monomial in p if len(monomial) == 2})
        monomials: list[tuple[int, ...]] = [*((i,) for i in self.free), *pairs, *[SLACK] * strictly]
        self.columns = {monomial: k for k, monomial in enumerate(monomials)}
        self._program = ExactLP([], len(monomials), self._count_work)
        self._sources: list[Part] = []
        self._bits = 0
        for p, source in rows:
            self._add(p, source)
        for i in self.free:
            for p in self._sides(i):
                self._add(p, (1, polynomial(p)))
        for i, j in pairs:
            for p, q in product(self._sides(i), self._sides(j)):
                if i != j or p[i,] >= q[i,]:
                    self._add(multiply(p, q), (1, polynomial(p), polynomial(q)))
        self._convex: list[Terms] = [{(i,): 1} for i, j in pairs if i == j]
        self._curved = [scaled(self.objective, -1), *bodies] if any(i != j for i, j in pairs) else []
        for line in self._convex:
            self._add_square(line)

    def _constraints(self, context: SpatialContext, strictly: bool) -> Iterator[tuple[Terms, Part]]:
        program, node = context.program, self.node
        named = program.constraints | node.equations
        if strictly:
            named |= {name: program.bounds[name] for name in program.strict & program.bounds.keys()}
        for name, p in named.items():
            self.check()
            body, weight = self._fixed.apply(p), self._fixed.denominator ** degree(p)
            yield body | {SLACK: -1} if strictly and name in program.strict else body, (weight, name)
            if name in program.equations or name in node.equations:
                yield scaled(body, -1), (weight, -name)
        if context.cutoff is not None:
            top, bottom = (-self._shortened(-context.cutoff)).as_integer_ratio()
            yield shifted(scaled(self.objective, -bottom), top * self.scale), (bottom * self.scale, GOAL)

    def _sides(self, i: int) -> list[Terms]:
        ends = (1, self.node.lo[i]), (-1, self.node.hi[i])
        return [bound_terms(i, sign, sign * self._shortened(sign * v)) for sign, v in ends if v is not None]

    def _shortened(self, x: Rational) -> Rational:
        return _rounded_down(x, parameters.SPATIAL_ROUGH_BITS) if self.is_rough else x

    def _count_work(self) -> None:
        size = len(self.columns)
        self._operations += (
            parameters.SPATIAL_CALL_OPERATIONS
            + size * len(self._sources) * (1 + self._bits // parameters.SPATIAL_LONG_BITS) ** 2
        )
        self.check()
        while self._operations > parameters.SPATIAL_OPERATIONS_PER_UNIT:
            self._operations -= parameters.SPATIAL_OPERATIONS_PER_UNIT
            self._budget.spend()
            self._allowance -= 1
            if self._allowance < 0:
                raise TooDear

    def _vector(self, p: Terms) -> list[int]:
        vector = [0] * len(self.columns)
        for monomial, c in p.items():
            if monomial:
                vector[self.columns[monomial]] = c
        return vector

    def _add(self, p: Terms, source: Part) -> None:
        self.check()
        self._program.add((*self._vector(p), p.get((), 0)))
        self._sources.append(source)
        self._bits = max(self._bits, max(map(abs, p.values()), default=0).bit_length())

    def _add_square(self, line: Terms) -> None:
        self._add(multiply(line, line), (1, "square", polynomial(line)))

    def add_tangents(self, point: Sequence[Rational]) -> None:
        """Add the tangent (u - u(point))^2 >= 0 for each linear form u whose square has columns."""
        for line in self._lines():
            value = self._shortened(sum(a * point[i] for (i,), a in line.items()))
            self._add_square(shifted(scaled(line, value.denominator), -value.numerator))

    def _lines(self) -> list[Terms]:
        """Forms whose squares have columns: the variables, and those that make up a convex constraint."""
        while self._curved:
            products: Terms = {
                monomial: -c for monomial, c in self._curved.pop().items() if len(monomial) == 2
            }
            names = sorted(columns_of(products))
            local = {tuple(map(names.index, monomial)): c for monomial, c in products.items()}
            squares = decompose(hessian(local, len(names)), self.check)
            for weight, normal in zip(squares.weights, squares.forms):
                line: Terms = {(i,): a for i, a in zip(names, normal) if a}
                if (
                    weight > 0
                    and line not in self._convex
                    and multiply(line, line).keys() <= self.columns.keys()
                ):
                    self._convex.append(line)
        return self._convex

    def minimize(self, cost: Terms) -> Outcome:
        """Closes the node if there is no point. Cuts off rays along which a square grows too slowly."""
        for _ in range(
            parameters.SPATIAL_ROUGH_ROUNDS if self.is_rough else parameters.SPATIAL_TANGENT_ROUNDS
        ):
            outcome = self._program.minimize(self._vector(cost))
            if not (is_cut := outcome.status == "unbounded" and self._cut_off(outcome.ray)):
                break
        if outcome.status == "infeasible":
            self.node.close(self.proof(outcome))
        elif outcome.status == "unbounded" and self.is_rough and not is_cut:
            self.open_sides.update((i, 1 if r < 0 else -1) for i, r in zip(self.free, outcome.ray) if r)
        return outcome

    def _cut_off(self, ray: Sequence[int]) -> bool:
        """Add tangents so far out that they cut off a ray of the LP. Says whether there were any."""
        count = len(self._sources)
        for line in self._lines():
            speed, growth = (
                sum(c * ray[self.columns[m]] for m, c in p.items()) for p in (line, multiply(line, line))
            )
            if speed or growth < 0:
                far = 1 << (2 * abs(growth) // abs(speed)).bit_length() if speed else 0
                self._add_square(shifted(line, -far if speed > 0 else far))
        return len(self._sources) > count

    def proof(self, outcome: Outcome) -> Iterator[Part]:
        """A sum that is cost - minimum, or a negative constant."""
        for row, y in outcome.multipliers.items():
            weight, *factors = self._sources[row]
            yield Fraction(y * weight, outcome.denominator), *factors

    def point(self, outcome: Outcome) -> list[Any]:
        """The variables at a solution."""
        point = list(self.node.lo)
        for i, x in zip(self.free, outcome.point):
            point[i] = Fraction(x, outcome.denominator)
        return point

    def direction(self, outcome: Outcome) -> list[int]:
        """The variables' rates along the ray of an unbounded program."""
        rates = dict(zip(self.free, outcome.ray))
        return [rates.get(i, 0) for i in range(len(self.node.lo))]

    def raise_bound(self) -> Outcome:
        """Minimize the objective, whose products must have columns."""
        outcome = self.minimize(self.objective)
        if outcome.status == "optimal":
            value = Fraction(outcome.value, outcome.denominator) + self.objective.get((), 0)
            self.node.raise_bound(value / self.scale, chain([(self.scale, GOAL)], self.proof(outcome)))
        return outcome

    def narrow(self, sides: list[tuple[int, int]]) -> bool:
        """OBBT for the sides (i, sign) that the box lacks, by one LP that minimizes the sum of sign * x_i.

        Each variable is then bounded by that minimum and the opposite sides of the others. So all but one
        must have their opposite side. Says whether the LP had a minimum.
        """
        node = self.node
        outcome = self.minimize({(i,): sign for i, sign in sides})
        if outcome.status != "optimal":
            return False
        tops = [sign * ((node.hi if sign > 0 else node.lo)[i] or 0) for i, sign in sides]
        room = Fraction(outcome.value, outcome.denominator) - sum(tops)
        for (i, sign), top in zip(sides, tops):
            node.narrow(i, sign, sign * _rounded_down(room + top, 40), self.proof(outcome))
        return True

    def refute_strictly(self) -> list[Rational] | None:
        """If made `strictly`: close the node, or return a point at which its strict rows hold."""
        self._add({SLACK: -1, (): 1}, (1, [1]))
        outcome = self.minimize({SLACK: -1})
        if outcome.status == "optimal" and outcome.value >= 0:
            self.node.close(self.proof(outcome))
        return None if self.node.is_empty else self.point(outcome)


def _rounded_down(x: Rational, length: int) -> Rational:
    """x, or a shorter number that is below it after so many bits."""
    if x.denominator.bit_length() <= length:
        return x
    bits = max(length + x.denominator.bit_length() - x.numerator.bit_length(), 0)
    return Fraction(math.floor(x * 2**bits), 2**bits)

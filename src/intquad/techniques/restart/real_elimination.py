"""Restarts a spatial node as a problem in integers, once its equations determine all the real variables."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from intquad import parameters
from intquad.exact.intervals import bound_terms
from intquad.exact.polynomials import solved_for
from intquad.model.graph import Rational
from intquad.model.long_powers import TooLarge
from intquad.model.problem import Problem, columns_of
from intquad.model.rationals import rational_value
from intquad.model.terms import Terms, combine, multiply, rounded, scaled, shifted
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import Point, SpatialContext
from intquad.proof.notation import GOAL, polynomial
from intquad.techniques.lattice import lattice_context
from intquad.tree.budget import Budget
from intquad.tree.context import Restart
from intquad.tree.pool import View
from intquad.tree.rays import Unbounded, try_ray


class Elimination:
    """The node's constraints and objective, once equations have removed the reals that they can."""

    def __init__(self, context: SpatialContext, node: SpatialNode) -> None:
        program = self.program = context.program
        self._budget = context.budget
        self.objective, self.scale = program.objective, 1
        self.images: list[tuple[int, Terms, int]] = []
        """Each real that is removed, with the numerator and denominator of its value in the rest."""
        self.steps: list[list[Any]] = []
        self.rows = program.constraints | node.equations
        self.rows |= {name: p for name, p in program.bounds.items() if name in program.real_rows}
        self.equations = [name for name in self.rows if name in program.equations or name in node.equations]
        self.left = {i for i, whole in enumerate(program.whole) if not whole}
        for i in [i for i in self.left if node.is_fixed(i)]:
            self._remove(i, bound_terms(i, 1, node.lo[i]), None)
        count = math.inf
        while (
            0 < len(self.left) < count
            and max(map(len, [self.objective, *self.rows.values()])) < parameters.ELIMINATION_TERMS
        ):
            count = len(self.left)
            for name in self.equations:
                context.budget.check()
                p = self.rows[name]
                multiplied = columns_of({monomial: 1 for monomial in p if len(monomial) > 1})
                if found := (columns_of(p) - multiplied) & self.left:
                    self._remove(max(found), p, name)
                    break

    def _remove(self, i: int, equation: Terms, name: int | None) -> None:
        image, denominator = solved_for(i, equation)
        self.objective, scale = _put(self.objective, i, image, denominator, self._budget)
        self.scale *= scale
        self.rows = {n: _put(p, i, image, denominator, self._budget)[0] for n, p in self.rows.items()}
        self.images.append((i, image, denominator))
        self.steps.append([i, name])
        self.left.remove(i)

    def point(self, values: Sequence[int]) -> list[Rational]:
        """The problem's point with these integers."""
        rest = iter(values)
        point: list[Rational] = [next(rest) if whole else 0 for whole in self.program.whole]
        for i, image, denominator in reversed(self.images):
            point[i] = rational_value(image, point) / denominator
        return point[: self.program.problem.size]


def _put(p: Terms, i: int, image: Terms, denominator: int, budget: Budget) -> tuple[Terms, int]:
    """A multiple of p with image / denominator in place of variable i, and the factor.

    Raises TooLarge before a long product: a chain of nonlinear equations multiplies their degrees.
    """
    if not any(i in monomial for monomial in p):
        return p, 1
    powers: list[Terms] = [{} for _ in range(1 + max(monomial.count(i) for monomial in p))]
    for monomial, c in p.items():
        powers[monomial.count(i)][tuple(j for j in monomial if j != i)] = c
    result, factor = powers.pop(), 1
    for part in reversed(powers):
        if (operations := _product_work(result, image)) > parameters.ELIMINATION_PRODUCT:
            raise TooLarge("a polynomial has too many terms")
        budget.charge(operations)
        factor *= denominator
        result = combine([(1, multiply(result, image)), (factor, part)])
    return result, factor


def _product_work(p: Terms, q: Terms) -> float:
    """In operations. Each pair of terms costs more with its degree and with the lengths of its numbers."""
    degrees = len(p) * sum(map(len, q)) + len(q) * sum(map(len, p))
    bits = math.prod([sum([c.bit_length() for c in r.values()]) for r in (p, q)])
    return 2 * len(p) * len(q) + degrees / 4 + bits / 50_000


class RealElimination(Restart):
    """The lattice search on the integers that are left.

    A point that only a strict inequality excludes is passed to `near`, which may look for a feasible one
    beside it.
    """

    age = 0

    def __init__(
        self, context: SpatialContext, node: SpatialNode, reals: Elimination, near: Callable[[Point], object]
    ) -> None:
        self._spatial, self._reals, self._near = context, reals, near
        self._excluded: Rational | None = None
        """The least value at such a point. The search looks only below it."""
        factors, problem = self._problem(node)
        for factor in factors:
            if type(factor) is int and factor < 0:
                node.note("derive", [[-1, 0, -factor]], factor)
        integers = [i for i, whole in enumerate(node.whole) if whole]
        node.note("substitute", "solve", reals.steps, [GOAL, *factors], integers)
        offset = Fraction(reals.objective.get((), 0), reals.scale)
        self._view = View(problem, context.view, self._take, offset)
        self._view.epsilon = Fraction(0)
        self._lattice = lattice_context(context.budget, self._view, node.notes is not None)
        super().__init__(node, self._lattice)

    def _problem(self, node: SpatialNode) -> tuple[list[Any], Problem]:
        """The integer problem, and the factor that each of its constraints comes from."""
        reals, integers = self._reals, [i for i, whole in enumerate(node.whole) if whole]
        strict = set() if node.equations else self._spatial.program.strict
        rows: list[tuple[Any, Terms]] = []
        for name, p in reals.rows.items():
            rows.append((name, shifted(p, -(name in strict))))
            if name in reals.equations:
                rows.append((-name, scaled(p, -1)))
        for i in integers:
            sides = [
                bound_terms(i, sign, v) for sign, v in ((1, node.lo[i]), (-1, node.hi[i])) if v is not None
            ]
            rows += [(polynomial(p), p) for p in sides]
        rows = [(factor, p) for factor, p in rows if any(p) or p.get((), 0) < 0]
        places = {i: k for k, i in enumerate(integers)}

        def renamed(p: Terms) -> Terms:
            return rounded({tuple([places[i] for i in monomial]): c for monomial, c in p.items()})

        objective = {monomial: c for monomial, c in reals.objective.items() if monomial}
        unit = Fraction(math.gcd(*objective.values()) or 1, reals.scale)
        problem = Problem.of_inequalities(
            len(places), renamed(objective), [renamed(p) for _, p in rows], unit
        )
        return [factor for factor, _ in rows], problem

    def _take(self, t: Sequence[int], value: int) -> None:
        if self._view.matters(value) and not self._spatial.offer(point := self._reals.point(t)):
            self._view.demand(value)
            self._excluded = self._view.offset + self._view.unit * value
            self._near(point)

    def follow_ray(self, found: Unbounded) -> None:
        """Test a ray of the integer problem on the original one, as the reals need not be linear along it."""
        first, second = (
            self._reals.point([x + j * r for x, r in zip(found.point, found.ray)]) for j in (0, 1)
        )
        context, ray = self._spatial, [b - a for a, b in zip(first, second)]
        for point in [first] if context.best is None else [first, context.best[1]]:
            try_ray(context.program.problem, point, ray)

    def finish(self, node: SpatialNode) -> list[SpatialNode]:
        """Close the node once the search has ended. If part of it stays undecided, only its bound is kept."""
        context = self._spatial
        if not isinstance(bound := self.bound(), float) and (node.bound is None or bound > node.bound):
            node.bound = bound
        if self._excluded is not None:
            context.remains.excluded = min(context.remains.excluded, self._excluded)
        if not self._lattice.is_closed:
            return context.postpone(node, is_final=True)
        return [] if self._excluded is None else context.set_aside(node)


class EliminateReals:
    """A technique that restarts a node if its equations give all its reals."""

    def __init__(self, near: Callable[[Point], object]) -> None:
        self._near = near

    def __call__(self, context: SpatialContext, node: SpatialNode) -> list[Any] | None:
        try:
            reals = Elimination(context, node)
        except TooLarge:
            return None
        return None if reals.left else [*RealElimination(context, node, reals, self._near).context.nodes]


def finish_elimination(context: SpatialContext, node: SpatialNode) -> list[SpatialNode] | None:
    return node.restart.finish(node) if isinstance(node.restart, RealElimination) else None

"""Reformulates a polynomial problem as a quadratic one, by auxiliary variables.

A monomial of degree above two is cut into two halves, and each half that is not a variable gets an
auxiliary variable w with the equation w = u v. This is the factorable reformulation of McCormick (1976).
Every relaxation of a spatial node then has only products of two variables to deal with.
"""

import math
from collections.abc import Callable, Iterator, Sequence

from intquad import parameters
from intquad.model.graph import Rational
from intquad.model.problem import Problem, bounded_variable, columns_of
from intquad.model.terms import Terms, combine, degree, rounded, scaled, shifted
from intquad.proof.journal import Step
from intquad.proof.notation import GOAL, polynomial


class LiftedProblem:
    """The quadratic form of a problem, which all its spatial nodes share.

    An equation has one name n, and -n stands for its negation.
    """

    def __init__(self, problem: Problem, check: Callable[[], None], fully: bool = False) -> None:
        """With `fully`, each monomial is a variable, and is the product of any two whose product it is."""
        self.problem, self.is_lifted_fully = problem, fully
        self.whole = [i not in problem.reals for i in range(problem.size)]
        self.stated: dict[int, Terms] = {}
        """The problem's constraints, in its own variables."""
        self.equations: set[int] = set()
        self.strict: set[int] = set()
        self._partners: list[tuple[int, int]] = []
        """The pairs of opposite inequalities that make an equation."""
        self._read_constraints(check)
        self.bounds = {name: p for name, p in self.stated.items() if bounded_variable(p) is not None}
        self.real_rows = {name: p for name, p in self.stated.items() if columns_of(p) & problem.reals}
        """The constraints that have a real variable."""
        self.is_quadratic = degree(problem.objective) <= 2 and all(
            degree(p) == 1 for p in self.real_rows.values()
        )
        """Whether the objective is quadratic, and the reals lie in a polyhedron."""

        self.products: list[tuple[int, int]] = []
        """The factors of each new variable."""
        self._lifted: dict[tuple[int, ...], int] = {}
        monomials = {m for p in (problem.objective, *self.stated.values()) for m in p if len(m) > 1}
        is_high = any(len(monomial) > 2 for monomial in monomials) and not self.is_quadratic
        self.may_lift_more = is_high and not fully and len(monomials) <= parameters.SPATIAL_MAX_MONOMIALS
        self.objective = self._quadratic(problem.objective)
        self.constraints: dict[int, Terms] = {}
        """All but the bounds, of degree at most two."""
        for name, p in self.stated.items():
            check()
            if name not in self.bounds:
                self.constraints[name] = self._quadratic(p)
        self.first_product = len(problem.constraints) + 1
        self.aliases = self._aliases(check) if fully else []
        """(k, i, j) for the other ways in which a new variable k is a product."""
        definitions = [(k, *pair) for k, pair in enumerate(self.products, problem.size)] + self.aliases
        for name, (k, i, j) in enumerate(definitions, self.first_product):
            self.constraints[name] = {(k,): 1, (i, j): -1}
            self.equations.add(name)
        self.names = self.first_product + len(definitions)
        """The first name that is free."""
        self.size = len(self.whole)
        everything = (self.objective, *self.constraints.values())
        self.nonlinear = sorted(
            {i for p in everything for monomial in p if len(monomial) > 1 for i in monomial}
        )
        self.crossed = {m for p in everything for m in p if len(m) > 1 and m[0] != m[1]}
        """The products of two different variables."""
        self.nonlinear_count = sum(degree(p) > 1 for p in self.constraints.values())
        self.zero_products = {
            name: monomial
            for name, p in self.constraints.items()
            if name in self.equations and len(p) == 1 and len(set(monomial := max(p))) == 2
        }
        """The equations that say that one of two variables is zero."""

    def _read_constraints(self, check: Callable[[], None]) -> None:
        """Round the constraints that have no real variable, and join opposite inequalities into equations."""
        problem = self.problem
        seen: dict[frozenset[tuple[tuple[int, ...], int]], int] = {}
        for name, p in enumerate(problem.constraints, 1):
            check()
            if problem.reals.isdisjoint(columns_of(p)):
                p = rounded(shifted(p, -(name - 1 in problem.strict)))
            elif name - 1 in problem.strict:
                self.stated[name] = p
                self.strict.add(name)
                continue
            divisor = math.gcd(*p.values())
            partner = seen.get(frozenset([(monomial, -c // divisor) for monomial, c in p.items()]))
            if partner is not None:
                self.equations.add(partner)
                self._partners.append((partner, name))
            elif seen.setdefault(frozenset([(m, c // divisor) for m, c in p.items()]), name) == name:
                self.stated[name] = p

    def _quadratic(self, p: Terms) -> Terms:
        if self.is_lifted_fully:
            return {(self._variable(monomial),) if monomial else (): c for monomial, c in p.items()}
        if degree(p) <= 2:
            return p
        return {monomial if len(monomial) <= 2 else self._halves(monomial): c for monomial, c in p.items()}

    def _halves(self, monomial: tuple[int, ...]) -> tuple[int, int]:
        """Two variables whose product is the monomial. Powers stay whole, so that squares show as such."""
        borders = [k for k in range(1, len(monomial)) if monomial[k - 1] != monomial[k]]
        cut = min(borders, key=lambda k: abs(2 * k - len(monomial)), default=len(monomial) // 2)
        i, j = self._variable(monomial[:cut]), self._variable(monomial[cut:])
        return min(i, j), max(i, j)

    def _variable(self, monomial: tuple[int, ...]) -> int:
        if len(monomial) == 1:
            return monomial[0]
        if monomial not in self._lifted:
            self.products.append(self._halves(monomial))
            self._lifted[monomial] = len(self.whole)
            self.whole.append(False)
        return self._lifted[monomial]

    def _aliases(self, check: Callable[[], None]) -> list[tuple[int, int, int]]:
        """The other ways to write each auxiliary variable as a product.

        Their equations tighten the relaxation.
        """
        size, found = self.problem.size, []
        known = [*(((i,), i) for i in range(size)), *self._lifted.items()]
        for place, (second, j) in enumerate(known):
            check()
            for first, i in known[: place + 1]:
                k = self._lifted.get(tuple(sorted(first + second)))
                if k is not None and self.products[k - size] != (i, j):
                    found.append((k, i, j))
        return found[: 2 * parameters.SPATIAL_MAX_MONOMIALS]

    def opening(self, has_faces: bool, has_goal: bool) -> Iterator[Step]:
        """The first steps of a certificate. They join the equations, name the products, and restate the
        constraints in them. Face branching needs the constraints as its ground.
        """
        problem = self.problem
        for name, opposite in self._partners:
            yield "derive", [[1, 0, opposite]], name
        if has_faces and not self.strict:
            yield "dominate", "least", list(self.stated), *[polynomial(problem.objective)] * (not has_goal)
        if not self.products:
            return
        yield "define", *(["product", pair, []] for pair in self.products)
        old = ({GOAL: scaled(problem.objective, -1)} if has_goal else {}) | self.stated
        for name, new in ({GOAL: scaled(self.objective, -1)} | self.constraints).items():
            if name >= self.first_product:
                yield "derive", [[1, 0, "zero", polynomial(new)]], name
            elif name in old and (change := combine([(1, new), (-1, old[name])])):
                yield "derive", [[1, 0, name], [1, 0, "zero", polynomial(change)]], name

    def lift(self, point: Sequence[Rational]) -> list[Rational]:
        """A point of the problem, with the values of the new variables."""
        lifted = list(point)
        for i, j in self.products:
            lifted.append(lifted[i] * lifted[j])
        return lifted

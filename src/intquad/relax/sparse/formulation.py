"""The extended formulation of a nonlinear problem: linear rows over its variables and its terms.

This is the factorable reformulation (Smith and Pantelides, 1999), as in SCIP (Bestuzheva et al., 2025). It
has two stages. `exact` is the problem itself, as polynomials in the columns. `linear` has a column in place
of each monomial, and of each square of a convex quadratic. With the estimators of its terms, it relaxes
`exact`.

For example, x y + |z| <= 3 is x y + w1 <= 3 in `exact`, and w2 + w1 <= 3 in `linear`. The terms are
w1 = |z| and w2 = x y. The row would have both smaller, so they need only underestimators.

A *fact* is a constraint p >= 0 that the checker knows by its number, or *name*. Fact 0 is the objective's.
"""

import math
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any, NamedTuple

from intquad import parameters
from intquad.model import ranges as rs
from intquad.model.graph import Graph, Rational, quotient
from intquad.model.problem import Problem, SparseRow, bound_row
from intquad.model.terms import Terms, degree, rounded, scaled, shifted
from intquad.proof.journal import Step
from intquad.proof.notation import CLEAR_LEMMA, GOAL, LEMMA, Proof, polynomial, stated
from intquad.proof.restating import facts_of, restatement
from intquad.relax.sparse.cases import range_step
from intquad.relax.sparse.columns import LARGEST, Columns, StatedEnd, Unsupported
from intquad.relax.sparse.cone_rows import Restated, as_cone
from intquad.relax.sparse.patterns import whole_term
from intquad.relax.sparse.polynomials import Polynomial, cleared, square, zero
from intquad.relax.sparse.squares import Quadratic, blocks, dominant_squares, sum_of_squares
from intquad.relax.sparse.switches import Switches
from intquad.relax.sparse.terms import OVER, UNDER, ConvexSide, Curve, Extreme, Product, Square, Term
from intquad.tree.budget import Budget


class Linearized(NamedTuple):
    """factor * p = terms - remainder, for a polynomial p >= 0. The remainder is a tiny convex form."""

    terms: Terms
    factor: int
    parts: list[tuple[Polynomial, Polynomial]]
    """Pieces of p, each with what has taken its place."""
    remainder: Quadratic


class Formulation:
    """Raises Unsupported if no term stands for some part, or if it must be convex and is not."""

    def __init__(self, problem: Problem, budget: Budget, must_be_convex: bool = False) -> None:
        if problem.sets:
            raise Unsupported
        self.size, self._from_graph = problem.size, problem.has_operators
        self._must_be_convex = must_be_convex
        self.columns = columns = Columns(problem, budget.charge)
        self.graph = columns.graph
        objective, unit, rows = problem.objective, problem.unit, problem.rows
        if problem.has_operators:
            objective, unit, rows = self._translated(problem, budget)
        self.exact = Problem(len(columns), objective, rows, self.reals(), unit)
        stated_facts = facts_of(self.exact, None)[1:]
        sides = [self._rounded_like_checker(*fact[1:3]) for fact in stated_facts]
        equations = [fact[0] for fact in stated_facts if fact[2] == "="]
        self._switches = Switches(columns, sides)
        self.facts = [scaled(objective, -1), *sides]
        """Those of `exact` by their names, as the checker holds them. The goal lacks its bound."""
        self._cones = self._find_cones({*equations})
        self.linearized = {
            name: Linearized(self._cones[name].cone.terms, 1, [], {})
            if name in self._cones
            else self._linearized(p, budget)
            for name, p in enumerate(self.facts)
            if name in self._cones or degree(p) > 1
        }
        """The nonlinear facts by their names, each with the linear one that takes its place."""
        new = self.linearized
        own = [new[name].terms if name in new else p for name, p in enumerate(self.facts)]
        self.terms: list[Term] = []
        """Those that the problem needs, operands first. A column may have one for each side."""
        self._idle = self._find_sides(own)
        """The columns that no row and no estimator needs."""
        self._fixed_estimators = [row for term in self.terms for row in term.rows()]
        self.goal = self.linearized.get(GOAL, Linearized(own[GOAL], 1, [], {}))
        self.is_convex = all(term.is_convex for term in self.terms)
        if must_be_convex and not self.is_convex:
            raise Unsupported
        self.linear = _LinearProblem(self, [*self._rows(own[1:], budget)])
        used = {j for p in own[1:] for m in p for j in m}.union(
            *[entry.operands for entry in self.graph.entries]
        )
        self.smooth = [
            term
            for term in self.terms
            if isinstance(term, Square) and term.is_convex and not (term.is_whole[0] or term.column in used)
        ]
        """The squares that are convex terms of the objective alone, and of no integer."""

    def __getstate__(self) -> dict[str, Any]:
        """A worker does not write the first steps."""
        return self.__dict__ | {"_fixed_estimators": []}

    @property
    def has_exact_leaves(self) -> bool:
        """Whether no curve is left once the integers are fixed, but for squares in the objective."""
        known = {*self.decided_by(filter(self.columns.is_whole, range(self.size)))}
        known.update([term.column for term in self.smooth])
        return all(term.column in known for term in self.terms if isinstance(term, Curve | ConvexSide))

    @property
    def is_tight(self) -> bool:
        """Whether no term needs spatial branching. A multiple of an irrational constant does not."""
        sources = self.columns.sources
        return all(
            term.is_tight or (isinstance(term, Product) and None in [sources[j] for j in term.operands])
            for term in self.terms
        )

    def fbbt_columns(self, is_root: bool) -> list[int]:
        """The columns for FBBT. The root has all that no row defines, and other nodes the nonconvex terms."""
        if is_root:
            idle = [w for w in self._idle if self.graph[w].operands]
            return sorted({*idle, *[term.column for term in self.terms]})
        return sorted({w for term in self.terms if not term.is_convex for w in (term.column, *term.inner)})

    def estimate(self, x: Sequence[float]) -> list[float]:
        """All columns in doubles, from the variables of x. Those of unknown operators stay as they are."""
        values, terms = [*x], self.columns.terms
        for w, (operator, operands, data) in enumerate(self.graph.entries[self.size :], self.size):
            if operator == "sum":
                values[w] = sum([c * values[j] for j, c in zip(operands, self._weights[w])], float(data[-1]))
            elif w in terms:
                values[w] = terms[w].value(values)
        return values

    @cached_property
    def _weights(self) -> list[list[float]]:
        return [[*map(float, entry.data * (entry.operator == "sum"))] for entry in self.graph.entries]

    def decided_by(self, given: Iterable[int]) -> list[int]:
        """Some columns and all that depend on them alone, operands first."""
        found = set(given)
        for w, entry in enumerate(self.graph.entries[self.size :], self.size):
            if found.issuperset(entry.operands):
                found.add(w)
        return sorted(found)

    def values(self, point: Sequence[Rational]) -> list[Rational]:
        """All columns, where the problem's variables have these values."""
        nodes = range(len(self.columns))
        return [*map(self.graph.evaluate(nodes, dict(enumerate(point[: self.size]))).__getitem__, nodes)]

    # ---- The two stages ----

    def _translated(self, problem: Problem, budget: Budget) -> tuple[Terms, Fraction, list[SparseRow]]:
        graph = problem.statement.graph

        def translated(p: Terms) -> tuple[Terms, int]:
            if all(not m or m[-1] < self.size for m in p):
                budget.charge(4 * len(p))
                return p, 1
            budget.charge(40 * len(p))
            result: dict[tuple[int, ...], Rational] = {}
            for m, weight in p.items():
                images = [self.columns.image(graph, node) for node in m]
                key = tuple(sorted([j for _, j in images]))
                result[key] = result.get(key, 0) + weight * math.prod([scale for scale, _ in images])
            return cleared(result)

        rows = []
        for p, width, is_strict in problem.rows:
            if not self._keeps_divisor_from_zero(graph, p):
                terms, factor = translated(p)
                rows.append(SparseRow(terms, width and width * factor, is_strict))
        objective, factor = translated(problem.objective)
        if self.columns.is_irrational:
            rows = [row for row in rows if not self._is_implied(row)] + self.columns.domains
        return objective, problem.unit / factor, rows

    def _is_implied(self, row: SparseRow) -> bool:
        """Whether the ranges of its terms show it, as they do most conditions on a function's domain."""
        p, width, is_strict = row
        if width is not None or any(len(m) > 2 for m in p) or all(m < (self.size,) and len(m) < 2 for m in p):
            return False
        total = rs.point(0)
        for m, c in p.items():
            ranges = [self.columns.ranges[j] for j in m] or [rs.TRUE]
            part = rs.powered(ranges[0], len(m)) if len({*m}) == 1 else reduce(rs.multiplied, ranges)
            total = rs.added(total, rs.scaled(part, c))
        return total[0] >= (0, is_strict)

    def _keeps_divisor_from_zero(self, graph: Graph, p: Terms) -> bool:
        """Whether a row is a condition a != c that the bounds imply."""
        if p.get(()) != -1 or len(p) != 2 or p[m := max(p)] != 1 or len(m) != 1:
            return False
        if graph[m[0]].operator != "not" or (entry := graph[graph[m[0]].operands[0]]).operator != "in":
            return False
        scale, j = self.columns.image(graph, entry.operands[0])
        self.columns.narrow_by_rows(j)
        return not any(rs.holds(rs.scaled(self.columns.ranges[j], scale), c) for c in entry.data)

    def reals(self) -> frozenset[int]:
        return frozenset(j for j, grid in enumerate(self.graph.denominators) if grid != 1)

    def _rounded_like_checker(self, p: Terms, relation: str = ">=") -> Terms:
        """The checker rounds a fact in integers as it assumes it."""
        if all(self.columns.is_whole(j) for m in p for j in m):
            return rounded(shifted(p, -(relation == ">")))
        return p

    def _find_cones(self, equations: Container[int]) -> dict[int, Restated]:
        """The inequalities that are second-order cones, by their names."""
        if not (self.columns.has_reals and parameters.is_on("cones")):
            return {}
        size, uses = self.size, Counter[tuple[int, ...]]([m for p in self.facts for m in p if len(m) == 2])
        found = {
            name: as_cone(self.columns, p, lambda m: uses[m] > 1)
            for name, p in enumerate(self.facts[1:], 1)
            if name not in equations and any(len(m) == 2 or m >= (size,) for m in p)
        }
        return {name: cone for name, cone in found.items() if cone is not None}

    def _linearized(self, p: Terms, budget: Budget) -> Linearized:
        """Where p >= 0 is convex in a block of its variables, that block gets a column for each square."""
        parts: list[tuple[Polynomial, Polynomial]] = []
        remainder: dict[tuple[int, ...], Rational] = {}
        monomials = [m for m in p if len(m) > 2]
        for block in blocks(p):
            negated = {m: -c for m, c in block.items()}
            found = sum_of_squares(negated, self._switches.columns, budget.charge) if len(block) > 1 else None
            if found is None and self._must_be_convex and len(block) > 1:
                raise Unsupported
            if found is None:
                monomials += block
                continue
            image: dict[tuple[int, ...], Rational] = {}
            for weight, form in found.squares:
                scale, w = self._square(form)
                image[w,] = image.get((w,), 0) - weight * scale
            parts.append((block, image | {m: -c for m, c in found.remainder.items()}))
            remainder.update(found.remainder)
        for m in monomials:
            parts.append(({m: p[m]}, {(self.columns.product(m),): p[m]}))
        linear: dict[tuple[int, ...], Rational] = {m: c for m, c in p.items() if len(m) < 2}
        for _, new in parts:
            linear.update({m: linear.get(m, 0) + c for m, c in new.items() if len(m) == 1})
        terms, factor = cleared(linear)
        return Linearized(terms, factor, parts, {m: c * factor for m, c in remainder.items()})

    def _square(self, form: Mapping[int, Rational]) -> tuple[Rational, int]:
        """A short form in integers is scaled to be an integer, which has better estimators."""
        scale = math.lcm(*[c.denominator for c in form.values()])
        if scale > parameters.WHOLE_FORM_SCALE or not all(map(self.columns.is_whole, form)):
            scale = 1
        j = self.columns.sum({j: c * scale for j, c in form.items()})
        return quotient(1, scale**2), self.columns.product([j, j])

    def _find_sides(self, rows: Sequence[Terms]) -> set[int]:
        """Find which terms need under- and overestimators, as SCIP does by locks.

        A column that some row would have smaller needs underestimators. That passes on to its operands by
        monotonicity. Lists the terms, and returns the defined columns without a side.
        """
        columns = self.columns
        needs: dict[int, set[int]] = {}
        pending: list[tuple[int, int]] = []

        def pass_on(side: int, j: int, slope: Rational) -> None:
            if j >= self.size:
                known = needs.setdefault(j, set())
                for new in {side if slope > 0 else -side} - known if slope else {UNDER, OVER} - known:
                    known.add(new)
                    pending.append((j, new))

        for p in rows:
            for m, c in p.items():
                if m:
                    pass_on(OVER, m[0], c)
        while pending:
            w, side = pending.pop()
            operator, operands, data = self.graph[w]
            for j, weight in zip(operands, data) if operator == "sum" else ():
                pass_on(side, j, weight)
            if w in columns.terms:
                term = whole_term(columns, w, side) or columns.terms[w]
                self.terms += [term] * (not term.sides)
                term.sides = sorted([*term.sides, side])
                for place, j in enumerate(term.operands):
                    pass_on(side, j, term.slope(place, columns.ranges))
                if term.is_switchable:
                    term.switches = self._switches.taken(term.operands[0])
                if isinstance(term, Extreme) and not (term.is_convex or columns.takes_all):
                    raise Unsupported
        self.terms.sort(key=lambda term: (term.column, term.sides))
        return {w for w in range(self.size, len(columns)) if w not in needs}

    def _rows(self, own: Sequence[Terms], budget: Budget) -> Iterator[SparseRow]:
        """The problem's own, the terms' fixed estimators, the equations that define sums, and the bounds."""
        for name, p in enumerate(own, 1):
            budget.charge(4 * len(p))
            yield SparseRow(self._rounded_like_checker(p) if name in self.linearized else p)
        yield from (SparseRow(estimator.terms) for estimator in self._fixed_estimators)
        yield from map(SparseRow, self._equations())
        for w in range(self.size, len(self.columns)):
            for sign, (end, _) in zip((1, -1), self.columns.ranges[w]):
                if abs(end) <= LARGEST:
                    yield bound_row(w, sign, end)

    def _equations(self) -> Iterator[Terms]:
        for w, (operator, operands, data) in enumerate(self.graph.entries):
            if operator == "sum" and w not in self._idle:
                p, _ = cleared({(j,): c for j, c in zip(operands, data)} | {(): data[-1], (w,): -1})
                yield from (p, scaled(p, -1))

    # ---- The proof ----

    def steps(self, bound: Rational | None) -> Iterator[Step]:
        """From the problem's first system to that of `linear`. A fact that changes keeps a `former` name."""
        table = [
            (name, operands, [*map(stated, data)]) for name, operands, data in self.graph.entries[self.size :]
        ]
        if self._from_graph:
            yield restatement(self.graph, None, (), (), None, facts_of(self.exact, bound))
        else:
            yield "define", *table
        for w in range(self.size, len(self.columns)):
            for end in self.columns.stated_ends.get(w, ()):
                yield from self._end_steps(w, end)
            yield range_step(w, self.columns.ranges[w])
        yield from self._switches.steps()
        for name, new in self.linearized.items():
            yield "derive", [[1, 0, name]], self.former(name)
            if name in self._cones:
                yield from self._cones[name].steps(self.former(name), name)
                continue
            total, held = self.tangent_proof(name, None), self._rounded_like_checker(new.terms)
            if name == GOAL or (held == new.terms and len(held) - (() in held) > 1):
                yield "derive", total, name
            else:
                content = math.gcd(*[c for m, c in new.terms.items() if m]) if held != new.terms else 1
                yield "derive", [*total, [content, 0, name]], name, polynomial(held)
        for name, estimator in enumerate(self._fixed_estimators, len(self.facts)):
            yield from estimator.proof(name)
        for name, p in enumerate(self._equations(), len(self.facts) + len(self._fixed_estimators)):
            yield "derive", [[1, 0, "zero", polynomial(p)]], name

    def _end_steps(self, w: int, end: StatedEnd) -> Iterator[Step]:
        """The row is a fact, which the checker may have rounded. The box gets what that says of w."""
        _, operands, data = self.graph[w]
        # The row may be strict.
        forms = (self._rounded_like_checker(end.row, relation) for relation in (">=", ">"))
        name = self.facts.index(held := next(p for p in forms if p in self.facts[1:]), 1)
        rest = {(w,): 1, (): -data[-1]} | {(j,): -c for j, c in zip(operands, data)}
        yield CLEAR_LEMMA
        yield "derive", [[1, 0, name], *zero(rest, quotient(held[operands[0],], data[0]))], LEMMA
        yield "enclose", "bounds", LEMMA, [w, end.sign, stated(end.value)]

    def former(self, name: int) -> int:
        """The name under which a proof has a fact of `exact`."""
        return LEMMA - 1 - name if name in self.linearized else name

    def tangent_proof(self, name: int, point: Sequence[Rational] | None) -> Proof:
        """A linearized fact's linear form, less the tangent of its remainder at a point, or else at zero."""
        new = self.linearized[name]
        proof: Proof = [[new.factor, 0, self.former(name)]]
        for old, image in new.parts:
            proof += zero({m: image.get(m, 0) - old.get(m, 0) for m in {**old, **image}}, new.factor)
        for weight, form in dominant_squares(new.remainder):
            offset = 0 if point is None else sum([c * point[j] for j, c in form.items()])
            proof += square({(j,): c for j, c in form.items()} | {(): -offset}, weight)
        return proof


class _LinearProblem(Problem):
    """Its objective takes the values of the exact one, times a factor."""

    def __init__(self, formulation: Formulation, rows: Sequence[SparseRow]) -> None:
        self._exact, self._factor = formulation.exact, formulation.goal.factor
        objective, unit = scaled(formulation.goal.terms, -1), self._exact.unit / self._factor
        super().__init__(len(formulation.columns), objective, rows, formulation.reals(), unit)

    def attainable(self, bound: Rational) -> int:
        return self._factor * self._exact.attainable(quotient(bound, self._factor))

    def level_below(self, value: Rational) -> int:
        return self._factor * self._exact.level_below(quotient(value, self._factor))

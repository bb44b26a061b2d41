"""Finishes a node on which the objective is as good as convex, by a compiled search in a reduced basis.

Wide ranges leave a thin set of good points along the active rows, in which splits of the box find nothing.
"""

import math
from fractions import Fraction

from intquad.algebra.lattice import dot, inverse, product, transpose
from intquad.certificate.notation import GOAL, LEMMA, Proof, form, side_form
from intquad.engines.search import thresholds as tuned
from intquad.engines.search.context import Context
from intquad.engines.search.node import Node
from intquad.model.terms import at_most, combine, from_row, hessian, multiply, to_row, translate
from intquad.relaxations.convex import _kernel
from intquad.relaxations.convex.basin import Basin, Descent
from intquad.relaxations.convex.squares import short_squares
from intquad.relaxations.convex.thresholds import MAX_BITS, MAX_BOX_BITS


class GiveUp(Exception):
    """The work allowed is spent, or doubles cannot hold the problem."""


class BasinSearch:
    """Works on a copy of a bounded quadratic node without curves, and needs a level."""

    def __init__(self, context: Context, node: Node, allowed: float) -> None:
        self.context, self.original, self.node = context, node, node.copy()
        self.allowed, self.spent = allowed, 0

    @property
    def level(self) -> int:
        assert self.context.incumbent.level is not None
        return self.context.incumbent.level

    def run(self) -> bool:
        """Says if the node is closed. The search rises by trial levels, as its cost is steep in the level."""
        try:
            basin = self._prepare()
            constant = self.node.objective.get((), 0)
            height = basin.first_height(
                max(self.level - constant - basin.value, 1), self.context.budget.check
            )
            while True:
                before, trial = self.spent, constant + math.ceil(basin.value + height)
                lattice = Lattice(self, basin, height)
                lattice.search(trial)
                if self.level <= trial:
                    break
                is_slight = self.spent - before <= tuned.SLIGHT_TRIAL
                height *= tuned.TRIAL_GROWTH ** (1 / self.node.size) * (
                    tuned.SLIGHT_GROWTH if is_slight else 1
                )
        except GiveUp:
            return False
        if self.node.notes is not None:
            self.allowed = math.inf
            self.context.flush(self.original)
            lattice.prove()
            self.context.flush(self.node)
        return True

    def spend(self) -> None:
        self.spent += 1
        self.context.budget.spend()
        if self.spent > self.allowed:
            raise GiveUp

    def _prepare(self) -> Basin:
        node = self.node
        if fixed := {i: a for i, (a, b) in enumerate(zip(node.lo, node.hi)) if a == b}:
            node.fix(fixed)
        widths = [b - a for a, b in zip(node.lo, node.hi)]
        if min(widths) <= 0:
            raise GiveUp
        node.shift([(a + b) // 2 for a, b in zip(node.lo, node.hi)])
        rows, f = node.all_rows(), node.objective
        self.reaches = [(node.range(row[:-1])[1] or 0) + row[-1] for row in rows]
        level = self.level - f.get((), 0)
        numbers = [
            level,
            *widths,
            *self.reaches,
            *(c for m, c in f.items() if m),
            *(a for r in rows for a in r),
        ]
        if max(map(abs, numbers)) >> MAX_BITS:
            raise GiveUp
        slopes = list(to_row(f, node.size)[:-1])
        for _ in range(1 + node.size**2 // tuned.DESCENT_SQUARE):
            self.spend()
        descent = Descent(hessian(f, node.size), slopes, rows, self.reaches, widths)
        basin = descent.find_basin(level)
        if (t := descent.rounded()) is not None and node.contains(t):
            self.context.offer(node, t)
        if basin is None:
            raise GiveUp
        self._add_products(basin)
        return basin

    def _add_products(self, basin: Basin) -> None:
        """Make the constraint weight * level - convex >= 0, about the integer point `base`."""
        node, products = self.node, []
        for y, row, reach, name in zip(
            basin.weights, basin.rows, self.reaches, [*node.rows, *[None] * 2 * node.size]
        ):
            if y > 0:
                fraction, e = math.frexp(y)
                products.append((int(fraction * 2**53) >> 13, e - 40, row, at_most(row, reach), name))
        least = min([0, *(e for _, e, *_ in products)])
        self.weight = 2 << -least
        self.proof: Proof = [[self.weight, 0, GOAL]]
        parts = [(self.weight, node.objective)]
        for m, e, row, rest, name in products:
            self.proof.append([m, e + 1 - least, name or form(row), form(rest)])
            parts.append((-m << (e + 1 - least), multiply(from_row(row), from_row(rest))))
        self.base = [round(x) for x in basin.point]
        self.convex = translate(combine(parts), self.base)


class Lattice:
    """The node in coordinates z, with t = base + U z, that are reduced for the points up to some height.

    There the constraint implies 2^exponent (weight * level - constant - slopes.z) >= |factor z|^2.
    """

    def __init__(self, owner: BasinSearch, basin: Basin, height: float) -> None:
        self.owner, self.node, size, convex = owner, owner.node, owner.node.size, owner.convex
        for _ in range(size**3 // tuned.REDUCTION_CUBE):
            owner.spend()
        T = basin.basis(height)
        owner.spend()
        self.U = U = transpose(T)
        self.V = inverse(U)
        owner.spend()
        H = product(product(T, [[h // 2 for h in row] for row in hessian(convex, size)]), U)
        images = product([row[:-1] for row in basin.rows], U)
        self.rows = [(*image, dot(row, owner.base) + row[-1]) for image, row in zip(images, basin.rows)]
        ranges = [[(end or 0) - dot(row, owner.base) for end in self.node.range(row)] for row in self.V]
        lo, hi = [a for a, _ in ranges], [b for _, b in ranges]
        if max(map(abs, lo + hi)) >> MAX_BOX_BITS:
            raise GiveUp
        try:
            if (squares := short_squares(H)) is None:
                raise GiveUp
            self.squares, self.unit = squares, Fraction(2) ** squares.exponent
            slopes = [dot(row, to_row(convex, size)) * self.unit for row in T]
            self.kernel = _kernel.Enumeration(squares.factor, slopes, self.rows, lo, hi)
            float(self._room(owner.level))
        except OverflowError:
            raise GiveUp from None

    def _room(self, level: int) -> int:
        return math.ceil((self.owner.weight * level - self.owner.convex.get((), 0)) * self.unit)

    def _point(self, z: list[int]) -> list[int]:
        return [dot(row, z) + b for row, b in zip(self.U, self.owner.base)]

    def search(self, trial: int) -> None:
        """Offer every point that reaches both the trial level and the true one."""
        owner = self.owner

        def visit(z: list[int]) -> int:
            if self.node.contains(t := self._point(z)):
                owner.context.offer(self.node, t)
            return self._room(min(trial, owner.level))

        self.kernel.run(self._room(min(trial, owner.level)), visit, owner.spend)

    def prove(self) -> None:
        """Write the search at the final level as a tree of splits."""
        node, owner, (exponent, _, remainder) = self.node, self.owner, self.squares
        self.name = name = node.new_name()
        node.note("let", name, owner.proof)
        node.note("keep", [GOAL, name, *node.rows])
        node.note("shift", owner.base)
        node.note("basis", name + 1, self.U, self.V)
        names = [*node.rows, *range(name + 1, name + 1 + 2 * node.size)]
        # The new basis divides each constraint by its content, and makes a side of a row in one variable.
        self.factors = [k if len(f := form(row)) != 3 else f for k, row in zip(names, self.rows)]
        terms: Proof = [[math.gcd(*[c for m, c in owner.convex.items() if m]), max(exponent, 0), name]]
        for i, row in enumerate(remainder):
            terms.append([2 * row[i] - sum(map(abs, row)), 0, "square", [0, i, 1]])
            terms += [[abs(c), 0, "square", [0, j, c // abs(c), i, 1]] for j, c in enumerate(row[:i]) if c]
        node.note("let", name, terms)
        self.kernel.run(self._room(owner.level), self._refute, owner.spend, self)

    def split(self, i: int, sign: int, value: int) -> None:
        if len(self.node.notes or ()) > 1000:
            self.owner.context.flush(self.node)
        self.node.note("split", LEMMA, side_form(i, -sign, value - sign))

    def leaf(self, touching: list[float] | None, multipliers: list[tuple[int, float]]) -> None:
        terms: Proof = [] if touching is None else [[1, min(self.squares.exponent, 0), self.name]]
        for u, row in zip(touching or (), self.squares.factor):
            terms.append([1, 0, "square", form((*row, -int(u)))])
        for place, y in multipliers:
            fraction, e = math.frexp(y)
            terms.append([int(fraction * 2**53), e - 53, self.factors[place]])
        self.node.close(terms)

    def _refute(self, z: list[int]) -> int:
        failing = [factor for factor, row in zip(self.factors, self.rows) if dot(row, z) + row[-1] < 0]
        self.node.close([[1, 0, failing[0] if failing else GOAL]])
        return self._room(self.owner.level)

"""Strictly convex objectives: LLL reduction against the form, then Schnorr-Euchner enumeration."""

import math
from operator import mul
from typing import TYPE_CHECKING

from ..algebra.cones import solve_linear
from ..algebra.forms import decompose
from ..algebra.lattice import inverse, product, reduce_gram, transpose
from ..model.terms import evaluate, hessian, to_row
from .node import GOAL, LEMMA, Node, form, side_form

if TYPE_CHECKING:
    from .tree import Search

MAX_SIZE = 100
MAX_REJECTIONS = 100
"""After this many infeasible points the constraints matter, and the general search takes over."""


class _Constrained(Exception):
    pass


def enumerate_ellipsoid(search: "Search", node: Node) -> bool:
    """Solve the node if its objective is definite and its constraints hardly matter. Says if it did."""
    k = node.size
    if not 1 < k <= MAX_SIZE or any(node.objective.get((i, i), 0) <= 0 for i in range(k)):
        return False
    H = hessian(node.objective, k)
    if node.is_bounded and not _is_worth_trying(node, H):
        return False
    try:
        U = transpose(reduce_gram(H))
    except ValueError:
        return False
    V = inverse(U)
    reduced = node.copy()
    reduced.rebase(U, V)
    ellipsoid = Ellipsoid(search, reduced)
    forms = product([row[:-1] for row in ellipsoid.forms], V)
    squares = [
        [w, 0, "square", form([*a, row[-1]])] for w, a, row in zip(ellipsoid.weights, forms, ellipsoid.forms)
    ]
    node.raise_bound(-(-ellipsoid.least // ellipsoid.scale), [[ellipsoid.scale, 0, GOAL], *squares])
    try:
        ellipsoid.enumerate(k - 1, ellipsoid.least)
    except _Constrained:
        return False
    if node.notes is not None:
        search.flush(node)
        ellipsoid.prove()
    return True


def _is_worth_trying(node: Node, H: list[list[int]]) -> bool:
    """The relaxation is exact for a separable form, and better when the centre is not feasible."""
    if all(row.count(0) == len(row) - 1 for row in H) or max(b - a for a, b in zip(node.lo, node.hi)) < 4:
        return False
    centre = solve_linear(H, [-c for c in to_row(node.objective, node.size)[:-1]])
    return centre is not None and node.contains([round(x) for x in centre])


class Ellipsoid:
    """scale * f(t) = least + sum of weights[i] * forms[i](t)^2, where form i has t_i and later variables."""

    def __init__(self, search: "Search", node: Node) -> None:
        self.search, self.node = search, node
        *c, constant = to_row(node.objective, node.size)
        bordered = [[*row, b] for row, b in zip(hessian(node.objective, node.size), c)] + [[*c, 2 * constant]]
        squares = decompose(bordered)
        denominator = math.lcm(*[weight.denominator for weight in squares.weights])
        *self.weights, self.least = [int(weight * denominator) for weight in squares.weights]
        self.forms, self.scale = squares.forms[:-1], 2 * denominator
        self.t = [0] * node.size + [1]
        self.rejections = self.visits = 0

    def _offset(self, i: int) -> int:
        """Form i at t_i = 0, with the later variables as they stand."""
        return sum(map(mul, self.forms[i][i + 1 :], self.t[i + 1 :]))

    def _visit(self) -> None:
        self.visits += 1
        if self.visits % 64 == 0:
            self.search.budget.spend()

    def enumerate(self, i: int, used: int) -> None:
        """Try the values of t_i from the centre outwards, while the level allows."""
        self._visit()
        if i < 0:
            if self.node.contains(self.t[:-1]):
                self.search.offer(self.node, self.t[:-1])
                return
            self.rejections += 1
            if self.rejections > MAX_REJECTIONS:
                raise _Constrained
            return
        a, b, weight, incumbent = self.forms[i][i], self._offset(i), self.weights[i], self.search.incumbent
        value = (a - 2 * b) // (2 * a)
        step = 1 if a * value + b <= 0 else -1
        while True:
            total = used + weight * (a * value + b) ** 2
            if incumbent.level is not None and total > self.scale * incumbent.level:
                return
            self.t[i] = value
            self.enumerate(i - 1, total)
            value += step
            step = -step - (1 if step > 0 else -1)

    def prove(self) -> None:
        """Write the enumeration at the final level as a tree of splits."""
        node = self.node
        names = [node.new_name() for _ in self.forms]
        node.note("let", names[0], [[self.scale, 0, GOAL]])
        for i, name in enumerate(names[1:]):
            node.note("let", name, [[1, 0, names[i]], [self.weights[i], 0, "square", form(self.forms[i])]])
        room = self.scale * (self.search.incumbent.level or 0) - self.least
        if room >= 0:  # Otherwise the bound of the centre has closed the node.
            self._refute(node.size - 1, room, names)
        self.search.flush(node)

    def _refute(self, i: int, room: int, names: list[int]) -> None:
        node, t = self.node, self.t
        self._visit()
        if i < 0:
            failing = [name for name, row in node.rows.items() if sum(map(mul, row, t)) < 0]
            failing += [name for name, curve in node.curves.items() if evaluate(curve, t) < 0]
            node.close([[1, 0, name] for name in failing[:1]])
            return
        if len(node.notes or ()) > 1000:
            self.search.flush(node)
        a, b, weight = self.forms[i][i], self._offset(i), self.weights[i]
        reach = math.isqrt(room // weight)
        low, high = -((reach + b) // a), (reach - b) // a
        node.note("split", LEMMA, side_form(i, 1, low))
        node.close([[1, 0, names[i]], [weight * a * a, 0, "square", side_form(i, 1, low - 1)]])
        for t[i] in range(low, high + 1):
            node.note("split", LEMMA, side_form(i, 1, t[i] + 1))
            self._refute(i - 1, room - weight * (a * t[i] + b) ** 2, names)
        node.close([[1, 0, names[i]], [weight * a * a, 0, "square", side_form(i, 1, high + 1)]])

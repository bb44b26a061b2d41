"""Enumerates the integer points of an ellipsoid that holds all points which meet the goal.

The basis is reduced against the ellipsoid's form (Lenstra, Lenstra and Lovasz, 1982). A Cholesky factor then
writes the ellipsoid as

    f_1(t')^2 + ... + f_k(t')^2 <= room,

where the affine form f_i involves only t'_i and later variables. So once the later ones are fixed, t'_i lies
in an interval (Fincke and Pohst, 1985). Its values are tried from the middle outwards, and the room shrinks
with each better point (Schnorr and Euchner, 1994).

All that is done in doubles, with a proven bound on their error, by _ellipsoid.pyx. Where they do not suffice
it is done here in integers, and so is the factor from which cuts are made. Points are always judged exactly.

A certificate gets the ellipsoid and the basis, and the checker walks the points for itself. An ellipsoid with
too many points still bounds the objective, and any linear form.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from operator import mul
from typing import Any, NamedTuple

from intquad import parameters
from intquad.exact.lattice import Matrix, dot, inverse, product, rational_inverse, reduce_gram, transpose
from intquad.exact.linear import nearest_solution
from intquad.model.terms import (
    Row,
    Terms,
    combine,
    evaluate,
    from_row,
    hessian,
    multiply,
    scaled,
    shifted,
    to_row,
)
from intquad.nodes.lattice import LatticeNode
from intquad.nodes.lattice_context import LatticeContext
from intquad.proof.notation import GOAL, Proof, form
from intquad.techniques.subsolve._ellipsoid import Imprecise, Walk


class _Factor(NamedTuple):
    """With z = (t', 1), 2^raised (2 p(base) - 2 p(t)) is 2^dropped (|forms z|^2 + least) + the remainder."""

    forms: Matrix
    least: int
    remainder: list[tuple[int, list[int]]]
    """Pairs (w, row) with w >= 0, for the sum of w (row.z)^2."""
    dropped: int
    raised: int


class Ellipsoid:
    """The constraint weight * level + p(t) >= 0, for a strictly concave quadratic p. `proof` adds up to it.

    In the reduced coordinates t' = V (t - base), with U the inverse of V, it implies that the sum of
    forms[i](t')^2 is at most `room()`. Making one raises the node's bound to the level at which the room is
    zero.
    """

    def __init__(
        self,
        context: LatticeContext,
        node: LatticeNode,
        p: Terms,
        weight: int,
        proof: Proof,
        start: Matrix | None = None,
    ) -> None:
        """Raises ValueError if p is not strictly concave. The rows of `start` are a basis to reduce from."""
        self.context, self.node, self._p, self._weight, self._proof = context, node, p, weight, proof
        self.trial_level: int | None = None
        """A lower level to look for points at, on a copy of a node."""
        self._walk: Walk | None = None
        try:
            self._walk = walk = Walk(p, node.size)
        except Imprecise:
            self.U, self.base = _reduce_exactly(context, p, node.size, start)
            self._height = evaluate(p, self.base)
            rise = -(self._factor.least << self._factor.dropped) >> self._factor.raised + 1
        else:
            context.charge(walk.work / parameters.ELLIPSOID_DOUBLES)
            self.base, self._height, rise = walk.base, walk.height, walk.rise()
        self._name = node.new_name()
        bound = -((self._height + rise) // weight)
        if node.bound is None or bound > node.bound:
            if node.notes is not None:
                node.note("floor", bound, [self._step()])
            node.bound = bound

    @cached_property
    def U(self) -> Matrix:
        assert self._walk is not None
        return transpose(self._walk.basis())

    @cached_property
    def V(self) -> Matrix:
        return inverse(self.U)

    def _step(self) -> tuple[Any, ...]:
        return "ellipsoid", self._proof, [self.base, self.U, self.V]

    @cached_property
    def _factor(self) -> _Factor:
        k, T = self.node.size, transpose(self.U)
        H = [[-h for h in row] for row in hessian(self._p, k)]
        slopes = [dot(row, self.base) - s for row, s in zip(H, to_row(self._p, k))]
        G, c = product(product(T, H), self.U), [dot(row, slopes) for row in T]
        lengths = [G[i][i].bit_length() for i in range(k)]
        exponent = 2 * (min(lengths) - parameters.ELLIPSOID_PRECISION - k // 2) - max(lengths)
        dropped, raised = max(exponent, 0), max(-exponent, 0)
        B = [[a << raised for a in row] for row in (*([*row, b] for row, b in zip(G, c)), [*c, 0])]
        return _Factor(*_squares(B, dropped, self.context.budget.check), dropped, raised)

    @property
    def forms(self) -> Matrix:
        return self._factor.forms

    def _depth(self) -> int:
        """How far p may lie under p(base) at the present level."""
        level = self.context.view.level or 0
        level = level if self.trial_level is None else min(level, self.trial_level)
        return self._weight * level + self._height

    def room(self) -> int:
        """The squared radius at the present level, rounded up."""
        factor = self._factor
        return -(-(2 * self._depth() << factor.raised) >> factor.dropped) - factor.least

    def _square(self, m: int, row: Sequence[int]) -> list[Any]:
        """A certificate's term m row(t')^2, in the node's own coordinates."""
        return [m, 0, "square", form(self._outer(row))]

    def _outer(self, row: Sequence[int]) -> list[int]:
        """A row on t' as a row on t."""
        normal = [0] * len(self.V)
        for a, other in zip(row, self.V):
            if a:
                normal = [b + a * c for b, c in zip(normal, other)]
        return [*normal, row[-1] - dot(normal, self.base)]

    @cached_property
    def _lemma(self) -> int:
        """The name of the constraint that bounds the forms' squares. It is derived on first use."""
        rest = [self._square(w, row) for w, row in self._factor.remainder if w]
        self.node.lemma(self._name, self._proof)
        self.node.lemma(self._name, [[2 << self._factor.raised, 0, self._name], *rest])
        return self._name

    def _tangent(self, multiple: int, touching: Sequence[int]) -> Proof:
        """A proof of the tangent plane where forms[i] = touching[i] / multiple.

        It is multiple^2 times the constraint, plus the squares of multiple * forms[i] - touching[i].
        """
        rows = [[*(multiple * a for a in f[:-1]), multiple * f[-1] - m] for f, m in zip(self.forms, touching)]
        return [[multiple**2, -self._factor.dropped, self._lemma], *(self._square(1, row) for row in rows)]

    def visit_bits(self) -> float:
        """The binary logarithm of the number of nodes that the enumeration will visit, estimated.

        By the Gaussian heuristic, the nodes at depth d number about the volume of the ellipsoid's projection
        on its last d coordinates.
        """
        if self._walk is None:
            radius = math.log2(max(self.room(), 1)) / 2
            axes = [radius - math.log2(row[i]) for i, row in enumerate(self.forms)]
        else:
            axes = self._walk.axis_bits(self._depth())
        most = bits = 0.0
        for dimension, axis in enumerate(reversed(axes), 1):
            bits += axis
            most = max(
                most,
                bits + (dimension / 2 * math.log(math.pi) - math.lgamma(dimension / 2 + 1)) / math.log(2),
            )
        return most + math.log2(self.node.size) / 2

    def enumerate(self, visits: float = math.inf, rejections: float = math.inf) -> bool:
        """Offer the feasible points, nearest the centre first. Says if it finished, which closes the node.

        It stops after `visits` nodes, or `rejections` infeasible points.
        """
        context, node = self.context, self.node
        try:
            for t in (
                self._points(visits) if self._walk is None else self._points_in_doubles(self._walk, visits)
            ):
                if t is None:
                    return False
                if node.contains(t):
                    context.offer(node, t)
                elif (rejections := rejections - 1) < 0:
                    return False
        except Imprecise:
            self._walk, self.U = None, self.U
            return self.enumerate(visits, rejections)
        if node.notes is not None:
            node.note(*self._step())
        return True

    def _points_in_doubles(self, walk: Walk, visits: float) -> Iterator[list[int] | None]:
        """The points, as the level falls. None says that the visits are used up."""
        context, first = self.context, []
        if context.view.level is None and visits == math.inf:
            yield from (
                first := _likely_best(walk, 1 if context.view.pool.ties else context.view.pool.copies)
            )
        walk.begin()
        while not walk.is_done:
            before = walk.visits
            until = int(min(before + parameters.COMPILED_VISITS_PER_ROUND, visits + 1))
            t = walk.advance(None if context.view.level is None else self._depth(), until)
            context.budget.spend((walk.visits - before) // parameters.COMPILED_VISITS_PER_ROUND)
            if walk.visits > visits:
                yield None
            elif t is not None and t not in first:
                context.charge(len(self._p) + self.node.size * 4 + walk.visits - before)
                yield t

    def _points(self, visits: float) -> Iterator[list[int] | None]:
        """The same as `_points_in_doubles`, in exact integers."""
        context, forms, k = self.context, self.forms, self.node.size
        z, count = [0] * k + [1], 0
        room = math.inf if context.view.level is None else self.room()

        def descend(i: int, used: int) -> Iterator[list[int] | None]:
            """Try the values of t'_i in zigzag order. The squares of the later forms add up to `used`."""
            nonlocal count, room
            if (count := count + 1) > visits:
                yield None
            if count % parameters.VISITS_PER_ROUND == 0:
                context.budget.spend()
            if i < 0:
                yield [sum(map(mul, row, z), b) for row, b in zip(self.U, self.base)]
                room = math.inf if context.view.level is None else self.room()
                return
            a, b = forms[i][i], sum(map(mul, forms[i][i + 1 :], z[i + 1 :]))
            z[i] = (a - 2 * b) // (2 * a)
            step = 1 if a * z[i] + b <= 0 else -1
            while (total := used + (a * z[i] + b) ** 2) <= room:
                yield from descend(i - 1, total)
                z[i] += step
                step = -step - (1 if step > 0 else -1)

        return descend(k - 1, 0)

    @cached_property
    def _inverse(self) -> tuple[Matrix, int]:
        return rational_inverse([row[:-1] for row in self.forms])

    def _shares(self, normal: Sequence[int]) -> tuple[list[int], int, int]:
        """(s, c, d) for which d normal.t is c plus the sum of s[i] * forms[i]."""
        numerators, denominator = self._inverse
        (shares,) = product(product([normal], self.U), numerators)
        centre = denominator * dot(normal, self.base) - dot(shares, [row[-1] for row in self.forms])
        return shares, centre, denominator

    def extent(self, normal: Sequence[int]) -> tuple[int, int]:
        """The least and greatest integer values of normal.t on the ellipsoid."""
        shares, centre, denominator = self._shares(normal)
        reach = math.isqrt(max(self.room(), 0) * dot(shares, shares))
        return -((reach - centre) // denominator), (centre + reach) // denominator

    def confine(self, normal: Sequence[int]) -> None:
        """Add the rows that keep a primitive form within its extent, where the box does not."""
        node = self.node
        self.context.budget.check()
        for sign, end, known in zip((1, -1), self.extent(normal), node.range(normal)):
            if known is None or sign * (end - known) > 0:
                row = (*(sign * a for a in normal), -sign * end)
                node.cut(row, *self._exclude(row))

    def _exclude(self, row: Row) -> tuple[tuple[int, int], Proof]:
        """The weight and the proof with which `node.cut` adds a row that holds on the ellipsoid.

        The proof is the tangent plane at which row = -1 touches an enlarged ellipsoid. The exact point of
        contact has long numbers. A rounded one is used if its error, bounded on the box, leaves the sum
        negative.
        """
        if self.node.notes is None:
            return (1, 0), []
        shares, centre, denominator = self._shares(row[:-1])
        distance, multiple = centre + denominator * (row[-1] + 1), dot(shares, shares)
        touching, weight = [-distance * a for a in shares], 2 * distance * denominator * multiple
        short = 1 << parameters.ELLIPSOID_PRECISION
        near, light = [m * short // multiple for m in touching], weight * short**2 // multiple**2
        *slopes, constant = self._outer([-2 * short * dot(near, column) for column in zip(*self.forms)])
        most = self.node.range([a - light * b for a, b in zip(slopes, row)])[1]
        constant += short**2 * self.room() + dot(near, near) - light * (row[-1] + 1)
        if most is not None and most + constant < 0:
            return (light, 0), self._tangent(short, near)
        return (weight, 0), self._tangent(multiple, touching)


def enclose(
    context: LatticeContext,
    node: LatticeNode,
    terms: Proof,
    known: dict[int, Terms] | None = None,
    start: Matrix | None = None,
) -> Ellipsoid | None:
    """The ellipsoid that a proof's terms add up to, or None if their sum is not strictly concave.

    The first term is the goal's. `known` has the constraints that the terms name, the goal without its level;
    by default, the goal and the node's linear rows. `start` is a basis to reduce from.
    """
    if known is None:
        known = {GOAL: scaled(node.objective, -1)} | {name: from_row(row) for name, row in node.rows.items()}

    def polynomial(factor: Any) -> Terms:
        if isinstance(factor, int):
            return known[factor]
        return {(): factor[0], **{(i,): a for i, a in zip(factor[1::2], factor[2::2])}}

    def expand(first: Any, second: Any = None) -> Terms:
        if second is None:
            return polynomial(first)
        p = polynomial(second)
        return multiply(p, shifted(p, -(first == "gap")) if isinstance(first, str) else polynomial(first))

    least = min(term[1] for term in terms)
    parts = [(m << (e - least), expand(*factors)) for m, e, *factors in terms]
    try:
        return Ellipsoid(context, node, combine(parts), parts[0][0], terms, start)
    except ValueError:
        return None


def _likely_best(walk: Walk, count: int) -> list[list[int]]:
    """The best points of a short walk, as doubles rank them.

    Judging these first spares the exact values of the points that they would have replaced.
    """
    found: list[tuple[int, list[int]]] = []
    count = min(count, parameters.LIKELY_POINTS)
    walk.begin()
    while t := walk.advance(found[-1][0] if len(found) == count else None, parameters.LIKELY_VISITS):
        found = sorted([*found, (walk.estimate(), t)])[:count]
    return [t for _, t in found]


def _reduce_exactly(
    context: LatticeContext, p: Terms, k: int, start: Matrix | None
) -> tuple[Matrix, list[int]]:
    """A matrix whose columns are a reduced basis, and an integer point near the centre."""
    H = [[-h for h in row] for row in hessian(p, k)]
    context.charge(_reduction_work(H))
    if start is None:
        T = reduce_gram(H, context.budget.check)
    else:
        T = product(reduce_gram(product(product(start, H), transpose(start)), context.budget.check), start)
    U, slopes = transpose(T), to_row(p, k)
    centre = nearest_solution(product(product(T, H), U), [dot(row, slopes) for row in T]) or [0] * k
    return U, [dot(row, centre) for row in U]


def _reduction_work(H: Matrix) -> float:
    """What long numbers add to the exact reduction of a form, in operations on short ones.

    Gram-Schmidt takes k^3 / 6 steps on minors, which have on average a quarter of the determinant's bits.
    """
    words = sum(abs(row[i]).bit_length() for i, row in enumerate(H)) / 4 / 30
    return len(H) ** 3 / 6 * words**2 / 8 if words > parameters.ELLIPSOID_LONG_WORDS else 0


def _squares(
    B: Matrix, bits: int, check: Callable[[], None]
) -> tuple[Matrix, int, list[tuple[int, list[int]]]]:
    """Cholesky's method in short integers, for a matrix that is definite but for its last row. Spoils B.

    Returns triangular forms F, a constant c and pairs (w, row) with w >= 0, such that where z ends in 1,
    z'Bz = 2^bits (|F z|^2 + c) + the sum of w (row.z)^2.
    """
    n, forms, remainder = len(B), [], []

    def leave(weight: int, i: int, j: int) -> None:
        row = [0] * n
        row[i] = row[j] = 1
        remainder.append((weight, row))

    for i, row in enumerate(B[:-1]):
        check()
        pivot = math.isqrt(max(row[i] >> bits, 0)) - n
        if pivot <= 0:
            raise ValueError("the form is too close to singular")
        parts = [divmod(a, pivot << bits) for a in row[i + 1 :]]
        tail = [quotient for quotient, _ in parts]
        forms.append([0] * i + [pivot, *tail])
        leave(row[i] - (pivot**2 << bits) - sum(rest for _, rest in parts), i, i)
        for j, (quotient, rest) in enumerate(parts, i + 1):
            leave(rest, i, j)
            B[j][j:] = [a - (quotient << bits) * b for a, b in zip(B[j][j:], tail[j - i - 1 :])]
            B[j][j] -= rest
    leave(B[-1][-1] % (1 << bits), n - 1, n - 1)
    return forms, B[-1][-1] >> bits, remainder

"""The least value of a polynomial on the integer points of a polytope, by bounds on blocks.

The lattice is reduced against the polytope, which then fills a fixed share of its box. The box is halved into
blocks, the one with the least Taylor bound first. A block on which a coordinate is fixed starts anew, in one
dimension less. Convex sets enter by their cuts.

The bounds hold for every polynomial, so the answer does. If the polynomial is nowhere positive at the
region's integer points, the number of blocks has a bound that is polynomial in 1 / epsilon and does not
depend on the digits: docs/paper.md has the proof.
"""

import heapq
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from flint import fmpz_mat, fmpz_mpoly, fmpz_mpoly_ctx

from intquad.exact.frame import Frame
from intquad.exact.lattice import Matrix, dot, transpose
from intquad.exact.simplex import ExactLP
from intquad.fptas.affine import Point, Span, Steps, satisfies, span_over, tightened, unit
from intquad.fptas.chords import Shape, exact_shape
from intquad.fptas.flint_polynomials import integer_multiples
from intquad.fptas.polytope import Polytope, polytope_of
from intquad.fptas.products import BasicProblem
from intquad.fptas.region import Region, some_point
from intquad.model.display import assignments
from intquad.model.errors import InputError
from intquad.model.polynomial import Polynomial
from intquad.model.terms import Row, at_least, at_most
from intquad.tree.budget import Budget
from intquad.tree.pool import sufficient_bound

LAG = 12
"""No coordinate is halved more often than another by over so many times. The count of blocks rests on it."""


class _Expansion:
    """A polynomial in the coordinates of a frame."""

    def __init__(self, polynomial: fmpz_mpoly, frame: Frame) -> None:
        ring = fmpz_mpoly_ctx.get(("t", frame.size))
        self.letters = ring.gens()
        forms = [
            sum([a * t for a, t in zip(entries, self.letters)], ring.constant(entries[-1]))
            for entries in zip(*frame.columns, frame.origin)
        ]
        terms = polynomial.compose(*forms, ctx=ring).to_dict()
        self.degree = int(max(map(sum, terms), default=0))
        self.doubled = ring.from_dict({m: c << (self.degree - int(sum(m))) for m, c in terms.items()})
        """2^degree times the polynomial, as one in 2t. The centre of a box is then an integer point."""


@dataclass(frozen=True)
class _Block:
    """The part of the polytope in a box, in the coordinates of a frame."""

    frame: Frame
    expansions: list[_Expansion]
    """Of the polynomial, and then of the negative of each of its parts."""
    polytope: Polytope
    box: list[Span]
    halvings: tuple[int, ...]
    """For each coordinate, since the lattice was reduced."""


@dataclass(frozen=True)
class _Estimate:
    """What the Taylor expansion at the centre of its box says of a block."""

    low: int
    high: int
    corner: Point
    """The vertex at which the linear part is least."""
    errors: list[int]
    """For each coordinate, its share in what the terms of higher degree may add."""


def _estimate(expansion: _Expansion, block: _Block) -> _Estimate:
    """Bound a polynomial on a block, by its Taylor expansion at the centre.

    With the box scaled to [-1, 1]^k, each term of higher degree lies between its coefficient c and -c, or
    between c and 0 if its exponents are even. The linear part is least at a vertex of the block. The terms up
    to degree two, with the bordered matrix M, may have a better bound together.
    """
    box, degree = block.box, expansion.degree
    taylor = expansion.doubled.compose(*[(a + b) + (b - a) * t for (a, b), t in zip(box, expansion.letters)])
    # What terms can take off the value: `fall` for those past degree one, and `tail` for those past two.
    constant = fall = tail = spread = 0
    M = [[0] * (len(box) + 1) for _ in range(len(box) + 1)]
    slope, errors = [0] * len(box), [0] * len(box)
    for powers, coefficient in zip(taylor.monoms(), taylor.coeffs()):
        exponents, c = [*map(int, powers)], int(coefficient)
        order = sum(exponents)
        if order <= 2:
            i, j = [*[i for i, e in enumerate(exponents) for _ in range(e)], -1, -1][:2]
            M[i][j] += c
            M[j][i] += c
        if not order:
            constant = c
            continue
        spread += (size := abs(c))
        if order == 1:
            slope[exponents.index(1)] = c
            continue
        if c < 0 or any(e & 1 for e in exponents):
            fall += size
            tail += size * (order > 2)
        errors = [error + e * size for error, e in zip(errors, exponents)]
    gradient = [c // (b - a) for c, (a, b) in zip(slope, box)]
    form = [*[2 * g for g in gradient], -dot(gradient, [a + b for a, b in box])]
    least, corner = min((dot(form, vertex) // vertex[-1], vertex) for vertex in block.polytope.vertices)
    low = constant + max(least, -sum(map(abs, slope))) - fall
    if (completed := _without_square(M)) is not None:
        low = max(low, completed - tail)
    low = max(low, _over_pairs(M, block) - tail)
    return _Estimate(-(-low >> degree), (constant + spread) >> degree, corner, errors)


def _without_square(M: Matrix) -> int | None:
    """A lower bound on (u, 1)' M (u, 1) / 2 over [-1, 1]^k, or None if no square is positive.

    It completes the greatest square, drops it, and bounds each other term by itself.
    """
    last = len(M) - 1
    pivot, row = max((M[i][i], M[i]) for i in range(last))
    if pivot <= 0:
        return None
    total = pivot * M[last][last] - row[last] ** 2
    for i in range(last):
        total += min(0, pivot * M[i][i] - row[i] ** 2)
        total -= 2 * sum([abs(pivot * M[i][j] - row[i] * row[j]) for j in range(i + 1, last + 1)])
    return total // (2 * pivot)


def _over_pairs(M: Matrix, block: _Block) -> int:
    """A lower bound on (u, 1)' M (u, 1) / 2 over the block, exact but for rounding if that is concave.

    A point is a mean of vertices, so its value is a mean of the products v' M w / 2 over pairs of them.
    """
    bits, V = 30, []
    for *vertex, d in block.polytope.vertices:
        u = [((2 * x - (a + b) * d) << bits) // ((b - a) * d) for x, (a, b) in zip(vertex, block.box)]
        V.append([*u, 1 << bits])
    # A vertex is less than 1 outside the box, so |u| < 3, and its rounding moves a product by less than this.
    slip = sum([abs(a) for row in M for a in row]) * 7 << bits
    points = fmpz_mat(V)
    return (int(min((points * fmpz_mat(M) * points.transpose()).entries())) - slip) >> (2 * bits + 1)


def _cautious_estimate(block: _Block) -> _Estimate:
    """The estimate for the sum of min(0, part). What each part may have above 0 is taken off the bound."""
    whole, *negated = [_estimate(expansion, block) for expansion in block.expansions]
    for part in negated:
        if part.low < 0:
            errors = [a + b for a, b in zip(whole.errors, part.errors)]
            whole = replace(whole, low=whole.low + part.low, errors=errors)
    return whole


class BlockSearch:
    """Hands a basic problem points of a region, until no value of a sum of parts is under its level.

    Several parts stand for a sum of products, with each sliceable factor at its greatest. That bounds a
    product from below only where its part is not positive. So the search bounds the sum of min(0, part), and
    raises InputError if it meets a point at which a part is positive.
    """

    def __init__(
        self, parts: Sequence[Polynomial], region: Region, subproblem: BasicProblem, budget: Budget
    ) -> None:
        self.region, self.subproblem, self.budget = region, subproblem, budget
        multiples, self.scale = integer_multiples(parts, region.names)
        self.polynomial = sum(multiples[1:], multiples[0])
        self.negated_parts = [-part for part in multiples] if len(parts) > 1 else []
        self.blocks = 0
        """How many have been made, and rounds of cuts."""
        self._open: list[tuple[int, int, _Block, _Estimate]] = []
        self._order = itertools.count(0, -1)
        self._least: int | None = None

    def steps(self) -> Steps[None]:
        yield from self._start(Frame.standard(self.region.size), self.region.rows)
        while self._open and self._matters(self._open[0][0]):
            _, _, block, estimate = heapq.heappop(self._open)
            cuts = self._sample(block, estimate.corner)
            if not self._matters(estimate.low):
                continue
            if sufficient_bound(Fraction(estimate.high), self.subproblem.epsilon) <= estimate.low:
                yield from self._offer_any_point(block)
            else:
                yield from self._halve(block, estimate, cuts)
            yield

    def _matters(self, value: int) -> bool:
        level = self.subproblem.level
        return level is None or value * level.denominator < level.numerator * self.scale

    def _start(self, frame: Frame, rows: Sequence[Row]) -> Steps[None]:
        """Open a polytope, given in the coordinates of a frame, in a basis that is reduced against it."""
        rows = [*map(tightened, rows)]
        if not frame.size:
            if satisfies(rows, (1,)) and not self._separate(frame, (1,)):
                self._offer(frame, (1,))
            return
        while True:
            shape = yield from exact_shape(ExactLP(rows, frame.size, self.budget.check))
            if shape is None:
                return
            if not (cuts := self._deep_cuts(frame, rows, shape)):
                break
            rows += cuts
            self._count()
            yield
        change = Frame([0] * frame.size, shape.basis)
        frame, rows = frame.rebased(transpose(shape.basis)), [*map(change.row, rows)]
        polytope = yield from polytope_of(rows, frame.size, self.budget.check)
        expansions = [_Expansion(p, frame) for p in (self.polynomial, *self.negated_parts)]
        yield from self._add(frame, expansions, polytope, (0,) * frame.size)

    def _deep_cuts(self, frame: Frame, rows: list[Row], shape: Shape) -> list[Row]:
        """Cuts at the lattice points halfway from the centre to the chords' ends, where those lie deep.

        Each removes a fixed share of the polytope. If there is none, then the polytope is thin, or the convex
        sets fill a fixed share of it.
        """
        if not self.region.sets:
            return []
        change, count = Frame([0] * frame.size, shape.basis), len(shape.extremes)
        centre = [sum(entries) // count for entries in zip(*shape.extremes)]
        cuts: list[Row] = []
        for end in shape.extremes:
            probe = [(a + c + centre[-1]) // (2 * centre[-1]) for a, c in zip(end, centre)]
            beyond = change.rational_point([3 * a * centre[-1] - c for a, c in zip(probe, centre)])
            t = change.rational_point(probe)
            if satisfies(rows, beyond) and satisfies(cuts, t) and (cut := self._separate(frame, t)):
                cuts.append(cut)
        return cuts

    def _count(self) -> None:
        self.blocks += 1
        self.budget.spend()

    def _add(
        self, frame: Frame, expansions: list[_Expansion], polytope: Polytope, halvings: tuple[int, ...]
    ) -> Steps[None]:
        self._count()
        if not polytope.vertices:
            return
        size = frame.size
        box = [span_over(unit(i, size), polytope.vertices) for i in range(size)]
        if any(low > high for low, high in box):
            return
        if fixed := {i: low for i, (low, high) in enumerate(box) if low == high}:
            plane = Frame.standard(size).fixed(fixed)
            yield from self._start(frame.fixed(fixed), [*map(plane.row, polytope.sides)])
            return
        block = _Block(frame, expansions, polytope, box, halvings)
        estimate = _cautious_estimate(block)
        if self._matters(estimate.low):
            heapq.heappush(self._open, (estimate.low, next(self._order), block, estimate))

    def _halve(self, block: _Block, estimate: _Estimate, cuts: list[Row]) -> Steps[None]:
        """Along the coordinate that most weakens the bound, of those that are not too far ahead."""
        size, behind = len(block.box), min(block.halvings)
        allowed = [i for i in range(size) if block.halvings[i] < behind + LAG or not self.subproblem.epsilon]
        i = max(allowed, key=lambda i: (estimate.errors[i], -block.halvings[i]))
        halvings = tuple([count + (j == i) for j, count in enumerate(block.halvings)])
        middle, polytope = sum(block.box[i]) // 2, block.polytope
        for cut in cuts:
            polytope = yield from polytope.cut(cut)
        for side in (at_most(unit(i, size), middle), at_least(unit(i, size), middle + 1)):
            half = yield from polytope.cut(side)
            yield from self._add(block.frame, block.expansions, half, halvings)

    def _sample(self, block: _Block, corner: Point) -> list[Row]:
        """Try lattice points on the way from a corner to the centre. Returns cuts from the convex sets."""
        bits, vertices, frame = 8, block.polytope.vertices, block.frame
        places = [[(a << bits) // vertex[-1] for a in vertex[:-1]] for vertex in vertices]
        centre = [sum(entries) // len(vertices) for entries in zip(*places)]
        end, sides = places[vertices.index(corner)], block.polytope.sides
        cuts: list[Row] = []

        def is_offered(depth: int) -> bool:
            """The point that is 2^-depth of the way."""
            t = (*[(a + ((c - a) >> depth) + (1 << bits - 1)) >> bits for a, c in zip(end, centre)], 1)
            if not satisfies(sides, t) or not satisfies(cuts, t):
                return False
            if cut := self._separate(frame, t):
                cuts.append(cut)
                return False
            self._offer(frame, t)
            return True

        is_offered(0)
        lengths = [(high - low).bit_length() for low, high in block.box]
        for depth in (max(lengths) + 2, min(lengths) - 2, min(lengths) - 4, 6, 3, 1):
            if depth > 0 and is_offered(depth):
                break
        return cuts

    def _offer_any_point(self, block: _Block) -> Steps[None]:
        """Any point of this block is close enough to its bound. Lenstra's algorithm finds one, or none."""
        frame = block.frame
        part = replace(self.region, rows=frame.outer_rows(block.polytope.sides))
        point = yield from some_point(part, self.budget)
        if point is not None:
            self._offer(Frame.standard(self.region.size), point)

    def _separate(self, frame: Frame, t: Point) -> Row | None:
        """A row on t that cuts off an integer point of the polytope, if it is outside a convex set."""
        for convex_set in self.region.sets:
            if cut := convex_set.separate(at := self.region.at(frame.rational_point(t))):
                return tightened(frame.row(self.region.row(cut, at)))
        return None

    def _offer(self, frame: Frame, t: Point) -> None:
        point = frame.rational_point(t)
        if any(part(*point[:-1]) < 0 for part in self.negated_parts):
            where = ", ".join(assignments(self.region.named(point)))
            raise InputError(f"a nonpositive polynomial of the sum is positive at {where}")
        value = int(self.polynomial(*point[:-1]))
        if self._least is None or value < self._least:
            self._least = value
            # The basic problem wants a value that bounds the minimum from below once the search has ended.
            bound = sufficient_bound(Fraction(value, self.scale), self.subproblem.epsilon)
            self.subproblem.take(point, bound)

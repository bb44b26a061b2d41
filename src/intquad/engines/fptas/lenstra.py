"""Lenstra's algorithm with cutting planes: a search of the integer points of a convex set.

A node is a polytope in a lattice frame. Each round reduces the frame against the polytope's shape,
and then does one of three things. It cuts through a point deep inside, which removes a constant
share of the volume. Or, when no lattice point lies deep inside, the polytope is flat, and it
halves the thinnest coordinate. Or, when the goal can neither use nor cut off a deep lattice point,
it halves the goal's slice. In fixed dimension the first two take polynomially many rounds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from intquad.algebra.frame import Frame
from intquad.algebra.lattice import Matrix, dot, inverse, negated, reduce_basis, transpose
from intquad.algebra.simplex import ExactLP, Outcome
from intquad.effort.budget import Budget
from intquad.engines.fptas.affine import (
    Point,
    Span,
    Steps,
    bounding_box,
    geometric_halves,
    satisfies,
    span_in,
    tightened,
    unit,
    within,
)
from intquad.model.terms import Row, at_least, at_most


def _precision(size: int) -> int:
    """The bits of probes and cuts within a node. They affect the strength of a cut, never its validity.

    Rounding must stay under what the enclosure and the lattice reduction lose, at worst about 2^(size^2 / 2).
    """
    return max(24, size * (size + 4))


class ConvexGoal:
    """What a search looks for: the integer points of a convex set, which shrinks as they are found."""

    slicing: Row | None = None
    """A nonnegative form, if the set is convex only once relaxed on a range of that form."""

    def visit(self, point: Point) -> bool:
        """Take note of an integer point of the polytope. Returns whether it is the best so far."""
        raise NotImplementedError

    def separate(self, point: Point, span: Span) -> Row | None:
        """A row that cuts off the point, and keeps each wanted integer point with `slicing` in the span."""
        raise NotImplementedError


@dataclass(frozen=True)
class Node:
    """A polytope in a frame, with a box around it."""

    frame: Frame
    box: list[Span]
    rows: list[Row]
    """The polytope's own rows and those of the branches. Unlike cuts, they are never dropped."""
    cuts: list[Row]
    volume: int = 0
    """Of the box when cuts were last dropped, or 0 if none was in this dimension."""

    @property
    def all_rows(self) -> list[Row]:
        walls = [row for i, span in enumerate(self.box) for row in within(unit(i, len(self.box)), span)]
        return [*self.cuts, *walls, *self.rows]

    def rebased(self, T: Matrix) -> "Node":
        """The same polytope in the basis of the rows of T, where it has no box yet."""
        change = Frame([0] * len(T), T)
        cuts = [change.row(row) for row in replace(self, rows=[]).all_rows]
        return Node(self.frame.rebased(transpose(T)), [], [*map(change.row, self.rows)], cuts, self.volume)

    def boxed(self, box: list[Span], binding: set[int]) -> "Node":
        """The node with a box. Cuts that bind nowhere go, but only once each time the box has halved:
        otherwise the search could cycle."""
        volume = math.prod([high - low + 1 for low, high in box])
        if 0 < self.volume < 2 * volume:
            return replace(self, box=box)
        return replace(
            self, box=box, cuts=[c for i, c in enumerate(self.cuts) if i in binding], volume=volume
        )

    def centred(self) -> "Node":
        """With the origin in the middle of the box, less the coordinates it fixes and the cuts it implies."""
        middle = [(low + high) // 2 for low, high in self.box]
        free = [i for i, (low, high) in enumerate(self.box) if low < high]
        frame = Frame(self.frame.point(middle), [self.frame.columns[i] for i in free])
        box = [(self.box[i][0] - middle[i], self.box[i][1] - middle[i]) for i in free]

        def moved(rows: list[Row]) -> list[Row]:
            return [tightened((*[row[i] for i in free], dot(row, [*middle, 1]))) for row in rows]

        tightest = {row[:-1]: row for row in sorted(moved(self.rows), key=lambda row: -row[-1])}
        rows = [row for row in tightest.values() if any(row[:-1]) or row[-1] < 0]
        cuts = [row for row in dict.fromkeys(moved(self.cuts)) if _least(row, box) < 0]
        volume = self.volume if len(box) == len(middle) else 0
        return Node(frame, box, rows, cuts, volume)

    @property
    def thinnest(self) -> int:
        return min(range(len(self.box)), key=lambda i: self.box[i][1] - self.box[i][0])

    def shortened(self, outer: Row) -> Row:
        """A row of short coefficients that one in the outer coordinates implies here. It is barely weaker."""
        row, widths = tightened(self.frame.row(outer)), [high - low for low, high in self.box]
        spread = dot([abs(a) for a in row], widths)
        shift = spread.bit_length() - max(widths).bit_length() - _precision(len(widths))
        if shift <= 0:
            return row
        short = [a >> shift for a in row[:-1]]
        lost = (*[(b << shift) - a for a, b in zip(row, short)], -row[-1])
        return (*short, -_least(lost, self.box) >> shift)

    def branch(self, row: Row) -> "Node":
        return replace(self, rows=[*self.rows, row])

    def cut(self, *cuts: Row) -> "Node":
        return replace(self, cuts=[*self.cuts, *cuts])


def search(rows: Sequence[Row], size: int, goal: ConvexGoal, budget: Budget) -> Steps[None]:
    """Visit integer points of a polytope, until each of the others has been cut off by the goal."""
    return Rounds(rows, goal, budget).search(size)


class Rounds:
    """The search of one polytope. The method `reflection` has its own way to `divide` a node."""

    def __init__(self, rows: Sequence[Row], goal: ConvexGoal, budget: Budget) -> None:
        self.polytope, self.goal, self.budget = rows, goal, budget
        self.span = (0, 0)

    def search(self, size: int) -> Steps[None]:
        box = yield from bounding_box(self.polytope, size, self.budget.check)
        stack = [] if box is None else [Node(Frame.standard(size), box, list(self.polytope), []).centred()]
        while stack:
            self.budget.spend()
            if self.budget.observer is not None:
                self.budget.observer(stack[-1].frame.outer_rows(stack[-1].all_rows))
            stack += yield from self.run(stack.pop())
            yield

    def run(self, node: Node) -> Steps[list[Node]]:
        """One round: the nodes that take this one's place, the most promising last."""
        if not node.box:
            self.visit(node, (1,))
            return []
        shape = yield from _shape(node, self.budget)
        if shape is None:
            return []
        T, extremes, binding = shape
        node = node.rebased(T)
        lp = ExactLP(node.all_rows, len(T), self.budget.check)
        box = []
        for i in range(len(T)):
            box.append(span_in(lp, unit(i, len(T)), binding))
            if box[-1][0] > box[-1][1]:
                return []
            yield
        if any(low == high for low, high in box):
            return [replace(node, box=box).centred()]
        if self.goal.slicing is not None:
            self.span = span_in(lp, node.frame.row(self.goal.slicing), binding)
            if self.span[0] > self.span[1]:
                return []
        boxed = node.boxed(box, binding)
        children = yield from self.divide(boxed, extremes, boxed.volume != node.volume)
        return [child.centred() for child in children]

    def explore(self, node: Node, extremes: list[Point]) -> Steps[tuple[Point, bool]]:
        """Visit points near the extremes and the centre. Returns the last, and whether it lies deep."""
        centre = _centre(extremes)
        nearest = _nearest(centre)
        self.visit(node, nearest)
        for extreme in extremes:
            depth = 1
            while self.visit(node, _nearest(_towards(extreme, centre, depth))):
                depth *= 2
            yield
        # Halfway from the centre to a point of the node is at least half as deep as the centre.
        return nearest, satisfies(
            node.all_rows, tuple([2 * a * centre[-1] - c for a, c in zip(nearest, centre)])
        )

    def divide(self, node: Node, extremes: list[Point], has_halved: bool) -> Steps[list[Node]]:
        """Cut or split a reduced node. `has_halved` says if its box is half the least one before."""
        nearest, is_deep = yield from self.explore(node, extremes)
        centre = _centre(extremes)
        cuts: list[Row] = []
        for extreme in extremes:
            probe = _towards(extreme, centre, 6)
            if satisfies(cuts, probe) and (cut := self._separate(node, probe)):
                cuts.append(cut)
            yield
        if cut := self._separate(node, centre) or (self._separate(node, nearest) if is_deep else None):
            return [node.cut(*cuts, cut)]
        node = node.cut(*cuts)
        if is_deep and self.goal.slicing is not None and self.span[0] < self.span[1]:
            return [
                node.branch(half) for half in geometric_halves(node.frame.row(self.goal.slicing), self.span)
            ]
        thinnest, middle = unit(node.thinnest, len(node.box)), sum(node.box[node.thinnest]) // 2
        halves = [at_most(thinnest, middle), at_least(thinnest, middle + 1)]
        return [node.branch(half) for half in sorted(halves, key=lambda half: dot(half, nearest))]

    def visit(self, node: Node, t: Point) -> bool:
        point = node.frame.rational_point(t)
        return satisfies(self.polytope, point) and self.goal.visit(point)

    def _separate(self, node: Node, t: Point) -> Row | None:
        self.budget.check()
        row = self.goal.separate(node.frame.rational_point(t), self.span)
        return None if row is None else node.shortened(row)


def _shape(node: Node, budget: Budget) -> Steps[tuple[Matrix, list[Point], set[int]] | None]:
    """A basis reduced against the node's shape, extreme points in it, and the rows that bind at them.

    None if the node is empty. Each direction is orthogonal to the chords between the earlier
    extremes, so the widths enclose the polytope in at most size! times the volume of their hull.
    Thinness beyond `bits` cannot matter: it leaves too little volume for a deep lattice point.
    """
    size, precision = len(node.box), _precision(len(node.box))
    length = max(high - low for low, high in node.box).bit_length()
    bits = precision + size * length
    lp = ExactLP(node.all_rows, size, budget.check)
    directions = [list(unit(i, size)[:-1]) for i in range(size)]
    extremes, scaled = [], []
    binding: set[int] = set()
    while directions:
        direction = directions.pop()
        lowest = lp.minimize(direction)
        if lowest.status == "infeasible":
            return None
        highest = lp.minimize(negated(direction))
        binding.update(lowest.multipliers, highest.multipliers)
        ends = [_fixed_point(lowest, bits), _fixed_point(highest, bits)]
        chord = [b - a for a, b in zip(*ends)]
        blur = 4 * sum(map(abs, direction))
        width = dot(direction, chord)
        if width > blur:
            directions = [_orthogonal(other, direction, chord, bits + length) for other in directions]
        scaled.append([(a << (bits + length + precision)) // max(width, blur) for a in direction])
        extremes += ends
        yield
    # The unit vectors keep the rows independent, whatever the rounding did.
    T = reduce_basis([[*row, *unit(i, size)[:-1]] for i, row in enumerate(transpose(scaled))])
    dual = transpose(inverse(T))
    probes = [(*[dot(row, end) >> (bits - precision) for row in dual], 1 << precision) for end in extremes]
    return T, probes, binding


def _fixed_point(outcome: Outcome, bits: int) -> list[int]:
    return [(a << bits) // outcome.denominator for a in outcome.point]


def _orthogonal(form: list[int], pivot: list[int], chord: list[int], bits: int) -> list[int]:
    """The form less the multiple of the pivot that makes it vanish on the chord, to so many bits."""
    p, q = dot(pivot, chord), dot(form, chord)
    exact = [p * a - q * b for a, b in zip(form, pivot)]
    excess = max(0, max(map(abs, exact)).bit_length() - 2 * bits)
    return [a >> excess for a in exact]


def _towards(extreme: Point, centre: Point, depth: int) -> Point:
    """The point 2^-depth of the way from an extreme to the centre."""
    return tuple([a + ((c - a) >> depth) for a, c in zip(extreme, centre)])


def _nearest(probe: Point) -> Point:
    return tuple([(2 * a + probe[-1]) // (2 * probe[-1]) for a in probe])


def _centre(extremes: list[Point]) -> Point:
    return tuple([sum(entries) // len(extremes) for entries in zip(*extremes)])


def _least(row: Row, box: list[Span]) -> int:
    return row[-1] + sum([a * (low if a > 0 else high) for a, (low, high) in zip(row, box)])

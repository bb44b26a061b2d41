"""Lenstra's algorithm with cutting planes: a search of the integer points of a convex set.

A node is a polytope in a lattice frame. Each round reduces the frame against the polytope's shape,
and then does one of three things. It cuts through a point deep inside, which removes a constant
share of the volume. Or, when no lattice point lies deep inside, the polytope is flat, and it
takes each value of the thinnest coordinate in turn. Or, when the goal can neither use nor cut off a deep
lattice point, it halves the goal's slice. In fixed dimension the first two take polynomially many rounds.

A round works in rounded numbers while that makes progress, and otherwise exactly. The count in
docs/paper.md rests on the exact rounds alone.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from intquad.exact.frame import Frame
from intquad.exact.lattice import Matrix, dot, transpose
from intquad.exact.simplex import ExactLP
from intquad.fptas.affine import (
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
from intquad.fptas.chords import exact_shape, flatness, precision_bits, rounded_shape
from intquad.model.terms import Row, at_least, at_most
from intquad.tree.budget import Budget

PATIENCE = 10
"""After so many rounds for each dimension in which the box has not halved, rounds are exact until it does."""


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
    stalls: int = 0
    """The rounds since then."""

    @property
    def is_exact(self) -> bool:
        """Whether its round must do without rounding."""
        return self.stalls >= PATIENCE * len(self.box)

    @property
    def all_rows(self) -> list[Row]:
        sides = [row for i, span in enumerate(self.box) for row in within(unit(i, len(self.box)), span)]
        return [*self.cuts, *sides, *self.rows]

    def rebased(self, T: Matrix) -> "Node":
        """The same polytope in the basis of the rows of T, where it has no box yet."""
        change = Frame([0] * len(T), T)
        cuts = [change.row(row) for row in replace(self, rows=[]).all_rows]
        rows = [*map(change.row, self.rows)]
        return Node(self.frame.rebased(transpose(T)), [], rows, cuts, self.volume, self.stalls)

    def boxed(self, box: list[Span], binding: set[int]) -> "Node":
        """The node with a new box.

        Cuts that are not `binding` are dropped, but only if the box has halved since the last such drop.
        Otherwise the search could cycle.
        """
        volume = math.prod([high - low + 1 for low, high in box])
        if 0 < self.volume < 2 * volume:
            return replace(self, box=box)
        return Node(self.frame, box, self.rows, [c for i, c in enumerate(self.cuts) if i in binding], volume)

    def centred(self, rounds: int = 0) -> "Node":
        """With the origin in the middle of the box, less the coordinates it fixes and the cuts it implies.

        `rounds` are added to the stalls.
        """
        middle = [(low + high) // 2 for low, high in self.box]
        free = [i for i, (low, high) in enumerate(self.box) if low < high]
        frame = Frame(self.frame.point(middle), [self.frame.columns[i] for i in free])
        box = [(self.box[i][0] - middle[i], self.box[i][1] - middle[i]) for i in free]

        def moved(rows: list[Row]) -> list[Row]:
            return [tightened((*[row[i] for i in free], dot(row, [*middle, 1]))) for row in rows]

        tightest = {row[:-1]: row for row in sorted(moved(self.rows), key=lambda row: -row[-1])}
        rows = [row for row in tightest.values() if any(row[:-1]) or row[-1] < 0]
        cuts = [row for row in dict.fromkeys(moved(self.cuts)) if _least(row, box) < 0]
        if len(box) < len(middle):
            return Node(frame, box, rows, cuts)
        return Node(frame, box, rows, cuts, self.volume, self.stalls + rounds)

    @property
    def thinnest(self) -> int:
        return min(range(len(self.box)), key=lambda i: self.box[i][1] - self.box[i][0])

    def shortened(self, outer: Row) -> Row:
        """A row of short coefficients that one in the outer coordinates implies here. It is barely weaker.

        In an exact round it is the row itself.
        """
        row, widths = tightened(self.frame.row(outer)), [high - low for low, high in self.box]
        spread = dot([abs(a) for a in row], widths)
        shift = spread.bit_length() - max(widths).bit_length() - precision_bits(len(widths))
        if shift <= 0 or self.is_exact:
            return row
        short = [a >> shift for a in row[:-1]]
        lost = (*[(b << shift) - a for a, b in zip(row, short)], -row[-1])
        return (*short, -_least(lost, self.box) >> shift)

    def branch(self, row: Row) -> "Node":
        return replace(self, rows=[*self.rows, row])

    def hyperplanes(self, x: Point) -> list["Node"]:
        """Split a node without a deep lattice point into a child for each value of its thinnest coordinate.

        The child with x comes last. If there are more values than the flatness bound allows, rounding is the
        cause, and the node is returned for an exact round.
        """
        i = self.thinnest
        low, high = self.box[i]
        if high - low >= flatness(len(self.box)):
            # An exact round leaves so many only if the lattice reduction has failed.
            return self.halves(x) if self.is_exact else [replace(self, stalls=PATIENCE * len(self.box))]
        values = sorted(range(low, high + 1), key=lambda value: -abs(value - x[i]))
        return [replace(self, box=[*self.box[:i], (value, value), *self.box[i + 1 :]]) for value in values]

    def halves(self, x: Point) -> list["Node"]:
        """Halve the thinnest coordinate. The child with x comes last."""
        thinnest, middle = unit(self.thinnest, len(self.box)), sum(self.box[self.thinnest]) // 2
        halves = [at_most(thinnest, middle), at_least(thinnest, middle + 1)]
        return [self.branch(half) for half in sorted(halves, key=lambda half: dot(half, x))]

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
        lp = ExactLP(node.all_rows, len(node.box), self.budget.check)
        length = max(high - low for low, high in node.box).bit_length()
        shape = yield from exact_shape(lp) if node.is_exact else rounded_shape(lp, length)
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
        return [child.centred(rounds=1) for child in children]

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
        cuts: list[Row] = []
        cut = None
        if not node.is_exact:  # Cuts at exact probes would grow longer with each round.
            centre = _centre(extremes)
            for extreme in extremes:
                probe = _towards(extreme, centre, 6)
                if satisfies(cuts, probe) and (outer := self._separate(node, probe)):
                    cuts.append(outer)
                yield
            cut = self._separate(node, centre)
        if cut := cut or (self._separate(node, nearest) if is_deep else None):
            return [node.cut(*cuts, cut)]
        node = node.cut(*cuts)
        if not is_deep:
            return node.hyperplanes(nearest)
        if self.goal.slicing is not None and self.span[0] < self.span[1]:
            return [
                node.branch(half) for half in geometric_halves(node.frame.row(self.goal.slicing), self.span)
            ]
        return node.halves(nearest)  # The goal wants the deep point, so a search for any one point is over.

    def visit(self, node: Node, t: Point) -> bool:
        point = node.frame.rational_point(t)
        return satisfies(self.polytope, point) and self.goal.visit(point)

    def _separate(self, node: Node, t: Point) -> Row | None:
        self.budget.check()
        row = self.goal.separate(node.frame.rational_point(t), self.span)
        return None if row is None else node.shortened(row)


def _towards(extreme: Point, centre: Point, depth: int) -> Point:
    """The point 2^-depth of the way from an extreme to the centre."""
    return tuple([a + ((c - a) >> depth) for a, c in zip(extreme, centre)])


def _nearest(probe: Point) -> Point:
    return tuple([(2 * a + probe[-1]) // (2 * probe[-1]) for a in probe])


def _centre(extremes: list[Point]) -> Point:
    return tuple([sum(entries) // len(extremes) for entries in zip(*extremes)])


def _least(row: Row, box: list[Span]) -> int:
    return row[-1] + sum([a * (low if a > 0 else high) for a, (low, high) in zip(row, box)])

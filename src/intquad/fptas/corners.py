"""A search of the vertices of an integer hull that lie outside a convex set.

Cook, Hartmann, Kannan and McDiarmid sort points by the bit lengths of their slacks. In fixed
dimension polynomially many such classes are not empty, and one that holds two integer points holds
no vertex, since each point reflects the other into the polytope. This search splits on slacks in
the same way, but only what remains after the convex set is taken away, and only where it is not flat.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from intquad.exact.frame import Frame
from intquad.exact.lattice import dot
from intquad.fptas.affine import (
    Point,
    Span,
    Steps,
    binary_halves,
    checked,
    geometric_halves,
    satisfies,
    span_over,
    within,
)
from intquad.fptas.polytope import polytope_of
from intquad.fptas.section import FLAT, Section
from intquad.model.terms import Row, at_least, at_most
from intquad.tree.budget import Budget

_BITS = 16


class ConcaveGoal:
    """What a search looks for: integer points outside a convex set, which grows as they are found."""

    slicing: Row | None = None
    """A nonnegative form, if the convex set depends on a range of that form."""

    def visit(self, point: Point) -> bool:
        """Take note of an integer point of the polytope. Returns whether it is the best so far."""
        raise NotImplementedError

    def excludes(self, point: Point, span: Span) -> bool:
        """Whether a point is in the convex set for this span of `slicing`. No wanted point is."""
        raise NotImplementedError

    def rank(self, point: Point) -> Fraction:
        """Where to look first: the lower, the better."""
        raise NotImplementedError

    def is_thin(self, span: Span) -> bool:
        """Whether the vertices of the integer hull are all that matters on such a slice."""
        return True


@dataclass(frozen=True)
class _Slice:
    """A polytope in which only the vertices of the integer hull are sought."""

    sides: list[Row]
    span: Span


_Node = tuple[Section, _Slice | None]


def search(rows: Sequence[Row], size: int, goal: ConcaveGoal, budget: Budget) -> Steps[None]:
    """Cover a polytope's integer points by thin slices and by parts that the goal excludes.

    Each vertex of a slice's integer hull is visited, or is excluded for that slice's span.
    """
    polytope = yield from polytope_of(rows, size, budget.check)
    stack: list[_Node] = [(Section.whole(polytope, size), None)]
    while stack:
        section, slice_ = stack.pop()
        if section.polytope.vertices:
            budget.spend()
            if budget.observer is not None:
                budget.observer(section.polytope.sides)
            yield from checked(_round(section, slice_, rows, goal, stack), budget.check)
            yield


def _round(
    section: Section, slice_: _Slice | None, rows: Sequence[Row], goal: ConcaveGoal, stack: list[_Node]
) -> Steps[None]:
    """Put on the stack what remains of one node."""
    if not section.free:
        goal.visit(section.polytope.vertices[0])
        return
    span = slice_.span if slice_ else (0, 0)
    if goal.slicing and not slice_:
        span = span_over(goal.slicing, section.polytope.vertices)
        section = yield from section.cut(*within(goal.slicing, span))
    vertices = section.polytope.vertices
    outside, crossings = yield from _remainder(section, goal, span)
    if not outside:
        return
    points = outside + crossings
    section, box = section.reduced(points)
    if any(low > high for low, high in box):
        return
    frame = section.frame()
    target = min(outside, key=goal.rank)
    _dive(section, frame, box, points, target, rows, goal)
    (low, high), thinnest = min(zip(box, section.free), key=lambda pair: pair[0][1] - pair[0][0])
    before = [span_over(form, vertices) for form in section.free]
    shrank = any(2 * (b - a) < d - c for (a, b), (c, d) in zip(box, before))
    section = yield from section.cut(*[row for form, s in zip(section.free, box) for row in within(form, s)])
    if not section.polytope.vertices:
        return
    if high - low < FLAT:
        aim = dot(thinnest, target)
        for value in sorted(range(low, high + 1), key=lambda value: -abs(value * target[-1] - aim)):
            stack.append(((yield from section.fix(thinnest, value)), slice_))
        return
    if shrank:
        stack.append((section, slice_))
        return
    if goal.slicing and not goal.is_thin(span):
        halves = geometric_halves(goal.slicing, span)
    else:
        slice_ = slice_ or _Slice(section.polytope.sides, span)
        slacks = [(side, span_over(side, section.polytope.vertices)) for side in slice_.sides]
        if any(all(abs(dot(side, d)) <= least for side, (least, _) in slacks) for d in frame.columns):
            return  # Every point here is midway between two others of the slice.
        middle = (low + high) // 2
        halves = _slack_halves(slacks) or [at_most(thinnest, middle), at_least(thinnest, middle + 1)]
    for half in sorted(halves, key=lambda half: dot(half, target)):
        stack.append(((yield from section.cut(half)), slice_))


def _remainder(section: Section, goal: ConcaveGoal, span: Span) -> Steps[tuple[list[Point], list[Point]]]:
    """The vertices outside the convex set, and a point inside it on each edge that enters it.

    What is left of the polytope without the set lies in the convex hull of these points.
    """
    vertices = section.polytope.vertices
    excluded = []
    for count, vertex in enumerate(vertices, 1):
        excluded.append(goal.excludes(vertex, span))
        if count % 64 == 0:
            yield
    outside = [i for i, is_excluded in enumerate(excluded) if not is_excluded]
    crossings = []
    for edge in section.polytope.edges(outside, excluded):
        if edge is not None:
            crossings.append(_crossing(vertices[edge[0]], vertices[edge[1]], goal, span))
        yield
    return [vertices[i] for i in outside], crossings


def _crossing(start: Point, end: Point, goal: ConcaveGoal, span: Span) -> Point:
    """An excluded point between a start that is not and an end that is, nearly the closest to the start."""
    a, b = [x * end[-1] for x in start], [x * start[-1] for x in end]

    def along(share: int, bits: int) -> Point:
        return tuple([(x << bits) + share * (y - x) for x, y in zip(a, b)])

    # Closer to the start than the limit, no lattice could tell the difference.
    limit = len(a) * (max([abs(y - x) for x, y in zip(a, b)]) // a[-1]).bit_length() + _BITS
    good, bad = 0, limit
    while bad - good > 1:
        bits = min(2 * good + 1, (good + bad) // 2)
        good, bad = (bits, bad) if goal.excludes(along(1, bits), span) else (good, bits)
    share = 8
    for step in (2, 1):
        if goal.excludes(along(share - step, good + 3), span):
            share -= step
    return along(share, good + 3)


def _dive(
    section: Section,
    frame: Frame,
    box: list[Span],
    points: list[Point],
    target: Point,
    rows: Sequence[Row],
    goal: ConcaveGoal,
) -> None:
    """Visit a lattice point on the way from the target to the centre, as near the target as one fits."""
    aim = [(dot(form, target) << _BITS) // target[-1] for form in section.free]
    centre = [sum([(dot(f, p) << _BITS) // p[-1] for p in points]) // len(points) for f in section.free]
    deepest = min(high - low for low, high in box).bit_length()
    for depth in [*range(deepest, 0, -1)[:8], 0]:
        t = [(a + ((c - a) >> depth) + (1 << (_BITS - 1))) >> _BITS for a, c in zip(aim, centre)]
        point = (*frame.point(t), 1)
        if satisfies(rows, point) and goal.visit(point):
            return


def _slack_halves(slacks: list[tuple[Row, Span]]) -> list[Row]:
    """Two rows that part the slack with the most bit lengths at a power of two.

    Empty if each has one length.
    """
    side, (low, high) = max(slacks, key=lambda pair: pair[1][1].bit_length() - pair[1][0].bit_length())
    if high.bit_length() <= low.bit_length():
        return []
    return binary_halves(side, (low, high))

"""Theorem 1.1 and Proposition 3.1, by slicing in one direction. docs/paper.md has the proofs.

Each goal works on one side z >= 0 of a form scale * f = sign * (q - z^2).
"""

import math
from dataclasses import dataclass
from fractions import Fraction

from intquad.exact.lattice import dot
from intquad.fptas.affine import Point, Span
from intquad.fptas.corners import ConcaveGoal
from intquad.fptas.lenstra import ConvexGoal
from intquad.fptas.program import Lorentz, Program
from intquad.fptas.roots import root_above
from intquad.model.terms import Row
from intquad.tree.pool import View


@dataclass
class Scored:
    """Hands the points of a program to the view of its problem."""

    program: Program
    view: View

    @property
    def best(self) -> int | None:
        return None if (value := self.view.best_value) is None else math.floor(value)

    def visit(self, point: Point) -> bool:
        value, best = self.program.doubled(point) // 2, self.best
        self.view.offer(self.program.frame.point(point[:-1]), value)
        return best is None or value < best

    def rank(self, point: Point) -> Fraction:
        return Fraction(self.program.doubled(point), point[-1] ** 2)


class Convex(Scored, ConvexGoal):
    """The exact minimum of a convex f, by its tangents."""

    def separate(self, point: Point, span: Span) -> Row | None:
        if self.best is None:
            return None
        d = point[-1]
        row = [-2 * d * dot(entries, point) for entries in self.program.M]
        row[-1] += 2 * d * d * (self.best - 1) + self.program.doubled(point)
        return _if_violated(row, point)


class Concave(Scored, ConcaveGoal):
    """The exact minimum of an f for which {f >= best} is convex on the polytope."""

    def excludes(self, point: Point, span: Span) -> bool:
        return self.best is not None and self.program.doubled(point) >= 2 * self.best * point[-1] ** 2


@dataclass
class Cone(Scored, ConvexGoal):
    """One negative eigenvalue: the exact minimum among the points with f <= 0.

    For c >= 0 the set q + c <= z^2 is a second-order cone.
    """

    form: Lorentz

    def separate(self, point: Point, span: Span) -> Row | None:
        c = self.form.scale * (0 if self.best is None else max(0, 1 - self.best))
        polar = self.form.q.polar(point)
        polar[-1] += c * point[-1]
        square = dot(polar, point)
        bits = square.bit_length() // 2 + 4
        norm = root_above(square, bits)
        return _if_violated([norm * a - (b << bits) for a, b in zip(self.form.z, polar)], point)


@dataclass
class Chords(Scored, ConvexGoal):
    """One negative eigenvalue and a positive minimum: sqrt(q) is at most the chord of sqrt(c + z^2)."""

    form: Lorentz

    def __post_init__(self) -> None:
        self.stride = math.gcd(*self.form.z)
        self.slicing = tuple([a // self.stride for a in self.form.z])

    def separate(self, point: Point, span: Span) -> Row | None:
        if self.view.level is None:
            return None
        if self.view.level <= 0:
            return (*[0] * self.program.size, -1)
        c = self.form.scale * self.view.level
        low, high = (self.stride * end for end in span)
        polar = self.form.q.polar(point)
        square = dot(polar, point)
        bits = 4
        left, right = (root_above(square * (c + z * z), bits) for z in (low, high))
        run = max(1, high - low)
        row = [(right - left) * a - (run * b << bits) for a, b in zip(self.form.z, polar)]
        row[-1] += run * left - (right - left) * low
        return _if_violated(row, point)


@dataclass
class Tangents(Scored, ConcaveGoal):
    """One positive eigenvalue and a negative minimum.

    Here f > -c wherever sqrt(q) is under a tangent of sqrt(c + z^2). The tangent touches at the middle of the
    slice.
    """

    form: Lorentz

    def __post_init__(self) -> None:
        self.stride = math.gcd(*self.form.z)
        self.slicing = tuple([a // self.stride for a in self.form.z])

    def excludes(self, point: Point, span: Span) -> bool:
        assert self.view.level is not None
        c = -self.form.scale * self.view.level
        m = self.stride * (span[0] + span[1])  # Twice the middle.
        height = 2 * c * point[-1] + m * dot(self.form.z, point)
        return self.form.q(point) * (4 * c + m * m) < height * height

    def is_thin(self, span: Span) -> bool:
        low, high = span
        epsilon = self.view.epsilon
        return (high - low) ** 2 * (1 + epsilon) <= epsilon * (high + low) ** 2


def _if_violated(row: list[int], point: Point) -> Row | None:
    return tuple(row) if dot(row, point) < 0 else None

"""A rectangle of the plane. Shapes are cut to it exactly, and only then rounded to doubles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from intquad.model.terms import Terms, from_row, substitute
from intquad.pictures.scale import Exact, Scale

Vertex = tuple[Exact, Exact]

SAMPLES = np.linspace(0, 1, 241)
"""Where a polynomial is evaluated, along each side."""


def clipped(polygon: Sequence[Vertex], rows: Sequence[Sequence[Exact]]) -> list[Vertex]:
    """The part of a convex polygon where every row is at least zero."""
    vertices = list(polygon)
    for a, b, c in rows:
        slacks = [a * x + b * y + c for x, y in vertices]
        kept: list[Vertex] = []
        for i, (q, t) in enumerate(zip(vertices, slacks)):
            p, s = vertices[i - 1], slacks[i - 1]
            if s < 0 < t or t < 0 < s:
                share = Fraction(s, s - t)
                kept.append((p[0] + share * (q[0] - p[0]), p[1] + share * (q[1] - p[1])))
            if t >= 0:
                kept.append(q)
        vertices = kept
    return vertices


@dataclass(frozen=True)
class Window:
    left: Exact
    right: Exact
    bottom: Exact
    top: Exact

    @property
    def scales(self) -> tuple[Scale, Scale]:
        return Scale(self.left, self.right), Scale(self.bottom, self.top)

    @property
    def corners(self) -> list[Vertex]:
        return [
            (self.left, self.bottom),
            (self.right, self.bottom),
            (self.right, self.top),
            (self.left, self.top),
        ]

    @property
    def rows(self) -> list[tuple[Exact, Exact, Exact]]:
        return [(1, 0, -self.left), (-1, 0, self.right), (0, 1, -self.bottom), (0, -1, self.top)]

    def widened(self) -> "Window":
        """A window around this one. A shape cut to it shows no cut edge in this one."""
        width, height = self.right - self.left, self.top - self.bottom
        return Window(self.left - width, self.right + width, self.bottom - height, self.top + height)

    def place(self, points: Sequence[Vertex]) -> tuple[list[float], list[float]]:
        """The points' two lists of coordinates, in which the window is the unit square."""
        across, up = self.scales
        return [across.place(x) for x, _ in points], [up.place(y) for _, y in points]

    def sample(self, polynomial: Terms) -> tuple[Fraction, Fraction, NDArray[np.float64]]:
        """The polynomial as offset + size * z, where z holds doubles on the grid of SAMPLES."""
        ends = self.left, self.right, self.bottom, self.top
        denominator = math.lcm(*(end.denominator for end in ends))
        left, right, bottom, top = (int(end * denominator) for end in ends)
        images = [(right - left, 0, left), (0, top - bottom, bottom)]
        # Expanding about the centre loses fewer digits than about a corner, and scaling keeps integers.
        scale = 2 * denominator
        degree = max(map(len, polynomial), default=0)
        whole = {monomial: c * scale ** (degree - len(monomial)) for monomial, c in polynomial.items()}
        local = dict(substitute(whole, [from_row((a, b, 2 * c + a + b)) for a, b, c in images]))
        offset = local.pop((), 0)
        size = max(map(abs, local.values()), default=1)
        u, v = np.meshgrid(2 * SAMPLES - 1, 2 * SAMPLES - 1)
        z = np.zeros_like(u)
        for monomial, c in local.items():
            z += c / size * u ** monomial.count(0) * v ** monomial.count(1)
        return Fraction(offset, scale**degree), Fraction(size, scale**degree), z

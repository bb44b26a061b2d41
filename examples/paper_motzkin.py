"""The Motzkin polynomial M over a polygon, through the paper's decomposition.

(x^2 + y^2) M = y^2 (1 - x^2)^2 + x^2 (1 - y^2)^2 + x^2 y^2 (x^2 + y^2 - 2)^2. The last factor is convex
where |x|, |y| >= 1, and all the rest is sliceable. On the axes M is 1.
"""

from fractions import Fraction

from intquad import fptas, integers
from intquad.fptas import absolute, convex

x, y = integers("x y")
M = x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1

X, Y = absolute(x) ** 2, absolute(y) ** 2
sliceable_part = Y * (absolute(1 - x) * absolute(1 + x)) ** 2 + X * (absolute(1 - y) * absolute(1 + y)) ** 2
decomposed = (sliceable_part + X * Y * convex((x**2 + y**2 - 2) ** 2)) / (X + Y)


def minimize_motzkin(polygon, epsilon):
    """An epsilon-approximate minimizer, or None if the polygon has no integer point."""
    points = [fptas.integer_point([polygon, axis == 0]) for axis in (x, y)]
    for a, b in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        points.append(fptas.minimize_sliced(decomposed, [polygon, a * x >= 1, b * y >= 1], epsilon).point)
    return min(filter(None, points), key=M, default=None)


if __name__ == "__main__":
    point = minimize_motzkin([3 * x + 7 * y >= 10**6, x >= 50, y >= 40, x + y <= 10**9], Fraction(1, 10))
    print(f"M = {M(point)} at {point}")

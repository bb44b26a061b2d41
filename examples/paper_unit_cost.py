"""A function that is not a polynomial: the cost of a unit of output, when the output is x^(1/3) y^(1/2).

The cost is convex and the inverse of the output is sliceable. The floor space is a convex constraint.
"""

from fractions import Fraction

from intquad import fptas, integers
from intquad.fptas import absolute, convex

x, y = integers("x y")
cost = 5000 + 30 * x + 50 * y + (x - y) ** 2
output = absolute(x) ** Fraction(1, 3) * absolute(y) ** Fraction(1, 2)


def minimize_unit_cost(space, epsilon):
    constraints = [x >= 1, y >= 1, x + y <= 2 * space, fptas.cone([x, 2 * y], space)]
    return fptas.minimize_sliced(convex(cost) / output, constraints, epsilon)


if __name__ == "__main__":
    print(minimize_unit_cost(10**6, Fraction(1, 4)))

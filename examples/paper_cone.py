"""x^2 + y^2 - z^2 as the basic function sqrt(x^2 + y^2) - |z| times the sliceable sqrt(x^2 + y^2) + |z|."""

from fractions import Fraction

from intquad import fptas, integers

x, y, z = integers("x y z")
f = x**2 + y**2 - z**2
g, s = fptas.split(f)


def minimize_cone(polytope, epsilon):
    return fptas.minimize_sliced(g * s, polytope, epsilon, value=f)


if __name__ == "__main__":
    # The first row keeps the polytope just outside the cone f <= 0, so the minimum is small and positive.
    polytope = [1000 * (x + y) >= 1415 * z, z >= 500, z <= 10**6, x <= 10**6, y <= 10**6]
    print(s)
    print(minimize_cone(polytope, Fraction(1, 10)))

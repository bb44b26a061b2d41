"""Pell's equation x^2 - 109 y^2 = 1, as the least value of the form just outside its cone."""

from math import isqrt

import intquad

x, y = intquad.integers("x y")
above_root = 10**40 * x >= (isqrt(109 * 10**80) + 1) * y
result = intquad.minimize(x**2 - 109 * y**2, [above_root, y >= 1, y <= 10**14, x <= 10**16])
print(f"{result[x]}^2 - 109 * {result[y]}^2 = {result.objective}")

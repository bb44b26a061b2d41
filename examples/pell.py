"""The least positive solution of Pell's equation x^2 - 109 y^2 = 1. No bound is needed."""

import intquad

x, y = intquad.integers("x y")
result = intquad.minimize(y, [x**2 - 109 * y**2 == 1, x >= 1, y >= 1])
print(f"{result[x]}^2 - 109 * {result[y]}^2 = {result[x**2 - 109 * y**2]}")

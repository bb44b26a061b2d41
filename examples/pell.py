"""The least positive solution of Pell's equation x^2 - 109 y^2 = 1. No upper bound is needed."""

import intquad

x, y = intquad.integers("x y", low=1)
result = intquad.minimize(y, [x**2 - 109 * y**2 == 1])
print(f"{result[x]}^2 - 109 * {result[y]}^2 = {result[x**2 - 109 * y**2]}")

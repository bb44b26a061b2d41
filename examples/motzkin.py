"""Every integer minimum of the Motzkin polynomial, which is nonnegative but not a sum of squares."""

import intquad

x, y = intquad.integers("x y")
box = [x >= -(10**9), x <= 10**9, y >= -(10**9), y <= 10**9]
print(intquad.minimize(x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1, box, all_optima=True))

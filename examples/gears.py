"""Two pairs of gears, with 12 to 60 teeth each, that slow a shaft as nearly as possible 6.931 times."""

import intquad

teeth = a, b, c, d = intquad.integers("a b c d", low=12, high=60)
ratio = a * b / (c * d)
result = intquad.minimize(abs(ratio - 6.931))
print(f"{result.status}: the ratio is {result[ratio]}, off by {float(result.objective):.2e}")
print("teeth:", result[teeth])

"""The largest index that a loop nest uses in a packed triangular array, for any n up to a million.

for i in range(n):
    for j in range(i, min(n, i + 64)):
        a[i * n - i * (i + 1) // 2 + j] += 1
"""

import intquad

n, i, j = intquad.integers("n i j")
index = i * n - i * (i + 1) / 2 + j
loops = [n <= 10**6, i >= 0, i <= j, j < n, j < i + 64]
print("largest index:", intquad.maximize(index, loops).objective)
print("least room before the array's end:", intquad.minimize(n * (n + 1) / 2 - index, loops).objective)

"""GNSS ambiguity resolution: the two integer vectors nearest to an estimate, and their ratio test."""

import numpy as np

import intquad

estimate = np.array([12.38, -7.71, 3.45, 20.16])
covariance = np.array(
    [[4.10, 3.92, 1.21, 2.05], [3.92, 3.81, 1.30, 2.11], [1.21, 1.30, 1.52, 1.44], [2.05, 2.11, 1.44, 1.83]]
)
error = intquad.integers("a", shape=4) - estimate
result = intquad.minimize(error @ np.linalg.inv(covariance) @ error, best=2)
for point, distance in zip(result.points, result.values):
    print(list(point.values()), f"at squared distance {float(distance):.4f}")
print(f"ratio {float(result.values[1] / result.values[0]):.2f}")

"""The maximum cut of a graph: 24 vertices on a ring, each joined to those 1, 4 and 6 places further on."""

import numpy as np

import intquad

ring = sum(np.roll(np.eye(24, dtype=int), step, axis=1) for step in (1, 4, 6))
adjacency = ring + ring.T
side = intquad.binaries("side", shape=24)
result = intquad.maximize(side @ adjacency @ (1 - side), [side[0] == 0])
print(f"{result.status}: {result.objective} of {ring.sum()} edges are cut")
print("one side:", np.flatnonzero(result[side]).tolist())

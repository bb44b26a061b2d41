"""A nonconvex problem in CVXPY: the largest pen of whole metres that a budget can fence."""

import cvxpy as cp

import intquad

intquad.cvxpy.register()
sides = cp.Variable(2, integer=True, nonneg=True)
problem = cp.Problem(cp.Maximize(sides[0] * sides[1]), [3 * sides[0] + 5 * sides[1] <= 101])
problem.solve(method="intquad")
print(problem.status, problem.value, sides.value)

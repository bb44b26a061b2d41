"""A model in PuLP, and the exact answer behind its doubles."""

import pulp

import intquad

problem = pulp.LpProblem("workshop", pulp.LpMaximize)
chairs = problem.add_variable("chairs", 0, cat="Integer")
tables = problem.add_variable("tables", 0, cat="Integer")
problem += 19.9 * chairs + 54.5 * tables
problem += 0.1 * chairs + 0.3 * tables <= 3.3, "wood"
problem += 2 * chairs + 3 * tables <= 48, "hours"

solver = intquad.pulp.INTQUAD(msg=False, timeLimit=60)
problem.solve(solver)
print(pulp.LpStatus[problem.status], chairs.value(), tables.value(), solver.result.objective)

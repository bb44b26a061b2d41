"""A nonconvex model in Pyomo. The intquad command must be on the PATH."""

import pyomo.environ as pyo

model = pyo.ConcreteModel()
model.x = pyo.Var(domain=pyo.NonNegativeIntegers)
model.y = pyo.Var(domain=pyo.NonNegativeIntegers)
model.area = pyo.Objective(expr=model.x * model.y, sense=pyo.maximize)
model.fence = pyo.Constraint(expr=3 * model.x + 5 * model.y <= 101)
outcome = pyo.SolverFactory("asl:intquad").solve(model)
print(outcome.solver.termination_condition, round(model.x.value), round(model.y.value))

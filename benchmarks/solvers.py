"""The solvers under comparison: one thread, zero gap, and a clock that starts once the model is built."""

import math
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import intquad

from .cases import Answer
from .formulation import cleared, formulate, implied_bounds

_SCIP_INFINITY = 10**20
_CP_SAT_RANGE = 2**62


def _intquad(model: intquad.Model, seconds: float) -> Answer:
    warnings.simplefilter("ignore", intquad.InputWarning)
    start = time.perf_counter()
    result = intquad.solve(model, time_limit=seconds)
    elapsed = time.perf_counter() - start
    return Answer(result.status, elapsed, result.point, result.objective, result.bound, result.message)


def _scip(model: intquad.Model, seconds: float) -> Answer:
    """SCIP takes only a linear objective, so a nonlinear one bounds an extra continuous variable."""
    import pyscipopt

    form = formulate(model)
    bodies = [form.objective, *(row.body for row in form.rows)]
    numbers = [c for body in bodies for c in body.terms.values()]
    numbers += [end for ends in form.bounds.values() for end in ends if end is not None]
    if any(abs(number) >= _SCIP_INFINITY for number in numbers):
        return Answer("refused", note="a number reaches 1e20, which is infinity")

    scip = pyscipopt.Model()
    scip.hideOutput()
    x = {name: scip.addVar(vtype="I", lb=lower, ub=upper) for name, (lower, upper) in form.bounds.items()}

    def expression(body: intquad.Polynomial) -> pyscipopt.Expr:
        return pyscipopt.quicksum(float(c) * math.prod(x[v] for v in m) for m, c in body.terms.items())

    for row in form.rows:
        scip.addCons(expression(row.body) == 0 if row.relation == "==" else expression(row.body) <= 0)
    objective = expression(form.objective)
    if form.objective.degree > 1:
        level = scip.addVar(lb=None)
        scip.addCons(objective <= level)
        objective = level
    scip.setObjective(objective)
    scip.setParams({"limits/time": seconds, "limits/gap": 0, "limits/absgap": 0, "lp/threads": 1})

    start = time.perf_counter()
    scip.optimize()
    elapsed = time.perf_counter() - start
    status = scip.getStatus()
    if status == "optimal":
        return Answer(status, elapsed, {name: round(scip.getVal(v)) for name, v in x.items()})
    if status in ("infeasible", "unbounded"):
        return Answer(status, elapsed)
    return Answer("limit", elapsed, note=status)


def _cp_sat(model: intquad.Model, seconds: float) -> Answer:
    """CP-SAT is linear over finite 64-bit domains, with one variable and one constraint for each product."""
    from ortools.sat.python import cp_model

    form = formulate(model)
    bounds = implied_bounds(form)
    if any(None in ends for ends in bounds.values()):
        return Answer("refused", note="a variable has no finite domain")
    if any(lower > upper for lower, upper in bounds.values()):
        return Answer("infeasible")
    cp = cp_model.CpModel()
    ranges = {(name,): ends for name, ends in bounds.items()}

    def fitting(*numbers: int) -> tuple[int, ...]:
        if max(map(abs, numbers)) >= _CP_SAT_RANGE:
            raise OverflowError("a number is beyond 64-bit integers")
        return numbers

    x = {monomial: cp.new_int_var(*fitting(*ends), "") for monomial, ends in ranges.items()}

    def product(monomial: tuple[str, ...]) -> cp_model.IntVar:
        if monomial not in x:
            left, right = monomial[: len(monomial) // 2], monomial[len(monomial) // 2 :]
            factors = [product(left), product(right)]
            corners = [a * b for a in ranges[left] for b in ranges[right]]
            ranges[monomial] = max(min(corners), 0) if left == right else min(corners), max(corners)
            x[monomial] = cp.new_int_var(*fitting(*ranges[monomial]), "")
            cp.add_multiplication_equality(x[monomial], factors)
        return x[monomial]

    def expression(body: intquad.Polynomial) -> cp_model.LinearExpr:
        terms = cleared(body)
        return sum(c * product(m) if m else c for m, c in zip(terms, fitting(*terms.values(), 0)))

    for row in form.rows:
        cp.add(expression(row.body) == 0 if row.relation == "==" else expression(row.body) <= 0)
    cp.minimize(expression(form.objective))
    if fault := cp.validate():
        return Answer("refused", note=fault.splitlines()[0])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.absolute_gap_limit = solver.parameters.relative_gap_limit = 0

    start = time.perf_counter()
    status = solver.solve(cp)
    elapsed = time.perf_counter() - start
    if status == cp_model.OPTIMAL:
        return Answer("optimal", elapsed, {name: solver.value(x[name,]) for name in bounds})
    if status == cp_model.MODEL_INVALID:
        return Answer("refused", note="the model is invalid after presolve")
    return Answer("infeasible" if status == cp_model.INFEASIBLE else "limit", elapsed)


def _z3(model: intquad.Model, seconds: float) -> Answer:
    """Z3's optimizer is for linear objectives, so its nonlinear integer solver is asked for better points.

    The step below the best value doubles until a level is refuted; bisection does the rest.
    """
    import z3

    form = formulate(model)
    x = {name: z3.Int(name) for name in form.bounds}

    def expression(body: intquad.Polynomial) -> z3.ArithRef:
        terms = [math.prod((x[v] for v in m), start=z3.IntVal(c)) for m, c in cleared(body).items()]
        return z3.Sum(terms) if terms else z3.IntVal(0)

    facts = [
        expression(row.body) == 0 if row.relation == "==" else expression(row.body) <= 0 for row in form.rows
    ]
    facts += [x[name] >= lower for name, (lower, _) in form.bounds.items() if lower is not None]
    facts += [x[name] <= upper for name, (_, upper) in form.bounds.items() if upper is not None]
    objective = expression(form.objective)

    start = time.perf_counter()
    point = best = refuted = level = None
    step = 1
    while refuted is None or refuted + 1 < best:
        remaining = seconds - (time.perf_counter() - start)
        solver = z3.SolverFor("QF_NIA")
        solver.set(timeout=max(1, round(1000 * remaining)))
        solver.add(*facts, True if level is None else objective <= level)
        outcome = solver.check() if remaining > 0 else z3.unknown
        if outcome == z3.sat:
            found = solver.model()
            point = {name: found.eval(v, model_completion=True).as_long() for name, v in x.items()}
            best, step = found.eval(objective, model_completion=True).as_long(), 2 * step
        elif outcome == z3.unsat and point is not None:
            refuted = level
        else:
            return Answer("infeasible" if outcome == z3.unsat else "limit", time.perf_counter() - start)
        level = best - step if refuted is None else (refuted + best) // 2
    return Answer("optimal", time.perf_counter() - start, point)


class Solver(NamedTuple):
    title: str
    package: str
    solve: Callable[[intquad.Model, float], Answer]


SOLVERS = {
    "intquad": Solver("intquad", "intquad", _intquad),
    "scip": Solver("SCIP", "PySCIPOpt", _scip),
    "cp-sat": Solver("CP-SAT", "ortools", _cp_sat),
    "z3": Solver("Z3", "z3-solver", _z3),
}

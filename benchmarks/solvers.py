"""The solvers under comparison: one thread, and a clock that starts once the model is built."""

import math
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import intquad

from .cases import GAP, Answer
from .formulation import cleared, formulate, implied_bounds, in_floats

_SCIP_INFINITY = 10**20
_CP_SAT_RANGE = 2**62


def _intquad(model: intquad.Model, seconds: float, is_listing: bool) -> Answer:
    warnings.simplefilter("ignore", intquad.InputWarning)
    start = time.perf_counter()
    result = intquad.solve(model, time_limit=seconds, all_optima=is_listing)
    elapsed = time.perf_counter() - start
    status = "limit" if result.status == "optimal" and result.complete is False else result.status
    facts = result.point, result.objective, result.bound, result.message
    return Answer(status, elapsed, *facts, points=result.points)


def _scip(model: intquad.Model, seconds: float, is_listing: bool) -> Answer:
    """SCIP takes only a linear objective, so a nonlinear one bounds an extra continuous variable."""
    import pyscipopt

    if is_listing:
        return Answer("refused", note="it does not list optima")
    form = formulate(model)
    bodies = [form.objective, *(row.body for row in form.rows)]
    numbers = [c for body in bodies if isinstance(body, intquad.Polynomial) for c in body.terms.values()]
    numbers += [end for ends in form.bounds.values() for end in ends if end is not None]
    if any(abs(number) >= _SCIP_INFINITY for number in numbers):
        return Answer("refused", note="a number reaches 1e20, which is infinity")

    scip = pyscipopt.Model()
    scip.hideOutput()
    x = {}
    for name, ends in form.bounds.items():
        lower, upper = (None if end is None else float(end) for end in ends)
        x[name] = scip.addVar(vtype="C" if name in model.reals else "I", lb=lower, ub=upper)

    def expression(body: Any) -> Any:
        if not isinstance(body, intquad.Polynomial):
            return in_floats(body, x)
        return pyscipopt.quicksum(float(c) * math.prod(x[v] for v in m) for m, c in body.terms.items())

    for row in form.rows:
        scip.addCons(expression(row.body) == 0 if row.relation == "==" else expression(row.body) <= 0)
    objective = expression(form.objective)
    if not isinstance(form.objective, intquad.Polynomial) or form.objective.degree > 1:
        level = scip.addVar(lb=None)
        scip.addCons(objective <= level)
        objective = level
    scip.setObjective(objective)
    gap = float(GAP) if model.reals else 0
    scip.setParams({"limits/time": seconds, "limits/gap": gap, "limits/absgap": gap, "lp/threads": 1})

    start = time.perf_counter()
    scip.optimize()
    elapsed = time.perf_counter() - start
    status = scip.getStatus()
    if status in ("optimal", "gaplimit") and model.reals:
        value = scip.getObjVal() * (1 if model.sense == "minimize" else -1) + form.constant
        return Answer("optimal", elapsed, estimate=value)
    if status == "optimal":
        return Answer(status, elapsed, {name: round(scip.getVal(v)) for name, v in x.items()})
    if status in ("infeasible", "unbounded"):
        return Answer(status, elapsed)
    return Answer("limit", elapsed, note=status)


def _cp_sat(model: intquad.Model, seconds: float, is_listing: bool) -> Answer:
    """CP-SAT is linear over finite 64-bit domains, with one variable and one constraint for each product."""
    from ortools.sat.python import cp_model

    if is_listing or not model.is_integer_polynomial:
        return Answer("refused", note="it is given only polynomials in integers, for one optimum")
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


def _z3(model: intquad.Model, seconds: float, is_listing: bool) -> Answer:
    """Z3's optimizer is for linear objectives, so its solver is asked for better points until none is left.

    For an integer objective, the step below the best value doubles until a level is refuted, and bisection
    does the rest.
    """
    import z3

    from .smt import Translation

    form = Translation(model)
    objective, lasting = form.objective, z3.Solver()
    lasting.add(*form.facts)
    lasting.push()
    start = time.perf_counter()

    def number(found: z3.ModelRef, term: z3.ArithRef) -> Any:
        value = found.eval(term, model_completion=True)
        return value.as_long() if value.is_int() else value.as_fraction()

    def search(*facts: z3.BoolRef) -> tuple[dict[str, Any], Any] | None:
        remaining = seconds - (time.perf_counter() - start)
        if model.is_integer_polynomial and not is_listing:  # Only a new solver tries bit vectors on these.
            solver = z3.SolverFor("QF_NIA")
            solver.add(*form.facts, *facts)
            facts = ()
        else:
            solver = lasting
        solver.set(timeout=max(1, round(1000 * remaining)))
        if remaining <= 0 or (outcome := solver.check(*facts)) == z3.unknown:
            raise TimeoutError
        if outcome == z3.unsat:
            return None
        found = solver.model()
        return {name: number(found, v) for name, v in form.variables.items()}, number(found, objective)

    try:
        if (first := search()) is None:
            return Answer("infeasible", time.perf_counter() - start)
        (point, best), step, refuted = first, 1, None
        while objective.is_real() and (better := search(objective < z3.RealVal(best))):
            point, best = better
        while objective.is_int() and (refuted is None or refuted + 1 < best):
            level = best - step if refuted is None else (refuted + best) // 2
            if better := search(objective <= level):
                (point, best), step = better, 2 * step
            else:
                refuted = level
        points, others = [point], [objective == (best if objective.is_int() else z3.RealVal(best))]
        while is_listing:
            others.append(z3.Or([v != points[-1][name] for name, v in form.variables.items()]))
            if (tie := search(*others)) is None:
                break
            points.append(tie[0])
    except TimeoutError:
        return Answer("limit", time.perf_counter() - start)
    return Answer("optimal", time.perf_counter() - start, point, points=points)


class Solver(NamedTuple):
    title: str
    package: str
    solve: Callable[[intquad.Model, float, bool], Answer]
    """Takes the model, the time limit, and whether to list every optimum."""


SOLVERS = {
    "intquad": Solver("intquad", "intquad", _intquad),
    "scip": Solver("SCIP", "PySCIPOpt", _scip),
    "cp-sat": Solver("CP-SAT", "ortools", _cp_sat),
    "z3": Solver("Z3", "z3-solver", _z3),
}

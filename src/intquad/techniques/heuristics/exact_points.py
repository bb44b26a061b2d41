"""Exact rational points from guesses: by the KKT system of an active set, or near an excluded point."""

from collections.abc import Callable
from fractions import Fraction

from intquad.exact.fixed_values import FixedValues
from intquad.exact.matrices import echelon
from intquad.model.graph import Rational
from intquad.model.rationals import rational_value
from intquad.model.terms import Terms, degree
from intquad.nodes.spatial_context import Point, SpatialContext

Values = dict[int, Rational]


def stationary_point(
    objective: Terms, rows: list[Terms], fixed: Values, guess: Values, check: Callable[[], None]
) -> Point | None:
    """Solve the KKT system of min objective subject to rows = 0, exactly:

        A x + b = 0,  H x + g + A'y = 0.

    None unless the `fixed` values leave a quadratic objective and linear rows, and the system has a solution.
    `guess` has all other variables, and supplies those that the system leaves free. The caller tests the
    point.
    """
    objective, *rows = map(FixedValues(fixed).apply, [objective, *rows])
    if degree(objective) > 2 or any(degree(p) > 1 for p in rows):
        return None
    columns = {i: len(rows) + k for k, i in enumerate(guess)}
    last = len(rows) + len(guess)
    system = [[0] * (last + 1) for _ in range(last)]
    for place, p in enumerate(rows):
        for monomial, a in p.items():
            system[place][columns[monomial[0]] if monomial else last] = a
            if monomial:
                system[columns[monomial[0]]][place] = a
    for monomial, c in objective.items():
        for k, i in enumerate(monomial):
            system[columns[i]][columns[monomial[1 - k]] if len(monomial) == 2 else last] += c
    solved, denominator = echelon(system, check)
    if last in solved:
        return None
    flat = {i: guess[i] for i, j in columns.items() if j not in solved}
    point = fixed | flat
    for i, j in columns.items():
        if j in solved:
            check()
            rest = sum(solved[j][columns[k]] * v for k, v in flat.items())
            point[i] = Fraction(-solved[j][last] - rest, denominator)
    return [point[i] for i in range(len(point))]


def note_edge(context: SpatialContext, point: Point) -> bool:
    """Say if an infeasible point fails only strict inequalities, by equality, and if so record its value.

    Such a point is called an *edge*. The infimum may be its value, which no feasible point attains.
    """
    problem = context.program.problem
    if not problem.strict or any(rational_value(p, point) < 0 for p in problem.constraints):
        return False
    context.remains.excluded = min(context.remains.excluded, problem.objective_at(point))
    return True


def approach(context: SpatialContext, point: Point, edge: Point) -> Point:
    """Offer points ever nearer to `edge`, on the segment from a feasible point, until one is within the gap.

    `edge` is a point that a strict inequality excludes. It is returned.
    """
    problem = context.program.problem
    goal = problem.objective_at(edge)
    enough = goal + context.pool.gap * max(1 / context.unit, goal, -goal) / 2
    for power in range(12 if context.pool.gap else 2):
        context.budget.check()
        if problem.objective_at(point) <= enough:
            break
        point = [a + Fraction(b - a, 1000 ** (2**power)) for a, b in zip(edge, point)]
        context.offer(point)
    return edge

"""Reductions that follow from what values a variable can take, or need take. Each gives a substitution."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from intquad import parameters
from intquad.exact.polynomials import solved_for
from intquad.model.graph import Rational, quotient
from intquad.model.graph_rows import Ratio
from intquad.model.problem import Problem, SparseRow, bound_row, columns_of
from intquad.model.terms import degree
from intquad.presolve.substitution import Substitution
from intquad.presolve.usage import Usage


class DualFixing(Substitution):
    """Moves variables to bounds at which neither the objective nor a row is worse."""


class ConcaveVariables(Substitution):
    """Leaves variables only the two ends of their ranges."""


class Shifted(Substitution):
    """Moves the origin of real variables, which stay real."""

    def __init__(self, problem: Problem, images: dict[int, Ratio]) -> None:
        super().__init__(problem, images)
        self._reals = problem.reals

    def project(self, point: Sequence[Rational]) -> Sequence[Rational]:
        return [self._preimage(i, x) for i, x in enumerate(point)]


def is_small_quadratic(problem: Problem) -> bool:
    """Whether it is a small quadratic problem in integers, which is not worth rewriting for a fixed variable.

    Its lattice node drops such a variable more quickly.
    """
    is_small = problem.size < parameters.SUBSTITUTION_SIZE
    return is_small and problem.is_polynomial and not problem.reals and problem.degree <= 2


def fixed_variables(usage: Usage) -> Substitution | None:
    """A variable whose bounds meet is a constant."""
    if is_small_quadratic(usage.problem):
        return None
    ends = enumerate(zip(usage.lower, usage.upper))
    images = {i: _affine(i, low, 0) for i, (low, high) in ends if low is not None and low == high}
    return Substitution(usage.problem, images) if images else None


def far_reals(usage: Usage) -> Substitution | None:
    """A real variable whose range is short, next to its distance from zero, is measured from that range.

    Otherwise doubles cannot tell its values apart, and the terms of its powers cancel. A quadratic problem is
    left as it is, since its points and bounds are made exactly.
    """
    problem, images = usage.problem, {}
    for i in () if problem.is_polynomial and problem.degree <= 2 else sorted(problem.reals):
        low, high = usage.lower[i], usage.upper[i]
        if (
            low is not None
            and high is not None
            and max(low, -high) > parameters.FAR_RATIO * max(high - low, 1)
        ):
            images[i] = _affine(i, math.floor(low), 1)
    return Shifted(problem, images) if images else None


def dominated_variables(usage: Usage) -> Substitution | None:
    """Dual fixing: a linear variable is at a bound if a step that way hurts neither the objective nor a row.

    This discards feasible points. (Achterberg, Bixby, Gu, Rothberg and Weninger, 2020, section 4.4.)
    """
    problem, images = usage.problem, {}
    for i in sorted(usage.linear):
        cost = problem.objective.get(monomial := (i,), 0)
        may_fall, may_rise = cost >= 0, cost <= 0
        for place in usage.rows.get(i, ()):
            terms, width, _ = problem.rows[place]
            may_fall &= width is None and terms[monomial] < 0
            may_rise &= width is None and terms[monomial] > 0
            if not (may_fall or may_rise):
                break
        else:
            end = usage.lower[i] if may_fall else usage.upper[i]
            if end is not None and not _is_empty(usage, i):
                images[i] = _affine(i, end, 0)
    return DualFixing(problem, images) if images else None


def concave_variables(usage: Usage) -> Substitution | None:
    """A variable that only its bounds constrain, and in which the objective is concave, is at one of them.

    So x = low + (high - low) b for a binary b. Concave here means that x occurs in each term at most once,
    but for a term c x^2 with c < 0. This discards feasible points. (Rosenberg, 1972; Hansen, Jaumard, Ruiz
    and Xiong, 1993.) A problem in integers alone is left as it is: the lattice search does better on that.
    """
    problem, images = usage.problem, {}
    if not problem.reals:
        return None
    free = [i for i in usage.nonlinear if i < problem.size and i not in usage.rows and i not in usage.special]
    repeated = {m: c for m, c in problem.objective.items() if len(set(m)) < len(m)} if free else {}
    convex = {i for m, c in repeated.items() for i in m if m.count(i) > 1 and (len(m) > 2 or c > 0)}
    for i in free:
        low, high = usage.lower[i], usage.upper[i]
        if i not in convex and low is not None and high is not None and high - low > (i not in problem.reals):
            images[i] = _affine(i, low, high - low)
    return ConcaveVariables(problem, images) if images else None


def finite_sets(usage: Usage) -> Substitution | None:
    """A variable with finitely many values is a scaled integer.

    The values are listed, or are the roots of a quadratic equation, as in x^2 = x. Evenly spaced ones are
    x = offset + step k for a k in a range, which is worth the offset only if no operator is left.
    """
    problem, images = usage.problem, {}
    equations = dict(_roots_of_equations(usage)) if problem.row_degree > 1 else {}
    if not (equations or problem.sets or (usage.operators and problem.reals)):
        return None
    added: list[SparseRow] = []
    sets = dict(equations.values()) | problem.sets
    steps = {i: {b - a for a, b in pairwise(values)} for i, values in sets.items()}
    becomes_polynomial = all(len(step) <= 1 for step in steps.values()) and not _has_operators(usage)
    for i, values in sets.items():
        if not values or (i not in problem.reals and any(x.denominator != 1 for x in values)):
            continue
        if len(values) == 1:
            images[i] = _affine(i, values[0], 0)
        elif becomes_polynomial:
            step = min(steps[i])
            images[i] = _affine(i, values[0] if len(values) == 2 else values[0] % step, step)
        elif i in problem.reals:
            images[i] = {(i,): 1}, math.lcm(*[x.denominator for x in values])
        if i in images and i not in problem.sets:
            added += [bound_row(i, 1, values[0]), bound_row(i, -1, values[-1])]
    for i in _whole_reals(usage):
        images.setdefault(i, ({(i,): 1}, 1))
    is_implied = not problem.has_operators and becomes_polynomial
    dropped = {i: place for place, (i, _) in equations.items() if i in images and is_implied}
    return Substitution(problem, images, added, dropped=dropped.values()) if images else None


def _roots_of_equations(usage: Usage) -> Iterator[tuple[int, tuple[int, Sequence[Rational]]]]:
    """The place of each equation a x^2 + b x + c = 0 with two rational roots, and its x with those."""
    for place, (p, width, _) in enumerate(usage.problem.rows):
        if width == 0 and len(p) <= 3 and degree(p) == 2 and len(columns := columns_of(p)) == 1:
            (i,) = columns
            a, b, c = p[i, i], p.get((i,), 0), p.get((), 0)
            root = math.isqrt(max(square := b * b - 4 * a * c, 0))
            if i < usage.problem.size and root and root * root == square and i not in usage.problem.sets:
                yield place, (i, sorted(quotient(sign * root - b, 2 * a) for sign in (1, -1)))


def _whole_reals(usage: Usage) -> Iterator[int]:
    """The real variables that an equation x = floor(x) makes integers, as membership of a range does."""
    problem = usage.problem
    for p, width, _ in problem.rows if usage.operators else ():
        if width == 0 and len(p) == 2 and sum(p.values()) == 0 and all(len(monomial) == 1 for monomial in p):
            (i,), (column,) = sorted(p)
            if i in problem.reals and problem.statement.graph[column] == ("floor", (i,), ()):
                yield i


def _has_operators(usage: Usage) -> bool:
    """Whether any column is more than a polynomial in brackets."""
    if not usage.operators:
        return False
    graph = usage.problem.statement.graph
    polynomial = ("variable", "constant", "sum", "product", "power")
    return any(graph[node].operator not in polynomial for node in graph.below(usage.operators))


def may_multiply_out(usage: Usage) -> bool:
    """Whether only brackets keep the problem from being polynomial."""
    problem = usage.problem
    return problem.has_operators and not problem.sets and not _has_operators(usage)


def implied_integers(usage: Usage) -> Substitution | None:
    """If each real variable is given by a linear equation in integers, the problem is one in integers."""
    problem, images, places = usage.problem, {}, {}
    if not problem.reals.isdisjoint(problem.sets):
        return None
    for i in problem.reals:
        for place in usage.rows.get(i, ()):
            p, width, _ = problem.rows[place]
            others = columns_of(p) - {i}
            if (
                width == 0
                and degree(p) == 1
                and others.isdisjoint(problem.reals)
                and max(others, default=0) < problem.size
            ):
                images[i], places[i] = solved_for(i, p), place
                break
        else:
            return None
    return Substitution(problem, images, definitions=places) if images else None


def _is_empty(usage: Usage, variable: int) -> bool:
    low, high = usage.lower[variable], usage.upper[variable]
    return low is not None and high is not None and low > high


def _affine(variable: int, offset: Rational, step: Rational) -> Ratio:
    """offset + step * variable."""
    denominator = math.lcm(offset.denominator, step.denominator)
    terms = {(variable,): int(step * denominator), (): int(offset * denominator)}
    return {monomial: c for monomial, c in terms.items() if c}, denominator

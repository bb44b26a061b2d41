"""Removes objective variables: min t with t >= f(x) is min f(x)."""

import math
from collections.abc import Sequence

from intquad.exact.polynomials import solved_for
from intquad.model.graph import Rational, plain, quotient
from intquad.model.graph_rows import Ratio
from intquad.model.problem import Problem, SparseRow, bound_row
from intquad.model.terms import degree
from intquad.presolve.domains import is_small_quadratic
from intquad.presolve.substitution import Substitution
from intquad.presolve.usage import Usage
from intquad.tree.pool import Bound


def objective_variables(usage: Usage, allows_dominance: bool) -> Substitution | None:
    """Substitute f(x) for each variable t that is linear in the objective and in one row, and is in no other.

    The row is an equation t = f(x), or else an inequality that the objective presses t against, which
    discards feasible points. The bounds of t become rows unless they are implied. But if t is the whole
    objective, it is f(x) rounded and clipped to its bounds, which has the same minimizers as f(x).
    """
    problem = usage.problem
    images: dict[int, Ratio] = {}
    added: list[SparseRow] = []
    taken: dict[int, int] = {}
    for t in sorted(usage.linear):
        places = usage.rows.get(t, ())
        if len(places) != 1 or places[0] in taken or (t,) not in problem.objective:
            continue
        (terms, width, is_strict), sign = problem.rows[places[0]], 1 if problem.objective[t,] > 0 else -1
        if is_strict:
            continue
        is_curved = degree(terms) > 1 or problem.has_operators
        if not is_curved and is_small_quadratic(problem):
            continue  # A linear row hides nothing from the LP.
        if not (width == 0 and (is_curved or t in problem.reals)) and not (
            width is None and allows_dominance and sign * terms[t,] > 0
        ):
            continue
        f = solved_for(t, terms)
        pressed, other = (usage.lower[t], usage.upper[t])[::sign]
        # The rows that t's bounds would become: on the side that the objective presses, and on the other.
        inner, outer = (
            [] if end is None or usage.stays_within(*f, side, end) else [bound_row(t, -side, end)]
            for side, end in ((-sign, pressed), (sign, other))
        )
        is_whole = t in problem.reals or usage.is_integral(*f)
        is_alone = len(problem.objective) - (() in problem.objective) == 1
        may_round = is_whole or (width is None and not problem.reals)
        if is_alone and allows_dominance and may_round and (inner or outer or not is_whole):
            return Clipped(problem, t, places[0], f, inner if width == 0 else [])
        if is_whole and (width == 0 or not inner):
            images[t] = f
            added += inner + outer
            taken[places[0]] = t
    definitions = {t: place for place, t in taken.items()}
    return ObjectiveVariables(problem, images, added, images, definitions=definitions) if images else None


class ObjectiveVariables(Substitution):
    """Replaces variables of the objective by what their only rows say."""


class Clipped(ObjectiveVariables):
    """The objective is t alone, and t is the best value that f(x), its type and its bounds allow."""

    def __init__(self, problem: Problem, t: int, place: int, f: Ratio, added: Sequence[SparseRow]) -> None:
        super().__init__(problem, {t: f}, added, unbounded=[t], definitions={t: place})
        lower, upper = (ends[t] for ends in problem.bounds)
        self._t, self.is_affine = t, False
        self._rate, self._constant = (problem.objective.get(m, 0) * problem.unit for m in ((t,), ()))
        self._sign = 1 if self._rate > 0 else -1
        self._best, self._worst = (
            None if x is None else self._sign * x for x in (lower, upper)[:: self._sign]
        )

    def _clipped(self, least: Bound) -> Bound:
        """The least sign * t from this value on. It is infinite if the bounds leave none."""
        if not isinstance(least, float) and self._t not in self.problem.reals:
            least = math.ceil(least)
        least = least if self._best is None else max(least, self._best)
        return math.inf if self._worst is not None and least > self._worst else least

    def outer(self, value: Bound) -> Bound:
        rate = self._sign * self._rate
        least = self._clipped(value if isinstance(value, float) else quotient(value - self._constant, rate))
        return least if isinstance(least, float) else plain(rate * least + self._constant)

    def restore(self, point: Sequence[Rational]) -> Sequence[Rational] | None:
        restored = list(super().restore(point) or ())
        if isinstance(least := self._clipped(self._sign * restored[self._t]), float):
            return None
        restored[self._t] = self._sign * least
        return restored

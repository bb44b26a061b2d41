"""Removes the real errors from estimates, which leaves a relaxation in integers for the lattice search.

About the centre of the box, a row is P(x) + R(x, e) >= 0. R has the terms with an error, and those nonlinear
ones that are smaller still. With M the greatest value of R, term by term, the row implies P(x) + M >= 0.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from intquad import parameters
from intquad.exact.intervals import monomial_range, moved, upper_bound
from intquad.exact.polynomials import derivative
from intquad.model.graph import Rational
from intquad.model.problem import Problem, SparseRow
from intquad.model.terms import Charge, Terms, combine, restrict, rounded, scaled, shifted
from intquad.operators.quotients import Quotient, primitive
from intquad.proof.journal import Step
from intquad.proof.notation import polynomial, stated
from intquad.techniques.restart.estimates import Estimates
from intquad.techniques.restart.root_cuts import root_cut


class _Overestimate(NamedTuple):
    """A polynomial without error columns that is at least a given one on the box.

    `slack` is the difference of the two, which is at most `loss`.
    """

    terms: Terms
    slack: Terms
    loss: int


class Projection:
    """The columns must be bounded. An objective N / D becomes N - cutoff D, or 0 without a cutoff."""

    def __init__(self, estimates: Estimates, cutoff: Rational | None, charge: Charge) -> None:
        self._estimates, self._cutoff, self._charge = estimates, cutoff, charge
        self.shares: dict[int, Fraction] = {}
        """For each coarse error, its least share in the total error of a row where that is not negligible."""
        self._centre, self._lo, self._hi = estimates.centred()
        self._kept = [i for i in range(len(estimates.columns)) if i not in estimates.errors]
        objective = estimates.objective
        assert isinstance(objective, Quotient)
        self.is_ratio = bool(objective.factors)
        if self.is_ratio:
            objective = Quotient(estimates.goal(cutoff)[0])
        self._objective, self._goal = objective, self._overestimate(scaled(objective.top, -1))
        self._rows = {
            place: self._overestimate(p)
            for place, (p, _) in enumerate(estimates.rows)
            if not (len(used := {i for m in p for i in m}) == 1 and used <= estimates.errors)
        }
        for column, place in reversed(estimates.fine.items()):
            self._drop_idle_side(column, place)
        self._cuts: list[Step] = []
        for place, sign in [(place, sign) for place in estimates.squares for sign in (1, -1)]:
            number = len(estimates.rows) + len(self._cuts) + 2
            if place + (sign < 0) in self._rows and (cut := root_cut(estimates, place, sign, number, charge)):
                self._rows[number - 1] = self._overestimate(cut[0])
                self._cuts.append(cut[1])
        strict = {place for place, (_, is_strict) in enumerate(estimates.rows) if is_strict}
        p, content = primitive(self._renamed(scaled(self._goal.terms, -1)))
        self.loss = self._goal.loss // content
        """How far removing the errors from the objective may have lowered it."""
        rows = [
            SparseRow(rounded(shifted(self._renamed(row.terms), -(place in strict))))
            for place, row in self._rows.items()
        ]
        self.problem = Problem(len(self._kept), p, rows, frozenset(), Fraction(content, objective.number))

    def with_errors(self, t: Sequence[Rational]) -> list[Rational]:
        """A point of the problem as one of the estimates, where each error is 0."""
        values = dict(zip(self._kept, t))
        return [values.get(i, 0) for i in range(len(self._centre))]

    def target(self, bound: Rational | None) -> Rational | None:
        """What the problem's objective must be below, at a point where the statement's is below a bound."""
        return bound if not self.is_ratio else None if self._cutoff is None else 0

    def steps(self, bound: Rational | None) -> Iterator[Step]:
        """From the box to the problem, whose goal is that target."""
        estimates, goal, below = self._estimates, 0, self.target(bound)
        yield from estimates.steps(self._cutoff if self.is_ratio else bound)
        yield "centre", self._centre, 1
        yield from self._cuts
        for place, row in self._rows.items():
            yield from _weakening(place + 1, row, 1)
        if below is not None:
            goal, (top, bottom) = len(estimates.rows) + 1, below.as_integer_ratio()
            side = combine([(top * self._objective.number, {(): 1}), (-bottom, self._objective.top)])
            yield from _weakening(goal, self._goal, Fraction(bottom, primitive(side)[1]))
        yield "substitute", "solve", [], [goal, *(place + 1 for place in self._rows)], self._kept

    def _overestimate(self, p: Terms) -> _Overestimate:
        """Replace the terms with errors, and the nonlinear ones that are smaller still, by their maximum."""
        errors = self._estimates.errors
        if all(map(errors.isdisjoint, p)):
            return _Overestimate(p, {}, 0)
        local = moved(p, self._centre, self._charge)
        self._charge(30 * len(local))
        ends = {
            m: sorted(c * x for x in monomial_range(m, self._lo, self._hi)) for m, c in local.items() if m
        }
        noise = sum(b - a for m, (a, b) in ends.items() if not errors.isdisjoint(m))
        for e in self._estimates.coarse:
            own = sum(b - a for m, (a, b) in ends.items() if e in m)
            if own * parameters.NEGLIGIBLE_ERROR > noise:
                self.shares[e] = min(self.shares.get(e, Fraction(1)), Fraction(own, noise))
        rest = {
            m: local[m]
            for m, (a, b) in ends.items()
            if not errors.isdisjoint(m) or (len(m) > 1 and 4 * (b - a) <= noise)
        }
        least, most = (sum(ends[m][side] for m in rest) for side in (0, 1))
        slack = moved(shifted(scaled(rest, -1), most), [-c for c in self._centre], self._charge)
        return _Overestimate(combine([(1, p), (1, slack)]), slack, most - least)

    def _drop_idle_side(self, column: int, place: int) -> None:
        """Drop one of the two rows that tie a rounded column to its value, if it can never bind.

        If the goal and all other rows rise with the column, the row that bounds it from below is not needed,
        and likewise if they fall. The two rows leave only a thin shell, in which integer points are hard to
        find, whereas one leaves a solid set.
        """
        own_rows = range(place - 2, place + 2)  # Its two bounds come just before.
        others = [self._goal.terms, *(row.terms for i, row in self._rows.items() if i not in own_rows)]
        for own, sign in ((place, 1), (place + 1, -1)):
            if all(self._rises(scaled(p, sign), column) for p in others):
                del self._rows[own]
                return

    def _rises(self, p: Terms, i: int) -> bool:
        """Whether intervals show that p never falls as column i rises."""
        fall = scaled(derivative(p, i), -1)
        return (upper_bound(moved(fall, self._centre, self._charge), self._lo, self._hi) or 0) <= 0

    def _renamed(self, p: Terms) -> Terms:
        errors = self._estimates.errors
        places = [i - sum(e < i for e in errors) for i in range(len(self._centre))]
        return restrict(p, dict.fromkeys(errors, 0), places)


def _weakening(number: int, row: _Overestimate, scale: Rational) -> Iterator[Step]:
    if row.slack:
        yield "derive", [[1, 0, number], [stated(scale), 0, polynomial(row.slack)]], number

"""The estimators that an LP holds for the terms of its program: an outer approximation, made on demand."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from intquad import parameters
from intquad.model.graph import Rational, plain
from intquad.model.terms import Terms
from intquad.relax.sparse.estimators import Estimator
from intquad.relax.sparse.linear_program import LinearProgram
from intquad.relax.sparse.program import ExactRow, Vector
from intquad.relax.sparse.terms import Ends, Point, Term
from intquad.tree.budget import Budget

_LONGEST = 1 << 150
"""A row with a longer number is of no use in doubles."""
_END_BITS = 20
"""A real's bounds are rounded outwards, by this many bits less than the width of its range."""


class Violation(NamedTuple):
    term: Term
    side: int
    amount: float
    cost: float
    """The amount times the term's own weight in the objective."""


class Cut(ExactRow):
    """An estimator in the LP."""

    key: Hashable
    """Tells it from all others."""
    used: int
    """The last time that it had a multiplier, or came in."""


class Approximation:
    def __init__(self, lp: LinearProgram, budget: Budget) -> None:
        self.lp, self.program, self._budget = lp, lp.program, budget
        self.costs: list[float] = np.abs(self.program.cost).tolist()
        self._known: dict[Hashable, Cut] = {}
        """The rows that hold everywhere and have a proof, by their keys."""
        self._clock = self._last_purge = 0

    @property
    def cuts(self) -> list[Cut]:
        """The estimators in the LP."""
        return [row for row in self.program.rows[self.program.own :] if type(row) is Cut]

    def violations(self, x: Vector, terms: Sequence[Term], only_convex: bool = False) -> list[Violation]:
        self._budget.charge(25 * len(terms))
        found, values, least = [], x.tolist(), parameters.TERM_VIOLATION
        for term in terms:
            value = values[term.column]
            for side in [term.convex_side] if only_convex else term.sides:
                if (amount := side * (term.demand(values, side) - value)) > least * (1 + abs(value)):
                    found.append(Violation(term, side, amount, amount * self.costs[term.column]))
        return found

    def add(
        self,
        x: Point,
        wanted: Iterable[tuple[Term, int]],
        ends: Ends,
        prove: Callable[[Term, Estimator, int], bool],
    ) -> list[ExactRow]:
        """Put in the estimators at a point that are new, and return them.

        `prove` is shown each with its name, and says whether it may stay beyond the box in hand.
        """
        found: dict[Hashable, tuple[Term, Estimator]] = {}
        for term, side in wanted:
            self._budget.charge(parameters.ESTIMATOR_OPERATIONS * term.effort)
            estimator = term.estimator(x, side, ends)
            if estimator is not None and (term.column,) in estimator.terms and is_short(estimator.terms):
                found.setdefault((*estimator.terms.items(),), (term, estimator))
        rows = [(key, estimator.terms) for key, (_, estimator) in found.items()]
        return self.put(rows, lambda key, name: prove(*found[key], name))

    def put(self, rows: Sequence[tuple[Any, Terms]], prove: Callable[[Any, int], bool]) -> list[ExactRow]:
        """The same for rows after their keys. `prove` is shown a key and a name."""
        program, new = self.program, list[ExactRow]()
        present = {row.key for row in self.cuts} if rows else set()
        for key, terms in rows:
            if key in present:
                continue
            if (row := self._known.get(key)) is None:
                row = Cut(terms, program.new_name())
                row.key = key
                if prove(key, row.name):
                    self._known[key] = row
                else:
                    program.local.add(row.name)
            row.used = self._clock
            present.add(key)
            new.append(row)
        self._extend(new)
        return new

    def set_local(self, rows: Sequence[ExactRow]) -> None:
        """Have just these of the rows that rest on a box."""
        program, names = self.program, {row.name for row in rows}
        if gone := program.local - names:
            self.remove([place for place, row in enumerate(program.rows) if row.name in gone])
        self._extend([row for row in rows if row.name not in program.local])
        program.local = names

    def binding(self, y: Vector) -> list[ExactRow]:
        """Take note of an LP's multipliers, and return the cuts that have one."""
        rows, own = self.program.rows, self.program.own
        binding = [rows[own + place] for place in np.flatnonzero(y[own:]).tolist()]
        self._clock += 1
        for row in binding:
            if type(row) is Cut:
                row.used = self._clock
        return binding

    def recent(self, age: int) -> list[Cut]:
        """The estimators that have come in or had a multiplier in the last so many LPs."""
        return [row for row in self.cuts if row.used > self._clock - age]

    def purge(self) -> None:
        """Now and then, drop the slack estimators that have long been idle. They are soon made again."""
        program, age = self.program, parameters.ESTIMATOR_AGE
        if self._clock < self._last_purge + age or len(self.cuts) < parameters.ESTIMATORS_KEPT:
            return
        self._last_purge, tight = self._clock, set(self.lp.basis().tight)
        self.remove(
            [
                place
                for place, row in enumerate(program.rows[program.own :], program.own)
                if type(row) is Cut
                and row.used < self._clock - age
                and place not in tight
                and row.name not in program.local
            ]
        )
        if len(self._known) > parameters.ESTIMATORS_KNOWN:
            self._known = {row.key: row for row in self.cuts if row.key in self._known}

    def _extend(self, rows: Sequence[ExactRow]) -> None:
        if rows:
            self.program.add_cuts(rows)
            self.lp.extend(len(self.program.rows))

    def remove(self, places: list[int]) -> None:
        for place in places:
            self.program.local.discard(self.program.rows[place].name)
        if places:
            self.lp.remove(np.array(places, np.intc))
            self.program.remove_cuts(places)


def is_short(terms: Terms) -> bool:
    return max(map(abs, terms.values())) <= _LONGEST


def short_ends(lo: Vector, hi: Vector) -> Ends:
    """A box's ends as short rationals that are no further in."""

    def ends(j: int) -> tuple[Rational | None, Rational | None]:
        low, high = float(lo[j]), float(hi[j])
        width = high - low if math.isfinite(high - low) else 1
        unit = Fraction(2) ** min(math.frexp(width)[1] - _END_BITS, 0)

        def above(end: float) -> Rational | None:
            if math.isinf(end) or end.is_integer():
                return None if math.isinf(end) else int(end)
            return plain(math.ceil(Fraction(end) / unit) * unit if width else Fraction(end))

        return None if (negated := above(-low)) is None else -negated, above(high)

    return ends

"""Starts the real search, and gives it the lattice search for the cases that are left with integers only."""

from collections.abc import Callable
from fractions import Fraction

from intquad.certificate.journal import Journal
from intquad.effort.budget import Budget
from intquad.effort.record import Record
from intquad.engines.reals.context import Point
from intquad.engines.reals.engine import RealSearch
from intquad.engines.search.engine import Search
from intquad.model.mixed import MixedProblem


def real_search(
    problem: MixedProblem,
    budget: Budget,
    record: Record,
    unit: Fraction,
    take: Callable[[Point], None],
    journal: Journal | None = None,
) -> RealSearch:
    """The record's values are `unit` times the problem's, with unit > 0. `take` offers it a point."""
    return RealSearch(problem, budget, record, unit, take, Search, journal)

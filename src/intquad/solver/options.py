"""What a caller may ask of a solve."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from intquad.model.language import Expression
from intquad.model.result import Progress
from intquad.model.terms import Row


class Options(NamedTuple):
    """How to solve. The public functions have checked these."""

    epsilon: Fraction = Fraction(0)
    gap: Fraction = Fraction(1, 10**6)
    method: str = "auto"
    time_limit: float | None = None
    work_limit: int | None = None
    certificate: str | None = None
    start: Mapping[str, int | Fraction] | None = None
    keep: int | None = None
    """List this many best points."""
    ties: int | None = None
    """List the optimal points, up to this many."""
    callback: Callable[[Progress], object] | None = None
    workers: int = 1
    client: Any = None
    verbose: bool = False
    observer: Callable[[Sequence[Row]], None] | None = None
    """Gets the rows of each region visited, in the model's variables."""
    hint: Mapping[str, Fraction] | None = None
    """Values for some of the variables, which need be neither feasible nor whole."""
    distinct: Sequence[Expression] = ()
    """The points of a list differ in the value of at least one of these."""
    cutoff: Fraction | None = None
    """For one of a series of solves: the model counts as infeasible if no point is better than this."""
    gives_up_on_ties: bool = False
    """For a list that starts from an optimum: stop at a limit once it is full of points that tie."""

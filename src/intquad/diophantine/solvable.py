"""What equation_types.py hands to the branching: an equation that can be solved, and its solutions."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from intquad.diophantine.equations import Equation
from intquad.diophantine.factoring import Factorizer
from intquad.tree.tasks import Work

End = int | float
Argument = tuple[str, Equation, list[Any]]
"""Of the step "equation": its kind, the multiple of the equation that it is about, and the rest."""


@dataclass
class Values:
    """Increasing values of a node, which repeat with a period unless that is zero."""

    node: int
    listed: list[int]
    period: int = 0

    def __getitem__(self, place: int) -> int:
        turns, place = divmod(place, len(self.listed))
        return self.listed[place] + turns * self.period

    def places(self, low: End, high: End) -> tuple[int, int]:
        """Where the values in a range start and stop. With a period, the range must be finite."""
        if not (self.period and self.listed):
            return bisect_left(self.listed, low), bisect_right(self.listed, high)
        ends = (divmod(int(end), self.period) for end in (low, high + 1))
        start, stop = (turns * len(self.listed) + bisect_left(self.listed, rest) for turns, rest in ends)
        return start, stop


@dataclass
class Outcome:
    """At each solution, one of these nodes has one of its values."""

    choices: list[Values]
    argument: Callable[[], Argument]
    """Only a certificate needs this."""
    is_complete: bool = True
    """Whether that holds outside the range that was asked for, too."""
    is_provable: bool = True
    """False if completeness rests on the period of a Pell sequence, for which the checker has no rule."""


@dataclass
class Solvable:
    """An equation of one of the types. `rule` names it.

    `solve` takes the range of `node` and lists its values there. If `is_endless`, there may be infinitely
    many, and the range must be finite.
    """

    rule: str
    equation: Equation
    node: int
    solve: Callable[[Factorizer, End, End], Work[Outcome]]
    is_endless: bool = False
    pair: tuple[int, ...] = ()
    point: Callable[[int], dict[int, int] | None] | None = None
    """Where the node's value determines the equation's pair of symbols: their values, if they are whole."""

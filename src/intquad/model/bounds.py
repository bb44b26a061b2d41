"""Bounds that are given with a variable, and become constraints of every model that uses it.

They travel as a real variable's kind does. The variable's node is marked, and arithmetic keeps a marked
node among the operands of what is made from it, even where it cancels.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from intquad.model.formula import Formula, written_names
from intquad.model.language import Condition, Constraint, Polynomial, Relation, from_terms, lift
from intquad.model.polynomial import variable

_ONE = Fraction(1)


class Bound(Constraint):
    """The constraint that stands for one bound of a variable."""

    __slots__ = ()

    @property
    def key(self) -> tuple[Any, ...]:
        """The same for equal bounds."""
        return self.relation, self.body.constant, *max(self.body.terms)


def bounded_variable(name: str, is_real: bool, low: Fraction | None, high: Fraction | None) -> Polynomial:
    """None is no bound."""
    node = variable(name, is_real=is_real)
    if low is not None or high is not None:
        node.operator, node.data = "real" if is_real else "integer", (low, high)
    return node


def names_and_bounds(parts: Iterable[Formula], stated: Iterable[Condition]) -> tuple[Any, list[Bound]]:
    """The set of the parts' `written_names`, and those bounds of their variables that are not yet stated."""
    marked: list[Any] = []
    mentions = set(written_names(parts, marked))
    bounds = [bound for node in marked for bound in _bounds_of(node)]
    return mentions, [bounds[i] for i in unstated(bounds, stated)] if bounds else bounds


def unstated(conditions: Iterable[Condition], stated: Iterable[Condition]) -> Iterator[int]:
    """The positions of the conditions, but for each Bound that is stated already or stands before."""
    known = {found.key for found in stated if isinstance(found, Bound)}
    for position, found in enumerate(conditions):
        if isinstance(found, Bound):
            if (key := found.key) in known:
                continue
            known.add(key)
        yield position


def _bounds_of(node: Polynomial) -> Iterator[Bound]:
    ((name,),) = node.terms
    sides: Iterable[tuple[Relation, Fraction | None]] = zip((">=", "<="), node.data)
    for relation, end in sides:
        if end is None:
            continue
        if node.operator == "real":
            yield Bound(variable(name, is_real=True) + lift(-end), relation)
        else:
            yield Bound(from_terms({(name,): _ONE, (): -end} if end else {(name,): _ONE}), relation)

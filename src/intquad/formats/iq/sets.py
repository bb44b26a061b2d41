"""Membership in the sets of an .iq file: {1, 5, 8}, {0, 5, ..., 100}, {1, 2, ...} and 0..9."""

from collections.abc import Container, Sequence
from fractions import Fraction
from itertools import pairwise

from intquad.model.errors import InputError
from intquad.model.functions import all_of, one_of
from intquad.model.integrality import whole_nodes
from intquad.model.language import Condition, Constraint, Expression, Polynomial, constant_value
from intquad.model.limits import MAX_SET_SIZE


def membership(value: Expression, items: Sequence[Expression | None]) -> Condition:
    """None among the items is an ellipsis, which goes on in the steps of those before it."""
    gaps = [i for i, item in enumerate(items) if item is None]
    if not gaps:
        return one_of(value, items)
    given = [item for item in items if item is not None]
    if len(gaps) > 1 or gaps[0] == 0:
        raise InputError("a set may have one '...', after its first members")
    numbers = [c for c in map(constant_value, given) if c is not None]
    if len(numbers) < len(given):
        raise InputError("a set with '...' needs numbers; write bounds with variables as comparisons")
    head, tail = numbers[: gaps[0]], numbers[gaps[0] :]
    steps = {b - a for run in (head, tail) for a, b in pairwise(run)} or {Fraction(1)}
    step = steps.pop()
    if steps or not step or (tail and (tail[0] - head[0]) % step):
        raise InputError("the members around '...' must go in equal steps; list them all")
    return _progression(value, head[0], step, tail[-1] if tail else None)


def _progression(value: Expression, first: Fraction, step: Fraction, last: Fraction | None) -> Condition:
    count = None if last is None else (last - first) // step + 1
    if count is not None and count < 1:
        raise InputError("the set is empty, as its last member comes before its first")
    if count is not None and first.denominator == step.denominator == 1:
        return one_of(value, range(int(first), int(first + count * step), int(step)))
    if count is not None and count <= MAX_SET_SIZE:
        return one_of(value, [first + k * step for k in range(count)])
    position = (value - first) / step
    return all_of(position >= 0, [] if count is None else position < count, integrality(position))


def integrality(value: Expression) -> Condition:
    return Constraint(value % 1, "==")


def is_needless(condition: Condition, reals: Container[str]) -> bool:
    """Whether it is the `integrality` of something that the kinds of the variables make whole."""
    if (
        not isinstance(condition, Constraint)
        or condition.body.operator != "mod"
        or condition.relation != "=="
    ):
        return False
    value, divisor = condition.body.operands
    is_plain = isinstance(value, Polynomial) and constant_value(divisor) == 1
    return is_plain and id(value) in whole_nodes([value], reals)

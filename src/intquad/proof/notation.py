"""How the steps of a proof name constraints and write linear forms."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from intquad.model.rationals import Rational

GOAL = 0
"""The name of the constraint level - objective >= 0."""
LEMMA = -1
"""The name of a sum that only the next few steps use."""
CLEAR_LEMMA = "derive", [[0, 0]], LEMMA
"""A step to take before a lemma that may be the negative of the last, which would stay as an equation."""

EMPTY: tuple[Any, ...] = "derive", []
"""The step that closes a system whose box is empty."""

Proof = list[list[Any]]
"""The terms of a sum in a certificate."""


def form(row: Sequence[int]) -> list[int]:
    """A row as certificates write it."""
    return [row[-1], *(x for i, a in enumerate(row[:-1]) if a for x in (i, a))]


def side_form(i: int, sign: int, value: Rational) -> list[int]:
    """sign * (t_i - value), times the value's denominator, as certificates write it."""
    return [-sign * value.numerator, i, sign * value.denominator]


def polynomial(p: Mapping[tuple[int, ...], int]) -> list[Any]:
    """A polynomial as certificates write it."""
    return [p.get((), 0), *(x for m, c in p.items() if m for x in (m[0] if len(m) == 1 else list(m), c))]


def rescaled_goal(objective: Mapping[tuple[int, ...], int]) -> list[tuple[Any, ...]]:
    """The step "solve" makes the goal's coefficients coprime. This gives them the objective's scale again."""
    content = math.gcd(*[c for monomial, c in objective.items() if monomial])
    return [("derive", [[content, 0, GOAL]], GOAL)] if content > 1 else []


def stated(value: Rational) -> Any:
    """A rational as certificates write it."""
    return value.numerator if value.denominator == 1 else [value.numerator, value.denominator]

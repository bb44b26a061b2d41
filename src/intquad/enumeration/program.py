"""The kernel's input: a straight-line program, in which each *slot* is one operation on earlier slots.

Rational factors are kept out of the slots wherever possible. x / 2 + y / 3 is the integer slot 3 x + 2 y,
seen through the scale 1 / 6, so the kernel can round its range and evaluate it exactly. A bound that is no
double is rounded outwards, so that no point is lost.
"""

import math
from collections.abc import Sequence
from enum import IntEnum, auto
from typing import Any, NamedTuple, cast

from intquad.exact.doubles import float_above, float_below
from intquad.model.graph import Rational, plain, quotient

Bound = Rational | float
"""A float is infinite."""
Piece = tuple[Bound, Bound]

SHORT = 2**50
"""Integers of this size are doubles, with room for a few sums."""
MACHINE = 2**61
WEIGHTS = 1e-140, 1e140
"""Between these, no product of a weight and the end of a range overflows."""
_CAP = 10**200
FUNCTIONS = ("root", "exponential", "log", "sin", "cos", "asin", "atan", "sinh", "cosh", "tanh", "erf")
"""The irrational functions that the kernel has series for."""
X_LOG_X = "x log x"
"""A function of its own, numbered after those. As a product, it would have an unbounded range near 0."""


class Op(IntEnum):
    VARIABLE = 0
    SUM = auto()
    PRODUCT = auto()
    POWER = auto()
    EXP = auto()
    DIVIDE = auto()
    QUOTIENT = auto()
    """The floor of a quotient."""
    MOD = auto()
    FLOOR = auto()
    ABS = auto()
    MIN = auto()
    MAX = auto()
    GCD = auto()
    CHOICE = auto()
    WITHIN = auto()
    """Whether the operand is in one of some closed intervals."""
    TABLE = auto()
    """The entry of a sorted list."""
    DIFFER = auto()
    """Whether the difference of two integers is none of those listed."""
    DISTINCT = auto()
    """Counts the values of variables that are known to differ."""
    POWER_MOD = auto()
    FUNCTION = auto()
    """One of FUNCTIONS, by its place. Its weights enclose the exponent of a root."""
    OPAQUE = auto()
    """Has numbers that doubles cannot hold, so nothing is known of it."""


class Slot(NamedTuple):
    op: Op
    is_integer: bool
    operands: Sequence[int] = ()
    weights: Sequence[float] = ()
    whole: Sequence[int] = ()
    ends: Any = None
    """A kernel's ValueTable, or the result of `enclosures`."""
    is_condition: bool = False


class View(NamedTuple):
    """A slot times a number other than zero. With this, a node of fractions can be a slot of integers."""

    slot: int
    scale: Rational = 1


def magnitude(value: Rational) -> Rational:
    return -value if value < 0 else value


def enclosures(pieces: Sequence[Piece]) -> tuple[list[float], list[float], bool]:
    """The nearest doubles outside the low ends and the high ends, and whether all are exact."""
    lows, highs = [float_below(low) for low, _ in pieces], [float_above(high) for _, high in pieces]
    return lows, highs, all(piece == ends for piece, ends in zip(pieces, zip(lows, highs)))


def _is_double(end: Bound) -> bool:
    """A quick test for the usual ends, which need no rounding."""
    return type(end) is float or (type(end) is int and -SHORT < end < SHORT)


def _capped(piece: Piece) -> Piece:
    """A finite end must not round to infinity. To the kernel, all numbers past the cap are alike."""
    low, high = (end if isinstance(end, float) else max(-_CAP, min(end, _CAP)) for end in piece)
    return low, high


def common_measure(numbers: Sequence[Rational]) -> Rational:
    """The greatest number of which all are whole multiples."""
    top, bottom = math.gcd(*(x.numerator for x in numbers)), math.lcm(*(x.denominator for x in numbers))
    return top or 1 if bottom == 1 else quotient(top, bottom)


class Program:
    """The first `size` slots are the variables. The objective is `scale` * its slot + `offset`."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.slots = [Slot(Op.VARIABLE, True)] * size
        self.required: list[tuple[int, float, float]] = []
        self.masks: dict[int, tuple[int, int]] = {}
        """For a variable with a short range, a number and the bits of its values from that number on."""
        self.defined: list[int] = []
        """The functions and quotients whose arguments the conditions keep in the domain."""
        self.objective = 0
        self.scale: Rational = 1
        self.offset: Rational = 0

    def add(self, op: Op, is_integer: bool, operands: Sequence[int] = (), **data: Any) -> int:
        self.slots.append(Slot(op, is_integer, operands, **data))
        return len(self.slots) - 1

    def are_integers(self, slots: Sequence[int]) -> bool:
        return all(self.slots[slot].is_integer for slot in slots)

    def sum(self, terms: Sequence[tuple[Rational, View]], constant: Rational = 0) -> View:
        """A view of sum(weight * view) + constant.

        Its slot has coprime integer weights, unless they are long.
        """
        weights = [weight * view.scale for weight, view in terms]
        if len(terms) == 1 and not constant:
            return View(terms[0][1].slot, plain(weights[0]))
        numbers = [*weights, constant]
        if 1 in numbers and all(type(x) is int and -SHORT < x < SHORT for x in numbers):
            slots, whole = [view.slot for _, view in terms], cast("list[int]", numbers)
            return View(self.add(Op.SUM, self.are_integers(slots), slots, weights=whole, whole=whole))
        scale = common_measure(numbers)
        if (largest := max(map(magnitude, numbers))) > scale * 2**300:
            scale = largest
        slots = [view.slot for _, view in terms]
        return View(
            self.weighted(slots, numbers if scale == 1 else [quotient(x, scale) for x in numbers]), scale
        )

    def weighted(self, slots: Sequence[int], numbers: Sequence[Rational]) -> int:
        """The slot for a sum. The last number is its constant."""
        are_whole = all(x.denominator == 1 for x in numbers)
        is_integer = are_whole and self.are_integers(slots)
        if are_whole and max(map(magnitude, numbers)) < MACHINE:
            whole = [int(x) for x in numbers]
            return self.add(Op.SUM, is_integer, slots, weights=whole, whole=whole)
        if all(not x or WEIGHTS[0] < magnitude(x) < WEIGHTS[1] for x in numbers):
            return self.add(Op.SUM, is_integer, slots, weights=[float(x) for x in numbers])
        return self.add(Op.OPAQUE, is_integer)

    def function(self, name: str, argument: int, exponent: Rational = 1) -> int:
        ends = float_below(exponent), float_above(exponent)
        return self.add(
            Op.FUNCTION, False, [argument], weights=ends, whole=[(*FUNCTIONS, X_LOG_X).index(name)]
        )

    def scaled(self, view: View, scale: Rational = 1) -> int:
        """The slot which, times the scale, is the view."""
        if view.scale == scale:
            return view.slot
        op, _, operands, _, whole, *_ = self.slots[view.slot]
        if op == Op.SUM and whole and not operands:
            return self.weighted([], [quotient(whole[0] * view.scale, scale)])
        return self.weighted([view.slot], [quotient(view.scale, scale), 0])

    def aligned(self, views: Sequence[View]) -> tuple[list[int], Rational]:
        """Slots for the views with one positive scale."""
        scale = common_measure([view.scale for view in views])
        return [self.scaled(view, scale) for view in views], scale

    def pieces(self, view: View, pieces: Sequence[Piece]) -> list[Piece]:
        """Sorted intervals of a view's values as those of its slot."""
        if view.scale != 1:
            sign = 1 if view.scale > 0 else -1
            ends = [
                [sign * x if isinstance(x, float) else quotient(x, view.scale) for x in p] for p in pieces
            ]
            pieces = [(low, high) if sign > 0 else (high, low) for low, high in ends[::sign]]
        if not self.slots[view.slot].is_integer:
            return list(pieces)
        runs: list[Piece] = []
        for low, high in pieces:
            low = low if isinstance(low, float) else math.ceil(low)
            high = high if isinstance(high, float) else math.floor(high)
            if low <= high:
                runs.append((runs.pop()[0] if runs and runs[-1][1] + 1 == low else low, high))
        return runs

    def within(self, view: View, pieces: Sequence[Piece]) -> int:
        """A slot that is 1 where the view lies in one of the intervals, and 0 elsewhere."""
        pieces = self.pieces(view, pieces)
        ends: tuple[Sequence[Bound], Sequence[Bound], bool]
        if len(pieces) == 1 and _is_double(pieces[0][0]) and _is_double(pieces[0][1]):
            ends = pieces[0][:1], pieces[0][1:], True
        else:
            ends = enclosures([*map(_capped, pieces)])
        return self.add(Op.WITHIN, True, [view.slot], ends=ends, is_condition=True)

    def require(self, view: View, piece: Piece) -> None:
        """Constrain a view to an interval."""
        low, high = (self.pieces(view, [piece]) or [(1, 0)])[0]
        if not (_is_double(low) and _is_double(high)):
            low, high = _capped((low, high))
            low, high = float_below(low), float_above(high)
        self.required.append((view.slot, float(low), float(high)))

    def limit(self, cutoff: Rational | None, is_inclusive: bool) -> float:
        """The cutoff for the kernel: a point can enter the pool only if the objective's slot is below it."""
        if cutoff is None:
            return math.inf
        level = quotient(cutoff - self.offset, self.scale)
        if self.slots[self.objective].is_integer:
            return float_above(math.floor(level) + 1 if is_inclusive else math.ceil(level))
        return math.nextafter(float_below(level), math.inf) if is_inclusive else float_above(level)

    def value(self, bound: float) -> Bound:
        """The objective, for a value of its slot."""
        if math.isinf(bound):
            return bound
        return plain(quotient(*bound.as_integer_ratio()) * self.scale + self.offset)

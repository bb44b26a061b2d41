"""Exact numbers of any size on the axes of a picture, which knows only doubles."""

import math
from dataclasses import dataclass
from fractions import Fraction

from matplotlib.axis import Axis

from intquad.model.display import decimal_text, printable
from intquad.model.numbers import number_text

Exact = int | Fraction

_LONGEST_NAME = 20
_LONGEST_NUMBER = 16
_NARROW = 1000


def short(name: str) -> str:
    text = printable(name)
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def equation(name: str, value: Exact) -> str:
    """The value in full if it is short, or else rounded."""
    return f"{name} ≈ {decimal_text(value)}" if _is_long(value) else f"{name} = {number_text(value)}"


def _is_long(value: Exact) -> bool:
    return len(number_text(value)) > _LONGEST_NUMBER


def log10(value: Exact) -> float:
    return math.log10(value.numerator) - math.log10(value.denominator)


def round_numbers(low: Exact, high: Exact, count: int, least_step: Exact = 0) -> list[Fraction]:
    """At most count + 1 multiples of 1, 2 or 5 times a power of ten, from low to high > low."""
    wanted = max(Fraction(high - low, count), least_step)
    power = Fraction(10) ** math.floor(log10(wanted))
    step = next(k * power for k in (1, 2, 5, 10, 20) if k * power >= wanted)
    return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


@dataclass(frozen=True)
class Scale:
    """Puts the range from `low` to `high` > low on an axis that runs from 0 to 1."""

    low: Exact
    high: Exact

    def place(self, value: Exact) -> float:
        return float((value - self.low) / Fraction(self.high - self.low))

    @property
    def is_narrow(self) -> bool:
        """Whether a few digits cannot tell its ends apart."""
        return (self.high - self.low) * _NARROW < max(-self.low, self.high)

    def mark(self, axis: Axis, name: str, origin: Exact, origin_name: str, least_step: Exact = 0) -> None:
        """Label the axis. A narrow range is counted from `origin`."""
        start = origin if self.is_narrow else 0
        ticks = round_numbers(self.low - start, self.high - start, 7, least_step)
        labels = [decimal_text(tick, 6) for tick in ticks]
        axis.set_ticks([self.place(start + tick) for tick in ticks], labels)
        if not start:
            axis.set_label_text(name)
        elif not _is_long(start):
            axis.set_label_text(f"{name} {'−' if start > 0 else '+'} {number_text(max(start, -start))}")
        else:
            axis.set_label_text(f"{name} − {origin_name}")

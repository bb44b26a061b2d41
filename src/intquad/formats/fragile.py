"""Rows in which a writer's rounding may decide the answer.

No rule on single numbers restores them all, so this looks at their effect. A row in integers is fragile if
it has a number that a program seems to have computed, and a change of 1e-9 of that number admits or
excludes a whole point. Where the row itself shows what was meant, the number is restored. Otherwise a
warning names the row.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from intquad.formats.numerals import Bound
from intquad.formats.source import Computed, Source, shown
from intquad.formats.table import Column, Row, Table
from intquad.model.expansion import Monomial
from intquad.model.formula import Formula, walk
from intquad.model.language import lift
from intquad.model.numbers import number_text
from intquad.model.printing import shown as formula_text

_CHANGE = Fraction(1, 10**9)
_RARITY = 10**5
"""A number is restored if chance would put it where it is at most once in so many times."""
_POINTS_PER_ROW = 5_000
_POINTS_PER_FILE = 50_000
"""A row with more points to try than these is taken to be fragile."""
_NAMED_ROWS = 3
_FAR = 10**400
"""Stands for an infinite bound. Doubles end before it."""
_SHOWN_LENGTH = 120
_ROW_CURE = "scale the row to whole numbers, or use the option tolerance (--tolerance)"
_BOUND_CURE = "write the bound as a whole number in plain digits"

_Place = tuple[int | None, str]
"""The line and text of a number."""


class _Term(NamedTuple):
    """`step` times a whole number from `low` to `high`, where the step may be off by `doubt`."""

    step: Fraction
    low: int
    high: int
    doubt: Fraction


class _Finding(NamedTuple):
    """A fragile row, with the line and text of a computed number in it."""

    line: int | None
    text: str
    reading: str
    cure: str


def review_rounding(table: Table, source: Source, all_integer: bool) -> None:
    """Restore what rows show of their computed numbers, and warn where the rest may matter."""
    fragile = [*_Review(table, source, all_integer).findings()]
    for line, text, reading, cure in fragile[:_NAMED_ROWS]:
        source.warn(
            f"{reading}, but {text} looks rounded, and its last digits may decide whether a whole point is "
            f"feasible; {cure}",
            line,
        )
    if unnamed := fragile[_NAMED_ROWS:]:
        source.warn(f"rounding may decide more rows, {len(fragile):,} in all", unnamed[0].line)
    # Each stays, as chance may have put it there. But chance does not put most of a file's numbers there.
    suspects = [number for number in source.computed.values() if number.decimal is not None]
    if suspects and not fragile and 4 * len(suspects) >= len(source.computed):
        text, decimal = suspects[0].text, number_text(suspects[0].decimal or Fraction(0))
        source.warn(f"{text} is read as it stands, though it may be {decimal} rounded", suspects[0].line)


class _Review:
    def __init__(self, table: Table, source: Source, all_integer: bool) -> None:
        self.table, self.source = table, source
        self.ranges = {name: _range(c) for name, c in table.columns.items() if c.integer or all_integer}
        self.points_left = _POINTS_PER_FILE

    def findings(self) -> Iterator[_Finding]:
        """The fragile rows, bounds and logical constraints. A tolerance is the cure for rows alone."""
        for row in self.table.rows:
            names = {name for monomial in row.terms for name in monomial}
            if not self.ranges.keys() >= names.union(() if row.tree is None else row.tree.variables):
                continue
            self._restore_quotients(row)
            if not self.source.tolerance and (place := self._deciding_number(row)):
                subject = "a row" if row.name is None else f"the row {shown(row.name)}"
                yield _Finding(*place, f"{subject} is read as {_text(row)}", _ROW_CURE)
        for name in self.ranges:
            column = self.table.columns[name]
            row = Row(column.line, {(name,): Fraction(1)}, column.lower, column.upper)
            if place := self._deciding_number(row):
                yield _Finding(*place, f"the range of {shown(name)} is read as {_text(row)}", _BOUND_CURE)
        for position, condition in enumerate(self.table.conditions):
            if position in self.table.widened:
                continue
            if self.ranges.keys() >= condition.variables and (place := self._number_inside(condition)):
                label = self.table.labels[position]
                subject = "a constraint" if label.name is None else f"the constraint {shown(label.name)}"
                reading = f"{subject} is read as {formula_text(condition, _SHOWN_LENGTH)}"
                yield _Finding(*place, reading, "scale it to whole numbers")

    def _number_inside(self, formula: Formula) -> _Place | None:
        """Any computed number of a formula. Its points are too hard to try, so it counts as fragile."""
        for _, form in walk([formula]):
            for c in (*form.terms.values(), *(form.data if form.operator == "sum" else ())):
                if number := self._computed(Fraction(c)):
                    return number.line, number.text
                if abs(c) in self.source.residues:
                    return self.source.residues[abs(c)]
        return None

    def _computed(self, value: Bound, monomial: Monomial = ()) -> Computed | None:
        if isinstance(value, float):
            return None
        # A quadratic entry may have been halved or doubled since it was read.
        size = abs(value)
        sizes = (size, size * 2, size / 2) if len(monomial) == 2 else (size,)
        return next(filter(None, map(self.source.computed.get, sizes)), None)

    def _restore_quotients(self, row: Row) -> None:
        """Make a side b a whole multiple n of a computed coefficient c, if it is one but for rounding.

        So `x * 44100 / 1000003 == 44100` holds at 1000003. With a relative error e in b / c, chance puts
        that quotient so near a whole number once in 1 / (2 n e) times.
        """
        sides = {side for side in (row.lower, row.upper) if isinstance(side, Fraction) and side}
        if len(sides) != 1 or row.tree is not None or row.terms.get(()):
            return
        (side,) = sides
        computed_side = self._computed(side)
        sizes = {abs(c): number for m, c in row.terms.items() if (number := self._computed(c, m))}
        if len(sizes) != 1:
            return
        ((size, number),) = sizes.items()
        multiple = round(side / size)
        error = abs(multiple) * (number.error + (computed_side.error if computed_side else 0))
        if not 0 < abs(side / size - multiple) <= error <= Fraction(1, 2 * _RARITY):
            return
        if computed_side:
            row.lower, row.upper = (multiple * size if s == side else s for s in (row.lower, row.upper))
            self.source.moved.append((computed_side.line, computed_side.text, abs(multiple) * size))
        else:
            meant = side / multiple
            row.terms = {m: c / size * meant if abs(c) == size else c for m, c in row.terms.items()}
            self.source.moved.append((number.line, number.text, meant))

    def _deciding_number(self, row: Row) -> _Place | None:
        """A computed number of the row, if the row is fragile."""
        sides = [side for side in dict.fromkeys((row.lower, row.upper)) if isinstance(side, Fraction)]
        if row.tree is not None:
            formulas = [row.body(), *map(lift, sides)] if sides else []
            return next(filter(None, map(self._number_inside, formulas)), None)
        for side in sides:
            parts = [((), -side), *row.terms.items()]
            number = next(filter(None, (self._computed(c, m) for m, c in parts)), None)
            if number is not None and self._may_vanish(self._grouped(parts)):
                return number.line, number.text
        return None

    def _grouped(self, parts: list[tuple[Monomial, Fraction]]) -> list[_Term]:
        """One term for each computed number, one for the other coefficients and one for the constant.

        Monomials are taken to be independent, and the other coefficients to reach each multiple of their
        greatest common divisor. That only adds points.
        """
        groups: dict[Fraction | str, list[tuple[Monomial, Fraction]]] = {}
        doubts: dict[Fraction | str, Fraction] = {}
        for monomial, c in parts:
            if c:
                number = self._computed(c, monomial)
                key: Fraction | str = abs(c) if number else "coefficients" if monomial else "constant"
                groups.setdefault(key, []).append((monomial, c))
                doubts[key] = abs(c) * max(_CHANGE, number.noise) if number else Fraction(0)
        terms = []
        for key, group in groups.items():
            step = Fraction(
                math.gcd(*(c.numerator for _, c in group)), math.lcm(*(c.denominator for _, c in group))
            )
            ends = [self._ends(monomial, int(c / step)) for monomial, c in group]
            terms.append(_Term(step, sum(map(min, ends)), sum(map(max, ends)), doubts[key]))
        return terms

    def _ends(self, monomial: Monomial, factor: int) -> tuple[int, int]:
        low = high = factor
        for name in monomial:
            corners = [end * limit for end in (low, high) for limit in self.ranges[name]]
            low, high = max(min(corners), -_FAR * abs(factor)), min(max(corners), _FAR * abs(factor))
        return low, high

    def _may_vanish(self, terms: list[_Term]) -> bool:
        """Whether the sum is within its doubt of 0 at some point. The widest term is solved for."""
        unit = math.lcm(*(number.denominator for term in terms for number in (term.step, term.doubt)))
        *others, last = sorted(terms, key=lambda term: term.high - term.low)
        count = math.prod(term.high - term.low + 1 for term in others)
        if count > min(_POINTS_PER_ROW, max(self.points_left, 1)):
            return _may_reach_zero(terms)
        self.points_left -= count
        step, doubt = int(last.step * unit), int(last.doubt * unit)
        steps, doubts = ([int(getattr(t, field) * unit) for t in others] for field in ("step", "doubt"))
        for point in product(*(range(term.low, term.high + 1) for term in others)):
            total = sum(s * k for s, k in zip(steps, point))
            k = min(max((step - 2 * total) // (2 * step), last.low), last.high)
            room = sum(d * abs(j) for d, j in zip(doubts, point)) + doubt * abs(k)
            if room and abs(total + step * k) <= room:
                return True
        return False


def _may_reach_zero(terms: list[_Term]) -> bool:
    low = sum(term.step * term.low - term.doubt * abs(term.low) for term in terms)
    return low <= 0 <= sum(term.step * term.high + term.doubt * abs(term.high) for term in terms)


def _range(column: Column) -> tuple[int, int]:
    """Rounded outwards, as a bound may be a computed number too."""
    low = -_FAR if isinstance(column.lower, float) else math.floor(column.lower)
    return low, max(low, _FAR if isinstance(column.upper, float) else math.ceil(column.upper))


def _text(row: Row) -> str:
    body = formula_text(row.body(), _SHOWN_LENGTH)
    if isinstance(row.lower, float):
        return f"{body} <= {number_text(Fraction(row.upper))}"
    if isinstance(row.upper, float):
        return f"{body} >= {number_text(row.lower)}"
    if row.lower == row.upper:
        return f"{body} = {number_text(row.lower)}"
    return f"{number_text(row.lower)} <= {body} <= {number_text(row.upper)}"

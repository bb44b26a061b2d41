"""What solvers' files declare beside rows and bounds, as the logic that it stands for.

That is special ordered sets, indicator constraints and semi-continuous columns. Each becomes a condition
of the table, with no further variable and no big bound.
The functions here expect the columns' bounds and types to be final.

A set without weights is in the order of its listing. So are the members of an SOS2 with equal weights, with a
warning. An indicator variable that is not binary is made binary, with a warning. A semi-continuous column
warns if a bound is negative, or if it is real and its lower bound is 0, because solvers then disagree.
"""

from fractions import Fraction
from typing import NamedTuple

from intquad.formats.residues import drop_residues
from intquad.formats.source import Source, shown
from intquad.formats.table import Column, Row, Table, check_sides
from intquad.formats.tolerance import margin
from intquad.model.errors import InputError
from intquad.model.functions import all_of, implies
from intquad.model.labels import Label
from intquad.model.language import Condition
from intquad.model.polynomial import total, variable

SET_TYPES = {"S1": 1, "S2": 2}


class OrderedSet:
    """A special ordered set (SOS) of Beale and Tomlin, whose members are in the order of their weights.

    In type 1 at most one member is other than 0. In type 2 at most two are, and they are neighbours.
    """

    def __init__(self, type: int, line: int | None, name: str | None = None) -> None:
        self.type, self.line, self.name = type, line, name
        self.weights: dict[str, Fraction | None] = {}
        """A set without weights is in the order of its listing."""

    def add(self, name: str, weight: Fraction | None) -> None:
        if name in self.weights:
            raise InputError(f"{shown(name)} stands twice in one SOS")
        if (weight is None) != (next(iter(self.weights.values()), weight) is None):
            raise InputError("either all members of an SOS have a weight, or none has")
        self.weights[name] = weight

    @property
    def has_open_order(self) -> bool:
        """Whether equal weights leave it open which members are neighbours."""
        weights = [weight for weight in self.weights.values() if weight is not None]
        return self.type == 2 and len(weights) > 2 and len(set(weights)) < len(weights)


def add_ordered_set(table: Table, source: Source, members: OrderedSet) -> None:
    """The set as log2(n) conditions: the independent branching of Vielma and Nemhauser (2011).

    All members are 0 outside one window, which is one member in type 1 and two neighbours in type 2.
    The windows are numbered by a Gray code, in which neighbours differ in one bit. For each bit, either
    the members that lie only in windows with a 0 there are all 0, or those only in windows with a 1 are.
    """
    source.line, label = members.line, Label(members.name, members.line)
    if members.has_open_order:
        source.warn("members of this SOS2 have equal weights, and keep the order in which they are listed")
    names = sorted(members.weights, key=lambda name: members.weights[name] or 0)
    if members.type == 1 and len(names) > 1 and all(_is_binary(table.columns[name]) for name in names):
        table.require(total(map(variable, names)) <= 1, label)
        return
    last_window = len(names) - members.type
    zeros = [variable(name) == 0 for name in names]
    for bit in range(max(last_window, 0).bit_length()):
        source.count([Fraction(1)], copies=len(names))
        sides: tuple[list[Condition], list[Condition]] = [], []
        for i, is_zero in enumerate(zeros):
            windows = max(i - members.type + 1, 0), min(i, last_window)
            first, second = ((window ^ window >> 1) >> bit & 1 for window in windows)
            if first == second:
                sides[first].append(is_zero)
        table.require(all_of(sides[0]) | all_of(sides[1]), label)


class Indicator(NamedTuple):
    """A row that holds where a binary column has a value."""

    column: str
    value: Fraction
    row: Row
    line: int | None
    arrow: str = "->"
    """In CPLEX's LP, with `<-` the row implies the value, and with `<->` each implies the other."""


def add_indicators(table: Table, source: Source, indicators: list[Indicator]) -> None:
    """Their rows are none of the table's, but lose their residues and get a tolerance as those do."""
    for indicator in indicators:
        name, source.line = indicator.column, indicator.line
        if indicator.value not in (0, 1):
            raise InputError(f"an indicator constraint compares {shown(name)} with 0 or 1")
        if not _is_binary(table.columns[name]):
            source.warn(f"{shown(name)} is an indicator, and so is made binary, as in Gurobi and CPLEX")
            table.columns[name].make_binary(indicator.line)
        check_sides(indicator.row)
    drop_residues(Table(rows=[indicator.row for indicator in indicators], columns=table.columns), source)
    for indicator in indicators:
        source.line = indicator.line
        has_value, label = variable(indicator.column) == indicator.value, indicator.row.label
        if indicator.arrow != "<-":
            if source.tolerance:
                table.widened.add(len(table.conditions))
            table.require(implies(has_value, _holds(indicator.row, source.tolerance)), label)
        if indicator.arrow != "->":
            table.require(implies(_holds(indicator.row, Fraction(0)), has_value), label)


def make_semicontinuous(table: Table, source: Source, name: str, line: int | None) -> None:
    """The column is 0 or within its bounds. Those are widened to take in 0, and a condition keeps the gap."""
    column, x = table.columns[name], variable(name)
    check_sides(column)
    lower, upper = column.lower, column.upper
    if lower < 0:
        source.warn(
            f"the semi-continuous {shown(name)} is read as 0 or within its bounds, as in Gurobi; "
            "solvers disagree where a bound is negative",
            line,
        )
    if lower > upper:
        source.warn(f"the bounds of the semi-continuous {shown(name)} leave it no value but 0", line)
        column.lower = column.upper = Fraction(0)
    elif lower > 0:
        column.lower = Fraction(0)
        table.require((x <= 0) | (x >= lower), Label(None, line))
    elif upper < 0:
        column.upper = Fraction(0)
        table.require((x >= 0) | (x <= upper), Label(None, line))


def add_threshold(table: Table, name: str, threshold: Fraction, line: int) -> None:
    """Xpress's semi-continuous column, which keeps its bounds, and is 0 or at least the threshold."""
    table.require((variable(name) == 0) | (variable(name) >= threshold), Label(None, line))


def warn_of_cuts(source: Source, line: int | None) -> None:
    """A user cut is its author's promise about the feasible points, and no constraint on them."""
    source.warn(
        "user cuts are left out, as they must not exclude a feasible point; Xpress enforces them", line
    )


def _holds(row: Row, tolerance: Fraction) -> Condition:
    body = row.body()
    if row.lower == row.upper and not tolerance:
        return body == row.lower
    sides = []
    if isinstance(row.lower, Fraction):
        sides.append(body >= row.lower - margin(body, row.lower, tolerance))
    if isinstance(row.upper, Fraction):
        sides.append(body <= row.upper + margin(body, row.upper, tolerance))
    return all_of(sides)


def _is_binary(column: Column) -> bool:
    return column.integer and column.lower >= 0 and column.upper <= 1

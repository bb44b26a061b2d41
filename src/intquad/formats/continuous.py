"""From a table to a model in integers: remove the continuous columns that only restate it, refuse the rest.

Writers add three kinds of column to a pure integer model: a constant, the slack of a range and a
variable for the objective. Files may be anonymized, so each is known by its structure alone.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from intquad.formats.numerals import Bound
from intquad.formats.source import Source, shown
from intquad.formats.table import Column, Row, Table
from intquad.model.errors import InputError
from intquad.model.model import Model
from intquad.model.polynomial import Constraint, Polynomial, lift, total, variable


@dataclass
class _Range:
    """The condition lower <= body <= upper."""

    body: Polynomial
    lower: Bound
    upper: Bound

    def constraints(self) -> list[Constraint]:
        if self.lower == self.upper:
            return [self.body == self.lower]
        sides = [self.body >= self.lower] if self.lower != -math.inf else []
        return [*sides, self.body <= self.upper] if self.upper != math.inf else sides

    def solved_for(self, name: str, side: Bound) -> Polynomial:
        """The value of a linear column at which the body equals `side`."""
        return variable(name) - (self.body - side) / self.body.terms[name,]


def integer_model(table: Table, source: Source, all_integer: bool) -> tuple[Model, dict[str, Polynomial]]:
    """The model, and each removed column as a polynomial in the model's variables."""
    source.line = None
    _check_infinite_sides(table)
    removal = _Removal(table, source, all_integer)
    if all_integer or any(column.integer for column in table.columns.values()):
        removal.run()
    names = [name for name in table.columns if name not in removal.values]
    continuous = [name for name in names if not table.columns[name].integer]
    if continuous and not all_integer:
        listed = ", ".join(map(shown, continuous[:5]))
        more = f" and {len(continuous) - 5} more" if len(continuous) > 5 else ""
        subject = f"variables {listed}{more} are" if len(continuous) > 1 else f"variable {listed} is"
        raise InputError(
            f"the {subject} continuous, and intquad solves for integers only: declare every variable "
            "integer, or pass --all-integer (all_integer=True in Python)",
            line=table.columns[continuous[0]].line,
        )
    ranges = [*removal.rows, *map(removal.bounds, names)]
    constraints = [c for r in ranges for c in r.constraints() if c.body.degree or not c.holds({})]
    return Model(table.sense, removal.objective, tuple(constraints), tuple(names)), removal.values


def _check_infinite_sides(table: Table) -> None:
    parts: list[Row | Column] = [*table.rows, *table.columns.values()]
    for part in parts:
        if part.lower == math.inf or part.upper == -math.inf:
            raise InputError(
                "no value reaches an infinite limit; write a finite limit from 1e20 on in plain digits",
                line=part.line,
            )


def _is_linear_in(p: Polynomial, name: str) -> bool:
    return all(name not in monomial or len(monomial) == 1 for monomial in p.terms)


def _substituted(p: Polynomial, values: dict[str, Polynomial]) -> Polynomial:
    if p.variables.isdisjoint(values):
        return p
    return total(
        math.prod(
            (values[name] for name in monomial if name in values),
            start=Polynomial({tuple(name for name in monomial if name not in values): c}),
        )
        for monomial, c in p.terms.items()
    )


class _Removal:
    """With `all_integer` the user's own columns are continuous too, so only the writers' exact shapes go."""

    def __init__(self, table: Table, source: Source, all_integer: bool) -> None:
        self.table, self.source, self.all_integer = table, source, all_integer
        self.objective = Polynomial(table.objective.terms)
        self.rows = [_Range(Polynomial(row.terms), row.lower, row.upper) for row in table.rows]
        self.continuous = {name for name, column in table.columns.items() if not column.integer}
        self.values: dict[str, Polynomial] = {}

    def bounds(self, name: str) -> _Range:
        column = self.table.columns[name]
        return _Range(variable(name), column.lower, column.upper)

    def run(self) -> None:
        if self.continuous and not self.all_integer:
            self._remove_constants()
        rows_of: dict[str, list[_Range]] = defaultdict(list)
        for row in self.rows:
            for name in sorted(row.body.variables & self.continuous):
                rows_of[name].append(row)
        in_objective = self.objective.variables
        changed: set[int] = set()
        for name, (row, *others) in rows_of.items():
            if others or id(row) in changed or not self._stands_alone(name, row):
                continue
            if self._remove_objective(name, row) if name in in_objective else self._remove_slack(name, row):
                changed.add(id(row))

    def _remove_constants(self) -> None:
        """A column fixed by its bounds, or by an equation that holds nothing else."""
        for row in (*map(self.bounds, self.table.columns), *self.rows):
            names = row.body.variables
            if row.lower == row.upper and row.body.degree == len(names) == 1 and names <= self.continuous:
                (name,) = names
                self.values[name] = row.solved_for(name, row.lower)
                self.continuous.remove(name)
        self.rows += map(self.bounds, self.values)
        self.objective = _substituted(self.objective, self.values)
        for row in self.rows:
            row.body = _substituted(row.body, self.values)

    def _stands_alone(self, name: str, row: _Range) -> bool:
        """Whether the row ties the column, linearly, to integer variables."""
        others = row.body.variables - {name}
        if not others or not _is_linear_in(row.body, name):
            return False
        return abs(row.body.terms[name,]) == 1 if self.all_integer else others.isdisjoint(self.continuous)

    def _remove_slack(self, name: str, row: _Range) -> bool:
        """A column in one equation and not in the objective: its bounds become the row's sides."""
        column = self.table.columns[name]
        if row.lower != row.upper:
            return False
        value = row.solved_for(name, row.lower)
        integral = all(c.denominator == 1 for c in value.terms.values())
        if self.all_integer and (integral or column.lower != 0 or column.upper == math.inf):
            return False
        row.body, row.lower, row.upper = value, column.lower, column.upper
        self._record(name, value, "the slack of a range")
        return True

    def _remove_objective(self, name: str, row: _Range) -> bool:
        """A free column that the objective presses against one row."""
        column = self.table.columns[name]
        if (column.lower, column.upper) != (-math.inf, math.inf) or not _is_linear_in(self.objective, name):
            return False
        if row.body.degree < 2 and (self.all_integer or self.objective.variables != {name}):
            return False
        pressure = self.objective.terms[name,] * row.body.terms[name,]
        side = row.lower if (pressure > 0) == (self.table.sense == "minimize") else row.upper
        if not isinstance(side, Fraction) or row.lower > row.upper:
            return False
        value = row.solved_for(name, side)
        self.objective = _substituted(self.objective, {name: value})
        row.body, row.lower, row.upper = lift(0), -math.inf, math.inf
        self._record(name, value, "the objective's value")
        return True

    def _record(self, name: str, value: Polynomial, role: str) -> None:
        self.values[name] = value
        if self.all_integer:
            self.source.warn(
                f"{shown(name)} is read as {role} and removed, not made integer; "
                "declare it integer in the file to keep it",
                self.table.columns[name].line,
            )

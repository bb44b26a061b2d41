"""A PuLP problem as a table. PuLP computes in doubles, so its numbers are read as those of its files are."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from intquad.formats.continuous import table_model
from intquad.formats.logic import OrderedSet, add_ordered_set
from intquad.formats.numerals import INFINITE_FROM, Bound, bound, double
from intquad.formats.source import Source, shown
from intquad.formats.table import Row, Table
from intquad.formats.tolerance import checked_tolerance
from intquad.model.cancellation import DOUBLE_DIGITS
from intquad.model.errors import InputError, warn
from intquad.model.language import Expression
from intquad.model.numbers import coefficient

_MAXIMIZE = -1
_AT_MOST, _AT_LEAST = -1, 1
"""PuLP's senses of a problem and of a constraint."""


class PulpReader:
    """The `model` of a problem, and what ties it to PuLP's objects."""

    def __init__(self, problem: Any, mip: bool, literal: bool, tolerance: object) -> None:
        self._source = source = Source(str(problem.name))
        source.precision, source.literal = DOUBLE_DIGITS, literal
        source.tolerance = checked_tolerance(tolerance)
        self._table = table = Table("maximize" if problem.sense == _MAXIMIZE else "minimize")
        self.variables: dict[str, Any] = {}
        """By name. The model has all of them but PuLP's dummy."""
        self.rows: list[tuple[Any, Row]] = []
        """Each constraint, with the row that it is read as."""
        sets = [(1, key, members) for key, members in problem.sos1.items()]
        sets += [(2, key, members) for key, members in problem.sos2.items()]
        for variable in (*problem.variables(), *(member for _, _, members in sets for member in members)):
            self._add_variable(variable, mip)
        if problem.objective is not None:
            with _reading("the objective"):
                table.objective = self._affine(problem.objective)
        # From PuLP 3.3 on, the public mapping is deprecated, and its successor lacks the automatic names.
        constraints = problem._constraints if hasattr(problem, "_constraints") else problem.constraints
        for name, constraint in constraints.items():
            self._add_constraint(str(name), constraint)
        for kind, key, members in sets if mip else ():
            self._add_set(kind, key if isinstance(key, str) else f"sos{kind}[{key}]", members)
        self.model, _ = table_model(table, source, all_integer=False, keep_columns=True)

    def expression(self, affine: Any) -> Expression:
        """An LpAffineExpression in the problem's variables."""
        for variable in affine:
            if self.variables.get(variable.name) is not variable:
                raise InputError(f"{shown(variable.name)} is not a variable of the problem")
        return self._affine(affine).body()

    def issue_warnings(self) -> None:
        """About all that has been read."""
        for doubt in self._source.warnings():
            warn(doubt)

    def _affine(self, expression: Any) -> Row:
        row = self._terms(expression)
        row.add((), self._number(expression.constant))
        return row

    def _add_variable(self, variable: Any, mip: bool) -> None:
        name = variable.name
        if self.variables.setdefault(name, variable) is not variable:
            raise InputError(f"two variables have the name {shown(name)}")
        if name in self._table.columns or _is_dummy(variable):
            return
        if variable.cat not in ("Integer", "Continuous"):
            self._source.warn(f"{shown(name)} has the category {variable.cat!r}, which PuLP takes as real")
        column = self._table.column(name, None)
        column.integer = mip and variable.cat == "Integer"
        with _reading(f"the bounds of {shown(name)}"):
            column.lower = -math.inf if variable.lowBound is None else self._limit(variable.lowBound)
            column.upper = math.inf if variable.upBound is None else self._limit(variable.upBound)

    def _add_constraint(self, name: str, constraint: Any) -> None:
        with _reading(f"the constraint {shown(name)}"):
            row, side = self._terms(constraint), self._limit(-constraint.constant)
        row.name = name
        row.lower = -math.inf if constraint.sense == _AT_MOST else side
        row.upper = math.inf if constraint.sense == _AT_LEAST else side
        self._table.rows.append(row)
        self.rows.append((constraint, row))

    def _add_set(self, kind: int, name: str, weights: Any) -> None:
        members = OrderedSet(kind, None, name)
        with _reading(f"the SOS {shown(name)}"), self._source.passing_over():
            for variable, weight in weights.items():
                members.add(variable.name, self._number(weight))
        add_ordered_set(self._table, self._source, members)

    def _terms(self, expression: Any) -> Row:
        row = Row()
        for variable, c in expression.items():
            if not _is_dummy(variable):
                row.add((variable.name,), self._number(c))
        return row

    def _number(self, value: object) -> Fraction:
        """Only a double may have been rounded. An int, a Fraction or a Decimal is exact."""
        if isinstance(value, float):
            return double(float(value), self._source)
        number = coefficient(value)
        self._source.count((number,))
        return number

    def _limit(self, value: object) -> Bound:
        if isinstance(value, float) and abs(value) >= INFINITE_FROM:
            return bound(repr(float(value)), self._source)
        return self._number(value)


def _is_dummy(variable: Any) -> bool:
    """PuLP puts a variable that is fixed at 0 into an objective or a constraint that has none."""
    return bool(variable.name == "__dummy" and variable.lowBound == variable.upBound == 0)


@contextmanager
def _reading(part: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{part}: {error.cause}") from None

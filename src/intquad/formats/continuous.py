"""From a table to a model: continuous columns become real variables, unless they only restate the model.

Writers add three kinds of column to a pure integer model: a constant, the slack of a range and a
variable for the objective. Files may be anonymized, so each is known by its structure alone.

- A constant is fixed by its bounds, or by an equation that holds nothing else. It becomes its value.
- A slack is linear in one equation with integer variables, and nowhere else. It becomes that row's two sides.
- An objective variable is free, linear in the objective and in one row, and pressed against that row. It
  becomes the row's expression.

Even under `all_integer` two shapes are removed, with a warning, since making them integer would change the
model: an objective variable on a nonlinear row, and a slack with bounds from 0 that can be fractional.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import cast

from intquad.formats.numerals import Bound
from intquad.formats.residues import drop_residues
from intquad.formats.source import Source, shown
from intquad.formats.table import Column, Row, Table, check_sides
from intquad.formats.tolerance import margin
from intquad.model.formula import normal
from intquad.model.integrality import whole_nodes
from intquad.model.labels import Label, Labelled
from intquad.model.language import Expression, applied, constant_value, from_terms
from intquad.model.model import Model, note_if_infeasible
from intquad.model.polynomial import Constraint, Polynomial, lift, total, variable


@dataclass(repr=False, eq=False)
class _Range:
    """The condition lower <= body <= upper."""

    body: Expression
    lower: Bound
    upper: Bound
    labels: tuple[Label, Label]
    """Of the lower and the upper side."""
    below: Fraction = Fraction(0)
    above: Fraction = Fraction(0)
    """By how much a tolerance lets the body pass `lower` and `upper`."""

    @classmethod
    def of(cls, row: Row, tolerance: Fraction) -> "_Range":
        body, label = row.body(), row.label
        below, above = margin(body, row.lower, tolerance), margin(body, row.upper, tolerance)
        return cls(body, row.lower, row.upper, (label, label), below, above)

    def sides(self) -> tuple[Bound, Bound]:
        if not self.below and not self.above:
            return self.lower, self.upper
        lower = self.lower if isinstance(self.lower, float) else self.lower - self.below
        return lower, self.upper if isinstance(self.upper, float) else self.upper + self.above

    def constraints(self) -> list[tuple[Constraint, Label]]:
        lower, upper = self.sides()
        if type(lower) is type(upper) and lower == upper:
            return [(self.body == lower, self.labels[1])]
        sides = []
        if not (isinstance(lower, float) and lower == -math.inf):
            sides.append((self.body >= lower, self.labels[0]))
        if not (isinstance(upper, float) and upper == math.inf):
            sides.append((self.body <= upper, self.labels[1]))
        return sides

    def solved_for(self, name: str, side: Bound) -> Expression:
        """The value of a linear column at which the body equals `side`."""
        return (side - _substituted(self.body, {name: lift(0)})) / _slope(self.body, name)


def table_model(
    table: Table, source: Source, all_integer: bool, *, keep_columns: bool = False
) -> tuple[Model, dict[str, Expression]]:
    """The model, and each removed column as an expression in the model's variables.

    `keep_columns` removes none, for a table to which no writer has added any.
    """
    source.line = None
    parts: list[Row | Column] = [*table.rows, *table.columns.values()]
    for part in parts:
        check_sides(part)
    drop_residues(table, source)
    if not source.literal and (source.computed or source.residues):
        from intquad.formats.fragile import review_rounding

        review_rounding(table, source, all_integer)
    removal = _Removal(table, source, all_integer)
    if not keep_columns:
        removal.run()
    names = [name for name in table.columns if name not in removal.values]
    reals = [] if all_integer else [name for name in names if not table.columns[name].integer]
    ranges = [*removal.rows, *map(removal.bounds, names)]
    sides = (side for each in ranges for side in each.constraints())
    rows = [(c, label) for c, label in sides if constant_value(c.body) is None or not c.holds({})]
    constraints = Labelled([*rows, *zip(table.conditions, table.labels)])
    model = Model(table.sense, removal.objective, constraints, names, reals)
    note_if_infeasible(model, _infeasibility_note(source))
    return model, removal.values


def _infeasibility_note(source: Source) -> str:
    """What to tell the user if the model turns out to be infeasible."""
    if source.tolerance or source.first_rounded is None:
        return ""
    line, text = source.first_rounded
    return (
        f"the file's numbers look rounded, such as {text}{f' on line {line}' if line else ''}, and that "
        "alone may make it infeasible; the option tolerance (--tolerance 1e-9, tolerance=1e-9) lets each "
        "row be missed by that share of its right side"
    )


def _is_linear(body: Expression) -> bool:
    return isinstance(body, Polynomial) and body.is_cheap and body.degree < 2


def _parts(body: Expression) -> tuple[Polynomial, list[Expression]]:
    """A body as its monomials and the rest."""
    form = normal(body)
    if form.operator != "sum":
        return lift(0), [body]
    return from_terms(form.terms), [w * cast(Expression, part) for w, part in zip(form.data, form.operands)]


def _slope(body: Expression, name: str) -> Fraction:
    """The coefficient of a column that stands in no product or function, and otherwise 0."""
    flat, others = _parts(body)
    if any(name in m and len(m) > 1 for m in flat.terms) or any(name in part.variables for part in others):
        return Fraction(0)
    return flat.terms.get((name,), Fraction(0))


def _is_opaque(part: Expression) -> bool:
    """Whether it cannot be multiplied out, so that nothing is substituted in it."""
    return not (isinstance(part, Polynomial) and part.is_cheap)


def _substituted(body: Expression, values: dict[str, Expression]) -> Expression:
    if values.keys().isdisjoint(body.variables):
        return body
    flat, others = _parts(body)
    parts: list[Expression] = []
    for part in (flat, *others):
        is_kept = _is_opaque(part) or (part is not flat and values.keys().isdisjoint(part.variables))
        parts += [part] if is_kept else _substituted_terms(cast(Polynomial, part), values)
    return total(parts)


def _substituted_terms(p: Polynomial, values: dict[str, Expression]) -> Iterable[Expression]:
    for monomial, c in p.terms.items():
        rest: Expression = from_terms({tuple(name for name in monomial if name not in values): c})
        yield math.prod((values[name] for name in monomial if name in values), start=rest)


class _Removal:
    """With `all_integer` the user's own columns are continuous too, so only the writers' exact shapes go."""

    def __init__(self, table: Table, source: Source, all_integer: bool) -> None:
        self.table, self.source, self.all_integer = table, source, all_integer
        self.objective = table.objective.body()
        self.rows = [_Range.of(row, source.tolerance) for row in table.rows]
        self.continuous = {name for name, column in table.columns.items() if not column.integer}
        self.values: dict[str, Expression] = {}

    def bounds(self, name: str) -> _Range:
        column = self.table.columns[name]
        labels = Label(None, column.lower_line or column.line), Label(None, column.upper_line or column.line)
        return _Range(variable(name), column.lower, column.upper, labels)

    def run(self) -> None:
        if not self.continuous:
            return
        in_logic = {name for condition in self.table.conditions for name in condition.variables}
        if not self.all_integer:
            self._remove_constants(in_logic)
        rows_of: dict[str, list[_Range]] = defaultdict(list)
        for row in self.rows:
            for name in sorted((row.body.variables & self.continuous) - in_logic):
                rows_of[name].append(row)
        in_objective = self.objective.variables
        changed: set[int] = set()
        counts = Counter(id(row) for rows in rows_of.values() for row in rows)
        shared = {id(row) for row in self.rows if counts[id(row)] > 1 and _is_linear(row.body)}
        for name, (row, *others) in rows_of.items():
            if id(row) in shared and not self.all_integer:
                continue  # No continuous column stands alone in a linear row that holds several.
            if others or id(row) in changed or not self._stands_alone(name, row, name in in_objective):
                continue
            if self._remove_objective(name, row) if name in in_objective else self._remove_slack(name, row):
                changed.add(id(row))

    def _remove_constants(self, in_logic: set[str]) -> None:
        """A column fixed by its bounds, or by an equation that holds nothing else.

        Where no column is integer, the user's own may well be fixed, so only the writers' 1 goes.
        Likewise under a tolerance, where an equation fixes nothing.
        """
        bodies = (self.objective, *(row.body for row in self.rows))
        opaque = (part for body in bodies for part in _parts(body)[1] if _is_opaque(part))
        candidates = self.continuous.difference(in_logic, *(part.variables for part in opaque))
        has_integers = len(self.continuous) < len(self.table.columns)
        for row in (*map(self.bounds, self.table.columns), *self.rows):
            if isinstance(row.upper, float) or row.lower != row.upper:
                continue
            if not _is_linear(row.body) or len(row.body.variables) != 1:
                continue
            (name,) = row.body.variables
            if name in candidates and name not in self.values and _slope(row.body, name):
                value = row.solved_for(name, row.lower)
                if (has_integers and not row.above) or constant_value(value) == 1:
                    self.values[name] = value
        self.continuous -= self.values.keys()
        self.rows += map(self.bounds, self.values)
        self.objective = _substituted(self.objective, self.values)
        for row in self.rows if self.values else ():
            row.body = _substituted(row.body, self.values)

    def _stands_alone(self, name: str, row: _Range, is_optimized: bool) -> bool:
        """Whether the row ties the column, linearly, to integer variables or in a writer's own shape."""
        others, slope = row.body.variables - {name}, _slope(row.body, name)
        if not others or not slope:
            return False
        if not self.all_integer and others.isdisjoint(self.continuous):
            return True
        return abs(slope) == 1 and (self.all_integer or (is_optimized and not _is_linear(row.body)))

    def _remove_slack(self, name: str, row: _Range) -> bool:
        """A column in one equation and not in the objective: its bounds become the row's sides."""
        column = self.table.columns[name]
        is_free = (column.lower, column.upper) == (-math.inf, math.inf)
        if column.lower > column.upper and row.above:
            return False  # A margin would let bounds hold that contradict each other.
        if row.lower != row.upper or (is_free and not isinstance(row.body, Polynomial)):
            return False  # The row would go, and with it the condition that its divisors are not zero.
        value = row.solved_for(name, row.lower)
        is_slack = column.lower == 0 and column.upper != math.inf
        if self.all_integer and (not is_slack or _is_integral(value)):
            return False
        row.below = row.above = row.above / abs(_slope(row.body, name))
        row.body, row.lower, row.upper = value, column.lower, column.upper
        if row.above:  # It is the row that may be missed, so the column's own value keeps to its bounds.
            for operator, limit in (("max", column.lower), ("min", column.upper)):
                value = applied(operator, (value, lift(limit))) if isinstance(limit, Fraction) else value
        self._record(name, value, "the slack of a range")
        return True

    def _remove_objective(self, name: str, row: _Range) -> bool:
        """A free column that the objective presses against one row."""
        column, pressure = self.table.columns[name], _slope(self.objective, name) * _slope(row.body, name)
        if (column.lower, column.upper) != (-math.inf, math.inf) or not pressure:
            return False
        if _is_linear(row.body) and (self.all_integer or self.objective.variables != {name}):
            return False
        lower, upper = row.sides()
        side = lower if (pressure > 0) == (self.table.sense == "minimize") else upper
        if not isinstance(side, Fraction) or lower > upper:
            return False
        value = row.solved_for(name, side)
        self.objective = _substituted(self.objective, {name: value})
        row.body, row.lower, row.upper = lift(0), -math.inf, math.inf
        self._record(name, value, "the objective's value")
        return True

    def _record(self, name: str, value: Expression, role: str) -> None:
        self.values[name] = value
        if self.all_integer:
            self.source.warn(
                f"{shown(name)} is read as {role} and removed, not made integer; "
                "declare it integer in the file to keep it",
                self.table.columns[name].line,
            )


def _is_integral(value: Expression) -> bool:
    """Whether it is an integer wherever all variables are."""
    if not isinstance(value, Polynomial):
        return True  # No writer's slack, so it stays a column.
    plain = value if _is_opaque(value) else from_terms(value.terms)
    return id(plain) in whole_nodes([plain], ())

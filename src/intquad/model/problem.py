"""The one form in which the solver holds a model.

    minimize unit * objective(x)   subject to   0 <= row(x) <= width,   x_i integer unless it is in `reals`

The objective and the rows are sparse polynomials with integer coefficients. Their columns are the variables
0 to size - 1 and, in a model that is not polynomial, columns w = operator(arguments), which are the further
nodes of the expression graph. A row in one variable is a bound.

A problem has two faces, of which one is given and the other is made on demand. A polynomial model gives its
rows, and most are solved without a graph. Any other model gives its graph, the `statement`.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from intquad.model import _terms
from intquad.model._formula import linear_value
from intquad.model._terms import bounded_variable as bounded_variable
from intquad.model._terms import columns_of as columns_of
from intquad.model.caching import cached_property
from intquad.model.graph import Rational, quotient
from intquad.model.limits import WATCHED_TERMS, watch
from intquad.model.model import Model
from intquad.model.rationals import homogeneous_value, over_one_denominator, rational_value
from intquad.model.statement import Statement
from intquad.model.terms import Terms, degree, shifted

_ONE = Fraction(1)
_NO_REALS = frozenset[int]()


class SparseRow(NamedTuple):
    """0 <= terms <= width. An equation has the width 0, and an inequality None."""

    terms: Terms
    width: int | None = None
    is_strict: bool = False
    """Whether it says 0 < terms. Only an inequality may."""


class Problem:
    def __init__(
        self,
        size: int,
        objective: Terms,
        rows: Sequence[SparseRow],
        reals: frozenset[int] = frozenset(),
        unit: Fraction = _ONE,
        graph: Callable[[], Statement] | None = None,
    ) -> None:
        """`unit` is positive. `graph` makes the statement, in the shape that the model was written in."""
        self.size, self.objective, self.rows, self.reals, self.unit = size, objective, rows, reals, unit
        self._graph = graph
        self.sets: dict[int, Sequence[Rational]] = {}
        """The variables that take one of some listed values, which are sorted."""
        self.has_operators = False
        """Whether it may have columns that are no variables. Its graph is then the face that was given."""
        self._stride = 0
        self._row_degree: int | None = None

    @classmethod
    def of_inequalities(
        cls, size: int, objective: Terms, constraints: Iterable[Terms], unit: Fraction = Fraction(1)
    ) -> "Problem":
        """In integers, where each constraint is at least zero."""
        return cls(size, objective, [SparseRow(p) for p in constraints], unit=unit)

    @property
    def is_polynomial(self) -> bool:
        """Whether the rows in its variables say all."""
        return not (self.has_operators or self.sets)

    def restrict_to(self, variable: int, values: Iterable[Rational]) -> None:
        """While it is being built: add a set, which for a range of integers is two bounds."""
        listed = sorted(x for x in values if variable in self.reals or x.denominator == 1)
        if listed and variable not in self.reals and listed[-1] - listed[0] + 1 == len(listed):
            ends = (1, listed[0]), (-1, listed[-1])
            self.rows = [*self.rows, *(bound_row(variable, sign, end) for sign, end in ends)]
        else:
            self.sets[variable] = sorted({*listed}.intersection(self.sets.get(variable, listed)))

    def with_rows(self, rows: Sequence[SparseRow]) -> "Problem":
        """A polynomial problem under other rows that leave its optimum as it is. The graph stays the same."""
        return Problem(self.size, self.objective, rows, self.reals, self.unit, lambda: self.statement)

    def __getstate__(self) -> dict[str, object]:
        """A worker gets the rows alone."""
        return {key: value for key, value in self.__dict__.items() if key != "statement"} | {"_graph": None}

    @cached_property
    def statement(self) -> Statement:
        assert self._graph is not None
        return self._graph()

    @cached_property
    def constraints(self) -> list[Terms]:
        """Each side of a row as a polynomial that is at least zero, in the order that a proof numbers them.

        Without real variables none is strict, and each is rounded to the same integer points.
        """
        return _terms.sides(self.rows, not self.reals)

    @cached_property
    def strict(self) -> frozenset[int]:
        """The places of the constraints that must be above zero."""
        if not self.reals:
            return frozenset()
        flags = [flag for row in self.rows for flag in [row.is_strict] * (1 + (row.width is not None))]
        return frozenset(place for place, flag in enumerate(flags) if flag)

    @cached_property
    def bounds(self) -> tuple[list[Rational | None], list[Rational | None]]:
        """The lower and the upper bounds that the rows in one variable give. A real's may be strict."""
        strict = self.strict if self.reals else ()
        constraints = self.constraints[:] if strict else self.constraints
        for place in strict:
            if bounded_variable(constraints[place]) not in self.reals:
                constraints[place] = shifted(constraints[place], -1)
        return _terms.bounds(constraints, self.size, self.reals, quotient)

    @property
    def row_degree(self) -> int:
        if self._row_degree is None:
            self._row_degree = _terms.row_degree(self.rows)
        return self._row_degree

    @property
    def degree(self) -> int:
        return max(degree(self.objective), self.row_degree)

    @property
    def bits(self) -> int:
        """The length of the longest coefficient."""
        return _terms.longest(self.objective, self.rows)

    @property
    def is_quadratic_program(self) -> bool:
        """Whether the objective is at most quadratic and the rows are linear, in variables of any type."""
        return self.is_polynomial and self.row_degree <= 1 and self.degree <= 2

    def is_feasible(self, point: Sequence[Rational]) -> bool:
        """In a polynomial problem."""
        if not self.reals:
            return _terms.all_hold(self.constraints, point)  # type: ignore[arg-type]
        if any(x.denominator != 1 for i, x in enumerate(point) if i not in self.reals):
            return False
        cleared, strict = None, self.strict
        for place, p in enumerate(self.constraints):
            if (value := linear_value(p, point)) is not None:
                slack = value[0]
            else:
                slack = homogeneous_value(p, *(cleared := cleared or over_one_denominator(point)))
            if slack < (place in strict):
                return False
        return True

    def objective_at(self, point: Sequence[Rational]) -> Rational:
        """In a polynomial problem, and without the unit."""
        if self.reals:
            value = linear_value(self.objective, point)
            return rational_value(self.objective, point) if value is None else Fraction(*value)
        return _terms.evaluate(self.objective, point)  # type: ignore[arg-type]

    def value(self, point: Sequence[Rational]) -> Rational | None:
        """What is minimized, at a feasible point, and None at any other."""
        if not self.is_polynomial:
            return self.statement.value(point)
        if not self.is_feasible(point):
            return None
        return self.in_units(self.objective_at(point))

    def in_units(self, value: Rational) -> Rational:
        """A value of the objective times the unit."""
        if self.unit is _ONE and type(value) is int:
            return value
        numerator, denominator = self.unit.as_integer_ratio()
        return quotient(value * numerator, denominator)

    @property
    def stride(self) -> int:
        """The objective's values on integers differ by multiples of this."""
        if not self._stride:
            self._stride = _terms.content(self.objective) or 1
        return self._stride

    def attainable(self, bound: Rational) -> int:
        """The least number from `bound` up that the objective's coefficients allow it to take on integers."""
        return self.level_below(bound) + self.stride

    def level_below(self, value: Rational) -> int:
        """The largest number under `value` that the objective's coefficients allow it to take on integers."""
        top = math.ceil(value) - 1
        return top - (top - self.objective.get((), 0)) % self.stride


def bound_row(variable: int, sign: int, end: Rational) -> SparseRow:
    """sign * (variable - end) >= 0."""
    return SparseRow({(variable,): sign * end.denominator} | ({(): -sign * end.numerator} if end else {}))


def polynomial_problem(
    model: Model, graph: Callable[[], Statement] | None = None, constraints: Iterable[Any] | None = None
) -> Problem:
    """A polynomial model, multiplied out and with its denominators cleared. All keeps the model's order.

    In integers p != 0 is p^2 - 1 >= 0. With real variables it cannot be stated. `constraints` are those
    of the model to take, if not all.
    """
    index = {name: i for i, name in enumerate(model.variables)}
    conditions = model.constraints if constraints is None else constraints
    rows = _terms.rows_of(conditions, index, bool(model.reals), SparseRow, watch, WATCHED_TERMS)
    objective, denominator = _terms.cleared(
        model.objective.terms, index, -1 if model.sense == "maximize" else 1
    )
    reals = frozenset(map(index.__getitem__, model.reals)) if model.reals else _NO_REALS
    return Problem(
        len(index), objective, rows, reals, _ONE if denominator == 1 else Fraction(1, denominator), graph
    )

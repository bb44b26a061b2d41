"""The QPLIB reader. The file is positional: its three-letter type says which blocks are present.

An entry (i, j, v) adds v/2 xi xj, off the diagonal too, as in the QPLIB library. GALAHAD takes the entries as
a triangle of a symmetric Hessian, so such an entry gets a warning unless the problem's name starts with
QPLIB_. A bound is infinite from the value that the file declares on. A variable of type 2 is binary whatever
its bounds say, so one that is to be fixed needs type 1.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Generic, TypeVar

from intquad.formats.numerals import Bound, limit, natural, number
from intquad.formats.size_precheck import check_records
from intquad.formats.source import Source, shown
from intquad.formats.table import Column, Row, Table
from intquad.model.errors import InputError
from intquad.model.limits import MAX_COLUMNS, check_name, check_variables
from intquad.model.model import Sense

Value = TypeVar("Value")

_TYPE = re.compile("[LDCQ][CBMIG][NBLDCQ]")
_CONTINUOUS, _INTEGER, _BINARY = range(3)


def read_qplib(source: Source) -> Table:
    check_records(source, "#.*", in_first_field=True)
    return _Parser(source).read()


@dataclass
class _Vector(Generic[Value]):
    default: Value
    exceptions: dict[int, Value]
    lines: dict[int, int | None] = field(default_factory=dict)
    """Of each exception, and at 0 that of the default."""

    def line(self, index: int) -> int | None:
        return self.lines.get(index) or self.lines.get(0)

    def __getitem__(self, index: int) -> Value:
        return self.exceptions.get(index, self.default)


class _Parser:
    """Names come last in the file, so until then variable i is called xi."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.lines = (text for text in map(str.strip, source.records()) if text[0] not in "!%#")
        self.n = self.m = 0
        self.infinity: Bound = math.inf
        self.objective = Row()
        self.rows: dict[int, Row] = defaultdict(lambda: Row(source.line))
        self.first_product: int | None = None
        self.type_line: int | None = None

    def read(self) -> Table:
        (title,) = self._fields("the problem's name")
        kind, self.type_line = self._type(), self.source.line
        sense = self._sense()
        self.n = self._count("the number of variables")
        check_variables(self.n, MAX_COLUMNS)
        has_rows = kind[2] not in "NB"
        if has_rows:
            self.m = self._count("the number of constraints")
        self._objective(quadratic=kind[0] != "L")
        if has_rows:
            self._row_terms(quadratic=kind[2] != "L")
        self.infinity = limit(self._fields("the value for infinity")[0], self.source)
        if self.infinity <= 0:
            raise InputError("the value for infinity must be positive")
        if has_rows:
            self._row_sides()
        columns = self._columns(kind[1])
        with self.source.passing_over():
            self._pass_starts(has_rows)
        names = self._names()
        if text := next(self.lines, ""):
            raise InputError(f"expected nothing after the constraint names, found {shown(text)}")
        if self.first_product and not title.upper().startswith("QPLIB_"):
            self.source.warn(
                "an entry v off the diagonal is read as v/2 xi xj, as in the QPLIB library; "
                "GALAHAD reads it as v xi xj",
                self.first_product,
            )
        rows = [_renamed(self.rows[i], names) for i in sorted(self.rows)]
        return Table(sense, _renamed(self.objective, names), rows, dict(zip(names.values(), columns)))

    def _fields(self, what: str, count: int = 1) -> list[str]:
        """The values that start the next line. The rest of it is a comment."""
        text = next(self.lines, "")
        fields = text.split(None, count)[:count]
        if len(fields) < count:
            raise InputError(f"expected {what}, found {shown(text) if text else 'the end of the file'}")
        return fields

    def _count(self, what: str) -> int:
        return natural(self._fields(what)[0], what)

    def _entries(self, what: str, *sizes: int) -> Iterator[tuple[list[int], str]]:
        """A count, then that many lines of an index up to each size and a value."""
        for _ in range(self._count(f"the number of {what}")):
            *fields, value = self._fields(f"one of the {what}", len(sizes) + 1)
            indices = [natural(text, f"an index of the {what}") for text in fields]
            for index, size in zip(indices, sizes):
                if not 1 <= index <= size:
                    raise InputError(f"the index {index} of the {what} is not from 1 to {size}")
            yield indices, value

    def _vector(self, what: str, size: int, value: Callable[[str], Value]) -> _Vector[Value]:
        default = value(self._fields(f"the default of the {what}")[0])
        lines = {0: self.source.line}
        return _Vector(default, self._exceptions(f"non-default {what}", size, value, lines), lines)

    def _exceptions(
        self, what: str, size: int, value: Callable[[str], Value], lines: dict[int, int | None] | None = None
    ) -> dict[int, Value]:
        exceptions: dict[int, Value] = {}
        for (index,), text in self._entries(what, size):
            if index in exceptions:
                raise InputError(f"the index {index} stands twice among the {what}")
            exceptions[index] = value(text)
            if lines is not None:
                lines[index] = self.source.line
        return exceptions

    def _number(self, text: str) -> Fraction:
        return number(text, self.source)

    def _bound(self, text: str) -> Bound:
        value = limit(text, self.source)
        if -self.infinity < value < self.infinity:
            return value
        return math.inf if value > 0 else -math.inf

    def _type(self) -> str:
        (word,) = self._fields("the problem's type")
        if not _TYPE.fullmatch(word.upper()):
            raise InputError(f"expected a three-letter problem type such as 'QIL', found {shown(word)}")
        return word.upper()

    def _sense(self) -> Sense:
        (word,) = self._fields("'minimize' or 'maximize'")
        if not re.fullmatch("(?:min|max)(?:imi[sz]e)?", word.lower()):
            raise InputError(f"expected 'minimize' or 'maximize', found {shown(word)}")
        return "minimize" if word.lower().startswith("min") else "maximize"

    def _add_product(self, row: Row, i: int, j: int, text: str) -> None:
        row.add((f"x{i}", f"x{j}"), self._number(text) / 2)
        if i != j:
            self.first_product = self.first_product or self.source.line

    def _objective(self, quadratic: bool) -> None:
        if quadratic:
            for (i, j), text in self._entries("quadratic terms of the objective", self.n, self.n):
                self._add_product(self.objective, i, j, text)
        linear = self._vector("linear coefficients of the objective", self.n, self._number)
        for i in range(1, self.n + 1):
            self.objective.add((f"x{i}",), linear[i])
        self.source.count([linear.default] * self.n)
        self.objective.add((), self._number(self._fields("the objective's constant")[0]))

    def _row_terms(self, quadratic: bool) -> None:
        if quadratic:
            for (k, i, j), text in self._entries("quadratic terms of constraints", self.m, self.n, self.n):
                self._add_product(self.rows[k], i, j, text)
        for (k, i), text in self._entries("linear terms of constraints", self.m, self.n):
            self.rows[k].add((f"x{i}",), self._number(text))

    def _row_sides(self) -> None:
        lower = self._vector("left sides", self.m, self._bound)
        upper = self._vector("right sides", self.m, self._bound)
        listed = {*self.rows, *lower.exceptions, *upper.exceptions}
        # The rows that the file never mentions are all alike, so one stands for them.
        unlisted = next((k for k in range(1, self.m + 1) if k not in listed), None)
        for k in listed if unlisted is None else (*listed, unlisted):
            row = self.rows.setdefault(k, Row(lower.lines.get(k) or upper.line(k)))
            row.lower, row.upper = lower[k], upper[k]

    def _columns(self, letter: str) -> list[Column]:
        if letter == "B":
            return [Column(self.type_line, Fraction(0), Fraction(1), True) for _ in range(self.n)]
        lower = self._vector("lower bounds", self.n, self._bound)
        upper = self._vector("upper bounds", self.n, self._bound)
        if letter in "CI":
            types = _Vector(_INTEGER if letter == "I" else _CONTINUOUS, {})
        else:
            types = self._vector("variable types", self.n, _variable_type)
        columns = []
        for i in range(1, self.n + 1):
            column = Column(self.source.line, lower[i], upper[i], types[i] != _CONTINUOUS)
            column.lower_line, column.upper_line = lower.line(i), upper.line(i)
            columns.append(column)
            if types[i] == _BINARY:  # The type overrides the bounds.
                column.lower, column.upper = Fraction(0), Fraction(1)
                column.lower_line = column.upper_line = types.line(i)
                if lower.exceptions.get(i, 0) > 0 or upper.exceptions.get(i, 1) < 1:
                    self.source.warn(
                        f"variable {i} is binary, which overrides its bounds; to fix it, use the type 1"
                    )
        return columns

    def _pass_starts(self, has_rows: bool) -> None:
        self._vector("starting values", self.n, self._bound)
        if has_rows:
            self._vector("starting multipliers of constraints", self.m, self._bound)
        self._vector("starting multipliers of bounds", self.n, self._bound)

    def _names(self) -> dict[str, str]:
        given = self._exceptions("variable names", self.n, str)
        names = {f"x{i}": given.get(i, f"x{i}") for i in range(1, self.n + 1)}
        seen: set[str] = set()
        for name in names.values():
            check_name(name)
            if name in seen:
                raise InputError(f"two variables are named {shown(name)}")
            seen.add(name)
        for k, name in self._exceptions("constraint names", self.m, str).items():
            if k in self.rows:
                self.rows[k].name = name
        return names


def _variable_type(text: str) -> int:
    if text not in ("0", "1", "2"):
        raise InputError(f"expected the variable type 0, 1 or 2, found {shown(text)}")
    return int(text)


def _renamed(row: Row, names: dict[str, str]) -> Row:
    terms = {tuple(sorted(names[name] for name in monomial)): c for monomial, c in row.terms.items()}
    return replace(row, terms=terms)

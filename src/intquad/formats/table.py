"""A model as solvers' files hold it: columns with bounds and types, and rows with two sides."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

from intquad.formats.numerals import Bound
from intquad.model.errors import InputError
from intquad.model.labels import Label
from intquad.model.language import Condition, Expression, from_terms
from intquad.model.limits import MAX_COLUMNS, check_name, check_variables, checked
from intquad.model.model import Sense
from intquad.model.polynomial import Monomial, total


@dataclass(repr=False, eq=False)
class Column:
    """A variable, with the line of its first mention."""

    line: int | None
    lower: Bound = Fraction(0)
    upper: Bound = math.inf
    integer: bool = False
    lower_line: int | None = None
    upper_line: int | None = None
    """The lines that state its bounds. A default bound has none."""

    def make_binary(self, line: int | None = None) -> None:
        """`line` declares it, and is the source of each bound that no line has stated as tightly."""
        if self.lower < 0 or self.lower_line is None:
            self.lower_line = line
        if self.upper > 1:
            self.upper_line = line
        self.lower, self.upper = max(self.lower, Fraction(0)), min(self.upper, Fraction(1))
        self.integer = True


@dataclass(repr=False, eq=False)
class Row:
    """The constraint lower <= terms + tree <= upper, or the objective."""

    line: int | None = None
    terms: dict[Monomial, Fraction] = field(default_factory=dict)
    lower: Bound = -math.inf
    upper: Bound = math.inf
    tree: Expression | None = None
    """A further part that keeps its structure."""
    name: str | None = None
    """As the file calls it."""

    @property
    def label(self) -> Label:
        return Label(self.name, self.line)

    def body(self) -> Expression:
        flat = from_terms({monomial: c for monomial, c in self.terms.items() if c})
        return flat if self.tree is None else total([self.tree, flat])

    def add(self, names: Monomial, c: Fraction) -> None:
        monomial = tuple(sorted(names))
        self.terms[monomial] = checked(self.terms[monomial] + c) if monomial in self.terms else c


@dataclass(repr=False, eq=False)
class Table:
    """All that a reader has gathered."""

    sense: Sense = "minimize"
    objective: Row = field(default_factory=Row)
    rows: list[Row] = field(default_factory=list)
    columns: dict[str, Column] = field(default_factory=dict)
    conditions: list[Condition] = field(default_factory=list)
    """Logical constraints."""
    labels: list[Label] = field(default_factory=list)
    """One for each of them."""
    widened: set[int] = field(default_factory=set)
    """The positions of those conditions whose row a tolerance has widened."""
    start: dict[str, Fraction] = field(default_factory=dict)
    """Starting values of some columns. They are no part of the model."""

    def require(self, condition: Condition, label: Label) -> None:
        self.conditions.append(condition)
        self.labels.append(label)

    def column(self, name: str, line: int | None) -> Column:
        """The column of this name, which is made at its first mention."""
        if name not in self.columns:
            check_name(name)
            self.columns[name] = Column(line)
            check_variables(len(self.columns), MAX_COLUMNS)
        return self.columns[name]


def check_sides(part: Row | Column) -> None:
    if part.lower == math.inf or part.upper == -math.inf:
        raise InputError(
            "no value reaches an infinite limit; write a finite limit from 1e20 on in plain digits",
            line=part.line,
        )


def unsupported(feature: str) -> InputError:
    return InputError(f"{feature} are not supported")

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

_Row = TypeVar("_Row")
_Terms = dict[tuple[int, ...], int]
_Ends = list[int | Fraction | None]
_Rows = Sequence[tuple[_Terms, int | None, bool]]
_Charge = Callable[[float], None] | None

def degree(p: Mapping[Any, Any]) -> int: ...
def evaluate(p: _Terms, point: Sequence[int]) -> int: ...
def monomial_range(monomial: tuple[int, ...], lo: Sequence[int], hi: Sequence[int]) -> tuple[int, int]:
    """The least and greatest values of a monomial on a bounded box."""

def all_hold(constraints: Sequence[_Terms], point: Sequence[int]) -> bool: ...
def scaled(p: _Terms, factor: int) -> _Terms: ...
def combine(parts: Sequence[tuple[int, _Terms]]) -> _Terms:
    """The sum of weight * polynomial."""

def multiply(p: _Terms, q: _Terms) -> _Terms: ...
def substitute(p: _Terms, images: Sequence[_Terms], charge: _Charge = None) -> _Terms:
    """p with images[i] in place of variable i, by Horner's rule."""

def translate(p: _Terms, offset: Sequence[int], charge: _Charge = None) -> _Terms:
    """p(t + offset)."""

def restrict(p: _Terms, values: Mapping[int, int], places: Sequence[int], charge: _Charge = None) -> _Terms:
    """p with the given values put in, and each other variable i renamed places[i], in the same order."""

def from_row(row: Sequence[int]) -> _Terms: ...
def to_row(p: _Terms, size: int) -> tuple[int, ...]:
    """The linear and constant terms of p."""

def rounded(constraint: _Terms) -> _Terms:
    """Divide by the variable terms' common divisor and round the constant down: the same integer points."""

def cleared(
    named: Mapping[tuple[str, ...], Fraction], index: dict[str, int], sign: int
) -> tuple[_Terms, int]:
    """The terms in numbered variables, times a sign and their common denominator; and that denominator."""

def expansion_work(constraints: Iterable[Any], constraint_type: type, polynomial_type: type) -> int | None:
    """The sum of that of the constraints' bodies. None unless each compares a polynomial."""

def rows_of(
    constraints: Iterable[Any],
    index: dict[str, int],
    has_reals: bool,
    row_type: type[_Row],
    watch: Callable[[int], None],
    watched: int,
) -> list[_Row]:
    """A model's polynomial constraints as rows. It calls `watch` now and then, and at `watched` terms."""

def row_degree(rows: _Rows) -> int: ...
def longest(objective: _Terms, rows: _Rows) -> int:
    """The bits of the longest coefficient."""

def content(p: _Terms) -> int:
    """The greatest common divisor of the coefficients, the constant apart."""

def bounded_variable(p: _Terms) -> int | None:
    """The column that p >= 0 is a bound on, if it is one."""

def columns_of(p: _Terms) -> set[int]: ...
def factors_of(p: _Terms) -> set[int]:
    """The columns that are a factor of a product."""

def bounds(
    constraints: list[_Terms],
    size: int,
    reals: Container[int],
    quotient: Callable[[int, int], int | Fraction],
) -> tuple[_Ends, _Ends]:
    """The lower and upper bounds that the constraints in one variable give, rounded inwards for integers."""

def occurrences(rows: _Rows, size: int) -> tuple[dict[int, list[int]], set[int]]:
    """For each column the places of the rows that hold it, bounds apart; and the columns in products."""

def sides(rows: _Rows, is_integer: bool) -> list[_Terms]:
    """Each side of a problem's rows as a polynomial that is at least zero."""

"""The entry of a table at a variable index, which constraint programming calls `element`."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from intquad.model.errors import InputError
from intquad.model.foreign import bridge, is_array
from intquad.model.formula import Normal
from intquad.model.functions import guarded, is_collection, operand_of
from intquad.model.language import Condition, Expression, constant_value
from intquad.model.limits import MAX_NESTING, MAX_SET_SIZE
from intquad.model.numbers import number_text


def element(table: Any, *index: Any) -> Any:
    """`table[k]` for an expression k, counted from 0, or with more indices `table[i][j]`.

    The table is a list, a tuple, an array or a Series, whose labels are ignored. It holds numbers or
    expressions, of which only the chosen one is evaluated. An index that is outside the table, even a
    negative one, makes a point infeasible, as a divisor of 0 does. Arrays of indices give an array.

    >>> from intquad import integers
    >>> element([3, 5, 8], integers("k") + 1)
    [3, 5, 8][k + 1]
    """
    if len(index) == 1 and isinstance(index[0], tuple):
        index = index[0]
    if not 0 < len(index) < MAX_NESTING:
        raise InputError("element takes a table and then an index, as in element([3, 5, 8], k)")
    rows = _Table(len(index)).lifted(table, len(index))

    def entry(*places: Any) -> Expression:
        return _entry(rows, [_Index(operand_of("element", place)) for place in places])

    if any(map(is_array, index)):
        return bridge("by element")(entry, *index)
    return [*map(entry, index[0])] if len(index) == 1 and is_collection(index[0]) else entry(*index)


class _Table:
    """Reads a caller's table."""

    def __init__(self, indices: int) -> None:
        self._indices, self._entries = indices, 0

    def lifted(self, table: Any, depth: int) -> Any:
        """Lists that are nested so deep, with expressions inside."""
        if not depth:
            if is_collection(table):
                raise InputError(f"element: the table needs more indices than the {self._indices} given")
            self._entries += 1
            if self._entries > MAX_SET_SIZE:
                raise InputError(f"a table has more entries than the limit of {MAX_SET_SIZE:,}")
            return operand_of("element", table)
        if not is_collection(table) or isinstance(table, set | frozenset):
            if depth < self._indices:
                raise InputError(f"element: the table has fewer dimensions than the {self._indices} indices")
            raise InputError(f"element takes a list or an array first, not {type(table).__name__}")
        members = islice(bridge("dense")(table) if is_array(table) else table, MAX_SET_SIZE + 1)
        if rows := [self.lifted(member, depth - 1) for member in members]:
            return rows
        raise InputError("element: the table is empty")


class _Index:
    """An index with the tests on it, which the rows of a table share."""

    def __init__(self, value: Expression) -> None:
        self.value, self.constant = value, constant_value(value)
        self._tests: dict[int, Condition] = {}

    def is_at_most(self, place: int) -> Condition:
        if place not in self._tests:
            self._tests[place] = self.value <= place
        return self._tests[place]


def _entry(rows: Any, indices: Sequence[_Index]) -> Expression:
    """A binary search by `if`. The range of each branch is that of its entries, so FBBT narrows the index."""
    if not indices:
        return rows  # type: ignore[no-any-return]
    index, rest = indices[0], indices[1:]
    if (place := index.constant) is not None:
        if place.denominator != 1 or not 0 <= place < len(rows):
            raise InputError(f"the index {number_text(place)} is not among 0 to {len(rows) - 1}")
        return _entry(rows[place.numerator], rest)
    entries = [_entry(row, rest) for row in rows]

    def search(first: int, last: int) -> Expression:
        if first == last:
            return entries[first]
        middle = (first + last) // 2
        return Expression.of(
            "if", (index.is_at_most(middle), search(first, middle), search(middle + 1, last))
        )

    inside = Condition.of("in", [index.value], range(len(rows)))
    call = None
    if all(later.constant is None for later in rest):
        call = Normal("element", [found.value for found in indices], rows, {})
    elif not any(later.constant is None for later in rest):
        call = Normal("element", [index.value], entries, {})
    return guarded(inside, search(0, len(rows) - 1), call)

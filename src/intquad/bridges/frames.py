"""pandas' Series and DataFrames of expressions.

pandas does arithmetic on any objects, but it turns each comparison into True or False, and a mean into a
float. It has no hook for an object to prevent that, so `extend` wraps those public methods. A wrapped method
is pandas' own unless an operand holds an expression or a condition.

Tables that are compared must have the same labels and no missing values.
"""

import operator
from collections.abc import Callable, Iterable
from functools import cache, wraps
from importlib import import_module
from typing import Any

import numpy as np

from intquad.bridges.arrays import Array, array_of, exact_array
from intquad.model.foreign import is_pandas
from intquad.model.formula import Formula

pandas: Any = import_module("pandas")

_OPERATORS = ("__lt__", "__le__", "__gt__", "__ge__", "__eq__", "__ne__", "__and__", "__or__", "__xor__")
_REDUCTIONS = ("mean", "min", "max")


def values_of(table: Any) -> Any:
    """The entries, each of its own column's type. `to_numpy` would round long integers beside floats."""
    columns = [table] if table.ndim == 1 else [column for _, column in table.items()]
    entries = [entry for column in columns for entry in column.array]
    return np.asarray(array_of(entries, table.shape[::-1]).T)


def labelled_like(table: Any, entries: Iterable[object]) -> Any:
    """A table with the same labels and other entries, which are given row by row."""
    values = np.asarray(array_of(list(entries), table.shape))
    if table.ndim == 1:
        return pandas.Series(values, index=table.index, name=table.name, dtype=object)
    return pandas.DataFrame(values, index=table.index, columns=table.columns, dtype=object)


@cache
def extend() -> None:
    """Let tables of expressions compare element by element, and have a mean, a minimum and a maximum."""
    for kind in (pandas.Series, pandas.DataFrame):
        for name in _OPERATORS:
            setattr(kind, name, _with_operator(getattr(kind, name), getattr(operator, name)))
        for name in _REDUCTIONS:
            setattr(kind, name, _with_reduction(getattr(kind, name), name))


def _holds_formulas(value: Any) -> bool:
    if isinstance(value, pandas.DataFrame):
        return any(_holds_formulas(value.iloc[:, i]) for i, kind in enumerate(value.dtypes) if kind == "O")
    if isinstance(value, pandas.Series | np.ndarray) and value.dtype == "O":
        return any(issubclass(kind, Formula) for kind in set(map(type, np.asarray(value).flat)))
    return isinstance(value, Formula)


def _zeros_like(value: Any) -> Any:
    if is_pandas(value):
        return labelled_like(value, [0] * value.size).astype(int)
    return np.zeros(np.shape(value)) if np.ndim(value) else 0


def _with_operator(original: Callable[..., Any], apply: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(original)
    def method(table: Any, other: Any) -> Any:
        if not _holds_formulas(table) and not _holds_formulas(other):
            return original(table, other)
        # Comparing zeros lets pandas check that the labels agree, and choose those of the outcome.
        outcome = _zeros_like(table) == _zeros_like(other)
        return labelled_like(outcome, apply(exact_array(table).view(Array), exact_array(other)).flat)

    return method


def _with_reduction(original: Callable[..., Any], name: str) -> Callable[..., Any]:
    @wraps(original)
    def method(table: Any, *arguments: Any, **options: Any) -> Any:
        if not _holds_formulas(table) or options.get("numeric_only"):
            return original(table, *arguments, **options)
        outcome = original(_zeros_like(table), *arguments, **options)
        reduce = getattr(exact_array(table).view(Array), name)
        if not is_pandas(outcome):
            return reduce()
        axis = arguments[0] if arguments else options.get("axis")
        return labelled_like(outcome, reduce(axis=int(axis in (1, "columns"))))

    return method

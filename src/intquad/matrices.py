"""Read the vectors and matrices that a caller passes, and make the model of `solve_qp` from them."""

import math
import struct
import sys
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from intquad.model.errors import InputError, one_warning
from intquad.model.language import from_terms
from intquad.model.limits import MAX_ENTRIES, MAX_VARIABLES, check_entries
from intquad.model.model import Model
from intquad.model.numbers import argument_number, coefficient
from intquad.model.polynomial import Constraint, Monomial, Polynomial

_MANY_FLOATS = 12
"""A list of so many floats is read by the kernel for arrays."""
_WIDE = 100
"""In an array with more columns, NumPy finds the entries that are not zero."""


@one_warning()
def qp_model(Q: object, c: object, A: object, b: object) -> Model:
    """The model min x'Qx + c.x over Ax <= b, in variables x1 to xn. All but Q may be None."""
    names, quadratic = _form(Q)
    n = len(names)
    linear = [Fraction(0)] * n if c is None else _vector("c", c)
    if len(linear) != n:
        raise InputError(f"Q is {n} by {n}, but c has length {len(linear)}")
    if (A is None) != (b is None):
        raise InputError("A and b must be given together")
    (rows, width), limits = (([], n), []) if A is None else (_nonzeros("A", A), _vector("b", b))
    if rows and width != n:
        raise InputError(f"Q is {n} by {n}, but the rows of A have length {width}")
    if len(rows) != len(limits):
        raise InputError(f"A is {len(rows)} by {n}, but b has length {len(limits)}")

    objective = from_terms(quadratic | {(name,): entry for name, entry in zip(names, linear) if entry})
    bodies = [
        Polynomial({**{(names[j],): entry for j, entry in row.items()}, (): -limit})
        for row, limit in zip(rows, limits)
    ]
    return Model("minimize", objective, [Constraint(body, "<=") for body in bodies], names)


def _form(Q: Any) -> tuple[list[str], dict[Monomial, Fraction]]:
    """The names of the variables, and the nonzero terms of x'Qx."""
    if _is_doubles(Q, 2) and len(Q) == Q.shape[1]:
        from intquad.model._doubles import form_terms

        names = [f"x{i + 1}" for i in range(len(Q))]
        return names, form_terms(Q, names)
    form, width = _nonzeros("Q", Q)
    if form and width != len(form):
        raise InputError(f"Q must be square, but it is {len(form)} by {width}")
    names = [f"x{i + 1}" for i in range(len(form))]
    upper: dict[tuple[int, int], Fraction] = {}
    for i, row in enumerate(form):
        for j, entry in row.items():
            place = min(i, j), max(i, j)
            upper[place] = upper[place] + entry if place in upper else entry
    return names, {tuple(sorted((names[i], names[j]))): c for (i, j), c in sorted(upper.items()) if c}


def _is_doubles(array: Any, dimensions: int) -> bool:
    """Whether it is a plain NumPy array of finite doubles, which a kernel reads."""
    numpy = sys.modules.get("numpy")
    if numpy is None or type(array) is not numpy.ndarray or array.ndim != dimensions:
        return False
    is_native = array.dtype == numpy.float64 and array.flags.aligned
    return bool(is_native and array.size <= MAX_ENTRIES and numpy.isfinite(array).all())


def _nonzeros(name: str, array: Any) -> tuple[list[dict[int, Fraction]], int]:
    """For each row of a matrix its nonzero entries by column, and the number of columns."""
    shape: tuple[int, ...] = getattr(array, "shape", ())
    if len(shape) == 2 and shape[1] > MAX_VARIABLES:
        raise InputError(
            f"{name} has {shape[1]:,} columns, more than the limit of {MAX_VARIABLES:,} variables"
        )
    if len(shape) == 2 and (hasattr(array, "tocsr") or (hasattr(array, "dtype") and shape[1] > _WIDE)):
        from intquad.bridges.sparse import is_numeric, rows_of

        if is_numeric(array):
            try:
                return rows_of(array), shape[1]
            except InputError as error:
                raise InputError(f"{name}: {error.cause}") from None
    rows = _matrix(name, array)
    return [{j: entry for j, entry in enumerate(row) if entry} for row in rows], len(rows[0]) if rows else 0


def is_sequence(value: object) -> bool:
    unordered = isinstance(value, str | bytes | Mapping | set | frozenset)
    return isinstance(value, Iterable) and not unordered and getattr(value, "ndim", 1) > 0


def entries_of(name: str, array: Any) -> list[Any]:
    """The rows or entries of a list, a NumPy array, a SciPy sparse matrix or a SymPy matrix."""
    check_entries(math.prod(getattr(array, "shape", ())))
    if getattr(array, "is_Matrix", False):
        array = array.tolist()
    elif hasattr(array, "toarray"):
        array = array.toarray()
    elif hasattr(array, "__array__"):
        array = array.__array__()
    if not is_sequence(array):
        raise InputError(f"{name} must be an array or a list, not {type(array).__name__}")
    return list(array.astype(int) if getattr(array, "dtype", None) == "bool" else array)


def _matrix(name: str, array: object) -> list[list[Fraction]]:
    rows = [_numbers(f"{name}[{i}]", row) for i, row in enumerate(entries_of(name, array))]
    if len(set(map(len, rows))) > 1:
        raise InputError(f"the rows of {name} differ in length")
    return rows


def _vector(name: str, array: object) -> list[Fraction]:
    """A flat list, a single row or a single column."""
    if _is_doubles(array, 1):
        return _numbers(name, array)
    entries = entries_of(name, array)
    if not any(map(is_sequence, entries)):
        return _numbers(name, entries)
    rows = _matrix(name, entries)
    if len(rows) > 1 and len(rows[0]) != 1:
        raise InputError(f"{name} must be a vector, but it is {len(rows)} by {len(rows[0])}")
    return [entry for row in rows for entry in row]


def _numbers(name: str, array: Any) -> list[Fraction]:
    is_list = type(array) is list and len(array) >= _MANY_FLOATS
    if _is_doubles(array, 1) or (is_list and all(type(x) is float and math.isfinite(x) for x in array)):
        from intquad.model._doubles import coefficients

        return coefficients(memoryview(struct.pack(f"{len(array)}d", *array)).cast("d") if is_list else array)
    return [
        argument_number(entry, f"{name}[{i}]", coefficient) for i, entry in enumerate(entries_of(name, array))
    ]

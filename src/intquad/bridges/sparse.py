"""Products of expressions with SciPy's or NumPy's matrices of numbers, from their nonzero entries alone."""

import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, wraps
from itertools import pairwise
from typing import Any

import numpy as np

from intquad.model._doubles import coefficients
from intquad.model.errors import one_warning
from intquad.model.formula import postorder
from intquad.model.language import Expression, Polynomial, carrying, lift, weighted_sum
from intquad.model.limits import check_entries
from intquad.model.numbers import coefficient

Row = dict[int, Fraction]
"""The nonzero entries, by rising column."""

_PRODUCTS = ("__matmul__", "_matmul_dispatch", "_mul_dispatch")
"""The methods through which `A @ x` passes, in one version of SciPy or another."""
_DIVIDING = ("quotient", "floordiv", "mod", "power")


def extend(kind: type) -> None:
    """If SciPy's sparse matrices are loaded, let them leave a product with an array of this kind to it."""
    if hasattr(module := sys.modules.get("scipy.sparse"), "issparse"):
        _extend(module, kind)


@cache
def _extend(module: Any, kind: type) -> None:
    matrices = [
        found for found in vars(module).values() if isinstance(found, type) and hasattr(found, "tocsr")
    ]
    for base in {base for matrix in matrices for base in matrix.__mro__}:
        for name in vars(base).keys() & _PRODUCTS:
            setattr(base, name, _deferring(vars(base)[name], kind))


def _deferring(original: Callable[..., Any], kind: type[Any]) -> Callable[..., Any]:
    @wraps(original)
    def product(matrix: Any, other: Any) -> Any:
        return np.matmul(matrix, other) if isinstance(other, kind) else original(matrix, other)

    return product


def is_numeric(matrix: Any) -> bool:
    """Whether it is a sparse matrix or a plain array, of real numbers."""
    return (type(matrix) is np.ndarray or hasattr(matrix, "tocsr")) and matrix.dtype.kind in "biuf"


def takes(matrix: Any, array: Any) -> bool:
    """Whether `times` gives their product. A dense matrix keeps its zeros beside what is no polynomial."""
    if not is_numeric(matrix) or not {matrix.ndim, array.ndim} <= {1, 2}:
        return False
    return hasattr(matrix, "tocsr") or all(isinstance(entry, Polynomial) for entry in array.flat)


@one_warning()
def rows_of(matrix: Any) -> list[Row]:
    """A vector is one row. Each entry is the number that it would be in the dense array."""
    table = matrix.reshape(1, matrix.shape[0]) if matrix.ndim == 1 else matrix
    check_entries(table.shape[0])
    if isinstance(table, np.ndarray):
        check_entries(int(np.count_nonzero(table)))
        rows, columns = np.nonzero(table)
        starts, data = np.searchsorted(rows, np.arange(len(table) + 1)), table[rows, columns]
    else:
        table = table.tocsr(copy=True)
        table.sum_duplicates()
        table.eliminate_zeros()
        check_entries(table.nnz)
        starts, columns, data = table.indptr, table.indices, table.data
    entries = [*zip(columns.tolist(), numbers_of(data))]
    return [dict(entries[start:stop]) for start, stop in pairwise(starts.tolist())]


def numbers_of(data: Any) -> list[Fraction]:
    """The coefficients that the entries of a vector of real numbers stand for."""
    if data.dtype == np.float64:
        return coefficients(np.require(data, requirements="A"))
    distinct, places = np.unique(data.astype(int) if data.dtype == bool else data, return_inverse=True)
    numbers = [*map(coefficient, distinct)]
    return [*map(numbers.__getitem__, places.tolist())]


def times(rows: Sequence[Row], vector: Sequence[Expression]) -> list[Expression]:
    """One sum for each row. Zero times what may divide by zero stays, as it does in a dense product.

    The first sum carries the bounded variables that no row has.
    """
    zeros = {j: Fraction(0) for j, entry in enumerate(vector) if _may_divide(entry)}
    check_entries(len(rows) * len(zeros))
    full = (dict(sorted((zeros | row).items())) for row in rows) if zeros else rows
    sums = [weighted_sum([*row.values()], [vector[j] for j in row]) if row else lift(0) for row in full]
    if sums and (marked := {j for j, entry in enumerate(vector) if entry.operator != "terms"}):
        sums[0] = carrying(sums[0], [vector[j] for j in sorted(marked.difference(*rows))])
    return sums


def _may_divide(entry: Expression) -> bool:
    return not isinstance(entry, Polynomial) and any(
        node.operator in _DIVIDING for node in postorder([entry])
    )

"""NumPy arrays of expressions, and NumPy's operations on them.

A plain `np.array` of expressions cannot be compared, because NumPy asks each comparison for its truth value.
`v * A` with an `np.matrix` or a `csr_matrix` is refused as ambiguous.
"""

import math
import operator
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from intquad.bridges import sparse
from intquad.model import elementary, functions
from intquad.model.errors import InputError, one_warning
from intquad.model.foreign import bridge, is_pandas
from intquad.model.formula import Formula
from intquad.model.language import (
    ALWAYS,
    NEVER,
    Expression,
    Polynomial,
    carrying,
    constant_value,
    from_terms,
    lift,
    weighted_sum,
)
from intquad.model.limits import check_entries
from intquad.model.numbers import infinite_sign


def _comparison(direct: Callable[..., Any], reflected: Callable[..., Any]) -> Callable[..., Any]:
    """A number goes to the right, as it does when Python compares one with an expression."""

    def compare(left: Any, right: Any) -> Any:
        if not isinstance(left, Formula) and not isinstance(right, Formula):
            return ALWAYS if direct(left, right) else NEVER  # Two infinities.
        return direct(left, right) if constant_value(left) is None else reflected(right, left)

    return compare


_BY_ELEMENT: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
    "power": operator.pow,
    "float_power": operator.pow,
    "negative": operator.neg,
    "positive": operator.pos,
    "conjugate": operator.pos,
    "square": lambda value: value**2,
    "reciprocal": lambda value: 1 / value,
    "absolute": abs,
    "fabs": abs,
    "floor": functions.floor,
    "ceil": functions.ceil,
    "minimum": functions.min,
    "maximum": functions.max,
    "clip": lambda value, low, high: functions.min(functions.max(value, low), high),
    "sign": functions.sign,
    "gcd": functions.gcd,
    "lcm": functions.lcm,
    **elementary.UFUNCS,
    "erf": elementary.erf,
    "hypot": lambda a, b: elementary.sqrt(a**2 + b**2),
    "less": _comparison(operator.lt, operator.gt),
    "less_equal": _comparison(operator.le, operator.ge),
    "greater": _comparison(operator.gt, operator.lt),
    "greater_equal": _comparison(operator.ge, operator.le),
    "equal": _comparison(operator.eq, operator.eq),
    "not_equal": _comparison(operator.ne, operator.ne),
    "bitwise_and": operator.and_,
    "bitwise_or": operator.or_,
    "bitwise_xor": operator.xor,
    "invert": operator.invert,
    "logical_and": functions.all_of,
    "logical_or": functions.any_of,
    "logical_xor": operator.xor,
    "logical_not": operator.invert,
}
_OF_NOTHING = {"add": 0, "multiply": 1, "logical_and": functions.all_of(), "logical_or": functions.any_of()}
_PRODUCTS = ("dot", "vdot", "inner", "outer", "kron", "tensordot", "einsum")
"""Functions that multiply two arrays without a ufunc."""
_NUMERICAL = ("nonzero", "flatnonzero", "argmin", "argmax", "sort", "det", "inv", "solve")
"""Functions that look at the values of the entries."""


class Array(np.ndarray[Any, np.dtype[np.object_]]):
    """An array of expressions or of conditions. A comparison gives conditions, element by element."""

    __array_priority__ = 20.0

    @property
    def ndim(self) -> int:
        """SciPy's `A @ x` asks for this first, however late it was imported. So it learns of arrays here."""
        sparse.extend(Array)
        return len(self.shape)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        return operation(ufunc, method, *inputs, **keywords)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        if function is np.where and len(arguments) == 3 and isinstance(arguments[0], Array):
            return by_element(functions.where, *arguments)
        if function is np.count_nonzero:
            return _count_nonzero(*arguments, **keywords)
        if function.__name__ in _NUMERICAL:
            raise InputError(f"numpy.{function.__name__} is not supported on expressions")
        if function.__name__ in _PRODUCTS:
            arguments = tuple(exact_array(item) if hasattr(item, "dtype") else item for item in arguments)
        return _viewed(super().__array_function__(function, types, arguments, keywords))

    def __bool__(self) -> bool:
        """Conditions with variables explain why they have no truth value."""
        truths = [bool(entry) for entry in self.flat]
        return bool(np.array(truths))

    def __mul__(self, other: Any) -> Any:
        return super().__mul__(_no_matrix(other))

    def __rmul__(self, other: Any) -> Any:
        return super().__rmul__(_no_matrix(other))

    def __imul__(self, other: Any) -> Any:
        return super().__imul__(_no_matrix(other))

    def __pow__(self, exponent: Any, modulus: Any = None) -> Any:
        return super().__pow__(exponent) if modulus is None else by_element(pow, self, exponent, modulus)

    def dot(self, other: Any) -> Any:  # type: ignore[override]
        return np.dot(self, other)


def _count_nonzero(a: Array, axis: Any = None, *, keepdims: bool = False) -> Any:
    return np.sum(1 * (a != 0), axis=axis, keepdims=keepdims)


def _no_matrix(factor: Any) -> Any:
    """With numbers, * is the matrix product if a factor is of one of these classes, and else by element."""
    module = sys.modules.get("scipy.sparse")
    if isinstance(factor, np.matrix) or (module and isinstance(factor, module.spmatrix)):
        raise InputError(
            f"* with a {type(factor).__name__} is ambiguous: write @ for the matrix product, "
            "or numpy.multiply for that by element"
        )
    return factor


def array_of(items: Sequence[object], shape: tuple[int, ...]) -> Array:
    array = np.empty(len(items), dtype=object)
    array[:] = items
    return array.reshape(shape).view(Array)


def operation(ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
    """A ufunc on arrays or scalars, of which at least one holds expressions."""
    name = ufunc.__name__
    if name not in _BY_ELEMENT and name != "matmul":
        raise InputError(f"numpy.{name} is not supported on expressions")
    if name == "matmul" and not keywords and (product := _sparse_product(*inputs)) is not None:
        return product
    operands = [exact_array(item) for item in inputs]
    keywords.pop("dtype", None)
    if "out" in keywords:
        if any(target.dtype != object for target in keywords["out"]):
            raise InputError("an array of numbers cannot hold expressions: write a = a + b, not a += b")
        keywords["out"] = tuple(np.asarray(target) for target in keywords["out"])
    if name != "matmul":
        ufunc = np.frompyfunc(_BY_ELEMENT[name], ufunc.nin, 1, identity=_OF_NOTHING.get(name))
    elif not all(operand.ndim for operand in operands):
        raise InputError("@ takes two arrays: multiply by a single number or expression with *")
    elif not keywords and operands[0].shape[-1] == len(operands[1]) and operands[1].ndim < 3:
        return _viewed(_matrix_product(*operands))
    try:
        return _viewed(getattr(ufunc, method)(*operands, **keywords))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"numpy.{name} cannot take arrays of the shapes {_shapes(operands)}") from error


def by_element(function: Callable[..., Any], *arrays: Any) -> Any:
    """A function of single expressions, on arrays that are broadcast together."""
    axes = [array.axes[::-1] for array in arrays if is_pandas(array)]
    if not all(ours.equals(first) for labels in axes for ours, first in zip(labels, max(axes, key=len))):
        raise InputError("these Series or DataFrames have different labels: align them first")
    operands = [exact_array(array) for array in arrays]
    try:
        np.broadcast_shapes(*(operand.shape for operand in operands))
    except ValueError:
        raise InputError(f"arrays of the shapes {_shapes(operands)} do not go together") from None
    return _viewed(np.frompyfunc(function, len(operands), 1)(*operands))


def _shapes(arrays: Sequence[Any]) -> str:
    return " and ".join(str(array.shape) for array in arrays)


def _sparse_product(left: Any, right: Any) -> Any:
    """A matrix of numbers times expressions, in either order, from its nonzero entries. Else None."""
    is_first = isinstance(right, Array)
    matrix, array = (left, right) if is_first else (right, left)
    if not isinstance(array, Array) or not sparse.takes(matrix, array):
        return None
    if matrix.shape[-1 if is_first else 0] != array.shape[0 if is_first else -1]:
        raise InputError(f"numpy.matmul cannot take arrays of the shapes {_shapes([left, right])}")
    rows = sparse.rows_of(matrix if is_first or matrix.ndim == 1 else matrix.T)
    vectors = [array] if array.ndim == 1 else array.T if is_first else array
    sums = [sparse.times(rows, [*map(lift, vector)]) for vector in vectors]
    entries = [entry for line in (zip(*sums) if is_first else sums) for entry in line]
    shape = left.shape[:-1] + right.shape[1:]
    return array_of(entries, shape) if shape else entries[0]


def _matrix_product(left: Any, right: Any) -> Any:
    """Each entry as one sum. NumPy would make a node for every product and every addition."""
    rows = [_factors(left[index]) for index in np.ndindex(left.shape[:-1])]
    columns = [_factors(column) for column in (right.T if right.ndim == 2 else [right])]
    entries = [_dot(row, column) for row in rows for column in columns]
    shape = left.shape[:-1] + right.shape[1:]
    return array_of(entries, shape) if shape else entries[0]


def _factors(vector: Any) -> list[tuple[Expression, Fraction | None]]:
    return [(factor, constant_value(factor)) for factor in map(lift, vector)]


def _dot(row: Any, column: Any) -> Expression:
    pairs = [
        (c, b) if c is not None else (d, a) if d is not None else (1, a * b)
        for (a, c), (b, d) in zip(row, column)
    ]
    kept = [(weight, part) for weight, part in pairs if weight or not isinstance(part, Polynomial)]
    value = weighted_sum(*zip(*kept)) if kept else lift(0)
    return (
        value if len(kept) == len(pairs) else carrying(value, [part for weight, part in pairs if not weight])
    )


def _viewed(value: Any) -> Any:
    return value.view(Array) if isinstance(value, np.ndarray) and value.dtype == object else value


def dense(value: Any) -> Any:
    """A plain NumPy array of the entries of any library's array, or of a list. No entry changes its type."""
    if is_pandas(value):
        return bridge("pandas values")(value)
    if hasattr(value, "mask") and np.ma.is_masked(value):
        raise InputError("a masked entry has no value: use the array's filled() or compressed()")
    if hasattr(value, "toarray"):
        check_entries(math.prod(value.shape))
    source = value.toarray() if hasattr(value, "toarray") else value
    return np.asarray(source, dtype=None if hasattr(source, "dtype") else object)


@one_warning()
def exact_array(value: Any) -> Any:
    """A plain array of objects in which every finite number is a constant expression.

    NumPy's own conversion would widen a float32 to a double, which has another shortest decimal.
    """
    array = dense(value)
    if array.dtype == np.float64 and np.isfinite(array).all():
        numbers = sparse.numbers_of(array.ravel())
        return np.asarray(array_of([from_terms({(): c} if c else {}) for c in numbers], array.shape))
    constants: dict[Any, Any] = {}
    items: list[Any] = []
    for item in array.flat:
        if isinstance(item, Formula):
            items.append(item)
        elif sign := infinite_sign(item):
            items.append(sign * math.inf)  # One of NumPy's own would hand a comparison back to NumPy.
        elif array.dtype == object:
            items.append(lift(item))
        else:
            items.append(constants[item] if item in constants else constants.setdefault(item, lift(item)))
    return np.asarray(array_of(items, array.shape))

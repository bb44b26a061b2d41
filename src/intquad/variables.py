"""Making variables: one, several, or an array of them."""

import math
import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice, product
from typing import Any

from intquad.inputs import checked_count
from intquad.model.bounds import bounded_variable
from intquad.model.errors import InputError, one_warning
from intquad.model.foreign import bridge, is_array
from intquad.model.formula import Formula
from intquad.model.functions import is_collection, operand_of
from intquad.model.limits import MAX_VARIABLES, check_variables
from intquad.model.numbers import infinite_sign
from intquad.model.polynomial import element_name

Names = str | Iterable[str]
Shape = int | Sequence[int] | None

_NAME = r"(?:\[[^\[\]]*\]|\([^()]*\)|[^\s,])+"
"""A comma or a space between brackets belongs to the name, as in x[1,2]."""


def integers(names: Names, shape: Shape = None, *, low: object = None, high: object = None) -> Any:
    """Integer variables, as Polynomials.

    A string is split at spaces and commas. One name alone gives one variable; anything else, a tuple.
    With a `shape`, each name gives a NumPy array of variables that compares element by element.

    `low` and `high` become constraints of every model that uses the variable. Each is a number, an array that
    broadcasts to the shape, or without a shape a list with one for each name. None and infinity are no bound.
    If two variables of a model have the same name, they are one, and it has the bounds of both.

    >>> x, y = integers("x y")
    >>> (x - y) ** 2
    x^2 - 2*x*y + y^2
    >>> integers(f"p{i}" for i in range(3))
    (p0, p1, p2)
    >>> list(integers("v", shape=2) >= 0)
    [v[0] >= 0, v[1] >= 0]
    """
    return _variables(names, shape, False, low, high)


def reals(names: Names, shape: Shape = None, *, low: object = None, high: object = None) -> Any:
    """Real variables, whose values are exact Fractions. The arguments are those of `integers`."""
    return _variables(names, shape, True, low, high)


def binaries(names: Names, shape: Shape = None) -> Any:
    """Integer variables with the bounds 0 and 1. The arguments are those of `integers`."""
    return _variables(names, shape, False, 0, 1)


def _variables(names: Names, shape: object, is_real: bool, low: object, high: object) -> Any:
    if isinstance(names, str):
        listed = re.findall(_NAME, names)
    else:
        listed = list(names) if isinstance(names, Iterable) else []
    if not listed or not all(isinstance(name, str) and name for name in listed):
        raise InputError('expected the names of variables, such as "x y" or ["x", "y"]')
    if len(set(listed)) < len(listed):
        raise InputError(f"the name {Counter(listed).most_common(1)[0][0]} is given twice")
    if sys.modules.get("pandas"):
        from intquad.bridges.frames import extend

        extend()
    is_single = shape is None or (isinstance(shape, tuple) and not shape)
    lengths = (len(listed),) if is_single else _lengths(shape)
    with one_warning():
        ends = [*zip(_ends("low", low, lengths), _ends("high", high, lengths))]

    def made(labels: Iterable[str]) -> list[Any]:
        return [bounded_variable(label, is_real, *pair) for label, pair in zip(labels, ends)]

    if is_single:
        found = tuple(made(map(str, listed)))
    else:
        from intquad.bridges.arrays import array_of

        indices = [*product(*map(range, lengths))]
        found = tuple(array_of(made(element_name(name, i) for i in indices), lengths) for name in listed)
    return found[0] if isinstance(names, str) and names.strip() == listed[0] else found


def _lengths(shape: object) -> tuple[int, ...]:
    given = shape if isinstance(shape, tuple | list) else [shape]
    lengths = tuple(checked_count("each length of a shape", length, 0) for length in given)
    check_variables(max(math.prod(lengths), *lengths, 0))
    return lengths


def _ends(side: str, given: Any, lengths: tuple[int, ...]) -> list[Fraction | None]:
    """One bound for each variable of an array with these lengths, row by row."""
    if isinstance(given, set | frozenset) or not is_collection(given):
        return [_end(side, given)] * math.prod(lengths)
    if not is_array(given):
        given = [*islice(given, MAX_VARIABLES + 1)]
        if (len(given),) == lengths:  # This needs no NumPy.
            return [_end(side, entry) for entry in given]
    import numpy as np

    try:
        spread = np.broadcast_to(bridge("dense")(given), lengths)
    except InputError:
        raise
    except ValueError:
        wanted = " by ".join(map(str, lengths))
        raise InputError(f"{side} must be one number, or one for each of {wanted} variables") from None
    return [_end(side, entry) for entry in spread.flat]


def _end(side: str, given: object) -> Fraction | None:
    if given is None:
        return None
    if sign := infinite_sign(given):
        if (sign > 0) == (side == "low"):
            raise InputError(f"{side} is {given}, which leaves no value")
        return None
    if isinstance(given, Formula):
        raise InputError(f"{side} must be a number: write a bound that is an expression as a constraint")
    return operand_of(side, given)({})

"""CVXPY's atoms and constraints, by the names of their classes, on arrays of expressions.

An exponent or a weight is the nearby fraction that CVXPY solves with, unless the atom has `approx=False`.
Each atom has the domain that CVXPY's own solvers give it, so `quad_over_lin(0, 0)` and `entr(0)` are 0.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial, reduce
from importlib import import_module
from typing import Any

import numpy as np

from intquad.bridges import cones
from intquad.bridges.arrays import Array, array_of, by_element
from intquad.model import functions
from intquad.model.elementary import BY_NAME, erf, exp, log, sqrt
from intquad.model.errors import InputError
from intquad.model.language import Expression, constant_value, lift
from intquad.model.numbers import exact
from intquad.model.polynomial import total
from intquad.model.rounding import significant_digits, unrounded

Rule = Callable[..., Any]
"""Takes the atom or the constraint, and then its arguments as arrays."""


def _rearranged(atom: Any, *arrays: Any) -> Array:
    """An atom that only moves entries about. CVXPY moves their numbers, and 0 is a zero that it adds."""
    entries, numbered = [lift(0)], []
    for array in arrays:
        numbered.append(np.arange(len(entries), len(entries) + array.size, dtype=float).reshape(array.shape))
        entries += array.flat
    places = np.asarray(atom.numeric(numbered))
    return array_of([entries[int(place)] for place in places.flat], places.shape)


def _by_element(function: Rule) -> Rule:
    return lambda atom, *arrays: by_element(partial(function, atom), *arrays)


def _along_axes(function: Rule) -> Rule:
    """An atom that makes one value of all the entries along its axes."""

    def reduced(atom: Any, array: Array, *others: Array) -> Array:
        axis = getattr(atom, "axis", None)
        axes = list(range(array.ndim)) if axis is None else [int(a) for a in np.atleast_1d(axis)]
        length = math.prod(array.shape[a] for a in axes)
        rows = np.moveaxis(array, axes, range(-len(axes), 0)).reshape(atom.size, length)
        return array_of([function(atom, row, *others) for row in rows], atom.shape)

    return reduced


def setting(value: Any) -> Fraction:
    """A number that an atom holds apart from its arguments, which may be a Parameter."""
    number = getattr(value, "value", value)
    if number is None:
        raise InputError(f"the parameter {value.name()} has no value")
    return exact(number)


def _meant(value: Any) -> Fraction:
    """An exponent or a weight. CVXPY may have made a double of it, and 0.3333333333333333 is then 1/3."""
    number = setting(value)
    if isinstance(value, Fraction) or number.denominator == 1:
        return number
    return unrounded(number, significant_digits(repr(float(number)))) or number


def exponent(power: Any) -> Fraction:
    """The one that CVXPY solves with: unless approx=False, a fraction near the one that was given."""
    given, used = _meant(power.p), getattr(power, "p_used", None)
    return Fraction(used) if isinstance(used, int | Fraction) and given.denominator != 1 else given


def is_power(atom: Any) -> bool:
    return type(atom).__name__ in ("Power", "PowerApprox")


def domain(atom: Any) -> list[Any]:
    """The constraints that an atom puts on its arguments when CVXPY solves a problem.

    For a power that differs from CVXPY's `domain`, which has x >= 0 for x**2.0 and for every sixth power.
    """
    if not is_power(atom):
        return list(atom._domain())
    if exponent(atom).denominator != 1:
        return [atom.args[0] >= 0]
    p = int(exponent(atom))
    # The power cone takes any even power of a negative number, and second-order cones a power of two.
    is_free = p >= 0 and (p.bit_count() <= 1 or (p % 2 == 0 and type(atom).__name__ == "Power"))
    return [] if is_free else [atom.args[0] >= 0]


def _quad_over_lin(atom: Any, row: Array, divisors: Array) -> Any:
    """The closure of |x|^2 / y, as CVXPY's cone has it: 0 at x = 0 and y = 0."""
    squares, divisor = lift(sum(row**2)), divisors.item()
    if constant_value(divisor):
        return squares / divisor
    is_origin = functions.all_of(divisor == 0, row == 0)
    if constant_value(divisor) == 0:
        return 0 / lift(is_origin)
    return functions.where(is_origin, 0, squares / divisor)


def _huber(atom: Any, x: Expression) -> Expression:
    knee = setting(atom.M)
    return functions.where(abs(x) <= knee, x * x, 2 * knee * abs(x) - knee**2)


def _sum_largest(atom: Any, row: Array) -> Expression:
    """The least value of k t + sum max(x - t, 0), which is taken where t is one of the entries."""
    k = min(setting(atom.k), len(row))
    return functions.min(k * t + np.maximum(row - t, 0).sum() for t in row)


def _convolution(atom: Any, left: Any, right: Any) -> list[Any]:
    pairs = [(i + j, a * b) for i, a in enumerate(left.flat) for j, b in enumerate(right.flat)]
    return [sum(product for place, product in pairs if place == k) for k in range(atom.size)]


def _running(ufunc: Any) -> Rule:
    return lambda atom, array: ufunc.accumulate(
        array.ravel() if atom.axis is None else np.atleast_1d(array), axis=atom.axis or 0
    )


def _geo_mean(atom: Any, array: Array) -> Any:
    """CVXPY counts the entries in Fortran's order, and leaves out those of weight 0."""
    axes = range(array.ndim) if atom.axis is None else [int(a) for a in np.atleast_1d(atom.axis)]
    moved = np.moveaxis(np.asarray(array), axes, range(len(axes)))
    columns = moved.reshape((len(atom._keep), -1), order="F")[atom._keep]
    weights = [*map(_meant, atom.w if type(atom).__name__ == "GeoMeanApprox" else atom.p)]
    shares = [weight / sum(weights) for weight in weights]
    means = [cones.geometric_mean(column, shares) for column in columns.T]
    return array_of(means, (len(means),)).reshape(atom.shape, order="F")


def _power_cone_3d(constraint: Any, *arrays: Array) -> list[Any]:
    shares = [*map(_meant, np.ravel(constraint.alpha.value))]
    if type(constraint).__name__ == "PowCone3DApprox":
        nearby = import_module("cvxpy.utilities.power_tools").fracify
        shares = [nearby([float(a), 1 - float(a)])[0][0] for a in shares]
    entries = zip(shares, *(array.flat for array in arrays))
    return [cones.in_power_cone((x, y), (a, 1 - a), z) for a, x, y, z in entries]


def _power_cones(constraint: Any, bases: Array, limits: Any) -> list[Any]:
    rows, shares = (
        np.moveaxis(np.asarray(array), constraint.axis, -1).reshape(limits.size, -1)
        for array in (bases, constraint.alpha.value)
    )
    return [cones.in_power_cone([*x], map(_meant, a), z) for x, a, z in zip(rows, shares, limits.flat)]


def _function(name: str) -> Rule:
    return lambda _, array: by_element(BY_NAME[name], array)


def _cones(constraint: Any, limits: Array, vectors: Array) -> Sequence[Any]:
    squares = (vectors**2).sum(axis=constraint.axis) if vectors.ndim else vectors**2
    return limits >= 0, squares <= limits**2


ATOMS: dict[str, Rule] = {
    **dict.fromkeys(
        ("index", "special_index", "reshape", "transpose", "Promote", "broadcast_to"), _rearranged
    ),
    **dict.fromkeys(("Hstack", "Vstack", "Concatenate", "diag_vec", "diag_mat", "upper_tri"), _rearranged),
    **dict.fromkeys(("Wrap", "real", "conj"), lambda _, array: array),
    **dict.fromkeys(("conv", "convolve"), _convolution),
    "AddExpression": lambda _, *arrays: reduce(np.add, arrays),
    "NegExpression": lambda _, array: -array,
    "MulExpression": lambda _, a, b: a @ b if a.ndim and b.ndim else a * b,
    "multiply": lambda _, a, b: a * b,
    "DivExpression": lambda _, a, b: a / b,
    "kron": lambda _, a, b: np.kron(a, b),
    "Trace": lambda _, array: np.diagonal(array, axis1=-2, axis2=-1).sum(axis=-1),
    "QuadForm": lambda _, x, matrix: x.ravel() @ (matrix.reshape(x.size, x.size) @ x.ravel()),
    "Power": lambda atom, base: base ** exponent(atom),
    **{
        name: _function(name)
        for name in ("exp", "log", "sin", "cos", "tan", "sinh", "tanh", "asinh", "atanh")
    },
    "log1p": _by_element(lambda _, x: log(1 + x)),
    "logistic": _by_element(lambda _, x: log(1 + exp(x))),
    "xexp": _by_element(lambda _, x: x * exp(x)),
    "entr": _by_element(lambda _, x: -cones.relative_entropy(x, lift(1))),
    "rel_entr": _by_element(lambda _, x, y: cones.relative_entropy(x, y)),
    "kl_div": _by_element(lambda _, x, y: cones.relative_entropy(x, y) - x + y),
    "normcdf": _by_element(lambda _, x: (1 + erf(x / sqrt(2))) / 2),
    "log_sum_exp": _along_axes(lambda _, row: log(total(map(exp, row)))),
    "Pnorm": _along_axes(lambda atom, row: cones.norm(row, _meant(atom.p))),
    "GeoMean": _geo_mean,
    "one_minus_pos": lambda _, array: 1 - array,
    "abs": lambda _, array: abs(array),
    "floor": lambda _, array: np.floor(array),
    "ceil": lambda _, array: np.ceil(array),
    "sign": _by_element(lambda _, x: functions.where(x > 0, 1, -1)),
    "huber": _by_element(_huber),
    "HuberAtom": _by_element(_huber),
    "minimum": _by_element(lambda _, *entries: functions.min(entries)),
    "maximum": _by_element(lambda _, *entries: functions.max(entries)),
    "Not": lambda _, array: 1 - array,
    "And": _by_element(lambda _, *bits: functions.min(bits)),
    "Or": _by_element(lambda _, *bits: functions.max(bits)),
    "Xor": _by_element(lambda _, *bits: sum(bits) % 2),
    "Sum": _along_axes(lambda _, row: sum(row)),
    "Prod": _along_axes(lambda _, row: math.prod(row)),
    "min": _along_axes(lambda _, row: functions.min(row)),
    "max": _along_axes(lambda _, row: functions.max(row)),
    "norm1": _along_axes(lambda _, row: sum(abs(row))),
    "norm_inf": _along_axes(lambda _, row: functions.max(abs(row))),
    "quad_over_lin": _along_axes(_quad_over_lin),
    "sum_largest": _along_axes(_sum_largest),
    "cumsum": _running(np.add),
    "cumprod": _running(np.multiply),
    "cummax": _running(np.maximum),
}

CONSTRAINTS: dict[str, Rule] = {
    "Equality": lambda _, left, right: left == right,
    "Inequality": lambda _, left, right: left <= right,
    "Zero": lambda _, array: array == 0,
    "NonNeg": lambda _, array: array >= 0,
    "NonPos": lambda _, array: array <= 0,
    "FiniteSet": lambda _, array, members: functions.one_of(np.atleast_1d(array), members.flat),
    "SOC": _cones,
    "ExpCone": _by_element(lambda _, x, y, z: cones.in_exponential_cone(x, y, z)),
    "PowCone3D": _power_cone_3d,
    "PowConeND": _power_cones,
}


def rule_for(item: object, rules: dict[str, Rule], kind: str) -> Rule:
    """The rule of the item's class, or of the class that it only relabels or approximates."""
    name = "Wrap" if type(item).__name__.endswith("_wrap") else type(item).__name__.removesuffix("Approx")
    if name in rules and type(item).__module__.startswith("cvxpy."):
        return rules[name]
    shown = "matrix_frac" if name == "MatrixFrac" else name
    raise InputError(f"the CVXPY {kind} {shown} is not supported")

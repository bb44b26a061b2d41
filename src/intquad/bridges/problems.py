"""A CVXPY problem as a model. It is read as written, so it need not be convex."""

from collections.abc import Container, Mapping
from fractions import Fraction
from importlib import import_module
from typing import Any

import numpy as np

from intquad.bridges.arrays import Array, array_of, by_element, dense, exact_array
from intquad.bridges.atoms import ATOMS, CONSTRAINTS, domain, exponent, is_power, rule_for
from intquad.bridges.norms import Norms
from intquad.model.errors import InputError, one_warning, warn
from intquad.model.functions import all_of, flattened
from intquad.model.language import lift
from intquad.model.limits import check_variables
from intquad.model.model import Model, Sense
from intquad.model.numbers import argument_number
from intquad.model.polynomial import element_name, variable
from intquad.model.rounding import significant_digits

cvxpy: Any = import_module("cvxpy")

_REFUSED_ATTRIBUTES = ("complex", "imag", "hermitian", "PSD", "NSD")
_EXACT_INTEGERS = 2**53
"""From here on, several integers round to one double."""


class CvxpyReader:
    """Reads one problem. `model` is the outcome, and `entries` gives each CVXPY variable in its terms."""

    def __init__(self, problem: Any) -> None:
        self._arrays: dict[int, tuple[Any, Array]] = {}
        """By id. The expression is kept so that its id stays its own."""
        self._varying: set[int] = set()
        """The ids of the expressions that hold a variable."""
        self._norms = Norms()
        self._names: dict[str, None] = {}
        self._reals: list[str] = []
        self._conditions: list[Any] = []
        self._pending = list(problem.constraints)
        sense: Sense = "maximize" if isinstance(problem.objective, cvxpy.Maximize) else "minimize"
        with one_warning():
            for leaf in problem.variables():
                self._arrays[id(leaf)] = leaf, self._declared(leaf)
                self._varying.add(id(leaf))
            objective = self.entries(problem.objective.expr)
            # The list grows meanwhile, by the domain of each new atom.
            for constraint in self._pending:
                rule = rule_for(constraint, CONSTRAINTS, "constraint")
                for condition in flattened([rule(constraint, *map(self.entries, constraint.args))]):
                    self._conditions += self._norms.restated(condition)
            self.model = Model(sense, objective, self._conditions, self._names, self._reals)

    def entries(self, root: Any) -> Array:
        stack = [root]
        while stack:
            node = stack.pop()
            if id(node) in self._arrays:
                continue
            arguments = _arguments(node)
            if waiting := [argument for argument in arguments if id(argument) not in self._arrays]:
                stack += [node, *waiting]
                continue
            if any(id(argument) in self._varying for argument in arguments):
                self._varying.add(id(node))
            self._arrays[id(node)] = node, exact_array(self._value(node)).reshape(node.shape).view(Array)
        return self._arrays[id(root)][1]

    def known_entries(self, expression: Any) -> Array:
        """The entries of an expression in the problem's variables, to look its value up in a result."""
        for leaf in expression.variables():
            if id(leaf) not in self._arrays:
                raise KeyError(f"{leaf.name()} is not a variable of the model")
        return self.entries(expression)

    def objective(self, expression: Any) -> Any:
        """A later objective. Outside the domain of an atom it divides by zero, and so has no value."""
        count, entries = len(self._pending), self.known_entries(expression)
        if entries.size != 1:
            raise InputError(f"then: an objective must be one expression, not of the shape {entries.shape}")
        rules = [(rule_for(c, CONSTRAINTS, "constraint"), c) for c in self._pending[count:]]
        conditions = [rule(c, *map(self.entries, c.args)) for rule, c in rules]
        return lift(entries.item()) / lift(all_of(conditions)) if conditions else entries.item()

    def start(self, given: Mapping[Any, Any]) -> dict[Any, Any]:
        """A start, with each CVXPY variable among its keys replaced by the names of its entries."""
        point = {key: value for key, value in given.items() if not isinstance(key, cvxpy.Variable)}
        for leaf in (key for key in given if isinstance(key, cvxpy.Variable)):
            what, values = f"the start of {leaf.name()}", dense(given[leaf])
            if id(leaf) not in self._arrays:
                raise InputError(f"the start names {leaf.name()}, which is not a variable of the model")
            if values.shape != leaf.shape:
                raise InputError(f"{what} has the shape {values.shape}, and not {leaf.shape}")
            for entry, value in zip(map(lift, self.entries(leaf).flat), values.flat):
                number = argument_number(value, what)
                if number != (point.setdefault(min(entry.variables), number) if entry.variables else 0):
                    raise InputError(f"{what} lacks the symmetry or the zeros that the variable has")
        return point

    def _value(self, node: Any) -> Any:
        if isinstance(node, cvxpy.Constant | cvxpy.Parameter):
            return _constant(node)
        if _is_length(node):
            return by_element(self._norms.root_of, self._squared(node))
        if _is_even_power_of_length(node):
            return self._squared(node.args[0]) ** (exponent(node) / 2)
        if (place := _sparse_factor(node)) is not None:
            matrix, other = node.args[place].value, self.entries(node.args[1 - place])
            return np.matmul(other, matrix) if place else np.matmul(matrix, other)
        value = rule_for(node, ATOMS, "atom")(node, *map(self.entries, node.args))
        # CVXPY computes an atom of constants outright, so the cube of a negative parameter has a value.
        if id(node) in self._varying:
            self._pending += domain(node)
        return value

    def _squared(self, length: Any) -> Any:
        """The square of a Euclidean norm, which itself may be irrational."""
        return ATOMS["Sum"](length, np.atleast_1d(self.entries(length.args[0])) ** 2)

    def _declared(self, leaf: Any) -> Array:
        """A variable for each entry that the attributes leave free."""
        for attribute in _REFUSED_ATTRIBUTES:
            if leaf.attributes[attribute]:
                raise InputError(f"the CVXPY attribute {attribute} of {leaf.name()} is not supported")
        binary, whole = (_marked(leaf, places) for places in (leaf.boolean_idx, leaf.integer_idx))
        free = np.ones(leaf.shape, bool) if leaf.sparse_idx is None else _marked(leaf, leaf.sparse_idx)
        if leaf.attributes["diag"] or leaf.attributes["symmetric"]:
            free = np.tril(np.triu(free)) if leaf.attributes["diag"] else np.triu(free)
        if leaf.attributes["symmetric"]:
            binary, whole = (marks | np.swapaxes(marks, -1, -2) for marks in (binary, whole))
        check_variables(len(self._names) + int(free.sum()))
        stem = leaf.name()
        while any(element_name(stem, index) in self._names for index in np.ndindex(leaf.shape)):
            stem += "'"
        array = array_of([lift(0)] * leaf.size, leaf.shape)
        for index in filter(free.__getitem__, np.ndindex(leaf.shape)):
            name = element_name(stem, index)
            array[index] = entry = variable(name)
            if leaf.attributes["symmetric"]:
                array[(*index[:-2], index[-1], index[-2])] = entry
            self._names[name] = None
            if binary[index]:
                self._conditions += [entry >= 0, entry <= 1]
            elif not whole[index]:
                self._reals.append(name)
        self._pending += leaf.domain
        return array


def entries_by_name(expression: Any, names: Container[str]) -> Array:
    """The entries of an expression, where all that is left of its problem is the model's names."""
    leaves = expression.variables()
    for leaf in leaves:
        if any(element_name(f"{leaf.name()}'", index) in names for index in np.ndindex(leaf.shape)):
            raise KeyError(f"several variables are named {leaf.name()}: only extra_stats tells them apart")
    problem = cvxpy.Problem(cvxpy.Minimize(sum(map(cvxpy.sum, leaves))))
    return CvxpyReader(problem).known_entries(expression)


def _arguments(node: Any) -> list[Any]:
    """What must be read before a node. An atom that is not understood is refused before its arguments."""
    if _is_even_power_of_length(node):
        return list(node.args[0].args)
    if (place := _sparse_factor(node)) is not None:
        return [node.args[1 - place]]
    if not isinstance(node, cvxpy.Constant | cvxpy.Parameter):
        rule_for(node, ATOMS, "atom")
    return list(node.args)


def _sparse_factor(node: Any) -> int | None:
    """In a matrix product, the place of a sparse constant whose numbers are too small to be doubted."""
    if type(node).__name__ == "MulExpression" and all(factor.ndim in (1, 2) for factor in node.args):
        for place, factor in enumerate(node.args):
            is_sparse = isinstance(factor, cvxpy.Constant) and hasattr(factor.value, "tocsr")
            if is_sparse and not factor.is_complex() and np.all(abs(factor.value.tocsr().data) < 2**24):
                return place
    return None


def _constant(leaf: Any) -> Any:
    """The numbers of a Constant or a Parameter, which CVXPY has turned into doubles."""
    if leaf.value is None:
        raise InputError(f"the parameter {leaf.name()} has no value")
    if leaf.is_complex():
        raise InputError("complex numbers are not supported")
    doubles = dense(leaf.value)
    if doubles.dtype != float:
        return doubles
    numbers = doubles.astype(object)
    # A float32 holds each integer below 2^24, so only longer ones can have been rounded.
    for index in map(tuple, np.argwhere(np.isfinite(doubles) & (abs(doubles) >= 2**24))):
        numbers[index] = _long_number(float(doubles[index]))
    return numbers


def _long_number(double: float) -> float | Fraction:
    """A double of all its digits stands for its own integer, as 2**60 does, and a short one is a decimal."""
    if abs(double) >= _EXACT_INTEGERS:
        warn(f"CVXPY has rounded {double!r} to a double, so its last digits may not be those that you wrote")
        return Fraction(double) if significant_digits(repr(double)) > 15 else double
    short = f"{double:.3g}"
    if float(short) != double and float(np.float32(short)) == double:
        warn(f"the float {double!r} is taken as written, but looks like the float32 {short} widened")
    return double


def _is_even_power_of_length(node: Any) -> bool:
    return is_power(node) and _is_length(node.args[0]) and exponent(node) % 2 == 0


def _is_length(node: Any) -> bool:
    return isinstance(node, cvxpy.atoms.Pnorm) and node.p == 2


def _marked(leaf: Any, places: Any) -> Any:
    """A mask for CVXPY's lists of coordinates, of which there is one for each axis."""
    mask = np.zeros(leaf.shape or 1, bool)
    if not hasattr(places, "__len__"):
        mask[...] = bool(places)
    elif len(places):
        try:
            mask.flat[np.ravel_multi_index(tuple(places), mask.shape)] = True
        except (TypeError, ValueError):
            raise InputError(
                f"the indices in an attribute of {leaf.name()} must be one list of coordinates for each axis"
            ) from None
    return mask.reshape(leaf.shape)

"""A CVXPY problem as a model. It is read as written, so it need not be convex."""

from importlib import import_module
from typing import Any

import numpy as np

from intquad.bridges.arrays import Array, array_of, exact_array
from intquad.bridges.atoms import ATOMS, CONSTRAINTS, rule_for
from intquad.model.errors import InputError, one_warning
from intquad.model.language import lift
from intquad.model.limits import check_variables
from intquad.model.model import Model, Sense
from intquad.model.polynomial import element_name, variable

cvxpy: Any = import_module("cvxpy")

_REFUSED_ATTRIBUTES = ("complex", "imag", "hermitian", "PSD", "NSD")


class CvxpyReader:
    """Reads one problem. `model` is the outcome, and `entries` gives each CVXPY variable in its terms."""

    def __init__(self, problem: Any) -> None:
        self._arrays: dict[int, tuple[Any, Array]] = {}
        """By id. The expression is kept so that its id stays its own."""
        self._names: dict[str, None] = {}
        self._reals: list[str] = []
        self._conditions: list[Any] = []
        self._pending = list(problem.constraints)
        sense: Sense = "maximize" if isinstance(problem.objective, cvxpy.Maximize) else "minimize"
        with one_warning():
            for leaf in problem.variables():
                self._arrays[id(leaf)] = leaf, self._declared(leaf)
            objective = self.entries(problem.objective.expr)
            # The list grows meanwhile, by the domain of each new atom.
            for constraint in self._pending:
                self._conditions.append(self._condition(constraint))
            self.model = Model(sense, objective, self._conditions, self._names, self._reals)

    def entries(self, root: Any) -> Array:
        stack = [root]
        while stack:
            node = stack.pop()
            if id(node) in self._arrays:
                continue
            if _is_even_power(node) and _is_length(node.args[0]):
                power = self._squared(node.args[0]) ** int(node.p.value // 2)
                self._arrays[id(node)] = node, exact_array(power).view(Array)
            elif waiting := [argument for argument in node.args if id(argument) not in self._arrays]:
                stack += [node, *waiting]
            else:
                array = exact_array(self._value(node)).reshape(node.shape)
                self._arrays[id(node)] = node, array.view(Array)
        return self._arrays[id(root)][1]

    def _squared(self, length: Any) -> Any:
        """The square of a Euclidean norm, which itself may be irrational."""
        return self.entries(cvxpy.sum(cvxpy.square(length.args[0]), length.axis, length.keepdims))

    def _condition(self, constraint: Any) -> Any:
        if isinstance(constraint, cvxpy.constraints.Inequality):
            left, right = constraint.args
            if _is_length(left) and _is_length(right):
                return self._squared(left) <= self._squared(right)
            if _is_length(left):
                return self.entries(right) >= 0, self._squared(left) <= self.entries(right) ** 2
            if _is_length(right):
                return (self.entries(left) <= 0) | (self.entries(left) ** 2 <= self._squared(right))
        rule = rule_for(constraint, CONSTRAINTS, "constraint")
        return rule(constraint, *map(self.entries, constraint.args))

    def _value(self, node: Any) -> Any:
        if isinstance(node, cvxpy.Constant | cvxpy.Parameter):
            if node.value is None:
                raise InputError(f"the parameter {node.name()} has no value")
            if node.is_complex():
                raise InputError("complex numbers are not supported")
            return node.value
        value = rule_for(node, ATOMS, "atom")(node, *(self._arrays[id(part)][1] for part in node.args))
        self._pending += node._domain()
        return value

    def _declared(self, leaf: Any) -> Array:
        """A variable for each entry that the attributes leave free."""
        for attribute in _REFUSED_ATTRIBUTES:
            if leaf.attributes[attribute]:
                raise InputError(f"the CVXPY attribute {attribute} of {leaf.name()} is not supported")
        binary, whole = (_marked(leaf, places) for places in (leaf.boolean_idx, leaf.integer_idx))
        free = np.ones(leaf.shape, bool) if leaf.sparse_idx is None else _marked(leaf, leaf.sparse_idx)
        if leaf.attributes["diag"] or leaf.attributes["symmetric"]:
            free = np.eye(leaf.shape[0], dtype=bool) if leaf.attributes["diag"] else np.triu(free)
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


def _is_even_power(node: Any) -> bool:
    return type(node).__name__.lower().startswith("power") and (node.p.value or 1) % 2 == 0


def _is_length(node: Any) -> bool:
    return isinstance(node, cvxpy.atoms.Pnorm) and node.p == 2


def _marked(leaf: Any, places: Any) -> Any:
    """A mask for CVXPY's lists of coordinates, of which there is one for each axis."""
    mask = np.zeros(leaf.shape or 1, bool)
    if len(places):
        mask[tuple(places)] = True
    return mask.reshape(leaf.shape)

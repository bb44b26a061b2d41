"""Check the options that speak of a model's variables: `start`, `hint`, `then` and `distinct`."""

from collections.abc import Container, Iterator, Mapping
from fractions import Fraction
from typing import Any

from intquad.matrices import entries_of, is_sequence
from intquad.model.errors import InputError
from intquad.model.foreign import is_pandas
from intquad.model.functions import flattened
from intquad.model.language import Condition, Expression, lift
from intquad.model.model import Model, derived, has_functions, labels_of, later_objectives
from intquad.model.numbers import argument_number, is_number
from intquad.model.polynomial import element_name, variable
from intquad.model.result import Progress, Result


def _elements(name: str, array: object, what: str, index: tuple[int, ...] = ()) -> Iterator[tuple[str, Any]]:
    if not is_sequence(array):
        yield element_name(name, index), array
        return
    for i, entry in enumerate(entries_of(f"the {what} of {name}", array)):
        yield from _elements(name, entry, what, (*index, i))


def _by_name(point: Any, names: Container[str], what: str) -> dict[str, Any]:
    """A dict cannot have an array as a key, so an array is given by its name, or as a CVXPY variable."""
    given: dict[str, Any] = {}
    for key, value in point.items():
        name = str(key)
        given.update([(name, value)] if name in names else _elements(name, value, what))
    return given


def checked_start(model: Model, start: object) -> dict[str, int | Fraction]:
    if not isinstance(start, Mapping):
        raise InputError(f"the start must map variables to numbers, not be a {type(start).__name__}")
    names, reals = set(model.variables), set(model.reals)
    given = _by_name(start, names, "start")
    for name in given:
        if name not in names:
            raise InputError(f"the start names {name}, which is not a variable of the model")
    point: dict[str, int | Fraction] = {}
    for name in model.variables:
        if name not in given:
            raise InputError(f"the start has no value for {name}")
        value = argument_number(given[name], f"the start of {name}")
        if value.denominator != 1 and name not in reals:
            raise InputError(f"the start of {name} is not an integer")
        point[name] = value if name in reals else value.numerator
    for constraint, label in zip(model.constraints, labels_of(model)):
        if not constraint.holds(point):
            raise InputError(f"the start violates the constraint {label.before(constraint)}")
    try:
        model.objective(point)
    except ZeroDivisionError:
        raise InputError("the objective divides by zero or leaves a domain at the start") from None
    return point


def checked_hint(model: Model, hint: Any) -> dict[str, Fraction]:
    """The values that it has for variables of the model. None and NaN stand for no value."""
    if isinstance(hint, Result | Progress):
        if hint.point is None:
            raise InputError("the hint names no variable of the model: it comes from a solve without a point")
        hint = hint.point
    if not isinstance(hint, Mapping) and not (is_pandas(hint) and hint.ndim == 1):
        raise InputError(
            f"the hint must be a Result or map variables to numbers, not be a {type(hint).__name__}"
        )
    given = _by_name(hint, set(model.variables), "hint")
    known = {name: given[name] for name in model.variables if name in given}
    if not known and (given or model.variables):
        examples = f": it has {next(iter(given))}" if given else ""
        examples += f", and the model has {model.variables[0]}" if given and model.variables else ""
        raise InputError(f"the hint names no variable of the model{examples}")
    return {
        name: argument_number(value, f"the hint of {name}")
        for name, value in known.items()
        if value is not None and not (is_number(value) and value != value)
    }


def with_later_objectives(model: Model, then: object, is_certified: bool) -> Model:
    """The model with these objectives after its own. A variable that only they have becomes one of it."""
    goals = [lift(goal) if isinstance(goal, Condition) else goal for goal in flattened([then])]
    try:
        whole = derived(model, later=[*later_objectives(model), *((model.sense, goal) for goal in goals)])
    except InputError as error:
        raise InputError(f"then: {error.cause}") from None
    count = len(model.constraints)
    if whole.variables == model.variables:
        # The bounds that travel with the variables have come along once more.
        bounds = {repr(bound) for bound in whole.constraints[count:]}
        if not bounds or bounds <= {repr(c) for c in model.constraints if len(c.variables) == 1}:
            return derived(whole, keep=range(count))
    if is_certified:
        raise InputError(
            "a later objective has a variable or a bound that the model lacks, "
            "so a certificate would not be about this model: add it to the model"
        )
    return whole


def checked_distinct(model: Model, distinct: object) -> list[Expression]:
    """An expression for each variable, name or expression, and for each member of an array or its name."""
    names, found = set(model.variables), []
    for item in flattened([distinct]):
        if not isinstance(item, str):
            found.append(_expression(model, item, names))
        elif item in names:
            found.append(variable(item))
        elif members := [variable(name) for name in model.variables if name.startswith(f"{item}[")]:
            found += members
        else:
            raise InputError(f"distinct names {item}, which is not a variable of the model")
    if not found:
        raise InputError("distinct names no variable")
    return found


def _expression(model: Model, item: object, names: set[str]) -> Expression:
    if is_number(item):
        raise InputError(f"distinct takes variables, their names or expressions, not the number {item}")
    try:
        alone = Model("minimize", lift(item) if isinstance(item, Condition) else item)
        if unknown := set(alone.variables) - names:
            raise InputError(f"{min(unknown)} is not a variable of the model")
        if model.reals and not isinstance(item, Expression | Condition):  # SymPy must know what is real.
            alone = Model("minimize", item, reals=set(model.reals).intersection(alone.variables))
    except InputError as error:
        raise InputError(f"distinct: {error.cause.replace('the objective', 'each item')}") from None
    if has_functions(alone):
        raise InputError(f"distinct: the values of {alone.objective} may be irrational: name its variables")
    expression: Expression = alone.objective
    return expression

"""Check the options that speak of a model's variables: `start`, `hint`, `then` and `distinct`."""

import re
import sys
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
from intquad.model.result import Progress, Result, at_best


def _elements(name: str, array: object, what: str, index: tuple[int, ...] = ()) -> Iterator[tuple[str, Any]]:
    if not is_sequence(array):
        yield element_name(name, index), array
        return
    for i, entry in enumerate(entries_of(f"the {what} of {name}", array)):
        yield from _elements(name, entry, what, (*index, i))


def _by_name(point: Any, names: Container[str], what: str) -> dict[str, Any]:
    """A dict cannot have an array as a key, so an array is given by its name, or as a CVXPY variable."""
    return dict(pair for key, value in point.items() for pair in _named(key, value, names, what))


def _named(key: object, value: object, names: Container[str], what: str) -> Iterator[tuple[str, Any]]:
    if (name := str(key)) in names:
        yield name, value
    elif isinstance(key, tuple) and is_sequence(value):
        if len(values := entries_of(f"the {what} of {name}", value)) != len(key):
            raise InputError(f"the {what} has a list of length {len(values)} where {len(key)} is needed")
        for entry, its_value in zip(key, values):
            yield from _named(entry, its_value, names, what)
    else:
        yield from _elements(name, value, what)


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
    """The values that it has for variables of the model. None, NaN and pandas.NA stand for no value.

    An empty hint is no error, so that a loop may pass on its last result, whatever became of that solve.
    """
    if isinstance(hint, Result | Progress):
        hint = (at_best(hint) if isinstance(hint, Result) and hint.point is None else hint).point or {}
    if not isinstance(hint, Mapping) and not (is_pandas(hint) and hint.ndim == 1):
        raise InputError(f"the hint must be a Result or map variables to numbers, got {type(hint).__name__}")
    named = _by_name(hint, names := set(model.variables), "hint")
    given = {name: value for name, value in named.items() if not _is_missing(value)}
    if given and names.isdisjoint(named):
        example = f", and the model has {model.variables[0]}" if model.variables else ""
        raise InputError(f"the hint names no variable of the model: it has {next(iter(given))}{example}")
    return {v: argument_number(given[v], f"the hint of {v}") for v in model.variables if v in given}


def _is_missing(value: Any) -> bool:
    if value is None or value is getattr(sys.modules.get("pandas"), "NA", None):
        return True
    return is_number(value) and bool(value != value)


def with_later_objectives(model: Model, then: object, is_certified: bool) -> Model:
    """The model with these objectives after its own. A variable that only they have becomes one of it."""
    if isinstance(then, set | frozenset) and len(then) > 1:
        raise InputError("then: the order of the objectives matters, so give a list and not a set")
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
    """An expression for each variable or expression, for each member of an array, and for each in a text."""
    names, reals, found = set(model.variables), set(model.reals), []
    for item in flattened([distinct]):
        if not isinstance(item, str):
            found.append(_expression(item, names, reals))
            continue
        for text in [item] if item in names else _items(item):
            found += _written_keys(model, text, names)
    if not found:
        raise InputError("distinct names no variable")
    return found


def _items(text: str) -> list[str]:
    """Split at the commas outside brackets, since those of x[1,2] and max(x, y) belong to an item."""
    items, depth = [""], 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items if item.strip()]


def _written_keys(model: Model, text: str, names: set[str]) -> list[Expression]:
    """Names of variables or of arrays, which spaces may part too, and anything else as an .iq expression."""

    def members(word: str) -> list[str]:
        return [word] if word in names else [name for name in model.variables if name.startswith(f"{word}[")]

    for words in ([text], text.split()):
        if all(groups := [*map(members, words)]):
            return [variable(name) for group in groups for name in group]
    if re.fullmatch(r"[\w.]+", text):
        raise InputError(f"distinct names {text}, which is not a variable of the model")
    from intquad import formats
    from intquad.formats.source import Source, reading

    try:
        with reading(Source("distinct", f"minimize {text}".encode(errors="replace"))) as source:
            alone = formats.parse(source, "iq", False)
    except InputError as error:
        raise InputError(f"distinct: {text!r} is no variable and no expression: {error.cause}") from None
    if alone.constraints or later_objectives(alone):
        raise InputError(f"distinct takes variables and expressions, not {text!r}")
    return [_expression(alone.objective, names, set(model.reals))]


def _expression(item: object, names: set[str], reals: set[str]) -> Expression:
    if is_number(item):
        raise InputError(f"distinct takes variables, their names or expressions, not the number {item}")
    try:
        alone = Model("minimize", item := lift(item) if isinstance(item, Condition) else item)
        if unknown := set(alone.variables) - names:
            raise InputError(f"{min(unknown)} is not a variable of the model")
        if its_reals := reals.intersection(alone.variables):  # SymPy and text do not say what is real.
            alone = Model("minimize", item, reals=its_reals)
    except InputError as error:
        raise InputError(f"distinct: {error.cause.replace('the objective', 'each item')}") from None
    if has_functions(alone):
        raise InputError(f"distinct: the values of {alone.objective} may be irrational: name its variables")
    expression: Expression = alone.objective
    return expression

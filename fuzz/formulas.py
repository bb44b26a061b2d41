"""Models in the whole language, as plain data: for Python to evaluate, and for intquad to read.

A formula is a number, a variable's name, or a tuple of an operator and its operands.
"""

import itertools
import math
import operator
import random
import warnings
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, reduce
from pathlib import Path

import intquad

from .models import RELATIONS


def modular_power(*values):
    try:
        return pow(*map(int, values))
    except ValueError as error:
        raise ZeroDivisionError from error


PYTHON = {
    **{sign: f"({{}} {sign} {{}})" for sign in ("+", "-", "*", "//", "%", "and", "or", *RELATIONS)},
    "/": "Fraction({}, {})",
    "^": "power({}, {})",
    "neg": "(-{})",
    "not": "(not {})",
    "->": "(not {} or {})",
    "if": "({1} if {0} else {2})",
}
"""How plain Python writes each operator. The rest are functions."""
FUNCTIONS = {
    "Fraction": Fraction,
    "power": lambda base, k: (base if k >= 0 else Fraction(base)) ** int(k),
    "floor": math.floor,
    "ceil": math.ceil,
    "gcd": lambda *values: math.gcd(*map(int, values)),
    "lcm": lambda *values: math.lcm(*map(int, values)),
    "pow": modular_power,
    "element": lambda k, *entries: entries[int(k)]() if k in range(len(entries)) else 1 // 0,
    "one_of": lambda value, *members: value in members,
    "between": lambda value, low, high: value == int(value) and low <= value <= high,
    "alldifferent": lambda *values: len(set(values)) == len(values),
}
BUILDERS = {
    **RELATIONS,
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": operator.pow},
    **{"//": operator.floordiv, "%": operator.mod, "neg": operator.neg, "abs": abs},
    **{"and": operator.and_, "or": operator.or_, "not": operator.invert},
    **{"->": intquad.implies, "if": intquad.where, "pow": pow},
    "element": lambda k, *entries: intquad.element(entries, k),
    "one_of": lambda value, *members: intquad.one_of(value, members),
    "between": lambda value, low, high: intquad.one_of(value, range(low, high + 1)),
}
CONDITIONS = {*RELATIONS, "and", "or", "not", "->", "one_of", "between", "alldifferent"}
LEVELS = {"->": 1, "or": 2, "and": 3, "+": 6, "-": 6, "*": 7, "/": 7, "//": 7, "%": 7, "^": 9}
LEVELS |= dict.fromkeys(RELATIONS, 5)
SPELLINGS = {"%": ["%", "mod"], "->": ["->", "implies"], "==": ["=", "=="], "^": ["^", "**"]}
WHOLE, WINDOW = 30_000, 400
"""The most points of a box that is enumerated, and the points of a window in any other."""
SHARES = (0, Fraction(1, 3), Fraction(1, 2))
"""A real variable is tried at these distances past each integer."""


def python(formula):
    if not isinstance(formula, tuple):
        return formula if isinstance(formula, str) else f"({formula!r})"
    name, *operands = formula
    texts = [python(operand) for operand in operands]
    if name == "element":  # Only the chosen entry is evaluated.
        texts[1:] = [f"lambda: {text}" for text in texts[1:]]
    return PYTHON[name].format(*texts) if name in PYTHON else f"{name}({', '.join(texts)})"


def function(formula, size):
    return eval(f"lambda {', '.join(f'x{i}' for i in range(size))}: {python(formula)}", FUNCTIONS)


def built(formula, variables):
    """As a user writes it in Python."""
    if not isinstance(formula, tuple):
        return variables.get(formula, formula)
    name, *operands = formula
    parts = [built(operand, variables) for operand in operands]
    if all(isinstance(part, int | Fraction) for part in parts):
        parts[0] += 0 * variables["x0"]
    return (BUILDERS.get(name) or getattr(intquad, name))(*parts)


def typed(formula, rng, level=0):
    """As a user types it in an .iq file, in parentheses if it binds less tightly than `level`."""
    if not isinstance(formula, tuple):
        is_plain = isinstance(formula, str) or (formula >= 0 and formula.denominator == 1)
        return str(formula) if is_plain or not level else f"({formula})"
    name, *operands = formula
    if name in LEVELS:
        own = LEVELS[name]
        left = typed(operands[0], rng, own + (name in ("^", "->", *RELATIONS)))
        text = f"{left} {rng.choice(SPELLINGS.get(name, [name]))} {typed(operands[1], rng, own + 1)}"
    elif name == "neg":
        own, text = 6, f"-{typed(operands[0], rng, 8)}"
    elif name == "not":
        inner = typed(operands[0], rng, 5)
        own, text = 4, f"not ({inner})" if inner[0] == "-" else f"not {inner}"  # `not` may name a variable.
    elif name == "if":
        own, text = 0, "if {} then {} else {}".format(*(typed(operand, rng, 1) for operand in operands))
    elif name == "element":
        index, *entries = (typed(operand, rng) for operand in operands)
        own, text = 10, f"[{', '.join(entries)}][{index}]"
    elif name in ("one_of", "between"):
        form = "{" + ", ".join(map(str, operands[1:])) + "}"
        if name == "between":
            form = rng.choice(["{}..{}", "{{{}, ..., {}}}"]).format(*operands[1:])
        own, text = 5, f"{typed(operands[0], rng, 6)} in {form}"
    else:
        own, inner = 10, ", ".join(typed(operand, rng) for operand in operands)
        text = (
            f"|{inner}|" if name == "abs" and "|" not in inner and rng.random() < 0.5 else f"{name}({inner})"
        )
    return f"({text})" if own < level else text


def simpler_formulas(formula):
    """Formulas of the same type that differ by one simplification."""
    if isinstance(formula, tuple):
        operands = formula[1:]
        yield from (operand for operand in operands if is_condition(operand) == is_condition(formula))
        for place, operand in enumerate(operands, 1):
            yield from ((*formula[:place], new, *formula[place + 1 :]) for new in simpler_formulas(operand))
    elif not isinstance(formula, str) and formula not in (0, 1, -1):
        yield int(Fraction(formula) / (2 if abs(formula) < 1000 else 1000)) or 1


def is_condition(formula):
    return isinstance(formula, tuple) and formula[0] in CONDITIONS


def parts_of(formula):
    if isinstance(formula, tuple):
        yield formula
        for operand in formula[1:]:
            yield from parts_of(operand)


@dataclass
class FormulaCase:
    """Has the methods of `models.Case`. The variables are x0, x1 and so on."""

    sense: str
    objective: object
    constraints: list
    box: list
    reals: tuple = ()
    centre: list | None = None
    """Of the window, where the box is too large to enumerate."""
    route: str = "python"
    """How the model reaches intquad: `python`, `text`, or `written` and read again."""
    options: dict = field(default_factory=dict)

    def __str__(self):
        return f"{self.text()}# route {self.route}, options {self.options}"

    def to_y(self, x):
        return x

    @property
    def names(self):
        return [f"x{i}" for i in range(len(self.box))]

    @property
    def conditions(self):
        ends = [
            (sign, name, end)
            for name, pair in zip(self.names, self.box)
            for sign, end in zip((">=", "<="), pair)
        ]
        return [*(bound for bound in ends if bound[2] is not None), *self.constraints]

    def text(self):
        rng = random.Random(len(python(self.objective)))
        whole = [name for name in self.names if name not in self.reals]
        lines = [
            f"{word} {', '.join(names)}"
            for word, names in (("integers", whole), ("reals", self.reals))
            if names
        ]
        lines += [f"{self.sense} {typed(self.objective, rng)}", "subject to"]
        return "\n".join([*lines, *("  " + typed(condition, rng) for condition in self.conditions), ""])

    def model(self, folder):
        with warnings.catch_warnings(action="ignore", category=intquad.InputWarning):
            return self._model(Path(folder, "model.iq"))

    def _model(self, path):
        if self.route == "text":
            path.write_text(self.text())
            return intquad.read(path)
        variables = {
            name: (intquad.reals if name in self.reals else intquad.integers)(name) for name in self.names
        }
        objective, *conditions = (built(part, variables) for part in (self.objective, *self.conditions))
        model = intquad.Model(self.sense, objective, conditions, self.names, self.reals)
        if self.route == "written":
            intquad.write(model, path)
            return intquad.read(path)
        return model

    @cached_property
    def _functions(self):
        test = reduce(lambda a, b: ("and", a, b), self.conditions or [("==", 0, 0)])
        return function(self.objective, len(self.box)), function(test, len(self.box))

    def cost(self, y):
        """The objective as a minimization, or None at a point that is not feasible."""
        objective, test = self._functions
        try:
            return objective(*y) * (1 if self.sense == "minimize" else -1) if test(*y) else None
        except ZeroDivisionError:
            return None

    def is_feasible(self, y):
        is_whole = all(name in self.reals or v == int(v) for name, v in zip(self.names, y))
        return is_whole and self.cost(y) is not None

    def divides_by_zero(self):
        """Whether some part has no value at any of a few points. A model may be refused for that."""
        points = [[(-1) ** i * (k + i * i) for i in range(len(self.box))] for k in (-11, 2, 7)]
        return any(
            all(FormulaCase("minimize", part, [], [(None, None)] * len(y)).cost(y) is None for y in points)
            for formula in (self.objective, *self.constraints)
            for part in parts_of(formula)
        )

    def enumerate(self, *centres):
        """Sorted costs at the feasible points of the box, or of windows, and whether those are all."""
        is_bounded = not self.reals and all(None not in ends for ends in self.box)
        is_whole = is_bounded and math.prod(hi - lo + 1 for lo, hi in self.box) <= WHOLE
        if is_whole:
            points = itertools.product(*(range(lo, hi + 1) for lo, hi in self.box))
        else:
            points = {y for centre in (self.centre, *centres) for y in self._window(centre)}
        return sorted(c for c in map(self.cost, points) if c is not None), is_whole

    def _window(self, centre):
        reach = max(round((WINDOW / len(SHARES) ** len(self.reals)) ** (1 / len(self.box))) // 2, 1)
        axes = []
        for name, middle in zip(self.names, centre or [0] * len(self.box)):
            values = range(int(middle) - reach, int(middle) + reach + 1)
            axes.append([v + share for v in values for share in SHARES] if name in self.reals else values)
        return itertools.product(*axes)

    def simpler(self):
        if self.route != "python":
            yield replace(self, route="python")
        for place in range(len(self.constraints)):
            yield replace(self, constraints=self.constraints[:place] + self.constraints[place + 1 :])
        yield from (replace(self, objective=new) for new in [0] * (self.objective != 0))
        yield from (replace(self, objective=new) for new in simpler_formulas(self.objective))
        for place, condition in enumerate(self.constraints):
            before, after = self.constraints[:place], self.constraints[place + 1 :]
            yield from (
                replace(self, constraints=[*before, new, *after]) for new in simpler_formulas(condition)
            )

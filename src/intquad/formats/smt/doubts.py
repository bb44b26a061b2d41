"""Where an SMT solver may read a file otherwise, unless the ranges of its terms rule that out.

SMT-LIB lets a quotient by zero be anything, while here such a point is infeasible. The same goes for a
function outside its domain. A branch of `ite` that is not taken may divide by zero, and an assertion that
plainly does so at every point is refused.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from intquad.exact.propagation import Box
from intquad.formats.source import Source
from intquad.model.entering import enter
from intquad.model.errors import InputError
from intquad.model.formula import Formula, postorder
from intquad.model.graph import Graph
from intquad.model.integrality import whole_nodes
from intquad.model.language import Condition, Expression, constant_value
from intquad.model.model import Model, has_functions
from intquad.model.powers import with_powers_restated
from intquad.model.statement import Statement, conjuncts

_MOST_STEPS = 50_000
"""About a second's work. After it, a doubt stands."""
_ZERO_DIVISOR = (
    "a divisor here may be zero. Such a point is infeasible for intquad, while SMT-LIB lets the quotient "
    "be anything, so 'infeasible' need not mean unsat, nor an optimum be Z3's; assert that it is not zero"
)
_OUTSIDE_DOMAIN = (
    "a function here may be outside its domain, or a divisor zero. Such a point is infeasible for intquad, "
    "while an SMT solver gives the term some value, so 'infeasible' need not mean unsat; assert the domain"
)
_NEGATIVE_EXPONENT = (
    "the exponent of ^ may be negative, and a power of two Ints is then read as (div 1 power), as in Z3 5; "
    "for a fraction make the base a Real"
)


class IntPower(NamedTuple):
    """A use of ^ on two Ints whose exponent is not plainly at least 0."""

    line: int
    exponent: Expression
    value: Expression


class _Doubt(NamedTuple):
    line: int
    message: str
    unless: int
    """The node of the condition that rules it out."""


class _Spent(Exception):
    pass


def warn_of_doubts(
    source: Source, model: Model, parts: Sequence[tuple[int, Formula]], powers: Sequence[IntPower]
) -> None:
    """Warn of the first doubt of each kind. `parts` are the assertions and the objective, by line."""
    # A constant power has been computed, so no part shows that it holds one.
    computed = [power.line for power in powers if constant_value(power.exponent) is not None]
    lines = {_NEGATIVE_EXPONENT: computed[0]} if computed else {}
    for doubt in _Facts(model).standing(parts, powers):
        lines.setdefault(doubt.message, doubt.line)
    for message, line in lines.items():
        source.warn(_OUTSIDE_DOMAIN if message == _ZERO_DIVISOR and has_functions(model) else message, line)


class _Facts:
    """What holds at every solution, whatever value is given to a division by zero or a negative power."""

    def __init__(self, model: Model) -> None:
        self.graph = Graph([name in model.reals for name in model.variables])
        self.places = {name: i for i, name in enumerate(model.variables)}
        self._reals, self._has_functions = set(model.reals), has_functions(model)
        self.box = self._box([])
        self._steps = count()

    def standing(self, parts: Sequence[tuple[int, Formula]], powers: Sequence[IntPower]) -> list[_Doubt]:
        """The doubts that the facts do not rule out. An assertion is a fact once it is free of doubts."""
        graph, known = self.graph, []
        waiting: list[tuple[int, list[_Doubt]]] = []
        by_value = {id(power.value): power for power in powers}
        try:
            for line, part in parts:
                node, doubts = self._entered(line, part, by_value)
                fact = node if isinstance(part, Condition) else graph.true
                if doubts:
                    waiting.append((fact, doubts))
                else:
                    known.append(fact)
        except _Spent:
            unseen = [(line, _ZERO_DIVISOR), *((power.line, _NEGATIVE_EXPONENT) for power in powers)]
            return [*_doubts_in(waiting), *(_Doubt(*pair, graph.false) for pair in unseen)]
        with suppress(_Spent):
            self.box = self._box(known)
            self.box.propagate(self._check)
            while (cleared := self._next_fact(waiting)) is not None:
                self.box = self.box.branch(cleared, 0)[1]
        return _doubts_in(waiting)

    def _entered(self, line: int, part: Formula, powers: Mapping[int, IntPower]) -> tuple[int, list[_Doubt]]:
        """The part's node, and its doubts."""
        graph = self.graph
        (node,), domain = self._enter(part)
        if domain == graph.false:
            raise InputError("division by zero", line=line)
        doubts = [_Doubt(line, _ZERO_DIVISOR, domain)]
        for inner in postorder([part], lambda formula: formula.operands) if powers else ():
            self._check()
            if power := powers.get(id(inner)):
                (is_safe,), _ = self._enter(power.exponent >= 0)
                doubts.append(_Doubt(power.line, _NEGATIVE_EXPONENT, is_safe))
        return node, [doubt for doubt in doubts if doubt.unless != graph.true]

    def _enter(self, part: Formula) -> tuple[list[int], int]:
        """The graph takes a power only as a model has rewritten it."""
        parts = (
            with_powers_restated([part], whole_nodes([part], self._reals)) if self._has_functions else [part]
        )
        return enter(self.graph, self.places, parts, self._check)

    def _next_fact(self, waiting: list[tuple[int, list[_Doubt]]]) -> int | None:
        """Drop the doubts that the box rules out, until an assertion has none left, and take that one out."""
        for place, (fact, doubts) in enumerate(waiting):
            doubts[:] = [doubt for doubt in doubts if not self._holds(doubt.unless)]
            if not doubts:
                del waiting[place]
                return fact
        return None

    def _box(self, facts: Sequence[int]) -> Box:
        graph = self.graph
        return Box(Statement(graph, tuple(range(graph.size)), graph.false, conjuncts(graph, facts)))

    def _holds(self, node: int) -> bool:
        self._check()
        failures = (self.box.branch(part, 0)[0] for part in conjuncts(self.graph, [node]))
        return not any(box.propagate(self._check) for box in failures)

    def _check(self) -> None:
        if next(self._steps) > _MOST_STEPS:
            raise _Spent


def _doubts_in(waiting: Sequence[tuple[int, list[_Doubt]]]) -> list[_Doubt]:
    return [doubt for _, doubts in waiting for doubt in doubts]

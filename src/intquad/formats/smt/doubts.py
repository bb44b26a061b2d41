"""Where an SMT solver may read a file otherwise, unless the ranges of its terms rule that out."""

from collections.abc import Sequence
from itertools import count

from intquad.algebra.propagation import Box
from intquad.formats.source import Source
from intquad.model.entering import enter
from intquad.model.formula import Formula
from intquad.model.graph import Graph
from intquad.model.language import Condition, Expression
from intquad.model.model import Model
from intquad.model.statement import Statement, conjuncts

_MOST_STEPS = 50_000
"""About a second's work. After it, a doubt stands."""
_ZERO_DIVISOR = (
    "a divisor here may be zero. Such a point is infeasible for intquad, while SMT-LIB lets the quotient "
    "be anything, so 'infeasible' need not mean unsat, nor an optimum be Z3's; assert that it is not zero"
)
_NEGATIVE_EXPONENT = (
    "the exponent of ^ may be negative, and a power of two Ints is then read as (div 1 power), as in Z3 5; "
    "for a fraction make the base a Real"
)


class _Spent(Exception):
    pass


def warn_of_doubts(
    source: Source,
    model: Model,
    parts: Sequence[tuple[int, Formula]],
    exponents: Sequence[tuple[int, Expression]],
) -> None:
    """`parts` are the assertions and the objective, with their lines."""
    facts = _Facts(model)
    if (line := facts.first_partial(parts)) is not None:
        source.warn(_ZERO_DIVISOR, line)
    line = next((line for line, exponent in exponents if not facts.imply(exponent >= 0)), None)
    if line is not None:
        source.warn(_NEGATIVE_EXPONENT, line)


class _Facts:
    """What holds at every solution, whatever value a division by zero is given."""

    def __init__(self, model: Model) -> None:
        self.graph = Graph([name in model.reals for name in model.variables])
        self.places = {name: i for i, name in enumerate(model.variables)}
        self.box = self._box([])
        self._steps = count()

    def first_partial(self, parts: Sequence[tuple[int, Formula]]) -> int | None:
        """The line of a part that may divide by zero. Once cleared of that, an assertion is a fact too."""
        graph, known, waiting = self.graph, [], []
        line: int | None = None
        try:
            for line, part in parts:
                (node,), domain = enter(graph, self.places, [part], self._check)
                fact = node if isinstance(part, Condition) else graph.true
                if domain == graph.true:
                    known.append(fact)
                else:
                    waiting.append((line, fact, domain))
            line, self.box = None, self._box(known)
            self.box.propagate(self._check)
            while waiting:
                place = next((i for i, (*_, domain) in enumerate(waiting) if self._holds(domain)), None)
                if place is None:
                    break
                self.box = self.box.branch(waiting.pop(place)[1], 0)[1]
        except _Spent:
            return waiting[0][0] if waiting else line
        return waiting[0][0] if waiting else None

    def imply(self, condition: Condition) -> bool:
        try:
            (node,), _ = enter(self.graph, self.places, [condition], self._check)
            return self._holds(node)
        except _Spent:
            return False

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

"""The assertion stack of SMT-LIB: what is declared and asserted, and what `pop` takes back."""

from dataclasses import dataclass

from intquad.formats.smt.terms import Terms
from intquad.model.errors import InputError
from intquad.model.labels import Label
from intquad.model.language import Condition, Expression


@dataclass
class _Mark:
    """How many things of each kind there were at a `push`, which opened `levels` levels at once."""

    levels: int
    names: int
    sorts: int
    assertions: int
    costs: int


class Stack:
    def __init__(self, terms: Terms) -> None:
        self.terms = terms
        self.variables: list[str] = []
        self.assertions: list[tuple[Label, Condition]] = []
        """They include the bounds 0 and 1 of each Bool."""
        self.costs: list[tuple[int, Expression]] = []
        """The objective, or the terms that soft assertions add to it, with their lines."""
        self.keeps_declarations = False
        """The option :global-declarations."""
        self._bounds: set[Condition] = set()
        self._marks: list[_Mark] = []

    def bound(self, line: int, flag: Expression) -> None:
        """Keep a variable between 0 and 1 for as long as it is declared."""
        for condition in (flag >= 0, flag <= 1):
            self._bounds.add(condition)
            self.assertions.append((Label(None, line), condition))

    def push(self, levels: int) -> None:
        sizes = len(self.terms.names), len(self.terms.sorts), len(self.assertions), len(self.costs)
        self._marks.append(_Mark(levels, *sizes))

    def pop(self, levels: int) -> None:
        while levels:
            if not self._marks:
                raise InputError("this pop closes more levels than push has opened")
            mark = self._marks[-1]
            closed = min(levels, mark.levels)
            levels, mark.levels = levels - closed, mark.levels - closed
            self._restore(mark)
            if not mark.levels:
                self._marks.pop()

    def _restore(self, mark: _Mark) -> None:
        later = self.assertions[mark.assertions :]
        del self.assertions[mark.assertions :], self.costs[mark.costs :]
        if self.keeps_declarations:
            self.assertions += [(label, condition) for label, condition in later if condition in self._bounds]
            return
        terms = self.terms
        while len(terms.sorts) > mark.sorts:
            terms.sorts.popitem()
        while len(terms.names) > mark.names:
            name, _ = terms.names.popitem()
            terms.reals.discard(name)
            if self.variables[-1:] == [name]:
                self.variables.pop()

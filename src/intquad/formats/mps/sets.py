"""Special ordered sets in MPS: the SOS and SETS sections, and the markers in COLUMNS."""

from collections.abc import Container
from fractions import Fraction

from intquad.formats.logic import SET_TYPES, OrderedSet
from intquad.formats.mps.records import malformed
from intquad.formats.numerals import is_numeral, number
from intquad.formats.source import Source, shown
from intquad.formats.table import Row
from intquad.model.errors import InputError


class Sets:
    def __init__(self, source: Source, columns: Container[str]) -> None:
        self._source, self._columns = source, columns
        self._listed: list[OrderedSet] = []
        self._named: dict[str, OrderedSet] = {}
        self._marked: list[OrderedSet] = []
        self._between_markers = False

    def entry(self, fields: list[str]) -> None:
        """A line of the section. `S1 name` or `S2 name` opens a set, and any other line lists members."""
        if self._opens_set(fields):
            self._open(fields)
            return
        if not self._listed:
            raise InputError(f"expected 'S1' or 'S2' to open an SOS, found {shown(fields[0])}")
        members = self._listed[-1]
        if len(fields) in (3, 5) and fields[0] in self._named:  # Xpress starts with the set's name.
            members, fields = self._named[fields[0]], fields[1:]
        if len(fields) == 1 and fields[0] not in self._columns:  # `x:1`, as in LP.
            fields = fields[0].rsplit(":", 1)
        if len(fields) not in (1, 2, 4):
            raise malformed("a member of the SOS and its weight", fields)
        for i, name in enumerate(fields[::2]):
            if name not in self._columns:
                raise InputError(f"the column {shown(name)} is not declared in COLUMNS")
            members.add(name, number(fields[2 * i + 1], self._source) if len(fields) > 1 else None)

    def _opens_set(self, fields: list[str]) -> bool:
        """A column or a set may itself be named S1."""
        first, *rest = fields
        if first.upper() not in SET_TYPES:
            return False
        if first in self._columns and self._listed:
            if not rest:
                raise InputError(
                    f"{shown(first)} could be a column or open an SOS; give it a weight or a name"
                )
            if is_numeral(rest[0]):
                return False
        return not (first in self._named and len(rest) > 1 and rest[0] in self._columns)

    def _open(self, fields: list[str]) -> None:
        """The word SOS may stand before the name, and a priority for branching after it."""
        kind, *rest = fields
        if len(rest) > 1 and rest[0].upper() == "SOS":
            rest = rest[1:]
        if len(rest) > 2 or not all(map(is_numeral, rest[1:])):
            raise malformed("the type, name and priority of an SOS", fields)
        self._listed.append(OrderedSet(SET_TYPES[kind.upper()], self._source.line, rest[0] if rest else None))
        if rest:
            self._named[rest[0]] = self._listed[-1]

    def marker(self, word: str, fields: list[str]) -> None:
        """The columns from SOSORG to SOSEND are a set, of the type that starts the first of these lines."""
        opens = word == "SOSORG"
        if opens == self._between_markers:
            raise InputError("the markers 'SOSORG' and 'SOSEND' must take turns")
        self._between_markers = opens
        if not opens:
            return
        kind = fields[0].upper()
        if kind not in SET_TYPES:
            if len(fields) > 3:
                raise InputError(f"expected 'S1' or 'S2' before the marker's name, found {shown(fields[0])}")
            self._source.warn("this SOS has no type, and is read as S1, as in CPLEX")
        self._marked.append(OrderedSet(SET_TYPES.get(kind, 1), self._source.line))

    def column(self, name: str) -> None:
        """Note a line of COLUMNS."""
        if self._between_markers:
            self._marked[-1].weights[name] = None

    def finished(self, reference: Row | None) -> list[OrderedSet]:
        """All sets. The row that REFROW names holds the weights of those between markers."""
        if self._between_markers:
            raise InputError("the marker 'SOSORG' has no 'SOSEND'", line=self._marked[-1].line)
        if reference is not None:
            for members in self._marked:
                members.weights = {
                    name: reference.terms.get((name,), Fraction(0)) for name in members.weights
                }
        return [*self._marked, *self._listed]

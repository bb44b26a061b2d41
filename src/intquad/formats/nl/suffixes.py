"""The suffixes of an .nl file that change its model: those that state special ordered sets.

A modeller states them by .sosno and .ref, and AMPL itself by .sos and .sosref. Their meaning is that of
`suf_sos` in the AMPL Solver Library. A file lists only the values other than 0.

An SOS2 needs different values of .ref. A suffix gives each variable one set, so overlapping sets need LP or
MPS. AMPL's own sets are read in place of the rows and binaries that restate them.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from math import inf

from intquad.formats.logic import OrderedSet, add_ordered_set
from intquad.formats.nl.streams import Header, Stream
from intquad.formats.source import Source
from intquad.formats.table import Table
from intquad.model.errors import InputError

_VARIABLES, _ROWS = 0, 1
_OWNER_BITS, _REAL_BIT = 3, 4
"""Of a suffix's kind: what it belongs to, and whether its values are doubles."""
_KEPT = {(_ROWS, "sos"), *((_VARIABLES, name) for name in ("sosno", "ref", "sos", "sosref"))}

_SECOND_TYPE_BIT, _REPLACED_BIT, _SET_SHIFT = 1, 2, 4
"""In a value of .sos, one bit marks type 2, and one a row or variable that the set replaces.

The bits from the fifth on are the set's number."""


@dataclass
class _Suffix:
    line: int | None = None
    values: dict[int, Fraction] = field(default_factory=dict)

    def codes(self) -> dict[int, int]:
        if any(value.denominator != 1 for value in self.values.values()):
            raise InputError("the number of an SOS must be an integer", line=self.line)
        return {index: int(value) for index, value in sorted(self.values.items()) if value}


class Suffixes:
    def __init__(self, source: Source, header: Header) -> None:
        self._source, self._header = source, header
        self._suffixes: dict[tuple[int, str], _Suffix] = {}

    def read(self, stream: Stream) -> None:
        """An S segment. Any other suffix is advice to a solver, such as a priority, and is passed over."""
        kind = stream.natural("the kind of a suffix")
        count = stream.natural("the number of entries")
        owner, name = kind & _OWNER_BITS, stream.name()
        if (owner, name) in self._suffixes:
            raise InputError(f"the suffix .{name} stands twice")
        is_kept, suffix = (owner, name) in _KEPT, _Suffix(self._source.line)
        size = self._header.rows if owner == _ROWS else self._header.variables
        for _ in range(count):
            stream.record()
            index = stream.natural("an index")
            with self._source.passing_over():
                value = stream.limit() if kind & _REAL_BIT else stream.number("i")
            if not is_kept:
                continue
            if index >= size:
                raise InputError(
                    f"the index {index} in .{name} is beyond the {size} that the header declares"
                )
            if isinstance(value, float):
                raise InputError(f"a value of .{name} must be finite")
            suffix.values[index] = value
        if is_kept:
            self._suffixes[owner, name] = suffix

    def add_sets(self, table: Table) -> None:
        for members in (*self._modellers_sets(table), *self._ampls_sets(table)):
            add_ordered_set(table, self._source, members)

    def _get(self, owner: int, name: str) -> _Suffix:
        return self._suffixes.get((owner, name), _Suffix())

    def _modellers_sets(self, table: Table) -> list[OrderedSet]:
        """Variables with the same .sosno are a set, of type 1 if it is positive and else of type 2."""
        numbers, weights = self._get(_VARIABLES, "sosno"), self._get(_VARIABLES, "ref").values
        names = list(table.columns)
        sets: dict[int, OrderedSet] = {}
        for i, code in numbers.codes().items():
            members = sets.setdefault(code, OrderedSet(1 if code > 0 else 2, numbers.line))
            members.add(names[i], weights.get(i, Fraction(0)))
        for code, members in sets.items():
            if members.has_open_order:  # The file's order of variables is the writer's, not the modeller's.
                cause = f"the SOS2 with .sosno {code} has no order: give each member a .ref of its own"
                raise InputError(cause, line=numbers.line)
        return list(sets.values())

    def _ampls_sets(self, table: Table) -> list[OrderedSet]:
        """AMPL states a piecewise-linear term twice: as a set, and by binaries in rows with a big bound.

        The set is taken. The rows that it replaces are freed, and the binaries are fixed at 0.
        """
        marks, weights = self._get(_VARIABLES, "sos"), self._get(_VARIABLES, "sosref").values
        names, codes = list(table.columns), marks.codes()
        sets: dict[int, OrderedSet] = {}
        for i, code in codes.items():
            if code & _REPLACED_BIT:
                continue
            if code >> _SET_SHIFT < 1:
                cause = f"the value {code} of .sos names no set; state a set of your own by .sosno and .ref"
                raise InputError(cause, line=marks.line)
            new = OrderedSet(2 if code & _SECOND_TYPE_BIT else 1, marks.line)
            sets.setdefault(code >> _SET_SHIFT, new).add(names[i], weights.get(i, Fraction(0)))
        if not sets:
            return []
        for column in (table.columns[names[i]] for i, code in codes.items() if code & _REPLACED_BIT):
            column.lower = column.upper = Fraction(0)
        for i, code in self._get(_ROWS, "sos").codes().items():
            if code & _REPLACED_BIT:
                table.rows[i].lower, table.rows[i].upper = -inf, inf
        return list(sets.values())

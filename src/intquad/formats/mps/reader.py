"""The MPS and QPS reader, free and fixed, with the quadratic sections of the common solvers.

The free layout is tried first, and then the fixed one, where names may hold spaces. Set names may be left
out. ENDATA is required. OBJSENSE gives the sense on the same line or the next.

    section                lists                        `x x 2` is    `x y 6` is
    QUADOBJ, QSECTION row  one triangle                 x^2           6xy
    QMATRIX                the full matrix              x^2           6xy, with `y x 6`
    QCMATRIX row           the full matrix, not halved  2x^2          12xy, with `y x 6`

A full matrix that is not symmetric is refused, and so is a second quadratic section for one row.

- A range r on a right side b gives [b, b + |r|] for G, [b - |r|, b] for L, and from b to b + r for E.
- LI, UI and BV make a column integer. BV keeps its other bounds, cut to [0, 1].
- SC and SI give the upper bound of a semi-continuous and a semi-integer column.
- Sets stand in SOS or SETS, or between the markers SOSORG and SOSEND, with weights in the row REFROW names.
- `IF row b 1` in INDICATORS makes the row hold only where b is 1.

These readings come with a warning:

    a negative UP or UI with no lower bound                no lower bound; SCIP and HiGHS keep 0
    a repeated matrix entry, or both triangles in QUADOBJ  added
    a repeated bound, right side or range                  the last counts
    a second set in RHS, RANGES or BOUNDS; a second N row  dropped
    a column first seen in BOUNDS                          a variable
    SC on a real column with no lower bound                0 or at least 1; Gurobi and HiGHS leave no gap
    BV with wider bounds, or a narrower one after it       both hold
    1D1                                                    10
    *SENSE:Maximize with no OBJSENSE                       a comment: the objective is minimized
"""

import math
import re
from dataclasses import dataclass, field
from fractions import Fraction

from intquad.formats.logic import Indicator, add_indicators, add_ordered_set, warn_of_cuts
from intquad.formats.mps.bounds import Bounds
from intquad.formats.mps.records import CUTS, SETS, UNSUPPORTED, malformed, records
from intquad.formats.mps.sets import Sets
from intquad.formats.numerals import Bound, bound, is_numeral, number
from intquad.formats.size_precheck import check_records
from intquad.formats.source import Source, shown
from intquad.formats.table import Row, Table, unsupported
from intquad.model.errors import InputError
from intquad.model.limits import checked
from intquad.model.model import Sense

_SENSES: dict[str, Sense] = {
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), "minimize"),
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), "maximize"),
}
_QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")
_FULL_MATRICES = ("QMATRIX", "QCMATRIX")


def read_mps(source: Source) -> Table:
    """Free layout first: a file that needs the fixed one never reads as free, as its fields miscount."""
    check_records(source, r"\n\*.*", in_first_field=False)
    try:
        return _Parser(source).read(fixed=False)
    except InputError as error:
        free_error = InputError(error.cause, line=error.line or source.line)
        reached = source.line or 0
    source.restart()
    try:
        return _Parser(source).read(fixed=True)
    except InputError:
        if (source.line or 0) > reached:
            raise
    raise free_error


@dataclass
class _NamedRow:
    kind: str
    row: Row
    right: Bound | None = None
    width: Bound | None = None

    def set_sides(self) -> None:
        right = Fraction(0) if self.right is None else self.right
        if self.kind != "L":
            self.row.lower = right
        if self.kind != "G":
            self.row.upper = right
        if self.width is None:
            return
        if isinstance(right, float):
            raise InputError("a row with a range needs a finite right side", line=self.row.line)
        if self.kind == "G" or (self.kind == "E" and self.width > 0):
            self.row.upper = math.inf if isinstance(self.width, float) else right + abs(self.width)
        else:
            self.row.lower = -math.inf if isinstance(self.width, float) else right - abs(self.width)


@dataclass
class _Matrix:
    """One quadratic section: each entry's value and line."""

    section: str
    row: Row
    entries: dict[tuple[str, str], tuple[Fraction, int | None]] = field(default_factory=dict)

    def add_to_row(self, source: Source) -> None:
        full = self.section in _FULL_MATRICES
        for (x, y), (value, line) in self.entries.items():
            mirror = self.entries.get((y, x))
            if full and value != (mirror[0] if mirror else 0):
                raise InputError(
                    f"{self.section} must list a whole symmetric matrix, but the entry for {shown(x)} and "
                    f"{shown(y)} has no equal mirror image; solvers disagree on what that means",
                    line=line,
                )
            if not full and mirror and x < y:
                source.warn(
                    f"{self.section} lists {shown(x)} and {shown(y)} in both orders, and the two are added; "
                    "Xpress counts one",
                    line,
                )
            halved = self.section == "QMATRIX" or (not full and x == y)
            self.row.add((x, y), value / 2 if halved else value)


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.table = Table()
        self.rows: dict[str, _NamedRow] = {}
        self.objective_name: str | None = None
        self.sense: Sense | None = None
        self.between_markers = False
        self.bounds = Bounds(source, self.table)
        self.ordered_sets = Sets(source, self.table.columns)
        self.reference_name: str | None = None
        self.indicators: dict[str, Indicator] = {}
        """By the name of the row."""
        self.has_cuts = False
        self.sets: dict[str, list[str]] = {}
        """The names of each section's sets of values. Only the first set counts."""
        self.matrices: dict[int, _Matrix] = {}
        """By the identity of the row, in the order of the file."""

    def read(self, fixed: bool) -> Table:
        section = ""
        for heading, fields in records(self.source, fixed):
            if section == "ENDATA":
                if heading:
                    raise InputError("expected nothing after 'ENDATA', found a further section")
                self.source.warn("the text after 'ENDATA' is ignored")
                break
            section = heading or section
            if heading in _QUADRATIC:
                self._open_matrix(section, fields)
            elif fields:
                self._entry(section, fields)
        if section != "ENDATA":
            raise InputError("there is no 'ENDATA', so the file is cut short")
        self._settle()
        return self.table

    def _entry(self, section: str, fields: list[str]) -> None:
        if section in UNSUPPORTED:
            raise unsupported(UNSUPPORTED[section])
        if section in ("OBJSENSE", "OBJSENS"):
            self._sense(" ".join(fields))
        elif section == "OBJNAME":
            if self.rows or self.objective_name:
                raise InputError("OBJNAME names one row, and comes before ROWS")
            self.objective_name = " ".join(fields)
        elif section == "REFROW":
            if self.reference_name:
                raise InputError("REFROW names one row")
            self.reference_name = " ".join(fields)
        elif section in SETS:
            self.ordered_sets.entry(self._uncommented(fields))
        elif section in ("", "NAME"):
            raise InputError(f"expected an MPS section such as 'NAME' or 'ROWS', found {shown(fields[0])}")
        elif len(fields) == 1:
            raise InputError(f"{shown(fields[0])} is neither a known section nor a whole line of {section}")
        elif section in ("ROWS", "LAZYCONS", "DELAYEDROWS", *CUTS):
            self._row(self._uncommented(fields), is_cut=section in CUTS)
        elif section == "COLUMNS":
            self._column(self._uncommented(fields))
        elif section in ("RHS", "RANGES"):
            self._sides(section, self._uncommented(fields))
        elif section == "BOUNDS":
            self.bounds.entry(self._uncommented(fields), lambda name: self._in_first_set(section, name))
        elif section == "INDICATORS":
            self._indicator(self._uncommented(fields))
        else:
            self._matrix_entry(section, self._uncommented(fields))

    def _uncommented(self, fields: list[str]) -> list[str]:
        """From the third field on, a dollar sign that starts no known name starts a comment."""
        for i, text in enumerate(fields[2:], 2):
            if text.startswith("$") and text not in self.rows and text not in self.table.columns:
                return fields[:i]
        return fields

    def _sense(self, word: str) -> None:
        if word.upper() not in _SENSES:
            raise InputError(f"expected 'MIN' or 'MAX', found {shown(word)}")
        if self.sense:
            raise InputError("the objective's sense is given twice")
        self.sense = _SENSES[word.upper()]

    def _row(self, fields: list[str], is_cut: bool) -> None:
        kind, name, *rest = fields
        kind = kind.upper()
        if kind == "N" and len(rest) == 4 and all(map(is_numeral, rest)):
            raise unsupported("multiple objectives")
        if kind not in ("N", "E", "L", "G") or rest:
            raise malformed("N, E, L or G and the name of a row", fields)
        if name in self.rows:
            raise InputError(f"the row {shown(name)} is declared twice")
        row = Row(self.source.line, name=name)
        self.source.count((Fraction(0),))
        if is_cut:
            if not self.has_cuts:
                warn_of_cuts(self.source, row.line)
            self.has_cuts = True
        elif kind != "N":
            self.table.rows.append(row)
        elif self.objective_name in (None, name):
            self.objective_name, self.table.objective = name, row
        else:
            self.source.warn(f"the N row {shown(name)} is not the objective, and is dropped")
        self.rows[name] = _NamedRow(kind, row)

    def _named_row(self, name: str) -> _NamedRow:
        if name not in self.rows:
            raise InputError(f"the row {shown(name)} is not declared in ROWS")
        return self.rows[name]

    def _column(self, fields: list[str]) -> None:
        if fields[-2].upper() == "'MARKER'" or (len(fields) in (3, 4) and self._is_bare_marker(fields[-2])):
            self._marker(fields)
            return
        name, *pairs = fields
        if pairs[1:2] == ["="]:
            raise unsupported("Xpress's formulas")
        if len(pairs) not in (2, 4):
            raise malformed("a column, then one or two pairs of a row and a number", fields)
        is_new = name not in self.table.columns
        column = self.table.column(name, self.source.line)
        if not is_new and column.integer != self.between_markers:
            raise InputError(f"the column {shown(name)} stands both inside and outside the integer markers")
        column.integer = self.between_markers
        self.ordered_sets.column(name)
        for row_name, text in zip(pairs[::2], pairs[1::2]):
            row = self._named_row(row_name).row
            if (name,) in row.terms:
                self.source.warn(
                    f"{shown(name)} has a second entry in {shown(row_name)}, which is added; "
                    "Gurobi and HiGHS keep the first"
                )
            row.add((name,), number(text, self.source))

    def _is_bare_marker(self, text: str) -> bool:
        return text.upper() == "MARKER" and text not in self.rows

    def _marker(self, fields: list[str]) -> None:
        word = fields[-1].strip("'").upper()
        if word in ("SOSORG", "SOSEND"):
            self.ordered_sets.marker(word, fields)
        elif word in ("INTORG", "INTEND"):
            self.between_markers = word == "INTORG"
        else:
            raise InputError(f"expected the marker INTORG, INTEND, SOSORG or SOSEND, found {shown(word)}")

    def _in_first_set(self, section: str, name: str) -> bool:
        """Whether a line counts. One that names no set belongs to the first."""
        names = self.sets.setdefault(section, [])
        if name and name not in names[:1] + names[-1:]:
            if names:
                self.source.warn(f"{shown(name)} is a further set in {section}, and only the first is read")
            names.append(name)
        return not name or name == names[0]

    def _sides(self, section: str, fields: list[str]) -> None:
        set_name, *pairs = fields if len(fields) % 2 else ["", *fields]
        if len(pairs) not in (2, 4):
            raise malformed("the name of a set, then one or two pairs of a row and a number", fields)
        for name, text in zip(pairs[::2], pairs[1::2]):
            named = self._named_row(name)
            value = (number if named.kind == "N" else bound)(text, self.source)
            if not self._in_first_set(section, set_name):
                continue
            if (named.right if section == "RHS" else named.width) is not None:
                self.source.warn(f"{shown(name)} has a second value in {section}, which replaces the first")
            if section == "RHS":
                named.right = value
            elif named.kind == "N":
                self.source.warn(f"the range on the N row {shown(name)} is ignored")
            else:
                named.width = value

    def _indicator(self, fields: list[str]) -> None:
        if len(fields) != 4 or fields[0].upper() != "IF":
            raise malformed("IF, a row, a column and 0 or 1", fields)
        _, row_name, name, text = fields
        named = self._named_row(row_name)
        if named.kind == "N":
            raise InputError(f"the N row {shown(row_name)} is no constraint, and cannot have an indicator")
        if row_name in self.indicators:
            raise InputError(f"the row {shown(row_name)} has two indicators")
        if name not in self.table.columns:
            raise InputError(f"the column {shown(name)} is not declared in COLUMNS")
        self.indicators[row_name] = Indicator(name, number(text, self.source), named.row, self.source.line)

    def _open_matrix(self, section: str, fields: list[str]) -> None:
        if section == "QCMATRIX" and not fields:
            raise InputError("QCMATRIX needs the name of a row")
        row = self._named_row(fields[0]).row if fields else self.table.objective
        earlier = self.matrices.pop(id(row), None)
        if earlier and earlier.entries:
            raise InputError(
                f"{section} gives a second quadratic part after {earlier.section}; "
                "it could replace the first or add to it, so keep one of the two"
            )
        self.matrices[id(row)] = _Matrix(section, row)

    def _matrix_entry(self, section: str, fields: list[str]) -> None:
        first, *pairs = fields
        if len(pairs) not in (2, 4):
            raise malformed(f"two columns and a number in {section}", fields)
        entries = next(reversed(self.matrices.values())).entries
        for second, text in zip(pairs[::2], pairs[1::2]):
            for name in (first, second):
                if name not in self.table.columns:
                    raise InputError(f"the column {shown(name)} is not declared in COLUMNS")
            value, line = entries.get((first, second), (Fraction(0), self.source.line))
            # SCIP writes each diagonal entry of QCMATRIX as two halves.
            if (first, second) in entries and (section != "QCMATRIX" or first != second):
                self.source.warn(f"the second entry for {shown(first)} and {shown(second)} is added")
            entries[first, second] = checked(value + number(text, self.source)), line

    def _settle(self) -> None:
        self._settle_objective()
        for named in self.rows.values():
            if named.kind != "N":
                named.set_sides()
        for matrix in self.matrices.values():
            matrix.add_to_row(self.source)
        self.bounds.settle()
        self.table.rows = [row for row in self.table.rows if row.name not in self.indicators]
        add_indicators(self.table, self.source, list(self.indicators.values()))
        reference = self._named_row(self.reference_name).row if self.reference_name else None
        for members in self.ordered_sets.finished(reference):
            add_ordered_set(self.table, self.source, members)

    def _settle_objective(self) -> None:
        self.table.sense = self.sense or "minimize"
        if self.sense is None and re.match(r"(?i)\*\s*sense\s*:\s*max", self.source.text):
            self.source.warn("this comment is no OBJSENSE section, so the objective is minimized", 1)
        if self.objective_name is None:
            return
        named = self.rows.get(self.objective_name)
        if named is None or named.kind != "N":
            raise InputError(f"OBJNAME names {shown(self.objective_name)}, which is not an N row")
        if isinstance(named.right, Fraction):
            named.row.add((), -named.right)

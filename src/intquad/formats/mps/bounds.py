"""The BOUNDS section of MPS, which also gives columns their types."""

import math
from collections.abc import Callable
from fractions import Fraction

from intquad.formats.logic import make_semicontinuous
from intquad.formats.mps.records import malformed
from intquad.formats.numerals import Bound, bound, is_numeral
from intquad.formats.source import Source, shown
from intquad.formats.table import Table, unsupported
from intquad.model.errors import InputError

_VALUED = {
    **dict.fromkeys(("LO", "LI"), ("lower",)),
    **dict.fromkeys(("UP", "UI", "SC", "SI"), ("upper",)),
    "FX": ("lower", "upper"),
}
_PLAIN: dict[str, dict[str, Bound]] = {
    "FR": {"lower": -math.inf, "upper": math.inf},
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
    "BV": {},
}


class Bounds:
    def __init__(self, source: Source, table: Table) -> None:
        self._source, self._table = source, table
        self._lines: dict[str, dict[str, int | None]] = {}
        """For each column that has a record, the lines that set its lower and its upper bound."""
        self._binaries: dict[str, int | None] = {}
        self._semis: dict[str, int | None] = {}
        """The lines that make a column binary, and semi-continuous."""

    def entry(self, fields: list[str], counts: Callable[[str], bool]) -> None:
        """One record. `counts` tells whether the set of bounds with this name is the one to read."""
        source = self._source
        kind, *rest = fields
        kind = kind.upper()
        if kind == "PI":
            raise unsupported("partial integers")
        if kind not in _VALUED and kind not in _PLAIN:
            raise InputError(f"{shown(fields[0])} is not a type of bound")
        valued = kind in _VALUED or len(rest) == 3 or self._is_column_and_number(rest)
        if len(rest) - valued not in (1, 2):
            raise malformed("a type of bound, the name of a set, a column and a number", fields)
        set_name, name = ["", *rest[: len(rest) - valued]][-2:]
        value = bound(rest[-1], source) if valued else math.inf
        if not counts(set_name):
            return
        if name not in self._table.columns:
            source.warn(f"{shown(name)} is not in COLUMNS; it is read as a variable")
        column, lines = self._table.column(name, source.line), self._lines.setdefault(name, {})
        column.integer |= kind in ("LI", "UI", "SI")
        if kind == "BV":
            self._binaries[name] = source.line
        elif kind in ("SC", "SI"):
            self._semis[name] = source.line
        sides = _PLAIN[kind] if kind in _PLAIN else dict.fromkeys(_VALUED[kind], value)
        for side, limit in sides.items():
            if side in lines and getattr(column, side) != limit:
                source.warn(
                    f"a second {side} bound of {shown(name)} replaces the first; "
                    "Gurobi and HiGHS keep the first"
                )
            setattr(column, side, limit)
            setattr(column, f"{side}_line", source.line)
            lines[side] = source.line
        if column.lower == math.inf or column.upper == -math.inf:
            column.line = source.line

    def _is_column_and_number(self, fields: list[str]) -> bool:
        """Tells `BV x 1` from `BV set x`."""
        columns = self._table.columns
        return (
            len(fields) == 2 and fields[0] in columns and fields[1] not in columns and is_numeral(fields[1])
        )

    def settle(self) -> None:
        """Apply the defaults and the types, which depend on all of a column's records."""
        for name, column in self._table.columns.items():
            lines = self._lines.get(name)
            if lines is None and column.integer:
                column.make_binary()
            elif name in self._binaries:
                self._settle_binary(name)
            elif lines and "lower" not in lines and column.upper < 0:
                column.lower = -math.inf
                self._source.warn(
                    f"{shown(name)} has only a negative upper bound, so it has no lower bound; "
                    "SCIP and HiGHS keep 0",
                    lines["upper"],
                )
            if name in self._semis:
                self._settle_semi(name)

    def _settle_binary(self, name: str) -> None:
        """A binary column also keeps to its other bounds, in whichever order the records come."""
        column, lines, line = self._table.columns[name], self._lines[name], self._binaries[name]
        later = max(other or 0 for other in (line, *lines.values()))
        if column.lower < 0 or (column.upper > 1 and "upper" in lines):
            self._source.warn(f"the binary {shown(name)} has wider bounds, which are cut to 0 and 1", later)
        elif later != line and (column.lower > 0 or column.upper < 1):
            self._source.warn(
                f"this bound narrows the binary {shown(name)}; Gurobi and HiGHS ignore it", later
            )
        column.make_binary(line)

    def _settle_semi(self, name: str) -> None:
        column, line = self._table.columns[name], self._semis[name]
        if column.lower == 0 and not column.integer:
            if "lower" in self._lines[name]:
                reading = "has the lower bound 0, and so no gap above 0; SCIP and Xpress leave one up to 1"
            else:
                column.lower = Fraction(1)
                reading = "has no lower bound, and is read as 0 or at least 1; Gurobi and HiGHS leave no gap"
            self._source.warn(f"the semi-continuous {shown(name)} {reading}", line)
        make_semicontinuous(self._table, self._source, name, line)
